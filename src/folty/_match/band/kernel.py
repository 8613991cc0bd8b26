"""The pairs of edges at a middle vertex where one's key lies between two bounds that the other sets.

On a hub, the edges of about two windows are put into buckets by key, once for all the edges that probe
them. A probe then reads little more than its own matches.
"""

import math
from typing import NamedTuple

import numpy as np

from folty._index.seek import seek
from folty._index.timelines import Timeline
from folty._model.edges import Array
from folty._runtime.jit import inlined, int64, kernel


class Band(NamedTuple):
    """Lists at the middle vertex, with each keyed entry's key and what each probe asks for."""

    probes: Timeline
    keyed: Timeline
    key: Array
    least: Array
    most: Array
    lo: Array  # the positions that a partner lies between
    hi: Array
    short_list: int

    def of(self, middles: slice) -> "Band":
        """Some vertices' part, from a band whose arrays go by edge. The kernel then reads them in order."""
        starts = [lists.start[middles.start : middles.stop + 1] for lists in (self.probes, self.keyed)]
        probes, keyed = (
            Timeline(start - start[0], lists.entry[start[0] : start[-1]])
            for start, lists in zip(starts, (self.probes, self.keyed), strict=True)
        )
        least, most, lo, hi = (_along(probes, column) for column in (self.least, self.most, self.lo, self.hi))
        return Band(probes, keyed, _along(keyed, self.key), least, most, lo, hi, self.short_list)


def _along(lists: Timeline, column: Array) -> Array:
    _fill_along(lists.entry, column, found := np.empty(len(lists.entry), column.dtype))
    return found


@kernel
def _fill_along(entry: Array, column: Array, found: Array) -> None:
    for at in range(len(entry)):
        found[at] = column[np.uint64(entry[at] >> 32)]


class Buckets(NamedTuple):
    end: Array
    slots: Array  # [slot, key/entry]


@inlined
def _bucket(key: int, least: int, scale: float) -> int:
    """A fourth root spreads amounts evenly, and never puts a larger key in an earlier bucket."""
    return int64(math.sqrt(math.sqrt(float(key) - float(least))) * scale)


@inlined
def _fill(band: Band, begin: int, end: int, buckets: Buckets) -> tuple[int, int, float]:
    """Returns the smallest and largest key, and the scale. Bucket b ends up from `end[b]` to `end[b + 1]`."""
    least = most = band.key[begin]
    for at in range(begin, end):
        key = band.key[at]
        least, most, buckets.end[at - begin + 2] = min(least, key), max(most, key), 0
    buckets.end[0] = buckets.end[1] = 0
    scale = (end - begin - 1) / (math.sqrt(math.sqrt(float(most) - float(least))) + 1)
    for at in range(begin, end):
        buckets.end[_bucket(band.key[at], least, scale) + 2] += 1
    for bucket in range(end - begin):
        buckets.end[bucket + 2] += buckets.end[bucket + 1]
    for at in range(begin, end):
        key = band.key[at]
        bucket = _bucket(key, least, scale) + 1
        buckets.slots[buckets.end[bucket], 0], buckets.slots[buckets.end[bucket], 1] = (
            key,
            band.keyed.entry[at],
        )
        buckets.end[bucket] += 1
    return least, most, scale


@kernel
def join_band(band: Band, place: Array, buckets: Buckets, enough: int, budget: int, out: Array) -> int:
    """Write the entries of probe and partner, until there are enough or the budget is spent.

    `place` is the middle vertex and the next probe. `out` has room for one list more.
    """
    probes, keyed, found = band.probes.entry, band.keyed.entry, int64(0)
    for middle in range(place[0], len(band.probes.start) - 1):
        at, last_probe = max(place[1], band.probes.start[middle]), band.probes.start[middle + 1]
        begin, stop = band.keyed.start[middle], band.keyed.start[middle + 1]
        bucketed, least, most, scale = at, int64(0), int64(0), 0.0
        while at < last_probe and begin < stop:
            if found >= enough or budget < 0:
                place[0], place[1] = middle, at
                return found
            probe, own, at = probes[at], np.uint64(at), at + 1
            lo, hi = int64(band.lo[own]) << 32, int64(band.hi[own]) << 32
            end = begin
            if at > bucketed:
                begin = seek(keyed, begin, stop, lo)
                end = seek(keyed, begin, stop, hi)
                if end - begin > band.short_list:
                    bucketed = at
                    while bucketed < last_probe and band.lo[bucketed] <= keyed[end - 1] >> 32:
                        bucketed += 1
                    end = seek(keyed, end, stop, int64(band.hi[bucketed - 1]) << 32)
                    least, most, scale = _fill(band, begin, end, buckets)
                    budget, end = budget - (end - begin), begin
            for partner in range(begin, end):
                key = band.key[partner]
                out[0, found], out[1, found] = probe, keyed[partner]
                found += (band.least[own] <= key) & (key <= band.most[own])
            budget -= 4 + end - begin
            if at <= bucketed and max(least, band.least[own]) <= min(most, band.most[own]):
                low, high = max(least, band.least[own]), min(most, band.most[own])
                first, last = (
                    buckets.end[_bucket(low, least, scale)],
                    buckets.end[_bucket(high, least, scale) + 1],
                )
                for slot in range(np.uint64(first), np.uint64(last)):
                    key, entry = buckets.slots[slot, 0], buckets.slots[slot, 1]
                    out[0, np.uint64(found)], out[1, np.uint64(found)] = probe, entry
                    found += (low <= key) & (key <= high) & (lo <= entry) & (entry < hi)
                budget -= last - first
    place[0] = len(band.probes.start)
    return found
