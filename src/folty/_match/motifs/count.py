"""Motif counts of a network, as sums over slices of time. A slice owns the instances that begin in it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from folty._index.graph import Graph
from folty._index.pair_index import PairIndex
from folty._index.slices import TimeSlice, over_slices, time_slices
from folty._match.motifs.piece import Piece, no_groups
from folty._match.motifs.request import MotifRequest
from folty._match.motifs.tally import RunningSum, Tally, narrowed
from folty._model.edges import Array, distinct, run_starts
from folty._runtime import memory
from folty._runtime.context import tuning
from folty._runtime.schedule import PerThread

__all__ = ["MotifCounts", "MotifRequest", "count", "count_apart"]

# [column, vertex or edge], or [column, 0] for totals. Python integers where int64 might not hold them.
MotifCounts = Array


class _Slices:
    def __init__(self, graph: Graph, request: MotifRequest, groups: Array | None = None) -> None:
        self._tie_rank, self._groups = graph.edges.tie_rank, groups
        self._graph, window = graph.fitted(request.window)
        self._request = replace(request, window=window)
        self._numbers = PerThread(lambda: np.zeros(graph.vertex_count, np.int32))

    def cut(self, also: Array | None = None) -> list[TimeSlice]:
        """Slices that begin at these positions too."""
        time, window = self._graph.edges.time, self._request.window
        slices = time_slices(time, (0, window))
        if also is None or not slices:
            return slices
        begin = distinct(np.append(also, [piece.begin for piece in slices]))
        end = np.append(begin[1:], len(time))
        hi = np.searchsorted(time, time[end - 1] + window, "right")
        return list(map(TimeSlice, begin.tolist(), begin.tolist(), end.tolist(), hi.tolist()))

    def _among(self, lo: int, hi: int, request: MotifRequest) -> Tally:
        index = PairIndex.of(self._graph, lo, hi, self._numbers.get())
        piece = Piece(index, request, None if self._tie_rank is None else self._tie_rank[lo:hi])
        if self._groups is not None:
            return piece.by_group(self._groups)
        return (
            piece.by_edge(lo)
            if request.per == "edge"
            else piece.by_vertex()
            if request.per
            else piece.totals()
        )

    def parts(self, piece: TimeSlice, request: MotifRequest | None = None) -> list[Tally]:
        """What adds up to the slice's own instances. Those wholly in its halo belong to a later one."""
        request = request or self._request
        parts = [self._among(piece.begin, piece.hi, request)]
        if piece.hi - piece.end >= 3:
            parts.append(-self._among(piece.end, piece.hi, request))
        return parts

    def by_first_edge(self, piece: TimeSlice) -> list[Tally]:
        return self.parts(piece, replace(self._request, per="edge", places=(0,)))


def _label(request: MotifRequest) -> str:
    return "counting motifs" if request.all else "counting triangles"


def _by_edge(found: Iterator[tuple[TimeSlice, list[Tally]]], columns: int, edges: int) -> Array:
    """In 32 bits where that is enough, since these are the largest arrays of a study."""
    way_out = "Count one part of the time after another with --since and --until, or raise --memory."
    memory.require(4 * columns * edges, "Counting for each edge", way_out)
    counts = np.zeros((columns, edges), np.uint32)
    for piece, (own,) in found:
        summed = own.counts
        summed += counts[:, piece.begin : piece.hi]
        if counts.dtype == np.uint32 and summed.max() >= 2**32:
            memory.require(8 * counts.size, "Counting for each edge", way_out)
            counts = counts.astype(np.int64)
        counts[:, piece.begin : piece.hi] = summed
    return counts


def count(graph: Graph, request: MotifRequest) -> MotifCounts:
    slices, columns = _Slices(graph, request), len(request.columns)
    if request.per == "edge":

        def own(piece: TimeSlice) -> list[Tally]:
            whole, *halo = slices.parts(piece)
            for part in halo:
                whole.counts[:, -len(part) :] += part.counts
            return [whole]

        return _by_edge(over_slices(own, slices.cut(), _label(request)), columns, len(graph))
    memory.require(8 * columns * graph.vertex_count * bool(request.per), "Counting for each vertex")
    counts = (
        np.zeros((columns, graph.vertex_count), np.int64) if request.per else np.zeros((columns, 1), object)
    )
    total = 0.0
    for _, parts in over_slices(slices.parts, slices.cut(), _label(request)):
        for part in parts:
            total += float(np.abs(part.counts).sum(dtype=np.float64))
            if total >= 2**62 or part.counts.dtype == object:
                counts = counts.astype(object, copy=False)
            counts[:, part.keys.get("vertex", slice(None))] += part.counts
    return narrowed(counts)


def count_apart(graph: Graph, request: MotifRequest, periods: Array | None, groups: Array | None) -> Tally:
    """Counts by the period of the first edge, and by the groups of u, v and w or else as requested.

    `periods` has a number for each edge, which never falls, and `groups` one for each vertex.
    """
    slices, nothing = _Slices(graph, request, groups), np.zeros(0, np.int64)
    keys = {"period": nothing} if periods is not None else {}
    keys |= no_groups(request).keys if groups is not None else {request.per: nothing} if request.per else {}
    cut = slices.cut(None if periods is None else np.flatnonzero(run_starts(periods)))
    # Many short periods would each pay for a halo. Their totals are then sums over first edges.
    cost = sum(2 * piece.hi - piece.begin - piece.end + tuning().slice_overhead for piece in cut)
    by_first_edge = list(keys) == ["period"] and cost > tuning().per_edge_cost * len(graph)

    def work(piece: TimeSlice) -> Tally:
        parts = slices.by_first_edge(piece) if by_first_edge else slices.parts(piece)
        if periods is not None and by_first_edge:
            parts = [Tally({"period": periods[part.keys["edge"]]}, part.counts) for part in parts]
        elif periods is not None:
            period = periods[piece.begin]
            parts = [Tally({"period": np.full(len(part), period)} | part.keys, part.counts) for part in parts]
        return Tally.sum(parts).without_zeros()

    total = RunningSum(Tally(keys, no_groups(request).counts))
    for _, part in over_slices(work, slices.cut() if by_first_edge else cut, _label(request)):
        total.add(part)
    return total.total()
