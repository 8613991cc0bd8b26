"""A typed column with nulls: what every expression evaluates to."""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from folty._model.edges import Array
from folty._model.time import SECONDS, TimeScale
from folty._sql.integers import INT64_MAX, divided, holding, magnitude, quotients, times

if TYPE_CHECKING:
    import polars as pl

# A date counts seconds from 1970 in UTC, a clock from midnight. `null` fits any type; `nested` is a list or
# a record.
Kind = Literal["exact", "date", "clock", "interval", "float", "boolean", "text", "nested", "null"]
SCALED = ("exact", "date", "clock", "interval")
DECIMAL_DIGITS = 38


@dataclass(frozen=True, eq=False)
class Values:
    """One value stands for all rows, as in NumPy's broadcasting."""

    kind: Kind
    data: Any  # a Polars Series for text and nested values, else an array; never written to
    null: Array | None = None
    decimals: int = 0  # the scaled kinds hold int64 or Python integers, in units of 10^-decimals
    unit: str | None = None  # of a number that is a time; "d" for a date with no time of day
    months: int = 0  # of an interval, beside its seconds
    written: pl.Series | None = None  # the text of amounts such as `$5` and `n/a`, to compare with text
    zone: str | None = None  # of dates in UTC: whose clock they go by. Others are on whatever clock they meet
    why_text: str = ""  # what kept a column from being numbers

    @staticmethod
    def exact(integers: Array | Sequence[int], decimals: int = 0, null: Array | None = None) -> Values:
        data = integers if isinstance(integers, np.ndarray) else np.array(integers, object)
        narrow = data.dtype not in (object, np.uint64)
        return Values("exact", holding(data, 0 if narrow else magnitude(data)), null, decimals)

    @staticmethod
    def fractions(numbers: Sequence[Fraction]) -> Values | None:
        """These numbers, if each has a last decimal."""
        decimals = 0
        for denominator in {number.denominator for number in numbers}:
            if pow(10, denominator.bit_length(), denominator):
                return None
            decimals = max(decimals, (denominator.bit_length() - 1) * 3 // 10)
            while 10**decimals % denominator:
                decimals += 1
        return Values.exact([int(number * 10**decimals) for number in numbers], decimals)

    @staticmethod
    def moments(ticks: Array, scale: TimeScale) -> Values:
        """Times: dates, or numbers that know their unit and so can meet a duration."""
        numbers = replace(Values.exact(ticks, scale.decimals), unit=scale.known_unit)
        return replace(numbers.in_seconds("date"), zone=scale.zone) if scale.kind == "date" else numbers

    @staticmethod
    def floats(data: Array, null: Array | None = None) -> Values:
        """NaN is null."""
        undefined = np.isnan(data)
        return Values("float", data, either(null, undefined if undefined.any() else None))

    @staticmethod
    def text(cells: pl.Series | Sequence[str | None]) -> Values:
        import polars as pl

        series = cells if isinstance(cells, pl.Series) else pl.Series(cells, dtype=pl.String)
        return Values("text", series, series.is_null().to_numpy() if series.has_nulls() else None)

    @staticmethod
    def nulls(length: int, kind: Kind = "null") -> Values:
        if kind in ("text", "nested"):
            return Values.text([None]).repeated(length)
        dtype = {"float": float, "boolean": bool}.get(kind, np.int64)
        return Values(kind, np.zeros(length, dtype), np.ones(length, bool))

    def __len__(self) -> int:
        return len(self.data)

    @cached_property
    def bound(self) -> int:
        """The largest magnitude among the scaled integers."""
        return magnitude(self.data)

    @property
    def missing(self) -> Array:
        return np.zeros(len(self), bool) if self.null is None else self.null

    def with_null(self, null: Array | None) -> Values:
        """Null in these rows too."""
        if null is None:
            return self
        null = np.broadcast_to(null, len(self))
        data = self.data if isinstance(self.data, np.ndarray) else blanked(self.data, null)
        written = None if self.written is None else blanked(self.written, null)
        return replace(self, data=data, null=either(self.null, null), written=written)

    def take(self, indices: Array) -> Values:
        """The rows at these positions, or under this mask."""
        at = np.flatnonzero(indices) if indices.dtype == bool else indices
        return replace(
            self,
            data=self.data[at] if isinstance(self.data, np.ndarray) else self.data.gather(at),
            null=None if self.null is None else self.null[at],
            written=None if self.written is None else self.written.gather(at),
        )

    def __getitem__(self, chosen: Array | slice) -> Values:
        if not isinstance(chosen, slice):
            return self.take(chosen)
        # A view would keep the whole column alive.
        parts = {name: getattr(self, name) for name in ("data", "null", "written")}
        return replace(self, **{name: copy(part[chosen]) for name, part in parts.items() if part is not None})

    def followed_by(self, others: Sequence[Values]) -> Values:
        """Parts of one column. Some may be all null, and some floats where others are exact."""
        parts = [self, *others]
        kinds: list[Kind] = [part.kind for part in parts if part.kind != "null"] or [self.kind]
        kind = "float" if "float" in kinds else kinds[0]
        parts = [Values.nulls(len(part), kind) if part.kind == "null" else part for part in parts]
        if kind == "text":
            import polars as pl

            return Values.text(pl.concat([part.data for part in parts], rechunk=True))
        has_nulls = any(part.null is not None for part in parts)
        null = np.concatenate([part.missing for part in parts]) if has_nulls else None
        if kind == "float":
            return Values(kind, np.concatenate([part.to_floats() for part in parts]), null)
        decimals = max(part.decimals for part in parts)
        data = np.concatenate([part.with_decimals(decimals).data for part in parts])
        zone = next((part.zone for part in parts if part.zone), None)
        return Values(kind, data, null, decimals, self.unit, zone=zone)

    def repeated(self, length: int) -> Values:
        return self if len(self) == length else self.take(np.zeros(length, np.int64))

    def with_decimals(self, decimals: int) -> Values:
        """The same values on a scale that is no coarser."""
        if decimals == self.decimals:
            return self
        data = times(self.data, self.bound, 10 ** (decimals - self.decimals))
        return replace(self, data=data, decimals=decimals)

    def in_seconds(self, kind: Kind) -> Values:
        """A number with a unit, as a date or an interval."""
        assert self.unit is not None
        one = Values.fractions([SECONDS[self.unit]])
        assert one is not None
        data = self.data if one.bound == 1 else times(self.data, self.bound, one.bound)
        return Values(kind, data, self.null, self.decimals + one.decimals)

    def to_floats(self) -> Array:
        if self.kind not in SCALED or (not self.decimals and self.data.dtype != object):
            return self.data.astype(float, copy=False)
        one = 10**self.decimals
        return quotients(self.data, np.array([one], np.int64 if one <= INT64_MAX else object))

    def to_series(self, name: str = "") -> pl.Series:
        """Exact numbers become Int64 or Decimal where they fit, and else their digits."""
        return _as_series(self).alias(name)

    def largest(self) -> Values:
        """No value, or the one that needs the widest type."""
        if not len(self) or self.kind not in SCALED:
            return self[:0]
        ends = self.data.argmax(), self.data.argmin()
        return self.take(np.array([max(ends, key=lambda at: abs(int(self.data[at])))]))

    def to_series_like(self, largest: Values) -> pl.Series:
        """A part of a column, in the type that the whole one has."""
        fits = (self.kind, self.decimals) == (largest.kind, largest.decimals) and self.kind in (
            "exact",
            "float",
        )
        whole = self if fits and largest.bound <= INT64_MAX else self.followed_by([largest])
        return whole.to_series().head(len(self))


def either(*masks: Array | None) -> Array | None:
    found = None
    for mask in masks:
        found = mask if found is None else found if mask is None else found | mask
    return found


def common_length(operands: Sequence[Values]) -> int:
    return next((len(values) for values in operands if len(values) != 1), 1)


def null_in_any(*operands: Values) -> Array | None:
    null = either(*(values.null for values in operands))
    return None if null is None else np.broadcast_to(null, common_length(operands))


def blanked(series: pl.Series, null: Array | None) -> pl.Series:
    import polars as pl

    if null is None or not null.any():
        return series
    return pl.select(pl.when(pl.Series(~null)).then(series)).to_series()


def digits_of(values: Values) -> pl.Series:
    """Exact numbers as text, with all of their decimals."""
    import polars as pl

    if values.data.dtype != object:
        text = pl.Series(values.data).cast(pl.String)
    else:
        # Python's own str() refuses very long integers.
        text = pl.Series([str(Decimal(number)) for number in values.data], dtype=pl.String)
    if values.decimals:
        digits = text.str.strip_prefix("-").str.pad_start(values.decimals + 1, "0")
        sign = text.str.head(1).str.replace("[0-9]", "")
        text = sign + digits.str.head(-values.decimals) + "." + digits.str.tail(values.decimals)
    return blanked(text, values.null)


def _ticks(values: Values, decimals: int) -> Array:
    if decimals >= values.decimals:
        return values.with_decimals(decimals).data
    return divided(values.data, values.bound, 10 ** (values.decimals - decimals), "floor")


def _temporal(values: Values) -> pl.Series:
    import polars as pl

    fine = values.kind == "clock" or (values.decimals > 6 and magnitude(_ticks(values, 9)) <= INT64_MAX)
    ticks = _ticks(values, 9 if fine else 6)
    if magnitude(ticks) > INT64_MAX:
        return digits_of(values)
    series = pl.Series(holding(ticks, 0))
    if values.kind == "date" and values.decimals > 6 and not fine:
        scale = TimeScale("date", "s", values.decimals)
        return pl.Series([scale.text(int(tick)) for tick in values.data], dtype=pl.String)
    if values.kind == "date":
        return series.cast(pl.Datetime("ns" if fine else "us", "UTC"))
    return series.cast(pl.Time if values.kind == "clock" else pl.Duration("ns" if fine else "us"))


def _as_series(values: Values) -> pl.Series:
    import polars as pl

    if values.kind in ("text", "nested"):
        return values.data
    if values.kind in ("date", "clock", "interval"):
        return blanked(_temporal(values), values.null)
    if values.kind != "exact":
        return blanked(pl.Series(values.data), values.null)
    if not values.decimals and values.bound <= INT64_MAX:
        return blanked(pl.Series(holding(values.data, 0)), values.null)
    if values.bound <= INT64_MAX and values.decimals <= DECIMAL_DIGITS // 2:
        whole = pl.Series(holding(values.data, 0)).cast(pl.Decimal(DECIMAL_DIGITS, 0))
        return blanked(whole * Decimal(1).scaleb(-values.decimals), values.null)
    fits = values.bound < 10**DECIMAL_DIGITS and values.decimals <= DECIMAL_DIGITS
    return digits_of(values).cast(pl.Decimal(DECIMAL_DIGITS, values.decimals) if fits else pl.String)
