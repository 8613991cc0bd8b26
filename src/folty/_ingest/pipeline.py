"""The reading pipeline: tables, columns, lists, times, filters, bad rows, ids, and then time order."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from folty._ingest.dataset import Dataset, Reading, Tally
from folty._ingest.formats import open_tables
from folty._ingest.items import Input, Items
from folty._ingest.meaning import ends, ids, sequence
from folty._ingest.meaning.columns import choose_layouts
from folty._ingest.meaning.date_formats import ANY_ORDER
from folty._ingest.meaning.sampled import ids_follow_the_time
from folty._ingest.meaning.times import Times, without_dropped_rows
from folty._ingest.meaning.vertices import Vertices
from folty._ingest.text.dialect import NoRows
from folty._ingest.time_order import in_order, in_time_order
from folty._model.edges import MAX_TIME, Array, Edges
from folty._model.errors import InputError
from folty._model.options import ReadOptions
from folty._runtime.context import phase


def open_inputs(data: Any, options: ReadOptions) -> list[Input]:
    tables = open_tables(data, options, least_width=3 if options.node_times is None else 2)
    # The first table decides the columns, so it should be one with whole rows.
    tables = sorted((t for t in tables if t.names), key=lambda table: not table.sample) or tables[:1]
    if not tables[0].sample and not tables[0].names:
        raise NoRows(f"{tables[0].name} is empty")
    return list(zip(tables, choose_layouts(tables, options), strict=True))


def read(data: Any, options: ReadOptions, preload: Sequence[str] = ()) -> Dataset:
    """`preload` names columns to have at hand for `Dataset.numbers`. Unknown names are ignored."""
    return read_inputs(open_inputs(data, options), options, preload)


def read_inputs(inputs: list[Input], options: ReadOptions, preload: Sequence[str] = ()) -> Dataset:
    dataset = load(inputs, options, preload=preload)
    check_usable(dataset.reading)
    return dataset


def check_usable(reading: Reading) -> None:
    tally = reading.tally
    if tally.rows == 0:
        raise NoRows(f"{reading.name} has no rows of data")
    if not tally.usable:
        if tally.bad:
            raise InputError(f"{reading.name}: every row is bad. Run without --skip-bad-rows to see why")
        raise InputError(f"{reading.name}: no row has both ends. Choose them with --source and --target")


def as_marked(inputs: list[Input], options: ReadOptions) -> ReadOptions:
    return replace(options, two_sided=True) if "bip" in inputs[0][0].marks else options


def timed(inputs: list[Input], options: ReadOptions) -> list[Input]:
    return [
        (t.timed_by(layout.time[0] if layout.time else None, bool(options.time_format)), layout)
        for t, layout in inputs
    ]


def _time_first_holds(items: Items, times: Times) -> bool:
    """Whether the whole columns are as SocioPatterns writes them: sorted times, and then two ids."""
    ticks = times.ticks[: items.stack.lengths[0]]
    unread = items.broken if times.bad is None else np.flatnonzero(times.bad)
    if len(unread):
        ticks = np.delete(ticks, unread[unread < len(ticks)])
    if not in_order(ticks):
        return False
    moments = 1 + int(np.count_nonzero(ticks[1:] != ticks[:-1]))
    distinct, before, after = ids.overlaps(ticks, 10**times.scale.decimals, items.source, items.target)
    return ids_follow_the_time([moments, *distinct], before, after)


def load(
    inputs: list[Input],
    options: ReadOptions,
    date_order: str = ANY_ORDER,
    preload: Sequence[str] = (),
    known: Vertices | None = None,
) -> Dataset:
    """`known` is as in `ends.encode`."""
    options = as_marked(inputs, options)
    items = Items(timed(inputs, options), options, preload)
    times = items.times(date_order)
    if items.layout.fallback and not _time_first_holds(items, times):
        del items, times
        return load([(t, layout.fallback or layout) for t, layout in inputs], options, date_order, preload)

    keys = [sequence.key_of(name, cells, items.decimal_comma) for name, cells in items.sequence]
    kept, filtered, nobody, bad = items.select(times, keys)
    if options.where is not None or bad or nobody:
        times = without_dropped_rows(times, kept)
    tables, layout, lengths = items.tables, replace(items.layout, fallback=None), items.stack.lengths
    item_rows, preloaded = items.rows, items.preloaded
    numbered = ends.numbered(items.source, items.target, options.two_sided)
    del items
    time, wide = _in_int64(times.ticks)
    scale, order, usable = times.scale, times.order, int(np.count_nonzero(kept))
    del times
    vertices, source, target, time = ends.encode(numbered, time, kept, known)
    if known is None:
        ids.warn_of_odd_ids(vertices.ids)
    tally = Tally(sum(lengths), filtered, bad, usable - len(time), nobody, len(kept) - sum(lengths))
    reading = Reading(tables, layout, options, vertices, scale, order, tally)
    ranks = [key.values[kept] for key in keys]
    dropped = np.flatnonzero(np.logical_not(kept, out=kept)).astype(np.int32)
    del kept
    with phase("build"):
        edges, by_time = in_time_order(Edges(source, target, time, len(vertices), wide), ranks)
    return Dataset(reading, edges, dropped, by_time, item_rows, lengths, preloaded)


def _in_int64(ticks: Array) -> tuple[Array, Array | None]:
    """The ticks themselves if the kernels can add to them, or else their ranks and the distinct ticks."""
    if int(ticks.max(initial=0)) - int(ticks.min(initial=0)) <= MAX_TIME:
        return np.require(ticks, np.int64, ["C", "W"]), None
    wide, rank = np.unique(ticks, return_inverse=True)
    return rank, wide.astype(object)
