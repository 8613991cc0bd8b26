"""The edges that may play each side of a wedge, and sweeps over time that rule most of them out."""

from typing import Any, NamedTuple

import numpy as np

from folty._index.graph import Graph
from folty._index.seek import seek
from folty._match.triad import Triad
from folty._model.edges import Array
from folty._model.query import Direction, W, mirrored
from folty._runtime.context import tuning
from folty._runtime.jit import inlined, int64, kernel


class Legs(NamedTuple):
    """In time order. An undirected edge is two legs, side by side."""

    time: Array
    outer: Array
    middle: Array
    kept: Array
    batch: int  # how many share the union of their windows, which keeps a few more and spares branches

    @staticmethod
    def of(graph: Graph, direction: Direction, kept: Array | None) -> "Legs":
        """`direction` is as the outer ends see it."""
        time, (outer, middle) = graph.edges.time, graph.ends(direction)
        kept = np.ones(len(graph), bool) if kept is None else kept.copy()
        if direction is Direction.BOTH:
            both = np.column_stack([outer, middle])
            time, outer, middle, kept = time.repeat(2), both.ravel(), both[:, ::-1].ravel(), kept.repeat(2)
        return Legs(time, outer, middle, kept, tuning().sweep_batch)

    def within(self, some: slice) -> "Legs":
        return Legs(self.time[some], self.outer[some], self.middle[some], self.kept[some], self.batch)


def legs_of(triad: Triad, end: int, middle: int) -> Legs:
    graph = triad.graph
    legs = Legs.of(graph, triad.direction(end, middle), triad.kept(end, middle))
    if middle == W and (flags := triad.conditions(W).get(end)):
        legs.kept[:] &= graph.are_neighbours(legs.middle, legs.outer, mirrored(flags))
    return legs


@inlined
def if_kept(legs: Legs, ends: Array, at: Any) -> Any:
    """A leg's end, or vertex 0 for one that is dropped: that spares both a branch and a miss in the cache."""
    return np.uint32(ends[at] * legs.kept[at])


@kernel
def keep_partnered(legs: Legs, others: Legs, earliest: int, latest: int, last_seen: Array) -> None:
    """Keep the legs whose middle has another in their window. `last_seen` is 0 for each vertex."""
    begin = end = int64(0)
    for first in range(0, len(legs.time), legs.batch):
        stop = min(first + legs.batch, len(legs.time))
        begin = seek(others.time, begin, len(others.time), legs.time[first] + earliest)
        new_end = seek(others.time, end, len(others.time), legs.time[stop - 1] + latest + 1)
        for at in range(np.uint64(end), np.uint64(new_end)):
            middle = if_kept(others, others.middle, at)
            last_seen[middle] = max(last_seen[middle], (at + np.uint64(1)) * np.uint64(others.kept[at]))
        end = new_end
        for at in range(np.uint64(first), np.uint64(stop)):
            legs.kept[at] &= last_seen[if_kept(legs, legs.middle, at)] > begin


@kernel
def partners_marks(
    legs: Legs, others: Legs, reach: tuple[int, int], mark: Array, seen: Array, found: Array
) -> None:
    """For each leg, the bits that `mark` gives the outer ends of its partners, and of some a little earlier.

    For each vertex, `seen` is 0 three times: the end of a period that is one window long, the bits of that
    period, and those of the one before.
    """
    end, length = np.uint64(0), reach[1] - reach[0] + 1
    for at in range(np.uint64(len(legs.time))):
        if not legs.kept[at]:
            continue
        while end < len(others.time) and others.time[end] <= legs.time[at] + reach[1]:
            if others.kept[end]:
                own, time = seen[np.uint32(others.middle[end])], others.time[end] - others.time[0]
                if time >= own[0]:
                    own[0], own[1], own[2] = time + length, 0, own[1] * (time - own[0] < length)
                own[1] |= mark[np.uint32(others.outer[end])]
            end += np.uint64(1)
        own, time = seen[np.uint32(legs.middle[at])], legs.time[at] + reach[0] - others.time[0]
        found[at] = own[1] * (time < own[0]) | own[2] * (time < own[0] - length)


@kernel
def keep_crowded(legs: Legs, window: int, least: int, load: Array, covered: Array) -> None:
    """Keep the legs in a window that holds `least` of their outer end's. The arrays are 0 for each vertex."""
    end = int64(0)
    for first in range(0, len(legs.time), legs.batch):
        stop = min(first + legs.batch, len(legs.time))
        new_end = seek(legs.time, end, len(legs.time), legs.time[stop - 1] + window + 1)
        for at in range(np.uint64(end), np.uint64(new_end)):
            load[if_kept(legs, legs.outer, at)] += legs.kept[at]
        end = new_end
        for at in range(np.uint64(first), np.uint64(stop)):
            outer = if_kept(legs, legs.outer, at)
            covered[outer] = max(covered[outer], end * (load[outer] >= least))
            load[outer] -= legs.kept[at]
            legs.kept[at] &= covered[outer] > at


@kernel
def keep_ends(legs: Legs, enough: Array) -> None:
    for at in range(np.uint64(len(legs.time))):
        legs.kept[at] &= enough[if_kept(legs, legs.outer, at)]
