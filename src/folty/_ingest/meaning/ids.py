"""A column's cells as ids: one spelling for each, those that are nobody, and those that are damaged."""

from __future__ import annotations

import re
from collections.abc import Collection
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from folty._ingest.column import Cells, Coded, Column, Scaled, as_coded, as_series
from folty._ingest.meaning.vertices import as_keys
from folty._ingest.meaning.vocabulary import NOBODY
from folty._model.edges import Array, distinct
from folty._model.errors import InputError
from folty._model.options import ReadOptions
from folty._runtime.schedule import gather

if TYPE_CHECKING:
    import polars as pl

# Stands between the items of a list that came from a typed table.
BETWEEN_ITEMS = "\x1e"
_ROUNDED = r"^-?\d([.,]\d+)?[eE]\+\d+$"
_POINT_ZERO = r"^(0|-?[1-9]\d*)\.0+$"
_WHOLE, _FRACTION = r"^-?\d+(\.0+)?$", r"^-?\d+\.\d*[1-9]\d*$"
_MAYBE_NOBODY = r"(?i)^(nan|null|none|n/a|<na>)$"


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


def _missing_words(options: ReadOptions) -> list[str]:
    given = options.missing
    if given is None or given == "none":
        return []
    listed = str(given).split(",") if isinstance(given, str | int) else given
    return [str(word).strip() for word in listed]


def among(column: Cells, words: Collection[str]) -> Array | None:
    """Which cells are one of these words. None if none is."""
    assert not isinstance(column, Scaled)
    if isinstance(column, Coded):
        found = (
            column.names.is_in([*words, *(f"{word}.0" for word in words)]).fill_null("" in words).to_numpy()
        )
        return found[column.codes] if found.any() else None
    if isinstance(column, np.ndarray):
        numbers = [int(word) for word in words if re.fullmatch(r"0|-?[1-9]\d{0,17}", word)]
        found = np.isin(column, numbers) if numbers else np.zeros(0, bool)
    elif set(words) <= NOBODY:
        found = column.is_null().to_numpy() if "" in words and column.has_nulls() else np.zeros(0, bool)
    else:
        found = column.cast(str).is_in(list(words)).fill_null("" in words).to_numpy()
    return found if found.any() else None


def nobody(source: Cells, target: Cells, options: ReadOptions) -> Array | None:
    """Which rows lack an end. None if none does."""
    one, other = (among(ends, [*NOBODY, *_missing_words(options)]) for ends in (source, target))
    return other if one is None else one if other is None else one | other


def rounded(column: Cells) -> Array | None:
    if not isinstance(column, Coded) or not column.names.str.contains("+", literal=True).any():
        return None
    return column.names.str.contains(_ROUNDED).fill_null(False).to_numpy()[column.codes]


class IdFindings(NamedTuple):
    """For the sources and for the targets."""

    whole: tuple[bool, ...] = (True, True)  # all are whole numbers
    point_zero: tuple[bool, ...] = (False, False)  # some are like 2.0
    fraction: bool = False  # any is like 2.5

    def plus(self, other: IdFindings) -> IdFindings:
        return IdFindings(
            tuple(map(all, zip(self.whole, other.whole, strict=True))),
            tuple(map(any, zip(self.point_zero, other.point_zero, strict=True))),
            self.fraction or other.fraction,
        )

    @property
    def point_zero_is_whole(self) -> bool:
        """A column of whole numbers with gaps is often saved as floats."""
        return not self.fraction and any(map(all, zip(self.whole, self.point_zero, strict=True)))


def _used(column: Coded, rows: Array | None) -> pl.Series:
    return column.names[_values(column.codes if rows is None else column.codes[rows])]


def findings(
    source: Cells, target: Cells, bad: Array | None, options: ReadOptions, alone: bool
) -> IdFindings:
    """Columns that are `alone` are the whole input, and need no more than a look if nothing is like 2.0."""
    texts = [column for column in (source, target) if isinstance(column, Coded)]
    if not texts or (alone and not any(column.names.str.contains(_POINT_ZERO).any() for column in texts)):
        return IdFindings()
    whole, point_zero, fraction = [], [], False
    for column in (source, target):
        names = (
            _used(column, None if bad is None else ~bad) if isinstance(column, Coded) else texts[0].names[:0]
        )
        no_ids = names.is_in([*NOBODY, *_missing_words(options)]) | names.str.contains(_ROUNDED)
        names = names.filter(~(no_ids | names.str.contains(_MAYBE_NOBODY)))
        whole.append(bool(names.str.contains(_WHOLE).all()))
        point_zero.append(bool(names.str.contains(_POINT_ZERO).any()))
        fraction = fraction or bool(names.str.contains(_FRACTION).any())
    return IdFindings(tuple(whole), tuple(point_zero), fraction)


def without_point_zero(text: pl.Series) -> pl.Series:
    return text.str.replace(_POINT_ZERO, "$1")


def as_listed(text: pl.Series) -> pl.Series:
    """The ids of a side file, in which 2.0 is 2 among whole numbers too."""
    whole = text.str.contains(_WHOLE) | text.is_in(list(NOBODY))
    return without_point_zero(text) if whole.all() else text


def respelled(column: Cells, point_zero: bool) -> Cells:
    if not point_zero or not isinstance(column, Coded):
        return column
    return Coded(column.codes, without_point_zero(column.names))


def least_spellings(names: pl.Series) -> pl.Series | None:
    """Of each `0x` address that these spell in several ways, the first spelling by code point."""
    if str(names.dtype) != "String":
        return None
    addresses = names.filter(names.str.starts_with("0x") | names.str.starts_with("0X"))
    if not addresses.str.contains("[A-FX]").any():
        return None
    addresses = addresses.unique().sort()
    keys = as_keys(addresses)
    least = addresses.filter(keys.is_duplicated() & keys.is_first_distinct())
    return least if len(least) else None


def spelled_like(names: pl.Series, addresses: pl.Series | None) -> pl.Series:
    if addresses is None:
        return names
    return as_keys(names).replace_strict(as_keys(addresses), addresses, default=None).fill_null(names)


def in_one_spelling(
    source: Cells, target: Cells, kept: Array, point_zero: bool, addresses: pl.Series | None
) -> tuple[Cells, Cells]:
    """Each id in one spelling. `addresses` are those that other parts of the input have settled."""
    ends = respelled(source, point_zero), respelled(target, point_zero)
    if not (texts := [column for column in ends if isinstance(column, Coded)]):
        return ends
    import polars as pl

    own = least_spellings(pl.concat({id(column.names): column.names for column in texts}.values()))
    own = None if own is None else least_spellings(pl.concat(_used(column, kept) for column in texts))
    if own is None and addresses is None:
        return ends
    source, target = (
        Coded(c.codes, spelled_like(spelled_like(c.names, own), addresses)) if isinstance(c, Coded) else c
        for c in ends
    )
    return source, target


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
