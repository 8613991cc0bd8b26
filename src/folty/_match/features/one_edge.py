"""Features of one edge at u, at v or between them, with no match listed.

An edge that may play the part is an item, and each condition across the two edges a test on keys. Equal keys
split the lists, `<` and `>` bound a range of a list in the order of values, and `<>` is all less the equal.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from folty._index.graph import Graph
from folty._match.features.lists import Lists, Test, in_order_of
from folty._match.features.term import Term
from folty._match.problem import Operand, Problem
from folty._model.edges import Array
from folty._model.expressions import MIRRORED
from folty._model.feature import Feature
from folty._model.query import ANYONE, Direction, Pattern, U, V
from folty._model.rows import Rows
from folty._sql.aggregates import from_totals
from folty._sql.compare import NULL, TESTS
from folty._sql.values import Values


def _rise_together(keys: list[Array]) -> bool:
    order = in_order_of(keys) if len(keys) > 1 else None
    return order is None or all((np.diff(key[order]) >= 0).all() for key in keys[1:])


class OneEdge:
    """For all features of one pattern and condition. Those of one window should come together."""

    def __init__(self, graph: Graph, problem: Problem, before: Array, asked: Array) -> None:
        self._graph, self._problem, self._before = graph, problem, before
        part, ends = problem.pattern.parts[0], graph.ends(Direction.OUT)
        near = min(part.ends)
        self._far, direction = part.other_end(near), part.direction_at(near)
        edge, (own, other) = np.arange(len(graph), dtype=np.int32), graph.ends(direction)
        if direction is Direction.BOTH:
            edge, own, other = edge.repeat(2), *(np.column_stack(ends[::way]).ravel() for way in (1, -1))
        tests = [Test(own, "=", ends[near])]
        kept = np.ones(len(edge), bool) if problem.kept[0] is None else problem.kept[0].take(edge)
        if self._far != ANYONE:
            tests.append(Test(other, "=" if self._far == V else "<>", ends[U + V - near]))
        if V < self._far < ANYONE:
            kept &= graph.mask(problem.eligible[self._far])[other]

        def keys(side: Operand) -> tuple[bool, Array]:
            """Whether they are the items', or else those of the edges that ask."""
            role, number = side.topic
            if role == "vertex":
                return number > V, side.keys[other if number > V else ends[number]]
            return number == 0, side.keys.repeat(2) if number == 0 and len(edge) > len(graph) else side.keys

        for left, sign, right in problem.comparisons:
            assert right
            (is_own, a), (is_own_too, b) = keys(left), keys(right)
            masks = [(is_own, a != NULL), (is_own_too, b != NULL)]
            if is_own == is_own_too:
                masks.append((is_own, TESTS[sign](a, b)))
            else:
                a, b = (
                    side if known.all() else side * known
                    for side, (_, known) in zip((a, b), masks, strict=True)
                )
                tests.append(Test(a, sign, b) if is_own else Test(b, MIRRORED[sign], a))
            for of_items, mask in masks:
                kept, asked = (kept & mask, asked) if of_items else (kept, asked & mask)
        chosen, self._counts_once = None if kept.all() else np.flatnonzero(kept), True
        if "row" in problem.amounts:
            # The edges that a list made of one row count once. At one time, the first stands for all.
            alike = {str(number): test.own for number, test in enumerate(tests)}
            items = Rows(**alike, row=problem.amounts["row"][edge], item=np.arange(len(edge))).where(kept)
            chosen = np.sort(items.distinct(*alike, "row")["item"])
            items = items.add(time=graph.edges.time[edge[kept]])
            self._counts_once = len(chosen) == len(items.distinct(*alike, "row", "time"))
        if chosen is not None:
            edge, tests = edge[chosen], [test._replace(own=test.own[chosen]) for test in tests]
        self._edge, self._tests, self._unasked = edge, tests, np.flatnonzero(~asked)
        self._lists: dict[tuple[str, ...], Lists] = {}
        self._window, self._open, self._totals = -1, set[Lists](), dict[int, tuple[Array | None, Array]]()

    @staticmethod
    def fits(pattern: Pattern) -> bool:
        return len(pattern.parts) == 2 and not pattern.parts[0].hops

    @cached_property
    def _has_one_order(self) -> bool:
        return _rise_together([test.own for test in self._tests if test.sign not in ("=", "<>")])

    def answers(self, feature: Feature) -> bool:
        """The others need a search."""
        function, others = feature.function, [test for test in self._tests if test.sign != "="]
        if function == "count_vertices":
            return feature.variable == self._far > V and len(others) == 1
        if function != "count_matches" and feature.aggregate.topic.number == feature.this:
            return False
        if function == "count_distinct" or "row" in self._problem.amounts:
            return self._counts_once and not others
        is_split = function in ("min", "max", "since") and any(test.sign == "<>" for test in others)
        return _rise_together([test.own for test in others]) if is_split else self._has_one_order

    def _with(self, signs: tuple[str, ...]) -> Lists:
        """Under the tests with these signs in place of their own. One with none is left out."""
        if signs not in self._lists:
            tests = [test._replace(sign=sign) for test, sign in zip(self._tests, signs, strict=True) if sign]
            self._lists[signs] = Lists(self._graph, self._edge, tests, self._before)
        if (lists := self._lists[signs]) not in self._open:
            self._open.add(lists.open_at(self._graph.first_at(-self._window)))
        return lists

    @staticmethod
    def _split(signs: tuple[str, ...], *ways: str) -> list[tuple[str, ...]]:
        at = signs.index("<>")
        return [(*signs[:at], way, *signs[at + 1 :]) for way in ways]

    def _total(self, signs: tuple[str, ...], data: Array | None) -> Array:
        if "<>" not in signs:
            return self._with(signs).total(data)
        every, equal = self._split(signs, "", "=")
        return self._total(every, data) - self._total(equal, data)

    def _largest(self, signs: tuple[str, ...], ranks: Array | None) -> Array:
        if "<>" not in signs:
            return self._with(signs).largest(ranks)
        return np.maximum(*(self._largest(way, ranks) for way in self._split(signs, "<", ">")))

    def _asked(self, found: Array) -> Array:
        found[self._unasked] = 0
        return found

    def values(self, feature: Feature, term: Term | None, window: int) -> Values:
        """`since` gives one more than the latest edge's position, or 0."""
        function, signs = feature.function, tuple(test.sign for test in self._tests)
        if window != self._window:
            self._window, self._open, self._totals = window, set(), {}

        def total(data: Array | None) -> Array:
            if id(data) not in self._totals:
                self._totals[id(data)] = data, self._asked(self._total(signs, data))
            return self._totals[id(data)][1]

        if function == "count_matches" or (function == "count" and not term):
            return Values.exact(total(None))
        if function == "since":
            return Values.exact(self._asked(self._largest(signs, None)))
        if function == "count_vertices":
            every, pair = map(self._with, self._split(signs, "", "="))
            far_ends = self._tests[signs.index("<>")].own
            return Values.exact(self._asked(every.neighbours(far_ends) - (pair.total(None) > 0)))
        assert term
        if function == "count_distinct":
            return Values.exact(self._asked(self._with(signs).distinct(term.ranked[0])))
        if function in ("min", "max"):
            ranks, holders = term.ranked
            if function == "min":
                ranks, holders = (len(holders) - ranks) % len(holders), np.roll(holders[::-1], 1)
            found = self._asked(self._largest(signs, ranks))
            return replace(term.values, written=None).take(holders).take(found).with_null(found == 0)
        counts = total(term.known)
        if function == "count":
            return Values.exact(counts)
        if function == "stddev" and set(signs) == {"="}:
            variance = self._with(signs).variance(term.limbs, term.values.null, term.numbers.decimals)
            return Values.floats(np.sqrt(variance), counts < 2)
        return from_totals(function, term.numbers, counts, total)
