"""Edges, and the indexes that are built from them on first need and then kept."""

from collections.abc import Callable, Hashable
from dataclasses import replace

import numpy as np

from folty._index import neighbours, timelines
from folty._index.cache import Cache, Index
from folty._index.neighbourhoods import Neighbourhoods
from folty._index.neighbours import Neighbours
from folty._index.seek import fill_first_at
from folty._index.timelines import LOW_HALF, Contacts, Timeline
from folty._model.edges import Array, Edges, offsets, run_starts
from folty._model.query import Direction
from folty._runtime import memory
from folty._runtime.context import phase, tuning
from folty._runtime.schedule import PerThread, cost_blocks, even_blocks, gather, width


class Graph(Neighbourhoods):
    def __init__(self, edges: Edges, whole: Neighbourhoods | None = None) -> None:
        """`whole` has the neighbourhoods, if these are some of a network's edges, or at other times."""
        self.edges = edges
        self.vertex_count = edges.vertex_count
        self._whole_network = whole
        self._cache = Cache()

    def __len__(self) -> int:
        return len(self.edges)

    @property
    def _whole(self) -> Neighbourhoods:
        # Not an attribute: a cycle would keep a dropped graph's indexes until the next collection.
        return self if self._whole_network is None else self._whole_network

    def index(
        self, key: Hashable, bytes_per_edge: int, build: Callable[[], Index], passing: bool = False
    ) -> Index:
        """A passing one depends on a window, and gives way to later ones."""
        return self._cache.get(key, bytes_per_edge * len(self), build, passing)

    def forget(self) -> None:
        """Free the indexes."""
        self._cache.clear()

    @property
    def lacks_pairs(self) -> bool:
        """Whether it is a tile, whose vertices may be neighbours by edges that it does not hold."""
        return not isinstance(self._whole, Graph)

    def part(self, chosen: Array | slice) -> "Graph":
        return Graph(self.edges.take(chosen), self._whole)

    def ends(self, direction: Direction) -> tuple[Array, Array]:
        """Each edge's end that sees it in this direction, and its other end."""
        edges = self.edges
        return (edges.target, edges.source) if direction is Direction.IN else (edges.source, edges.target)

    def fitted(self, window: int) -> tuple["Graph", int]:
        """This graph and the window, in integers on which the kernels cannot overflow."""
        first, last = self.edges.extent
        window = min(window, last - first)
        ticks = self.edges.wide_ticks
        if ticks is None:
            return self, window
        # As whole windows and the rank of a remainder, times keep their order and which lie within a window.
        whole, rest = (ticks // window, ticks % window) if window else (ticks * 0, ticks)
        rests, rank = np.unique(rest, return_inverse=True)
        time = offsets(np.minimum(np.diff(whole), 2).astype(np.int64)) * len(rests) + rank
        edges = replace(self.edges, time=time[self.edges.time], wide_ticks=None)
        return Graph(edges, self._whole), len(rests) if window else 0

    def first_at(self, offset: int) -> Array:
        """For each edge, the position of the first that is at least this many ticks later."""
        first, last = self.edges.extent
        offset = max(first - last, min(offset, last - first + 1))

        def build() -> Array:
            time, ticks = self.edges.time, self.edges.wide_ticks
            if ticks is None:
                return _first_at(time, offset)
            return np.searchsorted(time, np.searchsorted(ticks, ticks + offset)).astype(np.int32)[time]

        return self.index(("first at", offset), 4, build, passing=offset not in (0, 1))

    def in_order(self, ties: str, after: bool) -> Array:
        """For each edge, the first that is in order after it, or the end of those that are before it."""
        rank, offset = self.edges.tie_rank, int(after == (ties == "strict"))
        if ties != "row":
            return self.first_at(offset)
        if rank is None:
            return np.arange(offset, len(self) + offset, dtype=np.int32)
        return self.index(
            ("first in row order", offset), 12, lambda: _first_at(rank.astype(np.int64), offset)
        )

    def timeline(self, direction: Direction, kept: Array | None = None) -> Timeline:
        """Of all edges, which the graph keeps, or of those under a mask."""
        size = 16 if direction is Direction.BOTH else 8
        return self._of_some(
            kept, ("timeline", direction), size, lambda: self._build_timeline(direction, kept)
        )

    def _of_some(
        self, kept: Array | None, key: Hashable, bytes_per_edge: int, build: Callable[[], Index]
    ) -> Index:
        """Only an index of all edges is kept."""
        if kept is None:
            return self.index(key, bytes_per_edge, build)
        memory.require(bytes_per_edge * int(np.count_nonzero(kept)), "Indexing this network")
        with phase("build"):
            return build()

    def _build_timeline(self, direction: Direction, kept: Array | None) -> Timeline:
        ends, others = self.ends(direction)
        mirrored, mask = direction is Direction.BOTH, np.zeros(0, bool) if kept is None else kept
        # Each part has its own cursors, which costs memory, so there are only as many as pay off.
        count = max(1, min(width(), len(self) // max(self.vertex_count, tuning().slice_edges)))
        parts = [slice(len(self) * i // count, len(self) * (i + 1) // count) for i in range(count)]
        cursors = np.zeros((count, self.vertex_count), np.uint32)

        def tally(part: int) -> None:
            for column in (ends, others) if mirrored else (ends,):
                timelines.count_ends(column[parts[part]], mask[parts[part]], cursors[part])

        gather(tally, range(count), "indexing")
        start = offsets(sum(cursors[1:], cursors[0]))
        end: Array = start[1:]
        for counts in cursors[::-1]:
            end = np.subtract(end, counts, out=counts, casting="unsafe")
        entry = np.empty(start[-1], np.int64)

        def fill(part: int) -> None:
            own = parts[part]
            timelines.fill_timeline(
                (ends[own], others[own]), mask[own], own.start, mirrored, cursors[part], entry
            )

        gather(fill, range(count), "indexing")
        return Timeline(start, entry)

    def timeline_within(self, direction: Direction, flags: int, kept: Array | None = None) -> Timeline:
        """A timeline that keeps only the neighbours with these flags."""
        whole = self.timeline(direction, kept)
        if not flags & ~direction.flag:
            return whole

        def build() -> Timeline:
            return whole.where(self.are_neighbours(owners(whole.start), whole.entry & LOW_HALF, flags))

        return self._of_some(kept, ("timeline", direction, flags), 80, build)

    def by_other_end(self, direction: Direction, kept: Array | None = None) -> Timeline:
        """Each vertex's edges as `other end << 32 | edge`, sorted."""

        def build() -> Timeline:
            start, entry = self.timeline(direction, kept)
            turned = np.empty_like(entry)

            def sort(block: slice) -> None:
                own = slice(start[block.start], start[block.stop])
                turned[own] = entry[own] << 32 | entry[own] >> 32
                timelines.sort_lists(Timeline(start[block.start : block.stop + 1], turned))

            gather(sort, cost_blocks(start, tuning().task_edges), "indexing")
            return Timeline(start, turned)

        size = 32 if direction is Direction.BOTH else 16  # with the timeline that it is made from
        return self._of_some(kept, ("by other end", direction), size, build)

    def contacts(self, direction: Direction, kept: Array | None = None) -> Contacts:
        """Each vertex's edges in this direction, by their other end, with their times."""

        def build() -> Contacts:
            start, entry = self.by_other_end(direction, kept)
            edge = entry.astype(np.int32)
            return Contacts(start, (entry >> 32).astype(np.int32), edge, self.edges.time[edge])

        return self._of_some(kept, ("contacts", direction), 40, build)

    def degrees(self, flags: int, allowed: Array | None = None) -> Array:
        if self._whole_network is not None:
            return self._whole_network.degrees(flags, allowed)
        return self.own_degrees(flags) if allowed is None else self._count_neighbours(flags, allowed)

    def own_degrees(self, flags: int) -> Array:
        """On these edges alone."""
        return self.index(("degrees", flags), 0, lambda: self._count_neighbours(flags, self.mask(None)))

    def _count_neighbours(self, flags: int, allowed: Array) -> Array:
        """A part of the pairs at a time is sorted, which takes a byte or two an edge."""
        edges, numbers, vertex_count = self.edges, tuning(), self.vertex_count
        parts = min(1 << (len(self) // numbers.task_edges).bit_length(), numbers.tasks_per_thread)
        sizes = PerThread(lambda: np.zeros(vertex_count, np.int32))

        def count(part: int) -> None:
            # Room that is never written costs no memory.
            keys, recent = np.empty(len(edges) + 1, np.int64), np.full(4 * numbers.hash_slots, -1)
            keys = keys[: neighbours.list_pairs(edges.source, edges.target, (part, parts - 1), recent, keys)]
            keys.sort()
            neighbours.count_pairs(keys, flags, allowed, sizes.get())

        gather(count, range(parts), "counting neighbours")
        return sum(sizes.all()[1:], sizes.all()[0])

    def neighbours(self) -> Neighbours:
        if self._whole_network is not None:
            return self._whole_network.neighbours()
        return self.index("neighbours", 64, self._build_neighbours)

    def _build_neighbours(self) -> Neighbours:
        def keyed(direction: Direction) -> Array:
            ends, others = self.ends(direction)
            return ends.astype(np.int64) << 32 | others.astype(np.int64) << 1 | int(direction)

        keys = np.concatenate([keyed(Direction.OUT), keyed(Direction.IN)])
        keys.sort()
        first = run_starts(keys >> 1)
        firsts, lasts = keys[first], keys[np.roll(first, -1)]
        flags = (~firsts & 1 | (lasts & 1) << 1).astype(np.uint8)
        start = offsets(np.bincount(firsts >> 32, minlength=self.vertex_count))
        return Neighbours(start, ((firsts & LOW_HALF) >> 1).astype(np.int32), flags)


def owners(start: Array) -> Array:
    """The vertex that each entry of a per-vertex list belongs to."""
    return np.repeat(np.arange(len(start) - 1, dtype=np.int32), np.diff(start))


def _first_at(keys: Array, offset: int) -> Array:
    found = np.empty(len(keys), np.int32)
    blocks = even_blocks(len(keys), 4 * tuning().task_edges)
    gather(lambda block: fill_first_at(keys, block.start, offset, found[block]), blocks, "indexing")
    return found
