"""The pair index: each adjacent pair once, at its end with fewer temporal edges, with its times.

Orienting pairs that way bounds triangle listing by O(m α) (Chiba and Nishizeki) with no core ordering.
Vertices are renumbered by first appearance, so a slice of time gets a small index that stays in cache.
An edge is `up` if it leaves the lower end, and `down` otherwise.
"""

from typing import NamedTuple

import numpy as np

from folty._model.edges import Array
from folty._runtime.jit import inlined, int64, kernel


class Pairs(NamedTuple):
    vertex: Array  # the network's code for each vertex here
    start: Array  # each vertex's pairs
    low: Array
    high: Array
    bounds: Array  # pair p has up edges [2p, 2p + 1) and down edges [2p + 1, 2p + 2)


class Scratch(NamedTuple):
    number: Array  # per vertex of the network; starts and ends at zero
    ends: Array  # two for each edge
    spare: Array  # one for each edge
    tallies: Array  # three rows of zeros, per vertex here


@kernel
def index_pairs(source: Array, target: Array, scratch: Scratch, entry: Array, pairs: Pairs) -> int:
    """Fill `entry`, and as much of `pairs` as is needed. Returns the number of vertices."""
    count = renumber(source, target, scratch.number, pairs.vertex, scratch.tallies[0], scratch.ends)
    by_low, by_high = scratch.tallies[1][:count], scratch.tallies[2][:count]
    _sort_by_pair(scratch.ends, scratch.tallies[0], by_low, by_high, scratch.spare, entry)
    _group_pairs(entry, by_low, pairs)
    return count


@inlined
def renumber(source: Array, target: Array, number: Array, vertex: Array, degree: Array, ends: Array) -> int:
    """Write each edge's new ends, and return the number of vertices."""
    count = 0
    for i in range(len(source)):
        for side in range(2):
            x = np.uint32(target[i] if side else source[i])
            new = number[x] == 0
            vertex[np.uint64(count)] = x
            count += new
            number[x] = count if new else number[x]
            ends[2 * i + side] = number[x] - 1
            degree[np.uint32(number[x] - 1)] += 1
    for k in range(count):
        number[np.uint32(vertex[k])] = 0
    return count


@inlined
def _sort_by_pair(
    ends: Array, degree: Array, by_low: Array, by_high: Array, spare: Array, entry: Array
) -> None:
    """Sort `high << 32 | edge << 1 | down` by low, high and time. `by_low` ends as where each low stops."""
    for i in range(len(entry)):
        a, b = np.uint32(ends[2 * i]), np.uint32(ends[2 * i + 1])
        down = (int64(degree[a]) << 32 | a) > (int64(degree[b]) << 32 | b)
        low, high = (b, a) if down else (a, b)
        by_low[low] += 1
        by_high[high] += 1
        entry[i] = int64(high) << 32 | int64(low) << 1 | down
    lows = highs = 0
    for x in range(len(by_low)):
        by_low[x], lows = lows, lows + by_low[x]
        by_high[x], highs = highs, highs + by_high[x]
    for i in range(len(entry)):
        high = np.uint32(entry[i] >> 32)
        spare[np.uint32(by_high[high])] = (entry[i] & 0xFFFFFFFE) << 31 | i << 1 | entry[i] & 1
        by_high[high] += 1
    begin = 0
    for x in range(len(by_high)):
        for j in range(np.uint64(begin), np.uint64(by_high[x])):
            low = np.uint32(spare[j] >> 32)
            entry[np.uint32(by_low[low])] = x << 32 | spare[j] & 0xFFFFFFFF
            by_low[low] += 1
        begin = by_high[x]


@inlined
def _group_pairs(entry: Array, stops: Array, pairs: Pairs) -> None:
    """Fill the index from sorted entries. The loop has no branch that depends on the data."""
    p = int64(-1)
    begin = ups = first = int64(0)
    for x in range(len(stops)):
        pairs.start[x] = p + 1
        previous = -1
        for j in range(begin, stops[x]):
            high = entry[np.uint64(j)] >> 32
            new = high != previous
            previous = high
            p += new
            first = j if new else first
            ups = (0 if new else ups) + 1 - (entry[np.uint64(j)] & 1)
            pairs.low[np.uint64(p)] = x
            pairs.high[np.uint64(p)] = high
            pairs.bounds[np.uint64(2 * p)] = first
            pairs.bounds[np.uint64(2 * p + 1)] = first + ups
        begin = stops[x]
    pairs.start[len(stops)] = p + 1
    pairs.bounds[2 * p + 2] = len(entry)


@kernel
def lay_out(entry: Array, bounds: Array, times: Array, split: bool, time: Array, code: Array) -> None:
    """Write each pair's times and `edge << 1 | down` codes: up edges first if split, else all by time."""
    for p in range(len(bounds) // 2):
        up, down = np.uint64(bounds[2 * p]), np.uint64(bounds[2 * p + 1])
        for j in range(up, np.uint64(bounds[2 * p + 2])):
            is_down = np.uint64(entry[j] & 1 & split)
            at = down if is_down else up
            down += is_down
            up += np.uint64(1) - is_down
            code[at] = np.uint32(entry[j])
            time[at] = times[np.uint32(entry[j]) >> np.uint32(1)]


@kernel
def fill_masks(bounds: Array, time: Array, width: int, masks: Array) -> None:
    """Set, modulo 64, the bit of each edge's time bucket and of the next.

    With buckets at least a window wide, edges within a window of each other share a bit.
    """
    for p in range(len(masks)):
        own = np.uint64(0)
        for j in range(np.uint64(bounds[2 * p]), np.uint64(bounds[2 * p + 2])):
            own |= np.uint64(1) << np.uint64(time[j] // width & 63)
        masks[p] = own | own << np.uint64(1) | own >> np.uint64(63)


@kernel
def list_triangles(
    pairs: Pairs, masks: Array, begin: int, end: int, mark: Array, out: Array
) -> tuple[int, int]:
    """Write the sides of triangles whose masks meet, for sides xy from `begin` on, until `out` is full.

    Returns the next xy and the number written. `mark` starts and ends at zero.
    """
    start, high = pairs.start, pairs.high
    found = int64(0)
    while begin < end:
        x = pairs.low[begin]
        stop = min(end, start[x + 1])
        if start[x + 1] - start[x] < 2:
            begin = stop
            continue
        for side in range(start[x], start[x + 1]):
            mark[np.uint32(high[side])] = side + 1
        while begin < stop and found + start[x + 1] - start[x] < len(out):
            y = high[begin]
            for yz in range(np.uint64(start[y]), np.uint64(start[y + 1])):
                xz = mark[np.uint32(high[yz])]
                if xz:
                    out[found, 0], out[found, 1], out[found, 2] = begin, xz - 1, yz
                    found += masks[begin] & masks[yz] & masks[np.uint32(xz - 1)] != 0
            begin += 1
        for side in range(start[x], start[x + 1]):
            mark[np.uint32(high[side])] = 0
        if begin < stop:
            break
    return begin, found
