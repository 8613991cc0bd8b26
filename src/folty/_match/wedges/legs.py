"""The edges that may play each side of a wedge, and two sweeps over time that rule most of them out."""

from typing import NamedTuple

import numpy as np

from folty._index.seek import seek
from folty._match.triad import Triad
from folty._model.edges import Array
from folty._model.query import Direction, W, mirrored
from folty._runtime.context import tuning
from folty._runtime.jit import int64, kernel


class Legs(NamedTuple):
    """In time order. An undirected edge is two legs, side by side."""

    time: Array
    outer: Array
    middle: Array
    kept: Array
    batch: int  # how many share the union of their windows, which keeps a few more and spares branches


def legs_of(triad: Triad, end: int, middle: int) -> Legs:
    graph, direction, kept = triad.graph, triad.direction(end, middle), triad.kept(end, middle)
    time, (outer, inner) = graph.edges.time, graph.ends(direction)
    kept = np.ones(len(graph), bool) if kept is None else kept.copy()
    if direction is Direction.BOTH:
        both = np.column_stack([outer, inner])
        time, outer, inner, kept = np.repeat(time, 2), both.ravel(), both[:, ::-1].ravel(), np.repeat(kept, 2)
    legs = Legs(time, outer, inner, kept, tuning().sweep_batch)
    if middle == W and (flags := triad.conditions(W).get(end)):
        legs.kept[:] &= graph.are_neighbours(legs.middle, legs.outer, mirrored(flags))
    return legs


@kernel
def keep_partnered(legs: Legs, others: Legs, earliest: int, latest: int, last_seen: Array) -> None:
    """Keep the legs whose middle has another in their window. `last_seen` is 0 for each vertex."""
    begin = end = int64(0)
    for first in range(0, len(legs.time), legs.batch):
        stop = min(first + legs.batch, len(legs.time))
        begin = seek(others.time, begin, len(others.time), legs.time[first] + earliest)
        new_end = seek(others.time, end, len(others.time), legs.time[stop - 1] + latest + 1)
        for at in range(np.uint64(end), np.uint64(new_end)):
            middle = np.uint32(others.middle[at])
            last_seen[middle] = max(last_seen[middle], (at + np.uint64(1)) * np.uint64(others.kept[at]))
        end = new_end
        for at in range(np.uint64(first), np.uint64(stop)):
            legs.kept[at] &= last_seen[np.uint32(legs.middle[at])] > begin


@kernel
def keep_crowded(legs: Legs, window: int, least: int, load: Array, covered: Array) -> None:
    """Keep the legs in a window that holds `least` of their outer end's. The arrays are 0 for each vertex."""
    end = int64(0)
    for first in range(0, len(legs.time), legs.batch):
        stop = min(first + legs.batch, len(legs.time))
        new_end = seek(legs.time, end, len(legs.time), legs.time[stop - 1] + window + 1)
        for at in range(np.uint64(end), np.uint64(new_end)):
            load[np.uint32(legs.outer[at])] += legs.kept[at]
        end = new_end
        for at in range(np.uint64(first), np.uint64(stop)):
            outer = np.uint32(legs.outer[at])
            covered[outer] = max(covered[outer], end * (load[outer] >= least))
            load[outer] -= legs.kept[at]
            legs.kept[at] &= covered[outer] > at


@kernel
def keep_ends(legs: Legs, enough: Array) -> None:
    for at in range(np.uint64(len(legs.time))):
        legs.kept[at] &= enough[np.uint32(legs.outer[at])]
