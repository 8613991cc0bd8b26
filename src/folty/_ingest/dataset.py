"""A network as it was read: its edges, and the way back from them to ids, times and input rows."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, cast

import numpy as np

from folty._ingest import stack
from folty._ingest.column import Cells, Column, Form, Scaled, taken
from folty._ingest.identities import id_columns
from folty._ingest.items import form_for
from folty._ingest.meaning.columns import Layout
from folty._ingest.meaning.typed import ColumnType
from folty._ingest.meaning.vertices import Vertices
from folty._ingest.settled import Settled
from folty._ingest.table import Table, in_a_flag, label, listing
from folty._ingest.tables.computed import definitions
from folty._model.edges import Array, Edges
from folty._model.errors import UsageError, counted, shown
from folty._model.frozen import frozen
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
    repeated: int  # an earlier row stands for them

    @property
    def usable(self) -> int:
        return self.rows + self.from_lists - self.bad - self.nobody - self.repeated

    @property
    def edges(self) -> int:
        return self.usable - self.filtered - self.self_loops


def _is_given(value: Any) -> bool:
    return value is not None and value is not False and not (isinstance(value, tuple | list) and not value)


@frozen
class Reading:
    """How the input was read. On a cluster, this is all that the client holds of it."""

    tables: list[Table]
    layout: Layout  # of the first table
    settled: Settled
    vertices: Vertices
    scale: TimeScale
    tally: Tally
    # The table and row of the first that lacks an end, and of the first bad one.
    first_dropped: Sequence[tuple[Table, int] | None]

    @property
    def options(self) -> ReadOptions:
        return self.settled.options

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
    def id_names(self) -> list[str]:
        """The columns that --id names."""
        return [self.column_names[column] for column in id_columns(self.tables[0], self.options)]

    def flags(self) -> dict[str, Any]:
        """The reading options that give this reading with no guess, by their Python names.

        What the input never raised is left out, so that it is still asked of a later file.
        """
        table, layout, settled = self.tables[0], self.layout, self.settled
        given = {name: value for name, value in vars(self.options).items() if _is_given(value)}
        given |= (
            {"column": [f"{name} = {sql}" for name, sql in definitions(given["column"])]}
            if "column" in given
            else {}
        )
        found: dict[str, Any] = {}
        names = [table.names[column] for column in layout.columns]
        if all(
            other.has_header == table.has_header and set(names) <= set(other.names) for other in self.tables
        ):
            source, target, *time = (in_a_flag(table, column) for column in layout.columns)
            found |= {"source": source, "target": target}
            if time and all(other.names == table.names for other in self.tables):
                found["time"] = ",".join(map(str, time)) if time[1:] else time[0]
        found |= (
            settled.times.flags if settled.times and not given.keys() & {"time_unit", "time_format"} else {}
        )
        if len({tuple(other.dialect.items()) for other in self.tables if other.dialect}) == 1:
            found |= next(other.dialect for other in self.tables if other.dialect)
        if settled.decimal_comma is not None and any(other.dialect for other in self.tables):
            found["decimal"] = "," if settled.decimal_comma else "."
        listed = ("id", "missing", "sequence")
        joined = {n: ",".join(map(str, given[n])) for n in listed if isinstance(given.get(n), list | tuple)}
        found |= given | joined
        return {name: found[name] for name in vars(self.options) if name in found}

    def roles(self) -> dict[str, str]:
        table, layout = self.tables[0], self.layout
        time = " + ".join(label(table, column) for column in layout.time) or "the source's, from --node-times"
        return {"source": label(table, layout.source), "target": label(table, layout.target), "time": time}

    def time_words(self) -> str:
        times, zone = self.settled.times, f", in {self.scale.zone}" if self.scale.zone else ""
        if times and times.form == "steps":
            return "steps"
        if self.scale.kind != "date":
            return f"{UNIT_NAMES[self.scale.unit]}s"
        if times and times.form == "serial":
            return f"a spreadsheet's day numbers{zone}"
        return "dates" + ("" if not times or times.order == "any" else f", {times.order}") + zone

    def warnings(self) -> Iterator[str]:
        lacking = counted(self.tally.nobody, "row that lacks", "rows that lack") + " a source or a target"
        keeping = ". To keep such rows, fill the end in with --column and SQL's coalesce"
        kinds = (lacking, keeping), (counted(self.tally.bad, "bad row"), "")
        for (rows, advice), first in zip(kinds, self.first_dropped, strict=True):
            if first:
                yield f"dropped {rows}. The first is in {first[0].place(first[1])[0]}{advice}"

    def summary(self) -> str:
        roles = ", ".join(f"{role} = {column}" for role, column in self.roles().items())
        tally = self.tally
        dropped = {
            "repeated row": tally.repeated,
            "filtered row": tally.filtered,
            "bad row": tally.bad,
            "one-ended row": tally.nobody,
            "self-loop": tally.self_loops,
        }
        losses = ", ".join(counted(number, noun) for noun, number in dropped.items() if number)
        remarks = {
            f"read {counted(tally.rows, 'row')} from {self.name}: {roles} ({self.time_words()})": True,
            "sources and targets are two sides": self.options.two_sided,
            "edges have no direction": self.options.undirected,
            "numbers have a decimal comma": self.settled.decimal_comma,
            "text is in single quotes": self.tables[0].dialect.get("quote") == "'",
            f"lists make {counted(tally.from_lists, 'more edge')}": tally.from_lists,
            f"dropped {losses}": losses,
        }
        return "; ".join(remark for remark, applies in remarks.items() if applies)


def _in_a_file(values: Array) -> Array:
    """The same values, which take no memory until they are used. The file has no name, and so leaves none."""
    if not len(values) or isinstance(values.base, np.memmap):
        return values
    with tempfile.TemporaryFile(prefix="folty-") as file:
        values.tofile(file)
        return np.asarray(np.memmap(file, values.dtype, "c"))


@frozen
class Dataset:
    """An item is an input row, or one of the several that a row with a list makes."""

    reading: Reading
    edges: Edges
    dropped: Array  # the items that became no edge
    order: Array | None  # each edge's place among the other items, if they were not in time order
    item_rows: Array | None  # each item's input row, if there were lists
    lengths: list[int]  # rows in each table
    preloaded: dict[tuple[str, Form], Cells]  # by edge
    repeated: Array  # the input rows that an earlier one stands for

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
        if not len(self.dropped):
            return place
        return np.delete(np.arange(len(self.edges) + len(self.dropped), dtype=np.int32), self.dropped)[
            place
        ].astype(np.int64)

    def set_aside(self) -> None:
        """Leave the memory to work in tiles. All stays usable: what is needed again is read again."""
        self.preloaded.clear()
        for name in ("source", "target", "time"):
            object.__setattr__(self.edges, name, _in_a_file(getattr(self.edges, name)))

    def cells(self, rows: Array) -> pl.DataFrame:
        """Every input column of these rows, read again now."""
        return stack.rows_at(self.reading.tables, self.lengths, rows)

    def column(self, name: str) -> Column:
        """One input column's cell for each edge."""
        return self.columns([name])[0]

    def columns(self, names: Sequence[str]) -> list[Column]:
        """Several, read in one pass."""
        return cast("list[Column]", self._for_edges(names, Form.RAW))

    def numbers(self, names: Sequence[str], whole: ColumnType | None = None) -> list[Column | Scaled]:
        """As `columns`, but text that is all plain decimals comes as Scaled, which is much quicker."""
        return cast("list[Column | Scaled]", self._for_edges(names, form_for(whole, self.reading.settled)))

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
        found = {name: cells for (name, own), cells in self.preloaded.items() if own in (form, Form.RAW)}
        if missing := [name for name in dict.fromkeys(names) if name not in found and name not in ends]:
            places = (stack.same_column(reading.tables, reading.column_names.index(n)) for n in missing)
            loaded = stack.Stack(reading.tables, [stack.StackColumn(place, form) for place in places])
            rows = self.input_rows(slice(None)) if (kept := self._kept_in_order()) is None else kept
            found |= {name: taken(cells, rows) for name, cells in zip(missing, loaded.columns, strict=True)}
        return [reading.vertices.ids[ends[name]] if name in ends else found[name] for name in names]

    def _kept_in_order(self) -> Array | slice | None:
        """Where edges are input rows in their order, which rows. A mask is quicker than their numbers."""
        if self.order is not None or self.item_rows is not None:
            return None
        if not len(self.dropped):
            return slice(None)
        kept = np.ones(sum(self.lengths), bool)
        kept[self.dropped] = False
        return kept
