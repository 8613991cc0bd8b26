"""A network's edges, and the indexes that are built from them on first need and then kept."""

import threading
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import numpy as np

from folty._index import neighbours, seek, timelines
from folty._index.neighbours import Neighbours
from folty._index.timelines import LOW_HALF, Contacts, Lists, Timeline
from folty._model.edges import Array, Edges, offsets, run_starts
from folty._model.query import Direction
from folty._runtime import memory
from folty._runtime.context import phase
from folty._runtime.schedule import PerThread, cost_blocks, gather, width

Index = TypeVar("Index")


class _Cache:
    """Builds each thing once, even when many threads ask for it."""

    def __init__(self) -> None:
        self.built: dict[Hashable, Any] = {}
        self._locks: dict[Hashable, threading.Lock] = {}

    def get(self, key: Hashable, size: int, build: Callable[[], Index]) -> Index:
        with self._locks.setdefault(key, threading.Lock()):
            if key not in self.built:
                memory.require(size, "Indexing this network")
                with phase("build"):
                    self.built[key] = build()
            return self.built[key]


class Graph:
    def __init__(self, edges: Edges, static: "Graph | None" = None) -> None:
        """`static` is a graph with the same edges at other times, whose timeless indexes this one shares."""
        self.edges = edges
        self.vertex_count = edges.vertex_count
        self._twin = static
        self._cache = _Cache()
        # A slice of a larger network is told the sizes that its own edges cannot give, by flags.
        self.whole_degrees: dict[int, Array] = {}

    def __len__(self) -> int:
        return len(self.edges)

    @property
    def _static(self) -> "Graph":
        # Not an attribute: a cycle would keep a dropped graph's indexes until the next collection.
        return self if self._twin is None else self._twin

    def index(self, key: Hashable, bytes_per_edge: int, build: Callable[[], Index]) -> Index:
        return self._cache.get(key, bytes_per_edge * len(self), build)

    def mask(self, allowed: Array | None) -> Array:
        return np.ones(self.vertex_count, bool) if allowed is None else allowed

    def mask_of(self, vertices: Array) -> Array:
        mask = np.zeros(self.vertex_count, bool)
        mask[vertices] = True
        return mask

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
        edges = Edges(self.edges.source, self.edges.target, time[self.edges.time], self.vertex_count)
        return Graph(edges, self._static), len(rests) if window else 0

    def timeline(self, direction: Direction) -> Timeline:
        size = 16 if direction is Direction.BOTH else 8
        return self.index(("timeline", direction), size, lambda: self._build_timeline(direction))

    def _build_timeline(self, direction: Direction) -> Timeline:
        ends, others = self.ends(direction)
        mirrored = direction is Direction.BOTH
        # Each part has its own cursors, which costs memory, so there are only as many as pay off.
        count = max(1, min(width(), len(self) // max(self.vertex_count, 2**16)))
        parts = [slice(len(self) * i // count, len(self) * (i + 1) // count) for i in range(count)]
        cursors = np.zeros((count, self.vertex_count), np.uint32)

        def tally(part: int) -> None:
            for column in (ends, others) if mirrored else (ends,):
                timelines.count_ends(column[parts[part]], cursors[part])

        gather(tally, range(count), "indexing")
        start = offsets(cursors.sum(axis=0))
        cursors = (np.cumsum(cursors, axis=0, dtype=np.int64) - cursors + start[:-1]).astype(np.uint32)
        entry = np.empty(start[-1], np.int64)

        def fill(part: int) -> None:
            own = parts[part]
            timelines.fill_timeline(ends[own], others[own], own.start, mirrored, cursors[part], entry)

        gather(fill, range(count), "indexing")
        return Timeline(start, entry)

    def timeline_within(self, direction: Direction, flags: int) -> Timeline:
        """A timeline that keeps only the neighbours with these flags."""
        whole = self.timeline(direction)
        if not flags & ~direction.flag:
            return whole

        def build() -> Timeline:
            kept = self.are_neighbours(owners(whole.start), whole.entry & LOW_HALF, flags)
            return Timeline(offsets(kept)[whole.start], whole.entry[kept])

        return self.index(("timeline", direction, flags), 80, build)

    def contacts(self, direction: Direction) -> Contacts:
        """Each vertex's edges in this direction, by their other end."""
        everyone = np.arange(self.vertex_count, dtype=np.int32)
        return self.index(
            ("contacts", direction), 48, lambda: self.turn(self.timeline(direction.reverse), everyone)
        )

    def turn(self, timeline: Timeline, order: Array) -> Contacts:
        """Hand each entry to its other end, keyed by where its owner stands in `order`."""
        start = offsets(np.bincount(timeline.entry & LOW_HALF, minlength=self.vertex_count))
        size = len(timeline.entry)
        contacts = Contacts(
            start, np.empty(size, np.int32), np.empty(size, np.int32), np.empty(size, np.int64)
        )
        timelines.fill_contacts(timeline, self.edges.time, order, start.copy(), contacts)
        return contacts

    def times_between(self, ends: Array, others: Array, direction: Direction) -> Lists:
        """For each pair, its edges in this direction, as a range of `contacts(direction)`."""
        contacts = self.contacts(direction)
        return Lists(contacts.time, *_locate(contacts.start, contacts.key, ends, others))

    def degrees(self, flags: int, allowed: Array | None = None) -> Array:
        """For each vertex, how many allowed neighbours have these flags."""
        if flags in self.whole_degrees:
            return self.whole_degrees[flags]
        static = self._static
        if allowed is None:
            return static.index(
                ("degrees", flags), 0, lambda: static._count_neighbours(flags, self.mask(None))
            )
        return static._count_neighbours(flags, allowed)

    def _count_neighbours(self, flags: int, allowed: Array) -> Array:
        nothing = Timeline(np.zeros(self.vertex_count + 1, np.int64), np.zeros(0, np.int64))
        out = nothing if flags == Direction.IN.flag else self.timeline(Direction.OUT)
        into = nothing if flags == Direction.OUT.flag else self.timeline(Direction.IN)
        sizes = np.zeros(self.vertex_count, np.int32)
        scratch = PerThread(lambda: np.zeros(self.vertex_count, np.uint8))

        def count(block: slice) -> None:
            neighbours.count_neighbours(out, into, block.start, flags, allowed, scratch.get(), sizes[block])

        gather(count, cost_blocks(out.start + into.start, 2**19), "counting neighbours")
        return sizes

    def neighbours(self) -> Neighbours:
        return self._static.index("neighbours", 64, self._build_neighbours)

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

    def flags_between(self, ends: Array, others: Array) -> Array:
        """In which directions each of `others` is a neighbour of its end. Zero if it is none."""
        index = self.neighbours()
        begin, end = _locate(index.start, index.other, ends, others)
        return index.flags.take(begin, mode="clip") * (end > begin)

    def are_neighbours(self, ends: Array, others: Array, flags: int) -> Array:
        found = self.flags_between(ends, others)
        return (found != 0) & (found & flags == flags)


def owners(start: Array) -> Array:
    """The vertex that each entry of a per-vertex list belongs to."""
    return np.repeat(np.arange(len(start) - 1, dtype=np.int32), np.diff(start))


def codes(vertices: Array) -> Array:
    """Vertices as kernels take them. Any other dtype or layout would compile them again."""
    return np.require(vertices, np.int32, ["C", "W"])


def _locate(start: Array, keys: Array, ends: Array, others: Array) -> tuple[Array, Array]:
    begin, end = np.empty((2, len(ends)), np.int64)
    seek.locate(start, keys, codes(ends), codes(others), begin, end)
    return begin, end
