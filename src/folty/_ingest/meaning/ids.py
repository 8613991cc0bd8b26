"""A column's cells as ids: one spelling for each, those that are nobody, and those that look damaged."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from folty._ingest.column import Cells, Coded, Column, Scaled, as_coded, as_series
from folty._ingest.meaning.vocabulary import NOBODY
from folty._model.edges import Array, distinct
from folty._model.errors import InputError, shown
from folty._runtime.context import note
from folty._runtime.schedule import gather

if TYPE_CHECKING:
    import polars as pl

# Stands between the items of a list that came from a typed table.
BETWEEN_ITEMS = "\x1e"
_PLACEHOLDERS = (-1, -2)


def as_ids(column: Cells) -> Cells:
    """Whole floats and decimals, as NumPy and pandas make of integers, are integers. Bytes become hex."""
    return column if isinstance(column, np.ndarray | Coded | Scaled) else typed_as_ids(column)


def typed_as_ids(column: pl.Series) -> pl.Series:
    import polars as pl

    if column.dtype.is_float():
        column = column.fill_nan(None)
        if (column.abs() > (2**53 if column.dtype == pl.Float64 else 2**24)).any():
            raise InputError("the ids are floats too large to be exact: pass them as integers or text")
        whole = column == column.floor()
        if whole.all():
            return column.cast(pl.Int64)
        return column.cast(pl.Int64).cast(str).zip_with(whole, column.cast(str))
    if isinstance(column.dtype, pl.Decimal) and column.dtype.scale:
        return column.cast(str).str.replace(r"\.0+$", "")
    if column.dtype == pl.Binary:
        return "0x" + column.bin.encode("hex")
    if isinstance(column.dtype, pl.List) and not column.dtype.inner.is_nested():
        items = column.to_frame("id").with_row_index().explode("id", empty_as_null=True)
        spelled = items.with_columns(typed_as_ids(items["id"]).cast(str).fill_null("").alias("id"))
        return spelled.group_by("index", maintain_order=True).agg(pl.col("id").str.join(BETWEEN_ITEMS))["id"]
    if column.dtype.is_nested() or column.dtype == pl.Object:
        raise InputError(
            f"ids cannot be of type {column.dtype}: choose other columns with --source and --target"
        )
    return column


def text_coded(column: Cells) -> Cells:
    """All that is asked of text ids is then asked once for each spelling."""
    if isinstance(column, np.ndarray | Coded | Scaled):
        return column
    import polars as pl

    return as_coded(column) if column.dtype == pl.String else column


def nobody(column: Cells) -> Array | None:
    if isinstance(column, np.ndarray | Scaled):
        return None
    if isinstance(column, Coded):
        missing = column.names.is_in(list(NOBODY)).fill_null(True).to_numpy()
        return missing[column.codes] if missing.any() else None
    return column.is_null().to_numpy() if column.null_count() else None


def _values(column: Cells) -> Column:
    """The distinct ids."""
    if isinstance(column, Coded):
        return column.names[_values(column.codes)].unique()
    if not isinstance(column, np.ndarray):
        return as_series(column).unique()
    if len(column) and 0 <= column.min() <= (most := column.max()) < 4 * len(column):
        present = np.zeros(most + 1, bool)
        for at in range(0, len(column), 2**16):  # NumPy widens the indices first
            present[column[at : at + 2**16]] = True
        return np.flatnonzero(present)
    return distinct(column)


def _count_among(values: Array, ordered: Array) -> int:
    places = np.searchsorted(ordered, values)
    inside = places < len(ordered)
    return int(np.count_nonzero(ordered[places[inside]] == values[inside]))


def overlaps(ticks: Array, one: int, source: Cells, target: Cells) -> tuple[list[int], int, int]:
    """How many ids each end has, and how many of the source's are also times, and also targets.

    The times are sorted, and have `one` ticks to the unit.
    """
    first, second = gather(_values, (source, target), "comparing ids")
    if isinstance(first, np.ndarray) and isinstance(second, np.ndarray):
        numbers, among_targets = first.astype(np.int64), _count_among(first, second)
    else:
        texts = as_series(first).cast(str)
        numbers = texts.cast(int, strict=False).drop_nulls().to_numpy()
        among_targets = int(texts.is_in(as_series(second).cast(str).implode()).sum())
    fitting = numbers[np.abs(numbers) < (2**63 - 1) // one]
    among_times = _count_among(fitting * one if len(fitting) else fitting, ticks)
    return [len(first), len(second)], among_times, among_targets


def warn_of_odd_ids(ids: Column) -> None:
    """Ids are never altered, so say when one account may have become two, or many have become one."""
    # Numbers are sorted, so only the first few can show that few are negative.
    least = ids[:5].tolist() if isinstance(ids, np.ndarray) else _as_numbers(ids)
    if (negative := {n for n in least if n < 0}) and negative <= set(_PLACEHOLDERS) and max(least) >= 0:
        note(
            f"ids such as {max(negative)} often stand for nobody, but are read as vertices. "
            "To drop their rows, use --where",
            "warning",
        )
    if isinstance(ids, np.ndarray):
        return
    import polars as pl

    if ids.dtype != pl.String:
        return
    if ids.str.contains(r"[^ -@\[-~]|\.0$").any():
        spellings = ids.unique(maintain_order=True)
        folded = spellings.str.normalize("NFKC").str.to_lowercase().str.strip_suffix(".0")
        if folded.n_unique() < len(spellings):
            one, other = spellings.filter(folded == folded.filter(folded.is_duplicated())[0])[:2]
            note(f"ids such as {shown(one)} and {shown(other)} look alike, but are two vertices", "warning")
    if len(rounded := ids.filter(ids.str.contains(r"^\d([.,]\d+)?[eE]\+\d\d$"))):
        note(f"a spreadsheet may have rounded ids such as {shown(rounded[0])}, and so merged some", "warning")


def _as_numbers(ids: pl.Series) -> list[int]:
    """The least ids, where text counts as 0."""
    return ids.head(5).cast(str).cast(int, strict=False).fill_null(0).to_list()
