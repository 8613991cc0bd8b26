"""One integer for each edge that gives both its order and what lies within a window of it."""

from typing import NamedTuple

import numpy as np

from folty._index.graph import Graph
from folty._model.edges import MAX_TIME, Array, Edges, offsets, run_starts
from folty._model.errors import LimitError


class Clock(NamedTuple):
    time: Array
    window: int


def with_ties_broken(edges: Edges, window: int, tie_rank: Array | None) -> Clock:
    """Equal times move apart, by rank or else by position, and too little to cross the end of a window."""
    instant = run_starts(edges.time)
    rank = np.arange(len(edges)) if tie_rank is None else offsets(run_starts(edges.time, tie_rank))[1:]
    rank = rank - np.maximum.accumulate(rank * instant)
    slack = int(rank.max())
    if not slack:
        return Clock(edges.time, window)
    stretch, time = 2 * slack + 1, edges.time - edges.time[0]
    window = min(window, int(time[-1]))
    if (int(time[-1]) + 1) * stretch > MAX_TIME:
        ranked = Edges(edges.source, edges.target, offsets(instant)[1:] - 1, 0, time[instant])
        packed, window = Graph(ranked).fitted(window)
        time = packed.edges.time
        if (int(time[-1]) + 1) * stretch > MAX_TIME:
            raise LimitError("too many edges lie within one window to order their equal times: shorten it")
    return Clock(time * stretch + rank, window * stretch + slack)
