"""A column as the values that conditions see: dates or numbers if every cell is one, and else text."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from folty._ingest.column import Cells, Scaled, as_series
from folty._ingest.meaning import vocabulary
from folty._model.edges import Array
from folty._model.errors import InputError, shown
from folty._model.time import TimeScale
from folty._sql.casts import cast
from folty._sql.values import Values, blanked

if TYPE_CHECKING:
    import polars as pl

_NO_NUMBER = r"(?i)^(#?n/a|na|nan|null|\\N)$"
_CURRENCY = r"(?:[A-Z]{1,2}\$|\p{Sc})"
_WRITTEN_WITH_A_POINT = ("$", "£", "¥")
_SAMPLE = 1000


def typed(column: Cells, decimal_comma: bool | None, is_id: bool) -> Values:
    """Ids that were read as text stay text. An empty cell is null."""
    if isinstance(column, np.ndarray) and not is_id:
        return Values.exact(column)
    if isinstance(column, Scaled):
        return Values.exact(column.values, column.decimals, column.null)
    import polars as pl

    from folty._sql.series import from_series

    text = as_series(column)
    if text.dtype != pl.String:
        return from_series(text)
    text = blanked(text, (text.str.len_bytes() == 0).fill_null(False).to_numpy())
    if is_id:
        return Values.text(text)
    if vocabulary.is_date(str(text.drop_nulls().first() or "")) and (dates := _dates(text)) is not None:
        return dates
    return _amounts(text, decimal_comma)


def typed_dates(ticks: Array, scale: TimeScale, whole_days: bool) -> Values:
    """The time column. Where the time of day has a column of its own, the date's holds `whole_days`."""
    moments = Values.moments(ticks, scale)
    return cast(moments, "date", None, True) if whole_days else moments


def _dates(text: pl.Series) -> Values | None:
    from folty._ingest.meaning.dates import parse_dates

    try:
        found = parse_dates(text, "a column of dates", None)
    except InputError as error:
        return replace(Values.text(text), why_text=f"as it is {str(error).partition('. ')[0]}")
    if found.bad.sum() > text.null_count():
        return None
    return Values.moments(found.ticks, TimeScale("date", "s", found.decimals)).with_null(found.bad)


def _undressed(text: pl.Series) -> tuple[pl.Series, str | None]:
    """Amounts without their currency sign and brackets, and that sign. Other cells stay unreadable."""
    import polars as pl

    text = blanked(text, text.str.contains(_NO_NUMBER).fill_null(False).to_numpy())
    sign = text.filter(text.str.contains(r"\p{Sc}")).head(1).str.extract(_CURRENCY, 0).first()
    if isinstance(sign, str):
        symbol = pl.escape_regex(sign)
        amid_digits = text.str.contains(rf"[0-9.,]\s*{symbol}.*[0-9]").fill_null(False)
        text = text.zip_with(amid_digits, text.str.replace(rf"\s*{symbol}\s*", ""))
    negative = text.str.contains(r"^\(.*\)$|[0-9]-$").arg_true()
    if len(negative):
        digits = text.gather(negative).str.replace(r"^\(\s*(.*?)\s*\)$|^(.*)-$", "-$1$2")
        text = text.clone().scatter(negative, digits)
    return text, sign if isinstance(sign, str) else None


def _amounts(text: pl.Series, decimal_comma: bool | None) -> Values:
    from folty._ingest.meaning.numbers import AmbiguousNumbers, plain_spelling
    from folty._sql.series import from_plain, short_numbers

    if text.null_count() == len(text):
        return replace(Values.nulls(len(text)), written=text)
    if not decimal_comma and (short := short_numbers(text)) is not None:
        return short
    # Most text shows itself in its first rows.
    for cells in (text.head(_SAMPLE), text)[len(text) <= _SAMPLE :]:
        bare, sign = _undressed(cells)
        comma = False if decimal_comma is None and sign in _WRITTEN_WITH_A_POINT else decimal_comma
        try:
            plain = plain_spelling(bare, comma)
        except AmbiguousNumbers as example:
            if cells is not text:
                continue
            why = f"as the comma in {shown(example)} could be a decimal one or set off thousands"
            return replace(Values.text(text), why_text=why)
        if len(odd := (plain.is_null() & bare.is_not_null()).arg_true()):
            why = f"as row {odd[0] + 1} holds {shown(cells[odd[0]])}: mend or empty such cells"
            return replace(Values.text(text), why_text=why if plain.count() else "")
    values = from_plain(plain) if plain.count() else Values.nulls(len(text))
    return values if bare.equals(text) else replace(values, written=text)
