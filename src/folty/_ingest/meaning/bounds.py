"""--since and --until."""

import math
import re
from fractions import Fraction

import numpy as np

from folty._ingest.meaning.time_reading import TimeReading
from folty._ingest.meaning.times import Times
from folty._model.edges import Array
from folty._model.errors import UsageError, shown
from folty._model.options import SPREADSHEET, ReadOptions
from folty._model.time import Duration
from folty._sql import zones

_NUMBER = r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d\d?)?"


def are_numbers(options: ReadOptions) -> bool:
    """Then they need no unit to be compared with numeric times."""
    return all(
        bound is None or re.fullmatch(_NUMBER, str(bound).strip()) for bound in (options.since, options.until)
    )


def _seconds_since_1970(text: str, order: str, options: ReadOptions) -> Fraction | None:
    import polars as pl

    from folty._ingest.meaning.dates import Datings

    for format in dict.fromkeys((None if options.time_format == SPREADSHEET else options.time_format, None)):
        dating = Datings(pl.Series([text]), format)
        fitting = dating.orders().fitting()
        found = dating.read(order if order in fitting else fitting[0])
        if not found.bad[0] and (order in fitting or len(fitting) == 1):
            zone = None if dating.with_offset()[0] else options.timezone
            ticks = zones.in_utc(found.ticks, found.decimals, zone) if zone else found.ticks
            return Fraction(int(ticks[0]), 10**found.decimals)
    return None


def _first_tick_from(value: object, flag: str, times: Times, order: str, options: ReadOptions) -> int:
    text, scale = str(value).strip(), times.scale
    if scale.kind != "date" and re.fullmatch(_NUMBER, text):
        return math.ceil(Fraction(text) * 10**scale.decimals)
    seconds = _seconds_since_1970(f"{text}-01-01" if re.fullmatch(r"\d{4}", text) else text, order, options)
    if seconds is None or scale.unit == "y":
        example = (
            "a date, as in 2024-01-31 or 2024-01-31T10:00"
            if scale.kind == "date"
            else "a number like the times"
        )
        raise UsageError(f"--{flag} {shown(value)}: expected {example}")
    scale.seconds(Duration(Fraction(1), "d"))  # steps have no dates until they have a unit
    return math.ceil(seconds / scale.tick_seconds)


def within_bounds(times: Times, reading: TimeReading, options: ReadOptions) -> Array | None:
    """Which times are from --since and before --until, or cannot be read. None if neither is given."""
    if options.since is None and options.until is None:
        return None
    inside = np.ones(len(times.ticks), bool)
    if options.since is not None:
        inside &= times.ticks >= _first_tick_from(options.since, "since", times, reading.order, options)
    if options.until is not None:
        inside &= times.ticks < _first_tick_from(options.until, "until", times, reading.order, options)
    return inside if times.bad is None else inside | times.bad
