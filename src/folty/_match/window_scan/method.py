"""The window scan: a sweep chooses the anchors that could hold, and their two windows are intersected."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from folty._index.seek import codes
from folty._index.slices import TimeSlice, over_slices, time_slices
from folty._index.timelines import Timeline
from folty._match.method import Cutoff, Task, ready
from folty._match.triad import Triad, TriadMethod
from folty._match.universes import Threshold, in_universe
from folty._match.window_scan.kernels import Anchors, Marks, Side, Sieve, scan_windows, sweep_loads
from folty._model.edges import Array
from folty._model.query import Direction, U, V, W
from folty._model.rows import Rows
from folty._runtime import memory
from folty._runtime.context import tuning
from folty._runtime.schedule import PerThread, even_blocks, gather


class _Sweep(NamedTuple):
    busy: Array  # [orientation, edge], as bits: whether both ends have enough edges in their windows
    steps: int  # what scanning those anchors would cost


class WindowScan(TriadMethod):
    name = "window scan"
    summary = (
        "rules out the anchors with too few edges in their windows, and intersects the windows of the rest"
    )
    indexes = "the edges at those anchors' ends in time order, for one slice of time at once"

    @property
    def cost(self) -> float:
        return self._sweep.steps

    @cached_property
    def _sweep(self) -> _Sweep:
        triad, numbers = self.triad, tuning()
        graph, ways, threshold = triad.graph, triad.orientations(), Threshold(triad.graph, triad.problem, W)
        legs = [(end, triad.direction(end, W)) for end in triad.anchor_ring()[:2]]
        owner = U if threshold.owner is None else threshold.owner
        least = np.full(graph.vertex_count, threshold.least_hits(owner, slice(None)), np.int32)
        busy = np.ones((len(ways), len(graph)), bool)
        if (anchors := triad.kept(U, V)) is not None:
            busy &= anchors

        def work(block: slice) -> int:
            steps = 0
            for ends, kept in zip(ways, busy[:, block], strict=True):
                for variable in (U, V):
                    if (eligible := triad.problem.eligible[variable]) is not None:
                        kept &= eligible[ends[variable][block]]
                loads = {direction: np.zeros(graph.vertex_count, np.int32) for _, direction in legs}
                p, q = (Side(ends[end], *graph.ends(d), d is Direction.BOTH, loads[d]) for end, d in legs)
                sieve = Sieve(*triad.reach(), ends[owner], least, len(loads) == 1, numbers.sweep_batch)
                steps += sweep_loads(graph.edges.time, p, q, sieve, block.start, kept)
                steps += numbers.scan_steps_per_anchor * int(np.count_nonzero(kept))
            return steps

        # Each block fills its first window afresh, so a large network gets no more blocks than a small one.
        blocks = even_blocks(
            len(graph), max(2 * numbers.task_edges, len(graph) // (2 * numbers.tasks_per_thread))
        )
        steps = sum(gather(work, blocks, "sweeping"))
        return _Sweep(np.packbits(busy, axis=1), steps)

    def find(self, cutoff: Cutoff) -> list[Task]:
        triad, graph, busy = self.triad, self.triad.graph, self._sweep.busy

        def work(piece: TimeSlice) -> Rows:
            chosen = np.unpackbits(busy[:, piece.begin // 8 :], 1, piece.end - piece.begin // 8 * 8).view(
                bool
            )
            anchors = triad.anchors_at(chosen[:, piece.begin % 8 :], piece.begin)
            del chosen
            anchors = in_universe(
                graph, triad.problem, V, anchors.sorted_by("edge") if len(busy) > 1 else anchors
            )
            scanner = _Scanner(triad, piece, anchors)
            blocks = even_blocks(len(anchors), tuning().slice_edges)
            return Rows.join(
                gather(lambda block: scanner.hits(anchors.take(block)), blocks, "scanning windows")
            )

        # A slice pays for arrays of all vertices, so it is larger than the triangle method's.
        slices = time_slices(
            graph.edges.time, triad.reach(), max(2 * graph.vertex_count, tuning().task_edges)
        )
        memory.release_freed_blocks(len(graph))
        return ready(Rows.join([rows for _, rows in over_slices(work, slices, "scanning windows")]))


class _Scanner:
    """It indexes one slice, and in it only the edges at these anchors' ends."""

    def __init__(self, triad: Triad, piece: TimeSlice, anchors: Rows) -> None:
        self._triad, self._first, graph = triad, piece.lo, triad.graph.part(slice(piece.lo, piece.hi))
        self._p_end, self._q_end, self._rule = triad.anchor_ring()
        legs = [(triad.direction(end, W), triad.kept(end, W), end) for end in (self._p_end, self._q_end)]

        def timeline(direction: Direction, kept: Array | None, *ends: int) -> Timeline:
            wanted = graph.mask_of(np.concatenate(list(map(anchors.vertex, ends))))
            mask = np.zeros(len(graph), bool)
            for block in even_blocks(len(graph), tuning().block_rows):  # NumPy widens the indices first
                for end in graph.ends(direction)[: 1 + (direction is Direction.BOTH)]:
                    mask[block] |= wanted.take(end[block])
            return graph.timeline(direction, mask if kept is None else mask & kept[piece.lo : piece.hi])

        is_shared = legs[0][0] == legs[1][0] and legs[0][1] is legs[1][1]
        timelines = [timeline(*legs[0], self._q_end)] if is_shared else [timeline(*leg) for leg in legs]
        self._legs, self._time = (timelines[0], timelines[-1]), graph.edges.time
        self._eligible = graph.mask(triad.problem.eligible[W])
        sizes = [graph.vertex_count] * 3 + [tuning().hash_slots]
        self._marks = PerThread(lambda: Marks(*(np.empty(size, np.int32) for size in sizes)))

    def _scan(self, anchors: Rows, room: int) -> tuple[Array, Array]:
        ends = (codes(anchors.vertex(end)) for end in (self._p_end, self._q_end, U, V))
        batch, marks = Anchors(anchors["edge"] - self._first, *ends), self._marks.get()
        marks.seen.fill(0)
        marks.hashed.fill(0)
        hits, witnesses = np.empty(len(anchors), np.int32), np.empty(room, np.int32)
        scan_windows(self._time, self._legs, batch, self._rule, self._eligible, marks, hits, witnesses)
        return hits, witnesses

    def hits(self, anchors: Rows) -> Rows:
        triad, hits = self._triad, self._scan(anchors, 0)[0]
        anchors = anchors.add(hits=hits).where(hits > 0)
        if not triad.conditions(W):
            return anchors
        # The kernel knows no universes, so its witnesses are listed and looked up.
        total, anchor = int(hits.sum()), np.arange(len(anchors))
        memory.require(40 * total, "Listing the witnesses", memory.ASK_FOR_LESS)
        matches = anchors.add(anchor=anchor).take(np.repeat(anchor, anchors["hits"]))
        matches = in_universe(triad.graph, triad.problem, W, matches.add(w=self._scan(anchors, total)[1]))
        return anchors.add(hits=np.bincount(matches["anchor"], minlength=len(anchors)))
