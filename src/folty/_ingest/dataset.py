"""A network as it was read: its edges, and the way back from them to ids, times and input rows."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from folty._ingest.meaning.columns import Layout, label
from folty._ingest.meaning.ids import Vertices
from folty._ingest.options import ReadOptions
from folty._ingest.table import Table
from folty._model.edges import Array, Edges, offsets
from folty._model.errors import counted
from folty._model.time import UNIT_NAMES, TimeScale

if TYPE_CHECKING:
    import polars as pl


class Tally(NamedTuple):
    """What became of the input's rows."""

    rows: int
    filtered: int
    bad: int
    self_loops: int


@dataclass(frozen=True)
class Reading:
    """How the input was read. On a cluster, this is all that the client holds of it."""

    tables: list[Table]
    layout: Layout  # of the first table
    options: ReadOptions
    vertices: Vertices
    scale: TimeScale
    date_order: str
    tally: Tally

    @property
    def name(self) -> str:
        return self.tables[0].name if len(self.tables) == 1 else f"{len(self.tables)} files"

    @property
    def paths(self) -> list[str | Path]:
        side = self.options.node_times
        return [
            *(table.path for table in self.tables if table.path),
            *([side] if isinstance(side, str | Path) else []),
        ]

    def roles(self) -> dict[str, str]:
        table, layout = self.tables[0], self.layout
        time = " + ".join(label(table, column) for column in layout.time) or "the source's, from --node-times"
        return {"source": label(table, layout.source), "target": label(table, layout.target), "time": time}

    def time_words(self) -> str:
        if self.scale.kind != "date":
            return f"{UNIT_NAMES[self.scale.unit]}s"
        return "dates" + ("" if self.date_order == "any" else f", {self.date_order}")

    def summary(self) -> str:
        roles = ", ".join(f"{role} = {column}" for role, column in self.roles().items())
        tally = self.tally
        dropped = {"filtered row": tally.filtered, "bad row": tally.bad, "self-loop": tally.self_loops}
        losses = ", ".join(counted(number, noun) for noun, number in dropped.items() if number)
        text = f"read {counted(tally.rows, 'row')} from {self.name}: {roles} ({self.time_words()})"
        return text + (f"; dropped {losses}" if losses else "")


@dataclass(frozen=True)
class Dataset:
    reading: Reading
    edges: Edges
    kept: Array  # per input row: whether it became an edge
    order: Array | None  # each edge's place among the kept rows, if they were not in time order
    lengths: list[int]  # rows in each table

    def input_rows(self, edge: Array | slice) -> Array:
        """From 0, across all tables."""
        return np.flatnonzero(self.kept)[edge if self.order is None else self.order[edge]]

    def cells(self, rows: Array) -> pl.DataFrame:
        """Every input column of these rows, read again now."""
        import polars as pl

        wanted, inverse = np.unique(rows, return_inverse=True)
        first = offsets(np.array(self.lengths, np.int64))
        cuts = np.searchsorted(wanted, first)
        frames = [
            table.rows_at(wanted[cuts[i] : cuts[i + 1]] - first[i])
            for i, table in enumerate(self.reading.tables)
            if i == 0 or cuts[i] < cuts[i + 1]
        ]
        try:
            return pl.concat(frames, how="diagonal_relaxed")[inverse]
        except pl.exceptions.SchemaError:  # one file has a time zone, say, and another none
            as_text = {pl.selectors.temporal(): pl.String()}
            return pl.concat([frame.cast(as_text) for frame in frames], how="diagonal_relaxed")[inverse]  # type: ignore[arg-type]
