"""The observed count against the counts under a null model."""

import statistics
from typing import NamedTuple

from folty._analysis.null_models import NullModel, Shuffled
from folty._analysis.subject import Subject
from folty._engine.local import LocalSolver
from folty._index.graph import Graph
from folty._model.question import Question


class Significance(NamedTuple):
    observed: int
    mean: float
    std: float | None = None
    z: float | None = None
    p: float | None = None


def significance(subject: Subject, question: Question, name: str, shuffles: int, seed: int) -> Significance:
    null = NullModel(name, None, shuffles, seed)
    _, solver = subject.in_memory("significance")
    null.check(subject.reading)
    plan = subject.hinted_plan(question)
    observed = solver.count(plan)

    def count(shuffled: Shuffled) -> int:
        return LocalSolver(Graph(shuffled.edges, solver.graph if null.keeps_pairs else None)).count(plan)

    counts = list(null.measure(solver.graph.edges, subject.reading, count))
    mean = float(statistics.mean(counts))
    if not null.is_random:
        return Significance(observed, mean)
    std = statistics.stdev(counts) if len(counts) > 1 else 0.0
    p = (1 + sum(found >= observed for found in counts)) / (1 + len(counts))
    return Significance(observed, mean, std, (observed - mean) / std if std else None, p)
