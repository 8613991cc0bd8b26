"""Cells that hold several ids or several times, each of which makes an edge."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from folty._ingest.column import Cells, Coded, Scaled, as_coded
from folty._ingest.meaning import vocabulary
from folty._ingest.meaning.ids import BETWEEN_ITEMS
from folty._model.edges import MAX_EDGES, Array, offsets, spread
from folty._model.errors import LimitError
from folty._runtime import memory

if TYPE_CHECKING:
    import polars as pl

_BYTES_PER_ITEM = 80
# `"Doe, Jo" <jo@example.org>`, a bare address, or whatever else stands between two marks.
_RECIPIENT = r"""(?:"[^"]*"\s*|[^\s,;|@"<>][^;@"<>]*)?<[^<>]*@[^<>]*>|[^\s,;|]+@[^\s,;|]+|[^\s,;|][^,;]*"""
_SEVERAL_ADDRESSES = r"@[^@]*[\s,;|].*@|@[^\s,;@]+\s*[,;]|^\s*[,;][^@]*@"
# A list as Python or JSON prints it.
_PRINTED_LIST = r"""^(?:frozenset\()?[\[{(]\s*(?:["'].*@.*["'],?\s*)?[\]})]\)?$"""
# As Spark and PostgreSQL print one, with no quotes round its items. `[deleted]` is an id, though.
_BRACKETED = r"(?s)^\[(.*)\]$|^\{(.*)\}$"
_PRINTED_ITEM = r"""'[^']*'|"[^"]*\""""
_QUOTED = r"""^\s*(?:'(.*)'|"(.*)")\s*$"""
_ONE_BRACKETED_ADDRESS = r"^[\[{][^\s'\x22]+@[^\s'\x22]+[\]}]$"


def of_ids(column: Cells, separator: str | None, addresses: bool) -> tuple[Array, Coded] | None:
    """The row of each item, and the items. None if no cell is a list."""
    if not isinstance(column, Coded):
        return None
    import polars as pl

    names, cell = column.names, pl.col("cell")
    marks = [BETWEEN_ITEMS, *([separator] if separator else [])]
    mail = addresses and bool(names.str.contains("@", literal=True).any())
    if not mail and not names.str.contains_any(marks).any():
        return None
    bare = cell.str.replace(_BRACKETED, "$1$2")

    def apart(text: pl.Expr) -> pl.Expr:
        return text.str.replace_many(marks, [BETWEEN_ITEMS] * len(marks)).str.split(BETWEEN_ITEMS)

    items = apart(cell)
    # Brackets belong to the ids, unless some of them hold a list.
    if separator and names.filter(names.str.contains(_BRACKETED)).str.contains(separator, literal=True).any():
        unquoted = apart(bare).list.eval(pl.element().str.replace(_QUOTED, "$1$2"))
        items = pl.when(cell.str.contains(_BRACKETED)).then(unquoted).otherwise(items)
    if mail:
        printed = cell.str.extract_all(_PRINTED_ITEM).list.eval(pl.element().str.slice(1).str.head(-1))
        items = (
            pl.when(cell.str.contains(_PRINTED_LIST))
            .then(printed)
            .when(cell.str.contains(f"(?s){_SEVERAL_ADDRESSES}") & ~cell.str.contains_any(marks))
            .then(bare.str.extract_all(_RECIPIENT))
            .when(cell.str.contains(_ONE_BRACKETED_ADDRESS))
            .then(apart(bare))
            .otherwise(items)
        )
    lists = names.to_frame("cell").select(items).to_series()
    if (lists.list.len() == 1).all() and (lists.list.first() == names).all():
        return None
    return _spread(column.codes, lists)


def of_times(column: Cells, separator: str | None) -> tuple[Array, pl.Series] | None:
    """As `of_ids`, for Gephi's `<[1, 2]>` and for times with the separator between them."""
    if isinstance(column, np.ndarray | Scaled | Coded):
        return None
    import polars as pl

    if isinstance(column.dtype, pl.List):
        rows = np.repeat(np.arange(len(column)), column.list.len().fill_null(0).clip(1).to_numpy())
        return rows, column.explode(empty_as_null=True)
    marks = ["<[", *([separator] if separator else [])]
    if column.dtype != pl.String or not column.str.contains_any(marks).any():
        return None
    coded = as_coded(column)
    lists = pl.Series([_times_in(cell, separator) for cell in coded.names], dtype=pl.List(pl.String))
    rows, items = _spread(coded.codes, lists)
    return rows, items.names.gather(items.codes)


def _times_in(cell: str, separator: str | None) -> list[str]:
    if time_set := vocabulary.TIME_SET.fullmatch(cell):
        return time_set[1].split(",")
    return cell.split(separator) if separator and not vocabulary.is_time(cell) else [cell]


def _spread(codes: Array, lists: pl.Series) -> tuple[Array, Coded]:
    """An empty list stays, as one empty item."""
    import polars as pl

    item = pl.element().str.strip_chars()
    lists = lists.list.eval(item.filter(item != ""))
    lengths = lists.list.len().fill_null(0).clip(1).to_numpy().astype(np.int64)
    total = int(np.bincount(codes, minlength=len(lists)) @ lengths)
    if total > MAX_EDGES:
        raise LimitError("the lists make more than 2^31 - 1 edges, the limit in one process. Use --cluster")
    memory.require(_BYTES_PER_ITEM * total, "Taking the lists apart")
    first = offsets(lengths)
    rows, position = spread(first[codes], first[codes + 1])
    items = as_coded(lists.explode(empty_as_null=True))
    return rows, Coded(items.codes[position], items.names)
