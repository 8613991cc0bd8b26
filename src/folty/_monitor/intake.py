"""New files into a state's rows: each id once, in its first place, with its last version that was new."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import polars as pl
import pyarrow as pa

from folty._execute.loaded import LoadedNetwork
from folty._ingest import pipeline
from folty._ingest.dataset import Reading
from folty._ingest.formats import Opened
from folty._ingest.identities import id_columns
from folty._ingest.items import Items, tested_columns
from folty._ingest.meaning import fingerprints, marks
from folty._ingest.meaning.columns import Input, Layout
from folty._ingest.settled import Settled
from folty._ingest.stack import frames_end_to_end
from folty._ingest.table import Table, in_a_flag
from folty._ingest.tables.computed import with_columns
from folty._ingest.whole import Whole
from folty._model.edges import Array
from folty._model.errors import FoltyError, InputError, counted, shown
from folty._model.options import ReadOptions
from folty._model.query import Query
from folty._monitor.book import Book
from folty._monitor.state import KEY, PREFIX, ROW, SECONDS, Record, State
from folty._monitor.stored import NEVER, OWN, Stored, as_table, seconds, storable
from folty._runtime.context import note
from folty._runtime.jit import kernel

Load = Callable[[list[Input], Settled, Sequence[Query]], LoadedNetwork]

FILE_ROWS = 2**18
_SIEVE = 2**22
# A book cannot change these. The roles are compared once the columns that they name are known.
_ROLES, _FIXED = ("source", "target", "time", "id"), ("time_format", "time_unit", "timezone", "decimal")
# These hold on when a book no longer gives them.
_OPPOSITES = {"two_sided": "one_sided", "undirected": "directed"}
_OPPOSITES |= {other: one for one, other in _OPPOSITES.items()}
_REMEMBERED = ("encoding", "separator", "quote", "missing", "split", *_OPPOSITES)


def options_for(state: State, book: Book) -> ReadOptions:
    kept = state.setting("reading", {})
    _refuse_changes(kept, vars(ReadOptions.of(book.input)), _FIXED)
    overruled = {other for one, other in _OPPOSITES.items() if book.input.get(one)}
    return ReadOptions.of({name: kept[name] for name in kept.keys() - overruled} | book.input)


def _refuse_changes(kept: dict[str, Any], given: dict[str, Any], names: Sequence[str]) -> None:
    for name in (name for name in names if name in kept and given.get(name) not in (None, kept[name])):
        raise InputError(
            f"the state's files were read with {name} = {kept[name]!r}, and not {given[name]!r}. Put that "
            "back, or begin a new state"
        )


def _remembered(reading: Reading, options: ReadOptions) -> dict[str, Any]:
    """The order of dates and the unit of numbers are left out: the state's own rows settle those."""
    table, flags = reading.tables[0], reading.flags()
    source, target, *time = (in_a_flag(table, column) for column in reading.layout.columns)
    ids = "all" if options.id == "all" else [in_a_flag(table, c) for c in id_columns(table, options)]
    kept: dict[str, Any] = {"source": source, "target": target, "id": ids}
    kept |= {"time": ",".join(map(str, time)) if time[1:] else time[0]} if time else {}
    names = [name for name in (*_FIXED, *_REMEMBERED) if getattr(options, name)]
    # Where a column marks the edges as undirected, the state's own rows have that too.
    names += ["decimal", "two_sided", *["undirected"] * (marks.direction_column(table) is None)]
    names += ["time_format"] * bool(
        reading.settled.times and reading.settled.times.form in ("digits", "serial")
    )
    return kept | {name: flags[name] for name in names if name in flags}


def with_types(inputs: list[Input], settled: Settled) -> Settled:
    """So that a part of the input is filtered as it is within the whole."""
    names = [inputs[0][0].names[column] for column in tested_columns(inputs[0], settled.options)]
    return Whole(inputs).with_types(settled, names)


@kernel
def _hash(data: Array, start: Array, prime: Array, hashes: Array) -> None:
    for cell in range(len(hashes)):
        for at in range(start[cell], start[cell + 1]):
            hashes[cell] = (hashes[cell] ^ data[at]) * prime[0]


def _fnv(text: pl.Series) -> Array:
    """FNV-1a, which unlike the hashes of Polars stays the same from one version to the next."""
    cells = text.rechunk().to_arrow().cast(pa.large_string())
    start = np.frombuffer(cells.buffers()[1], np.int64, len(cells) + 1, 8 * cells.offset).copy()
    hashes = np.full(len(cells), 0xCBF29CE484222325, np.uint64)
    data = np.frombuffer(cells.buffers()[2] or b"", np.uint8).copy()
    _hash(data, start, np.array([0x100000001B3], np.uint64), hashes)
    return hashes.view(np.int64)


