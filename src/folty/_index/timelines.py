"""Per-vertex edge lists, built by counting sorts from edges that are already in time order."""

from typing import NamedTuple

import numpy as np

from folty._model.edges import Array
from folty._runtime.jit import kernel

LOW_HALF = 0xFFFFFFFF


class Timeline(NamedTuple):
    """Each vertex's edges in time order. An entry is `edge << 32 | other end`, so entries are sorted."""

    start: Array
    entry: Array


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
def count_ends(ends: Array, counts: Array) -> None:
    for i in range(len(ends)):
        counts[np.uint32(ends[i])] += 1


@kernel
def fill_timeline(
    ends: Array, others: Array, first_edge: int, mirrored: bool, cursor: Array, entry: Array
) -> None:
    """Append each edge to the list of its end and, if mirrored, of its other end too."""
    for i in range(len(ends)):
        end, other = np.uint32(ends[i]), np.uint32(others[i])
        edge = (first_edge + i) << 32
        entry[np.uint64(cursor[end])] = edge | others[i]
        cursor[end] += 1
        if mirrored:
            entry[np.uint64(cursor[other])] = edge | ends[i]
            cursor[other] += 1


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
