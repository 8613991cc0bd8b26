"""What a state keeps about the whole data, since evidence by itself may not show how to read its cells."""

import re
from contextlib import suppress

import polars as pl

from folty._execute.loaded import LoadedNetwork
from folty._ingest.doubts import Unsettled
from folty._ingest.meaning.typed import Locale, typed
from folty._model.edges import Array
from folty._monitor.book import Book
from folty._monitor.state import Record
from folty._output.report.discretion import texts_in
from folty._plan.attributes import Attributes

_TWOFOLD = r"^\D*[1-9]\d{0,2}[.,]\d{3}\D*$"


def described(network: LoadedNetwork, book: Book, marks: dict[str, str], before: Record) -> Record:
    """The network may be a slice of the history, so marks and named ids add to those found `before`."""
    reading, rates = network.reading, network.attributes.currencies.rates
    names, layout = reading.column_names, reading.layout
    about: Record = dict(
        zip(("source", "target", "time"), (names[at] for at in layout.columns), strict=False)
    )
    about |= {
        name: getattr(reading.options, name) for name in ("undirected", "two_sided", "currency", "timezone")
    }
    texts = {text for rule in book.rules for text in texts_in(rule.question)}
    unknown = set(reading.vertices.find(texts)[1] if texts else ())
    vertices = {text for text in texts if text.strip() not in unknown}
    return about | {
        "columns": [*names, *(one.name for one in book.rules[0].question.features)],
        "dates": reading.scale.kind == "date",
        "unit": reading.scale.unit,
        "time_has_parts": len(layout.time) > 1,
        "decimal": {True: ",", False: ".", None: None}[reading.settled.decimal_comma],
        "marks": before.get("marks", {}) | marks,
        "rates": {unit: str(rate) for unit, rate in (rates or {}).items()},
        "named_ids": sorted({*before.get("named_ids", ()), *vertices}),
    }


def decimal_marks(attributes: Attributes, cells: pl.DataFrame, positions: Array) -> dict[str, str]:
    """Of the columns of numbers in which these edges have such a cell, as the whole column settled them."""
    marks = {}
    for column in (one for one in cells if one.dtype == pl.String):
        for at in column.alias("").str.contains(_TWOFOLD).arg_true().head(1):
            (value,) = attributes.values_at([column.name], positions[at : at + 1])
            if value.kind == "exact" and not value.missing[0]:
                is_thousands = abs(value.to_floats()[0]) == int(re.sub(r"\D", "", column[at]))
                has_comma = bool(re.search(r"\d,\d", column[at]))
                marks[column.name] = "." if has_comma == is_thousands else ","
    return marks


def as_values(column: pl.Series, about: Record) -> pl.Series:
    """Numbers or dates, if its text spells them."""
    mark = about.get("marks", {}).get(column.name, about["decimal"])
    locale = Locale(None if mark is None else mark == ",", zone=about.get("timezone"))
    with suppress(Unsettled):
        if column.dtype == pl.String and (values := typed(column, locale)).kind not in ("text", "null"):
            return values.to_series(column.name)
    return column
