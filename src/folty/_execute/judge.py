"""From the rows that a method finds to those that hold: sizes, shares of value, aggregates and `having`."""

from functools import cached_property

import numpy as np

from folty._execute.shares import Wholes, share_holds
from folty._index.graph import Graph
from folty._index.neighbourhoods import Neighbourhoods
from folty._match import windows
from folty._match.extend.tracer import Tracer
from folty._match.problem import Problem
from folty._match.universes import Sizes, distinct_in_windows, is_windowed, required
from folty._model.edges import Array
from folty._model.expressions import Column
from folty._model.query import Quantifier
from folty._model.rows import Rows
from folty._model.schema import VARIABLES
from folty._plan.bind import with_caret


def meets(quantifier: Quantifier, rows: Rows) -> Array:
    enough = rows["hits"] >= required(quantifier, rows.columns.get("size"))
    return enough & share_holds(quantifier.share, rows) if quantifier.weight else enough


def whole_span_sizes(network: Neighbourhoods, problem: Problem, level: int) -> Sizes | None:
    universe = problem.universe(level)
    return Sizes(network, problem, level, universe) if universe else None


def with_aggregates(problem: Problem, rows: Rows, runs: dict[int, Rows]) -> Rows:
    """`runs` has, for each part, each `edge` that plays it for the rows from `begin` to before `end`."""
    from folty._sql.aggregates import aggregate

    if problem.input_rows is not None:
        # The edges that a list made of one row count once.
        by_row = {place: run.add(row=problem.input_rows[run["edge"]]) for place, run in runs.items()}
        runs = {
            place: windows.disjoint(run.sorted_by("row", "begin"), "row") for place, run in by_row.items()
        }
    for one in problem.query.clauses.aggregates:
        run = runs[one.part]
        values = problem.amounts[one.name].take(run["edge"])
        rows = rows.add(**{one.name: aggregate(one.function, values, run["begin"], run["end"], len(rows))})
    return rows


def with_part(problem: Problem, rows: Rows, run: Rows) -> Rows:
    """What the edges of a share of value carry in matches. `run` is as in `with_aggregates`."""
    from folty._sql.aggregates import aggregate

    values = problem.amounts["part"].take(run["edge"])
    return rows.add(part=aggregate("sum", values, run["begin"], run["end"], len(rows)))


def no_rows(problem: Problem) -> Rows:
    """An empty answer, whose sums and other values keep their types."""
    rows = Rows.empty(*problem.schema.vertex_keys)
    if places := problem.query.clauses.pooled_parts:
        rows = with_aggregates(problem, rows, dict.fromkeys(places, Rows.empty("edge", "begin", "end")))
    if problem.schema.has("part"):
        rows = rows.add(part=problem.amounts["part"][:0], whole=problem.amounts["part"][:0])
    return rows


def meets_having(problem: Problem, rows: Rows) -> Array:
    from folty._sql.evaluate import holds

    if (having := problem.query.clauses.having) is None:
        return np.ones(len(rows), bool)
    with with_caret(problem.query):
        return holds(having, lambda node: rows[node.name] if isinstance(node, Column) else None, len(rows))


class Judge:
    """For rows that name the first `level` variables."""

    def __init__(self, graph: Graph, problem: Problem, level: int, is_sized: bool = True) -> None:
        self._graph, self._problem, self._level, self._is_sized = graph, problem, level, is_sized
        self._is_judged = level <= problem.query.last
        self._pools = level == problem.schema.level and problem.query.clauses.pools
        is_timeless = self._is_judged and not is_windowed(problem, level)
        self._sizes = whole_span_sizes(graph, problem, level) if is_timeless and is_sized else None

    @cached_property
    def _tracer(self) -> Tracer:
        return Tracer(self._graph, self._problem, self._level)

    @cached_property
    def _wholes(self) -> Wholes:
        return Wholes(self._graph, self._problem)

    def __call__(self, rows: Rows) -> Rows:
        problem, level = self._problem, self._level
        if not len(rows):
            return rows
        if self._is_judged:
            rows = self._holding(problem.quantifier(level), rows)
        if not self._pools or not len(rows):
            return rows
        rows, places = self._in_window_order(rows), problem.query.clauses.pooled_parts
        rows = with_aggregates(problem, rows, self._tracer.edges(rows, places) if places else {})
        return rows.where(meets_having(problem, rows))

    def _in_window_order(self, rows: Rows) -> Rows:
        return rows.sorted_by(*VARIABLES[: self._level], "start") if "start" in rows else rows

    def _holding(self, quantifier: Quantifier, rows: Rows) -> Rows:
        problem, universe = self._problem, quantifier.universe
        rows = rows.where(rows["hits"] >= required(quantifier, None))
        if universe is None or not len(rows):
            return rows
        if not self._is_sized:
            return self._with_part(quantifier, rows)
        direction, owner = universe.sets[0]
        if self._sizes:
            rows, window = rows.add(size=self._sizes(rows)), None
        else:
            window = windows.window_of(self._graph, problem, rows)
            ignored = np.array(list(map(rows.vertex, universe.taken_out)), np.int32).reshape(-1, len(rows)).T
            asked = Rows(vertex=rows.vertex(owner), begin=window[0], end=window[1], ignored=ignored)
            timeline, allowed = self._graph.timeline(direction), problem.allowed[self._level]
            rows = rows.add(size=distinct_in_windows(self._graph, timeline, asked, allowed))
        if quantifier.weight:
            rows = self._with_part(quantifier, rows.add(whole=self._wholes(rows, window)))
        return rows.where(meets(quantifier, rows))

    def _with_part(self, quantifier: Quantifier, rows: Rows) -> Rows:
        if quantifier.weight is None:
            return rows
        rows, place = self._in_window_order(rows), quantifier.weight.part
        return with_part(self._problem, rows, self._tracer.edges(rows, [place])[place])
