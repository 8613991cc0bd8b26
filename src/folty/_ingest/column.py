"""A column's cells: as they were written, or in a compact form that spares making strings of them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from enum import Enum, auto
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from folty._ingest.text.spellings import Spellings
from folty._ingest.text.views import without_most_repeats
from folty._model.edges import Array, distinct, offsets
from folty._model.frozen import frozen

if TYPE_CHECKING:
    import polars as pl

# Text that is all plain integers stays an int64 array, so such a file is read without importing Polars.
Column: TypeAlias = "Array | pl.Series"


class Form(Enum):
    """What a column is wanted for, which says what may come in place of a Column."""

    RAW = auto()
    ID = auto()  # Coded, or an int32 array
    NUMBER = auto()  # Scaled
    TIME = auto()  # Scaled, of numbers or of dates


@frozen
class Scaled:
    """Text that is all plain decimals, or all ISO dates as seconds since 1970."""

    values: Array  # int64, in units of 10^-decimals; 0 where the cell is empty
    decimals: int
    null: Array | None = None
    are_dates: bool = False

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, rows: Array | slice) -> Scaled:
        return replace(self, values=self.values[rows], null=None if self.null is None else self.null[rows])

    def with_decimals(self, decimals: int) -> Scaled:
        if decimals == self.decimals:
            return self
        factor = 10 ** (decimals - self.decimals)
        if int(np.abs(self.values).max(initial=1)) * factor >= 2**63:
            raise Misfit
        return replace(self, values=self.values * factor, decimals=decimals)


@frozen
class Coded:
    """Text in which each spelling is held once, or a few times."""

    codes: Array  # int32 positions in `names`
    names: pl.Series

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, rows: Array | slice) -> Coded:
        return Coded(self.codes[rows], self.names)


Cells: TypeAlias = "Column | Scaled | Coded"


class Misfit(Exception):
    """Some cell has no Scaled form. Earlier cells have lost their spelling, so they must be read again."""

    def __init__(self, position: int | None = None) -> None:
        self.position = position  # among the wanted columns


def as_series(column: Cells) -> pl.Series:
    import polars as pl

    assert not isinstance(column, Scaled)
    if isinstance(column, Coded):
        return column.names.gather(column.codes)
    return pl.Series(column).cast(pl.String) if isinstance(column, np.ndarray) else column


def taken(column: Cells, rows: Array | slice) -> Cells:
    """At these positions, or under this mask."""
    if isinstance(column, np.ndarray | Scaled | Coded) or isinstance(rows, slice):
        return column[rows]
    import polars as pl

    return column.filter(pl.Series(rows)) if rows.dtype == bool else column.gather(rows.astype(np.uint32))


def as_coded(column: Cells) -> Coded:
    """Unless it is Coded already, each spelling is held once."""
    if isinstance(column, Coded):
        return column
    names = Names()
    return Coded(names.codes_of(roughly_coded(column)), names.all())


class Names:
    """The spellings of any number of columns, each held once, in the order in which they first come."""

    def __init__(self) -> None:
        self.spellings, self._names = Spellings(), list["pl.Series"]()

    def codes_of(self, cells: Coded) -> Array:
        """They take the place of the cells' own."""
        known = len(self.spellings)
        codes = self.spellings.codes_of(cells.names)
        # Codes are given out in order, so a new spelling comes where the highest so far goes up.
        highest = np.maximum(np.maximum.accumulate(codes), known - 1)
        self._names.append(cells.names.gather(np.flatnonzero(np.diff(highest, prepend=known - 1))))
        for at in range(0, len(cells), 2**16):  # NumPy widens the indices first
            cells.codes[at : at + 2**16] = codes.take(cells.codes[at : at + 2**16])
        return cells.codes

    def all(self) -> pl.Series:
        import polars as pl

        return pl.concat(self._names, rechunk=True)


