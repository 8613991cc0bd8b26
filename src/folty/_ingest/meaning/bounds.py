"""--since and --until."""

import math
import re
from fractions import Fraction

import numpy as np

from folty._ingest.meaning.times import Times
from folty._model.edges import Array
from folty._model.errors import InputError, UsageError, shown
from folty._model.options import ReadOptions


def _seconds_since_1970(text: str, order: str, options: ReadOptions) -> Fraction | None:
    import polars as pl

    from folty._ingest.meaning.dates import parse_dates

    for format in dict.fromkeys((options.time_format, None)):
        try:
            found = parse_dates(pl.Series([text]), "", format, order)
        except InputError:
            continue
        if not found.bad[0]:
            return Fraction(int(found.ticks[0]), 10**found.decimals)
    return None


def _first_tick_from(value: object, flag: str, times: Times, options: ReadOptions) -> int:
    text, scale = str(value).strip(), times.scale
    if scale.kind != "date" and re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d\d?)?", text):
        return math.ceil(Fraction(text) * 10**scale.decimals)
    seconds = _seconds_since_1970(
        f"{text}-01-01" if re.fullmatch(r"\d{4}", text) else text, times.order, options
    )
    if seconds is None or scale.unit == "y":
        example = (
            "a date, as in 2024-01-31 or 2024-01-31T10:00"
            if scale.kind == "date"
            else "a number like the times"
        )
        raise UsageError(f"--{flag} {shown(value)}: expected {example}")
    return math.ceil(seconds / scale.tick_seconds)


def within_bounds(times: Times, options: ReadOptions) -> Array | None:
    """Which times are from --since and before --until. None if neither is given."""
    if options.since is None and options.until is None:
        return None
    inside = np.ones(len(times.ticks), bool)
    if options.since is not None:
        inside &= times.ticks >= _first_tick_from(options.since, "since", times, options)
    if options.until is not None:
        inside &= times.ticks < _first_tick_from(options.until, "until", times, options)
    return inside