@dataclass
class Intake:
    state: State
    book: Book
    files: list[str] = field(default_factory=list)
    is_first: bool = False  # then all rows are new, and need no listing
    new: int = 0
    corrected: set[int] = field(default_factory=set)  # the numbers of rows
    rows: list[Array] = field(default_factory=list)  # those and the new ones
    times: list[Array] = field(default_factory=list)  # their seconds
    _dropped: dict[str, tuple[int, str]] = field(default_factory=dict)  # by cause, with the first one's place
    _origins: list[tuple[Table, Array, Array]] = field(default_factory=list)

    def place(self, row: int) -> str | None:
        """Where a row of the state came from, if it came in this run."""
        found = (t.place(int(at[rows == row][0]))[0] for t, at, rows in self._origins[::-1] if row in rows)
        return next(found, None)

    def take(self, data: Any, load: Load) -> None:
        """The state's sample rows are read along, so all is settled as it would be with all earlier files."""
        state, options = self.state, options_for(self.state, self.book)
        samples, inputs = Stored(state, NEVER, state.setting("samples", ())).tables, list[Input]()

        def read(opened: list[Input], settled: Settled) -> Reading:
            inputs[:] = opened
            return load(opened, settled, ()).reading

        try:
            reading = pipeline.settled_or_stopped(Opened(samples, data), replace(options, id="none"), read)
        except FoltyError as error:
            how = ", ".join(f"{name} = {value!r}" for name, value in state.setting("reading", {}).items())
            error.args = (str(error) + f"\nThe state's files were read with {how}" * bool(how),)
            raise
        kept = _remembered(reading, options)
        _refuse_changes(state.setting("reading", {}), kept, _ROLES)
        self._reading, self._settled = reading, with_types(inputs, reading.settled)
        first = reading.tables[0]
        self._ids = [] if options.id == "all" else [first.names[c] for c in id_columns(first, options)]
        self._settle(kept, [table for table, _ in inputs])
        if self.is_first:
            note(reading.summary())
        for table, layout in inputs[len(samples) :]:
            self._check(table, layout)
            self.files += table.files or [table.name]
            layout = reading.layout if layout.fallback else layout
            for part in layout.told(table, self._settled).split(FILE_ROWS):
                self._take_part(layout.told(part, self._settled), layout)
        for cause, (count, place) in self._dropped.items():
            note(f"dropped {counted(count, 'row')}, as {cause}. The first is in {place}", "warning")

    def _settle(self, kept: dict[str, Any], tables: list[Table]) -> None:
        state, first = self.state, tables[0]
        computed = list(self.book.input.get("column", {}).items())
        formulas = computed[
            : max((at + 1 for at, (name, _) in enumerate(computed) if name in self._ids), default=0)
        ]
        if state.setting("id_columns", dict(formulas)) != dict(formulas):
            raise InputError(
                "[columns] now works out the id in another way. Put that back, or begin a new state"
            )
        columns = [name for name in first.names if name not in first.computed]
        state.settle(reading=kept, header=first.has_header, id_columns=dict(formulas), columns=columns)

    def _check(self, table: Table, layout: Layout) -> None:
        first, own = self._reading.tables[0], self._reading.layout
        names = self._names(table, layout)
        for name in (name for name in table.names if name.startswith(PREFIX)):
            raise InputError(
                f"{table.name}: a state keeps the name {shown(name)} for itself. Rename that column"
            )
        for name in (n for n in first.names if n not in names and (n in self._ids or self.book.mentions(n))):
            raise InputError(f"{table.name} has no column {shown(name)}, as {first.name} has")
        if len(layout.columns) != len(own.columns):
            raise InputError(f"{table.name} has its time in other columns than {first.name}: give --time")
        comma = marks.decimal_comma([(table, layout.columns[:2])], ReadOptions()) if table.dialect else None
        if "decimal" not in self.book.input and {comma, self._settled.decimal_comma} == {True, False}:
            raise InputError(
                f"{table.name} has a decimal {'comma' if comma else 'point'}, and the state's files have a "
                f"{'point' if comma else 'comma'}. Export it as they were"
            )
        self.state.settle(
            columns=[
                *dict.fromkeys(self.state.setting("columns") + names[: len(names) - len(table.computed)])
            ]
        )

    def _names(self, table: Table, layout: Layout) -> list[str]:
        """Files may differ in what they call ends and times, and one with no header goes by position."""
        first = self._reading.tables[0]
        if not table.has_header and len(table.names) == len(first.names):
            return first.names
        roles = dict(zip(layout.columns, self._reading.layout.columns, strict=False))
        return [first.names[roles[at]] if at in roles else name for at, name in enumerate(table.names)]

    def _take_part(self, table: Table, layout: Layout) -> None:
        items = Items([(table, layout)], self._settled)
        dropped, count = items.select(self._settled), items.stack.lengths[0]
        # A row with no time, or with a list of times, has no place in time.
        each = np.where(items.timed, seconds(items.times.ticks, items.times.scale), np.nan)
        times, rows = np.full(count, np.nan), items.input_rows(np.arange(len(each)))
        times[rows] = each if layout.time else np.nan
        times[rows[times[rows] != each]] = np.nan
        is_edge = np.isin(np.arange(count), rows[items.kept])
        self._drop(table, items.input_rows(dropped.nobody), "a source or a target is missing")
        self._drop(table, items.input_rows(dropped.bad), "some cell cannot be read")
        places = np.delete(np.arange(count), items.input_rows(dropped.bad))
        if not len(places):
            return
        names = self._names(table, layout)
        cells = storable(table.rows_at(places))
        cells.columns = names
        id, has_id = self._id(cells, times[places])
        own = {SECONDS: pl.Series(times[places], nan_to_null=True), KEY: _fnv(id), f"{PREFIX}id": id}
        frame = cells[:, : len(names) - len(table.computed)].hstack(
            pl.DataFrame(own | {f"{PREFIX}place": places})
        )
        self._refuse(
            table, places[~has_id & is_edge[places]], f"{', '.join(self._ids)}, which --id names, is empty"
        )
        if len(frame := frame.filter(has_id)):
            self._merge(frame, table, is_edge)

    def _id(self, cells: pl.DataFrame, times: Array) -> tuple[pl.Series, Array]:
        """As text that sorts by its length first, and whether each row has one."""
        columns, first = {column.name: column for column in cells}, self._reading.tables[0]
        if self._ids:
            parts = [fingerprints.as_label(columns[name]) for name in self._ids]
            has_id = fingerprints.of_ids(parts, 0) != 0
        else:  # rows that this takes for one are still compared whole
            ends = (first.names[at] for at in self._reading.layout.columns[:2])
            parts = [pl.Series(np.nan_to_num(times).round().astype(np.int64)).cast(str)]
            parts += [fingerprints.as_label(columns[name]) for name in ends if name not in first.computed]
            has_id = np.ones(len(cells), bool)
        id = pl.select(pl.concat_str([part.alias(str(at)) for at, part in enumerate(parts)], separator="\t"))
        return id.to_series().str.len_bytes().cast(str).str.zfill(7) + " " + id.to_series(), has_id

    def _refuse(self, table: Table, places: Array, fault: str) -> None:
        if len(places) and not self._settled.options.skip_bad_rows:
            raise InputError(
                f"{table.place(int(places[0]))[0]}: {fault}. Mend the file, or give --skip-bad-rows"
            )
        self._drop(table, places, fault)

    def _drop(self, table: Table, places: Array, cause: str) -> None:
        if len(places):
            count, first = self._dropped.get(cause) or (0, table.place(int(places.min()))[0])
            self._dropped[cause] = count + len(places), first

    def _prints(self, frame: pl.DataFrame) -> pl.DataFrame:
        """Hashes of each row's `id`, its `edge` and its `cells`."""
        first, layout, options = self._reading.tables[0], self._reading.layout, self._settled.options
        (table,) = with_columns([as_table(frame.lazy(), self.state.setting("columns"), True)], options)
        cells = layout.told(table, self._settled).rows_at(np.arange(len(frame)))
        columns = {column.name: column.alias("") for column in cells}
        edge = fingerprints.of_edges([columns[name] for name in first.names], layout, options, 1)
        roles = [first.names[at] for at in layout.columns]
        others = fingerprints.of_cells({k: v for k, v in columns.items() if k not in roles}, len(frame), 1)
        version = fingerprints.mixed(edge, others)
        id = fingerprints.of_ids([columns[name] for name in self._ids], 1) if self._ids else version
        return pl.DataFrame({"id": id, "edge": edge, "cells": version})

    def _known(self, frame: pl.DataFrame) -> list[pl.DataFrame]:
        """Every version of the rows that may have one of these ids."""
        ids, ordered, found = frame[f"{PREFIX}id"].sort(), frame[KEY].sort().to_numpy(), []
        # Nearly all keys are ruled out by their low bits alone.
        is_likely = np.zeros(_SIEVE, bool)
        is_likely[ordered & _SIEVE - 1] = True
        for file in self.state.files("replaced") + self.state.files("rows"):
            if ids.search_sorted(file["least_id"], "left") < ids.search_sorted(file["greatest_id"], "right"):
                scan = self.state.scan(file["name"])
                own = scan.select(KEY).collect().to_series().to_numpy()
                own = own[is_likely[own & _SIEVE - 1]]
                if len(own := own[ordered[np.searchsorted(ordered[:-1], own)] == own]):
                    found.append(scan.filter(pl.col(KEY).is_in(pl.Series(own).implode())).collect())
        return found

    def _merge(self, frame: pl.DataFrame, table: Table, is_edge: Array) -> None:
        known, places = self._known(frame), frame[f"{PREFIX}place"].to_numpy()
        met = pl.concat([frame[KEY].clear(), *(some[KEY] for some in known)])
        shares = (frame[KEY].is_duplicated() | frame[KEY].is_in(met.implode())).to_numpy()
        # For each new row, where it first came and where its cells are.
        first = cells = np.flatnonzero(~shares)
        correcting, replaced = (
            pl.DataFrame({"row": [], "at": []}, {"row": pl.Int64, "at": pl.Int64}),
            first[:0],
        )
        if shares.any():
            versions = pl.concat(
                [self._prints(some).with_columns(row=some[ROW], at=-1) for some in known]
                + [self._prints(frame.filter(shares)).with_columns(row=None, at=np.flatnonzero(shares))],
                how="vertical_relaxed",
            )
            has_moved = pl.col("edge") != pl.col("edge").first().over("id")
            moved = places[versions.filter(has_moved, pl.col("at") >= 0)["at"].to_numpy()]
            self._refuse(
                table, moved[is_edge[moved]], "an earlier row has its id too, but other ends or another time"
            )
            versions = versions.filter(~has_moved).unique(["id", "cells"], keep="first", maintain_order=True)
            each = versions.group_by("id").agg(pl.col("row").max(), first=pl.min("at"), at=pl.max("at"))
            correcting, fresh = (
                each.filter(pl.col("row") > 0, pl.col("at") >= 0),
                each.filter(pl.col("first") >= 0),
            )
            first, cells = np.append(first, fresh["first"]), np.append(cells, fresh["at"])
            replaced = np.setdiff1d(versions["at"], np.append(each["at"], -1))
        cells, last = cells[np.argsort(first)], self.state.value("select max(last_row) from files") or 0
        new = frame[cells].with_columns(pl.Series(ROW, last + 1 + np.arange(len(cells))))
        corrections = frame[correcting["at"]].with_columns(correcting["row"].alias(ROW))
        ids = frame[f"{PREFIX}id"]
        span = {"least_id": ids.min(), "greatest_id": ids.max()}
        self.new += len(new)
        self.corrected |= set(corrections[ROW])
        for some in () if self.is_first else (new, corrections):
            self.rows.append(some[ROW].to_numpy())
            self.times.append(some[SECONDS].drop_nulls().unique().to_numpy())
            self._origins.append((table, some[f"{PREFIX}place"].to_numpy(), self.rows[-1]))
        self._write("rows", new, {"least_id": ids[cells].min(), "greatest_id": ids[cells].max()})
        self._write("replaced", frame[replaced].with_columns(pl.lit(None, pl.Int64).alias(ROW)), span)
        for file in self.state.files("rows") if len(corrections) else ():
            if len(own := corrections.filter(pl.col(ROW).is_between(file["first_row"], file["last_row"]))):
                old = self.state.scan(file["name"]).collect()
                is_replaced = old[ROW].is_in(own[ROW].implode())
                own = own.drop(SECONDS).join(old.select(ROW, SECONDS), ROW)
                self.state.drop([file])
                self._write("rows", frames_end_to_end([old.filter(~is_replaced), own]), file)
                self._write("replaced", old.filter(is_replaced), span)

    def _write(self, kind: str, frame: pl.DataFrame, ids: Record) -> None:
        if len(frame):
            frame = frame.select(ROW, SECONDS, KEY, ~OWN).sort(SECONDS, ROW)
            about = {"first_seconds": frame[SECONDS].min(), "last_seconds": frame[SECONDS].max()}
            about |= {"first_row": frame[ROW].min(), "last_row": frame[ROW].max()}
            self.state.write(kind, frame, **about, least_id=ids["least_id"], greatest_id=ids["greatest_id"])
