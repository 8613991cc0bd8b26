"""From findings to the page. All of it is written out here, and its script only sorts and searches."""

import base64
import os
from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from folty._analysis.findings import Findings, Traces, own_part
from folty._analysis.sweep import Point
from folty._ingest.dataset import Reading
from folty._language.explain import in_english
from folty._language.spelling import query_text, share_text
from folty._model.errors import counted
from folty._model.options import FilePath
from folty._model.query import Query
from folty._model.rows import Rows
from folty._output import pages
from folty._output.files import writing
from folty._output.naming import Namer
from folty._output.plots import figures
from folty._output.plots.curves import curves
from folty._output.plots.scene import part_names, scene, score
from folty._output.report.columns import (
    Column,
    Ledger,
    amounts,
    counts,
    is_crowded,
    result_columns,
    times,
    vertices_in,
)
from folty._output.report.command import base_name, data_names
from folty._output.tables import info
from folty._output.wording import Wording, money, totals
from folty._runtime.context import current

_MOST_NAMES = 12
_OBSTACLES = {
    "where": "the condition after “where”",
    "having": "the condition after “having”",
    "gap": "the limit on pauses (“gap”)",
    "atleast": "the least number (“atleast”)",
}


class Nouns(NamedTuple):
    """Data with amounts is spoken of as money."""

    vertex: str = "vertex"
    vertices: str = "vertices"
    edge: str = "edge"
    edges: str = "edges"


class Extent:
    """Of some evidence."""

    def __init__(self, evidence: Rows, wording: Wording) -> None:
        self.vertices, self.edges = vertices_in(evidence), len(np.unique(evidence["edge"]))
        self.first, self.last = wording.ticks(np.sort(evidence["time"])[[0, -1]])
        self.period, self.totals = wording.period(self.first, self.last), totals(evidence)

    def in_words(self, nouns: Nouns) -> str:
        return f"{counted(len(self.vertices), *nouns[:2])}, {counted(self.edges, *nouns[2:])}"


class Finding:
    def __init__(self, found: Findings, solution: int, wording: Wording, ledger: Ledger) -> None:
        traces = found.traces.of(solution)
        question, evidence = traces.question, traces.evidence
        self.number, self.case, self.extent = (
            solution + 1,
            int(found.cases[solution]),
            Extent(evidence, wording),
        )
        variables = question.query.names[: question.schema.level]
        self.named = [(name, int(traces.rows.vertex(i)[0])) for i, name in enumerate(variables)]
        self.score, self.scene = score(traces), scene(traces, wording)
        self.legs = [_leg(traces, place) for place in range(len(question.query.pattern.parts))]
        self.misses = own_part(found.misses, solution)["witness"].tolist()
        self.ledger = ledger.of(solution, self.extent.first, self.extent.last)


def _leg(traces: Traces, place: int) -> tuple[int, dict[str, Any]]:
    edges = traces.evidence.where(traces.evidence["part"] == place)
    return len(edges), totals(edges)


class Case:
    def __init__(self, findings: list[Finding], evidence: Rows, wording: Wording) -> None:
        self.number, self.findings = findings[0].case, findings
        self.extent = Extent(evidence, wording)
        named = Counter(vertex for finding in findings for _, vertex in finding.named)
        self.leads = [vertex for vertex, _ in named.most_common(3)]
        self.more = len(self.extent.vertices) - len(self.leads)


def _overview(found: Findings, findings: list[Finding], wording: Wording, nouns: Nouns) -> list[Column]:
    numbers, cases = [f.number for f in findings], [f.case for f in findings]
    columns = result_columns(found, wording)
    if not any(column.kind == "time" for column in columns):
        columns.append(times(f"first {nouns.edge}", [f.extent.first for f in findings], wording))
    columns.append(counts(nouns.edges, [f.extent.edges for f in findings]))
    for name in found.traces.amount_columns[:1]:
        largest = [
            max((sums for _, sums in f.legs), key=lambda sums: max(sums.values(), default=0))
            for f in findings
        ]
        has_legs = len(found.traces.question.query.pattern.positive) > 1
        columns.append(amounts(f"{name}, largest leg" if has_legs else f"{name} in all", largest))
    return [
        Column("finding", "finding", numbers, numbers),
        Column("case", "case", cases, cases),
        *columns,
    ]


