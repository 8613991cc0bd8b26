"""Counts of the eight temporal triangles, in total and for each edge."""

from dataclasses import dataclass
from functools import cache
from itertools import permutations, product
from typing import Literal

import numpy as np

from folty._engine.graph import Graph
from folty._engine.pair_index import PairIndex
from folty._engine.slices import TimeSlice, over_slices, time_slices
from folty._kernels.motifs import WORD, Orders, Sides, Tally, count_motifs
from folty._model.edges import Array, offsets
from folty._model.patterns import MOTIFS
from folty._runtime import memory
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


def count(graph: Graph, request: MotifRequest) -> MotifCounts:
    graph, window = graph.fitted(request.window)
    orders, kinds, per_edge = _orders(request, window), len(request.names), request.per is not None
    numbers = PerThread(lambda: np.zeros(graph.vertex_count, np.int32))
    memory.require(16 * kinds * len(graph) * per_edge, "Counting for each edge")
    counts = np.zeros((kinds, len(graph)), np.int64) if per_edge else np.zeros((kinds, 1), object)

    def work(piece: TimeSlice) -> Array:
        # Triangles that lie wholly in the halo belong to a later slice.
        found = _count_in(
            PairIndex.of(graph, piece.begin, piece.hi, numbers.get()), orders, window, kinds, per_edge
        )
        if piece.hi - piece.end >= 3:
            halo = _count_in(
                PairIndex.of(graph, piece.end, piece.hi, numbers.get()), orders, window, kinds, per_edge
            )
            found[:, -halo.shape[1] :] -= halo
        return found

    for piece, found in over_slices(work, time_slices(graph.edges.time, (0, window)), "counting triangles"):
        counts[:, slice(piece.begin, piece.hi) if per_edge else slice(None)] += found
    return per_vertex(graph, counts) if request.per == "vertex" else counts


def _count_in(index: PairIndex, orders: Orders, window: int, kinds: int, per_edge: bool) -> Array:
    time, code = index.lay_out(False)
    down = code & 1
    sides, masks = Sides(index.pairs.bounds, time, offsets(down)), index.masks(time, window)
    shape = (kinds, 2, (len(time) + 1) * per_edge)
    memory.require(8 * (width() + 1) * int(np.prod(shape)), "Counting for each edge")
    tallies = PerThread(lambda: Tally(np.zeros((kinds, 2), np.int64), np.zeros(shape, np.int64)))
    mark = PerThread(index.new_mark)

    def work(block: slice) -> None:
        for triangles in index.triangles(masks, block, mark.get()):
            count_motifs(sides, triangles, orders, tallies.get())

    tallies.get()
    gather(work, index.blocks(), "counting triangles")
    if not per_edge:
        words = sum(tally.totals.astype(object) for tally in tallies.all())
        return words @ np.array([[1], [WORD]], object)
    running = np.cumsum(sum(tally.change for tally in tallies.all()), axis=2)
    counts = np.empty((kinds, len(time)), np.int64)
    counts[:, code >> 1] = np.where(down, running[:, 1, :-1], running[:, 0, :-1])
    return counts


def per_vertex(graph: Graph, per_edge: Array) -> Array:
    """An instance has two of its edges at each of its vertices."""
    may_overflow = per_edge.sum(dtype=np.float64) >= 2**61
    values = per_edge.astype(object) if may_overflow else per_edge
    counts = np.zeros((len(per_edge), graph.vertex_count), values.dtype)
    for kind, ends in product(range(len(counts)), (graph.edges.source, graph.edges.target)):
        np.add.at(counts[kind], ends, values[kind])
    return counts // 2
