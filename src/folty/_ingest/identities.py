"""--id: rows with the same id are one.

A first pass hashes every row's id. Only the rows whose hash occurs twice are read again, whole, and compared.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from folty._ingest.column import Cells, Form
from folty._ingest.meaning import fingerprints
from folty._ingest.meaning.columns import Input, given_columns
from folty._ingest.settled import Settled
from folty._ingest.stack import frames_end_to_end, same_column
from folty._ingest.table import Table
from folty._ingest.tables.versioned import Versioned, Versions
from folty._ingest.whole import Whole
from folty._model.edges import Array, run_starts
from folty._model.options import ReadOptions
from folty._model.rows import Rows
from folty._runtime import memory
from folty._runtime.schedule import even_blocks

if TYPE_CHECKING:
    import polars as pl

_ROWS_AT_ONCE = 2**18
_ROWS_READ_AGAIN = 2**20
_BYTES_PER_KEY = 72  # with its copies, as they are joined and sorted


def id_columns(table: Table, options: ReadOptions) -> list[int]:
    """Those that --id names."""
    if options.id in (None, "none"):
        return []
    return list(range(len(table.names))) if options.id == "all" else given_columns(table, "id", options.id)


def with_versions(whole: Whole, settled: Settled) -> list[Input]:
    inputs, first = whole.inputs, whole.inputs[0][0]
    if not (columns := id_columns(first, settled.options)):
        return inputs
    found = sharing_an_id(
        whole, settled, None if settled.options.id == "all" else columns, range(len(inputs))
    )
    if not len(found):
        return inputs
    leader = np.flatnonzero(starts := found.starts("key", "id"))[np.cumsum(starts) - 1]
    without_id = found["key"] == 0
    moved = ~without_id & (found["edge"] != found["edge"][leader])
    versions = Rows(leader=leader, cells=found["cells"], at=np.arange(len(found))).where(~without_id & ~moved)
    # A version that comes again is not new, so an old export does not undo a correction.
    new = versions.distinct("leader", "cells").sorted_by("at") if len(versions) else versions
    last = new.where(run_starts(new["leader"][::-1])[::-1] & (new["at"] != new["leader"]))
    corrected, corrections = found.take(last["leader"]), _cells(whole, settled, found.take(last["at"]))

    versioned = []
    for number, (table, layout) in enumerate(inputs):
        own = found["part"] == number
        repeated, lacking, other = (
            np.sort(found["row"][own & some]) for some in (~starts & ~without_id & ~moved, without_id, moved)
        )
        places = np.flatnonzero(corrected["part"] == number)
        places = places[np.argsort(corrected["row"][places])]
        names = [name for c, name in enumerate(table.names) if c not in layout.columns]
        cells = None if corrections is None or not len(places) else _among(corrections[places], names)
        id_names = () if settled.options.id == "all" else _own_names(first, table, columns)
        changes = Versions(repeated, id_names, lacking, other, corrected["row"][places], cells)
        versioned.append((Versioned(table, changes) if own.any() else table, layout))
    return versioned


def _among(frame: pl.DataFrame, names: list[str]) -> pl.DataFrame | None:
    import polars as pl

    columns = [column for column in frame.get_columns() if column.name in names]
    return pl.DataFrame(columns) if columns else None


def _own_names(first: Table, table: Table, columns: list[int]) -> tuple[str, ...]:
    return tuple(table.names[same_column([first, table], column)[1][0]] for column in columns)


def _by_part(rows: Rows) -> Iterator[tuple[int, Array]]:
    """Each part's number, and the places of its rows among these, in the order of the rows."""
    order = np.lexsort([rows["row"], rows["part"]])
    for places in np.split(order, np.flatnonzero(run_starts(rows["part"][order]))[1:]) if len(rows) else ():
        yield int(rows["part"][places[0]]), places


