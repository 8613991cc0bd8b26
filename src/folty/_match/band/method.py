"""Two edges at a middle vertex, where a value of one lies between two of the other: a pass-through."""

import operator
from collections.abc import Iterator
from functools import cached_property, partial
from itertools import product
from typing import NamedTuple

import numpy as np

from folty._index.graph import Graph
from folty._index.slices import TimeSlice, time_slices
from folty._index.timelines import LOW_HALF
from folty._match.band import kernel
from folty._match.folding import Pile, folded, reported
from folty._match.method import Cutoff, Method, Task, few_eligible, ready
from folty._match.problem import Comparison, Operand, Problem
from folty._match.universes import in_universe
from folty._model.edges import Array
from folty._model.expressions import MIRRORED
from folty._model.rows import Rows
from folty._model.schema import VARIABLES, edge_key
from folty._runtime.context import tuning
from folty._runtime.schedule import cost_blocks, drain
from folty._sql.compare import NULL, TESTS


class _Bounds(NamedTuple):
    """Two comparisons, each with the same keys on its left."""

    lower: Comparison
    upper: Comparison
    places: set[int]  # among the problem's comparisons


def _bounds(problem: Problem) -> _Bounds | None:
    across = []
    for place, (left, sign, right) in enumerate(problem.comparisons):
        if right and left.topic.role == right.topic.role == "edge":
            across += [
                (place, Comparison(left, sign, right)),
                (place, Comparison(right, MIRRORED[sign], left)),
            ]
    for (first, lower), (second, upper) in product(across, repeat=2):
        has_one_key = lower.left.topic == upper.left.topic and lower.left.keys is upper.left.keys
        if has_one_key and lower.operator in ("=", ">", ">=") and upper.operator in ("=", "<", "<="):
            return _Bounds(lower, upper, {first, second})
    return None


