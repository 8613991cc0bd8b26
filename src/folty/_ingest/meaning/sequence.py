"""--sequence: the columns that order rows with equal times."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from folty._ingest.column import Cells, Scaled, as_series
from folty._ingest.meaning.columns import given_columns
from folty._ingest.table import Table
from folty._model.edges import MAX_TIME, Array
from folty._model.errors import InputError

if TYPE_CHECKING:
    import polars as pl


class Key(NamedTuple):
    values: Array  # int64, which sort like the cells
    bad: Array | None = None


def columns_named(table: Table, sequence: str | int | Sequence[str | int] | None) -> list[int]:
    return [] if sequence is None else given_columns(table, "sequence", sequence)


def key_of(name: str, cells: Cells, decimal_comma: bool | None) -> Key:
    if isinstance(cells, np.ndarray | Scaled):
        key = Key(cells.values, cells.null) if isinstance(cells, Scaled) else Key(cells)
    else:
        key = _from_series(name, as_series(cells), decimal_comma)
    if (
        key.values.dtype == object
        or int(key.values.max(initial=0)) - int(key.values.min(initial=0)) > MAX_TIME
    ):
        return key._replace(values=np.unique(key.values, return_inverse=True)[1])
    return key


def _from_series(name: str, cells: pl.Series, decimal_comma: bool | None) -> Key:
    import polars as pl

    from folty._ingest.meaning import numbers

    if cells.dtype.is_nested() or cells.dtype == pl.Object:
        raise InputError(f"--sequence: {name} holds {cells.dtype}, which has no order")
    if cells.dtype.is_float():
        cells = cells.fill_nan(None)
    elif cells.dtype == pl.String:
        cells = cells.replace("", None)
        if cells.str.contains("^0[xX][0-9a-fA-F]{1,15}$").all():
            cells = cells.str.slice(2).str.to_integer(base=16)
    if cells.dtype == pl.String:
        plain = numbers.plain_spelling(cells, decimal_comma, name)
        # As text, 10 would come before 9, so one stray word must not make text of a column of numbers.
        if 2 * plain.count() >= cells.count():
            return Key(numbers.scaled(plain)[0], plain.is_null().to_numpy())
    return Key(cells.rank("dense").fill_null(0).to_numpy().astype(np.int64), cells.is_null().to_numpy())
