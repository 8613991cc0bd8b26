"""Rows of codes as the tables that users see, with ids, times, labels and input rows."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl

from folty._ingest.dataset import Reading
from folty._ingest.table import unique_names
from folty._model.edges import Array
from folty._model.frozen import frozen
from folty._model.query import Query
from folty._model.rows import Rows
from folty._model.schema import Field, Kind, Schema
from folty._output.tables import series
from folty._sql.integers import quotients


@frozen
class Namer:
    reading: Reading
    extent: tuple[int, int]
    wide_ticks: Array | None
    labels: pl.DataFrame | None = None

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

    def different_ids(self, codes: Array) -> list[Any]:
        """Where a source and a target share an id, as under --two-sided, the target's says so."""
        vertices = self.reading.vertices
        ids = vertices.named(codes)
        if vertices.is_target is None:
            return ids.to_list()
        clashes = ids.is_duplicated().to_numpy() & vertices.is_target[codes]
        return [f"{id_} (target)" if clash else id_ for id_, clash in zip(ids, clashes, strict=True)]

    def lists(self, owner: Array, codes: Array, count: int) -> pl.Series:
        """A list of names for each of `count` rows, from vertices that are sorted by their rows."""
        lists = pl.DataFrame({"row": owner.astype(np.int64), "names": self.display_names(codes)})
        every = pl.DataFrame({"row": np.arange(count)})
        joined = every.join(lists.group_by("row").agg("names"), on="row", how="left", maintain_order="left")
        return joined["names"].fill_null([])

    def table(
        self,
        schema: Schema,
        rows: Rows,
        lists: Mapping[str, Rows] | None = None,
        cases: Array | None = None,
        first: int = 0,
    ) -> pl.DataFrame:
        """`lists` and `cases` are those of an answer, in which these rows begin at `first`."""
        columns = {field.name: self._column(field, rows) for field in schema.fields}
        for field in schema.fields[: schema.level] if self.labels is not None else ():
            columns[f"{field.name}_label"] = self.label(rows.flat([field.key])[0])
        if cases is not None:
            columns["case"] = pl.Series(cases[first : first + len(rows)])
        for name, listed in (lists or {}).items():
            listed = listed.take(slice(*np.searchsorted(listed["solution"], [first, first + len(rows)])))
            columns[name] = self.lists(listed["solution"] - first, listed["witness"], len(rows))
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
        **found.select(["case"]).columns,
        "edge": pl.Series(labels).gather(found["part"]),
        "row": found["row"] + 1,
    }
    cells = cells.rename(dict(zip(cells.columns, unique_names(cells.columns, list(own)), strict=True)))
    return pl.DataFrame(own).hstack(cells)
