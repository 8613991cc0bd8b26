"""Per-vertex edge lists, built by counting sorts from edges that are already in time order."""

from typing import NamedTuple

import numpy as np

from folty._model.edges import Array, offsets
from folty._runtime.jit import kernel

LOW_HALF = 0xFFFFFFFF
# Up to this length, sorting a list in the kernel costs less than a call to NumPy.
_SHORT_LIST = 96


class Timeline(NamedTuple):
    """Each vertex's edges in time order. An entry is `edge << 32 | other end`, so entries are sorted."""

    start: Array
    entry: Array

    def where(self, kept: Array) -> "Timeline":
        return Timeline(offsets(kept)[self.start], self.entry[kept])


class Contacts(NamedTuple):
    """Each vertex's edges, grouped by their other end, the key, and then in time order."""

    start: Array
    key: Array
    edge: Array
    time: Array


class Lists(NamedTuple):
    """One sorted list of times for each item of a batch."""

    time: Array
    begin: Array
    end: Array


@kernel
def count_ends(ends: Array, kept: Array, counts: Array) -> None:
    """An empty mask keeps all edges."""
    for i in range(len(ends)):
        if len(kept) == 0 or kept[i]:
            counts[np.uint32(ends[i])] += 1


@kernel
def fill_timeline(
    edges: tuple[Array, Array], kept: Array, first_edge: int, mirrored: bool, cursor: Array, entry: Array
) -> None:
    """Append each edge to the list of its end and, if mirrored, of its other end too."""
    ends, others = edges
    for i in range(len(ends)):
        if len(kept) and not kept[i]:
            continue
        end, other = np.uint32(ends[i]), np.uint32(others[i])
        edge = (first_edge + i) << 32
        entry[np.uint64(cursor[end])] = edge | others[i]
        cursor[end] += 1
        if mirrored:
            entry[np.uint64(cursor[other])] = edge | ends[i]
            cursor[other] += 1


@kernel
def _sort_short(lists: Timeline) -> None:
    entry = lists.entry
    for vertex in range(len(lists.start) - 1):
        begin, end = lists.start[vertex], lists.start[vertex + 1]
        for i in range(begin + 1, end if end - begin <= _SHORT_LIST else begin):
            moved, at = entry[np.uint64(i)], i
            while at > begin and entry[np.uint64(at - 1)] > moved:
                entry[np.uint64(at)] = entry[np.uint64(at - 1)]
                at -= 1
            entry[np.uint64(at)] = moved


def sort_lists(lists: Timeline) -> None:
    """Each by itself, in place."""
    _sort_short(lists)
    long = np.flatnonzero(np.diff(lists.start) > _SHORT_LIST)
    for begin, end in zip(lists.start[long].tolist(), lists.start[long + 1].tolist(), strict=True):
        lists.entry[begin:end].sort()
