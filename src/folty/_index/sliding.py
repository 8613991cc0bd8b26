"""Per-vertex lists of a short stretch of edges, which grow as a window slides over it.

Everything is numbered afresh, so it stays in cache. A list ends where the window does, so a search reads it
backwards and needs no binary search. An item is an edge, or one of the two ways to read an undirected one.
"""

from typing import NamedTuple

import numpy as np

from folty._index.pairs import renumber
from folty._model.edges import Array, Edges, offsets
from folty._runtime.jit import inlined, int64, kernel

OUT, IN = range(2)


class Sliding(NamedTuple):
    ends: Array  # [item, source/target]
    start: Array  # of each vertex's lists. The entry before is negative
    end: Array  # [OUT/IN, vertex]
    entry: Array  # [OUT/IN, position]: `item << 32 | other end`
    latest: Array  # by the hash of a pair: its latest item, or -1
    previous: Array  # of each item: the one before it with the same hash
    added: Array  # one number: how many items the lists hold


@kernel
def _renumbered(
    source: Array, target: Array, numbers: Array, vertex: Array, degree: Array, ends: Array
) -> int:
    return renumber(source, target, numbers, vertex, degree, ends)


def sliding_lists(edges: Edges, mirrored: bool, numbers: Array, slots: int) -> tuple[Sliding, Array]:
    """Empty lists, and the network's code for each vertex. `numbers` is scratch: a zero for each vertex."""
    most = min(2 * len(edges), edges.vertex_count) + 1
    vertex, degree, ends = (
        np.empty(most, np.int32),
        np.zeros(most, np.int32),
        np.empty(2 * len(edges), np.int32),
    )
    count = _renumbered(edges.source, edges.target, numbers, vertex, degree, ends)
    items = ends.reshape(-1, 2)
    if mirrored:
        items = np.hstack([items, items[:, ::-1]]).reshape(-1, 2)
    start = offsets(degree[:count] + 1) + 1
    entry, latest = np.empty((2, start[-1]), np.int64), np.full(1 << slots.bit_length(), -1, np.int32)
    entry[:, start - 1] = -1
    added = np.zeros(1, np.int64)
    lists = Sliding(
        items, start, np.stack([start, start]), entry, latest, np.empty(len(items), np.int32), added
    )
    return lists, vertex[:count]


@inlined
def slot_of(lists: Sliding, source: int, target: int) -> int:
    mixed = np.uint64(source << 32 | target) * np.uint64(0x9E3779B97F4A7C15)
    return np.uint64(mixed >> np.uint64(40)) & np.uint64(len(lists.latest) - 1)  # type: ignore[return-value]


@inlined
def slide_to(lists: Sliding, end: int) -> None:
    for item in range(lists.added[0], end):
        source, target = int64(lists.ends[item, 0]), int64(lists.ends[item, 1])
        for side, vertex, other in ((int64(OUT), source, target), (int64(IN), target, source)):
            at = lists.end[side, np.uint64(vertex)]
            lists.entry[side, np.uint64(at)] = item << 32 | other
            lists.end[side, np.uint64(vertex)] = at + 1
        slot = slot_of(lists, source, target)
        lists.previous[item], lists.latest[slot] = lists.latest[slot], item
    lists.added[0] = max(lists.added[0], end)


@inlined
def last_item(lists: Sliding, side: int, vertex: int) -> int:
    return lists.entry[side, np.uint64(lists.end[side, np.uint64(vertex)] - 1)] >> 32
