"""The window scan: hits or witnesses for chosen anchors, and the sweep that chooses them."""

from typing import NamedTuple

import numpy as np

from folty._engine.plan import Plan
from folty._engine.universes import WitnessUniverse, in_universe
from folty._index.graph import Graph, codes
from folty._match.window_scan.kernels import Anchors, Marks, Side, Sieve, scan_windows, sweep_loads
from folty._model.edges import Array
from folty._model.query import Direction, U, V, W
from folty._model.rows import Rows
from folty._runtime import memory
from folty._runtime.schedule import PerThread, even_blocks, gather

# Finding an anchor's two windows costs about as much as scanning this many edges.
_STEPS_PER_ANCHOR = 100
SWEEP_BATCH = 32
HASH_SLOTS = 2**12


class Sweep(NamedTuple):
    busy: Array  # [orientation, edge]: whether both ends have enough edges in their windows
    steps: int  # what scanning those anchors would cost


def orientations(graph: Graph, plan: Plan) -> list[tuple[Array, Array]]:
    """Each edge's u and v, were it the anchor. An undirected anchor is tried both ways."""
    direction = plan.pattern.direction(U, V)
    u, v = graph.ends(direction)
    return [(u, v), (v, u)] if direction is Direction.BOTH else [(u, v)]


def anchors_at(graph: Graph, plan: Plan, chosen: Array) -> Rows:
    """u, v and edge, from a mask for each orientation."""
    blocks = []
    for (u, v), mask in zip(orientations(graph, plan), chosen, strict=True):
        edge = np.flatnonzero(mask)
        blocks.append(Rows(u=u[edge], v=v[edge], edge=edge))
    return Rows.join(blocks)


def sweep(graph: Graph, plan: Plan, universe: WitnessUniverse) -> Sweep:
    """Find which anchors could hold, by counting the edges in their windows."""
    legs = [(end, plan.pattern.direction(end, W)) for end in plan.anchor_ring()[:2]]
    ways = orientations(graph, plan)
    owner = U if universe.owner is None else universe.owner
    least = np.full(graph.vertex_count, universe.least_hits(owner, slice(None)), np.int32)
    busy = np.ones((len(ways), len(graph)), bool)

    def work(block: slice) -> int:
        steps = 0
        for ends, kept in zip(ways, busy[:, block], strict=True):
            for variable in (U, V):
                if (allowed := plan.allowed[variable]) is not None:
                    kept &= allowed[ends[variable][block]]
            loads = {direction: np.zeros(graph.vertex_count, np.int32) for _, direction in legs}
            p, q = (Side(ends[end], *graph.ends(d), d is Direction.BOTH, loads[d]) for end, d in legs)
            sieve = Sieve(*plan.reach(), ends[owner], least, len(loads) == 1, SWEEP_BATCH)
            steps += sweep_loads(graph.edges.time, p, q, sieve, block.start, kept)
            steps += _STEPS_PER_ANCHOR * int(np.count_nonzero(kept))
        return steps

    # Each block fills its first window afresh, so a large network gets no more blocks than a small one.
    blocks = even_blocks(len(graph), max(2**20, len(graph) // 16))
    return Sweep(busy, sum(gather(work, blocks, "sweeping")))


class Scanner:
    def __init__(self, graph: Graph, plan: Plan) -> None:
        self._graph, self._plan = graph, plan
        self._p_end, self._q_end, self._rule = plan.anchor_ring()
        p, q = (graph.timeline(plan.pattern.direction(end, W)) for end in (self._p_end, self._q_end))
        self._legs = p, q
        self._allowed = graph.mask(plan.allowed[W])
        sizes = [graph.vertex_count] * 3 + [HASH_SLOTS]
        self._marks = PerThread(lambda: Marks(*(np.empty(size, np.int32) for size in sizes)))

    def _scan(self, anchors: Rows, room: int) -> tuple[Array, Array, int]:
        ends = (codes(anchors.vertex(end)) for end in (self._p_end, self._q_end, U, V))
        batch, marks = Anchors(anchors["edge"], *ends), self._marks.get()
        marks.seen.fill(0)
        marks.hashed.fill(0)
        hits, witnesses = np.empty(len(anchors), np.int32), np.empty(room, np.int32)
        time = self._graph.edges.time
        found = scan_windows(time, self._legs, batch, self._rule, self._allowed, marks, hits, witnesses)
        return hits, witnesses, found

    def _witnesses(self, anchors: Rows) -> Rows:
        hits, witnesses, found = self._scan(anchors, 8 * len(anchors))
        if found > len(witnesses):
            memory.require(40 * found, "Listing the witnesses", memory.ASK_FOR_LESS)
            hits, witnesses, found = self._scan(anchors, found)
        matches = anchors.take(np.repeat(np.arange(len(anchors)), hits)).add(w=witnesses[:found])
        return in_universe(self._graph, self._plan, W, matches)

    def _hits(self, anchors: Rows) -> Rows:
        if not self._plan.conditions(W):
            hits = self._scan(anchors, 0)[0]
        else:
            matches = self._witnesses(anchors.add(anchor=np.arange(len(anchors))))
            hits = np.bincount(matches["anchor"], minlength=len(anchors))
        return anchors.add(hits=hits).where(hits > 0)

    def run(self, anchors: Rows, listing: bool) -> Rows:
        """The anchors that have hits, with `hits`; or if listing, once for each witness, with `w`."""
        if (np.diff(anchors["edge"]) < 0).any():
            anchors = anchors.sorted_by("edge")
        work = self._witnesses if listing else self._hits
        blocks = even_blocks(len(anchors), 2**15) or [slice(0, 0)]
        return Rows.join(gather(lambda block: work(anchors.take(block)), blocks, "scanning windows"))
