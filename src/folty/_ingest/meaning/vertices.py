"""Vertex codes to ids and back. Codes sort like the ids, so rows can be ordered without looking at text."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from decimal import Decimal
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from folty._ingest.column import Column, as_series, concatenate, unify
from folty._model.edges import Array, distinct, spread
from folty._model.frozen import frozen

if TYPE_CHECKING:
    import polars as pl

PLAIN_INTEGER = r"^(0|-?[1-9][0-9]*)$"
_ADDRESS = r"^0[xX][0-9a-fA-F]+$"
# With one integer in this many an id, a table of all takes twice the room of the ids.
_SPARSEST = 4


class EitherId(str):
    """A line of a file of ids, which may be one id or a row that begins with one. The vertices tell."""

    other: str

    @staticmethod
    def of(likely: str, other: str) -> str:
        if likely == other:
            return likely
        either = EitherId(likely)
        either.other = other
        return either


@frozen
class Vertices:
    ids: Column  # an int64 array stands for text that was all plain integers
    is_target: Array | None = None  # with --two-sided, under which an id may be two vertices

    def __len__(self) -> int:
        return len(self.ids)

    def named(self, codes: Array) -> pl.Series:
        return as_series(self.ids[codes] if isinstance(self.ids, np.ndarray) else self.ids.gather(codes))

    def keys(self) -> pl.Series:
        """What the ids in an option or a side file are compared with, once they are keys too."""
        return as_keys(as_series(self.ids))

    def find(self, wanted: Iterable[object]) -> tuple[Array, list[str]]:
        """The codes of these ids, by their text, and the ids that are not vertices."""
        wanted = list(wanted)
        lines = [value for value in wanted if isinstance(value, EitherId)]
        if lines and not len(self._find(lines)[0]) and len(self._find([line.other for line in lines])[0]):
            wanted = [value.other if isinstance(value, EitherId) else value for value in wanted]
        codes, unknown = self._find(wanted)
        # Among whole numbers, 2.0 is 2.
        if whole := {text: m[1] for text in unknown if (m := re.fullmatch(r"(-?\d+)\.0+", text))}:
            more, still = self._find(whole.values())
            return np.union1d(codes, more), [
                text for text in unknown if whole.get(text, text) in (text, *still)
            ]
        return codes, unknown

    def _find(self, wanted: Iterable[object]) -> tuple[Array, list[str]]:
        texts = list(dict.fromkeys(map(spelling, wanted)))
        if isinstance(self.ids, np.ndarray):
            plain = [int(text) for text in texts if len(text) < 21 and re.match(PLAIN_INTEGER, text)]
            numbers = distinct(np.array([n for n in plain if abs(n) < 2**63], np.int64))
            codes = spread(np.searchsorted(self.ids, numbers), np.searchsorted(self.ids, numbers, "right"))[1]
            known = set(map(str, self.ids[codes].tolist()))
            return codes, [text for text in texts if text not in known]
        import polars as pl

        own, asked = self.keys(), as_keys(pl.Series(texts, dtype=pl.String))
        found = own.is_in(asked.implode())
        unknown = ~asked.is_in(own.filter(found).implode())
        return found.arg_true().to_numpy(), [texts[i] for i in unknown.arg_true()]

    def sides(self) -> list[Column]:
        """Columns in which each id stands once: the sources' and the targets', or just one."""
        if self.is_target is None:
            return [self.ids]
        return [self.ids[np.flatnonzero(self.is_target == side)] for side in (False, True)]

    @staticmethod
    def of(sides: Sequence[Column]) -> Vertices:
        """The other way round, from ids in any order."""
        ids = concatenate(sides)
        order = id_order(ids)
        return Vertices(ids[order], order >= len(sides[0]) if len(sides) > 1 else None)

    @cached_property
    def code_table(self) -> tuple[int, Array] | None:
        """Where ids are integers that lie close together: an id, and the codes of those from it on."""
        if not len(self) or str(self.ids.dtype).lower() not in ("int32", "int64"):
            return None
        ids = np.asarray(self.ids)
        first, last = int(ids[0]), int(ids[-1])
        first = 0 if 0 <= first < last - first else first
        if last - first >= _SPARSEST * len(ids):
            return None
        table = np.zeros(last - first + 1, np.int32)
        table[ids - np.int64(first)] = np.arange(len(ids), dtype=np.int32)
        return first, table

    def codes_in(self, every: Vertices) -> Array:
        """Each vertex's code among more vertices."""
        codes = np.empty(len(self), np.int32)
        for side, (some, known) in enumerate(zip(self.sides(), every.sides(), strict=True)):
            found = positions(*_as_arrays(some, known))
            if self.is_target is None:
                return found
            codes[self.is_target == side] = np.flatnonzero(every.is_target == side)[found]
        return codes


def _as_arrays(some: Column, every: Column) -> tuple[Column, Column]:
    """Integer ids are sorted, so as arrays they are found without hashing."""
    if isinstance(some, np.ndarray) or isinstance(every, np.ndarray) or some.dtype != every.dtype:
        return some, every
    is_word = some.dtype.is_integer() and "128" not in str(some.dtype)
    return (some.to_numpy(), every.to_numpy()) if is_word else (some, every)


def spelling(value: object) -> str:
    """A caller's id as the text that a file would hold."""
    if isinstance(value, bytes):
        return "0x" + value.hex()
    if isinstance(value, float | np.floating | Decimal) and float(value).is_integer() and value == int(value):
        return str(int(value))
    return str(value).strip()


def as_key(id: str) -> str:
    return id.lower() if re.match(_ADDRESS, id) else id


def as_keys(ids: pl.Series) -> pl.Series:
    """Text, with `0x` addresses in lower case."""
    text = ids.cast(str)
    is_address = text.str.contains(_ADDRESS).fill_null(False)
    return text.str.to_lowercase().zip_with(is_address, text) if is_address.any() else text


def union(columns: Sequence[Column]) -> Column:
    ids = concatenate(columns)
    return distinct(ids) if isinstance(ids, np.ndarray) else ids.unique()


def positions(some: Column, every: Column) -> Array:
    """Where each of some ids stands among distinct ones, which are sorted if they are an array."""
    some, every = unify([some, every])
    if isinstance(every, np.ndarray):
        return np.searchsorted(every, some).astype(np.int32)
    known = every.to_frame("id").with_row_index()
    found = as_series(some).to_frame("id").join(known, on="id", maintain_order="left", nulls_equal=True)
    return found["index"].to_numpy().astype(np.int32)


def id_order(ids: Column) -> Array:
    """As numbers if all are plain integers, of any size, and else by code point. The order is stable."""
    if isinstance(ids, np.ndarray):
        return np.argsort(ids, kind="stable")
    import polars as pl

    if ids.dtype != pl.String or not ids.str.contains(PLAIN_INTEGER).all():
        return ids.to_frame("id").select(pl.arg_sort_by("id", maintain_order=True)).to_series().to_numpy()
    rank = ids.to_frame("id").select(
        pl.struct(pl.col("id").str.len_bytes().alias("digits"), "id").rank("dense")
    )
    signs = np.where(ids.str.starts_with("-").to_numpy(), -1, 1)
    return np.argsort(rank.to_series().to_numpy() * signs, kind="stable")
