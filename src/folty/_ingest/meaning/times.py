"""A time column of any type to exact integer ticks, and the scale that they are on."""

from __future__ import annotations

from bisect import bisect_right
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from folty._ingest.column import Cells, Scaled, as_series
from folty._ingest.doubts import Doubt, Unsettled, Way
from folty._ingest.meaning import time_parts, vocabulary
from folty._ingest.meaning.findings import Marks
from folty._ingest.meaning.time_reading import (
    DIGITS_UNDER_A_DATE,
    OPEN_DIGITS,
    SERIAL_DAYS,
    SIZE_BOUNDS,
    SURE_DIGITS,
    TimeColumn,
    TimeFindings,
    TimeReading,
)
from folty._model.edges import Array
from folty._model.errors import InputError
from folty._model.frozen import frozen
from folty._model.options import SPREADSHEET, ReadOptions
from folty._model.time import UNIT_NAMES, Duration, TimeScale
from folty._sql.values import either

if TYPE_CHECKING:
    import polars as pl

    from folty._ingest.meaning.dates import Datings
    from folty._ingest.meaning.numbers import Numerals

_DECIMALS = {"ms": 3, "us": 6, "ns": 9}
_SERIAL_OF_1970 = 25_569
_SAMPLE = 200
_DAYS_IN_MONTH = np.array([0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31, 0])


@frozen
class Steps(TimeScale):
    """A simulation's steps, which have no unit until they are given one."""

    column: str = ""

    @property
    def known_unit(self) -> None:
        return None

    def seconds(self, duration: Duration) -> Fraction:
        if duration.unit is not None:
            text = (
                f"the times are steps of no known length, so they cannot be measured in {duration}. "
                "Give a step's length, or write durations as bare numbers of steps."
            )
            ways = [Way(f"a step is 1 {UNIT_NAMES[unit]}", {"time_unit": unit}) for unit in "hdms"]
            raise Unsettled([Doubt(text, ways, [self.column])])
        return super().seconds(duration)


@frozen
class Times:
    ticks: Array  # int64, or Python integers
    scale: TimeScale
    bad: Array | None = None  # rows with no readable time


