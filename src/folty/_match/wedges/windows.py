"""`during` with no anchor: the windows that a pair's witnesses share.

The first legs that one second leg completes are a run, and all windows from a duration before that leg up
to the run's end hold the witness. Only runs are kept, never the pairs of edges behind them.
"""

from functools import cached_property

import numpy as np

from folty._index.graph import owners
from folty._index.seek import bisect, seek
from folty._index.timelines import LOW_HALF, Lists
from folty._match import windows
from folty._match.triad import Triad
from folty._match.universes import distinct_in_windows
from folty._model.edges import Array, distinct, spread
from folty._model.query import W
from folty._model.rows import Rows, pair_keys
from folty._runtime import memory
from folty._runtime.context import tuning
from folty._runtime.jit import int64, kernel


@kernel
def _list_runs(p: Lists, q: Lists, gap: int, window: int, out: Array) -> int:
    """Write (item, begin, end, partner) for each run of p whose earliest partner in q is the same."""
    found = 0
    for item in range(len(p.begin)):
        i, j = p.begin[item], q.begin[item]
        while i < p.end[item]:
            j = seek(q.time, j, q.end[item], p.time[i] + gap)
            if j == q.end[item]:
                break
            begin = seek(p.time, i, p.end[item], q.time[j] - window)
            i = seek(p.time, i, p.end[item], q.time[j] - gap + 1)
            out[0, found], out[1, found], out[2, found], out[3, found] = item, begin, i, j
            found += begin < i
    return found


@kernel
def _worth_a_row(runs: Array, edge: Array, openings: Array, smaller: Array, out: Array) -> int:
    """Write (run, position), while there is room, for the first legs whose window can beat the one before.

    It can only if a witness has come in since, or if its universe is smaller. A run is (group, begin, end).
    """
    found = 0
    for run in range(runs.shape[1]):
        group, at, end, opening = runs[0, run], runs[1, run], runs[2, run], int64(0)
        while at < end:
            if found < out.shape[1]:
                out[0, found], out[1, found] = run, at
            found += 1
            opening = bisect(openings, opening, len(openings), group << 32 | edge[at] + 1)
            is_own = opening < len(openings) and openings[opening] >> 32 == group
            at = min(smaller[at], seek(edge, at + 1, end, openings[opening] & LOW_HALF) if is_own else end)
    return found


@kernel
def _fill_next_smaller(sizes: Array, smaller: Array) -> None:
    for at in range(len(sizes) - 1, -1, -1):
        ahead = at + 1
        while ahead < len(sizes) and sizes[ahead] >= sizes[at]:
            ahead = smaller[ahead]
        smaller[at] = ahead


class SharedWindows:
    def __init__(self, triad: Triad) -> None:
        self._triad, self._contacts = triad, triad.contacts
        self._sides = (0,) if triad.ordered else (0, 1)  # those whose leg can come first

    def __call__(self, triples: Rows) -> Rows:
        """u, v, hits and `start`, for the times at which one of a pair's matches begins."""
        triad, graph, triples = self._triad, self._triad.graph, triples.sorted_by("u", "v")
        first = triples.starts("u", "v")
        group, lists = np.cumsum(first) - 1, triad.lists(triples)
        runs = [self._runs(lists, side) for side in self._sides]
        runs = [some.add(group=group[some["witness"]]) for some in runs]
        every = Rows.join(runs)
        beginnings = (self._beginnings(some, side, every) for side, some in enumerate(runs))
        starts = Rows.join(
            [Rows(group=groups, start=graph.first_at(0)[edges]) for groups, edges in beginnings]
        ).distinct()
        pairs = triples.select(["u", "v"]).where(first).take(starts["group"])
        return pairs.add(start=starts["start"], hits=windows.hits_of(starts, every, "witness"))

    def _runs(self, lists: list[Lists], side: int) -> Rows:
        triad, p, q = self._triad, lists[side], lists[1 - side]
        room = int(np.minimum(p.end - p.begin, q.end - q.begin).sum()) + 1
        memory.require(100 * room, "Finding the shared windows", memory.ASK_FOR_LESS)
        out, gap = np.empty((4, room), np.int64), int(triad.problem.ties == "strict" and triad.ordered)
        witness, begin, end, partner = out[:, : _list_runs(p, q, gap, triad.window, out)]
        opens = triad.graph.first_at(-triad.window)[self._contacts[1 - side].edge[partner]]
        return Rows(
            witness=witness, begin=begin, end=end, opens=opens, closes=self._contacts[side].edge[end - 1]
        )

    def _beginnings(self, runs: Rows, side: int, every: Rows) -> tuple[Array, Array]:
        """The group and the edge of each first leg that needs a row."""
        edge, total = self._contacts[side].edge, int((runs["end"] - runs["begin"]).sum())
        if total <= tuning().lookup_steps * len(runs) or (smaller := self._next_smaller[side]) is None:
            memory.require(100 * total, "Finding the shared windows", memory.ASK_FOR_LESS)
            run, position = spread(runs["begin"], runs["end"])
            return runs["group"][run], edge[position]
        table, openings = (
            np.stack(runs.flat(["group", "begin", "end"])),
            distinct(pair_keys(every["group"], every["opens"])),
        )
        found = _worth_a_row(table, edge, openings, smaller, np.empty((2, 0), np.int64))
        memory.require(100 * found, "Finding the shared windows", memory.ASK_FOR_LESS)
        _worth_a_row(table, edge, openings, smaller, out := np.empty((2, found), np.int64))
        return runs["group"][out[0]], edge[out[1]]

    @cached_property
    def _next_smaller(self) -> list[Array | None]:
        """For each side's legs, the next whose window has a smaller universe. None if any may be best."""
        problem, found = self._triad.problem, list[Array | None]()
        for side in self._sides:
            sizes = None if problem.needs_every_window else self._sizes(side)
            found.append(smaller := None if sizes is None else np.empty(len(sizes), np.int64))
            if sizes is not None and smaller is not None:
                _fill_next_smaller(sizes, smaller)
        return found

    def _sizes(self, side: int) -> Array | None:
        """Of the universe in the window that each leg opens, if the leg settles it."""
        triad, contacts, universe = self._triad, self._contacts[side], self._triad.problem.universe(W)
        if universe is None:
            return np.zeros(len(contacts.edge), np.int32)
        (direction, owner), part, graph = universe.sets[0], triad.parts[side], triad.whole
        if owner not in part.ends or universe.taken_out:
            return None
        edge = contacts.edge if triad.positions is None else triad.positions[contacts.edge]
        asked = Rows(
            vertex=owners(contacts.start) if owner == part.source else contacts.key,
            begin=graph.first_at(0)[edge],
            end=graph.first_at(triad.problem.window + 1)[edge],
            ignored=np.zeros((len(edge), 0), np.int32),
        )
        return distinct_in_windows(graph, graph.timeline(direction), asked, triad.problem.allowed[W])
