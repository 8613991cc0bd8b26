"""The per-vertex lists that searches read, end to end in one array."""

import threading
from collections.abc import Callable, Hashable

import numpy as np

from folty._index.graph import Graph
from folty._index.timelines import LOW_HALF, Timeline
from folty._match.problem import Problem
from folty._model.edges import Array, offsets
from folty._model.query import Direction
from folty._runtime import memory
from folty._runtime.context import phase


class Lists:
    """Lists are only ever added, so a search can go on with a later set."""

    def __init__(self, graph: Graph, problem: Problem) -> None:
        self.graph, self._problem, self.lock = graph, problem, threading.RLock()
        self._numbers: dict[Hashable, int] = {}
        self._start, self._entry = np.zeros((0, graph.vertex_count + 1), np.int64), np.zeros(0, np.int64)
        self._new: list[Timeline] = []

    def _number(self, key: Hashable, build: Callable[[], Timeline]) -> int:
        if key not in self._numbers:
            self._new.append(build())
            self._numbers[key] = len(self._numbers)
        return self._numbers[key]

    def by_time(self, place: int, direction: Direction, others: Array | None = None) -> int:
        """The edges that may play a part, and lead to these vertices."""
        kept = self._problem.kept[place]

        def build() -> Timeline:
            timeline = self.graph.timeline(direction, kept)
            return timeline if others is None else timeline.where(others[timeline.entry & LOW_HALF])

        return self._number(("time", direction, id(kept), id(others)), build)

    def by_other(self, place: int, direction: Direction) -> int:
        kept = self._problem.kept[place]
        return self._number(("other", direction, id(kept)), lambda: self.graph.by_other_end(direction, kept))

    def members(self, flags: int) -> int:
        return self._number(("members", flags), lambda: self.graph.members(flags))

    def arrays(self) -> tuple[Array, Array]:
        """`start` and `entry`."""
        if self._new:
            entries = [self._entry, *(timeline.entry for timeline in self._new)]
            shift, filled = offsets(np.array(list(map(len, entries)))), [one for one in entries if len(one)]
            memory.require(8 * int(shift[-1]) * (len(filled) > 1), "Indexing this network")
            with phase("build"):
                starts = (timeline.start + by for timeline, by in zip(self._new, shift[1:], strict=False))
                self._start = np.vstack([self._start, *starts])
                self._entry, self._new = filled[0] if len(filled) == 1 else np.concatenate(entries), []
        return self._start, self._entry
