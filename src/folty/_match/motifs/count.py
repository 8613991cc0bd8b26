"""Counts of the eight temporal triangles, in total and for each edge."""

from dataclasses import dataclass
from functools import cache
from itertools import permutations, product
from typing import Literal

import numpy as np

from folty._index.graph import Graph
from folty._index.pair_index import PairIndex
from folty._index.slices import TimeSlice, over_slices, time_slices
from folty._match.motifs.merged import MOST_TIME, Counts, Window, count_merged
from folty._match.motifs.searched import WORD, Orders, Sides, Tally, count_motifs
from folty._model.edges import Array, offsets
from folty._model.patterns import MOTIFS
from folty._runtime import memory
from folty._runtime.context import tuning
from folty._runtime.schedule import PerThread, gather, width

_CORNERS = ((0, 1), (0, 2), (1, 2))  # of the sides xy, xz and yz


@dataclass(frozen=True)
class MotifRequest:
    window: int
    strict: bool
    undirected: bool
    per: Literal["vertex", "edge"] | None = None

    @property
    def names(self) -> list[str]:
        return ["triangle"] if self.undirected else list(MOTIFS)


# [motif, vertex or edge], or [motif, 0] for totals. Python integers where int64 might not hold them.
MotifCounts = Array


@cache
def _motif_table() -> Array:
    """Which motif three edges make, by t's side, p's side, t's place in time and the three directions."""
    numbers = {tuple((e.source, e.target) for e in p.edges): i for i, p in enumerate(MOTIFS.values())}
    table = np.zeros((3, 3, 3, 2, 2, 2), np.int64)
    for sides, place, downs in product(permutations(range(3)), range(3), product(range(2), repeat=3)):
        ring = [_CORNERS[side][:: -1 if down else 1] for side, down in zip(sides, downs, strict=True)]
        in_time = [ring[(i - place) % 3] for i in range(3)]
        u, v = in_time[0]
        variable = {u: 0, v: 1, 3 - u - v: 2}
        table[sides[0], sides[1], place][downs] = numbers[
            tuple((variable[a], variable[b]) for a, b in in_time)
        ]
    return table


def _orders(request: MotifRequest, window: int) -> Orders:
    links = np.zeros((3, 3, 3, 3), np.int64)
    for sides, place, link in product(permutations(range(3)), range(3), range(3)):
        # Undirected triangles count once, so equal times take the order of their sides.
        gap = request.strict or (request.undirected and sides[link] > sides[(link + 1) % 3])
        links[sides[0], sides[1], place, link] = -window if (place + link) % 3 == 2 else gap
    return Orders(links, _motif_table() * (not request.undirected))


class _Counter:
    """A request, with its window fitted, on any pair index."""

    def __init__(self, request: MotifRequest, window: int) -> None:
        self._orders, self._kinds = _orders(request, window), len(request.names)
        self._window = Window(window, request.strict, request.strict or not request.undirected)
        self._per_edge = request.per is not None
        # [third, first, second], by kind. Two edges on one side are never counted.
        self._merged_motif = np.zeros((3, 2) * 3, np.int64)
        for first, second, third in permutations(range(3)):
            motif = self._orders.motif[first, second, 0]
            self._merged_motif[third, :, first, :, second, :] = motif.transpose(2, 0, 1)

    def _merge_some(self, sides: Sides, triangles: Array, tally: Tally) -> Array:
        """Add the totals of the triangles that are quicker to merge, and return the others."""
        apart, merged = np.empty((2, tuning().merged_edges + 3), np.int64)
        counts = Counts(apart, merged, *(np.zeros(6**edges, np.int64) for edges in (1, 2, 3)))
        left = count_merged(sides, triangles, self._window, counts)
        low, high = tally.totals.T
        np.add.at(low, self._merged_motif.ravel(), counts.threes)
        high += low // WORD
        low %= WORD
        return triangles[:left]

    def __call__(self, index: PairIndex) -> Array:
        time, code = index.lay_out(False)
        down = code & 1
        sides, masks = Sides(index.pairs.bounds, time, offsets(down)), index.masks(time, self._window.length)
        shape = (self._kinds, 2, (len(time) + 1) * self._per_edge)
        memory.require(8 * (width() + 1) * int(np.prod(shape)), "Counting for each edge")
        tallies = PerThread(lambda: Tally(np.zeros((self._kinds, 2), np.int64), np.zeros(shape, np.int64)))
        mark = PerThread(index.new_mark)
        time -= index.edges.time[0]
        merging = not self._per_edge and index.edges.time[-1] - index.edges.time[0] <= MOST_TIME

        def work(block: slice) -> None:
            for triangles in index.triangles(masks, block, mark.get()):
                left = self._merge_some(sides, triangles, tallies.get()) if merging else triangles
                if len(left):
                    count_motifs(sides, left, self._orders, tallies.get())

        tallies.get()
        gather(work, index.blocks(), "counting triangles")
        if not self._per_edge:
            words = sum(tally.totals.astype(object) for tally in tallies.all())
            return words @ np.array([[1], [WORD]], object)
        running = np.cumsum(sum(tally.change for tally in tallies.all()), axis=2)
        counts = np.empty((self._kinds, len(time)), np.int64)
        counts[:, code >> 1] = np.where(down, running[:, 1, :-1], running[:, 0, :-1])
        return counts


def count(graph: Graph, request: MotifRequest) -> MotifCounts:
    graph, window = graph.fitted(request.window)
    count_in, kinds, per_edge = _Counter(request, window), len(request.names), request.per is not None
    numbers = PerThread(lambda: np.zeros(graph.vertex_count, np.int32))
    memory.require(16 * kinds * len(graph) * per_edge, "Counting for each edge")
    counts = np.zeros((kinds, len(graph)), np.int64) if per_edge else np.zeros((kinds, 1), object)

    def work(piece: TimeSlice) -> Array:
        found = count_in(PairIndex.of(graph, piece.begin, piece.hi, numbers.get()))
        # Triangles that lie wholly in the halo belong to a later slice.
        if piece.hi - piece.end >= 3:
            halo = count_in(PairIndex.of(graph, piece.end, piece.hi, numbers.get()))
            found[:, -halo.shape[1] :] -= halo
        return found

    for piece, found in over_slices(work, time_slices(graph.edges.time, (0, window)), "counting triangles"):
        counts[:, slice(piece.begin, piece.hi) if per_edge else slice(None)] += found
    return per_vertex(graph, counts) if request.per == "vertex" else counts


def per_vertex(graph: Graph, per_edge: Array) -> Array:
    """An instance has two of its edges at each of its vertices."""
    may_overflow = per_edge.sum(dtype=np.float64) >= 2**61
    values = per_edge.astype(object) if may_overflow else per_edge
    counts = np.zeros((len(per_edge), graph.vertex_count), values.dtype)
    for kind, ends in product(range(len(counts)), (graph.edges.source, graph.edges.target)):
        np.add.at(counts[kind], ends, values[kind])
    return counts // 2
