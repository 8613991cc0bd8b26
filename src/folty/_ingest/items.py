"""The wanted cells of the input, with lists taken apart, and which of these items become edges."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from folty._ingest.column import Cells, Coded, Form, Scaled
from folty._ingest.meaning import ids, lists, sequence
from folty._ingest.meaning.bounds import within_bounds
from folty._ingest.meaning.columns import Layout
from folty._ingest.meaning.times import TimeColumn, Times, join_clock, read_times
from folty._ingest.meaning.typed import typed, typed_dates
from folty._ingest.stack import Join, Stack, decimal_comma_of, same_column
from folty._ingest.table import Table
from folty._ingest.where import Condition
from folty._model.edges import Array
from folty._model.errors import InputError, counted, shown
from folty._model.options import ReadOptions
from folty._runtime.context import note

Input = tuple[Table, Layout]


class Items:
    """One for each row of the input, or for each item of a row's lists."""

    def __init__(self, inputs: list[Input], options: ReadOptions, preload: Sequence[str]) -> None:
        self.options, self.tables = options, [table for table, _ in inputs]
        first, self.layout = inputs[0]
        self.decimal_comma = decimal_comma_of(self.tables)
        self.condition = None
        if options.where is not None:
            self.condition = Condition(options.where, first.names)
        ends = self.layout.columns[:2]
        tested = [c for c in self.condition.columns if c not in ends] if self.condition else []
        ordering = sequence.columns_named(first, options.sequence)
        early = [c for c, name in enumerate(first.names) if name in preload and c not in ends]

        wanted: list[tuple[list[tuple[int, ...]], Form, Join | None]] = [
            ([(layout.source,) for _, layout in inputs], Form.ID, ids.as_ids),
            ([(layout.target,) for _, layout in inputs], Form.ID, ids.as_ids),
        ]
        if self.layout.time:
            form = Form.RAW if options.time_format else Form.TIME
            wanted.append(([layout.time for _, layout in inputs], form, join_clock))
        wanted += [(same_column(self.tables, c), Form.NUMBER, None) for c in (*tested, *ordering, *early)]
        self.stack = Stack(self.tables, wanted)
        loaded = iter(self.stack.columns)
        self.stack.columns = []
        self.source, self.target = ids.text_coded(next(loaded)), ids.text_coded(next(loaded))
        self.time = next(loaded) if self.layout.time else None
        self.tested = {column: next(loaded) for column in tested}
        self.sequence = [(first.names[column], next(loaded)) for column in ordering]
        self.preloaded = {first.names[column]: next(loaded) for column in early}
        self.broken = self.stack.broken
        self.rows: Array | None = None  # each item's input row, once there are lists
        self._twice: Array | None = None
        self._take_lists_apart()

    def _take_lists_apart(self) -> None:
        split = self.options.split
        if found := lists.of_ids(self.target, split, addresses=True):
            self._repeat(found[0])
            self.target = found[1]
        if found := lists.of_ids(self.source, split, addresses=False):
            self._repeat(found[0])
            self.source = found[1]
        if self.time is not None and (times := lists.of_times(self.time, split)):
            self._repeat(times[0])
            self.time = times[1]
            self.tested |= {c: self.time for c in self.layout.time[:1] if c in self.tested}
        if split is None:
            lists.warn_of_lists(self.source, self.target)

    def _repeat(self, item: Array) -> None:
        self.source, self.target = self.source[item], self.target[item]
        self.time = None if self.time is None else self.time[item]
        self.tested = {column: cells[item] for column, cells in self.tested.items()}
        self.sequence = [(name, cells[item]) for name, cells in self.sequence]
        self.broken = np.flatnonzero(np.isin(item, self.broken))
        self.rows = item if self.rows is None else self.rows[item]

    def times(self, date_order: str) -> Times:
        if self.time is None:
            from folty._ingest.side_tables import times_of_sources

            times, self._twice = times_of_sources(self.source, self.options)
            return times
        numbers = self.time.values if isinstance(self.time, Scaled) else self.time
        if len(self.broken) and isinstance(numbers, np.ndarray):
            # A broken row's placeholder must not sway what the other times are taken for.
            numbers[self.broken] = np.delete(numbers, self.broken).max(initial=0)
        table = self.tables[0]
        header = table.names[self.layout.time[0]] if table.has_header else ""
        about = TimeColumn(table.name, header, self.decimal_comma, date_order)
        return read_times(self.time, about, self.options)

    def _passing(self, times: Times) -> Array | None:
        if self.condition is None:
            return None
        layout = self.layout
        ends = {layout.source: self.source, layout.target: self.target}
        columns = {
            c: typed_dates(times.ticks, times.scale, whole_days=len(layout.time) > 1)
            if times.scale.kind == "date" and c in layout.time[:1]
            else typed(ends[c] if c in ends else self.tested[c], self.decimal_comma, c in ends)
            for c in self.condition.columns
        }
        return self.condition.holds(columns, len(self.source))

    def select(self, times: Times, keys: Sequence[sequence.Key]) -> tuple[Array, int, int, int]:
        """The items to keep, and how many were filtered out, lack an end, or are bad, in that precedence."""
        kept = np.ones(len(times.ticks), bool)
        if (passing := self._passing(times)) is not None:
            kept &= passing
        if (inside := within_bounds(times, self.options)) is not None:
            kept &= inside if times.bad is None else inside | times.bad
        kept[self.broken] = False
        filtered = len(kept) - int(np.count_nonzero(kept)) - len(self.broken)

        nobody = _any_of(kept, ids.nobody(self.source), ids.nobody(self.target))
        kept[nobody] = False
        bad = np.concatenate([self.broken, _any_of(kept, times.bad, *(key.bad for key in keys))])
        if len(bad) and not self.options.skip_bad_rows:
            raise self._complaint(int(bad.min()), len(bad) - 1, times, keys)
        kept[bad] = False
        if len(nobody):
            place = self._place(int(nobody[0]))[0]
            note(f"{dropped_one_ended(len(nobody))} a source or a target. The first is in {place}", "warning")
        return kept, filtered, len(nobody), len(bad)

    def _place(self, item: int) -> tuple[str, str | None]:
        return self.stack.place(item if self.rows is None else int(self.rows[item]))

    def _complaint(self, item: int, more: int, times: Times, keys: Sequence[sequence.Key]) -> InputError:
        place, fault = self._place(item)
        advice = ""
        if fault is None and (times.bad is None or not times.bad[item]):
            name, cells = next(
                pair
                for pair, key in zip(self.sequence, keys, strict=True)
                if key.bad is not None and key.bad[item]
            )
            cell = _cell(cells, item)
            fault = f"{name}, which --sequence names, is " + (
                f"{shown(cell)}, no number" if cell else "empty"
            )
        elif fault is None and self._twice is not None:
            how_many = "two different times" if self._twice[item] else "no time"
            fault = f"the source {shown(_cell(self.source, item))} has {how_many} in --node-times"
        elif fault is None:
            assert self.time is not None
            time = _cell(self.time, item)
            fault = f"cannot read the time {shown(time)}" if time else "the time is empty"
            advice = "give --time-format or --time, " if time else ""
        others = f" ({counted(more, 'more row is', 'more rows are')} bad too)" if more else ""
        return InputError(
            f"{place}: {fault}{others}.\nMend the file, {advice}or drop such rows with --skip-bad-rows."
        )


def dropped_one_ended(count: int) -> str:
    return f"dropped {counted(count, 'row that lacks', 'rows that lack')}"


def _cell(cells: Cells, item: int) -> str:
    if isinstance(cells, Scaled):
        empty = cells.null is not None and cells.null[item]
        return "" if empty else str(cells.values[item])
    value = cells.names[int(cells.codes[item])] if isinstance(cells, Coded) else cells[item]
    return "" if value is None else str(value)


def _any_of(kept: Array, *masks: Array | None) -> Array:
    present = [mask for mask in masks if mask is not None]
    return np.flatnonzero(np.any(present, axis=0) & kept) if present else np.zeros(0, np.int64)
