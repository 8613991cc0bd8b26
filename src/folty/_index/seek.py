"""Searches in sorted arrays."""

import numpy as np

from folty._model.edges import Array
from folty._runtime.jit import inlined, int64, kernel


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


@kernel
def locate(start: Array, keys: Array, owners: Array, wanted: Array, begin: Array, end: Array) -> None:
    """For each owner, the range of its sorted keys that equal the wanted one."""
    for i in range(len(owners)):
        stop = start[owners[i] + 1]
        first = bisect(keys, start[owners[i]], stop, int64(wanted[i]))
        begin[i] = first
        end[i] = seek(keys, first, stop, wanted[i] + 1)


@kernel
def narrow(values: Array, begin: Array, end: Array, least: Array, most: Array) -> None:
    """Shrink each range of sorted values to those from `least` to `most`."""
    for i in range(len(begin)):
        begin[i] = bisect(values, begin[i], end[i], least[i])
        end[i] = seek(values, begin[i], end[i], most[i] + 1)