def roughly_coded(column: Column | Scaled) -> Coded:
    """A null is the empty text."""
    import polars as pl

    if isinstance(column, np.ndarray):
        known, codes = distinct(column), np.empty(len(column), np.int32)
        for at in range(0, len(column), 2**20):
            codes[at : at + 2**20] = np.searchsorted(known, column[at : at + 2**20])
        return Coded(codes, as_series(known))
    cells = as_series(column)
    if cells.dtype in (pl.Categorical, pl.Enum):
        numbers = cells.to_physical().cast(pl.Int32).fill_null(-1).to_numpy()
        known, codes = distinct(numbers), np.empty(int(numbers.max(initial=0)) + 2, np.int32)
        codes[known] = np.arange(len(known))
        places = np.empty(len(known), np.int64)
        places[codes[numbers]] = np.arange(len(numbers))
        return Coded(codes[numbers], cells.gather(places).cast(pl.String).fill_null(""))
    text = cells.cast(pl.String)
    return Coded(*without_most_repeats(text.fill_null("") if text.has_nulls() else text))


def unify(columns: Sequence[Column]) -> list[Column]:
    """Give columns one type: their own if they share it, else the widest integer or decimal, else text."""
    if all(isinstance(column, np.ndarray) for column in columns):
        return list(columns)
    import polars as pl

    series = [as_series(column) for column in columns]
    dtypes = {one.dtype for one in series if len(one) > one.null_count()}
    dtypes = (
        dtypes or {one.dtype for one in series if one.dtype.is_integer() and not len(one)} or {pl.String()}
    )
    if len(dtypes) > 1 and all(dtype.is_integer() for dtype in dtypes):
        dtypes = {pl.Int128() if dtypes & {pl.UInt64(), pl.Int128()} else pl.Int64()}
    if len(dtypes) > 1 and all(dtype.is_integer() or dtype.is_decimal() for dtype in dtypes):
        widest = pl.Decimal(38, max(getattr(dtype, "scale", 0) for dtype in dtypes))
        fits = all(one.cast(widest, strict=False).null_count() == one.null_count() for one in series)
        dtypes = {widest} if fits else dtypes
    dtype = dtypes.pop() if len(dtypes) == 1 else pl.String()
    return [one.cast(dtype) for one in series]


def concatenate(columns: Sequence[Column]) -> Column:
    columns = unify(columns)
    if len(columns) == 1:
        return columns[0]
    if isinstance(columns[0], np.ndarray):
        return np.concatenate(columns)
    import polars as pl

    return pl.concat([as_series(column) for column in columns], rechunk=False)


def end_to_end(parts: Sequence[Cells]) -> Cells:
    """Parts of one column, in the most compact form that all of them allow."""
    parts = [part for part in parts if len(part)] or parts[:1]
    if len(parts) == 1:
        return parts[0]
    if any(isinstance(part, Coded) for part in parts):
        import polars as pl

        coded = [as_coded(part) for part in parts]
        first = offsets(np.array([len(part.names) for part in coded])).tolist()
        codes = np.concatenate([part.codes + at for part, at in zip(coded, first, strict=False)])
        return Coded(codes, pl.concat(part.names for part in coded))
    columns = [part for part in parts if not isinstance(part, Scaled | Coded)]
    return concatenate(columns) if len(columns) == len(parts) else _join_scaled(parts)


def _join_scaled(parts: Sequence[Cells]) -> Scaled:
    numbers = [Scaled(p, 0) if isinstance(p, np.ndarray) else p for p in parts]
    scaled = [part for part in numbers if isinstance(part, Scaled)]
    if len(scaled) < len(parts) or len({part.are_dates for part in scaled}) > 1:
        raise Misfit
    decimals = max(part.decimals for part in scaled)
    values = np.concatenate([part.with_decimals(decimals).values for part in scaled])
    null = np.concatenate([np.zeros(len(p), bool) if p.null is None else p.null for p in scaled])
    return Scaled(values, decimals, null if null.any() else None, scaled[0].are_dates)