class TimeCells:
    """Each way to read them is worked out when it is first needed."""

    def __init__(
        self, cells: Cells, about: TimeColumn, options: ReadOptions, broken: Array | None = None
    ) -> None:
        """The cells of `broken` rows are only placeholders."""
        self.about, self._options, self._broken = about, options, broken
        self._skipped: Array | None = None
        self._format = None if options.time_format == SPREADSHEET else options.time_format
        self._cells, self._parts = time_parts.apart(cells, self._format)
        self._numbers: dict[bool, Times] = {}
        self._typed = self._as_typed(self._cells)

    def _as_typed(self, cells: Cells) -> Times | None:
        """The times, unless they are text that is yet to be read."""
        if isinstance(cells, Scaled):
            kind: Literal["date", "number"] = "date" if cells.are_dates else "number"
            return Times(cells.values, TimeScale(kind, "s", cells.decimals), cells.null)
        if isinstance(cells, np.ndarray):
            return None if self._format else Times(cells, TimeScale())
        import polars as pl

        from folty._ingest.meaning import dates, numbers

        column = as_series(cells)
        column = column.cast(str) if column.dtype == pl.Enum else column
        dtype, missing = column.dtype, column.is_null().to_numpy() if column.has_nulls() else None
        if dtype == pl.Date:
            days = column.to_physical().fill_null(0).to_numpy()
            return Times(np.multiply(days, 86_400, dtype=np.int64), TimeScale("date"), missing)
        if dtype in (pl.Datetime, pl.Duration):
            decimals = _DECIMALS[column.dtype.time_unit]  # type: ignore[attr-defined]
            ticks, decimals = dates.coarsest(numbers.integers(column.to_physical().fill_null(0)), decimals)
            return Times(
                ticks, TimeScale("number" if dtype == pl.Duration else "date", "s", decimals), missing
            )
        if not (dtype.is_numeric() or dtype == pl.String):
            raise InputError(
                f"{self.about.file}: the time column holds {dtype}, not numbers or dates. Give --time"
            )
        scale = TimeScale("float" if dtype.is_float() else "number")
        exact = 2**53 if dtype == pl.Float64 else 2**24
        if dtype.is_float() and ((column == column.floor()) & (column.abs() < exact)).all():
            self._cells = column = column.cast(pl.Int64)
        if self._format or dtype == pl.String:
            return None
        if column.dtype.is_integer():
            return Times(numbers.integers(column.fill_null(0)), scale, missing)
        return _scaled(numbers.Numerals(column.cast(str)).plain(False), scale)

    @cached_property
    def _text(self) -> pl.Series:
        return as_series(self._cells).cast(str).replace("", None)

    @cached_property
    def _numerals(self) -> Numerals:
        from folty._ingest.meaning.numbers import Numerals

        return Numerals(self._text)

    @cached_property
    def _datings(self) -> Datings:
        from folty._ingest.meaning.dates import Datings

        return Datings(self._text, self._format)

    @property
    def _dtype(self) -> str:
        return str(getattr(self._cells, "dtype", ""))

    def _as_numbers(self, comma: bool) -> Times:
        if self._typed:
            return self._typed if self._typed.scale.kind != "date" else self._all_bad(TimeScale())
        if comma not in self._numbers:
            self._numbers[comma] = _scaled(self._numerals.plain(comma), TimeScale())
        return self._numbers[comma]

    def _all_bad(self, scale: TimeScale) -> Times:
        return Times(np.zeros(len(self._cells), np.int64), scale, np.ones(len(self._cells), bool))

    def findings(self, heard: Array | None = None, whole: TimeReading | None = None) -> TimeFindings:
        """`heard` are the rows that no filter drops. `whole` is how the whole input is likely to be read."""
        rows, typed = len(self._cells), self._typed
        if self._broken is not None and len(self._broken):
            heard = np.ones(rows, bool) if heard is None else heard.copy()
            heard[self._broken] = False
        if self._format:
            return TimeFindings(dates=rows)
        if typed:
            filled = rows - (0 if typed.bad is None else int(np.count_nonzero(typed.bad)))
            found = TimeFindings(dates=filled) if typed.scale.kind == "date" else TimeFindings(others=filled)
        else:
            sample = self._text.drop_nulls().gather_every(self._text.count() // _SAMPLE + 1)
            dates = self._text.count() * sum(map(vocabulary.is_date, sample)) / max(len(sample), 1)
            found = TimeFindings(dates, self._text.count() - dates)
        if whole.form == "dates" if whole else found.are_dates:
            return found if typed else replace(found, orders=self._datings.orders(heard))
        if self._dtype.startswith("Duration"):
            return found
        # Only the decimal mark of the file is read straight from its bytes.
        comma = isinstance(self._cells, Scaled) and bool(self.about.decimal_comma)
        marks = Marks((1, 0) if comma else (0, 1)) if typed and typed.scale.decimals else Marks()
        marks = marks if typed else self._numerals.marks()
        numbers = self._as_numbers(whole.comma if whole else bool(marks.comma(self.about.decimal_comma)))
        padded = not typed and bool(self._text.str.contains(r"^0\d").any())
        said = either(numbers.bad, None if heard is None else ~heard)
        ticks = numbers.ticks if said is None or not said.any() else numbers.ticks[~said]
        found = replace(found, marks=marks, padded=padded, clocked=self._parts.clock is not None)
        return self._with_numbers(found, ticks, numbers.scale.decimals) if len(ticks) else found

    def _with_numbers(self, found: TimeFindings, ticks: Array, decimals: int) -> TimeFindings:
        one, dated = 10**decimals, vocabulary.names_a_date(self.about.header)
        least, most = int(ticks.min()) // one, int(ticks.max()) // one
        found = replace(found, numbers=len(ticks), extent=(least, most), decimals=decimals)
        if self._options.time_unit:
            return found
        if self._options.time_format or SERIAL_DAYS[0] <= least <= most <= SERIAL_DAYS[1]:
            off = int(np.abs((_millis(ticks, one) + 500) % 1000 - 500).max())
            found = replace(found, off_seconds=off)
        if dated and least <= SERIAL_DAYS[1] and SERIAL_DAYS[0] <= most:
            like_days = (SERIAL_DAYS[0] * one <= ticks) & (ticks < (SERIAL_DAYS[1] + 1) * one)
            found = replace(found, serial=int(np.count_nonzero(like_days)))
        digits = Counter[str]() if decimals else _spelling_dates(ticks, dated)
        sizes, examples = Counter[int](), dict[int, int]()
        smallest, largest = (bisect_right(SIZE_BOUNDS, end) for end in (least, most))
        left = np.ones(len(ticks) * (smallest < largest), bool)
        for size in range(smallest, largest):
            own = left & (ticks < SIZE_BOUNDS[size] * one)
            sizes[size], examples[size] = int(np.count_nonzero(own)), int(ticks[own.argmax()]) // one
            left ^= own
        sizes[largest], examples[largest] = len(ticks) - sizes.total(), most
        return replace(found, sizes=+sizes, examples={size: examples[size] for size in +sizes}, digits=digits)

    def read(self, reading: TimeReading) -> Times:
        times = self._without_parts(reading)
        if self._parts.clock is not None or self._parts.zone is not None or self._options.timezone:
            times = self._with_parts(times, reading)
        return replace(times, scale=replace(times.scale, zone=self._options.timezone))

    def _without_parts(self, reading: TimeReading) -> Times:
        if reading.form == "dates":
            if self._typed and (self._typed.scale.kind == "date" or self._format):
                return self._typed
            if isinstance(self._cells, Scaled):
                return self._all_bad(TimeScale("date"))
            found = self._datings.read(reading.order)
            return Times(found.ticks, TimeScale("date", "s", found.decimals), found.bad)
        times = self._as_numbers(reading.comma)
        one = 10**times.scale.decimals
        if reading.form == "digits":
            from folty._ingest.meaning.dates import Datings

            found = Datings(_digits(times.ticks // one), reading.digits).read()
            return Times(found.ticks, TimeScale("date", "s", found.decimals), either(found.bad, times.bad))
        if reading.form == "serial":
            millis = _millis(times.ticks, one)
            ticks, decimals = (millis, 3) if reading.unit == "ms" else ((millis + 500) // 1000, 0)
            return Times(ticks, TimeScale("date", "s", decimals), times.bad)
        if reading.form == "steps":
            return replace(
                times, scale=Steps(times.scale.kind, "s", times.scale.decimals, None, self.about.name)
            )
        unit = "s" if self._dtype.startswith("Duration") else reading.unit
        return replace(times, scale=replace(times.scale, unit=unit))

    def _with_parts(self, times: Times, reading: TimeReading) -> Times:
        """With the time of day and the zone, where the cells lack them."""
        if reading.form == "dates" and not self._typed:
            zoned = self._datings.with_offset()
        else:
            aware = times.scale.kind != "date" or "time_zone='" in self._dtype
            zoned = np.full(len(times.ticks), aware)
        text = None if self._typed or reading.form != "dates" else self._text
        ticks, scale, unread, skipped = self._parts.added(
            times.ticks, times.scale, zoned, text, self._options.timezone
        )
        bad = either(times.bad, unread)
        self._skipped = skipped if bad is None else skipped & ~bad
        return Times(ticks, scale, either(bad, skipped))

    def fault(self, row: int) -> str:
        """What is wrong with a time that is well spelled."""
        if self._parts.zone is not None and time_parts.may_count_minutes(self._parts.zone[row] or ""):
            return "has an offset that may count minutes, and must be written as in -05:00"
        skipped = self._skipped is not None and self._skipped[row]
        return "never occurs in its zone, whose clocks skip it" if skipped else ""


def _scaled(plain: pl.Series, scale: TimeScale) -> Times:
    from folty._ingest.meaning.numbers import scaled

    ticks, decimals = scaled(plain)
    return Times(ticks, replace(scale, decimals=decimals), plain.is_null().to_numpy())


def _millis(days: Array, one: int) -> Array:
    return np.rint(np.clip((days / one - _SERIAL_OF_1970).astype(float), -1e6, 2e6) * 86_400_000).astype(
        np.int64
    )


def _digits(integers: Array, width: int = 0) -> pl.Series:
    return as_series(np.clip(integers, 0, 2**62).astype(np.int64)).str.zfill(width)


def _spelling_dates(integers: Array, dated: bool) -> Counter[str]:
    """How many are dates in each format. Many clocks pass such numbers, so this needs no Polars."""
    sample, counts = integers[:: len(integers) // _SAMPLE + 1].tolist(), Counter[str]()
    for format, width in (SURE_DIGITS | OPEN_DIGITS | (DIGITS_UNDER_A_DATE if dated else {})).items():
        low, high = (1800, 2200) if format in SURE_DIGITS else (1990, 2100)
        if format.startswith("%Y"):
            low, high = low * 10 ** (width - 4), high * 10 ** (width - 4)
        else:
            low, high = 10 ** (width - 2), 10**width  # a leading zero may be lost
        if any(low <= one < high for one in sample):
            counts[format] = _count_dates(integers[(low <= integers) & (integers < high)], format)
    return +counts


def _count_dates(integers: Array, format: str) -> int:
    parts, rest = dict[str, Any](d=1, H=0, M=0, S=0), integers
    for field in reversed(format.split("%")[1:]):
        unit = {"Y": 10_000, "3f": 1000}.get(field, 100)
        rest, parts[field.replace("y", "Y")] = rest // unit, (rest % unit).astype(np.int16)
    year, month, day = parts["Y"], parts["m"], parts["d"]
    is_leap = (year % 4 == 0) & ((year % 100 != 0) | (year % 400 == 0))
    days = _DAYS_IN_MONTH.take(month, mode="clip") + (is_leap & (month == 2))
    on_a_clock = (parts["H"] < 24) & (parts["M"] < 60) & (parts["S"] < 60)
    return int(np.count_nonzero((day >= 1) & (day <= days) & on_a_clock))
