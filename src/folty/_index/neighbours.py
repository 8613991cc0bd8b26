"""Sizes of neighbourhoods: over the whole span, shared by two vertices, or inside a window.

A neighbour's flags have bit 1 set if it is a target, and bit 2 if it is a source. Scratch arrays are
all zero on entry and on return.
"""

from typing import NamedTuple

import numpy as np

from folty._index.seek import seek
from folty._index.timelines import LOW_HALF, Timeline
from folty._model.edges import Array
from folty._runtime.jit import int64, kernel


class Neighbours(NamedTuple):
    """Each vertex's distinct neighbours in order, with their flags."""

    start: Array
    other: Array
    flags: Array


class Windows(NamedTuple):
    """Windows of edge positions on vertices' timelines: grouped by vertex, and then by their beginnings."""

    vertex: Array
    begin: Array
    end: Array
    ignored: Array  # [window, any number]: neighbours not to count


@kernel
def list_pairs(source: Array, target: Array, part: tuple[int, int], recent: Array, keys: Array) -> int:
    """Write `low << 32 | high << 1 | down` for the edges of one part of the pairs, less most repeats.

    `part` is a number and a mask. `recent` is a table of -1 whose length is a power of two.
    """
    count = 0
    for begin in range(0, len(source), 1024):
        first = count
        for i in range(np.uint64(begin), np.uint64(min(begin + 1024, len(source)))):
            keys[np.uint64(count)] = i
            count += (source[i] + target[i]) & part[1] == part[0]
        end, count = count, first
        for at in range(np.uint64(first), np.uint64(end)):
            a, b = int64(source[np.uint64(keys[at])]), int64(target[np.uint64(keys[at])])
            key, slot = min(a, b) << 32 | max(a, b) << 1 | (a > b), np.uint64(a * 40503 + b & len(recent) - 1)
            keys[np.uint64(count)] = key
            count += recent[slot] != key
            recent[slot] = key
    return count


@kernel
def count_pairs(keys: Array, wanted: int, allowed: Array, sizes: Array) -> None:
    """From sorted keys, count for each end the allowed neighbours that have the wanted flags."""
    flags = int64(0)
    for i in range(len(keys)):
        flags |= 1 << (keys[i] & 1)
        is_last = i + 1 == len(keys) or keys[i + 1] >> 1 != keys[i] >> 1
        low, high = np.uint32(keys[i] >> 32), np.uint32(keys[i]) >> np.uint32(1)
        sizes[low] += is_last & (flags & wanted == wanted) & allowed[high]
        sizes[high] += is_last & ((flags >> 1 | (flags & 1) << 1) & wanted == wanted) & allowed[low]
        flags *= 1 - is_last


@kernel
def count_shared(
    neighbours: Neighbours,
    marked: Array,
    scanned: Array,
    wanted: Array,
    allowed: Array,
    mark: Array,
    sizes: Array,
) -> None:
    """Count each pair's shared neighbours. Pairs are grouped by `marked`, the end with more of them."""
    start, other, flags = neighbours
    marked_flags, scanned_flags = wanted[0], wanted[1]
    for i in range(len(marked)):
        x = marked[i]
        if i == 0 or marked[i - 1] != x:
            for j in range(start[x], start[x + 1]):
                mark[other[j]] = allowed[other[j]] & (flags[j] & marked_flags == marked_flags)
        size = 0
        for k in range(np.uint64(start[scanned[i]]), np.uint64(start[scanned[i] + 1])):
            size += mark[np.uint32(other[k])] & (flags[k] & scanned_flags == scanned_flags)
        sizes[i] = size
        if i + 1 == len(marked) or marked[i + 1] != x:
            for j in range(start[x], start[x + 1]):
                mark[other[j]] = 0


@kernel
def count_in_windows(
    timeline: Timeline, windows: Windows, allowed: Array, inside: Array, sizes: Array
) -> None:
    """Count the distinct allowed neighbours in each window, sliding from one to the next."""
    entry = timeline.entry
    lo = hi = size = int64(0)
    for i in range(len(sizes)):
        x = windows.vertex[i]
        fresh = i == 0 or windows.vertex[i - 1] != x
        stop = timeline.start[x + 1]
        begin = seek(entry, timeline.start[x] if fresh else lo, stop, windows.begin[i] << 32)
        for j in range(lo, hi if fresh else min(hi, begin)):
            other = entry[j] & LOW_HALF
            inside[other] -= 1
            size -= (inside[other] == 0) & allowed[other]
        lo = begin
        hi = begin if fresh else max(hi, begin)
        while hi < stop and entry[hi] >> 32 < windows.end[i]:
            other = entry[hi] & LOW_HALF
            size += (inside[other] == 0) & allowed[other]
            inside[other] += 1
            hi += 1
        while hi > lo and entry[hi - 1] >> 32 >= windows.end[i]:
            hi -= 1
            other = entry[hi] & LOW_HALF
            inside[other] -= 1
            size -= (inside[other] == 0) & allowed[other]
        sizes[i] = size
        for k in range(windows.ignored.shape[1]):
            sizes[i] -= inside[windows.ignored[i, k]] > 0 and allowed[windows.ignored[i, k]]
    for j in range(lo, hi):
        inside[entry[j] & LOW_HALF] = 0


@kernel
def peel(neighbours: Neighbours, degree: Array, order: Array, place: Array, bin_start: Array) -> None:
    """Lower each degree to the vertex's core number (Batagelj and Zaversnik). `order` sorts by degree."""
    for i in range(len(order)):
        x = order[i]
        for j in range(neighbours.start[x], neighbours.start[x + 1]):
            y = neighbours.other[j]
            if degree[y] > degree[x]:
                front = bin_start[degree[y]]
                displaced = order[front]
                order[place[y]], order[front] = displaced, y
                place[displaced], place[y] = place[y], front
                bin_start[degree[y]] += 1
                degree[y] -= 1
