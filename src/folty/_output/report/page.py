"""The report on one query. All of it is written out here, and its script only sorts and searches."""

import base64
from collections.abc import Iterator, Mapping
from typing import Any

from folty._analysis.findings import Findings, Traces
from folty._analysis.sweep import Point
from folty._ingest.dataset import Reading
from folty._language.spelling import query_text
from folty._model.errors import counted
from folty._model.options import FilePath
from folty._model.query import Query
from folty._output.naming import Namer
from folty._output.plots import figures
from folty._output.plots.curves import curves
from folty._output.report import statement
from folty._output.report.columns import Column, amounts, counts, result_columns, times
from folty._output.report.command import command_line
from folty._output.report.discretion import Discretion, data_name
from folty._output.report.views import OF_MONEY, Finding, Nouns, findings_of, wording_for, write_page
from folty._output.tables import info
from folty._output.wording import Wording, worth_text
from folty._runtime.context import current


def _overview(traces: Traces, findings: list[Finding], wording: Wording, nouns: Nouns) -> list[Column]:
    numbers, cases = [f.number for f in findings], [f.case for f in findings]
    columns = result_columns(traces, wording)
    if not any(column.kind == "time" for column in columns):
        columns.append(times(f"first {nouns.edge}", [f.extent.first for f in findings], wording))
    columns.append(counts(nouns.edges, [f.extent.edges for f in findings]))
    if traces.amounts and not traces.amounts.is_open:
        total = _amounts(traces, traces.amounts.column, findings)
        columns += [total] * all(list(total.cells) != list(column.cells) for column in columns)
    return [Column("finding", "finding", numbers, numbers), Column("case", "case", cases, cases), *columns]


def _amounts(traces: Traces, name: str, findings: list[Finding]) -> Column:
    """Of one leg, as the sum of all would count money again each time it moves."""
    query = traces.question.query
    first, *others = query.pattern.positive
    if others and traces.is_ranked:
        legs = (
            [leg.sums for leg in finding.legs if leg.sums] or [finding.legs[0].sums] for finding in findings
        )
        title, each = f"{name}, largest leg", [max(some, key=lambda sums: sums.key) for some in legs]
    else:
        title = f"{name} of {query.part_label(first)}" if others else f"{name} in all"
        each = [finding.legs[first].sums for finding in findings]
    if "worth" not in traces.evidence:
        return amounts(title, each)
    worths = [sums.worth for sums in each]
    return Column(
        f"{title}, at the rates", "number", ["" if x is None else worth_text(x) for x in worths], worths
    )


def _curve(name: str, points: list[Point], chosen: Query) -> dict[str, str]:
    figure = curves(points, chosen, compact=True)
    figure.axes[0].set_ylabel(figure.axes[0].get_ylabel().replace("solutions", "findings"))
    return {
        "caption": f"Findings against the {name}",
        "svg": base64.b64encode(figures.image(figure, "svg")).decode(),
    }


def _cautions(reading: Reading, traces: Traces) -> Iterator[str]:
    """Hints are about the query. Warnings may name files and cells, so only their counts are given."""
    yield from (f"{hint[0].upper()}{hint[1:]}." for hint, kind in current().said.items() if kind == "hint")
    for count, why in (
        (reading.tally.nobody, "with an end missing"),
        (reading.tally.bad, "that could not be read"),
    ):
        yield from [f"Left out: {counted(count, 'row')} {why}."] * bool(count)
    if traces.amounts and traces.amounts.is_open:
        yield (
            f"There are no totals, as the data leaves open which column holds the currency of "
            f"“{traces.amounts.column}”. `--currency COLUMN` settles that."
        )


def write_report(found: Findings, namer: Namer, flags: Mapping[str, Any], output: FilePath) -> None:
    """`flags` are the options that went with the query."""
    traces, reading = found.details.traces, namer.reading
    question, query, wording = traces.question, traces.question.query, wording_for(namer, [found.details])
    nouns, name = OF_MONEY if traces.amounts else Nouns(), data_name(reading)
    discretion = Discretion(wording, question)
    findings = findings_of(found.details, range(1, len(traces.rows) + 1), found.cases.tolist(), wording)
    write_page(
        "report/query.html",
        findings,
        wording,
        nouns,
        output,
        name=name,
        span=wording.period(*found.shape.extent) if found.shape.edge_count else "",
        edge_count=found.shape.edge_count,
        count=found.count,
        overview=_overview(traces, findings, wording, nouns) if findings else [],
        cautions=list(_cautions(reading, traces)),
        sentence=statement.in_words(question, reading, nouns, discretion, names=True),
        nameless_sentence=statement.in_words(question, reading, nouns, discretion, names=False),
        is_verdict=question.schema.level == 0,
        ways=[] if found.count else list(statement.ways_to_find_some(found)),
        given_up=statement.given_up(found),
        query_text=discretion.of_sql(query_text(query)),
        rules=statement.rules(question, nouns, discretion),
        facts=[
            (title, name if title == "file" else value)
            for title, value in info.in_words(reading, found.shape)
        ],
        command=command_line(reading, query, flags, discretion),
        curves=[
            _curve(name, points, query)
            for name, points in found.trials.sweeps.items()
            if len(points) > 1 and any(point.solutions for point in points)
        ],
    )
