"""The triangle method: hits for every anchor, or the matching triples, from static triangles."""

from collections.abc import Iterator
from functools import partial
from itertools import permutations

import numpy as np

from folty._index.pair_index import PairIndex
from folty._index.slices import TimeSlice, over_slices, time_slices
from folty._match.method import Cutoff, Task, changed, ready
from folty._match.triad import Triad, TriadMethod
from folty._match.triangles.kernels import Limits, Roles, match_triangles, sum_changes
from folty._match.universes import in_universe
from folty._model.edges import Array, offsets
from folty._model.query import Direction, U, V, W, mirrored
from folty._model.rows import Rows
from folty._model.schema import VARIABLES
from folty._runtime.context import tuning
from folty._runtime.schedule import PerThread, gather

_CORNERS = np.array(list(permutations(range(3))), np.int64)


class Triangles(TriadMethod):
    name = "triangles"
    summary = "lists each static triangle once, and adds up the runs of anchors that it serves"
    indexes = "each pair's edges in time order"

    @property
    def cost(self) -> float:
        if len(self.problem.pattern.parts) == 2 and self.graph.lacks_pairs:
            return np.inf  # the third side, which only the universe asks for, may lie at any time
        return tuning().triangle_steps_per_edge * len(self.triad.graph)

    def find(self, cutoff: Cutoff) -> list[Task]:
        triad = self.triad
        tasks = self._triples() if self.problem.schema.level > W else ready(self._anchors())
        return changed(tasks, partial(in_universe, triad.graph, triad.problem, V))

    def _anchors(self) -> Rows:
        """u, v, edge and hits of the anchors that have at least `atleast` hits."""
        triad = self.triad
        graph, ways, lists = triad.graph, triad.orientations(), _lists_and_flags(triad)
        numbers = PerThread(lambda: np.zeros(graph.vertex_count, np.int32))
        least = min(self.problem.quantifier(W).atleast, len(graph))

        def work(piece: TimeSlice) -> Rows:
            index = PairIndex.of(graph, piece.lo, piece.hi, numbers.get())
            blocks = []
            for (u, v), hits in zip(ways, _Matcher(triad, index, piece.lo, *lists).hits(), strict=True):
                edge = (
                    np.flatnonzero(hits[piece.begin - piece.lo : piece.end - piece.lo] >= least) + piece.begin
                )
                blocks.append(Rows(u=u[edge], v=v[edge], hits=hits[edge - piece.lo], edge=edge))
            return Rows.join(blocks)

        whole = [TimeSlice(0, 0, len(graph), len(graph))]
        slices = time_slices(graph.edges.time, triad.reach()) if len(triad.parts) == 3 else whole
        return Rows.join([rows for _, rows in over_slices(work, slices, "triangles")])

    def _triples(self) -> list[Task]:
        graph = self.triad.graph
        index = PairIndex.of(graph, 0, len(graph), np.zeros(graph.vertex_count, np.int32))
        matcher = _Matcher(self.triad, index, 0, *_lists_and_flags(self.triad))
        return [partial(matcher.triples, block) for block in index.blocks()]


def _roles(triad: Triad) -> list[tuple[int, int]]:
    """The variables that t, p and q join."""
    p_end, q_end, _ = triad.anchor_ring()
    return [(U, V), (p_end, W), (q_end, W)]


def _lists_and_flags(triad: Triad) -> tuple[Array, Array]:
    """For each way to give u, v and w to a triangle's corners."""
    lists, flags = np.zeros((2, 6, 3), np.int64)
    for way, corner in enumerate(_CORNERS):
        for role, (end, other) in enumerate(_roles(triad)):
            direction = triad.direction(end, other)
            from_below = direction if corner[end] < corner[other] else direction.reverse
            lists[way, role] = 4 * (corner[end] + corner[other] - 1) + from_below
        for owner, wanted in triad.conditions(W).items():
            side = corner[owner] + corner[W] - 1
            flags[way, side] = wanted if corner[owner] < corner[W] else mirrored(wanted)
    return lists, flags


