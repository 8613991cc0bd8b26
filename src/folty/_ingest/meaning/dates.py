"""A column of dates to exact ticks. The whole column decides between day first and month first."""

import re
from typing import NamedTuple

import numpy as np
import polars as pl

from folty._ingest.meaning.date_formats import ANY_ORDER, DAY_FIRST, MONTH_FIRST, ZONE_NAME, formats_for
from folty._model.edges import Array
from folty._model.errors import InputError, UsageError, shown
from folty._runtime.schedule import even_blocks, gather

_MAX_SPELLINGS = 40
_YEAR_1000, _YEAR_10000 = -30_610_224_000 * 10**6, 253_402_300_800 * 10**6


class AmbiguousDates(InputError):
    """Day first and month first both fit."""


class Dates(NamedTuple):
    ticks: Array
    decimals: int
    bad: Array
    order: str  # what the column showed


def _strptime(text: pl.Series, format: str) -> pl.Series:
    """Microseconds since 1970, or null."""
    if "%.f" in format:
        text = text.str.replace(r"(:\d\d),(\d)", "$1.$2")
    if "%B" in format:
        text = text.str.replace(r"(?i)\bsept\b", "Sep")

    def parse(block: slice) -> pl.Series:
        return text[block].str.to_datetime(format, time_unit="us", strict=False, cache=False).to_physical()

    micros = pl.concat(gather(parse, even_blocks(len(text), 2**18) or [slice(0, 0)], "reading dates"))
    # %Y would take `24` for the year 24.
    return pl.select(pl.when(micros.is_between(_YEAR_1000, _YEAR_10000 - 1)).then(micros)).to_series()


def _parse_spellings(text: pl.Series, order: str) -> tuple[pl.Series, dict[str, str]]:
    """Try the format of the first unread cell on all unread cells, until none is left that looks like a date.

    Also returns the formats of a spelling whose order is in doubt, if there was one.
    """
    micros, doubtful = None, dict[str, str]()
    unread, tried = text, set[str]()
    while len(tried) < _MAX_SPELLINGS and len(unread):
        # Cells of one shape share a format, so one of each shape is enough to look at.
        shapes = (
            unread.head(1)
            if micros is None
            else unread.filter(unread.str.replace_all(r"\d", "0").is_first_distinct())
        )
        spellings = (formats_for(cell or "") for cell in shapes.head(5000))
        formats = next((f for f in spellings if f.get(order, f.get(ANY_ORDER)) not in {*tried, None}), None)
        if formats is None and micros is not None:
            break
        if micros is None:
            micros = pl.repeat(None, len(text), dtype=pl.Int64, eager=True)
        if formats:
            format = formats.get(order) or formats[ANY_ORDER]
            tried.add(format)
            parsed = _strptime(unread, format)
            micros = (
                parsed.rechunk()
                if len(unread) == len(text)
                else micros.scatter(micros.is_null().arg_true(), parsed)
            )
            doubtful = doubtful or ({} if ANY_ORDER in formats else formats)
        unread = text.filter(micros.is_null())
    assert micros is not None
    return micros, doubtful


def _decide_order(text: pl.Series, name: str) -> tuple[pl.Series, str]:
    micros, doubtful = _parse_spellings(text, DAY_FIRST)
    if not doubtful:
        return micros, ANY_ORDER
    readings = {
        order: micros if order == DAY_FIRST else _parse_spellings(text, order)[0] for order in doubtful
    }
    order = min(readings, key=lambda order: readings[order].null_count())
    best = readings[order]
    for other, reading in readings.items():
        only_other = reading.is_not_null() & best.is_null()
        if only_other.any():
            only_best = text.filter(best.is_not_null() & reading.is_null())[0]
            raise InputError(
                f"{name}: the dates mix two orders: {shown(only_best)} is {order}, but "
                f"{shown(text.filter(only_other)[0])} is {other}. Mend the file, or give --time-format"
            )
        if reading.null_count() == best.null_count() and not reading.equals(best):
            example = text.filter(reading != best)[0]
            raise AmbiguousDates(
                f"{name}: dates such as {shown(example)} could be {order} or {other}. "
                f"Give --time-format '{doubtful[order]}' or --time-format '{doubtful[other]}'"
            )
    return best, ANY_ORDER if best.equals(readings[MONTH_FIRST]) and best.equals(micros) else order


def _for_polars(format: str) -> str:
    """Python's %f is any fraction of a second, and Polars' a count of nanoseconds. Polars skips a %Z."""
    format = re.sub(r"%z$", "%#z", re.sub(r"[.,]%f", "%.f", format))
    if "%f" in format:
        raise UsageError("--time-format: with no point before it, write %f as %3f or %6f, by its digits")
    if "%Z" in format:
        raise UsageError("--time-format: zone names (%Z) are ambiguous. Use offsets (%z), or spell out UTC")
    return format


def parse_dates(text: pl.Series, name: str, format: str | None, order: str = ANY_ORDER) -> Dates:
    if not (format or "").endswith(")") and text.str.ends_with(")").any():
        text = text.str.replace(ZONE_NAME, "$1")
    if format and not re.search("%-?[YyCGgmbBhdejDFxvcs+]", format):
        text, format = "1970-01-01 " + text, "%Y-%m-%d " + format  # a time of day, or since some start
    if format and re.search("%-?M", format) and not re.search("%-?[HIklTRXr]", format):
        text, format = "00 " + text, "%H " + format
    if format:
        try:
            micros = _strptime(text, _for_polars(format))
        except pl.exceptions.PolarsError as error:
            raise UsageError(f"--time-format {shown(format)}: {str(error).splitlines()[0]}") from None
    elif order == ANY_ORDER:
        micros, order = _decide_order(text, name)
    else:
        micros = _parse_spellings(text, order)[0]
    ticks, decimals = micros.fill_null(0).to_numpy(writable=True), 6
    if (text.str.len_bytes() > 22).any() and text.str.contains(r":\d\d[.,]\d{7}").any():
        extra = (
            text.str.extract(r":\d\d[.,]\d{6}(\d{1,3})")
            .str.pad_end(3, "0")
            .cast(pl.Int64)
            .fill_null(0)
            .to_numpy()
        )
        ticks, decimals = (
            (ticks if np.abs(ticks).max() < 2**62 // 1000 else ticks.astype(object)) * 1000 + extra,
            9,
        )
    return Dates(*coarsest(ticks, decimals), micros.is_null().to_numpy(), order)


def coarsest(ticks: Array, decimals: int) -> tuple[Array, int]:
    """The same times in the largest of ns, us, ms and s that holds them exactly."""
    for drop in range(decimals, 0, -3):
        coarse = ticks // 10**drop
        if (coarse * 10**drop == ticks).all():
            return coarse, decimals - drop
    return ticks, decimals
