"""Evidence keeps cells as they were written, and by itself may not show whether `12.500` is thousands."""

import re
from contextlib import suppress

import polars as pl

from folty._ingest.doubts import Unsettled
from folty._ingest.meaning.typed import Locale, typed
from folty._model.edges import Array
from folty._plan.attributes import Attributes

_TWOFOLD = r"^\D*[1-9]\d{0,2}[.,]\d{3}\D*$"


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


def as_values(column: pl.Series, mark: str | None) -> pl.Series:
    """Numbers or dates, if its text spells them."""
    locale = Locale(None if mark is None else mark == ",")
    with suppress(Unsettled):
        if column.dtype == pl.String and (values := typed(column, locale)).kind not in ("text", "null"):
            return values.to_series(column.name)
    return column
