"""The observed count against the counts under a null model."""

import statistics
from typing import NamedTuple

from folty._analysis.null_models import NullModel, Shuffled
from folty._execute.loaded import LoadedNetwork
from folty._model.question import Question


class Significance(NamedTuple):
    observed: int
    samples: list[int]  # each shuffle's count
    mean: float
    std: float | None = None
    z: float | None = None
    p: float | None = None


def significance(network: LoadedNetwork, question: Question, null: NullModel) -> Significance:
    edges = network.in_memory("significance")[0].edges
    null.check(network.reading)
    observed = network.solver.count(network.hinted_problem(question))

    def count(shuffled: Shuffled) -> int:
        drawn = network.shuffled(*shuffled, null.keeps_pairs)
        return drawn.solver.count(drawn.problem(question))

    counts = list(null.measure(edges, network.reading, count))
    mean = float(statistics.mean(counts))
    if not null.is_random:
        return Significance(observed, counts, mean)
    std = statistics.stdev(counts) if len(counts) > 1 else 0.0
    p = (1 + sum(found >= observed for found in counts)) / (1 + len(counts))
    return Significance(observed, counts, mean, std, (observed - mean) / std if std else None, p)
