"""Finding the repeats among Polars' strings without reading them.

Polars holds a string as a view of 16 bytes: the text itself if it is short, and else where it lies. Equal
views are equal text, and the cells that come from one entry of a file's dictionary have equal views.
"""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

import numpy as np

from folty._model.edges import Array
from folty._runtime.jit import kernel

if TYPE_CHECKING:
    import polars as pl

# The table for this many rows stays in the second-level cache.
_ROWS_AT_ONCE = 2**18
_ONE, _HALF, _ODD = np.uint64(1), np.uint64(32), np.uint64(0x9E3779B97F4A7C15)


@kernel
def _number(views: Array, seed: int, slots: Array, seen: Array, firsts: Array, codes: Array) -> int:
    """A slot holds a code plus one, and `seen` each code's view. Returns how many codes there are."""
    mask, count = np.uint64(len(slots) - 1), np.uint64(0)
    for row in range(len(codes)):
        low, high = views[np.uint64(2 * row)], views[np.uint64(2 * row + 1)]
        hashed = (low ^ np.uint64(seed)) * _ODD
        hashed = (hashed ^ hashed >> _HALF ^ high) * _ODD
        slot = (hashed ^ hashed >> _HALF) * _ODD >> _HALF & mask
        code = np.uint64(slots[slot]) - _ONE
        while code < count and (seen[code + code] != low or seen[code + code + _ONE] != high):
            slot = (slot + _ONE) & mask
            code = np.uint64(slots[slot]) - _ONE
        if code >= count:
            code, count = count, count + _ONE
            slots[slot], firsts[code] = count, row
            seen[code + code], seen[code + code + _ONE] = low, high
        codes[row] = code
    return np.int64(count)  # type: ignore[return-value]


def without_most_repeats(text: pl.Series) -> tuple[Array, pl.Series]:
    """Of strings with no nulls: each cell's place among some of them, which keep their order, and those."""
    import polars as pl

    codes, names, count = np.empty(len(text), np.int32), [text.clear()], 0
    most = min(len(text), _ROWS_AT_ONCE)
    seen, firsts, seed = (
        np.empty(2 * most, np.uint64),
        np.empty(most, np.uint32),
        int.from_bytes(os.urandom(7)),
    )
    for start in range(0, len(text), _ROWS_AT_ONCE):
        some, own = text.slice(start, most).rechunk(), codes[start : start + most]
        cells = some.to_arrow(compat_level=pl.CompatLevel.newest())
        views = np.frombuffer(cells.buffers()[1], np.uint64, 2 * len(cells), 16 * cells.offset)
        views.flags.writeable = False  # one type, so one kernel
        slots = np.zeros(2 << (most - 1).bit_length(), np.uint32)
        found = _number(views, seed, slots, seen, firsts, own)
        own += count
        names.append(some if found == len(some) else some.gather(pl.Series(firsts[:found].copy())))
        count += found
    return codes, pl.concat(names)
