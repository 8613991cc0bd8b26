"""A column as the values that conditions see: dates or numbers if every cell is one, and else text."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from folty._ingest.column import Cells, Scaled, as_series
from folty._ingest.doubts import Unsettled
from folty._ingest.meaning import money, vocabulary
from folty._ingest.meaning.date_formats import ANY_ORDER
from folty._ingest.meaning.findings import Marks, Orders
from folty._model.edges import Array
from folty._model.errors import shown
from folty._model.time import TimeScale
from folty._runtime import memory
from folty._sql import zones
from folty._sql.casts import cast
from folty._sql.values import Values, blanked

if TYPE_CHECKING:
    import polars as pl

    from folty._ingest.meaning.dates import Datings
    from folty._ingest.meaning.numbers import Numerals

_NO_NUMBER = r"(?i)^(#?n/a|na|nan|null|\\N)$"
_SAMPLE = 1000
# While a column of text is tried as plain numbers, and as amounts in any spelling.
_BYTES_PER_NUMBER, _BYTES_PER_AMOUNT = 24, 80
_FLOAT_DIGITS = 15


class Locale(NamedTuple):
    """What holds for all columns, where their own cells leave it open."""

    decimal_comma: bool | None = None
    order: str | None = ANY_ORDER  # None: the times are numbers, so --time-format cannot give one
    zone: str | None = None


class ColumnType(NamedTuple):
    """What a whole column allows. Those of its parts add up to it."""

    dtypes: frozenset[str] = frozenset()  # of the parts that have any cell
    numbers: Marks | None = Marks()  # None if some cell is no number
    currencies: frozenset[str] = frozenset()
    dressed: bool = False  # whether some numbers have a currency or brackets, or are words such as `n/a`
    dates: Orders | None = Orders()  # None if some cell is no date
    odd: str = ""  # the cell that keeps numbers from being numbers
    float_digits: tuple[int, int] = (0, 0)  # that floats need before and after the point

    def plus(self, other: ColumnType) -> ColumnType:
        return ColumnType(
            self.dtypes | other.dtypes,
            self.numbers.plus(other.numbers) if self.numbers and other.numbers else None,
            self.currencies | other.currencies,
            self.dressed or other.dressed,
            self.dates.plus(other.dates) if self.dates and other.dates else None,
            self.odd or other.odd,
            (
                max(self.float_digits[0], other.float_digits[0]),
                max(self.float_digits[1], other.float_digits[1]),
            ),
        )

    @property
    def kind(self) -> Literal["null", "own", "dates", "numbers", "text"]:
        """Typed parts keep their `own` type if they share it."""
        if "String" not in self.dtypes and len(self.dtypes) < 2:
            return "own" if self.dtypes else "null"
        if self.dates is not None and self.dates.fitting():
            return "dates"
        are_numbers = self.numbers is not None and 0 in self.numbers.unread and len(self.currencies) < 2
        return "numbers" if are_numbers else "text"

    def reads_like(self, whole: ColumnType, locale: Locale) -> bool:
        """Whether a part's cells are by themselves what they are within the whole column."""
        own, its = (
            (t.kind, t.comma(locale), t.dressed, sum(t.float_digits) > _FLOAT_DIGITS) for t in (self, whole)
        )
        return own == its and not (whole.dates and whole.dates.examples)

    def comma(self, locale: Locale) -> bool | None:
        marks, otherwise = self.numbers or Marks(), locale.decimal_comma
        if otherwise is None and marks.twofold and any(map(money.has_no_third_decimal, self.currencies)):
            otherwise = "." in marks.twofold
        return marks.comma(otherwise)


def ids_as_values(ids: Cells) -> Values:
    """Ids that were read as text stay text."""
    from folty._sql.series import from_series

    text = as_series(ids)
    return Values.text(text.replace("", None)) if str(text.dtype) == "String" else from_series(text)


