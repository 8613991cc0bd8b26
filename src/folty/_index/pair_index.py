"""Building the pair index of a network or a slice, and walking its static triangles."""

from collections.abc import Iterator

import numpy as np

from folty._index import pairs as kernels
from folty._index.graph import Graph
from folty._index.pairs import Pairs, list_triangles
from folty._model.edges import Array, Edges, offsets
from folty._runtime import memory
from folty._runtime.context import tuning
from folty._runtime.schedule import cost_blocks, task_steps, width

_BYTES_PER_EDGE = 72


class PairIndex:
    def __init__(self, edges: Edges, numbers: Array) -> None:
        """`numbers` is scratch space: a zero for each vertex of the network."""
        self.edges = edges
        count = len(edges)
        most = min(2 * count, edges.vertex_count) + 1
        self._entry = np.empty(count, np.int64)
        scratch = kernels.Scratch(
            numbers, np.empty(2 * count, np.int32), np.empty(count, np.int64), np.zeros((3, most), np.int32)
        )
        # Room that is never written costs no memory.
        room = Pairs(*(np.empty(size, np.int32) for size in (most, most, count, count, 2 * count + 1)))
        vertices = kernels.index_pairs(edges.source, edges.target, scratch, self._entry, room)
        pairs = int(room.start[vertices])
        sizes = vertices, vertices + 1, pairs, pairs, 2 * pairs + 1
        self.pairs = Pairs(*(array[:size] for array, size in zip(room, sizes, strict=True)))

    @staticmethod
    def of(graph: Graph, lo: int, hi: int, numbers: Array) -> "PairIndex":
        """The index of the edges [lo, hi). The graph keeps it if that is all of them."""
        if hi - lo == len(graph):
            return graph.index("pairs", _BYTES_PER_EDGE, lambda: PairIndex(graph.edges, numbers))
        memory.require(_BYTES_PER_EDGE * (hi - lo), "Indexing this network")
        return PairIndex(graph.edges.take(slice(lo, hi)), numbers)

    def lay_out(self, *splits: bool) -> tuple[Array, Array]:
        """Every pair's times and edge codes, once for each layout: split by direction, or merged."""
        count = len(self.edges)
        time, code = np.empty((len(splits), count), np.int64), np.empty((len(splits), count), np.uint32)
        for i, split in enumerate(splits):
            kernels.lay_out(self._entry, self.pairs.bounds, self.edges.time, split, time[i], code[i])
        return time.ravel(), code.ravel()

    def masks(self, time: Array, window: int | None) -> Array:
        """Bits that all three sides of a triangle must share. With no window, all of them do."""
        masks = np.full(len(self.pairs.low), 2**64 - 1, np.uint64)
        if window is not None:
            kernels.fill_masks(self.pairs.bounds, time, max(window, 1), masks)
        return masks

    def blocks(self) -> list[slice]:
        """Ranges of pairs with about equal work. One thread needs no more than one."""
        if width() == 1 and len(self.edges) < 4 * tuning().task_edges:
            return [slice(0, len(self.pairs.low))]
        cost = offsets(np.diff(self.pairs.start)[self.pairs.high] + 1)
        return cost_blocks(cost, task_steps(int(cost[-1])))

    def triangles(self, masks: Array, block: slice, mark: Array) -> Iterator[Array]:
        """Batches of (xy, xz, yz) for the xy in this block. Each batch overwrites the one before."""
        # No vertex has more higher neighbours than this, as each of them has at least as many edges.
        out = np.empty((tuning().triangle_batch + int((2 * len(self.edges)) ** 0.5) + 2, 3), np.int32)
        begin = block.start
        while begin < block.stop:
            begin, found = list_triangles(self.pairs, masks, begin, block.stop, mark, out)
            yield out[:found]

    def new_mark(self) -> Array:
        return np.zeros(len(self.pairs.vertex), np.int32)
