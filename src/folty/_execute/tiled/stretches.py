"""Where tiles come from: stretches of time, each with the halo that its matches reach into.

Parts that each cover a short time are read where they lie. Any others are first sorted into parts that do.
A stretch that no task can hold, since one window has too many edges, is cut further by classes of vertices.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import combinations, combinations_with_replacement, permutations
from math import comb, isqrt
from typing import NamedTuple

import numpy as np

from folty._execute.tiled.parts import Carried, Parts, Span, between
from folty._execute.tiled.pool import Call, Parcels, addressed, joined
from folty._index.slices import time_slices
from folty._model.edges import Array
from folty._model.frozen import frozen
from folty._model.rows import Rows
from folty._runtime.context import tuning


class VertexClass(NamedTuple):
    """The vertices whose code leaves this remainder, or with no `divisor`, those that have this label."""

    number: int
    divisor: int | None = None


@frozen
class Region:
    """What a tile answers for."""

    owned: Span  # the rows that begin then
    matched: Span  # the edges that may play in a match: the others only block one
    ways: tuple[dict[int, VertexClass], ...] = ({},)  # who may play some variables, in one way or another
    weight: int = 1  # of its counts, in the whole network's


class TileSource(NamedTuple):
    region: Region
    edges: Call


class Stretch(NamedTuple):
    region: Region
    size: int  # an estimate of its edges
    reads: list[Call]

    def whole(self) -> list[TileSource]:
        return [TileSource(self.region, Call(joined, *self.reads))]

    def _with_ends_in(self, classes: Sequence[int], count: int, both: bool) -> Call:
        return Call(joined, *(Call(_with_ends_in, read, classes, count, both) for read in self.reads))

    def by_classes(self, cover: tuple[int, ...], room: int) -> list[TileSource]:
        """Tiles with all edges at one class of vertices for each variable of `cover`, which is one or two."""
        if self.size <= room * tuning().tile_slack or not cover:
            return self.whole()
        count = 2 * len(cover) * self.size // room + 1
        tiles = []
        for classes in combinations_with_replacement(range(count), len(cover)):
            ways = tuple(
                {variable: VertexClass(number, count) for variable, number in zip(cover, way, strict=True)}
                for way in sorted(set(permutations(classes)))
            )
            region = replace(self.region, ways=ways)
            tiles.append(TileSource(region, self._with_ends_in(classes, count, both=False)))
        return tiles

    def by_triples(self, room: int) -> list[TileSource]:
        """The edges among up to three classes, weighted so that whatever has three vertices counts once."""
        if self.size <= room * tuning().tile_slack:
            return self.whole()
        count = isqrt(12 * self.size // room) + 1
        weights = {3: 1, 2: 3 - count, 1: comb(count - 2, 2)}
        return [
            TileSource(replace(self.region, weight=weight), self._with_ends_in(classes, count, both=True))
            for size, weight in weights.items()
            for classes in combinations(range(count), size)
        ]


def _with_ends_in(edges: Rows, classes: Sequence[int], count: int, both: bool) -> Rows:
    if not len(edges):
        return edges
    inside = np.isin(np.arange(count), classes)
    source, target = inside[edges["source"] % count], inside[edges["target"] % count]
    return edges.where(source & target if both else source | target)


def _by_time(edges: Rows, cuts: Array) -> Parcels:
    """A time that is several cuts is spread over all their bins, so a burst fills none."""
    first, last = (np.searchsorted(cuts, edges["time"], side) for side in ("left", "right"))
    return addressed(edges, first + edges["number"] % (last - first + 1))


class _Source(NamedTuple):
    extent: Span
    size: int
    read: Callable[[Span], Call]


def _overlapping(sources: list[_Source], spans: list[Span]) -> list[list[_Source]]:
    first, last = np.array([source.extent for source in sources]).T
    return [[sources[i] for i in np.flatnonzero((first <= hi) & (lo <= last))] for lo, hi in spans]


class Stretches:
    def __init__(self, parts: Parts) -> None:
        self._parts = parts
        self._sorted: tuple[Carried, list[_Source]] | None = None

    def close(self) -> None:
        self._sorted = None

    def _as_they_lie(self, carried: Carried) -> list[_Source]:
        parts = self._parts
        return [
            _Source(part.place.extent, part.place.edge_count, partial(parts.edges, part, carried))
            for part in parts.filled
        ]

    def _in_time_order(self, carried: Carried) -> list[_Source]:
        """The last copy that was made is kept, for the next query that needs the same columns."""
        if (known := self._sorted) and known[0] == carried:
            return known[1]
        parts, pool = self._parts, self._parts.pool
        step = max(pool.task_edges // (tuning().parts_per_tile * parts.edges_per_sample), 1)
        cuts = parts.times[step::step]
        groups = (Call(joined, *(parts.edges(part, carried) for part in group)) for group in parts.groups())
        bins = pool.exchange([Call(_by_time, edges, cuts) for edges in groups], len(cuts) + 1, "sorting")
        ends = [parts.extent[0], *cuts.tolist(), parts.extent[1]]
        sources = [
            _Source((ends[i], ends[i + 1]), 0, partial(Call, between, edges)) for i, edges in enumerate(bins)
        ]
        self._sorted = carried, sources
        return sources

    def cut(self, reach: Span, blocked_from: int, carried: Carried, room: int) -> list[Stretch]:
        """Stretches of up to `room` edges, if the window allows.

        A row's matches lie within `reach` of its time, and what blocks them up to `blocked_from` further.
        """
        parts = self._parts
        if not parts.filled:
            return []
        (first, last), times, each = parts.extent, parts.times, parts.edges_per_sample
        held = max(reach[0] - blocked_from, first - last), min(reach[1] + blocked_from, last - first)
        slices = time_slices(times, held, room=max(room // each, 1)) if parts.edge_count > room else []
        begins = [first, *(int(times[piece.begin]) for piece in slices[1:])]
        owned = list(zip(begins, [*(begin - 1 for begin in begins[1:]), last], strict=True))

        def widened(span: Span, by: Span) -> Span:
            return max(span[0] + by[0], first), min(span[1] + by[1], last)

        spans = [widened(span, held) for span in owned]
        sizes = [(piece.hi - piece.lo) * each for piece in slices] or [parts.edge_count]
        chosen = _overlapping(self._as_they_lie(carried), spans)
        if sum(source.size for some in chosen for source in some) > tuning().reads_worth_sorting * sum(sizes):
            chosen = _overlapping(self._in_time_order(carried), spans)
        return [
            Stretch(Region(own, widened(own, reach)), size, [source.read(span) for source in some])
            for own, span, size, some in zip(owned, spans, sizes, chosen, strict=True)
        ]
