"""All that a report or a drawing shows, worked out before any of it is presented."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from folty._analysis.amounts import amount_columns
from folty._analysis.answer import Answer
from folty._analysis.cases import find_cases
from folty._analysis.sweep import Grid, Point, sweep, threshold_grid, window_grid
from folty._index.summary import Shape
from folty._model.edges import Array, sort_order
from folty._model.errors import LimitError
from folty._model.question import Question
from folty._model.rows import Rows
from folty._runtime import memory
from folty._runtime.context import running

# A page lists some 30,000 edges at most, or fewer wide ones, which a browser still opens quickly.
_LISTED_IN_ALL, _USUAL_COLUMNS = 30_000, 12
_LEAST_LISTED, _MOST_LISTED = 36, 1000  # for one finding
_MOST_MISSES = 10**6
_BYTES_PER_EDGE = 400


@dataclass(frozen=True)
class Traces:
    """What stands behind some rows. Evidence and routes are sorted by `solution`."""

    question: Question
    rows: Rows
    evidence: Rows  # as from `Answer.evidence`; `amount` and `currency` are text, where the data has them
    routes: Rows  # as from `Solver.routes`
    amount_columns: list[str]

    def of(self, solution: int) -> "Traces":
        evidence, routes = (own_part(rows, solution) for rows in (self.evidence, self.routes))
        return replace(
            self, rows=self.rows.take(slice(solution, solution + 1)), evidence=evidence, routes=routes
        )


def own_part(rows: Rows, solution: int) -> Rows:
    return rows.take(slice(*np.searchsorted(rows["solution"], [solution, solution + 1])))


def traces(answer: Answer, rows: Rows) -> Traces:
    way_out = "Use a lower --limit, or raise --memory." if len(rows) > 1 else memory.ASK_FOR_LESS
    allowance, blocks = memory.Allowance("The evidence", way_out), []
    names: list[str] = []
    for found in answer.evidence(rows):
        allowance.spend(_BYTES_PER_EDGE * len(found))
        columns = amount_columns(answer, found)
        names = columns.columns or names
        text = (column.cast(pl.String).to_numpy() for column in columns)
        found = found.add(**dict(zip(("amount", "currency"), text, strict=False)))
        if names and len(found):
            found = found.add(
                size=columns.to_series().cast(pl.Float64).fill_nan(0).fill_null(0).abs().to_numpy()
            )
        blocks.append(found)
    routes = answer.network.solver.routes(answer.problem, rows)
    return Traces(answer.question, rows, Rows.join(blocks), routes, names)


@dataclass(frozen=True)
class Findings:
    traces: Traces
    count: int  # of all rows, those beyond the limit too
    cases: Array  # of each row
    misses: Rows
    listed: Rows  # the part of the evidence that a page has room for
    cells: pl.DataFrame  # its input rows
    shape: Shape
    sweeps: dict[str, list[Point]]
    obstacles: list[str]  # if there are no rows: the clauses and options without which there would be some


def findings(answer: Answer) -> Findings:
    network, question, problem, rows = answer.network, answer.question, answer.problem, answer.rows()
    found = traces(answer, rows)
    is_all = question.schema.level and len(rows) != problem.limit
    count = len(rows) if is_all else network.solver.count(problem)
    misses = Rows.empty("solution", "witness")
    if question.schema.level and "size" in rows and rows["size"].sum() <= _MOST_MISSES:
        misses = network.solver.misses(problem, rows, network.solver.witnesses(problem, rows))
    cases = find_cases([found.evidence], len(network.reading.vertices)).of_rows(rows)
    room = min(_LISTED_IN_ALL // max(len(rows), 1), _MOST_LISTED)
    room = room * _USUAL_COLUMNS // max(len(network.reading.column_names), _USUAL_COLUMNS)
    listed = _listed(found.evidence, max(room, _LEAST_LISTED))
    with running(quiet=True):
        sweeps, obstacles = dict(_sweeps(answer)), [] if count else list(_obstacles(answer))
    return Findings(
        found, count, cases, misses, listed, answer.cells(listed), network.shape(), sweeps, obstacles
    )


def _places_in_runs(starts: Array) -> Array:
    return np.arange(len(starts)) - np.flatnonzero(starts)[np.cumsum(starts) - 1]


def _listed(evidence: Rows, most: int) -> Rows:
    """The parts take turns, so none is lost. Each offers its largest amounts first, or else its earliest."""
    if "size" in evidence:
        evidence = evidence.take(np.argsort(-evidence["size"], kind="stable"))
    evidence = evidence.sorted_by("solution", "part", *["time"] * ("size" not in evidence))
    turn = _places_in_runs(evidence.starts("solution", "part"))
    evidence = evidence.take(sort_order([evidence["solution"], turn]))
    return evidence.where(_places_in_runs(evidence.starts("solution")) < most).sorted_by(
        "solution", "time", "edge", "part"
    )


def _sweeps(answer: Answer) -> Iterator[tuple[str, list[Point]]]:
    query = answer.question.query
    thresholds, windows = threshold_grid(query, [query.duration], step=5), window_grid(query)
    if any(part.hops for part in query.pattern.parts):  # their work can be exponential in the window
        windows = Grid(windows.windows[: max(1, len(windows.windows) - 1)])
    for name, grid in {"threshold": thresholds, "window": windows}.items():
        # A weaker query may not fit the memory, and the findings matter more than a curve.
        with suppress(LimitError):
            if grid.shares or grid.floors or len(grid.windows) > 1:
                yield name, sweep(answer.network, answer.question, grid)


def _obstacles(answer: Answer) -> Iterator[str]:
    question, query, network = answer.question, answer.question.query, answer.network
    clauses = query.clauses
    floors = tuple(replace(quantifier, atleast=1) for quantifier in query.quantifiers)
    unfiltered = replace(clauses, where=None, tests=(), relations=())
    plain = clauses.only_where()
    weaker = {
        "--known": replace(question, known=()),
        "--only": replace(question, only=()),
        "--exclude": replace(question, exclude=()),
        "where": replace(question, query=replace(query, clauses=unfiltered)),
        "having": replace(question, query=replace(query, clauses=plain), known=())
        if clauses.having
        else question,
        "gap": replace(question, query=replace(query, gap=None)),
        "atleast": replace(question, query=replace(query, quantifiers=floors)),
    }
    for name, other in weaker.items():
        with suppress(LimitError):
            if other != question:
                rows = Answer(network, other, replace(network.problem(other), limit=1)).rows(1)
                yield from [name] * bool(len(rows) and ("holds" not in rows or rows["holds"][0]))
