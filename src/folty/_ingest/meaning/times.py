"""A time column of any type to exact integer ticks, and the scale that they are on."""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Literal

import numpy as np

from folty._ingest.column import Cells, Scaled, as_series
from folty._ingest.meaning import vocabulary
from folty._ingest.meaning.date_formats import ANY_ORDER, MIDNIGHT
from folty._model.edges import Array
from folty._model.errors import InputError, UsageError, shown
from folty._model.options import ReadOptions
from folty._model.time import Duration, TimeScale
from folty._runtime.context import note

if TYPE_CHECKING:
    import polars as pl

UNITS_BY_SIZE = {"s": 0, "ms": 10**11, "us": 10**14, "ns": 10**17}
_COMPACT_DATES = {8: "%Y%m%d", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}
_DECIMALS = {"ms": 3, "us": 6, "ns": 9}
# Day numbers in a spreadsheet, from 1954 to 2064.
_SERIAL_DAYS = (20_000, 60_000)
_SERIAL_OF_1970 = 25_569


class Steps(TimeScale):
    """A simulation's steps, which stand for seconds only for want of a unit."""

    def seconds(self, duration: Duration) -> Fraction:
        if duration.unit is not None:
            note(
                "the times are steps, and a step is taken for a second. Give its length with --time-unit",
                "warning",
            )
        return super().seconds(duration)


@dataclass(frozen=True)
class TimeColumn:
    """What is known about the column besides its cells."""

    file: str
    header: str  # empty if there is none
    decimal_comma: bool | None
    order: str = ANY_ORDER  # of day and month, where other parts of the input have settled it


@dataclass(frozen=True)
class Times:
    ticks: Array  # int64, or Python integers
    scale: TimeScale
    bad: Array | None = None  # rows with no readable time
    order: str = ANY_ORDER
    unit_by_size: bool = False


def read_times(column: Cells, about: TimeColumn, options: ReadOptions) -> Times:
    if isinstance(column, np.ndarray) and not options.time_format:
        return _with_unit(Times(column, TimeScale()), about, options)
    if isinstance(column, Scaled):
        kind: Literal["date", "number"] = "date" if column.are_dates else "number"
        times = Times(column.values, TimeScale(kind, "s", column.decimals), column.null)
        times = times if column.are_dates else _with_unit(times, about, options)
    else:
        times = _from_series(as_series(column), about, options)
    if times.scale.kind == "date" and options.time_unit:
        raise UsageError(f"--time-unit is for numbers, and the times in {about.file} are dates")
    return times


def join_clock(dates: Cells, *rest: Cells) -> Cells:
    """A date, and the columns of its time of day, AM or PM, and offset, if it has any."""
    if not rest:
        return dates
    text = as_series(dates).cast(str).str.replace(MIDNIGHT, "")
    for column in rest:
        text = text + " " + as_series(column).cast(str).str.strip_prefix("1899-12-31 ")
    return text


