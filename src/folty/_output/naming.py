"""Rows of codes as the tables that users see, with ids, times, labels and input rows."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from folty._execute.loaded import LoadedNetwork
from folty._ingest.dataset import Reading
from folty._ingest.table import unique_names
from folty._model.edges import Array
from folty._model.query import Query
from folty._model.rows import Rows
from folty._model.schema import Field, Kind, Schema
from folty._output import series
from folty._sql.integers import quotients


@dataclass(frozen=True)
class Namer:
    reading: Reading
    extent: tuple[int, int]
    wide_ticks: Array | None
    labels: pl.DataFrame | None = None

    @staticmethod
    def of(network: LoadedNetwork, labels: pl.DataFrame | None = None) -> "Namer":
        return Namer(network.reading, network.executor.extent, network.executor.wide_ticks, labels)

    def ticks(self, time: Array) -> Array:
        return time if self.wide_ticks is None else self.wide_ticks[time]

    def times(self, time: Array) -> pl.Series:
        return series.times(self.ticks(time), self.reading.scale, self.extent)

    def label(self, codes: Array) -> pl.Series:
        assert self.labels is not None
        ids = self.reading.vertices.named(codes).cast(pl.String).to_frame("id")
        return ids.join(self.labels, on="id", how="left", maintain_order="left")["label"]

    def display_names(self, codes: Array) -> pl.Series:
        """Each vertex's label if it has one, and otherwise its id."""
        ids = self.reading.vertices.named(codes)
        return ids if self.labels is None else self.label(codes).fill_null(ids.cast(pl.String))

    def lists(self, owner: Array, codes: Array, count: int) -> pl.Series:
        """A list of names for each of `count` rows, from vertices that are sorted by their rows."""
        lists = pl.DataFrame({"row": owner.astype(np.int64), "names": self.display_names(codes)})
        every = pl.DataFrame({"row": np.arange(count)})
        joined = every.join(lists.group_by("row").agg("names"), on="row", how="left", maintain_order="left")
        return joined["names"].fill_null([])

    def table(self, schema: Schema, rows: Rows, witnesses: Rows | None = None) -> pl.DataFrame:
        """`witnesses` are those of the answer whose first rows these are."""
        columns = {field.name: self._column(field, rows) for field in schema.fields}
        for field in schema.fields[: schema.level] if self.labels is not None else ():
            columns[f"{field.name}_label"] = self.label(rows.flat([field.key])[0])
        if witnesses is not None:
            witnesses = witnesses.where(witnesses["solution"] < len(rows))
            columns["witnesses"] = self.lists(witnesses["solution"], witnesses["witness"], len(rows))
        return pl.DataFrame(columns)

    def _column(self, field: Field, rows: Rows) -> pl.Series:
        if field.kind is Kind.SHARE:
            return _shares(rows)
        if field.key not in rows and field.kind in (Kind.COUNT, Kind.VALUE):
            return pl.repeat(None, len(rows), dtype=pl.Int64, eager=True)
        column: Any = rows[field.key] if field.key in rows else np.zeros(0, np.int64)
        match field.kind:
            case Kind.VERTEX:
                return self.reading.vertices.named(column)
            case Kind.VERTICES:
                return self.lists(np.nonzero(column >= 0)[0], column[column >= 0], len(rows))
            case Kind.TIME:
                return self.times(column)
            case Kind.VALUE:
                return column.to_series()
        return pl.Series(column, dtype=pl.Boolean if field.kind is Kind.FLAG else pl.Int64)


def _shares(rows: Rows) -> pl.Series:
    if "part" in rows:
        return pl.Series(quotients(rows["part"].data, rows["whole"].data))
    if "size" not in rows:
        return pl.repeat(None, len(rows), dtype=pl.Float64, eager=True)
    return (pl.Series(rows["hits"]) / pl.Series(rows["size"])).fill_nan(None)


def by_input_row(found: Rows) -> Rows:
    """The edges that a list made of one input row show as that row, once."""
    return found.distinct("solution", "part", "row")


def evidence_table(query: Query, found: Rows, cells: pl.DataFrame) -> pl.DataFrame:
    """`cells` has the input's row for each edge that was found."""
    labels = [
        query.part_label(p) if p in query.pattern.positive else "" for p in range(len(query.pattern.parts))
    ]
    own = {
        "solution": found["solution"] + 1,
        "edge": pl.Series(labels).gather(found["part"]),
        "row": found["row"] + 1,
    }
    cells.columns = unique_names(cells.columns, list(own))
    return pl.DataFrame(own).hstack(cells)
