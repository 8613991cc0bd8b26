"""Exact durations, and the scale that turns a time column into integer ticks."""

import math
import re
from datetime import datetime, timedelta, timezone, tzinfo
from decimal import Context, Decimal
from fractions import Fraction
from typing import Literal

from folty._model.errors import UsageError, shown
from folty._model.frozen import frozen

SECONDS = {
    "ns": Fraction(1, 10**9),
    "us": Fraction(1, 10**6),
    "ms": Fraction(1, 10**3),
    "s": Fraction(1),
    "m": Fraction(60),
    "h": Fraction(3600),
    "d": Fraction(86_400),
    "w": Fraction(7 * 86_400),
    "y": Fraction(365 * 86_400),
}
_NAMES = "nanosecond microsecond millisecond second minute hour day week year"
UNIT_NAMES = dict(zip(SECONDS, _NAMES.split(), strict=True))
_WORDS = {name: unit for unit, name in UNIT_NAMES.items()}
_WORDS |= {"sec": "s", "min": "m", "hr": "h", "wk": "w", "yr": "y"}
_SPELLINGS = {unit: unit for unit in SECONDS} | _WORDS | {word + "s": unit for word, unit in _WORDS.items()}
_SPELLINGS |= {"µs": "us", "μs": "us"}


def unit_named(word: str) -> str:
    """The short name of a duration unit, from any of its spellings."""
    if word == "M":
        raise UsageError("M could be minutes or months: write m for minutes, or days, as in 30d")
    if word.lower() in ("mo", "month", "months"):
        raise UsageError("months differ in length: write days, as in 30d")
    if word.lower() not in _SPELLINGS:
        raise UsageError(f"unknown unit {shown(word)}: expected one of {' '.join(SECONDS)}")
    return _SPELLINGS[word.lower()]


def zone_named(name: str) -> tzinfo | None:
    """From `Europe/Paris`, `+05:30` or `UTC-8`. None if there is no such zone."""
    if offset := re.fullmatch(r"(?:UTC|GMT)? ?([+-]?)([01]?\d)(?::?([0-5]\d))?", name, re.IGNORECASE):
        size = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return timezone(-size if offset[1] == "-" else size) if size <= timedelta(hours=14) else None
    from zoneinfo import ZoneInfo

    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        return None


def decimal_text(number: Fraction) -> str:
    """Plain digits with no exponent; exact for any number that was written as a decimal."""
    context = Context(prec=400)
    return f"{context.divide(Decimal(number.numerator), Decimal(number.denominator)).normalize(context):f}"


def human_seconds(seconds: float) -> str:
    """A rounded length of time in the largest unit that it fills."""
    unit = next((unit for unit in reversed(SECONDS) if seconds >= SECONDS[unit] and unit != "w"), "s")
    amount = f"{seconds / SECONDS[unit]:,.1f}".removesuffix(".0")
    return f"{amount} {UNIT_NAMES[unit]}{'' if amount == '1' else 's'}"


@frozen
class Duration:
    amount: Fraction
    unit: str | None  # None: the time column's own unit

    def __str__(self) -> str:
        return decimal_text(self.amount) + (self.unit or "")

    def times(self, factor: Fraction | int) -> "Duration":
        """A multiple, in the largest unit that keeps it whole, unless that makes 1095h of 0.125y."""
        amount = self.amount * factor
        if self.unit is None or factor == 1 or not amount:
            return Duration(amount, self.unit)
        seconds = amount * SECONDS[self.unit]
        unit = next((unit for unit in reversed(SECONDS) if seconds % SECONDS[unit] == 0), "ns")
        is_round = seconds / SECONDS[unit] <= 60 or (1000 * amount).denominator > 1
        return Duration(seconds / SECONDS[unit], unit) if is_round else Duration(amount, self.unit)

    def in_words(self) -> str:
        name = UNIT_NAMES[self.unit] if self.unit else "time unit"
        return f"{decimal_text(self.amount)} {name}{'' if self.amount == 1 else 's'}"


@frozen
class TimeScale:
    """A time is a whole number of ticks, each 10^-decimals units. Dates count from 1970, in UTC."""

    kind: Literal["number", "float", "date"] = "number"
    unit: str = "s"
    decimals: int = 0
    zone: str | None = None  # whose clock conditions and calendars go by, if not UTC's

    @property
    def known_unit(self) -> str | None:
        return self.unit

    @property
    def tick_seconds(self) -> Fraction:
        return SECONDS[self.unit] / 10**self.decimals

    def seconds(self, duration: Duration) -> Fraction:
        if duration.unit is None and self.kind == "date":
            raise UsageError(
                f"the times are dates, so the duration {duration} needs a unit, as in {duration}d"
            )
        return duration.amount * SECONDS[duration.unit or self.unit]

    def ticks(self, duration: Duration) -> int:
        return math.floor(self.seconds(duration) / self.tick_seconds)

    def looks_like_a_date(self, ticks: int) -> bool:
        """A date, or a number that is probably a Unix time."""
        return self.kind == "date" or (self.unit != "y" and 10**8 <= ticks * self.tick_seconds < 10**11)

    def text(self, ticks: int) -> str:
        """One time as folty prints it."""
        if self.kind != "date":
            return decimal_text(Fraction(ticks, 10**self.decimals))
        whole, part = divmod(ticks * self.tick_seconds, 1)
        moment = datetime(1970, 1, 1) + timedelta(seconds=int(whole))
        return f"{moment.isoformat()}{decimal_text(Fraction(part))[1:]}Z"
