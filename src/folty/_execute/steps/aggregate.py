"""Aggregates over each row's evidence, and `having`."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from folty._match import windows
from folty._match.problem import Problem
from folty._model.clauses import Topic
from folty._model.edges import Array
from folty._model.expressions import Column
from folty._model.rows import Rows
from folty._plan.bind import with_caret
from folty._sql.aggregates import aggregate
from folty._sql.evaluate import holds

# These do not change when a value comes twice.
_OF_VALUES = ("count_distinct", "min", "max")


class Evidence(NamedTuple):
    # For each topic, each `edge` that plays its part for the rows from `begin` to before `end`.
    runs: dict[Topic, Rows]
    amounts: Rows  # as in Problem, by that `edge`

    @staticmethod
    def of(problem: Problem, found: Rows, topics: list[Topic]) -> "Evidence":
        """From edges that carry their amounts, with the row `solution` and the number of their `topic`."""
        found = found or Rows.empty("solution", "topic").add(**problem.amounts.take(slice(0)).columns)
        every = Rows(edge=np.arange(len(found)), begin=found["solution"], end=found["solution"] + 1)
        return Evidence({topic: every.where(found["topic"] == i) for i, topic in enumerate(topics)}, found)


# The evidence of some rows, for some parts. A tile traces its own, and the solver asks all tiles.
Trace = Callable[[Rows, list[Topic]], Evidence]


def with_aggregates(problem: Problem, rows: Rows, trace: Trace) -> Rows:
    for key, variable, column in problem.query.clauses.own_columns:
        rows = rows.add(**{key: problem.vertex_columns[column.name].take(rows.vertex(variable))})
    if not (topics := problem.query.clauses.pooled_topics):
        return rows
    runs, amounts = trace(rows, topics)
    if "row" in amounts:
        # The edges that a list made of one row count once.
        by_row = {topic: run.add(row=amounts["row"][run["edge"]]) for topic, run in runs.items()}
        by_row = {
            topic: windows.disjoint(run.sorted_by("row", "begin"), "row") for topic, run in by_row.items()
        }
    for one in problem.query.clauses.aggregates:
        run = (by_row if "row" in amounts and one.function not in _OF_VALUES else runs)[one.topic]
        values = amounts[one.name].take(run["edge"])
        rows = rows.add(**{one.name: aggregate(one.function, values, run["begin"], run["end"], len(rows))})
    return rows


def with_part(place: int, rows: Rows, trace: Trace) -> Rows:
    """What the edges of a share of value carry in matches."""
    runs, amounts = trace(rows, [topic := Topic("edge", place)])
    run = runs[topic]
    return rows.add(
        part=aggregate("sum", amounts["weight"].take(run["edge"]), run["begin"], run["end"], len(rows))
    )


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
    rows = with_aggregates(problem, rows, lambda _, topics: Evidence.of(problem, Rows(), topics))
    if problem.schema.has("part"):
        rows = rows.add(part=problem.amounts["weight"][:0], whole=problem.amounts["weight"][:0])
    return rows
