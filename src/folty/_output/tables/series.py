"""The engine's integers as the columns that users see."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from folty._model.edges import Array
from folty._model.time import TimeScale
from folty._sql.values import DECIMAL_DIGITS, Values, digits_of


def exact_integers(values: Array | Sequence[int]) -> pl.Series:
    """Int64 where that holds them, then a 38-digit decimal, and beyond that their digits."""
    is_native = isinstance(values, np.ndarray) and values.dtype != object
    return Values.exact(values if is_native else list(map(int, values))).to_series()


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
    text = digits_of(Values.exact(ticks, scale.decimals))
    if scale.kind == "float":
        return text.cast(pl.Float64)
    fits = max(len(str(largest)), scale.decimals) <= DECIMAL_DIGITS
    return text.cast(pl.Decimal(DECIMAL_DIGITS, scale.decimals)) if fits else text
