"""The wanted cells of the input, with lists taken apart, and which of these items become edges."""

from __future__ import annotations

import shlex
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from folty._ingest.column import Cells, Coded, Form, Scaled, as_coded
from folty._ingest.doubts import Doubt, Unsettled, Way
from folty._ingest.meaning import bounds, ids, lists, marks, sequence, time_parts
from folty._ingest.meaning.columns import Input
from folty._ingest.meaning.findings import Extent
from folty._ingest.meaning.time_reading import TimeColumn, TimeFindings, TimeReading, weighed
from folty._ingest.meaning.times import TimeCells, Times
from folty._ingest.meaning.typed import ColumnType, ids_as_values, typed, typed_dates
from folty._ingest.settled import Settled
from folty._ingest.stack import Stack, StackColumn, same_column
from folty._ingest.where import RowExpression
from folty._model.edges import Array, distinct
from folty._model.errors import counted, shown
from folty._model.expressions import Column
from folty._model.options import ReadOptions
from folty._sql.values import Values

if TYPE_CHECKING:
    from folty._ingest.node_times import NodeTimes


Preload = Sequence[tuple[str, Form]]  # columns to have at hand in the dataset. Unknown names are ignored


class ItemFindings(NamedTuple):
    """What some items allow. Those of all parts add up, and settle how each is read."""

    about: TimeColumn
    times: TimeFindings
    ids: ids.IdFindings

    def plus(self, other: ItemFindings) -> ItemFindings:
        return ItemFindings(self.about, self.times.plus(other.times), self.ids.plus(other.ids))

    def weighed(self, settled: Settled) -> tuple[Settled, Unsettled | None]:
        """The likeliest reading, and the question if another fits too."""
        times, question = weighed(self.times, self.about, settled.options)
        return replace(settled, times=times, point_zero=self.ids.point_zero_is_whole), question


class Dropped(NamedTuple):
    """Items, by the first of these causes that each has."""

    repeated: Array
    filtered: int
    nobody: Array
    bad: Array


def form_for(whole: ColumnType | None, settled: Settled) -> Form:
    """Numbers come straight from the bytes, unless other parts of the column make their spelling matter."""
    plain = whole is None or (
        whole.kind == "numbers"
        and not whole.dressed
        and whole.comma(settled.locale) == bool(settled.decimal_comma)
    )
    return Form.NUMBER if plain or (whole and whole.kind == "own") else Form.RAW


def tested_columns(part: Input, options: ReadOptions) -> list[int]:
    """Those that --where names, but for the ends and a time that stands in one column."""
    (table, layout), where = part, options.where
    named = [] if where is None else RowExpression(where, table.names, "--where").columns
    return [column for column in named if column not in layout.columns[: 2 if layout.parts else 3]]


