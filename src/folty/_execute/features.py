"""Working features out on one tile, a column at a time."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np

from folty._index.graph import Graph
from folty._language.features import about
from folty._match.features.one_edge import OneEdge
from folty._match.features.searched import Searched
from folty._match.features.term import Term
from folty._match.problem import Problem
from folty._model.edges import Array, run_starts
from folty._model.expressions import Column
from folty._model.feature import Feature, named_among
from folty._model.options import Ties
from folty._model.query import U, V
from folty._model.question import Question
from folty._model.time import TimeScale
from folty._plan.bind import with_caret
from folty._plan.conditions import Conditions, checked_amounts
from folty._plan.features import ADDING, FeatureColumns, rounds
from folty._runtime import memory
from folty._runtime.context import tuning
from folty._runtime.progress import progress
from folty._runtime.schedule import stream, width
from folty._sql.integers import holding
from folty._sql.values import Values

# What one group's lists and one column take while they are made.
_BYTES_PER_EDGE = 150


@dataclass
class Calculator:
    graph: Graph
    columns: FeatureColumns
    scale: TimeScale
    ties: Ties
    shared_rows: Array | None  # each edge's input row, if a list made several edges of one
    _terms: dict[tuple[Column, bool], Term] = field(default_factory=dict)

    def run(self, features: Sequence[Feature], take: Callable[[str, Values], None]) -> None:
        """Hand over each feature's name and its value for each edge, in any order and on any thread."""
        needed = named_among(features, [name for one in features for name in one.query.edge_columns])
        memory.require(size := _BYTES_PER_EDGE * len(self.graph), "Working out features")
        threads = width() if size < tuning().few_bytes else max(1, memory.room() // size - 1)

        with progress("working out features", len(features)) as advance:

            def done(one: Feature, values: Values) -> None:
                if one in needed:
                    self.columns.features[one.name] = values
                take(one.name, values)
                advance()

            for groups in rounds(features, self.shared_rows is not None):
                # A search uses all threads by itself.
                one_edge = [group for group in groups if OneEdge.fits(group[0].query.pattern)]
                # The slowest go first, so that no thread ends alone.
                one_edge.sort(key=lambda group: (group[0].query.clauses.compares, len(group)), reverse=True)
                for _ in stream(partial(self._group, done), one_edge, "", len(one_edge), threads):
                    pass
                for group in (group for group in groups if group not in one_edge):
                    self._group(done, group)

    @cached_property
    def _before(self) -> Array:
        """For each edge, the end of those that are in its past."""
        before = self.graph.in_order("row" if self.ties == "row" else "allow", True)
        if self.shared_rows is None:
            return before
        begins_a_row = run_starts(self.shared_rows, self.graph.edges.time)
        return np.minimum(before, np.maximum.accumulate(np.arange(len(before)) * begins_a_row))

    def _group(self, done: Callable[[Feature, Values], None], group: list[Feature]) -> None:
        memory.release_freed_blocks()
        first, graph = group[0], self.graph
        query = replace(first.query, clauses=first.query.clauses.only_where())
        with about(first.name), with_caret(query):
            conditions = Conditions(query, self.columns, graph)
            gap = None if query.gap is None else self.scale.ticks(query.gap)
        problem = replace(
            Problem.of(Question(query, ties=self.ties)), gap=gap, eligible=(*conditions.vertices,)
        )
        problem = conditions.on_edges(problem, self.shared_rows if first.function in ADDING else None)
        asked = np.ones(len(graph), bool) if (kept := problem.kept[-1]) is None else kept
        for variable, ends in ((U, graph.edges.source), (V, graph.edges.target)):
            asked = asked if (eligible := problem.eligible[variable]) is None else asked & eligible[ends]
        ranges = OneEdge(graph, problem, self._before, asked) if OneEdge.fits(query.pattern) else None
        searched = Searched(graph, problem, self._before, asked)
        for one in sorted(group, key=lambda one: one.window(self.scale)):
            with about(one.name), with_caret(one.query):
                term, window = self._term(one, conditions), one.window(self.scale)
            if ranges and len(graph) and ranges.answers(one):
                values = ranges.values(one, term, window if gap is None else min(window, gap))
            else:
                values = searched.values(one, term, window)
            done(one, self._finished(one, term, values))

    def _term(self, one: Feature, conditions: Conditions) -> Term | None:
        if not one.query.clauses.aggregates or not (column := one.aggregate.column):
            return None
        as_keys = one.function == "count_distinct"
        if (key := (replace(column, qualifier=None), as_keys)) not in self._terms:
            self._terms[key] = Term(conditions.of_edges(column, as_keys))
        checked_amounts(one.aggregate, self._terms[key].values)
        if one.function in ("sum", "avg", "stddev"):
            checked_amounts(one.aggregate, self._terms[key].numbers)
        return self._terms[key]

    @cached_property
    def _times(self) -> Values:
        """In seconds for dates, and else in their own unit. Whole numbers have no decimals."""
        times = Values.moments(self.graph.edges.ticks(self.graph.edges.time), self.scale)
        if times.decimals and not (times.data % (one := 10**times.decimals)).any():
            times = Values.exact(times.data // one)
        return replace(
            times, kind="exact", unit="s" if self.scale.kind == "date" else self.scale.unit, zone=None
        )

    def _finished(self, one: Feature, term: Term | None, values: Values) -> Values:
        if term and one.function == "sum":
            # The exact sum of floats can have more digits than a column of numbers holds.
            return (
                Values.floats(values.to_floats())
                if term.values.kind == "float"
                else replace(values, null=None)
            )
        if one.function != "since":
            return values
        times, is_first = holding(self._times.data, 2 * self._times.bound), values.data == 0
        return replace(self._times, data=(times - times.take(values.data - 1)) * ~is_first, null=is_first)
