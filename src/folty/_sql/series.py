"""Values from the columns of Polars."""

from dataclasses import replace

import numpy as np
import polars as pl

from folty._model.edges import Array
from folty._runtime.schedule import even_blocks, gather
from folty._sql.integers import INT64_MAX
from folty._sql.values import Kind, Values

PLAIN_NUMBER = r"^[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,3})?$"
# Two decimals of this many digits are never the same float.
_FLOAT_DIGITS = 15
_BLOCK_ROWS = 2**20
_TIME_DECIMALS = {"ms": 3, "us": 6, "ns": 9}


def _null(series: pl.Series) -> Array | None:
    return series.is_null().to_numpy() if series.has_nulls() else None


def _integers(series: pl.Series) -> Array:
    """From integers of any type, or their digits, with zero for a null."""
    small = series.cast(pl.Int64, strict=False)
    if small.null_count() == series.null_count():
        return small.fill_null(0).to_numpy()
    return np.fromiter((int(cell or 0) for cell in series.to_list()), object, len(series))


def _short_decimals(floats: Array, null: Array | None) -> Values | None:
    """The floats' shortest decimal spellings, if those fit 15 digits on one scale."""
    largest = max(floats.max(initial=0), -floats.min(initial=0))
    unproven = floats[:: len(floats) // 1000 + 1]
    for decimals in range(_FLOAT_DIGITS + 1):
        one = float(10**decimals)
        if not largest * one < 10**_FLOAT_DIGITS:
            break
        if (np.rint(unproven * one) / one == unproven).all():
            scaled = floats * one
            unproven = floats[np.rint(scaled, out=scaled) / one != floats]
            if not len(unproven):
                return Values.exact(scaled.astype(np.int64), decimals, null)
    return None


def _parsed(text: pl.Series, dtype: type[pl.DataType]) -> pl.Series:
    """On all threads: Polars casts a column on one."""
    blocks = even_blocks(len(text), _BLOCK_ROWS)
    if len(blocks) < 2:
        return text.cast(dtype, strict=False)
    return pl.concat(gather(lambda block: text[block].cast(dtype, strict=False), blocks, "reading numbers"))


def short_numbers(text: pl.Series) -> Values | None:
    """The quick way through the usual column: every cell a plain number of a few digits."""
    head = text.head(100)
    if head.cast(pl.Int64, strict=False).null_count() == head.null_count():
        whole = _parsed(text, pl.Int64)
        if whole.null_count() == text.null_count():
            return Values.exact(whole.fill_null(0).to_numpy(), 0, _null(text))
    if head.cast(pl.Float64, strict=False).null_count() > head.null_count():
        return None
    if (text.str.len_bytes() > _FLOAT_DIGITS + 1).any():
        return None
    floats = _parsed(text, pl.Float64)
    if floats.null_count() > text.null_count() or text.filter(floats == 0).str.contains(r"[eE]-\d{3}").any():
        return None
    return _short_decimals(floats.fill_null(0).to_numpy(), _null(text))


def from_plain(text: pl.Series) -> Values:
    """Exact numbers from cells that match PLAIN_NUMBER."""
    if (short := short_numbers(text)) is not None:
        return short
    mantissa, exponent = text.fill_null("0").str.to_lowercase().str.split_exact("e", 1).struct.unnest()
    whole, fraction = mantissa.str.split_exact(".", 1).struct.unnest()
    fraction = fraction.fill_null("").str.strip_chars_end("0")
    digits = _integers(whole.str.replace(r"^([+-]?)$", "${1}0") + fraction)
    places = (fraction.str.len_bytes().cast(pl.Int64) - exponent.cast(pl.Int64).fill_null(0)).to_numpy()
    decimals = int(places.max(initial=0))
    shifts = decimals - places
    powers = np.array([10**shift for shift in range(int(shifts.max(initial=0)) + 1)], object)
    if digits.dtype != object and powers[-1] <= INT64_MAX:
        factors = powers.astype(np.int64)[shifts]
        if (np.abs(digits.astype(float)) * factors).max(initial=0) < 2**62:
            return Values.exact(digits * factors, decimals, _null(text))
    return Values.exact(digits * powers[shifts] if len(powers) > 1 else digits, decimals, _null(text))


def from_series(series: pl.Series) -> Values:
    """A column in its own type. Floats that all have short decimal spellings are those decimals."""
    dtype, null = series.dtype, _null(series)
    if dtype == pl.Null:
        return Values.nulls(len(series))
    if dtype == pl.Boolean:
        return Values("boolean", series.fill_null(False).to_numpy(), null)
    if dtype.is_integer() or isinstance(dtype, pl.Decimal):
        return Values.exact(_integers(series.to_physical()), getattr(dtype, "scale", 0), null)
    if dtype.is_float():
        series = (series if dtype == pl.Float64 else series.cast(pl.String).cast(pl.Float64)).fill_nan(None)
        floats, null = series.fill_null(0).to_numpy(), _null(series)
        short = _short_decimals(floats, null)
        return Values.floats(floats, null) if short is None else short
    if dtype == pl.Date:
        return Values("date", _integers(series.to_physical()) * 86_400, null, unit="d")
    if dtype.is_temporal():
        kind: Kind = "date" if dtype == pl.Datetime else "clock" if dtype == pl.Time else "interval"
        decimals = _TIME_DECIMALS[getattr(dtype, "time_unit", "ns")]
        return replace(Values.exact(_integers(series.to_physical()), decimals, null), kind=kind)
    if dtype in (pl.String, pl.Categorical, pl.Enum):
        return Values.text(series.cast(pl.String))
    return Values("nested", series, null)
