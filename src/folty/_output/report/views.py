"""Findings and cases as a page shows them, whichever query or rule they come from.

`templates/report/layout.html` sets them out, and a page extends it with what it has to say of its own.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from folty._analysis.findings import Details, own_part
from folty._model.errors import counted
from folty._model.options import FilePath
from folty._model.rows import Rows
from folty._output import pages
from folty._output.files import writing
from folty._output.naming import Namer
from folty._output.plots import figures
from folty._output.plots.scene import part_names, scene, score
from folty._output.report.columns import Column, Ledger, is_crowded, vertices_in
from folty._output.wording import Sums, Wording, each_currency, money, totals, worth_text


class Nouns(NamedTuple):
    """Data with amounts is spoken of as money."""

    vertex: str = "vertex"
    vertices: str = "vertices"
    edge: str = "edge"
    edges: str = "edges"
    finding: str = "finding"


OF_MONEY = Nouns("account", "accounts", "transaction", "transactions")


class Extent:
    """Of some evidence."""

    def __init__(self, evidence: Rows, wording: Wording) -> None:
        self.vertices, self.edges = vertices_in(evidence), len(np.unique(evidence["edge"]))
        self.first, self.last = wording.ticks(np.sort(evidence["time"])[[0, -1]])
        self.period, self.totals = wording.period(self.first, self.last), totals(evidence)

    @staticmethod
    def of_all(findings: Sequence["Finding"], wording: Wording) -> "Extent":
        """Alerts may have their amounts from different columns, which are not added up."""
        shared = set.intersection(*(set(finding.evidence.columns) for finding in findings))
        blocks = [finding.evidence.select(shared) for finding in findings]
        if len({finding.amount for finding in findings}) > 1:
            blocks = [block.without("amount") for block in blocks]
        return Extent(Rows.join(blocks), wording)

    def in_words(self, nouns: Nouns) -> str:
        return f"{counted(len(self.vertices), *nouns[:2])}, {counted(self.edges, *nouns[2:4])}"


class Leg(NamedTuple):
    """A part of the pattern, and its edges in one finding."""

    label: str
    text: str
    negated: bool
    directed: bool
    edges: int
    sums: Sums


class Finding:
    tags: Mapping[str, str] = {}  # what the page can filter it by
    remarks: Sequence[tuple[str, str]] = ()  # further lines, each with a title

    def __init__(
        self, found: Details, solution: int, number: int, case: int, wording: Wording, ledgers: list[Ledger]
    ) -> None:
        traces = found.traces.of(solution)
        query, self.evidence = traces.question.query, traces.evidence
        self.number, self.case, self.extent = number, case, Extent(self.evidence, wording)
        self.amount = traces.amounts and traces.amounts.column
        variables = query.names[: traces.question.schema.level]
        self.named = [(name, int(traces.rows.vertex(i)[0])) for i, name in enumerate(variables)]
        self.score, self.scene, self.lists_largest = (
            score(traces),
            scene(traces, wording),
            "size" in self.evidence,
        )
        self.legs = []
        for place, (part, text) in enumerate(zip(query.pattern.parts, part_names(query), strict=True)):
            edges = self.evidence.where(self.evidence["part"] == place)
            self.legs.append(
                Leg(query.part_label(place), text, part.negated, part.directed, len(edges), totals(edges))
            )
        self.misses = own_part(found.misses, solution)["witness"].tolist()
        self.ledger, spare = (one.of(solution, self.extent.first, self.extent.last) for one in ledgers)
        self.index = self._index(own_part(found.listed, solution), own_part(found.spare, solution), spare)

    def _index(self, listed: Rows, spare: Rows, columns: list[Column]) -> dict[str, Any]:
        """For the search: who is in it, the edges that its table has no room for, and who has yet more."""
        edges = spare.take(np.sort(np.unique(spare["edge"], return_index=True)[1]))
        cells = [
            [", ".join(self.legs[p].label for p in cell) for cell in c.cells]
            if c.kind == "parts"
            else c.cells
            for c in columns
            if c.name
        ]
        rows = zip(edges["source"].tolist(), edges["target"].tolist(), *cells, strict=True)
        is_new = ~np.isin(edges["edge"], listed["edge"])
        absent = self.evidence.where(
            ~np.isin(self.evidence["edge"], np.append(listed["edge"], spare["edge"]))
        ).distinct("edge")
        pairs = Counter(zip(absent["source"].tolist(), absent["target"].tolist(), strict=True))
        return {
            "vertices": self.extent.vertices,
            "misses": self.misses,
            "columns": [(column.name, column.kind) for column in columns if column.name] * bool(len(edges)),
            "spare": [row for row, new in zip(rows, is_new, strict=True) if new],
            "absent": [(*pair, count) for pair, count in pairs.items()],
        }


def wording_for(namer: Namer, found: Sequence[Details]) -> Wording:
    """Of the vertices in these findings, who are the only ones that a page may name."""
    ends = [one.traces.evidence[end] for one in found for end in ("source", "target")]
    return Wording(
        namer, np.concatenate([np.zeros(0, np.int64), *ends, *(one.misses["witness"] for one in found)])
    )


def findings_of(
    found: Details, numbers: Sequence[int], cases: Sequence[int], wording: Wording
) -> list[Finding]:
    if not len(found.traces.evidence):
        return []
    ledgers = [
        Ledger(found.traces, found.listed, found.cells, wording),
        Ledger(found.traces, found.spare, pl.DataFrame(), wording),
    ]
    return [Finding(found, at, numbers[at], cases[at], wording, ledgers) for at in range(len(numbers))]


class Case:
    def __init__(self, findings: list[Finding], wording: Wording) -> None:
        self.number, self.findings = findings[0].case, findings
        self.extent = Extent.of_all(findings, wording)
        named = Counter(vertex for finding in findings for _, vertex in finding.named)
        self.leads = [vertex for vertex, _ in named.most_common(3)]
        self.more = len(self.extent.vertices) - len(self.leads)


def write_page(
    template: str, findings: list[Finding], wording: Wording, nouns: Nouns, output: FilePath, **own: Any
) -> None:
    """`own` has what the layout asks for at its top, and what the template adds."""
    members: dict[int, list[Finding]] = {}
    for finding in findings:
        members.setdefault(finding.case, []).append(finding)
    names = {
        code: [*dict.fromkeys(d[code] for d in (wording.full, wording.ids, wording.labels))]
        for code in wording.ids
    }
    page = pages.render(
        template,
        findings=findings,
        cases=[Case(some, wording) for some in members.values()],
        whole=Extent.of_all(findings, wording) if findings else None,
        index={
            "names": names,
            "nouns": nouns._asdict(),
            "findings": [{"number": f.number, "tags": f.tags} | f.index for f in findings],
        },
        amounts=[*dict.fromkeys(finding.amount for finding in findings if finding.extent.totals)],
        colours=figures.COLOURS,
        wording=wording,
        nouns=nouns,
        counted=counted,
        money=money,
        each_currency=each_currency,
        worth_text=worth_text,
        is_crowded=is_crowded,
        **own,
    )
    with writing(output) as stream:
        stream.write(page.encode(errors="backslashreplace"))
