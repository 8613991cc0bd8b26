"""How coarse a network's clock is."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from folty._model.edges import Array
from folty._runtime.context import tuning


class Instants(NamedTuple):
    tied: int  # the edges that share their time with another
    least_step: float  # in ticks, between different times; infinite if there is only one

    @staticmethod
    def of(time: Array, wide_ticks: Array | None = None) -> "Instants":
        """From times in order, as `Edges` holds them."""
        size, least = tuning().block_rows, math.inf
        for begin in range(0, len(time), size):
            block = time[begin : begin + size + 1]
            steps = np.diff(block if wide_ticks is None else wide_ticks[block])
            least = min(least, int(steps.min())) if len(steps := steps[steps > 0]) else least
        as_before = np.concatenate([[False], time[1:] == time[:-1], [False]])
        return Instants(int(np.count_nonzero(as_before[1:] | as_before[:-1])), least)

    @staticmethod
    def joined(spans: Sequence[tuple[list[int], "Instants"]]) -> "Instants":
        """Of spans that share no time, each with its first and last time if it has any."""
        ends = sorted(ends for ends, _ in spans if ends)
        steps = [later[0] - earlier[1] for earlier, later in pairwise(ends)]
        least = min([math.inf, *steps, *(one.least_step for _, one in spans)])
        return Instants(sum(one.tied for _, one in spans), least)
