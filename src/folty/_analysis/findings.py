"""All that a report or a drawing shows, worked out before any of it is presented."""

from dataclasses import replace

import numpy as np
import polars as pl

from folty._analysis.amounts import Amounts, amounts_of, with_amounts
from folty._analysis.answer import Answer
from folty._analysis.trials import Trials, try_others
from folty._index.summary import Shape
from folty._model.edges import Array, sort_order
from folty._model.frozen import frozen
from folty._model.question import Question
from folty._model.rows import Rows
from folty._runtime import memory

# A page lists some 30,000 edges at most, or fewer wide ones, which a browser still opens quickly.
_LISTED_IN_ALL, _USUAL_COLUMNS = 30_000, 12
_LEAST_LISTED, _MOST_LISTED = 36, 1000  # for one finding
_MOST_SPARE = 100_000  # some 8 MB
_MOST_MISSES = 10**6
_BYTES_PER_EDGE = 400


@frozen
class Traces:
    """What stands behind some rows. Evidence and routes are sorted by `solution`."""

    question: Question
    rows: Rows
    evidence: Rows  # as from `Answer.evidence`, and then `with_amounts`
    routes: Rows  # as from `Solver.routes`
    amounts: Amounts | None
    in_currencies: frozenset[str]  # the input's columns of amounts that have a column of currencies

    @property
    def is_ranked(self) -> bool:
        """Whether one amount can be set against another."""
        return self.amounts is None or "size" in self.evidence

    def of(self, solution: int) -> "Traces":
        evidence, routes = (own_part(rows, solution) for rows in (self.evidence, self.routes))
        return replace(
            self, rows=self.rows.take(slice(solution, solution + 1)), evidence=evidence, routes=routes
        )


def own_part(rows: Rows, solution: int) -> Rows:
    return rows.take(slice(*np.searchsorted(rows["solution"], [solution, solution + 1])))


def traces(answer: Answer, rows: Rows, amounts: Amounts | None) -> Traces:
    way_out = "Use a lower --limit, or raise --memory." if len(rows) > 1 else memory.ASK_FOR_LESS
    allowance, blocks = memory.Allowance("The evidence", way_out), []
    for found in answer.evidence(rows):
        allowance.spend(_BYTES_PER_EDGE * len(found))
        blocks.append(found)
    routes = answer.network.solver.routes(answer.problem, rows)
    evidence = with_amounts(answer, amounts, Rows.join(blocks))
    units = answer.network.attributes.currencies.units
    return Traces(answer.question, rows, evidence, routes, amounts, frozenset(units))


@frozen
class Details:
    """What a page shows of each of some rows."""

    traces: Traces
    misses: Rows
    listed: Rows  # the part of the evidence that a page has room for
    cells: pl.DataFrame  # its input rows
    spare: Rows  # more of the evidence, which only a search shows


def details(answer: Answer, rows: Rows, amounts: Amounts | None) -> Details:
    network, problem, found = answer.network, answer.problem, traces(answer, rows, amounts)
    misses = Rows.empty("solution", "witness")
    if answer.question.schema.level and "size" in rows and rows["size"].sum() <= _MOST_MISSES:
        misses = network.solver.misses(problem, rows, network.solver.witnesses(problem, rows))
    room = min(_LISTED_IN_ALL // max(len(rows), 1), _MOST_LISTED)
    room = room * _USUAL_COLUMNS // max(len(network.reading.column_names), _USUAL_COLUMNS)
    listed, rest = _listed(found.evidence, max(room, _LEAST_LISTED))
    return Details(found, misses, listed, answer.cells(listed), _spare(rest))


@frozen
class Findings:
    """Of one query."""

    details: Details
    count: int  # of all rows, those beyond the limit too
    cases: Array  # of each row
    shape: Shape
    trials: Trials


def findings(answer: Answer) -> Findings:
    network, question, problem, rows = answer.network, answer.question, answer.problem, answer.rows()
    found = details(answer, rows, amounts_of(answer))
    is_all = question.schema.level and len(rows) != problem.limit
    count = len(rows) if is_all else network.solver.count(problem)
    cases = answer.cases_of([found.traces.evidence])
    return Findings(found, count, cases, network.shape(), try_others(answer, is_empty=not count))


def _places_in_runs(starts: Array) -> Array:
    return np.arange(len(starts)) - np.flatnonzero(starts)[np.cumsum(starts) - 1]


def _listed(evidence: Rows, most: int) -> tuple[Rows, Rows]:
    """The parts take turns, so none is lost. Each offers its largest amounts first, or else its earliest."""
    if "size" in evidence:
        evidence = evidence.take(np.argsort(-evidence["size"], kind="stable"))
    evidence = evidence.sorted_by("solution", "part", *["time"] * ("size" not in evidence))
    turn = _places_in_runs(evidence.starts("solution", "part"))
    evidence = evidence.take(sort_order([evidence["solution"], turn]))
    fits = _places_in_runs(evidence.starts("solution")) < most
    return evidence.where(fits).sorted_by("solution", "time", "edge", "part"), evidence.where(~fits)


def _spare(rest: Rows) -> Rows:
    """Where even these are too many, each vertex's first edge comes before any vertex's second."""
    if len(rest) > _MOST_SPARE:
        turn = np.full(len(rest), len(rest))
        for end in ("source", "target"):
            ordered = rest.add(place=np.arange(len(rest))).sorted_by("solution", end)
            np.minimum.at(turn, ordered["place"], _places_in_runs(ordered.starts("solution", end)))
        rest = rest.take(np.argsort(turn, kind="stable")[:_MOST_SPARE])
    return rest.sorted_by("solution", "time", "edge", "part")