def _ways_to_find_some(found: Findings) -> Iterator[str]:
    """Only what was tried, and worked."""
    query = found.traces.question.query

    def gives(point: Point) -> str:
        return (
            f"gives {counted(point.solutions, 'finding')}"
            if found.traces.question.schema.level
            else "makes it hold"
        )

    for point in [point for point in found.sweeps.get("threshold", ()) if point.solutions][-1:]:
        for new, old in zip(point.query.quantifiers, query.quantifiers, strict=True):
            if new != old:
                least = share_text(new.share) if new.share != old.share else new.atleast
                yield f"Lowering the threshold on {new.name} to {least} {gives(point)}."
    working = [point for point in found.sweeps.get("window", ()) if point.solutions]
    for point in sorted(working, key=lambda point: abs(point.seconds - _seconds(found)))[:1]:
        yield f"A window of {point.query.duration.in_words()} {gives(point)}."
    for name in found.obstacles:
        yield (
            "Earlier results (--known) have all that there is."
            if name == "--known"
            else f"Leaving out {_OBSTACLES.get(name, name)} finds some."
        )


def _seconds(found: Findings) -> float:
    return next(p.seconds for p in found.sweeps["window"] if p.query == found.traces.question.query)


def _curve(name: str, points: list[Point], chosen: Query) -> dict[str, str]:
    figure = curves(points, chosen, compact=True)
    figure.axes[0].set_ylabel(figure.axes[0].get_ylabel().replace("solutions", "findings"))
    return {
        "caption": f"Findings against the {name}",
        "svg": base64.b64encode(figures.image(figure, "svg")).decode(),
    }


def _cautions(reading: Reading) -> Iterator[str]:
    """The hints and warnings that the author saw, and that the reader would not."""
    for message, kind in current().said.items():
        for file in reading.files if kind != "note" and os.sep in message else ():
            message = message.replace(file, base_name(file))
        yield from [message[0].upper() + message[1:] + "."] * (kind != "note")


def _filters(reading: Reading) -> str:
    options = reading.options
    kept = {"where": options.where, "from": options.since, "before": options.until}
    return ", ".join(f"{word} {value}" for word, value in kept.items() if value is not None)


def write_report(found: Findings, namer: Namer, command: str, output: FilePath) -> None:
    traces, reading = found.traces, namer.reading
    question, query, evidence = traces.question, traces.question.query, traces.evidence
    wording = Wording(
        namer, np.concatenate([evidence["source"], evidence["target"], found.misses["witness"]])
    )
    nouns = Nouns("account", "accounts", "transaction", "transactions") if traces.amount_columns else Nouns()
    findings, cases = [], []
    if len(evidence):
        ledger = Ledger(found, wording)
        findings = [Finding(found, solution, wording, ledger) for solution in range(len(traces.rows))]
        by_case = evidence.add(solution=found.cases[evidence["solution"]]).sorted_by("solution")
        members: dict[int, list[Finding]] = {}
        for finding in findings:
            members.setdefault(finding.case, []).append(finding)
        cases = [Case(own, own_part(by_case, number), wording) for number, own in members.items()]
    name = ", ".join(data_names(reading)) or reading.name
    sentence, rules = in_english(question)
    for phrase in ("the vertices that", "of all vertices", "different vertices", "for some vertex"):
        sentence = sentence.replace(
            phrase, phrase.replace("vertices", nouns.vertices).replace("vertex", nouns.vertex)
        )
    page = pages.render(
        "report/page.html",
        name=name,
        span=wording.period(*found.shape.extent) if found.shape.edge_count else "",
        edge_count=found.shape.edge_count,
        filters=_filters(reading),
        query=query,
        query_text=query_text(query),
        sentence=sentence,
        rules=rules,
        cautions=list(_cautions(reading)),
        facts=[
            (title, name if title == "file" else value)
            for title, value in info.in_words(reading, found.shape)
        ],
        command=command,
        curves=[
            _curve(name, points, query)
            for name, points in found.sweeps.items()
            if any(p.solutions for p in points)
        ],
        count=found.count,
        is_verdict=question.schema.level == 0,
        ways=[] if found.count else list(_ways_to_find_some(found)),
        findings=findings,
        cases=cases,
        whole=Extent(evidence, wording) if findings else None,
        overview=_overview(found, findings, wording, nouns) if findings else [],
        amount=next(iter(traces.amount_columns), None),
        part_names=part_names(query),
        index={
            "names": {
                code: [*dict.fromkeys(d[code] for d in (wording.full, wording.ids, wording.labels))]
                for code in wording.ids
            },
            "findings": [finding.extent.vertices for finding in findings],
        },
        colours=figures.COLOURS,
        wording=wording,
        nouns=nouns,
        most_names=_MOST_NAMES,
        counted=counted,
        money=money,
        is_crowded=is_crowded,
    )
    with writing(output) as stream:
        stream.write(page.encode(errors="backslashreplace"))
