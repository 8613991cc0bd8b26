"""Cutting time into slices that can be answered by themselves.

A slice has few of the network's static triangles and fits in cache. Its halo is at most a fixed part of
it, so indexing all slices costs a constant times indexing the network.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeVar

import numpy as np

from folty._model.edges import Array
from folty._runtime.context import tuning
from folty._runtime.schedule import stream, width

Out = TypeVar("Out")


class TimeSlice(NamedTuple):
    """Edge positions: the slice owns [begin, end), and with its halo it holds [lo, hi)."""

    lo: int
    begin: int
    end: int
    hi: int


def time_slices(time: Array, reach: tuple[int, int], least: int = 0) -> list[TimeSlice]:
    slices: list[TimeSlice] = []
    begin = 0
    while begin < len(time):
        lo = int(np.searchsorted(time, time[begin] + reach[0]))
        owned = max(tuning().slice_edges, least)
        while True:
            end = min(begin + owned, len(time))
            hi = int(np.searchsorted(time, time[end - 1] + reach[1], "right"))
            wanted = tuning().edges_per_halo_edge * (begin - lo + hi - end)
            if hi == len(time) or owned >= wanted:
                break
            owned = max(wanted, owned + owned // 8 + 1)
        end = hi if hi == len(time) else end
        slices.append(TimeSlice(lo, begin, end, hi))
        begin = end
    return slices


def over_slices(
    work: Callable[[TimeSlice], Out], slices: list[TimeSlice], label: str
) -> Iterator[tuple[TimeSlice, Out]]:
    """Small slices run side by side. One that would hold up the rest runs alone, on all threads."""
    fair = sum(piece.hi - piece.lo for piece in slices) / (2 * width())
    small = [piece for piece in slices if piece.hi - piece.lo <= max(fair, 2 * tuning().slice_edges)]
    yield from zip(small, stream(work, small, label, ahead=8), strict=True)
    for piece in sorted(set(slices) - set(small)):
        yield piece, work(piece)
