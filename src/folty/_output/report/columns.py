"""The report's two kinds of table: all findings, and one finding's edges."""

import re
from collections.abc import Sequence
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from folty._analysis.findings import Traces
from folty._model.question import Question
from folty._model.rows import Rows
from folty._model.schema import Field, Kind
from folty._output.tables import cells
from folty._output.wording import Sums, Wording, money, number_text, percent, totals

_MOST_CHARACTERS = 300
# Further input columns stand side by side up to this many characters, and else run on as text.
_WIDEST_EXTRAS = 56
_SHORT_CELL = 24
_PRINTED_CHARACTERS = 112  # across an A4 page
_FUNCTIONS = {"sum": "total", "min": "least", "max": "greatest", "avg": "mean", "stddev": "spread in"}
_FUNCTIONS |= {"count": "count of", "count_distinct": "distinct"}
_OF_A_LEG = {"t": "time of {}", "end": "end of {}", "hops": "steps of {}", "via": "{} goes through"}


class Column(NamedTuple):
    name: str
    kind: str  # says how the page sets its cells
    cells: Sequence[Any]
    keys: Sequence[Any]  # to sort by; None comes first. There are none where no order would be true

    @property
    def ranks(self) -> str:
        """Each cell's place in the column, so that the page sorts any type exactly."""
        place = {key: i for i, key in enumerate(sorted(set(self.keys) - {None}), 1)}
        return ",".join(str(place.get(key, 0)) for key in self.keys)

    def take(self, rows: Sequence[int]) -> "Column":
        return self._replace(
            cells=[self.cells[i] for i in rows], keys=self.keys and [self.keys[i] for i in rows]
        )


def is_crowded(columns: Sequence[Column]) -> bool:
    """Whether a printed page is too narrow for these unless numbers and headings break."""

    def least_width(column: Column) -> int:
        kinds, texts = column.kind.split(), list(map(str, column.cells))
        whole = (
            texts if {"text", "time"} & set(kinds) else " ".join(texts).split() if "number" in kinds else []
        )
        least = {"parts": 14, "track": 0, "pairs": 16, "wraps": 12}.get(kinds[-1], 0)
        return 2 + max([least, *map(len, whole + column.name.split())])

    return sum(map(least_width, columns)) > _PRINTED_CHARACTERS


def counts(name: str, numbers: Sequence[int]) -> Column:
    return Column(name, "number", [f"{number:,}" for number in numbers], numbers)


def amounts(name: str, sums: Sequence[Sums]) -> Column:
    is_short = all(len(one.by_currency) < 2 and one.worth is None for one in sums)
    return Column(
        name, "number" if is_short else "number wraps", list(map(money, sums)), [one.key for one in sums]
    )


def times(name: str, ticks: list[int], wording: Wording) -> Column:
    return Column(name, "time", list(map(wording.moment, ticks)), ticks)


def _text_kind(texts: Sequence[str]) -> str:
    return "text" if max(map(len, texts), default=0) <= _SHORT_CELL else "wraps"


def _vertices(name: str, codes: list[int], wording: Wording) -> Column:
    names = [wording.full[code] for code in codes]
    return Column(
        name, f"vertex {_text_kind(names)}", names, codes if wording.namer.labels is None else names
    )


def _plain(column: pl.Series) -> Column:
    """Text that is all numbers sorts as numbers."""
    written = cells.as_text(column).alias("")
    texts = [cells.short(cell or "", _MOST_CHARACTERS) for cell in written]
    is_numbers = written.str.contains(r"^(-?[0-9]+(\.[0-9]+)?([eE][-+]?[0-9]{1,3})?)?$").all()
    keys = [(Decimal(cell) if is_numbers else cell) if cell else None for cell in written]
    return Column(cells.one_line(column.name), "number" if is_numbers else _text_kind(texts), texts, keys)


def title_of(field: Field, question: Question) -> str:
    query, level = question.query, question.schema.level
    for one in query.clauses.aggregates:
        if one.name == field.name:
            leg = f"{one.topic.role} " * (one.topic.role != "edge") + query.part_label(one.topic.number)
            if one.column is None:
                return f"number of {leg}"
            term = " ".join(filter(None, (one.column.end, one.column.name)))
            is_plural = one.function == "count_distinct" and term.lower() in ("source", "target")
            return f"{_FUNCTIONS[one.function]} {term}{'s' * is_plural} of {leg}"
    titles = {"hits": f"{query.names[min(level, query.last)]} matched", "size": "out of"}
    titles |= {"part": "matched part", "whole": "of the whole", "first": "from", "last": "to"}
    numbered = re.fullmatch(r"(t|end|hops|via)(\d+)", field.key)
    if field.kind is not Kind.VERTEX and numbered:
        return _OF_A_LEG[numbered[1]].format(query.part_label(int(numbered[2])))
    return field.name if field.kind is Kind.VERTEX else titles.get(field.name, field.name)


