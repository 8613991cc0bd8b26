"""Searches in sorted arrays."""

import numpy as np

from folty._model.edges import Array
from folty._runtime.jit import inlined, int64, kernel

_FEW = 4


@inlined
def bisect(values: Array, lo: int, hi: int, least: int) -> int:
    """The first position in [lo, hi) with a value of at least `least`, or else hi."""
    while lo < hi:
        middle = (lo + hi) >> 1
        if values[np.uint64(middle)] < least:
            lo = middle + 1
        else:
            hi = middle
    return lo


@inlined
def seek(values: Array, lo: int, hi: int, least: int) -> int:
    """Like `bisect`, at a cost that follows the distance moved: gallop, then bisect once."""
    step = 1
    probe = lo
    while probe < hi and values[np.uint64(probe)] < least:
        lo = probe + 1
        probe += step
        step += step
    return bisect(values, lo, min(probe, hi), least)


@inlined
def leap(values: Array, lo: int, hi: int, least: int) -> int:
    """Like `bisect`, with no branch to mispredict, where the answer is often `hi` and else anywhere."""
    if lo == hi or values[np.uint64(hi - 1)] < least:
        return hi
    left = hi - lo
    while left > 1:
        half = left >> 1
        lo += half * (values[np.uint64(lo + half - 1)] < least)
        left -= half
    return lo


@inlined
def step_to(values: Array, at: int, least: int) -> int:
    """Like `seek` to the end, where most moves are short, and a branch on each would be mispredicted."""
    if at + _FEW <= len(values):
        passed = int64(0)
        for ahead in range(_FEW):
            passed += values[np.uint64(at + ahead)] < least
        at += passed
    while at < len(values) and values[np.uint64(at)] < least:
        at += 1
    return at


@kernel
def locate(start: Array, keys: Array, owners: Array, wanted: Array, begin: Array, end: Array) -> None:
    """For each owner, the range of its sorted keys that equal the wanted one."""
    for i in range(len(owners)):
        stop = start[owners[i] + 1]
        first = bisect(keys, start[owners[i]], stop, int64(wanted[i]))
        begin[i] = first
        end[i] = seek(keys, first, stop, wanted[i] + 1)


def ranges_of(start: Array, keys: Array, owners: Array, wanted: Array) -> tuple[Array, Array]:
    begin, end = np.empty((2, len(owners)), np.int64)
    locate(start, keys, codes(owners), codes(wanted), begin, end)
    return begin, end


@kernel
def rank_entries(start: Array, entry: Array, owners: Array, keys: Array) -> None:
    """Replace each key by the position of its owner's first entry that is no smaller."""
    for i in range(len(owners)):
        keys[i] = bisect(entry, start[owners[i]], start[owners[i] + 1], keys[i])


@kernel
def fill_first_at(keys: Array, first: int, offset: int, found: Array) -> None:
    """For each of the sorted keys from `first` on, the first position that is at least `offset` above it."""
    at = bisect(keys, int64(0), len(keys), keys[first] + offset)
    for i in range(len(found)):
        found[i] = at = step_to(keys, at, keys[np.uint64(first + i)] + offset)


def codes(vertices: Array) -> Array:
    """Vertices as kernels take them. Any other dtype or layout would compile them again."""
    return np.require(vertices, np.int32, ["C", "W"])
