"""Shares of value: what all the edges that make a universe carry, and how a part compares with that."""

from fractions import Fraction

import numpy as np

from folty._index.graph import Graph
from folty._index.seek import codes, rank_entries
from folty._index.timelines import LOW_HALF, Timeline
from folty._match.problem import Problem
from folty._model.edges import Array
from folty._model.rows import Rows
from folty._sql.integers import holding, times
from folty._sql.values import Values


class Wholes:
    def __init__(self, graph: Graph, problem: Problem) -> None:
        universe, self._weights = problem.query.quantifiers[-1].universe, problem.amounts["weight"]
        assert universe
        (direction, self._owner), self._taken_out = universe.sets[0], universe.taken_out
        self._edge_count, self._allowed = len(graph), graph.mask(problem.allowed[-1])
        by_time = graph.timeline(direction)
        self._by_time = by_time, self._running(by_time.entry >> 32, by_time.entry & LOW_HALF)
        if self._taken_out:
            by_other = graph.by_other_end(direction)
            self._by_other = by_other, self._running(by_other.entry & LOW_HALF, by_other.entry >> 32)

    def _running(self, edges: Array, others: Array) -> Array:
        weights = holding(self._weights.data[edges], self._weights.bound * len(edges)) * self._allowed[others]
        return np.cumsum(np.concatenate([np.zeros(1, weights.dtype), weights]))

    def __call__(self, rows: Rows, window: tuple[Array, Array] | None) -> Values:
        owners = codes(rows.vertex(self._owner))
        bounds = [np.full(len(rows), bound, np.int64) for bound in window or (0, self._edge_count)]

        def between(timeline: Timeline, running: Array, begin: Array, end: Array) -> Array:
            for keys in (begin, end):
                rank_entries(timeline.start, timeline.entry, owners, keys)
            return running[end] - running[begin]

        whole = between(*self._by_time, *(bound << 32 for bound in bounds))
        for variable in self._taken_out:
            other = rows.vertex(variable).astype(np.int64) << 32
            whole -= between(*self._by_other, *(other | bound for bound in bounds))
        return Values.exact(whole, self._weights.decimals)


def share_holds(share: Fraction, rows: Rows) -> Array:
    part, whole = rows["part"], rows["whole"]
    enough = times(part.data, part.bound, share.denominator) >= times(
        whole.data, whole.bound, share.numerator
    )
    return enough & (whole.data > 0)


def share_order(rows: Rows) -> Values:
    """Integers that order rows exactly as part / whole does, or hits / size."""
    part, whole = (rows["part"].data, rows["whole"].data) if "part" in rows else (rows["hits"], rows["size"])
    # Two different fractions lie at least 1 / (one whole × the other) apart.
    scale = int(whole.max(initial=1)) ** 2
    return Values.exact(times(part, int(part.max(initial=1)), scale) // np.maximum(whole, 1))
