"""Hashes of rows, which are equal where the rows mean the same, in whatever format they were saved."""

from __future__ import annotations

import zlib
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from folty._ingest.column import Cells, Coded, as_series
from folty._ingest.meaning import ids, time_parts, vocabulary
from folty._ingest.meaning.columns import Layout
from folty._ingest.meaning.date_formats import DAY_FIRST
from folty._ingest.meaning.time_reading import TimeColumn, TimeReading
from folty._ingest.meaning.times import TimeCells
from folty._ingest.meaning.vertices import as_keys
from folty._model.edges import Array
from folty._model.options import ReadOptions

if TYPE_CHECKING:
    import polars as pl

_ODD = np.uint64(0x9E3779B97F4A7C15)


def mixed(*columns: Array) -> Array:
    """One hash of several integers."""
    hashes = np.zeros(len(columns[0]), np.uint64)
    for column in columns:
        hashes = (hashes + column.astype(np.uint64) + np.uint64(1)) * _ODD
        hashes ^= hashes >> np.uint64(32)
    return hashes


def of_ends(cells: Cells) -> Array:
    """A plain integer is its own hash, so a file of those needs no Polars."""
    if isinstance(cells, np.ndarray):
        return cells.astype(np.uint64)
    if isinstance(cells, Coded):
        return of_ends(cells.names)[cells.codes]
    text = as_label(cells)
    numbers = text.cast(int, strict=False)
    own = numbers.fill_null(0).to_numpy().astype(np.uint64)
    return np.where(numbers.is_null().to_numpy(), text.hash().to_numpy(), own)


def _as_text(cells: Cells) -> pl.Series:
    import polars as pl

    column = as_series(cells).alias("")
    if column.dtype.is_nested() or column.dtype in (pl.Binary, pl.Duration, pl.Object):
        return pl.Series(["" if cell is None else str(cell) for cell in column.to_list()], dtype=pl.String)
    column = column.fill_nan(None) if column.dtype.is_float() else column
    return column.cast(str).str.strip_chars().fill_null("")


def as_label(cells: Cells) -> pl.Series:
    column = as_series(cells).alias("")
    text = _as_text(ids.typed_as_ids(column) if str(column.dtype) == "Binary" else column)
    return as_keys(ids.without_point_zero(text)) if text.str.contains_any([".", "0x", "0X"]).any() else text


def _as_value(cells: Cells) -> pl.Series:
    """600.50 is 600.5."""
    return as_label(cells).str.replace(r"^(-?\d+\.\d*[1-9])0+$", "$1")


def _hashed(text: pl.Series, name: str, seed: int) -> Array:
    """An empty cell adds nothing, like a column that is not there."""
    hashes = text.hash(zlib.crc32(name.casefold().encode()) + 2**32 * seed).to_numpy()
    return hashes * (text != "").to_numpy()


def of_ids(columns: Iterable[Cells], seed: int) -> Array:
    """0 where a row has no id, as all its parts are missing."""
    texts = [as_label(cells) for cells in columns]
    hashes = mixed(*(_hashed(text, str(place), seed) for place, text in enumerate(texts))) | np.uint64(1)
    return hashes * ~np.all([text.is_in(list(vocabulary.NOBODY)).to_numpy() for text in texts], axis=0)


def rough_ids(columns: list[Cells]) -> Array:
    """Quicker than `of_ids`, but `007` is 7 here. It is 0 where all parts of the id are missing."""
    missing = np.ones(len(columns[0]), bool)
    for cells in columns:
        is_text = not isinstance(cells, np.ndarray)
        missing &= _as_text(cells).is_in(list(vocabulary.NOBODY)).to_numpy() if is_text else False
    return (mixed(*map(of_ends, columns)) | np.uint64(4)) * ~missing


def of_edges(columns: list[Cells], layout: Layout, options: ReadOptions, seed: int) -> Array:
    """Of the ends and the time, among all of a table's columns."""
    ends = [_hashed(as_label(columns[c]), role, seed) for role, c in zip("uv", layout.columns, strict=False)]
    if not layout.time:
        return mixed(*ends)
    cells = time_parts.joined(layout.parts, *(columns[column] for column in layout.time))
    hashes = _hashed(_as_value(cells), "time", seed)
    if not as_series(cells).dtype.is_nested():
        column = TimeCells(cells, TimeColumn("", "", "", False), replace(options, time_unit=None))
        if column.findings().are_dates:
            # Any order serves, as long as all tables take the same. What it cannot read counts as text.
            times = column.read(TimeReading("dates", order=DAY_FIRST))
            one = 10**times.scale.decimals
            instants = mixed(times.ticks // one, times.ticks % one * (10**9 // one))
            hashes = instants if times.bad is None else np.where(times.bad, hashes, instants)
    return mixed(*ends, hashes)


def of_cells(columns: Mapping[str, Cells], length: int, seed: int) -> Array:
    hashes = np.zeros(length, np.uint64)
    for name, cells in columns.items():
        hashes += _hashed(_as_value(cells), name, seed)
    return hashes
