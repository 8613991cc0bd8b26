"""The triangle method: hits for every anchor, or the matching triples, from static triangles."""

from collections.abc import Iterator
from functools import partial
from itertools import permutations

import numpy as np

from folty._engine.collect import Task
from folty._engine.plan import Plan, mirrored
from folty._index.graph import Graph
from folty._index.pair_index import PairIndex
from folty._index.slices import TimeSlice, over_slices, time_slices
from folty._match.triangles.kernels import Casting, Limits, match_triangles, sum_changes
from folty._model.edges import Array
from folty._model.query import Direction, U, V, W
from folty._model.rows import VARIABLES, Rows
from folty._runtime.schedule import PerThread, gather


def _casting(plan: Plan) -> tuple[Array, Array, Array]:
    """For each way to give u, v and w to a triangle's corners: its lists, corners and flags."""
    p_end, q_end, _ = plan.anchor_ring()
    corners = np.array(list(permutations(range(3))), np.int64)
    lists, flags = np.zeros((2, 6, 3), np.int64)
    for way, corner in enumerate(corners):
        for role, (end, other) in enumerate(((U, V), (p_end, W), (q_end, W))):
            direction = plan.pattern.direction(end, other)
            from_below = direction if corner[end] < corner[other] else direction.reverse
            lists[way, role] = 3 * (corner[end] + corner[other] - 1) + from_below
        for owner, wanted in plan.conditions(W).items():
            side = corner[owner] + corner[W] - 1
            flags[way, side] = wanted if corner[owner] < corner[W] else mirrored(wanted)
    return lists, corners, flags


class _Matcher:
    """A plan on one pair index."""

    def __init__(
        self, graph: Graph, plan: Plan, index: PairIndex, casting: tuple[Array, Array, Array]
    ) -> None:
        self.index, self._rule = index, plan.anchor_ring()[2]
        pairs, count = index.pairs, len(index.edges)
        layouts = sorted({edge.directed for edge in plan.pattern.edges}, reverse=True)
        self._time, self._code = index.lay_out(*layouts)
        # The third side of a two-edge pattern is there for the universe alone, at any time.
        self._masks = index.masks(self._time, plan.window if len(plan.pattern.edges) == 3 else None)
        self._anchor = plan.pattern.direction(U, V)
        merged_at = count * (len(layouts) - 1)
        corners = casting[1]
        shift = np.zeros(6, np.int64)
        if self._anchor is Direction.BOTH:
            shift += (corners[:, U] > corners[:, V]) * count - merged_at
        self._casting = Casting(*casting, shift, merged_at)

        roles, flags = np.zeros(0, np.uint8), np.zeros(0, np.uint8)
        if any(mask is not None for mask in plan.allowed):
            roles = np.zeros(len(pairs.vertex), np.uint8)
            for variable, mask in enumerate(plan.allowed):
                roles |= np.uint8(1 << variable) * (True if mask is None else mask[pairs.vertex])
        if casting[2].any():
            flags = graph.flags_between(pairs.vertex[pairs.low], pairs.vertex[pairs.high])
        self._limits = Limits(roles, flags)
        self._mark = PerThread(index.new_mark)

    def _match(self, block: slice, change: Array) -> Iterator[tuple[Array, Array]]:
        for triangles in self.index.triangles(self._masks, block, self._mark.get()):
            matched = np.empty(len(triangles), np.uint8)
            pairs = self.index.pairs
            match_triangles(
                pairs, self._time, triangles, self._casting, self._rule, self._limits, change, matched
            )
            yield triangles, matched

    def hits(self) -> Array:
        """Per edge; an undirected anchor has a second row, for u as the target."""
        count, undirected = len(self.index.edges), self._anchor is Direction.BOTH
        rows = 1 + undirected
        changes = PerThread(lambda: np.zeros(rows * count + 1, np.int32))
        gather(
            lambda block: sum(1 for _ in self._match(block, changes.get())), self.index.blocks(), "triangles"
        )
        change = changes.all()[0]
        for other in changes.all()[1:]:
            change += other
        hits = np.empty((rows, count), np.int32)
        if undirected:
            # Runs that end with the first half have left their mark on the second.
            change[count] += change[:count].sum()
        code = self._code[-count:] if undirected else self._code[:count]
        for row in range(rows):
            sum_changes(change[row * count :], code, undirected, row == 1, hits)
        return hits

    def triples(self, block: slice) -> Iterator[Rows]:
        pairs = self.index.pairs
        for triangles, matched in self._match(block, np.zeros(0, np.int32)):
            found, way = np.nonzero(matched[:, None] >> np.arange(6, dtype=np.uint8) & 1)
            xy, xz = triangles[found, 0], triangles[found, 1]
            corners = pairs.vertex[np.stack([pairs.low[xy], pairs.high[xy], pairs.high[xz]])]
            cast = np.take_along_axis(corners, self._casting.corners[way].T, axis=0)
            yield Rows(**dict(zip(VARIABLES, cast, strict=True)))


def hit_anchors(graph: Graph, plan: Plan) -> Rows:
    """u, v, edge and hits of the anchors that have at least `atleast` hits."""
    casting = _casting(plan)
    numbers = PerThread(lambda: np.zeros(graph.vertex_count, np.int32))
    least = min(plan.quantifier(W).atleast, len(graph))
    u_ends, v_ends = graph.ends(plan.pattern.direction(U, V))

    def work(piece: TimeSlice) -> Rows:
        index = PairIndex.of(graph, piece.lo, piece.hi, numbers.get())
        blocks = []
        for flipped, hits in enumerate(_Matcher(graph, plan, index, casting).hits()):
            edge = np.flatnonzero(hits[piece.begin - piece.lo : piece.end - piece.lo] >= least) + piece.begin
            u, v = (v_ends, u_ends) if flipped else (u_ends, v_ends)
            blocks.append(Rows(u=u[edge], v=v[edge], hits=hits[edge - piece.lo], edge=edge))
        return Rows.join(blocks)

    whole = [TimeSlice(0, 0, len(graph), len(graph))]
    slices = time_slices(graph.edges.time, plan.reach()) if len(plan.pattern.edges) == 3 else whole
    return Rows.join([rows for _, rows in over_slices(work, slices, "triangles")])


def triple_tasks(graph: Graph, plan: Plan) -> list[Task]:
    index = PairIndex.of(graph, 0, len(graph), np.zeros(graph.vertex_count, np.int32))
    matcher = _Matcher(graph, plan, index, _casting(plan))
    return [partial(matcher.triples, block) for block in index.blocks()]
