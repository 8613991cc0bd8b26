"""A column of dates to exact ticks. The whole column decides the order of day, month and year."""

import re
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from folty._ingest.meaning.date_formats import (
    ANY_ORDER,
    DAY_FIRST,
    ORDERS,
    WITH_OFFSET,
    ZONE_NAME,
    formats_for,
    order_in,
)
from folty._ingest.meaning.findings import Orders, Readings
from folty._model.edges import Array
from folty._model.errors import UsageError, shown
from folty._runtime.schedule import even_blocks, gather

_MAX_SPELLINGS = 40
_PIECE = 2**15  # rows whose temporary arrays stay in the cache
_YEAR_1000, _YEAR_10000 = -30_610_224_000 * 10**6, 253_402_300_800 * 10**6


class Dates(NamedTuple):
    ticks: Array
    decimals: int
    bad: Array


def _strptime(text: pl.Series, format: str) -> pl.Series:
    """Microseconds since 1970, or null."""
    if "%.f" in format:
        text = text.str.replace(r"(:\d\d),(\d)", "$1.$2")
    if "%B" in format:
        text = text.str.replace(r"(?i)\bsept\b", "Sep")

    def parse(block: slice) -> pl.Series:
        return text[block].str.to_datetime(format, time_unit="us", strict=False, cache=False).to_physical()

    micros = pl.concat(gather(parse, even_blocks(len(text), 2**18) or [slice(0, 0)], "reading dates"))
    # %Y would take `24` for the year 24, and %y would take `1` for 2001.
    fits = micros.is_between(_YEAR_1000, _YEAR_10000 - 1)
    fits = fits & text.str.contains(r"^\d\d") if format.startswith("%y") else fits
    return pl.select(pl.when(fits).then(micros)).to_series()


def _parse_spellings(text: pl.Series, order: str) -> tuple[pl.Series, bool]:
    """Try the format of the first unread cell on all unread cells, until none is left that looks like a date.

    Also returns whether the order mattered to any of those formats.
    """
    micros, doubtful = None, False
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
            doubtful = doubtful or ANY_ORDER not in formats
        unread = text.filter(micros.is_null())
    assert micros is not None
    return micros, doubtful


def _for_polars(format: str) -> str:
    """Python's %f is any fraction of a second, and Polars' a count of nanoseconds. Polars skips a %Z."""
    format = re.sub(r"%z$", "%#z", re.sub(r"[.,]%f", "%.f", format))
    if "%f" in format:
        raise UsageError("--time-format: with no point before it, write %f as %3f or %6f, by its digits")
    if "%Z" in format:
        raise UsageError("--time-format: zone names (%Z) are ambiguous. Use offsets (%z), or spell out UTC")
    return format


def _by_format(text: pl.Series, format: str) -> pl.Series:
    if not re.search("%-?[YyCGgmbBhdejDFxvcs+]", format):
        text, format = "1970-01-01 " + text, "%Y-%m-%d " + format  # a time of day, or since some start
    if re.search("%-?M", format) and not re.search("%-?[HIklTRXr]", format):
        text, format = "00 " + text, "%H " + format
    try:
        return _strptime(text, _for_polars(format))
    except pl.exceptions.PolarsError as error:
        raise UsageError(f"--time-format {shown(format)}: {str(error).splitlines()[0]}") from None


class Datings:
    """Text that may be dates: in the format that was given, or in any common spelling."""

    def __init__(self, text: pl.Series, format: str | None = None) -> None:
        if not (format or "").endswith(")") and text.str.ends_with(")").any():
            text = text.str.replace(ZONE_NAME, "$1")
        self._text, self._format = text, format
        self._parsed: dict[str, tuple[pl.Series, bool]] = {}

    def _in_order(self, order: str) -> tuple[pl.Series, bool]:
        if order == ANY_ORDER or (self._parsed and not next(iter(self._parsed.values()))[1]):
            order = next(iter(self._parsed), DAY_FIRST)
        if order not in self._parsed:
            self._parsed[order] = _parse_spellings(self._text, order)
        return self._parsed[order]

    def _micros(self, order: str) -> pl.Series:
        if not self._format:
            return self._in_order(order)[0]
        micros, order = _by_format(self._text, self._format), order_in(self._format)
        if order == ANY_ORDER or not micros.has_nulls():
            return micros
        # The format has settled the order. Other cells may lack the seconds, say.
        unread = micros.is_null().arg_true()
        return micros.rechunk().scatter(unread, _parse_spellings(self._text.gather(unread), order)[0])

    def orders(self, heard: Array | None = None) -> Orders:
        if self._format or not self._in_order(DAY_FIRST)[1]:
            return Orders()
        readings = [self._in_order(order)[0] for order in ORDERS]
        # Each cell's Readings, as the digits of one number.
        code = np.ones(len(self._text), np.int16) if heard is None else heard.astype(np.int16)
        for at, micros in enumerate(readings):
            alike = np.full(len(code), at + 1, np.int16)
            for before in reversed(range(at)):
                alike[(micros == readings[before]).fill_null(False).to_numpy()] = before + 1
            code = 4 * code + alike * micros.is_not_null().to_numpy()
        examples = {
            Readings(found >= 64, (found >> 4 & 3, found >> 2 & 3, found & 3)): self._text[row]
            for found, row in zip(*(a.tolist() for a in np.unique(code, return_index=True)), strict=True)
            if found % 64
        }
        extents: Any = {o: (m.min(), m.max()) for o, m in zip(ORDERS, readings, strict=True) if m.count()}
        return Orders(examples, extents)

    def with_offset(self) -> Array:
        """Which cells say their own zone."""
        if re.search("%[#:]*[zs+]", self._format or ""):
            return np.ones(len(self._text), bool)
        return self._text.str.contains(WITH_OFFSET).fill_null(False).to_numpy()

    def read(self, order: str = ANY_ORDER) -> Dates:
        text, micros = self._text, self._micros(order)
        ticks, decimals = micros.fill_null(0).to_numpy(writable=True), 6
        if (text.str.len_bytes() > 16).any() and text.str.contains(r":\d\d[.,]\d{7}").any():
            extra = text.str.extract(r":\d\d[.,]\d{6}(\d{1,3})").str.pad_end(3, "0").cast(pl.Int64)
            ticks = ticks if np.abs(ticks).max() < 2**62 // 1000 else ticks.astype(object)
            ticks, decimals = ticks * 1000 + extra.fill_null(0).to_numpy(), 9
        return Dates(*coarsest(ticks, decimals), micros.is_null().to_numpy())


def coarsest(ticks: Array, decimals: int) -> tuple[Array, int]:
    """The same times, where they lie, in the largest of ns, us, ms and s that holds them exactly."""
    drop, pieces = decimals, [ticks[at : at + _PIECE] for at in range(0, len(ticks), _PIECE)]
    for piece in pieces:
        while drop and (piece // 10**drop * 10**drop != piece).any():
            drop -= 3
    for piece in pieces if drop else ():
        piece //= 10**drop
    return ticks, decimals - drop
