"""Motif counts of a network, as sums over slices of time. A slice owns the instances that begin in it."""

import threading
from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import numpy as np

from folty._index.graph import Graph
from folty._index.pair_index import PairIndex
from folty._index.slices import TimeSlice, over_slices, time_slices
from folty._match.motifs.catalogue import ROLES
from folty._match.motifs.piece import Piece
from folty._match.motifs.request import MotifRequest
from folty._match.motifs.tally import RunningSum, Tally, narrowed
from folty._model.edges import Array, distinct, run_starts
from folty._runtime import memory
from folty._runtime.context import current, tuning, using
from folty._runtime.schedule import PerThread, width

# [column, vertex or edge], or [column, 0] for totals. Python integers where int64 might not hold them.
MotifCounts = Array
Out = TypeVar("Out")

# What a slice needs to count for each edge or vertex: the triangles, and all motifs.
_BYTES_PER_EDGE = (500, 1400)
_ASK_FOR_LESS = "Count one part of the time after another with --since and --until, or raise --memory."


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

    def run(
        self,
        work: Callable[[TimeSlice], Out],
        take: Callable[[TimeSlice, Out], None],
        request: MotifRequest,
        also: Array | None = None,
    ) -> None:
        """`take` gets one result at a time, in any order. Short of memory, slices are smaller and wait."""
        slices, run, lock = self.cut(also), current(), threading.Lock()
        each = _BYTES_PER_EDGE[request.all] if request.per else 0

        def largest() -> int:
            return each * max((piece.hi - piece.begin for piece in slices), default=0)

        if largest() * width() > run.tuning.few_bytes and largest() * width() > (room := memory.room()):
            with using(replace(run, tuning=replace(run.tuning, edges_per_halo_edge=1))):
                slices = self.cut(also)
            run = replace(run, threads=max(1, min(run.threads, room // largest())))

        def task(piece: TimeSlice) -> None:
            found = work(piece)
            with lock:
                take(piece, found)

        with using(run):
            for _ in over_slices(task, slices, "counting motifs"):
                pass
        if request.per:
            memory.release_freed_blocks()

    def by_first_edge(self, piece: TimeSlice) -> list[Tally]:
        return self.parts(piece, replace(self._request, per="edge", places=(0,)))


class _Sums:
    """Counts for every vertex or edge, or totals. Those of edges are large, so they start in 32 bits."""

    def __init__(self, graph: Graph, request: MotifRequest) -> None:
        self._what, self._bound = f"Counting for each {request.per}", 0.0
        items, kind = {
            "edge": (len(graph), np.uint32),
            "vertex": (graph.vertex_count, np.int64),
            None: (1, object),
        }[request.per]
        if request.per:
            memory.release_freed_blocks()
            memory.require(np.dtype(kind).itemsize * len(request.columns) * items, self._what, _ASK_FOR_LESS)
        self.counts = np.full(
            (len(request.columns), items), 0, kind
        )  # written now, so that it counts as used

    def add(self, piece: TimeSlice, parts: list[Tally]) -> None:
        if "edge" in parts[0].keys:
            return self._add_edges(slice(piece.begin, piece.hi), *parts)
        for part in parts:
            self._bound += float(np.abs(part.counts).sum(dtype=np.float64))
            if self._bound >= tuning().word or part.counts.dtype == object:
                self.counts = self.counts.astype(object, copy=False)
            self.counts[:, part.keys.get("vertex", slice(None))] += part.counts
        return None

    def _add_edges(self, span: slice, whole: Tally, halo: Tally | None = None) -> None:
        summed = whole.counts
        summed += self.counts[:, span]
        if halo is not None:
            summed[:, -len(halo) :] += halo.counts
        if self.counts.dtype == np.uint32 and summed.max() >= min(2**32, tuning().word):
            memory.require(8 * self.counts.size, self._what, _ASK_FOR_LESS)
            self.counts = self.counts.astype(np.int64)
        self.counts[:, span] = summed


def count(graph: Graph, request: MotifRequest) -> MotifCounts:
    slices, sums = _Slices(graph, request), _Sums(graph, request)
    slices.run(slices.parts, sums.add, request)
    return sums.counts if request.per == "edge" else narrowed(sums.counts)


def count_apart(graph: Graph, request: MotifRequest, periods: Array | None, groups: Array | None) -> Tally:
    """Counts by the period of the first edge, and by the groups of u, v and w or else as requested.

    `periods` has a number for each edge, which never falls, and `groups` one for each vertex.
    """
    slices = _Slices(graph, request, groups)
    keys = ["period"] * (periods is not None) + list(
        ROLES if groups is not None else filter(None, [request.per])
    )
    starts = None if periods is None else np.flatnonzero(run_starts(periods))
    # Many short periods would each pay for a halo. Their totals are then sums over first edges.
    cost = sum(
        2 * piece.hi - piece.begin - piece.end + tuning().slice_overhead for piece in slices.cut(starts)
    )
    by_first_edge = keys == ["period"] and cost > tuning().per_edge_cost * len(graph)

    def work(piece: TimeSlice) -> Tally:
        parts = slices.by_first_edge(piece) if by_first_edge else slices.parts(piece)
        if periods is not None and by_first_edge:
            parts = [Tally({"period": periods[part.keys["edge"]]}, part.counts) for part in parts]
        elif periods is not None:
            period = periods[piece.begin]
            parts = [Tally({"period": np.full(len(part), period)} | part.keys, part.counts) for part in parts]
        return Tally.sum(parts).without_zeros()

    total = RunningSum(Tally.empty(keys, len(request.columns)))
    counted, also = (replace(request, per="edge"), None) if by_first_edge else (request, starts)
    slices.run(work, lambda _, part: total.add(part), counted, also)
    return total.total()
