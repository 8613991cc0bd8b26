"""A query's count against its counts under a null model."""

from typing import NamedTuple

import numpy as np

from folty._analysis.chance import Chance
from folty._analysis.null_models import NullModel
from folty._execute.loaded import LoadedNetwork
from folty._match.motifs.tally import Tally
from folty._model.question import Question


class Significance(NamedTuple):
    observed: int
    samples: list[int]  # each shuffle's count
    figures: dict[str, float]  # NaN for no value


def significance(network: LoadedNetwork, question: Question, null: NullModel) -> Significance:
    edges = network.in_memory("significance")[0].edges
    null = null.suited_to(network, question.ties)
    observed, draw = network.solver.count(network.hinted_problem(question)), null.networks(network)

    def count(random: np.random.Generator) -> int:
        drawn = draw(random).network
        return drawn.solver.count(drawn.problem(question))

    samples = list(null.each_run(len(edges), count))
    first, *rest = (Tally({}, np.array([[number]], object)) for number in (observed, *samples))
    chance = Chance(first, null.runs, null.is_random)
    for tally in rest:
        chance.add(tally)
    figures = chance.figures(Chance.corrected([chance]))
    return Significance(observed, samples, {name: value.item() for name, value in figures.items()})
