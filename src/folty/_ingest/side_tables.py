"""Side tables that say something about vertices: which they are, their times, labels or other columns."""

import os
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from folty._ingest.column import Cells, Form, as_series
from folty._ingest.formats import Origin
from folty._ingest.id_lists import id_list
from folty._ingest.meaning import marks, vocabulary
from folty._ingest.meaning.ids import as_ids, as_listed
from folty._ingest.meaning.typed import Locale, typed
from folty._ingest.meaning.vertices import Vertices, as_keys
from folty._ingest.stack import Stack, StackColumn, same_column
from folty._ingest.table import Table
from folty._ingest.text.dialect import NoRows
from folty._model.errors import InputError, UsageError, shown
from folty._model.frozen import frozen
from folty._model.options import ReadOptions
from folty._sql.aggregates import summable
from folty._sql.values import Values

_NAME_COLUMNS = {"name", "label", "title"}
_PLAIN = ReadOptions()


def side_tables(data: Any, flag: str, edges: ReadOptions) -> list[Table]:
    """A side table may have its own separator, so the edges' is tried only if it shows none."""
    is_columns = isinstance(data, dict) and all(isinstance(v, list | np.ndarray) for v in data.values())
    rows = list(data.items()) if isinstance(data, dict) and not is_columns else data
    origin, separator = Origin(rows), edges.separator
    own = ReadOptions(encoding=edges.encoding, quote=edges.quote if edges.quote in ("none", '"') else None)
    try:
        tables = origin.tables(own, least_width=2, of_edges=False)
    except NoRows:
        if separator is None:
            raise
        tables = []
    if separator and (not tables or len(tables[0].names) < 2):
        tables = origin.tables(replace(own, separator=separator), least_width=2, of_edges=False)
    for table in tables:
        if len(table.names) < 2:
            raise InputError(
                f"{flag} needs two columns, the vertex first, and {table.name} has {len(table.names)}"
            )
    return tables


def _text(column: Cells) -> pl.Series:
    return as_listed(as_series(as_ids(column)).cast(pl.String))


def _whole(tables: list[Table], columns: list[int]) -> Stack:
    """These columns, of which the first holds ids."""
    forms = [Form.ID, *[Form.RAW] * (len(columns) - 1)]
    stack = Stack(
        tables, [StackColumn(same_column(tables, c), f) for c, f in zip(columns, forms, strict=True)]
    )
    if len(stack.broken):
        place, fault = stack.place(int(stack.broken[0]))
        raise InputError(f"{place}: {fault}. Quote cells that hold the separator")
    return stack


def read_ids(path: str | os.PathLike[str], encoding: str | None = None) -> list[str]:
    """The ids of `file:PATH`: its lines, or its column of ids if it is a table."""
    listed = id_list(path, encoding)
    if isinstance(listed, list):
        spelled = as_listed(pl.Series(list(map(str, listed)), dtype=pl.String))
        return [one if one == plain else plain for one, plain in zip(listed, spelled, strict=True)]
    tables, column = listed
    ids = _text(_whole(tables, [column]).columns[0])
    return ids.filter(~ids.is_in(list(vocabulary.NOBODY))).to_list()


def _labels_in(table: Table) -> pl.DataFrame:
    if table.split_at_blanks and len(table.names) > 2:
        raise InputError(f"{table.name}: names with blanks need a tab or a comma after the vertex")
    header = table.names if table.has_header or not table.sample else table.sample[0]
    named = [c for c, name in enumerate(header) if name.lower() in _NAME_COLUMNS]
    label = named[-1] if named else 1
    vertex = int(label == 0)
    ids, labels = _whole([table], [vertex, label]).columns
    frame = pl.DataFrame({"id": _text(ids), "label": as_series(labels).cast(str)})
    # Among names, a first row can pass for a header. Kept as a label, a real header does no harm.
    top = pl.DataFrame({"id": [table.names[vertex]], "label": [table.names[label]]})
    return pl.concat([frame, top]) if table.has_header and table.paths and not named else frame


