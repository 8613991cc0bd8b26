"""The network as integer columns."""

from bisect import bisect_left
from typing import Any

import numpy as np
from numpy.typing import NDArray

from folty._model.frozen import frozen

Array = NDArray[Any]

MAX_EDGES = 2**31 - 1
# The furthest that times may lie from zero, and from each other: kernels add up to two windows to a time.
MAX_TIME = 2**61


@frozen
class Edges:
    """Edges with no self-loops, by time and then input row. Vertex codes sort like their ids."""

    source: Array  # int32
    target: Array  # int32
    time: Array  # int64, within MAX_TIME of zero
    vertex_count: int
    # Where ticks are too large for that, `time` holds ranks into these sorted Python integers.
    wide_ticks: Array | None = None
    # With --sequence, which orders equal times before the input row does: int32 ranks of (time, sequence).
    tie_rank: Array | None = None

    def __len__(self) -> int:
        return len(self.time)

    def take(self, chosen: Array | slice) -> "Edges":
        columns = self.source[chosen], self.target[chosen], self.time[chosen]
        tie_rank = None if self.tie_rank is None else self.tie_rank[chosen]
        return Edges(*columns, self.vertex_count, self.wide_ticks, tie_rank)

    def ticks(self, time: Array) -> Array:
        return time if self.wide_ticks is None else self.wide_ticks[time]

    def position_at(self, ticks: int) -> int:
        """Of the first edge that is no earlier."""
        return bisect_left(self.time, ticks, key=lambda time: int(self.ticks(time)))

    @property
    def extent(self) -> tuple[int, int]:
        """The first and the last time, in ticks."""
        first, last = self.ticks(self.time[[0, -1]]) if len(self) else (0, 0)
        return int(first), int(last)


def run_starts(*columns: Array) -> Array:
    """Mark the first of each run of equal rows."""
    first = np.zeros(len(columns[0]), bool)
    first[:1] = True
    for column in columns:
        first[1:] |= column[1:] != column[:-1]
    return first


def distinct(values: Array) -> Array:
    """Sorted distinct values. NumPy's `unique` is several times as slow, and imports `numpy.ma` first."""
    values = np.sort(values)
    return values[run_starts(values)]


def offsets(lengths: Array) -> Array:
    """Where each of these lengths starts when they are laid end to end, and then the total."""
    start = np.zeros(len(lengths) + 1, np.int64)
    start[1:] = lengths  # NumPy would widen narrower ones in a copy
    return np.cumsum(start, out=start)


def spread(begin: Array, end: Array) -> tuple[Array, Array]:
    """Every position in the ranges [begin, end), after the number of the range that it lies in."""
    lengths = end - begin
    owner = np.repeat(np.arange(len(begin)), lengths)
    return owner, np.arange(len(owner)) + (begin - offsets(lengths)[:-1])[owner]


def sort_order(keys: list[Array]) -> Array:
    """A stable order by integer keys, most significant first. Keys that fit one word sort as one."""
    words: list[Array] = []
    free = 0
    for key in keys if len(keys[0]) else ():
        least = int(key.min())
        bits = (int(key.max()) - least).bit_length()
        if not words or bits > free:
            words.append(np.zeros(len(key), np.int64))
            free = 63
        words[-1] <<= bits
        words[-1] |= np.subtract(key, least, dtype=np.int64, casting="unsafe")
        free -= bits
    bits = len(keys[0]).bit_length()
    if len(words) == 1 and bits <= free:
        (word,) = words  # changed where it lies, as new memory is slow to touch
        word <<= bits
        word |= np.arange(len(word))
        word.sort()
        word &= (1 << bits) - 1
        return word
    return np.lexsort(words[::-1] or keys)