def without_dropped_rows(times: Times, kept: Array) -> Times:
    """A row that is filtered out or bad has no say in the unit."""
    if not times.unit_by_size or kept.all() or not kept.any():
        return times
    unit = _unit_by_size(int(abs(times.ticks[kept]).max()) // 10**times.scale.decimals)
    return replace(times, scale=replace(times.scale, unit=unit))


def _unit_by_size(largest: int) -> str:
    return [name for name, size in UNITS_BY_SIZE.items() if largest >= size][-1]


def _from_series(column: pl.Series, about: TimeColumn, options: ReadOptions) -> Times:
    import polars as pl

    from folty._ingest.meaning import dates, numbers

    dtype, missing = column.dtype, column.is_null().to_numpy()
    if dtype in (pl.Date, pl.Datetime, pl.Duration):
        column = column.cast(pl.Datetime("ms")) if dtype == pl.Date else column
        decimals = _DECIMALS[column.dtype.time_unit]  # type: ignore[attr-defined]
        ticks, decimals = dates.coarsest(numbers.integers(column.to_physical().fill_null(0)), decimals)
        return Times(ticks, TimeScale("number" if dtype == pl.Duration else "date", "s", decimals), missing)
    if not (dtype.is_numeric() or dtype == pl.String):
        raise InputError(f"{about.file}: the time column holds {dtype}, not numbers or dates. Give --time")
    kind = TimeScale("float" if dtype.is_float() else "number")
    if (
        dtype.is_float()
        and ((column == column.floor()) & (column.abs() < (2**53 if dtype == pl.Float64 else 2**24))).all()
    ):
        column = column.cast(pl.Int64)
    if column.dtype.is_integer() and not options.time_format:
        return _with_unit(Times(numbers.integers(column.fill_null(0)), kind, missing), about, options)

    text = column.cast(pl.String)
    sample = [cell for cell in text.gather_every(len(text) // 200 + 1) if cell]
    if options.time_format or 2 * sum(map(vocabulary.is_date, sample)) >= len(sample) > 0:
        found = dates.parse_dates(text, about.file, options.time_format, about.order)
        return Times(found.ticks, TimeScale("date", "s", found.decimals), found.bad, found.order)
    try:
        plain = numbers.plain_spelling(text, about.decimal_comma if dtype == pl.String else False)
    except numbers.AmbiguousNumbers as example:
        raise InputError(
            f"{about.file}: in times such as {shown(example)}, the comma could be a decimal one or set off "
            "thousands. Save the times without thousands marks, and with a decimal point"
        ) from None
    ticks, decimals = numbers.scaled(plain)
    return _with_unit(
        Times(ticks, replace(kind, decimals=decimals), plain.is_null().to_numpy()), about, options
    )


def _with_unit(times: Times, about: TimeColumn, options: ReadOptions) -> Times:
    """Decide what plain numbers count."""
    readable = times.ticks if times.bad is None or not times.bad.any() else times.ticks[~times.bad]
    unit = options.time_unit
    if unit is None and len(readable):
        least, most = (int(value) // 10**times.scale.decimals for value in (readable.min(), readable.max()))
        if not times.scale.decimals and (compact := _compact_dates(times, about, least, most)):
            return compact
        unit = vocabulary.unit_in(about.header)
        dated = unit is None and vocabulary.names_a_date(about.header)
        if dated and _SERIAL_DAYS[0] <= least <= most <= _SERIAL_DAYS[1]:
            return _serial_days(times)
        if unit is None and vocabulary.names_steps(about.header) and most < 10**8:
            return replace(times, scale=Steps(times.scale.kind, "s", times.scale.decimals))
        by_size = _unit_by_size(max(most, -least))
        if unit is None or (unit not in UNITS_BY_SIZE and most >= 10**8):
            unit, times = by_size, replace(times, unit_by_size=by_size != "s")
        if by_size != "s" and 5 * 10**8 < least < 5 * 10**9 and most > 500 * least:
            note(f"times run from {least} to {most}: check that they are all in one unit", kind="warning")
    return replace(times, scale=replace(times.scale, unit=unit or "s"))


def _serial_days(times: Times) -> Times:
    """An hour is no decimal fraction of a day, so these are rounded as a spreadsheet shows them."""
    one = 10**times.scale.decimals
    millis = np.rint((times.ticks / one - _SERIAL_OF_1970).astype(float) * 86_400_000).astype(np.int64)
    seconds = (millis + 500) // 1000
    if np.abs(millis - 1000 * seconds).max() <= 43_200_000 / one + 0.5:
        return Times(seconds, TimeScale("date"), times.bad)
    return Times(millis, TimeScale("date", "s", 3), times.bad)


def _compact_dates(times: Times, about: TimeColumn, least: int, most: int) -> Times | None:
    """Integers such as 20240201 are dates under a date's header, and with all 14 digits under any."""
    digits = len(str(most))
    if (
        digits not in _COMPACT_DATES
        or not 1800 <= least // 10 ** (digits - 4) <= most // 10 ** (digits - 4) <= 2200
    ):
        return None
    from folty._ingest.meaning.dates import parse_dates

    found = parse_dates(as_series(times.ticks.astype(np.int64)), about.file, _COMPACT_DATES[digits])
    unread = found.bad if times.bad is None else found.bad & ~times.bad
    # Under a date's header, a few impossible dates are bad rows, not a reason to count seconds.
    if (vocabulary.names_a_date(about.header) and 2 * unread.sum() < len(unread)) or (
        digits == 14 and not unread.any()
    ):
        return Times(found.ticks, TimeScale("date"), found.bad)
    if not unread.any():
        flag = f"--time-format {_COMPACT_DATES[digits]}"
        note(f"times such as {most} are read as numbers; for dates, give {flag}", "warning")
    return None