def typed(cells: Cells, locale: Locale, name: str = "a column", whole: ColumnType | None = None) -> Values:
    """An empty cell is null. With the `whole` column's type, the cells are a part of it."""
    if isinstance(cells, Scaled):
        return Values.exact(cells.values, cells.decimals, cells.null)
    if isinstance(cells, np.ndarray) and (whole is None or (whole.kind == "numbers" and not whole.dressed)):
        return Values.exact(cells)
    column = _Column(as_series(cells))
    return column.values(whole or column.type(), locale, name)


def type_of(cells: Cells) -> ColumnType:
    """Of cells as they were written."""
    if isinstance(cells, np.ndarray):
        return ColumnType(frozenset({"String"}), dates=None) if len(cells) else ColumnType()
    return _Column(as_series(cells)).type()


def typed_dates(ticks: Array, scale: TimeScale, whole_days: bool) -> Values:
    """The time column. Where the time of day has a column of its own, the date's holds `whole_days`."""
    moments = Values.moments(ticks, scale)
    return cast(moments, "date", None, True) if whole_days else moments


class _Column:
    def __init__(self, cells: pl.Series) -> None:
        # Polars takes a name such as ^a.*$ for a pattern.
        self._cells, self._is_text = cells.alias(""), str(cells.dtype) == "String"

    @cached_property
    def _text(self) -> pl.Series:
        text = self._cells.fill_nan(None) if self._cells.dtype.is_float() else self._cells
        text = text.cast(str) if not text.dtype.is_nested() else text.is_null().cast(str)
        return blanked(text, (text.str.len_bytes() == 0).fill_null(False).to_numpy())

    @cached_property
    def _own(self) -> Values:
        from folty._sql.series import from_series

        return from_series(self._cells)

    @cached_property
    def _datings(self) -> Datings:
        from folty._ingest.meaning.dates import Datings

        return Datings(self._text)

    @cached_property
    def _short(self) -> Values | None:
        from folty._sql.series import short_numbers

        memory.require(_BYTES_PER_NUMBER * len(self._text), "Reading the numbers")
        return short_numbers(self._text)

    @cached_property
    def _undressed(self) -> tuple[Numerals, pl.Series, str | None]:
        from folty._ingest.meaning.numbers import Numerals

        bare, currency = _undressed(self._text)
        return Numerals(bare), bare, currency

    def type(self) -> ColumnType:
        if not self._is_text:
            return self._own_type()
        text, found = self._text, ColumnType(frozenset({"String"}), None, dates=None)
        if not text.count():
            return ColumnType()
        if vocabulary.is_date(text.drop_nulls()[0]):
            orders = self._datings.orders()
            unread = (self._datings.read(order).bad.sum() for order in orders.fitting()[:1])
            return found._replace(dates=orders if text.null_count() in unread else None)
        if self._short is not None:
            from folty._ingest.meaning.numbers import marks_of_plain

            return found._replace(numbers=marks_of_plain(text))
        if len(text) > 2 * _SAMPLE:
            # Most text shows itself in the first cells that are no plain numbers.
            unusual = text.filter(text.cast(float, strict=False).is_null() & text.is_not_null())
            if (some := _Column(text.head(_SAMPLE).append(unusual.head(_SAMPLE))).type()).numbers is None:
                return some
        memory.require(_BYTES_PER_AMOUNT * len(text), "Reading the amounts")
        numerals, bare, currency = self._undressed
        marks = numerals.marks()
        if 0 not in marks.unread:
            plain = numerals.plain(bool(marks.comma(None)))
            odd = shown(text[(plain.is_null() & bare.is_not_null()).arg_max() or 0])
            return found._replace(odd=odd if plain.count() else "")
        currencies = frozenset({currency} if currency else ())
        return found._replace(numbers=marks, currencies=currencies, dressed=not bare.equals(text))

    def _own_type(self) -> ColumnType:
        dtype, own = self._cells.dtype, self._own
        if own.kind == "null" or own.missing.all():
            return ColumnType()
        digits = (0, 0)
        if dtype.is_float():
            whole = len(str(own.bound // 10**own.decimals).lstrip("0")) if own.kind == "exact" else 0
            digits = (whole, own.decimals if own.kind == "exact" else 2 * _FLOAT_DIGITS)
        numbers = Marks((0, int(not dtype.is_integer()))) if dtype.is_numeric() else None
        name = "Int" if dtype.is_integer() else str(dtype.base_type())
        dates = Orders() if own.kind == "date" else None
        return ColumnType(frozenset({name}), numbers, dates=dates, float_digits=digits)

    def values(self, whole: ColumnType, locale: Locale, name: str) -> Values:
        kind = whole.kind
        if kind == "null" and not self._is_text:
            return self._own
        if kind == "null" or (kind == "own" and self._is_text):
            return replace(Values.nulls(len(self._cells)), written=self._text)
        if kind == "own":
            return self._in_own_type(whole, locale)
        if kind == "dates":
            return self._as_dates(whole.dates or Orders(), locale, name)
        if kind == "text":
            why = f"as a row holds {whole.odd}: mend or empty such cells" if whole.odd else ""
            if len(whole.currencies) > 1:
                why = f"as it has both {' and '.join(sorted(whole.currencies)[:2])}"
            return replace(Values.text(self._text), why_text=why)
        if (comma := whole.comma(locale)) is None:
            raise (whole.numbers or Marks()).question(f"in {name}, with numbers", name)
        values = None if comma else self._short
        if values is None:
            from folty._sql.series import from_plain

            plain = self._undressed[0].plain(comma)
            values = from_plain(plain) if plain.count() else Values.nulls(len(plain))
        return replace(values, written=self._text) if whole.dressed else values

    def _in_own_type(self, whole: ColumnType, locale: Locale) -> Values:
        own = self._own
        if own.kind == "exact" and sum(whole.float_digits) > _FLOAT_DIGITS:
            return Values.floats(own.to_floats(), own.null)
        if own.kind == "date" and not own.unit:
            return _in_zone(own, np.array([bool(getattr(self._cells.dtype, "time_zone", None))]), locale.zone)
        return own

    def _as_dates(self, orders: Orders, locale: Locale, name: str) -> Values:
        fitting = orders.fitting()
        if len(fitting) > 1 and locale.order not in fitting:
            question = orders.question(f"in {name}, dates", name)
            if locale.order is None:
                (doubt,) = question.doubts
                text = f"{doubt.text} Put the year first, in the file or with --column and split_part."
                raise Unsettled([doubt._replace(text=text, ways=())])
            raise question
        found = self._datings.read(locale.order if locale.order in fitting else fitting[0])
        values = Values.moments(found.ticks, TimeScale("date", "s", found.decimals)).with_null(found.bad)
        return _in_zone(values, self._datings.with_offset(), locale.zone) if locale.zone else values


def _in_zone(dates: Values, have_offset: Array, zone: str | None) -> Values:
    if zone is None:
        return dates
    ticks = np.where(have_offset, dates.data, zones.in_utc(dates.data, dates.decimals, zone))
    return replace(dates, data=ticks, zone=zone)


def _undressed(text: pl.Series) -> tuple[pl.Series, str | None]:
    """Amounts without their currency and brackets, and that currency. Other cells stay unreadable."""
    import polars as pl

    text = blanked(text, text.str.contains(_NO_NUMBER).fill_null(False).to_numpy())
    found = (
        text.filter(text.str.contains(money.LIKE_A_CURRENCY)).head(1).str.extract(money.LIKE_A_CURRENCY, 0)
    )
    currency = found[0] if len(found) and money.is_currency(found[0]) else None
    if currency:
        spellings = money.spellings(currency)
        currency, symbol = spellings[0], f"(?:{'|'.join(map(pl.escape_regex, spellings))})"
        amid_digits = text.str.contains(rf"[0-9.,]\s*{symbol}.*[0-9]").fill_null(False)
        text = text.zip_with(amid_digits, text.str.replace(rf"\s*{symbol}\s*", ""))
    negative = text.str.contains(r"^\(.*\)$|[0-9]-$").arg_true()
    if len(negative):
        digits = text.gather(negative).str.replace(r"^\(\s*(.*?)\s*\)$|^(.*)-$", "-$1$2")
        text = text.clone().scatter(negative, digits)
    return text, currency
