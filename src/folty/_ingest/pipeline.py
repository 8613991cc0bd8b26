"""The reading pipeline: tables, columns, times, filters, bad rows, ids, and then time order."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from folty._ingest.dataset import Dataset, Reading, Tally
from folty._ingest.formats import open_tables
from folty._ingest.meaning import ids
from folty._ingest.meaning.bounds import within_bounds
from folty._ingest.meaning.columns import Layout, choose_layouts, ids_follow_the_time
from folty._ingest.meaning.date_formats import ANY_ORDER
from folty._ingest.meaning.times import TimeColumn, Times, join_clock, read_times, without_dropped_rows
from folty._ingest.options import ReadOptions
from folty._ingest.table import Table, as_series, concatenate
from folty._ingest.text.dialect import NoRows
from folty._model.edges import MAX_EDGES, MAX_TIME, Array, Edges, offsets, sort_order
from folty._model.errors import InputError, LimitError, counted, shown
from folty._runtime.context import phase

Input = tuple[Table, Layout]


def open_inputs(data: Any, options: ReadOptions) -> list[Input]:
    tables = open_tables(data, options, least_width=3 if options.node_times is None else 2)
    # The first table decides the columns, so it should be one with whole rows.
    tables = sorted((t for t in tables if t.names), key=lambda table: not table.sample) or tables[:1]
    if not tables[0].sample and not tables[0].names:
        raise NoRows(f"{tables[0].name} is empty")
    return list(zip(tables, choose_layouts(tables, options), strict=True))


def read(data: Any, options: ReadOptions) -> Dataset:
    dataset = load(open_inputs(data, options), options)
    check_usable(dataset.reading)
    return dataset


def check_usable(reading: Reading) -> None:
    tally = reading.tally
    if tally.rows == 0:
        raise NoRows(f"{reading.name} has no rows of data")
    if tally.bad == tally.rows:
        raise InputError(f"{reading.name}: every row is bad. Run without --skip-bad-rows to see why")


def timed(inputs: list[Input], options: ReadOptions) -> list[Input]:
    return [
        (t.timed_by(layout.time[0] if layout.time else None, bool(options.time_format)), layout)
        for t, layout in inputs
    ]


class _Rows:
    """The wanted columns of all inputs, end to end."""

    def __init__(self, inputs: list[Input], options: ReadOptions) -> None:
        self.inputs = inputs
        self.condition = None
        marks = {table.decimal_comma for table, _ in inputs} - {None}
        self.decimal_comma = marks.pop() if len(marks) == 1 else None
        first, layout = inputs[0]
        if options.where is not None:
            from folty._ingest.where import Condition

            self.condition = Condition(options.where, first.names)
        tested = self.condition.columns if self.condition else []
        parts, broken = [], []
        self.lengths: list[int] = []
        for table, layout in inputs:
            loaded = table.load([*layout.columns, *(self._same_column(table, column) for column in tested)])
            source, target, *rest = loaded.columns
            time = rest[: len(layout.time)]
            when = [join_clock(*time)] if time else []
            parts.append([ids.as_ids(source), ids.as_ids(target), *when, *rest[len(time) :]])
            broken.append(loaded.broken + sum(self.lengths))
            self.lengths.append(len(source))
        if sum(self.lengths) > MAX_EDGES:
            raise LimitError(
                "the files have more than 2^31 - 1 rows, the limit in one process. Use --cluster"
            )
        self.source, self.target, *rest = map(concatenate, zip(*parts, strict=True))
        self.time = rest.pop(0) if layout.time else None
        self.tested = dict(zip(tested, rest, strict=True))
        self.broken = np.concatenate(broken)

    def _same_column(self, table: Table, column: int) -> int:
        first = self.inputs[0][0]
        if first.names[column] in table.names:
            return table.names.index(first.names[column])
        if table.has_header or len(table.names) != len(first.names):
            raise InputError(f"{table.name} has no column {shown(first.names[column])}, which --where uses")
        return column

    def passing(self, times: Times) -> Array | None:
        if self.condition is None:
            return None
        from folty._ingest.meaning.typed import typed, typed_dates

        layout = self.inputs[0][1]
        columns = {
            c: typed_dates(times.ticks, times.scale, whole_days=len(layout.time) > 1)
            if times.scale.kind == "date" and c in layout.time[:1]
            else typed(cells, self.decimal_comma, c in layout.columns[:2])
            for c, cells in self.tested.items()
        }
        return self.condition.holds(columns, len(self.source))

    def complaint(self, row: int, more: int, twice: Array | None) -> InputError:
        first = offsets(np.array(self.lengths, np.int64))
        part = int(np.searchsorted(first, row, "right")) - 1
        table = self.inputs[part][0]
        place, fault = table.place(row - int(first[part]))
        source, target = self.source[row], self.target[row]
        advice = ""
        if fault is None and (source in ("", None) or target in ("", None)):
            fault = f"the {'source' if source in ('', None) else 'target'} is empty"
        elif fault is None and twice is not None:
            times = "two different times" if twice[row] else "no time"
            fault = f"the source {shown(source)} has {times} in --node-times"
        elif fault is None:
            assert self.time is not None
            time = self.time[row]
            fault = "the time is empty" if time in ("", None) else f"cannot read the time {shown(time)}"
            advice = "" if time in ("", None) else "give --time-format or --time, "
        others = f" ({counted(more, 'more row is', 'more rows are')} bad too)" if more else ""
        return InputError(
            f"{table.name}, {place}: {fault}{others}.\n"
            f"Mend the file, {advice}or drop such rows with --skip-bad-rows."
        )


def _time_first_holds(rows: _Rows, times: Times) -> bool:
    """Whether the whole columns are as SocioPatterns writes them: sorted times, and then two ids."""
    assert rows.time is not None
    values = [as_series(column).unique().cast(str) for column in (rows.time, rows.source, rows.target)]
    shared = (int(other.is_in(values[1].implode(), nulls_equal=True).sum()) for other in values[::2])
    ticks = times.ticks[: rows.lengths[0]]
    ticks = np.delete(
        ticks,
        rows.broken[rows.broken < len(ticks)]
        if times.bad is None
        else np.flatnonzero(times.bad[: len(ticks)]),
    )
    return bool((ticks[1:] >= ticks[:-1]).all()) and ids_follow_the_time(list(map(len, values)), *shared)


def load(inputs: list[Input], options: ReadOptions, date_order: str = ANY_ORDER) -> Dataset:
    rows = _Rows(timed(inputs, options), options)
    table, layout = rows.inputs[0]
    twice = None
    if rows.time is None:
        from folty._ingest.side_tables import times_of_sources

        times, twice = times_of_sources(rows.source, options)
    else:
        if len(rows.broken) and isinstance(rows.time, np.ndarray):
            # A broken row's placeholder must not sway what the other times are taken for.
            rows.time[rows.broken] = np.delete(rows.time, rows.broken)[:1].sum()
        header = table.names[layout.time[0]] if table.has_header else ""
        times = read_times(rows.time, TimeColumn(table.name, header, rows.decimal_comma, date_order), options)
    if layout.fallback and not _time_first_holds(rows, times):
        return load([(table, layout.fallback or layout) for table, layout in inputs], options, date_order)

    kept, filtered, bad = _select(rows, times, options, twice)
    if options.where is not None or bad:
        times = without_dropped_rows(times, kept)
    tables = [table for table, _ in rows.inputs]
    lengths, source, target = rows.lengths, rows.source, rows.target
    del rows
    time, wide = _in_int64(times.ticks)
    scale, order, usable = times.scale, times.order, int(np.count_nonzero(kept))
    del times
    vertices, source, target, time = ids.encode(source, target, time, kept)
    ids.warn_of_damage(vertices.ids)
    tally = Tally(len(kept), filtered, bad, usable - len(time))
    reading = Reading(tables, replace(layout, fallback=None), options, vertices, scale, order, tally)
    edges, by_time = Edges(source, target, time, len(vertices), wide), None
    with phase("build"):
        if (time[1:] < time[:-1]).any():
            by_time = sort_order([time])
            edges = edges.take(by_time)
    return Dataset(reading, edges, kept, by_time, lengths)


def _select(rows: _Rows, times: Times, options: ReadOptions, twice: Array | None) -> tuple[Array, int, int]:
    """The rows to keep, and how many were filtered out or bad. A row that is filtered out is never bad."""
    kept = np.ones(len(times.ticks), bool)
    if (passing := rows.passing(times)) is not None:
        kept &= passing
    if (inside := within_bounds(times, options)) is not None:
        kept &= inside if times.bad is None else inside | times.bad
    kept[rows.broken] = True
    filtered = len(kept) - int(np.count_nonzero(kept))
    faults = [
        mask for mask in (times.bad, ids.missing(rows.source), ids.missing(rows.target)) if mask is not None
    ]
    bad = np.union1d(rows.broken, np.flatnonzero(np.any(faults, axis=0) & kept)) if faults else rows.broken
    if len(bad) and not options.skip_bad_rows:
        raise rows.complaint(int(bad[0]), len(bad) - 1, twice)
    kept[bad] = False
    return kept, filtered, len(bad)


def _in_int64(ticks: Array) -> tuple[Array, Array | None]:
    """The ticks themselves if the kernels can add to them, or else their ranks and the distinct ticks."""
    if int(ticks.max(initial=0)) - int(ticks.min(initial=0)) <= MAX_TIME:
        return np.require(ticks, np.int64, ["C", "W"]), None
    wide, rank = np.unique(ticks, return_inverse=True)
    return rank, wide.astype(object)
