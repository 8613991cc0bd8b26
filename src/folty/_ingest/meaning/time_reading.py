"""What a time column's cells allow, and the one reading that is settled from that."""

from __future__ import annotations

from collections import Counter
from dataclasses import field
from itertools import pairwise
from typing import Literal, NamedTuple

from folty._ingest.doubts import Doubt, Unsettled, Way
from folty._ingest.meaning import vocabulary
from folty._ingest.meaning.date_formats import ANY_ORDER, DAY_FIRST, order_in
from folty._ingest.meaning.findings import Extent, Marks, Orders, spanning
from folty._model.errors import UsageError
from folty._model.frozen import frozen
from folty._model.options import SPREADSHEET, ReadOptions
from folty._model.time import UNIT_NAMES

UNITS_BY_SIZE = {"s": 0, "ms": 10**11, "us": 10**14, "ns": 10**17}
# Unix times from 1973 to 2103 in each of those units, between the other sizes.
SIZE_BOUNDS = [bound * 1000**step for step in range(4) for bound in (10**8, 42 * 10**8)]
# Integers that spell dates, by their digits. These need no date's header.
SURE_DIGITS = {"%Y%m%d": 8, "%Y%m%d%H%M": 12, "%Y%m%d%H%M%S": 14, "%Y%m%d%H%M%S%3f": 17}
OPEN_DIGITS = {"%Y%m%d%H": 10, "%y%m%d%H%M%S": 12}
DIGITS_UNDER_A_DATE = {"%y%m%d": 6, "%d%m%y": 6, "%m%d%y": 6, "%Y%m": 6, "%d%m%Y": 8, "%m%d%Y": 8}
# Day numbers in a spreadsheet, from 1954 to 2064.
SERIAL_DAYS = (20_000, 60_000)
_MOST_STEPS = 10**8
# With so many decimals, days fall on whole seconds only by design.
_FINE_DECIMALS = 6


class TimeColumn(NamedTuple):
    """What is known about the column besides its cells."""

    file: str
    name: str
    header: str  # empty if there is none
    decimal_comma: bool | None


@frozen
class TimeReading:
    form: Literal["numbers", "steps", "dates", "digits", "serial"] = "numbers"
    unit: str = "s"  # of numbers. Serial days are rounded to it
    order: str = ANY_ORDER
    digits: str | None = None  # the format of integers that spell dates
    comma: bool = False  # whether the decimal mark is one
    format: str | None = field(default=None, compare=False)  # one that has the order

    @property
    def flags(self) -> dict[str, str]:
        """Those that give this reading with no guess."""
        if self.form == "numbers":
            return {"time_unit": self.unit}
        format = SPREADSHEET if self.form == "serial" else self.digits or self.format
        return {"time_format": format} if format else {}


@frozen
class TimeFindings:
    """But for the first four, these count only the rows that no filter drops."""

    dates: float = 0  # about how many cells look like dates
    others: float = 0
    marks: Marks = field(default_factory=Marks)
    orders: Orders = field(default_factory=Orders)
    numbers: int = 0
    extent: Extent | None = None  # of the numbers' whole parts
    decimals: int = 0
    sizes: Counter[int] = field(default_factory=Counter)  # by how many of SIZE_BOUNDS they reach
    examples: dict[int, int] = field(default_factory=dict)  # of each size
    digits: Counter[str] = field(default_factory=Counter)  # how many are dates in each format
    serial: int = 0  # how many lie among SERIAL_DAYS, under a date's header
    off_seconds: int = 0  # as serial days, the most milliseconds that one lies from a whole second
    padded: bool = False  # whether some number has a leading zero, as no serial day has
    clocked: bool = False  # whether another column gives the time of day

    def plus(self, other: TimeFindings) -> TimeFindings:
        return TimeFindings(
            self.dates + other.dates,
            self.others + other.others,
            self.marks.plus(other.marks),
            self.orders.plus(other.orders),
            self.numbers + other.numbers,
            spanning(self.extent, other.extent),
            max(self.decimals, other.decimals),
            self.sizes + other.sizes,
            other.examples | self.examples,
            self.digits + other.digits,
            self.serial + other.serial,
            max(self.off_seconds, other.off_seconds),
            self.padded or other.padded,
            self.clocked or other.clocked,
        )

    @property
    def are_dates(self) -> bool:
        return self.dates >= self.others and self.dates > 0