class BandJoin(Method):
    name = "band"
    summary = "sorts each busy vertex's edges into buckets by value, and reads only those within the bounds"
    indexes = "each vertex's edges in time order"
    may_lose = True

    @staticmethod
    def suits(problem: Problem) -> bool:
        return _bounds(problem) is not None and few_eligible(problem) is None

    @cached_property
    def cost(self) -> float:
        """A few probes tell how many matches there are to list."""
        piece = self._slices[len(self._slices) // 2]
        band, steps = self._band(piece), tuning().lookup_steps
        count, size, found = len(band.probes.entry), min(tuning().sample_size, len(band.probes.entry)), 0
        for at in (2 * np.arange(size) + 1) * count // (2 * max(size, 1)):
            middle, edge = np.searchsorted(band.probes.start, at, "right") - 1, band.probes.entry[at] >> 32
            own = band.keyed.entry[band.keyed.start[middle] : band.keyed.start[middle + 1]]
            begin, end = np.searchsorted(own, [int(band.lo[edge]) << 32, int(band.hi[edge]) << 32])
            keys = band.key[own[begin:end] >> 32]
            found += int(np.count_nonzero((band.least[edge] <= keys) & (keys <= band.most[edge])))
        return steps * len(self.graph) * (1 + found * count / max(size * (piece.end - piece.begin), 1))

    @cached_property
    def _bounds(self) -> _Bounds:
        bounds = _bounds(self.problem)
        assert bounds
        return bounds

    @cached_property
    def _middle(self) -> int:
        return min(operator.and_(*(part.ends for part in self.problem.pattern.parts)))

    @cached_property
    def _slices(self) -> list[TimeSlice]:
        """Instances need not come by vertex, so they are found in slices of time that fit the cache."""
        edges, numbers, (first, last) = self.graph.edges, tuning(), self.graph.edges.extent
        if self.problem.schema.instances and edges.wide_ticks is None:
            window, probe = min(self.problem.window, last - first), 1 - self._bounds.lower.left.topic.number
            order = self.problem.pattern.order
            reach = -window * ((probe, 1 - probe) not in order), window * ((1 - probe, probe) not in order)
            slices = time_slices(edges.time, reach, max(edges.vertex_count, numbers.task_edges // 4))
            if len(slices) >= numbers.tasks_per_thread:
                return slices
        return [TimeSlice(0, 0, len(edges), len(edges))]

    @cached_property
    def _whole_band(self) -> kernel.Band:
        return self._built(self.graph, self._slices[0])

    def _band(self, piece: TimeSlice) -> kernel.Band:
        """Its edges are numbered from the first that the slice holds."""
        if len(self._slices) == 1:
            return self._whole_band
        return self._built(self.graph.part(slice(piece.lo, piece.hi)), piece)

    def _built(self, graph: Graph, piece: TimeSlice) -> kernel.Band:
        bounds = self._bounds
        problem, keyed, held = self.problem, bounds.lower.left.topic.number, slice(piece.lo, piece.hi)
        (key, _, low), high, order = bounds.lower, bounds.upper.right, problem.pattern.order
        assert low
        assert high
        keys, least, most = (side.keys[held] for side in (key, low, high))
        lists, owned = [], np.zeros(len(graph), bool)
        owned[piece.begin - piece.lo : piece.end - piece.lo] = True
        for place, sides in ((1 - keyed, (least, most)), (keyed, (keys,))):
            masks = [side != NULL for side in sides if side.min() == NULL]
            masks += [] if (kept := problem.kept[place]) is None else [kept[held]]
            masks += [] if place == keyed or owned.all() else [owned]
            direction = problem.pattern.parts[place].direction_at(self._middle)
            lists.append(graph.timeline(direction, np.all(masks, axis=0) if masks else None))
        after, before = (partial(graph.in_order, problem.ties, way) for way in (True, False))
        return kernel.Band(
            lists[0],
            lists[1],
            keys,
            least + 1 if bounds.lower.operator == ">" else least,
            most - 1 if bounds.upper.operator == "<" else most,
            after() if (1 - keyed, keyed) in order else graph.first_at(-problem.window),
            before() if (keyed, 1 - keyed) in order else graph.first_at(problem.window + 1),
            tuning().lookup_steps,
        )

    def tasks(self, cutoff: Cutoff) -> list[Task]:
        problem, level = self.problem, self.level(self.problem)
        if len(self._slices) > 1:
            return [
                partial(self._matches, piece, slice(0, self.graph.vertex_count)) for piece in self._slices
            ]
        band, matches = self._whole_band, partial(self._matches, self._slices[0])
        blocks = cost_blocks(band.probes.start + band.keyed.start, tuning().task_edges // 2)
        if problem.schema.instances:
            return [partial(matches, block) for block in blocks]

        def rows(some: list[slice]) -> Iterator[Rows]:
            pile = Pile("The search")
            drain(matches, some, lambda found: pile.add(reported(problem, level, found)), "searching")
            yield folded(self.graph, problem, level, pile.take())

        # Rows that do not name the middle vertex may have matches in any block.
        return [partial(rows, [block]) for block in blocks] if self._middle < level else ready(*rows(blocks))

    def _matches(self, piece: TimeSlice, middles: slice) -> Iterator[Rows]:
        band, place, numbers = self._band(piece).of(middles), np.zeros(2, np.int64), tuning()
        longest = int(np.diff(band.keyed.start).max()) + 2
        buckets = kernel.Buckets(np.empty(longest, np.int64), np.empty((longest, 2), np.int64))
        while place[0] < len(band.probes.start):
            out = np.empty((2, numbers.block_rows + longest), np.int64)
            found = kernel.join_band(band, place, buckets, numbers.block_rows, numbers.most_task_steps, out)
            yield self._checked(out[:, :found] + (piece.lo << 32))

    def _checked(self, entries: Array) -> Rows:
        """The matches among pairs of entries that are within the bounds."""
        bounds = self._bounds
        problem, graph, keyed = self.problem, self.graph, bounds.lower.left.topic.number
        columns: dict[str, Array] = {}
        for place, entry in zip((1 - keyed, keyed), entries, strict=True):
            edge, end = entry >> 32, (entry & LOW_HALF).astype(np.int32)
            columns |= {
                edge_key(place): edge,
                VARIABLES[problem.pattern.parts[place].other_end(self._middle)]: end,
            }
        middle = graph.edges.source[edge] - end + graph.edges.target[edge]
        first, second = (column for name, column in columns.items() if name in VARIABLES)
        rows = Rows(**columns, **{VARIABLES[self._middle]: middle}).where(first != second)
        for variable in range(3):
            rows = in_universe(graph, problem, variable, rows)

        def keys(side: Operand) -> Array:
            role, number = side.topic
            return side.keys[rows.vertex(number) if role == "vertex" else rows[edge_key(number)]]

        for left, sign, right in (c for i, c in enumerate(problem.comparisons) if i not in bounds.places):
            assert right
            sides = keys(left), keys(right)
            rows = rows.where(TESTS[sign](*sides) & (np.minimum(*sides) != NULL))
        return rows
