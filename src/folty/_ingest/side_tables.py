"""Side tables that say something about each vertex: its time, or its label."""

from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from folty._ingest.formats import open_tables
from folty._ingest.meaning.columns import vertex_times_layout
from folty._ingest.meaning.ids import as_ids
from folty._ingest.meaning.times import TimeColumn, Times, join_clock, read_times
from folty._ingest.options import ReadOptions
from folty._ingest.table import Column, Table, as_series, concatenate
from folty._ingest.text.dialect import NoRows
from folty._model.edges import Array
from folty._model.errors import InputError

_NAME_COLUMNS = {"name", "label", "title"}


def _side_tables(data: Any, flag: str, separator: str | None = None) -> list[Table]:
    """A side table may have its own separator, so the edges' is tried only if it shows none."""
    rows = list(data.items()) if isinstance(data, dict) else data
    try:
        tables = open_tables(rows, ReadOptions(), least_width=2)
    except NoRows:
        if separator is None:
            raise
        tables = []
    if separator and (not tables or len(tables[0].names) < 2):
        tables = open_tables(rows, ReadOptions(separator=separator), least_width=2)
    for table in tables:
        if len(table.names) < 2:
            raise InputError(
                f"{flag} needs two columns, the vertex first, and {table.name} has {len(table.names)}"
            )
    return tables


def _text(column: Column) -> pl.Series:
    return as_series(as_ids(column)).cast(pl.String)


def _labels_in(table: Table) -> pl.DataFrame:
    if table.split_at_blanks and len(table.names) > 2:
        raise InputError(f"{table.name}: names with blanks need a tab or a comma after the vertex")
    header = table.names if table.has_header or not table.sample else table.sample[0]
    named = [c for c, name in enumerate(header) if name.lower() in _NAME_COLUMNS]
    label = named[-1] if named else 1
    vertex = int(label == 0)
    loaded = table.load([vertex, label])
    if len(loaded.broken):
        place, fault = table.place(int(loaded.broken[0]))
        raise InputError(f"{table.name}, {place}: {fault}. Quote cells that hold the separator")
    frame = pl.DataFrame({"id": _text(loaded.columns[0]), "label": as_series(loaded.columns[1]).cast(str)})
    # Among names, a first row can pass for a header. Kept as a label, a real header does no harm.
    top = pl.DataFrame({"id": [table.names[vertex]], "label": [table.names[label]]})
    return pl.concat([frame, top]) if table.has_header and table.path and not named else frame


def read_labels(data: Any) -> pl.DataFrame:
    """Columns `id` and `label`, both text. A vertex's first label counts."""
    frame = pl.concat(map(_labels_in, _side_tables(data, "--labels")))
    return frame.filter(pl.col("label") != "").unique("id", keep="first")


def times_of_sources(sources: Column, options: ReadOptions) -> tuple[Times, Array]:
    """Each edge's time, and which edges start at a vertex that has two."""
    tables, starts = _side_tables(options.node_times, "--node-times", options.separator), _text(sources)
    parts, headers, wanted = [], [], starts.unique().implode()
    for table in tables:
        vertex, time = vertex_times_layout(table, options)
        loaded = table.timed_by(time[0], False).load([vertex, *time])
        ids = _text(loaded.columns[0])
        # Vertices that start no edge must not sway how the times are read.
        rows = np.setdiff1d(ids.is_in(wanted).arg_true().to_numpy(), loaded.broken)
        parts.append((ids[rows], join_clock(*loaded.columns[1:])[rows]))
        headers.append(table.names[time[0]] if table.has_header else "")
    ids, cells = pl.concat(part[0] for part in parts), concatenate([part[1] for part in parts])
    times = read_times(cells, TimeColumn(tables[0].name, headers[0], tables[0].decimal_comma), options)

    known = pl.DataFrame({"id": ids, "same": np.unique(times.ticks, return_inverse=True)[1]}).with_row_index()
    known = known if times.bad is None else known.filter(~times.bad)
    known = known.group_by("id").agg(pl.first("index"), twice=pl.col("same").n_unique() > 1)
    found = starts.to_frame("id").join(known, on="id", how="left", maintain_order="left")
    twice = found["twice"].fill_null(False).to_numpy()
    ticks = np.append(times.ticks, 0)[found["index"].fill_null(len(ids)).to_numpy()]
    return replace(times, ticks=ticks, bad=twice | found["index"].is_null().to_numpy()), twice