def weighed(
    found: TimeFindings, about: TimeColumn, options: ReadOptions
) -> tuple[TimeReading, Unsettled | None]:
    """The likeliest reading, and the question if another fits too."""
    if options.time_format not in (None, SPREADSHEET):
        return TimeReading("dates", order=order_in(options.time_format), format=options.time_format), None
    if found.are_dates:
        if options.time_unit:
            raise UsageError(f"--time-unit is for numbers, and the times in {about.file} are dates")
        order, *others = found.orders.fitting() or [DAY_FIRST, ANY_ORDER]
        question = found.orders.question(f"{about.file}: dates", about.name) if others else None
        return TimeReading("dates", order=order, format=found.orders.format(order)), question
    comma = found.marks.comma(about.decimal_comma)
    if comma is None:
        return TimeReading(), found.marks.question(f"{about.file}: in times", about.name)
    form, unit, digits, doubt = _what_numbers_count(found, about, options)
    return TimeReading(form, unit, digits=digits, comma=comma), Unsettled([doubt]) if doubt else None


class _Counted(NamedTuple):
    form: Literal["numbers", "steps", "digits", "serial"]
    unit: str = "s"
    digits: str | None = None
    doubt: Doubt | None = None


def _what_numbers_count(found: TimeFindings, about: TimeColumn, options: ReadOptions) -> _Counted:
    if options.time_unit:
        return _Counted("numbers", options.time_unit)
    least, most = found.extent or (0, 0)
    unit = vocabulary.unit_in(about.header)
    like_days = unit is None and not found.padded and SERIAL_DAYS[0] <= least <= most <= SERIAL_DAYS[1]
    # An hour is no decimal fraction of a day, so these are rounded as a spreadsheet shows them.
    on_seconds = found.off_seconds <= 43_200_000 / 10**found.decimals + 0.5
    if options.time_format or (like_days and vocabulary.names_a_date(about.header)):
        return _Counted("serial", "s" if on_seconds else "ms")
    but_for_a_few = unit is None and not found.padded and 2 * found.serial > found.numbers
    if but_for_a_few or (like_days and on_seconds and found.decimals >= _FINE_DECIMALS):
        ways = [Way("a spreadsheet's days", {"time_format": SPREADSHEET}), Way("seconds", {"time_unit": "s"})]
        text = f"{about.file}: times from {least} to {most} could be a spreadsheet's day numbers, or seconds."
        return _Counted("numbers", doubt=Doubt(text, ways, [about.name]))
    by_size = [name for name, size in UNITS_BY_SIZE.items() if max(most, -least) >= size][-1]
    if unit not in UNITS_BY_SIZE and not found.decimals and (counted := _as_digits(found, about, by_size)):
        return counted
    if unit is None and vocabulary.names_steps(about.header) and most < _MOST_STEPS:
        return _Counted("steps")
    if unit is None or (unit not in UNITS_BY_SIZE and most >= _MOST_STEPS):
        unit = "d" if found.clocked and most < _MOST_STEPS else by_size
    return _Counted("numbers", unit, doubt=_mixed_units(found, about))


def _as_digits(found: TimeFindings, about: TimeColumn, unit: str) -> _Counted | None:
    """Integers such as 20240201. Under a date's header, a few impossible ones are bad rows."""
    formats = [format for format, count in found.digits.most_common() if 2 * count >= found.numbers]
    if not formats or not found.extent:
        return None
    best, dated = formats[0], vocabulary.names_a_date(about.header)
    if best in SURE_DIGITS and (dated or found.digits[best] == found.numbers):
        return _Counted("digits", digits=best)
    fitting = [format for format in formats if found.digits[format] == found.digits[best]]
    ways = [Way("dates", {"time_format": format}) for format in fitting]
    ways += [Way(f"{UNIT_NAMES[unit]}s", {"time_unit": unit})]
    text = f"{about.file}: times such as {found.extent[1]} could be dates or numbers."
    return _Counted("numbers", unit, doubt=Doubt(text, ways, [about.name], ways[-1].flags))


def _mixed_units(found: TimeFindings, about: TimeColumn) -> Doubt | None:
    """Times that count up from some start pass through several sizes too, but fill the gaps between them."""
    like_unix = [size for size in sorted(found.sizes) if size % 2]
    for low, high in pairwise(like_unix):
        if sum(found.sizes[size] for size in range(low + 1, high)) < found.sizes[low]:
            units = [list(UNITS_BY_SIZE)[size // 2] for size in (low, high)]
            text = (
                f"{about.file}: the times mix two units: {found.examples[low]} looks like "
                f"{UNIT_NAMES[units[0]]}s, and {found.examples[high]} like {UNIT_NAMES[units[1]]}s. "
                "Bring them to one with --column, or say that they have one."
            )
            ways = [Way(f"all are {UNIT_NAMES[unit]}s", {"time_unit": unit}) for unit in units]
            return Doubt(text, ways, [about.name])
    return None
