"""The observed count against the counts under a null model."""

import statistics
from typing import NamedTuple

import numpy as np

from folty._analysis.null_models import NULL_MODELS
from folty._analysis.subject import Subject
from folty._engine.local import LocalSolver
from folty._index.graph import Graph
from folty._model.errors import UsageError, shown
from folty._model.question import Question
from folty._runtime import memory
from folty._runtime.progress import progress
from folty._runtime.schedule import stream

# Up to this size shuffles run side by side. Above it one at a time fills the threads, in less memory.
_SMALL_NETWORK = 2**20


class Significance(NamedTuple):
    observed: int
    mean: float
    std: float | None
    z: float | None
    p: float | None


def significance(subject: Subject, question: Question, null: str, shuffles: int, seed: int) -> Significance:
    if null not in NULL_MODELS:
        raise UsageError(f"--null is one of {', '.join(NULL_MODELS)}, not {shown(null)}")
    _, solver = subject.in_memory("significance")
    plan = subject.hinted_plan(question)
    observed = solver.count(plan)
    memory.require(48 * solver.edge_count, "Shuffling this network", "Raise --memory.")
    shuffle = NULL_MODELS[null](solver.graph.edges, subject.reading.options.undirected)

    def count(number: int) -> int:
        return LocalSolver(Graph(shuffle(np.random.default_rng([seed, number])), solver.graph)).count(plan)

    if null == "reverse":
        return Significance(observed, float(count(0)), None, None, None)
    counts = []
    runs = range(shuffles)
    with progress("shuffling", shuffles) as advance:
        for found in (
            stream(count, runs, "shuffling") if solver.edge_count <= _SMALL_NETWORK else map(count, runs)
        ):
            counts.append(found)
            advance()
    mean, std = float(statistics.mean(counts)), statistics.stdev(counts) if shuffles > 1 else 0.0
    reached = sum(found >= observed for found in counts)
    return Significance(
        observed, mean, std, (observed - mean) / std if std else None, (1 + reached) / (1 + shuffles)
    )
