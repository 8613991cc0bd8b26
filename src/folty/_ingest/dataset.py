"""A network as it was read: its edges, and the way back from them to ids, times and input rows."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, cast

import numpy as np

from folty._ingest import stack
from folty._ingest.column import Cells, Column, Form, Scaled
from folty._ingest.meaning.columns import Layout, label, listing
from folty._ingest.meaning.vertices import Vertices
from folty._ingest.table import Table
from folty._model.edges import Array, Edges
from folty._model.errors import UsageError, counted, shown
from folty._model.options import ReadOptions
from folty._model.time import UNIT_NAMES, TimeScale

if TYPE_CHECKING:
    import polars as pl


class Tally(NamedTuple):
    """What became of the input's rows. Once a list is split, each of its items counts by itself."""

    rows: int
    filtered: int
    bad: int
    self_loops: int
    nobody: int  # a source or a target is missing
    from_lists: int  # how many more items than rows there are

    @property
    def usable(self) -> int:
        return self.rows + self.from_lists - self.bad - self.nobody

    @property
    def edges(self) -> int:
        return self.usable - self.filtered - self.self_loops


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
    def files(self) -> list[str]:
        return [file for table in self.tables for file in table.files]

    @property
    def name(self) -> str:
        return self.tables[0].name if len(self.files) <= 1 else f"{len(self.files):,} files"

    @property
    def paths(self) -> list[str | Path]:
        sides = self.options.node_times, self.options.rates
        return [
            *(path for table in self.tables for path in table.paths),
            *(side for side in sides if isinstance(side, str | Path)),
        ]

    @property
    def column_names(self) -> list[str]:
        """With no header, they are column_1, column_2 and so on."""
        return self.tables[0].names

    @property
    def decimal_comma(self) -> bool | None:
        """None if nothing in the files says."""
        return stack.decimal_comma_of(self.tables)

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
        dropped = {
            "filtered row": tally.filtered,
            "bad row": tally.bad,
            "one-ended row": tally.nobody,
            "self-loop": tally.self_loops,
        }
        losses = ", ".join(counted(number, noun) for noun, number in dropped.items() if number)
        remarks = {
            f"read {counted(tally.rows, 'row')} from {self.name}: {roles} ({self.time_words()})": True,
            "sources and targets are two sides": self.options.two_sided,
            f"lists make {counted(tally.from_lists, 'more edge')}": tally.from_lists,
            f"dropped {losses}": losses,
        }
        return "; ".join(remark for remark, applies in remarks.items() if applies)


@dataclass(frozen=True)
class Dataset:
    """An item is an input row, or one of the several that a row with a list makes."""

    reading: Reading
    edges: Edges
    dropped: Array  # the items that became no edge
    order: Array | None  # each edge's place among the other items, if they were not in time order
    item_rows: Array | None  # each item's input row, if there were lists
    lengths: list[int]  # rows in each table
    preloaded: Mapping[str, Cells]  # by input row, as `numbers` would read them

    @property
    def kept(self) -> Array:
        """For each input row, whether it became an edge."""
        kept = np.zeros(sum(self.lengths), bool)
        kept[self.input_rows(slice(None))] = True
        return kept

    def input_rows(self, edge: Array | slice) -> Array:
        """From 0, across all tables. The edges of a list share their row."""
        item = self.items(edge)
        return item if self.item_rows is None else self.item_rows[item]

    def items(self, edge: Array | slice) -> Array:
        """As `input_rows`, but each edge has a number of its own."""
        if self.order is not None:
            place = self.order[edge].astype(np.int64)
        else:
            place = np.arange(*edge.indices(len(self.edges))) if isinstance(edge, slice) else np.asarray(edge)
        if 16 * len(place) < len(self.edges):
            return place + np.searchsorted(self.dropped - np.arange(len(self.dropped)), place, "right")
        return np.delete(np.arange(len(self.edges) + len(self.dropped)), self.dropped)[place]

    def cells(self, rows: Array) -> pl.DataFrame:
        """Every input column of these rows, read again now."""
        return stack.rows_at(self.reading.tables, self.lengths, rows)

    def column(self, name: str) -> Column:
        """One input column's cell for each edge."""
        return self.columns([name])[0]

    def columns(self, names: Sequence[str]) -> list[Column]:
        """Several, read in one pass."""
        return cast("list[Column]", self._for_edges(names, Form.RAW))

    def numbers(self, names: Sequence[str]) -> list[Column | Scaled]:
        """As `columns`, but text that is all plain decimals comes as Scaled, which is much quicker."""
        return cast("list[Column | Scaled]", self._for_edges(names, Form.NUMBER))

    def _for_edges(self, names: Sequence[str], form: Form) -> list[Cells]:
        reading, layout = self.reading, self.reading.layout
        for name in set(names) - set(reading.column_names):
            raise UsageError(
                f"there is no column {shown(name)}. The columns are {listing(reading.tables[0])}"
            )
        # A cell may hold a list, of which an edge has one item.
        ends = {
            reading.column_names[layout.source]: self.edges.source,
            reading.column_names[layout.target]: self.edges.target,
        }
        found = {n: c for n, c in self.preloaded.items() if form is Form.NUMBER or not isinstance(c, Scaled)}
        if missing := [name for name in dict.fromkeys(names) if name not in found and name not in ends]:
            places = (stack.same_column(reading.tables, reading.column_names.index(n)) for n in missing)
            loaded = stack.Stack(reading.tables, [(place, form, None) for place in places])
            found |= dict(zip(missing, loaded.columns, strict=True))
        in_order = self.order is None and self.item_rows is None and not len(self.dropped)
        rows = slice(None) if in_order else self.input_rows(slice(None))
        return [reading.vertices.ids[ends[name]] if name in ends else found[name][rows] for name in names]