class Items:
    """One for each row of the input, or for each item of a row's lists."""

    times: Times  # these two are there once items are selected
    kept: Array

    def __init__(self, inputs: list[Input], settled: Settled, preload: Preload = ()) -> None:
        self.settled, options = settled, settled.options
        self.tables, self.layout = [layout.told(table, settled) for table, layout in inputs], inputs[0][1]
        first, ends, layouts = self.tables[0], self.layout.columns[:2], [layout for _, layout in inputs]
        self._condition = (
            None if options.where is None else RowExpression(options.where, first.names, "--where")
        )
        tested = tested_columns(inputs[0], options)
        ordering = sequence.columns_named(first, options.sequence)
        early = [
            (c, form)
            for c, name in enumerate(first.names)
            for own, form in preload
            if own == name and c not in ends
        ]

        def as_ids(_: int, cells: Cells) -> Cells:
            return ids.as_ids(cells)

        def with_parts(table: int, *cells: Cells) -> Cells:
            return time_parts.joined(layouts[table].parts, *cells)

        wanted = [
            StackColumn([(layout.columns[end],) for layout in layouts], Form.ID, as_ids) for end in (0, 1)
        ]
        if self.layout.time:
            # Only the text shows which times have an offset.
            form = Form.RAW if options.time_format or options.timezone else Form.TIME
            wanted.append(StackColumn([layout.time for layout in layouts], form, with_parts))
        for column in (*tested, *ordering):
            form = form_for(settled.types.get(first.names[column]), settled)
            wanted.append(StackColumn(same_column(self.tables, column), form))
        wanted += [StackColumn(same_column(self.tables, column), form) for column, form in early]
        marking = [None if options.directed or options.undirected else layout.direction for layout in layouts]
        if any(column is not None for column in marking):
            wanted.append(
                StackColumn([(column or 0,) for column in marking], Form.ID, partial(_marks, marking))
            )
        self.stack = Stack(self.tables, wanted)
        loaded = iter(self.stack.columns)
        self.stack.columns = []
        self.source, self.target = ids.text_coded(next(loaded)), ids.text_coded(next(loaded))
        self._time = next(loaded) if self.layout.time else None
        self._tested = {column: next(loaded) for column in tested}
        self._sequence = [(first.names[column], next(loaded)) for column in ordering]
        self.preloaded = {(first.names[column], form): next(loaded) for column, form in early}
        self._marking, self._marks = marking, next(loaded, None)
        self.rows: Array | None = None  # each item's input row, once there are lists
        self._take_lists_apart()
        self.broken = self._items_of(self.stack.broken)
        self._read: tuple[TimeReading, Times] | None = None
        self._passed: tuple[object, Array] | None = None

    def _take_lists_apart(self) -> None:
        given = self.settled.options.split
        split = None if given == "none" else given
        if found := lists.of_ids(self.target, split, addresses=given != "none"):
            self._repeat(found[0])
            self.target = found[1]
        if found := lists.of_ids(self.source, split, addresses=False):
            self._repeat(found[0])
            self.source = found[1]
        if self._time is not None and (times := lists.of_times(self._time, split)):
            self._repeat(times[0])
            self._time = times[1]

    def _repeat(self, item: Array) -> None:
        self.source, self.target = self.source[item], self.target[item]
        self._time = None if self._time is None else self._time[item]
        self._tested = {column: cells[item] for column, cells in self._tested.items()}
        self._sequence = [(name, cells[item]) for name, cells in self._sequence]
        self.rows = item if self.rows is None else self.rows[item]

    def _items_of(self, rows: Array) -> Array:
        return rows if self.rows is None else np.flatnonzero(np.isin(self.rows, rows))

    def input_rows(self, items: Array) -> Array:
        return items if self.rows is None else self.rows[items]

    @cached_property
    def _time_cells(self) -> TimeCells | NodeTimes:
        options, table = self.settled.options, self.tables[0]
        if self._time is None:
            from folty._ingest.node_times import NodeTimes

            return NodeTimes(self.source, options)
        name = table.names[self.layout.time[0]]
        about = TimeColumn(table.name, name, name if table.has_header else "", self.settled.decimal_comma)
        return TimeCells(self._time, about, options, self.broken)

    def read_times(self, reading: TimeReading | None) -> Times:
        assert reading is not None
        if self._read is None or self._read[0] != reading:
            self._read = reading, self._time_cells.read(reading)
        return self._read[1]

    def findings(self, alone: bool) -> ItemFindings:
        """Items that are not `alone` are a part of the input, and tell all that other parts may need."""
        cells, given = self._time_cells, self.settled.times
        found = ItemFindings(cells.about, cells.findings(None, given), ids.IdFindings())
        likely = replace(self.settled, times=given) if given else found.weighed(self.settled)[0]
        times = self.read_times(likely.times)
        found = found._replace(ids=ids.findings(self.source, self.target, times.bad, likely.options, alone))
        if self.settled.point_zero is None:
            likely = replace(likely, point_zero=found.ids.point_zero_is_whole)
        if (heard := self._heard(times, likely)) is None:
            return found
        return found._replace(times=cells.findings(heard, given))

    def _heard(self, times: Times, settled: Settled) -> Array | None:
        """The items that no filter drops, as far as that is known before the times are."""
        are_dates, options = times.scale.kind == "date", settled.options
        assert settled.times is not None
        heard = ids.nobody(self.source, self.target, options)
        heard = None if heard is None else ~heard
        if self._condition and not (are_dates and set(self.layout.time) & set(self._condition.columns)):
            try:
                passing = self._passing(times, settled)
            except Unsettled:  # it is asked again once the times are settled
                return None
            heard = passing if heard is None else heard & passing
        if not are_dates and bounds.are_numbers(options):
            inside = bounds.within_bounds(times, settled.times, options)
            heard = inside if heard is None else heard if inside is None else heard & inside
        return heard

    def _passing(self, times: Times, settled: Settled) -> Array:
        assert self._condition is not None
        names, layout = self.tables[0].names, self.layout
        ends = {layout.source: self.source, layout.target: self.target}

        def values(node: Column) -> Values:
            column = names.index(node.name)
            if column in ends:
                return ids_as_values(ids.respelled(ends[column], bool(settled.point_zero)))
            is_date = times.scale.kind == "date" and column in layout.time[:1] and "month" not in layout.parts
            if is_date or column not in self._tested:
                moments = typed_dates(times.ticks, times.scale, bool({"clock", "hour"} & set(layout.parts)))
                return moments.with_null(times.bad)
            return typed(self._tested[column], settled.locale, node.name, settled.types.get(node.name))

        basis = settled.times, settled.point_zero
        if self._passed is None or self._passed[0] != basis:
            if len(unread := np.concatenate([self.broken, self._items_of(self.stack.repeated)])):
                self._tested = {column: _blank(cells, unread) for column, cells in self._tested.items()}
            self._passed = basis, self._condition.holds(values, len(self.source))
        return self._passed[1]

    @cached_property
    def keys(self) -> list[sequence.Key]:
        return [sequence.key_of(name, cells, self.settled.decimal_comma) for name, cells in self._sequence]

    def select(self, settled: Settled, repeated: Array | None = None) -> Dropped:
        """Mark the items to keep. `repeated` are rows to drop, beside those that the tables know of."""
        options, self.times = settled.options, self.read_times(settled.times)
        assert settled.times is not None
        self.kept = kept = np.ones(len(self.times.ticks), bool)
        if self._condition:
            kept &= self._passing(self.times, settled)
        if (inside := bounds.within_bounds(self.times, settled.times, options)) is not None:
            kept &= inside
        again = self._items_of(self.stack.repeated if repeated is None else repeated)
        kept[self.broken] = kept[again] = False
        filtered = len(kept) - int(np.count_nonzero(kept)) - len(self.broken) - len(again)

        nobody = _any_of(kept, ids.nobody(self.source, self.target, options))
        kept[nobody] = False
        misidentified = self._items_of(self.stack.misidentified)
        unread = _any_of(kept, self.times.bad, *map(ids.rounded, self._ends), *(key.bad for key in self.keys))
        unread = distinct(np.concatenate([unread, misidentified[kept[misidentified]]]))
        bad = np.concatenate([self.broken, unread])
        if len(bad) and not options.skip_bad_rows:
            raise self._complaint(int(bad.min()), len(bad) - 1)
        kept[bad] = False
        return Dropped(again, filtered, nobody, bad)

    @property
    def _ends(self) -> tuple[Cells, Cells]:
        return self.source, self.target

    def marked_undirected(self) -> set[bool]:
        """Each answer that the tables give for the items that are kept."""
        found = set[bool]()
        if self._marks is not None:
            coded = as_coded(self._marks)
            used = np.flatnonzero(np.bincount(coded.codes[self.input_rows(np.flatnonzero(self.kept))]))
            found = marks.undirected_by(self.tables[0], coded.names.gather(used).to_list())
        each = zip(self.tables, self._marking, self.stack.lengths, strict=True)
        unmarked = (table for table, column, rows in each if column is None and rows)
        return found.union(*(marks.undirected_by(table, None) for table in unmarked))

    @cached_property
    def files(self) -> list[str]:
        return [file for table in self.tables for file in table.files or [table.name]]

    def file_of(self, items: Array) -> Array:
        return np.searchsorted(self.stack.file_starts, self.input_rows(items), "right") - 1

    @cached_property
    def timed(self) -> Array:
        """Which items have a time."""
        timed = np.ones(len(self.kept), bool) if self.times.bad is None else ~self.times.bad
        timed[self.broken] = False
        return timed

    def extents(self) -> dict[str, Extent]:
        """Of each file's ticks, filtered or not."""
        ticks, starts = self.times.ticks, self.stack.file_starts
        starts = starts if self.rows is None else np.searchsorted(self.rows, starts)
        if len(untimed := np.flatnonzero(~self.timed)):
            ticks, starts = ticks[self.timed], starts - np.searchsorted(untimed, starts)
        filled = np.flatnonzero(np.diff(starts, append=len(ticks)))
        if not len(filled):
            return {}
        lows, highs = (
            extreme.reduceat(ticks, starts[filled]).tolist() for extreme in (np.minimum, np.maximum)
        )
        return {
            self.files[at]: (low, high) for at, low, high in zip(filled.tolist(), lows, highs, strict=True)
        }

    def _complaint(self, item: int, more: int) -> Unsettled:
        place, fault = self.stack.place(int(self.input_rows(np.array([item]))[0]))
        fault, advice = (fault, "Mend the file") if fault else self._fault(item)
        others = f" ({counted(more, 'more row is', 'more rows are')} bad too)" if more else ""
        way = Way("drop and count bad rows", {"skip_bad_rows": True})
        return Unsettled([Doubt(f"{place}: {fault}{others}. {advice}.", [way])])

    def _fault(self, item: int) -> tuple[str, str]:
        """What is wrong with a bad item, and the way out."""
        for cells in self._ends:
            if (rounded := ids.rounded(cells)) is not None and rounded[item]:
                id = shown(_cell(cells, item))
                return f"the id {id} is rounded, and may stand for several", "Export the column as text"
        for (name, cells), key in zip(self._sequence, self.keys, strict=True):
            if key.bad is not None and key.bad[item]:
                what = f"{shown(_cell(cells, item))}, no number" if _cell(cells, item) else "empty"
                return f"{name}, which --sequence names, is {what}", "Mend the file"
        if self._time is None:
            source, how_many = shown(_cell(self.source, item)), self._time_cells.fault(item)
            return f"the source {source} has {how_many} in --node-times", "Mend that file"
        if not (time := _cell(self._time, item).replace(time_parts.BETWEEN_PARTS, " ").strip()):
            return "the time is empty", "Mend the file"
        if skipped := self._time_cells.fault(item):
            return f"the time {shown(time)} {skipped}", "Mend the file"
        if self.layout.parts:
            alone = shlex.quote(f"{self.tables[0].names[self.layout.time[0]]},none")
            return (
                f"cannot read the time {shown(time)}",
                f"Give --time-format, or --time {alone} for that column alone",
            )
        return f"cannot read the time {shown(time)}", "Mend the file, or give --time-format or --time"


def _marks(marking: list[int | None], table: int, cells: Cells) -> Cells:
    coded = as_coded(cells)
    return coded if marking[table] is not None else Coded(coded.codes, coded.names.str.slice(0, 0))


def _blank(cells: Cells, rows: Array) -> Cells:
    """Broken and repeated rows have no say in a column's type."""
    if isinstance(cells, np.ndarray | Scaled | Coded) or str(cells.dtype) != "String":
        return cells
    return cells.clone().scatter(rows, None)


def _cell(cells: Cells, item: int) -> str:
    if isinstance(cells, Scaled):
        empty = cells.null is not None and cells.null[item]
        return "" if empty else str(cells.values[item])
    value = cells.names[int(cells.codes[item])] if isinstance(cells, Coded) else cells[item]
    return "" if value is None else str(value)


def _any_of(kept: Array, *masks: Array | None) -> Array:
    present = [mask for mask in masks if mask is not None]
    return np.flatnonzero(np.any(present, axis=0) & kept) if present else np.zeros(0, np.int64)
