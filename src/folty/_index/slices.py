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

# With a room to fit, a slice holds at most this many edges for each that it owns.
_MOST_HALOS = 16


class TimeSlice(NamedTuple):
    """Edge positions: the slice owns [begin, end), and with its halo it holds [lo, hi)."""

    lo: int
    begin: int
    end: int
    hi: int


def time_slices(
    time: Array, reach: tuple[int, int], least: int = 0, room: int | None = None
) -> list[TimeSlice]:
    """As small as their halos allow. With `room`, as large as fit it, and never cut inside one time."""
    slices: list[TimeSlice] = []
    begin = 0
    while begin < len(time):
        lo = int(np.searchsorted(time, time[begin] + reach[0]))
        end = (
            _least_end(least, time, reach[1], lo, begin)
            if room is None
            else _end_in(room, time, reach[1], lo, begin)
        )
        hi = _halo_end(time, reach[1], end)
        end = hi if hi == len(time) else end
        slices.append(TimeSlice(lo, begin, end, hi))
        begin = end
    return slices


def _halo_end(time: Array, ahead: int, end: int) -> int:
    return int(np.searchsorted(time, time[end - 1] + ahead, "right"))


def _least_end(least: int, time: Array, ahead: int, lo: int, begin: int) -> int:
    owned = max(tuning().slice_edges, least)
    while True:
        end = min(begin + owned, len(time))
        hi = _halo_end(time, ahead, end)
        wanted = tuning().edges_per_halo_edge * (begin - lo + hi - end)
        if hi == len(time) or owned >= wanted:
            return end
        owned = max(wanted, owned + owned // 8 + 1)


def _end_in(room: int, time: Array, ahead: int, lo: int, begin: int) -> int:
    """If the halo leaves a slice too little of the room, the slice outgrows it, and owns about a third."""
    if lo + room >= len(time):
        return len(time)
    end = int(np.searchsorted(time, time[lo + room] - ahead))
    if _MOST_HALOS * (end - begin) >= room:
        return end
    halo = _halo_end(time, ahead, begin + 1) - lo
    end = begin + 1 if halo <= room // 2 else min(begin + halo // 2 + 1, len(time))
    return _halo_end(time, 0, end)


def over_slices(
    work: Callable[[TimeSlice], Out], slices: list[TimeSlice], label: str
) -> Iterator[tuple[TimeSlice, Out]]:
    """Small slices run side by side. One that would hold up the rest runs alone, on all threads."""
    fair = sum(piece.hi - piece.lo for piece in slices) / (2 * width())
    small = [piece for piece in slices if piece.hi - piece.lo <= max(fair, 2 * tuning().slice_edges)]
    yield from zip(small, stream(work, small, label, ahead=8), strict=True)
    for piece in sorted(set(slices) - set(small)):
        yield piece, work(piece)
