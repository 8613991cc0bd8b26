"""The engine's integers as the columns that users see."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from folty._model.edges import Array
from folty._model.time import TimeScale

_DECIMAL_DIGITS = 38


def exact_integers(values: Array | Sequence[int]) -> pl.Series:
    """Int64 where that holds them, then a 38-digit decimal, and beyond that their digits."""
    if isinstance(values, np.ndarray) and values.dtype != object:
        return pl.Series(values, dtype=pl.Int64)
    numbers = [int(value) for value in values]
    if all(-(2**63) <= number < 2**63 for number in numbers):
        return pl.Series(numbers, dtype=pl.Int64)
    digits = pl.Series(list(map(str, numbers)))
    return (
        digits.cast(pl.Decimal(_DECIMAL_DIGITS, 0))
        if max(map(abs, numbers)) < 10**_DECIMAL_DIGITS
        else digits
    )


def with_nulls(values: Array, known: Array) -> pl.Series:
    return pl.Series(values).scatter(np.flatnonzero(~known), None)


def times(ticks: Array, scale: TimeScale, extent: tuple[int, int]) -> pl.Series:
    """The type depends on the whole network's extent, so that all blocks of an answer share it."""
    largest = max(map(abs, extent))
    if scale.kind == "date" and (scale.decimals <= 6 or largest < 2**63):
        micros = pl.Series(ticks.astype(np.int64) * 10 ** max(6 - scale.decimals, 0))
        return micros.cast(pl.Datetime("us" if scale.decimals <= 6 else "ns", "UTC"))
    if scale.kind == "number" and not scale.decimals and largest < 2**63:
        return pl.Series(ticks.astype(np.int64))
    if scale.kind == "date":
        return pl.Series([scale.text(tick) for tick in ticks], dtype=pl.String)
    text = _with_point(
        pl.Series(ticks if ticks.dtype != object else list(map(str, ticks))).cast(pl.String), scale
    )
    if scale.kind == "float":
        return text.cast(pl.Float64)
    fits = max(len(str(largest)), scale.decimals) <= _DECIMAL_DIGITS
    return text.cast(pl.Decimal(_DECIMAL_DIGITS, scale.decimals)) if fits else text


def _with_point(digits: pl.Series, scale: TimeScale) -> pl.Series:
    if not scale.decimals:
        return digits
    padded = digits.str.replace(r"^(-?)", "${1}" + "0" * scale.decimals)
    pointed = padded.str.replace(rf"(\d{{{scale.decimals}}})$", ".${1}")
    return pointed.str.replace(r"^(-?)0+(\d)", "${1}${2}")
