"""Side tables that say something about each vertex: its time, or its label."""

from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from folty._ingest import vocabulary
from folty._ingest.formats import open_tables
from folty._ingest.ids import as_ids
from folty._ingest.options import ReadOptions
from folty._ingest.table import Column, Table, as_series, concatenate
from folty._ingest.times import TimeColumn, Times, read_times
from folty._model.edges import Array
from folty._model.errors import InputError


def _side_tables(data: Any, flag: str) -> list[Table]:
    tables = open_tables(list(data.items()) if isinstance(data, dict) else data, ReadOptions(), least_width=2)
    for table in tables:
        if len(table.names) < 2:
            raise InputError(
                f"{flag} needs two columns, the vertex first, and {table.name} has {len(table.names)}"
            )
    return tables


def _text(column: Column) -> pl.Series:
    return as_series(as_ids(column)).cast(pl.String)


def _load(tables: list[Table], vertex: int, value: int) -> tuple[pl.Series, Column]:
    parts = [table.load([vertex, value]) for table in tables]
    for table, part in zip(tables, parts, strict=True):
        if len(part.broken):
            place, fault = table.place(int(part.broken[0]))
            raise InputError(f"{table.name}, {place}: {fault}. Quote cells that hold the separator")
    return _text(concatenate([part.columns[0] for part in parts])), concatenate(
        [part.columns[1] for part in parts]
    )


def read_labels(data: Any) -> pl.DataFrame:
    """Columns `id` and `label`, both text. A vertex's first label counts."""
    ids, labels = _load(_side_tables(data, "--labels"), 0, 1)
    frame = pl.DataFrame({"id": ids, "label": as_series(labels).cast(pl.String)})
    return frame.filter(pl.col("label") != "").unique("id", keep="first")


def times_of_sources(sources: Column, options: ReadOptions) -> tuple[Times, Array]:
    """Each edge's time, and which edges start at a vertex that has two."""
    tables = _side_tables(options.node_times, "--node-times")
    first = tables[0]
    ranks = {c: vocabulary.time_rank(name) for c, name in enumerate(first.names) if first.has_header}
    column = min((c for c in ranks if ranks[c] is not None), key=lambda c: ranks[c] or 0, default=1)
    ids, cells = _load([table.timed_by(column, False) for table in tables], int(column == 0), column)
    header = first.names[column] if first.has_header else ""
    times = read_times(cells, TimeColumn(first.name, header, first.decimal_comma), options)

    same = np.unique(times.ticks, return_inverse=True)[1]
    known = pl.DataFrame({"id": ids, "same": same if times.bad is None else np.where(times.bad, -1, same)})
    known = (
        known.with_row_index()
        .group_by("id")
        .agg(pl.first("index", "same"), twice=pl.col("same").n_unique() > 1)
    )
    found = _text(sources).to_frame("id").join(known, on="id", how="left", maintain_order="left")
    twice = found["twice"].fill_null(False).to_numpy()
    bad = twice | (found["same"].fill_null(-1) < 0).to_numpy()
    ticks = np.append(times.ticks, 0)[found["index"].fill_null(len(ids)).to_numpy()]
    return replace(times, ticks=ticks, bad=bad), twice
