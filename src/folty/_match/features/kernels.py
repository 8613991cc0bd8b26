"""Aggregates over ranges [lo, hi) of one array, where neither end ever moves back.

The lists of all vertices lie end to end, and so do the edges that ask about them, each in time order. One
sliding window then serves them all, and each item enters and leaves it once, however large its hub is.
"""

import numpy as np

from folty._index.seek import step_to
from folty._model.edges import Array
from folty._runtime.jit import inlined, int64, kernel

LIMB_BITS = 16
_LIMB = 2**LIMB_BITS


@kernel
def fill_taken(data: Array, places: Array, found: Array) -> None:
    for i in range(len(places)):
        found[i] = data[np.uint32(places[i])]


@kernel
def fill_ranks(items: Array, asking: Array, bound: Array, ranks: Array) -> None:
    """Both are sorted, as `list << 32 | edge`. For each that asks, the first item from its edge's bound."""
    for i in range(len(asking)):  # apart from the branches below, so that the cache misses overlap
        ranks[i] = bound[np.uint32(asking[i])]
    at = int64(0)
    for i in range(len(asking)):
        ranks[i] = at = step_to(items, at, asking[i] >> 32 << 32 | ranks[i])


@kernel
def fill_largest(codes: Array, lo: Array, hi: Array, queue: Array, found: Array) -> None:
    """The queue holds the items that no later one exceeds. An empty range gives 0."""
    head = tail = end = 0
    for i in range(len(lo)):
        for item in range(max(end, lo[i]), hi[i]):
            while head < tail and codes[queue[tail - 1]] <= codes[item]:
                tail -= 1
            queue[tail] = item
            tail += 1
        end = hi[i]
        while head < tail and queue[head] < lo[i]:
            head += 1
        found[i] = codes[queue[head]] if head < tail else 0


@kernel
def fill_distinct(codes: Array, lo: Array, hi: Array, tally: Array, found: Array) -> None:
    """A code whose tally begins above 0 is never counted."""
    begin = end = count = 0
    for i in range(len(lo)):
        for item in range(begin, min(end, lo[i])):
            tally[codes[item]] -= 1
            count -= tally[codes[item]] == 0
        for item in range(max(end, lo[i]), hi[i]):
            count += tally[codes[item]] == 0
            tally[codes[item]] += 1
        begin, end, found[i] = lo[i], hi[i], count


@inlined
def _add_limbs(limbs: Array, item: int, sign: int, sums: Array, squares: Array) -> None:
    for j in range(limbs.shape[1]):
        limb = sign * int64(limbs[item, j])
        sums[j] += limb
        for k in range(limbs.shape[1]):
            squares[j + k] += limb * int64(limbs[item, k])


@kernel
def fill_spread(limbs: Array, lo: Array, hi: Array, count: Array, scratch: Array, found: Array) -> None:
    """n Σx² - (Σx)², in long arithmetic, since in floats the difference would lose its digits.

    Each x is a row of limbs, lowest first. The result is in units of one above the scratch's highest limb.
    """
    sums, squares, carried = scratch[0], scratch[1], scratch[2]
    begin = end = 0
    for i in range(len(lo)):
        if i and lo[i] == begin and hi[i] == end:
            found[i] = found[i - 1]
            continue
        for item in range(begin, min(end, lo[i])):
            _add_limbs(limbs, item, int64(-1), sums, squares)
        for item in range(max(end, lo[i]), hi[i]):
            _add_limbs(limbs, item, int64(1), sums, squares)
        begin, end, of_sums, of_squares, rest, spread = lo[i], hi[i], 0, 0, 0, 0.0
        for j in range(len(sums)):
            of_sums, of_squares = (of_sums >> LIMB_BITS) + sums[j], (of_squares >> LIMB_BITS) + squares[j]
            carried[j] = of_sums & _LIMB - 1
            rest = (rest >> LIMB_BITS) + count[i] * (of_squares & _LIMB - 1)
            for k in range(j + 1):
                rest -= carried[k] * carried[j - k]
            spread = (spread + (rest & _LIMB - 1)) * (1 / _LIMB)
        found[i] = spread


@kernel
def fill_band(
    data: Array, slot: Array, ranges: tuple[Array, ...], takes_largest: bool, tree: Array, found: Array
) -> None:
    """The sum or the largest of the items in [lo, hi) whose slots lie in [low, high).

    A list's slots, from `base` to `stop`, are its items by value. They are the leaves of its own segment
    tree, which holds the data of the items in the window and 0 for the others.
    """
    lo, hi, low, high, base, stop = ranges
    begin = end = 0
    for i in range(len(lo)):
        found[i] = result = 0
        if low[i] >= high[i] or lo[i] == hi[i]:
            continue
        root, leaves = 2 * int64(base[i]), int64(stop[i]) - 2 * int64(base[i])
        begin, end = max(begin, base[i]), max(end, base[i])
        leaving, entering = min(end, lo[i]) - begin, max(end, lo[i])
        for turn in range(leaving + hi[i] - entering):
            item = begin + turn if turn < leaving else entering + turn - leaving
            node, value = slot[item] + leaves, 0 if turn < leaving else data[item]
            while node:
                tree[root + node], beside = value, tree[root + (node ^ 1)]
                node, value = node >> 1, max(value, beside) if takes_largest else value + beside
        begin, end, left, right = lo[i], hi[i], low[i] + leaves, high[i] + leaves
        while left < right:
            a, b = tree[root + left] * (left & 1), tree[root + right - 1] * (right & 1)
            result = max(result, a, b) if takes_largest else result + a + b
            left, right = (left + 1) >> 1, right >> 1
        found[i] = result