def read_labels(data: Any, vertices: Vertices | None = None, options: ReadOptions = _PLAIN) -> pl.DataFrame:
    """Columns `id` and `label`, both text. A vertex's first label counts.

    With `vertices`, a `0x` address is spelled as they spell it.
    """
    frame = pl.concat(map(_labels_in, side_tables(data, "--labels", options))).filter(pl.col("label") != "")
    if vertices is not None:
        own = pl.DataFrame({"id": as_series(vertices.ids).cast(pl.String), "key": vertices.keys()})
        frame = frame.select("label", key=as_keys(frame["id"])).join(own, on="key", maintain_order="left")
    return frame.select("id", "label").unique("id", keep="first")


@frozen
class VertexTable:
    """The table of --vertices, with one row for each vertex that it knows."""

    frame: pl.DataFrame  # the ids first; cells are text as it was written, or of the table's own types
    decimal_comma: bool | None

    @property
    def names(self) -> list[str]:
        return self.frame.columns

    def column(self, name: str, vertices: Vertices) -> pl.Series:
        """A cell for each vertex code, which is null where the table lacks the vertex."""
        if name not in self.names:
            raise UsageError(
                f"--vertices has no column {shown(name)}. It has {', '.join(self.names)}. "
                "Its first row names its columns, so add a header if it has none"
            )
        known = pl.DataFrame({"key": as_keys(self.frame.to_series()), "cell": self.frame[name]})
        cells = vertices.keys().to_frame("key").join(known, on="key", how="left", maintain_order="left")
        return cells["cell"]


def read_vertex_table(data: Any, options: ReadOptions = _PLAIN) -> VertexTable:
    """A file or a table whose first row names its columns, of which the first holds the ids."""
    if isinstance(data, dict) and data and all(isinstance(about, dict) for about in data.values()):
        data = [{"id": vertex} | about for vertex, about in data.items()]
    tables = [table.with_first_row_as_header() for table in side_tables(data, "--vertices", options)]
    names = tables[0].names
    stack = _whole(tables, list(range(len(names))))
    ids, *rest = stack.columns
    frame = pl.DataFrame(dict(zip(names, [_text(ids), *map(as_series, rest)], strict=True)))
    rows = frame.select(key=as_keys(frame.to_series()), rest=pl.struct(pl.nth(range(1, len(names)))))
    rows = rows.with_row_index().filter(~pl.col("key").is_in(list(vocabulary.NOBODY)))
    rows = rows.unique(["key", "rest"], keep="first", maintain_order=True)
    if len(again := rows.filter(~pl.col("key").is_first_distinct())):
        row = again["index"][0]
        raise InputError(
            f"{stack.place(row)[0]}: the vertex {shown(frame[row, 0])} has two different rows. "
            "--vertices needs one for each"
        )
    return VertexTable(frame[rows["index"]], marks.decimal_comma([(table, [0]) for table in tables], options))


def read_rates(data: Any, options: ReadOptions) -> tuple[Values, Values]:
    """The currencies of --rates, and their rates."""
    tables = side_tables(data, "--rates", options)
    named = [c for c, name in enumerate(tables[0].names) if {"rate", "kurs"} & set(vocabulary.words_of(name))]
    column = named[0] if len(named) == 1 else 1
    currencies, cells = _whole(tables, [int(column == 0), column]).columns
    rates = typed(cells, Locale(marks.decimal_comma([(table, []) for table in tables], options)), "--rates")
    if rates.kind not in ("exact", "float") or (rates.missing | (rates.data <= 0)).any():
        why = f", and these are text, {rates.why_text}" if rates.why_text else ""
        raise InputError(f"{tables[0].name}: --rates needs a number above 0 for each currency{why}")
    return Values.text(_text(currencies)), summable(rates, "--rates")
