"""Aggregates over each row's evidence, and `having`."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from folty._match import windows
from folty._match.problem import Problem
from folty._model.edges import Array
from folty._model.expressions import Column
from folty._model.rows import Rows
from folty._plan.bind import with_caret
from folty._sql.aggregates import aggregate
from folty._sql.evaluate import holds


class Evidence(NamedTuple):
    runs: dict[
        int, Rows
    ]  # for each part, each `edge` that plays it for the rows from `begin` to before `end`
    amounts: Rows  # as in Problem, by that `edge`

    @staticmethod
    def of(problem: Problem, found: Rows, places: Iterable[int]) -> "Evidence":
        """From edges that carry their amounts, with the `part` that they play for the row `solution`."""
        found = found or Rows.empty("solution", "part").add(**problem.amounts.take(slice(0)).columns)
        every = Rows(edge=np.arange(len(found)), begin=found["solution"], end=found["solution"] + 1)
        return Evidence({place: every.where(found["part"] == place) for place in places}, found)


# The evidence of some rows, for some parts. A tile traces its own, and the solver asks all tiles.
Trace = Callable[[Rows, list[int]], Evidence]


def with_aggregates(problem: Problem, rows: Rows, trace: Trace) -> Rows:
    if not (places := problem.query.clauses.pooled_parts):
        return rows
    runs, amounts = trace(rows, places)
    if "row" in amounts:
        # The edges that a list made of one row count once.
        by_row = {place: run.add(row=amounts["row"][run["edge"]]) for place, run in runs.items()}
        runs = {
            place: windows.disjoint(run.sorted_by("row", "begin"), "row") for place, run in by_row.items()
        }
    for one in problem.query.clauses.aggregates:
        run = runs[one.part]
        values = amounts[one.name].take(run["edge"])
        rows = rows.add(**{one.name: aggregate(one.function, values, run["begin"], run["end"], len(rows))})
    return rows


def with_part(place: int, rows: Rows, trace: Trace) -> Rows:
    """What the edges of a share of value carry in matches."""
    runs, amounts = trace(rows, [place])
    values = amounts["weight"].take(runs[place]["edge"])
    return rows.add(part=aggregate("sum", values, runs[place]["begin"], runs[place]["end"], len(rows)))


def meets_having(problem: Problem, rows: Rows) -> Array:
    if (having := problem.query.clauses.having) is None:
        return np.ones(len(rows), bool)
    with with_caret(problem.query):
        return holds(having, lambda node: rows[node.name] if isinstance(node, Column) else None, len(rows))


def aggregated(problem: Problem, rows: Rows, trace: Trace) -> Rows:
    rows = with_aggregates(problem, rows, trace)
    return rows.where(meets_having(problem, rows))


def no_rows(problem: Problem) -> Rows:
    """An empty answer, whose sums and other values keep their types."""
    rows = Rows.empty(*problem.schema.vertex_keys)
    rows = with_aggregates(problem, rows, lambda _, places: Evidence.of(problem, Rows(), places))
    if problem.schema.has("part"):
        rows = rows.add(part=problem.amounts["weight"][:0], whole=problem.amounts["weight"][:0])
    return rows
