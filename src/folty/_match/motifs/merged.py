"""Motif totals for triangles whose three time lists are short and alike in length.

The lists are merged, and a window slides over them with counts of the single edges and ordered pairs
inside it (Paranjape, Benson and Leskovec). That is linear in all three lists, and has few branches.
An edge's kind is `2 * side + down`. Edges at one instant enter and leave together.
"""

from typing import NamedTuple

import numpy as np

from folty._match.motifs.searched import Sides
from folty._model.edges import Array
from folty._runtime.jit import inlined, int64, kernel

MOST_TIME = 2**60 - 2
_NEVER = 2**63 - 1


class Window(NamedTuple):
    length: int
    strict: bool


class Counts(NamedTuple):
    apart: Array  # scratch for keys, `time << 3 | kind`, with room for three more than the most edges
    merged: Array
    ones: Array  # [kind]
    twos: Array  # [first kind * 6 + second]
    threes: Array  # [third kind * 36 + first * 6 + second]: the result


@inlined
def _keyed(sides: Sides, pair: int, side: int, at: int, keys: Array) -> int:
    """Write one side's keys and then one that never comes, and return the position after them."""
    for edge in range(np.uint64(sides.bounds[2 * pair]), np.uint64(sides.bounds[2 * pair + 2])):
        down = sides.downs[edge + np.uint64(1)] - sides.downs[edge]
        keys[np.uint64(at)] = sides.time[edge] << 3 | 2 * side | down
        at += 1
    keys[np.uint64(at)] = _NEVER
    return at + 1


@inlined
def _merge(sides: Sides, pairs: Array, length: int, counts: Counts) -> None:
    keys, i = counts.apart, int64(0)
    j = _keyed(sides, pairs[0], int64(0), i, keys)
    k = _keyed(sides, pairs[1], int64(1), j, keys)
    _keyed(sides, pairs[2], int64(2), k, keys)
    for at in range(length):
        a, b, c = keys[np.uint64(i)], keys[np.uint64(j)], keys[np.uint64(k)]
        counts.merged[at] = min(a, b, c)
        i, j, k = i + ((a < b) & (a < c)), j + ((b < a) & (b < c)), k + ((c < a) & (c < b))
    counts.merged[length] = _NEVER


@inlined
def _other_sides(kind: int) -> tuple[int, int]:
    """The first kind of each of them."""
    return 2 * (kind < 2), 4 - 2 * (kind > 3)


@inlined
def _count_ones(counts: Counts, begin: int, end: int, step: int) -> None:
    for at in range(np.uint64(begin), np.uint64(end)):
        counts.ones[np.uint64(counts.merged[at] & 7)] += step


@inlined
def _count_twos(counts: Counts, begin: int, end: int, entering: bool) -> None:
    for at in range(np.uint64(begin), np.uint64(end)):
        kind = counts.merged[at] & 7
        x, y = _other_sides(kind)
        for other in (x, x + 1, y, y + 1):
            if entering:
                counts.twos[np.uint64(6 * other + kind)] += counts.ones[np.uint64(other)]
            else:
                counts.twos[np.uint64(6 * kind + other)] -= counts.ones[np.uint64(other)]


@inlined
def _count_threes(counts: Counts, begin: int, end: int) -> None:
    for at in range(np.uint64(begin), np.uint64(end)):
        kind = counts.merged[at] & 7
        x, y = _other_sides(kind)
        for pair in (6 * x + y, 6 * y + x):
            for downs in (0, 1, 6, 7):
                counts.threes[np.uint64(36 * kind + pair + downs)] += counts.twos[np.uint64(pair + downs)]


@inlined
def _time(counts: Counts, at: int) -> int:
    return counts.merged[np.uint64(at)] >> 3


@inlined
def _instant_end(counts: Counts, begin: int) -> int:
    end = begin + 1
    while _time(counts, end) == _time(counts, begin):
        end += 1
    return end


@kernel
def count_merged(sides: Sides, triangles: Array, window: Window, counts: Counts) -> int:
    """Count the triangles that suit this method. Move the others to the front, and return their number."""
    left = 0
    for n in range(len(triangles)):
        length = longest = int64(0)
        for side in range(3):
            edges = sides.bounds[2 * triangles[n, side] + 2] - sides.bounds[2 * triangles[n, side]]
            length, longest = length + edges, max(longest, edges)
        if length + 3 > len(counts.apart) or longest > 8 * (length - longest):
            for side in range(3):
                triangles[left, side] = triangles[n, side]
            left += 1
            continue
        _merge(sides, triangles[n], length, counts)
        for at in range(36):
            counts.twos[at] = 0
        for at in range(6):
            counts.ones[at] = 0
        oldest = begin = int64(0)
        while begin < length:
            while _time(counts, oldest) + window.length < _time(counts, begin):
                end = _instant_end(counts, oldest)
                if window.strict:
                    _count_ones(counts, oldest, end, -1)
                _count_twos(counts, oldest, end, False)
                if not window.strict:
                    _count_ones(counts, oldest, end, -1)
                oldest = end
            end = _instant_end(counts, begin)
            if window.strict:
                _count_threes(counts, begin, end)
                _count_twos(counts, begin, end, True)
                _count_ones(counts, begin, end, 1)
            else:
                _count_ones(counts, begin, end, 1)
                _count_twos(counts, begin, end, True)
                _count_threes(counts, begin, end)
            begin = end
    return left
