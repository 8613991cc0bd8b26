"""The reading pipeline: tables, columns, lists, times, filters, bad rows, ids, and then time order."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from folty._ingest import identities, overlaps
from folty._ingest.column import Form, taken
from folty._ingest.dataset import Dataset, Reading, Tally
from folty._ingest.doubts import Doubt, Read, Unsettled, Way, settle
from folty._ingest.formats import Origin
from folty._ingest.items import Dropped, ItemFindings, Items, Preload
from folty._ingest.meaning import doubtful_ids, ends, ids, marks
from folty._ingest.meaning.choosing import choose_layouts
from folty._ingest.meaning.columns import Input
from folty._ingest.meaning.sampled import ids_follow_the_time
from folty._ingest.meaning.vertices import Vertices
from folty._ingest.settled import Settled
from folty._ingest.table import Table
from folty._ingest.tables.computed import with_columns
from folty._ingest.text.dialect import NoRows
from folty._ingest.time_order import in_order, in_time_order
from folty._ingest.whole import Whole
from folty._model.edges import MAX_TIME, Array, Edges, distinct, offsets
from folty._model.errors import InputError, LimitError
from folty._model.options import ReadOptions
from folty._runtime.context import phase


def settled_or_stopped(data: Any, options: ReadOptions, read: Callable[[list[Input], Settled], Read]) -> Read:
    """What `read` makes of the data, unless that leaves any question open."""
    origin, shown = Origin(data), list[Table]()

    def attempt(options: ReadOptions) -> Read:
        tables = origin.tables(options, least_width=3 if options.node_times is None else 2)
        # The first table decides the columns, so it should be one with whole rows.
        tables = sorted((t for t in tables if t.names), key=lambda table: not table.sample) or tables[:1]
        if not tables[0].sample and not tables[0].names:
            raise NoRows(f"{tables[0].name} is empty")
        tables = with_columns(tables, options)
        shown[:] = tables[:1]
        inputs = list(zip(tables, choose_layouts(tables, options), strict=True))
        sampled = {id(table.sample): table for table in tables}
        directions = {key: marks.direction_column(table) for key, table in sampled.items()}
        inputs = [
            (table, replace(layout, direction=directions[id(table.sample)])) for table, layout in inputs
        ]
        comma = marks.decimal_comma([(table, layout.columns[:2]) for table, layout in inputs], options)
        return read(inputs, Settled(marks.with_sides(options, inputs), comma))

    return settle(attempt, options, lambda: shown[0] if shown else None)


def read(data: Any, options: ReadOptions, preload: Sequence[str] = ()) -> Dataset:
    """`preload` names columns to have at hand for `Dataset.numbers`. Unknown names are ignored."""
    return settled_or_stopped(data, options, lambda inputs, settled: read_inputs(inputs, settled, preload))


def read_inputs(inputs: list[Input], settled: Settled, preload: Sequence[str] = ()) -> Dataset:
    """All of them in this process."""
    settled = Whole(inputs).with_types(settled, inputs[0][0].typed_inputs)
    inputs = identities.with_versions(Whole(inputs), settled)
    items, found = found_in(inputs, settled, [(name, Form.NUMBER) for name in preload], alone=True)
    inputs = [(table, items.layout if layout.fallback else layout) for table, layout in inputs]
    settled, question = found.weighed(settled)
    if question:
        raise question
    dropped = items.select(settled)
    if len(items.files) > 1:
        again = overlaps.repeated_rows(
            Whole(inputs, items), settled, items.extents(), items.times.scale.decimals
        )
        if len(again):
            dropped = items.select(
                settled, offsets(np.array(items.stack.lengths))[again["part"]] + again["row"]
            )
    marked, held = items.marked_undirected(), [items]
    del items
    dataset = dataset_of(held, settled, dropped)
    reading = checked(dataset.reading, marked, inputs)
    return replace(dataset, reading=reading)


def found_in(
    inputs: list[Input], settled: Settled, preload: Preload, alone: bool
) -> tuple[Items, ItemFindings]:
    items = Items(inputs, settled, preload)
    found = items.findings(alone)
    usual = items.layout.fallback
    if usual and not _time_first_holds(items, found.weighed(settled)[0]) and usual.time != items.layout.time:
        del items
        return found_in(
            [(t, usual if layout.fallback else layout) for t, layout in inputs], settled, preload, alone
        )
    return items, found


def load(part: Input, settled: Settled, preload: Preload = (), known: Vertices | None = None) -> Dataset:
    """One part of an input whose reading is settled. `known` is as in `ends.encode`."""
    held = [Items([part], settled, preload)]
    return dataset_of(held, settled, held[0].select(settled), known)


def checked(reading: Reading, marked: Collection[bool], inputs: list[Input]) -> Reading:
    """With the direction that the files are `marked` with, unless its edges raise a question."""
    tally, table = reading.tally, reading.tables[0]
    if tally.rows == 0:
        raise NoRows(f"{reading.name} has no rows of data")
    if not tally.usable:
        if tally.bad:
            raise InputError(f"{reading.name}: every row is bad. Run without --skip-bad-rows to see why")
        raise InputError(f"{reading.name}: no row has both ends. Choose them with --source and --target")

    def place(wanted: Collection[str]) -> str:
        try:
            return _first_place(inputs, reading.settled, wanted) or reading.name
        except LimitError:  # the question stands without its line
            return reading.name

    names = [table.names[column] for column in reading.layout.columns[:2]]
    if doubts := doubtful_ids.about(reading.vertices.ids, reading.options, names, place):
        raise Unsettled(doubts)
    options = marks.with_direction(reading.options, marked, table)
    return replace(reading, settled=replace(reading.settled, options=options))


def _first_place(inputs: list[Input], settled: Settled, wanted: Collection[str]) -> str | None:
    for table, layout in inputs:
        told = layout.told(table, settled)
        columns = told.load([(column, Form.ID) for column in layout.columns[:2]]).columns
        found = (ids.among(ids.text_coded(ids.as_ids(cells)), wanted) for cells in columns)
        if rows := [int(np.argmax(some)) for some in found if some is not None]:
            return told.place(min(rows))[0]
    return None


def _time_first_holds(items: Items, settled: Settled) -> bool:
    """Whether the whole columns are as SocioPatterns writes them: sorted times, and then two ids."""
    times = items.read_times(settled.times)
    ticks = times.ticks[: items.stack.lengths[0]]
    unread = items.broken if times.bad is None else np.flatnonzero(times.bad)
    if len(unread):
        ticks = np.delete(ticks, unread[unread < len(ticks)])
    is_sorted = in_order(ticks)
    ticks = ticks if is_sorted else np.sort(ticks)
    moments = 1 + int(np.count_nonzero(ticks[1:] != ticks[:-1]))
    counts, before, after = ids.overlaps(ticks, 10**times.scale.decimals, items.source, items.target)
    if not ids_follow_the_time([moments, *counts], before, after):
        return False
    if not is_sorted:
        raise _time_first_question(items.tables[0])
    return True


def _time_first_question(table: Table) -> Unsettled:
    text = f"{table.name}: the first rows look like `time i j`, but column 1 is not sorted to the end."
    ways = [Way("the time comes first", {"source": 2, "target": 3, "time": 1})]
    ways += [Way("the ends come first", {"source": 1, "target": 2, "time": min(4, len(table.names))})]
    return Unsettled([Doubt(text, ways, table.names)])


def dataset_of(
    held: list[Items], settled: Settled, dropped: Dropped, known: Vertices | None = None
) -> Dataset:
    """The items are taken out of `held`, so that their columns are freed as the edges are made."""
    items = held.pop()
    tables, layout, lengths = items.tables, replace(items.layout, fallback=None), items.stack.lengths
    item_rows, preloaded = items.rows, items.preloaded
    kept, keys, scale = items.kept, items.keys, items.times.scale
    firsts = [
        items.stack.table_of(int(items.input_rows(some).min())) if len(some) else None
        for some in (dropped.nobody, dropped.bad)
    ]
    repeated = distinct(items.input_rows(dropped.repeated))
    cells = ids.in_one_spelling(items.source, items.target, kept, bool(settled.point_zero), settled.addresses)
    numbered = ends.numbered(*cells, settled.options.two_sided)
    time, wide = _in_int64(items.times.ticks)
    del items, cells
    usable = int(np.count_nonzero(kept))
    vertices, source, target, time = ends.encode(numbered, time, kept, known)
    tally = Tally(
        rows=sum(lengths),
        filtered=dropped.filtered,
        bad=len(dropped.bad),
        self_loops=usable - len(time),
        nobody=len(dropped.nobody),
        from_lists=len(kept) - sum(lengths),
        repeated=len(dropped.repeated),
    )
    reading = Reading(tables, layout, settled, vertices, scale, tally, firsts)
    for key in preloaded:
        preloaded[key] = ends.packed(
            preloaded[key] if item_rows is None else taken(preloaded[key], item_rows), kept
        )
    ranks = [key.values[kept] for key in keys]
    no_edges = np.flatnonzero(np.logical_not(kept, out=kept)).astype(np.int32)
    del kept
    with phase("build"):
        edges, by_time = in_time_order(Edges(source, target, time, len(vertices), wide), ranks)
    if by_time is not None:
        for key in preloaded:
            preloaded[key] = taken(preloaded[key], by_time)
    return Dataset(reading, edges, no_edges, by_time, item_rows, lengths, preloaded, repeated)


def _in_int64(ticks: Array) -> tuple[Array, Array | None]:
    """The ticks themselves if the kernels can add to them, or else their ranks and the distinct ticks."""
    if int(ticks.max(initial=0)) - int(ticks.min(initial=0)) <= MAX_TIME:
        return np.require(ticks, np.int64, ["C", "W"]), None
    wide, rank = np.unique(ticks, return_inverse=True)
    return rank, wide.astype(object)
