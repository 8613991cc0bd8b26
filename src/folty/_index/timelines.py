"""Per-vertex edge lists, built by counting sorts from edges that are already in time order."""

from typing import NamedTuple

import numpy as np

from folty._model.edges import Array, offsets
from folty._runtime.jit import kernel

LOW_HALF = 0xFFFFFFFF
# Up to this length, sorting a list in the kernel costs less than a call to NumPy.
SHORT_LIST = 64


class Timeline(NamedTuple):
    """Each vertex's edges in time order. An entry is `edge << 32 | other end`, so entries are sorted."""

    start: Array
    entry: Array

    def where(self, kept: Array) -> "Timeline":
        return Timeline(offsets(kept)[self.start], self.entry[kept])


class Contacts(NamedTuple):
    """Each vertex's edges, grouped by a key of the other end and then in time order."""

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
def sort_by_other(timeline: Timeline, turned: Array) -> None:
    """Swap the halves of each entry, and sort the lists that are short."""
    for vertex in range(len(timeline.start) - 1):
        begin, end = timeline.start[vertex], timeline.start[vertex + 1]
        for i in range(begin, end):
            entry = timeline.entry[np.uint64(i)]
            entry = (entry & LOW_HALF) << 32 | entry >> 32
            at = i
            while end - begin <= SHORT_LIST and at > begin and turned[np.uint64(at - 1)] > entry:
                turned[np.uint64(at)] = turned[np.uint64(at - 1)]
                at -= 1
            turned[np.uint64(at)] = entry


@kernel
def fill_contacts(timeline: Timeline, time: Array, order: Array, cursor: Array, contacts: Contacts) -> None:
    """Turn a timeline around: each entry goes to its other end, keyed by its owner's place in `order`."""
    for key in range(len(order)):
        owner = order[key]
        for i in range(timeline.start[owner], timeline.start[owner + 1]):
            other, edge = timeline.entry[i] & LOW_HALF, timeline.entry[i] >> 32
            at = cursor[other]
            cursor[other] = at + 1
            contacts.key[at] = key
            contacts.edge[at] = edge
            contacts.time[at] = time[edge]
