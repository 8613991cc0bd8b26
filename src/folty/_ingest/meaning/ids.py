"""Ids to vertex codes and back. Codes sort like the ids, so rows can be ordered without looking at text."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from folty._ingest.meaning.codes import mark_ends, pack_edges
from folty._ingest.table import Column, as_series, unify
from folty._model.edges import Array, offsets
from folty._model.errors import InputError, shown
from folty._runtime.context import note
from folty._runtime.schedule import even_blocks, gather

if TYPE_CHECKING:
    import polars as pl

_PLAIN_INTEGER = r"^(0|-?[1-9][0-9]*)$"


@dataclass(frozen=True)
class Vertices:
    ids: Column  # an int64 array stands for text that was all plain integers

    def __len__(self) -> int:
        return len(self.ids)

    def named(self, codes: Array) -> pl.Series:
        return as_series(self.ids[codes] if isinstance(self.ids, np.ndarray) else self.ids.gather(codes))

    def find(self, wanted: Iterable[object]) -> tuple[Array, list[str]]:
        """The codes of these ids, by their text, and the ids that are not vertices."""
        texts = list(dict.fromkeys(str(value).strip() for value in wanted))
        if isinstance(self.ids, np.ndarray):
            plain = [int(text) for text in texts if len(text) < 21 and re.match(_PLAIN_INTEGER, text)]
            codes = np.flatnonzero(
                np.isin(self.ids, np.array([n for n in plain if abs(n) < 2**63], np.int64))
            )
            known = set(map(str, self.ids[codes].tolist()))
        else:
            spelled = self.ids.cast(str)
            codes = spelled.is_in(texts).arg_true().to_numpy()
            known = set(spelled.gather(codes))
        return codes, [text for text in texts if text not in known]


def warn_of_damage(ids: Column) -> None:
    """Ids are never altered, so say when one account may have become two, or many have become one."""
    if isinstance(ids, np.ndarray):
        return
    import polars as pl

    if ids.dtype != pl.String:
        return
    folded = ids.str.normalize("NFKC").str.to_lowercase().str.strip_suffix(".0")
    if folded.n_unique() < len(ids):
        first, second = ids.filter(folded == folded.filter(folded.is_duplicated())[0])[:2]
        note(f"ids such as {shown(first)} and {shown(second)} look alike, but are two vertices", "warning")
    if len(rounded := ids.filter(ids.str.contains(r"^\d([.,]\d+)?[eE]\+\d\d$"))):
        note(f"a spreadsheet may have rounded ids such as {shown(rounded[0])}, and so merged some", "warning")


def as_ids(column: Column) -> Column:
    """Whole floats, as NumPy and pandas make of integers, are integers. Bytes become hex."""
    if isinstance(column, np.ndarray):
        return column
    import polars as pl

    if column.dtype.is_float():
        column = column.fill_nan(None)
        if (column.abs() > (2**53 if column.dtype == pl.Float64 else 2**24)).any():
            raise InputError("the ids are floats too large to be exact: pass them as integers or text")
        return column.cast(pl.Int64) if (column == column.floor()).all() else column
    if column.dtype == pl.Binary:
        return "0x" + column.bin.encode("hex")
    if column.dtype.is_nested() or column.dtype == pl.Object:
        raise InputError(
            f"ids cannot be of type {column.dtype}: choose other columns with --source and --target"
        )
    return column


def missing(column: Column) -> Array | None:
    if isinstance(column, np.ndarray):
        return None
    import polars as pl

    return ((column == "").fill_null(True) if column.dtype == pl.String else column.is_null()).to_numpy()


def id_order(ids: pl.Series) -> Array:
    """As numbers if all are plain integers, of any size, and else by code point."""
    import polars as pl

    if ids.dtype != pl.String or not ids.str.contains(_PLAIN_INTEGER).all():
        return ids.arg_sort().to_numpy()
    rank = ids.to_frame("id").select(
        pl.struct(pl.col("id").str.len_bytes().alias("digits"), "id").rank("ordinal")
    )
    return np.argsort(rank.to_series().to_numpy() * np.where(ids.str.starts_with("-").to_numpy(), -1, 1))


def _as_integers(source: Column, target: Column) -> tuple[Array, Array, Column | None]:
    """Integers that lie close together in place of the ids, and the id of each, unless it is its own."""
    if isinstance(source, np.ndarray) and isinstance(target, np.ndarray):
        least, most = _extremes(source, target)
        # A table this long costs less than hashing, and its memory still follows the number of rows.
        if most - least < max(4 * len(source), min(64 * len(source), 2**24), 2**16):
            return source, target, None
    import polars as pl

    both = pl.concat([pl.Series(source), pl.Series(target)])
    if both.dtype == pl.String:
        categories = pl.Categories.random()
        frame = pl.DataFrame({"source": source, "target": target})
        coded = frame.lazy().select(pl.all().fill_null("").cast(pl.Categorical(categories))).collect()
        numbers = [column.to_physical().to_numpy().astype(np.int64) for column in coded]
        return numbers[0], numbers[1], categories.to_series()
    ids = both.unique().to_frame("id").with_row_index()
    joined = both.to_frame("id").join(ids, on="id", how="left", maintain_order="left", nulls_equal=True)
    number = joined["index"].to_numpy().astype(np.int64)
    names = ids["id"].to_numpy() if isinstance(source, np.ndarray) else ids["id"]
    return number[: len(source)], number[len(source) :], names


def _extremes(*columns: Array) -> tuple[int, int]:
    found = gather(
        lambda column: (int(column.min()), int(column.max())) if len(column) else (0, 0), columns, "ids"
    )
    return min(least for least, _ in found), max(most for _, most in found)


def encode(source: Column, target: Column, time: Array, kept: Array) -> tuple[Vertices, Array, Array, Array]:
    """The vertices, and the kept rows' source, target and time. Self-loops are struck from `kept`."""
    source, target, names = _as_integers(*unify([source, target]))
    least, most = _extremes(source, target)
    present = np.zeros(most - least + 1, bool)
    blocks = even_blocks(len(kept), 2**21)
    counts = gather(
        lambda b: mark_ends(source[b], target[b], least, kept[b], present), blocks, "encoding ids"
    )
    used = np.flatnonzero(present)
    ids: Column = used + least
    if names is not None:
        ids = names[ids]
        order = np.argsort(ids) if isinstance(ids, np.ndarray) else id_order(ids)
        used, ids = used[order], ids[order]
    code = np.empty(len(present), np.int32)
    code[used] = np.arange(len(used))

    start = offsets(np.array(counts, np.int64))
    packed = np.empty(start[-1], np.int32), np.empty(start[-1], np.int32), np.empty(start[-1], np.int64)

    def pack(i: int) -> None:
        rows, out = blocks[i], slice(start[i], start[i + 1])
        columns = source[rows], target[rows], time[rows]
        pack_edges(columns, least, kept[rows], code, (packed[0][out], packed[1][out], packed[2][out]))

    gather(pack, range(len(blocks)), "encoding ids")
    return Vertices(ids), *packed