def result_columns(traces: Traces, wording: Wording) -> list[Column]:
    """Those of the query's own result that hold anything."""
    rows, schema, columns = traces.rows, traces.question.schema, []
    counted = {one.name for one in traces.question.query.clauses.aggregates if "count" in one.function}
    picked = {one.name for one in traces.question.query.clauses.aggregates if one.function in ("min", "max")}
    for field, column in zip(schema.fields, wording.namer.table(schema, rows), strict=False):
        title, column = cells.one_line(title_of(field, traces.question)), column.alias("")
        is_text = field.name in picked and column.dtype == pl.String  # such as the id 007
        if schema.episodes and field.key in ("time", "edges"):  # the page has an episode's span and size
            continue
        if field.kind is Kind.VERTEX:
            columns.append(_vertices(title, rows[field.key].tolist(), wording))
        elif field.kind is Kind.TIME:
            columns.append(times(title, wording.ticks(rows[field.key]), wording))
        elif field.kind is Kind.VERTICES:
            names = [", ".join(wording.full[x] for x in via if x >= 0) for via in rows[field.key].tolist()]
            columns.append(Column(title, "wraps", names, names))
        elif column.count() and (plain := _plain(column.alias(title))).kind == "number" and not is_text:
            spell = percent if field.kind is Kind.SHARE else number_text
            is_mixed = field.kind is Kind.VALUE and field.name not in counted and not traces.is_ranked
            texts = ["" if x is None else spell(x) for x in plain.keys]
            if field.kind is Kind.VALUE and any("." in text for text in texts):
                texts = [text if "." in text or not text else f"{text}.00" for text in texts]
            columns.append(plain._replace(cells=texts, keys=[] if is_mixed else plain.keys))
        elif column.count():
            columns.append(plain)
    return columns


class Ledger:
    """Some edges of all findings. With `inputs`, which are their input rows, it has those columns too."""

    def __init__(self, traces: Traces, listed: Rows, inputs: pl.DataFrame, wording: Wording) -> None:
        reading, measure = wording.namer.reading, traces.amounts
        self._listed, layout, names = listed, reading.layout, reading.column_names
        self._time = times("time", wording.ticks(listed["time"]), wording)
        self._columns = [
            _vertices(name, listed[end].tolist(), wording)
            for name, end in (("from", "source"), ("to", "target"))
        ]
        shown: set[str | None] = {names[layout.source], names[layout.target]}
        # A Unix time is shown as a date, and its number is what finds the row in the file.
        is_respelled = wording.has_dates and reading.scale.kind != "date"
        shown |= set() if is_respelled else {names[place] for place in layout.time}
        if measure and not measure.is_open:
            shown |= {measure.column, measure.currency}
            each = [totals(listed.take(slice(i, i + 1))) for i in range(len(listed))]
            self._columns.append(amounts(cells.one_line(measure.column), each))
        extras = [_plain(column) for column in inputs if column.name not in shown]
        extras = [c._replace(keys=[]) if c.name in traces.in_currencies else c for c in extras]
        if sum(max(map(len, [column.name, *column.cells])) + 2 for column in extras) > _WIDEST_EXTRAS:
            pairs = [[(c.name, c.cells[i]) for c in extras if c.cells[i]] for i in range(len(listed))]
            extras = [Column("other columns", "pairs", pairs, [])]
        rows = (listed["row"] + 1).tolist()
        self._columns += [*extras, Column("row", "number faint", rows, rows)]

    def of(self, solution: int, first: int, last: int) -> list[Column]:
        """In time order. An edge that plays several parts stands once."""
        parts: dict[int, list[int]] = {}
        rows, listed = [], self._listed
        for i in range(*np.searchsorted(listed["solution"], [solution, solution + 1])):
            rows += [i] * (listed["edge"][i] not in parts)
            parts.setdefault(listed["edge"][i], []).append(int(listed["part"][i]))
        time, played = self._time.take(rows), list(parts.values())
        along = [
            (round(100 * (t - first) / max(last - first, 1)), p[0])
            for t, p in zip(time.keys, played, strict=True)
        ]
        return [
            time,
            Column("", "track", along, []),
            Column("leg", "parts", played, list(map(tuple, played))),
            *(column.take(rows) for column in self._columns),
        ]


def vertices_in(evidence: Rows) -> list[int]:
    return np.union1d(evidence["source"], evidence["target"]).tolist()