def _cells(whole: Whole, settled: Settled, rows: Rows) -> pl.DataFrame | None:
    if not (places := dict(_by_part(rows))):
        return None
    frames = whole.each(_rows_at, {part: (settled, rows["row"][some]) for part, some in places.items()})
    return frames_end_to_end(frames)[np.argsort(np.concatenate(list(places.values())))]


def _rows_at(part: Input, _: int, settled: Settled, rows: Array) -> pl.DataFrame:
    return part[1].told(part[0], settled).rows_at(rows)


def sharing_an_id(whole: Whole, settled: Settled, columns: list[int] | None, parts: Iterable[int]) -> Rows:
    """The rows that may share an id, or have none, by id and then in input order. No columns mean all.

    `key` and `id` are two hashes of the id, and `key` is 0 for none. `file` counts within the part.
    """
    first = whole.inputs[0][0]
    names = {part: columns and _own_names(first, whole.inputs[part][0], columns) for part in parts}
    found = whole.shared(_keys, {part: (settled, own) for part, own in names.items()})
    if not len(found):
        return found
    found = with_prints(whole, settled, found.distinct("part", "row"), names)
    return found.take(np.lexsort([found["id"], found["key"]]))


def with_prints(
    whole: Whole, settled: Settled, rows: Rows, id_names: dict[int, Any], only: Collection[str] | None = None
) -> Rows:
    """Rows that are sorted by part and row, with hashes of their `id`, `edge` and `cells`."""
    arguments = {part: (settled, rows["row"][at], id_names.get(part), only) for part, at in _by_part(rows)}
    return rows.add(**Rows.join(whole.each(_prints, arguments)).columns)


def _hashes(part: Input, columns: list[Cells], options: ReadOptions, seed: int, only: Any = None) -> Rows:
    table, layout = part
    others = {table.names[c]: cells for c, cells in enumerate(columns) if c not in layout.columns}
    others = {name: cells for name, cells in others.items() if only is None or name in only}
    edge = fingerprints.of_edges(columns, layout, options, seed)
    return Rows(edge=edge, cells=fingerprints.of_cells(others, len(edge), seed))


def _signed(hashes: Array) -> Array:
    """Small enough to be sorted with other integers."""
    return (hashes >> np.uint64(2)).astype(np.int64)


def _keys(part: Input, number: int, settled: Settled, names: tuple[str, ...] | None) -> Rows:
    table = part[1].told(part[0], settled)
    loaded = table.load([(table.names.index(name), Form.RAW) for name in names or table.names])
    length = len(loaded.columns[0])
    memory.require(_BYTES_PER_KEY * length, "Comparing the rows' ids")
    keys = np.empty(length, np.int64)
    for block in even_blocks(length, _ROWS_AT_ONCE):
        cells = [column[block] for column in loaded.columns]
        whole_rows = () if names else _hashes(part, cells, settled.options, 0).columns.values()
        keys[block] = _signed(fingerprints.rough_ids(cells) if names else fingerprints.mixed(*whole_rows))
    rows = np.delete(np.arange(len(keys)), loaded.broken)
    # A row with no id stands twice, so that it is found like one that shares its id.
    rows = np.concatenate([rows, rows[keys[rows] == 0]])
    files = np.searchsorted(loaded.file_starts, rows, "right").astype(np.int32) - 1
    return Rows(key=keys[rows], part=np.full(len(rows), number, np.int32), row=rows, file=files)


def _prints(part: Input, number: int, settled: Settled, rows: Array, names: Any, only: Any) -> Rows:
    blocks = []
    for first in range(0, len(rows), _ROWS_READ_AGAIN):
        frame = _rows_at(part, number, settled, rows[first : first + _ROWS_READ_AGAIN])
        found = _hashes(part, [column.alias("") for column in frame.get_columns()], settled.options, 1, only)
        edge, cells = found["edge"], fingerprints.mixed(found["edge"], found["cells"])
        id = fingerprints.of_ids([frame[name] for name in names], 1) if names else cells
        blocks.append(Rows(id=_signed(id), edge=_signed(edge), cells=_signed(cells)))
    return Rows.join(blocks)