def _possible(lists: Array) -> Array:
    needed = np.array([1, 2, 3])[lists & 3] << 2 * (lists >> 2)
    has_edges = (np.arange(64)[:, None, None] & needed).all(axis=2)
    return np.sort(np.where(has_edges, np.arange(6), -1), axis=1)[:, ::-1].copy()


class _Matcher:
    """A triad on the pair index of its edges from `first_edge` on."""

    def __init__(self, triad: Triad, index: PairIndex, first_edge: int, lists: Array, wanted: Array) -> None:
        self.index, self._rule, pairs = index, triad.anchor_ring()[2], index.pairs
        self._undirected = triad.direction(U, V) is Direction.BOTH
        layouts = sorted({part.directed for part in triad.parts}, reverse=True)
        time, code = (both.reshape(len(layouts), -1) for both in index.lay_out(*layouts))
        # The third side of a two-edge pattern is there for the universe alone, at any time.
        self._masks = index.masks(time[0], triad.window if len(triad.parts) == 3 else None)
        times, bounds, codes = [], [], []
        for ends in _roles(triad):
            layout, kept = layouts.index(triad.parts[triad.place(*ends)].directed), triad.kept(*ends)
            chosen = slice(None) if kept is None else kept[first_edge:][code[layout] >> 1]
            times.append(time[layout][chosen])
            codes.append(code[layout][chosen])
            bounds.append(pairs.bounds if kept is None else offsets(chosen).astype(np.int32)[pairs.bounds])  # type: ignore[arg-type]
        self._code = codes[0]
        shift = (_CORNERS[:, U] > _CORNERS[:, V]) * (len(self._code) + 1) * self._undirected
        self._roles = Roles(tuple(times), tuple(bounds), _possible(lists), lists, _CORNERS, wanted, shift)  # type: ignore[arg-type]

        playable, flags = np.zeros(0, np.uint8), np.zeros(0, np.uint8)
        if any(mask is not None for mask in triad.problem.eligible):
            playable = np.zeros(len(pairs.vertex), np.uint8)
            for variable, mask in enumerate(triad.problem.eligible):
                playable |= np.uint8(1 << variable) * (True if mask is None else mask[pairs.vertex])
        if wanted.any():
            flags = triad.graph.flags_between(pairs.vertex[pairs.low], pairs.vertex[pairs.high])
        self._limits = Limits(playable, flags)
        self._mark = PerThread(index.new_mark)

    def _match(self, block: slice, change: Array) -> Iterator[tuple[Array, Array]]:
        for triangles in self.index.triangles(self._masks, block, self._mark.get()):
            matched = np.empty(len(triangles), np.uint8)
            match_triangles(
                self.index.pairs,
                triangles,
                self._roles,
                self._rule,
                self._limits,
                change,
                matched,
                self._rule.loose or None,
            )
            yield triangles, matched

    def hits(self) -> Array:
        """For each edge; an undirected anchor has a second row, for u as the target."""
        rows = 1 + self._undirected
        changes = PerThread(lambda: np.zeros(rows * (len(self._code) + 1), np.int32))
        gather(
            lambda block: sum(1 for _ in self._match(block, changes.get())), self.index.blocks(), "triangles"
        )
        change, *others = changes.all()
        for other in others:
            change += other
        hits = np.zeros((rows, len(self.index.edges)), np.int32)
        for row, part in enumerate(change.reshape(rows, -1)):
            sum_changes(part, self._code, self._undirected, row == 1, hits)
        return hits

    def triples(self, block: slice) -> Iterator[Rows]:
        pairs = self.index.pairs
        for triangles, matched in self._match(block, np.zeros(0, np.int32)):
            found, way = np.nonzero(matched[:, None] >> np.arange(6, dtype=np.uint8) & 1)
            xy, xz = triangles[found, 0], triangles[found, 1]
            corners = pairs.vertex[np.stack([pairs.low[xy], pairs.high[xy], pairs.high[xz]])]
            vertices = np.take_along_axis(corners, _CORNERS[way].T, axis=0)
            yield Rows(**dict(zip(VARIABLES, vertices, strict=False)))
