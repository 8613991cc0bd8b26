"""The outer quantifiers, on top of any source of pairs and triples: one machine, or a cluster."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np

from folty._engine.collect import Counter, Keeper, Sink
from folty._engine.plan import Plan, required
from folty._match.motifs.count import MotifCounts, MotifRequest
from folty._model.edges import Array, run_starts
from folty._model.query import Query, U, V, W
from folty._model.question import Shape
from folty._model.rows import Rows

AnySink = TypeVar("AnySink", bound=Sink)


class Solver(ABC):
    vertex_count: int
    edge_count: int
    extent: tuple[int, int]  # the first and last time, in ticks

    @abstractmethod
    def pour(self, plan: Plan, new_sink: Callable[[], AnySink]) -> AnySink:
        """A sink that has been given all of the plan's triples, or its holding pairs or certificates."""

    @abstractmethod
    def degrees(self, flags: int, allowed: Array | None) -> Array: ...

    @abstractmethod
    def ticks(self, rows: Rows) -> Array:
        """The times of rows that have an `edge`."""

    @abstractmethod
    def pair_witnesses(self, plan: Plan, rows: Rows) -> Rows:
        """`solution` (a position in `rows`) and `w`, for each witness of these pairs or certificates."""

    @abstractmethod
    def count_instances(self, plan: Plan) -> int: ...

    @abstractmethod
    def motifs(self, request: MotifRequest) -> MotifCounts: ...

    def rows(self, plan: Plan) -> Rows:
        """The answer, in order. Instances are streamed instead."""
        if plan.shape.variables >= 2:
            return self.pour(plan, partial(Keeper, plan)).rows()
        whole = replace(plan, limit=None)
        counter = self.pour(whole, partial(Counter, whole, [plan.quantifier(W)], self.vertex_count))
        rows = self._fold(plan, counter.counts[0], self._middle_sizes(plan))
        return rows.ranked().take(slice(plan.limit))

    def unordered(self, plan: Plan) -> Rows:
        return self.pour(plan, partial(Keeper, plan)).unordered()

    def count(self, plan: Plan) -> int:
        return self.counts(plan, [plan.query])[0]

    def counts(self, plan: Plan, queries: Sequence[Query]) -> list[int]:
        """The number of rows of queries that differ from the plan's only in thresholds, from one search."""
        if plan.shape is Shape.INSTANCES:
            return [self.count_instances(plan)] * len(queries)
        thresholds = list(dict.fromkeys(query.quantifiers[W] for query in queries))
        weakest = replace(
            thresholds[0], share=min(t.share for t in thresholds), atleast=min(t.atleast for t in thresholds)
        )
        plan = replace(plan, query=plan.query.with_quantifier(W, weakest), limit=None)
        new_counter = partial(Counter, plan, thresholds, self.vertex_count)
        if plan.distinct:
            # Rows with the same vertices may come in different blocks, so they must all be seen together.
            every = plan if plan.shape is Shape.TRIPLES else replace(plan, shape=Shape.CERTIFICATES)
            counter = new_counter()
            counter.add(self.unordered(every))
        else:
            counter = self.pour(plan, new_counter)
        found = dict(zip(thresholds, counter.counts, strict=True))
        if plan.shape.variables >= 2:
            return [int(found[query.quantifiers[W]][0]) for query in queries]
        sizes = self._middle_sizes(plan)
        folded = (self._fold(replace(plan, query=q), found[q.quantifiers[W]], sizes) for q in queries)
        return [int(rows["holds"][0]) if "holds" in rows else len(rows) for rows in folded]

    def _middle_sizes(self, plan: Plan) -> Array | None:
        universe = plan.universe(V)
        return None if universe is None else self.degrees(universe.flags(U), plan.allowed[V])

    def _fold(self, plan: Plan, hits: Array, sizes: Array | None) -> Rows:
        """From each u's number of holding v to the rows for vertices, or to the verdict."""
        u = np.flatnonzero(hits)
        rows = Rows(u=u, hits=hits[u]) if sizes is None else Rows(u=u, hits=hits[u], size=sizes[u])
        rows = rows.where(rows["hits"] >= required(plan.quantifier(V), rows.columns.get("size")))
        if plan.shape is Shape.VERTICES:
            return rows
        allowed = plan.allowed[U]
        size = np.array([self.vertex_count if allowed is None else np.count_nonzero(allowed)])
        found = np.array([len(rows)])
        return Rows(holds=found >= required(plan.quantifier(U), size), hits=found, size=size)

    def behind(self, plan: Plan, rows: Rows) -> tuple[Plan, Rows]:
        """The rows one level below a verdict or some vertices, each with the `solution` that it serves."""
        below = plan.one_level_down()
        if plan.shape is Shape.VERDICT:
            found = self.rows(replace(below, limit=None if len(rows) else 0))
            return below, found.add(solution=np.zeros(len(found), np.int64))
        solution = np.full(self.vertex_count, -1, np.int64)
        solution[rows["u"]] = np.arange(len(rows))
        below = below.restricted(U, solution >= 0)
        found = self.rows(below)
        return below, found.add(solution=solution[found["u"]])

    def witnesses(self, plan: Plan, rows: Rows) -> Rows:
        """`solution` and `w`, in that order, for the vertices behind each row's hits."""
        if plan.shape.variables == 2:
            found = self.pair_witnesses(plan, rows)
        else:
            one_each = plan.shape is Shape.VERTICES
            below = self.behind(plan, rows)[1]
            found = Rows(solution=below["solution"], w=below["v" if one_each else "u"])
        found = found.sorted_by("solution", "w")
        return found.where(run_starts(found["solution"], found["w"]))
