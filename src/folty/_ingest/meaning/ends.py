"""The sources' and the targets' ids to vertex codes, in the arrays that they were read into."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from folty._ingest.column import Cells, Coded, Column, Scaled, as_coded, as_series, concatenate, taken, unify
from folty._ingest.meaning.codes import mark_ends, pack_ends, pack_words
from folty._ingest.meaning.vertices import Vertices, id_order, positions, union
from folty._model.edges import Array
from folty._model.errors import LimitError
from folty._runtime import memory
from folty._runtime.schedule import even_blocks, gather


class Numbered(NamedTuple):
    """Both ends as int32 numbers below `count`."""

    source: Array
    target: Array
    count: int  # type: ignore[assignment]
    ids: Callable[[Array], Column]  # of some numbers
    in_order: bool  # whether the numbers sort like their ids
    two_sided: bool = False  # then a source has twice its id's number, and a target one more


def numbered(source: Cells, target: Cells, two_sided: bool) -> Numbered:
    assert not isinstance(source, Scaled) and not isinstance(target, Scaled)
    if isinstance(source, Coded) or isinstance(target, Coded):
        ends = _by_spelling(as_coded(source), as_coded(target))
    else:
        source, target = unify([source, target])
        ends = _by_value(source, target) or _by_lookup(source, target)
    if not two_sided:
        return ends
    if 2 * ends.count >= 2**31:
        raise LimitError("--two-sided: there are more than 2^30 ids, the limit in one process. Use --cluster")
    return ends._replace(
        source=2 * ends.source, target=2 * ends.target + 1, count=2 * ends.count, two_sided=True
    )


def _by_spelling(source: Coded, target: Coded) -> Numbered:
    if source.names is target.names and source.names.n_unique() == len(source.names):
        return Numbered(source.codes, target.codes, len(source.names), source.names.gather, False)
    joint = as_coded(concatenate([source.names, target.names]))
    numbers = joint.codes[: len(source.names)][source.codes], joint.codes[len(source.names) :][target.codes]
    return Numbered(*numbers, len(joint.names), joint.names.gather, False)


def _by_value(source: Column, target: Column) -> Numbered | None:
    """Integers that lie close together number themselves."""
    if isinstance(source, np.ndarray) and isinstance(target, np.ndarray):
        return _from_least(source, target)
    import polars as pl

    typed = as_series(source), as_series(target)
    if not typed[0].dtype.is_integer() or typed[0].dtype in (pl.UInt64, pl.Int128, pl.UInt128):
        return None
    filled = (c.fill_null(c.min() or 0) if c.has_nulls() else c for c in typed)
    # Only int32 ids are numbered where they lie.
    ends = _from_least(*(c.to_numpy(writable=c.dtype == pl.Int32) for c in filled))
    dtype = typed[0].dtype
    return ends and ends._replace(ids=lambda numbers: pl.Series(ends.ids(numbers)).cast(dtype))


def _from_least(source: Array, target: Array) -> Numbered | None:
    extremes = gather(
        lambda ids: (int(ids.min()), int(ids.max())) if len(ids) else (0, 0), (source, target), "encoding ids"
    )
    least, most = min(low for low, _ in extremes), max(high for _, high in extremes)
    # A table this long costs less than hashing, and its memory still follows the number of rows.
    longest = min(max(4 * len(source), min(64 * len(source), 2**24), 2**16), 2**30 - 1)
    if most - least >= longest:
        return None
    least = 0 if 0 <= least < most - least and most < longest else least

    def from_least(ids: Array) -> Array:
        if ids.dtype == np.int32 and not least:
            return ids
        return np.subtract(ids, least, out=np.empty(len(ids), np.int32), dtype=np.int64, casting="unsafe")

    return Numbered(from_least(source), from_least(target), most - least + 1, lambda n: n + least, True)


def _by_lookup(source: Column, target: Column) -> Numbered:
    import polars as pl

    memory.require(48 * len(source), "Numbering the ids")
    plain = isinstance(source, np.ndarray)
    columns = [pl.Series(ids, dtype=pl.Int64) if plain else as_series(ids) for ids in (source, target)]
    every = as_series(union(columns))
    ids = every.to_numpy().__getitem__ if plain else every.gather
    return Numbered(positions(columns[0], every), positions(columns[1], every), len(every), ids, False)


def _own_codes(ends: Numbered, kept: Array) -> tuple[Vertices, Array]:
    present = np.zeros(ends.count, bool)
    blocks = even_blocks(len(kept), 2**22)
    gather(lambda b: mark_ends(ends.source[b], ends.target[b], kept[b], present), blocks, "encoding ids")
    used = np.flatnonzero(present)
    ids = ends.ids(used >> ends.two_sided)
    if not ends.in_order:
        order = id_order(ids)
        used, ids = used[order], ids[order]
    code = np.empty(ends.count, np.int32)
    code[used] = np.arange(len(used))
    return Vertices(ids, used & 1 == 1 if ends.two_sided else None), code


def _known_codes(ends: Numbered, kept: Array, known: Vertices | None) -> tuple[Vertices, Array] | None:
    """Where integers number themselves, a part can take the whole input's codes without finding its own."""
    if known is None or not ends.in_order or ends.two_sided or known.code_table is None:
        return None
    first, table = known.code_table
    begin = int(ends.ids(np.zeros(1, np.int64))[0]) - first
    if begin < 0 or begin + ends.count > len(table):
        return None  # a row that is dropped has an id beyond all vertices
    kept &= ends.source != ends.target
    return known, table[begin:]


def encode(
    ends: Numbered, time: Array, kept: Array, known: Vertices | None = None
) -> tuple[Vertices, Array, Array, Array]:
    """The vertices, and the kept items' source, target and time. Self-loops are struck from `kept`.

    `known` has all these vertices and more, and may be given back in their place.
    """
    vertices, code = _known_codes(ends, kept, known) or _own_codes(ends, kept)
    count = int(np.count_nonzero(kept))

    def pack(column: Array) -> Array:
        if column is time:
            return _packed_words(column, kept)
        pack_ends(column, kept, code)
        return _first(column, count)

    source, target, time = gather(pack, (ends.source, ends.target, time), "encoding ids")
    return vertices, source, target, time


def _first(column: Array, count: int) -> Array:
    # A view would keep the room of all the dropped rows.
    return column[:count] if 8 * count > 7 * len(column) else column[:count].copy()


def _packed_words(column: Array, kept: Array) -> Array:
    if (count := int(np.count_nonzero(kept))) < len(kept):
        pack_words(column := np.require(column, np.int64, ["C", "W"]), kept)
    return _first(column, count)


def packed(cells: Cells, kept: Array) -> Cells:
    """The kept cells of a further column, where they lie if they can."""
    if isinstance(cells, Scaled):
        null = None if cells.null is None else cells.null[kept]
        return replace(cells, values=_packed_words(cells.values, kept), null=null)
    if isinstance(cells, np.ndarray):
        return _packed_words(cells, kept)
    return cells if kept.all() else taken(cells, kept)
