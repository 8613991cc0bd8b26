"""A first pass over the parts of the input, to settle ids and time scale, and to see where each part lies."""

import re
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from folty._execute.tiled.parts import Part, Parts, Place, Settings
from folty._execute.tiled.pool import Call, Pool
from folty._ingest import pipeline
from folty._ingest.column import Column
from folty._ingest.dataset import Reading, Tally
from folty._ingest.items import Input, dropped_one_ended
from folty._ingest.meaning.columns import Layout
from folty._ingest.meaning.date_formats import ANY_ORDER
from folty._ingest.meaning.dates import AmbiguousDates
from folty._ingest.meaning.vertices import Vertices, union
from folty._ingest.table import Table
from folty._model.edges import MAX_EDGES, MAX_TIME, Array, offsets
from folty._model.errors import InputError, LimitError
from folty._model.options import ReadOptions
from folty._model.time import SECONDS, TimeScale
from folty._runtime.context import current, note, tuning

_SAMPLES_PER_TASK = 512
# Larger parts would be read no faster.
_MOST_PART_ROWS = 2**21


class Survey(NamedTuple):
    """What a part holds."""

    layout: Layout
    scale: TimeScale
    date_order: str
    tally: Tally
    extent: tuple[int, int]
    times: Array  # a sample
    warnings: list[str]

    @property
    def edge_count(self) -> int:
        return self.tally.edges


def _split(table: Table, rows_each: int) -> list[Table]:
    return table.split(rows_each)


def _survey(
    part: Input, settings: Settings, step: int, number: int
) -> tuple[Survey, list[Column]] | AmbiguousDates:
    try:
        dataset = pipeline.load([part], *settings)
    except AmbiguousDates as doubt:
        return doubt  # another part may settle it
    reading, edges = dataset.reading, dataset.edges
    # Parts start their samples at different places, so that their errors do not add up.
    times = edges.time[np.random.default_rng(number).integers(step) :: step].copy()
    warnings = [message for message, kind in current().said.items() if kind == "warning"]
    found = Survey(
        reading.layout, reading.scale, reading.date_order, reading.tally, edges.extent, times, warnings
    )
    return found, reading.vertices.sides()


class _Surveyor:
    def __init__(self, pool: Pool, parts: list[Any], step: int) -> None:
        self._pool, self._parts, self._step = pool, parts, step
        self.surveys: list[Survey] = []
        self.doubts: list[AmbiguousDates] = []
        self._ids: list[list[Column]] = []  # the sides of each part

    def run(self, settings: Settings) -> "_Surveyor":
        tasks = [Call(_survey, part, settings, self._step, i) for i, part in enumerate(self._parts)]
        found = {}
        for number, result in self._pool.results(tasks, "reading"):
            if isinstance(result, AmbiguousDates):
                self.doubts.append(result)
                continue
            found[number], sides = result
            # A part with no edges has ids of any type, so its type counts only while there is no other.
            self._ids = [some for some in (*self._ids, sides) if len(some[0])] or [sides]
            if sum(len(sides[0]) for sides in self._ids) > 2 * len(self._ids[0][0]):
                self._ids = [self._united()]
        self.surveys = [found[number] for number in sorted(found)]
        return self

    def _united(self) -> list[Column]:
        return [union(side) for side in zip(*self._ids, strict=True)]

    def vertices(self, two_sided: bool) -> Vertices:
        sides = self._united() or [np.zeros(0, np.int64)] * (1 + two_sided)
        if sum(map(len, sides)) > MAX_EDGES:
            raise LimitError("the network has more than 2^31 - 1 vertices, the limit")
        return Vertices.of(sides)

    def scales(self) -> list[TimeScale]:
        readable = [one.scale for one in self.surveys if one.tally.usable]
        return readable or [TimeScale()]

    def settled(self, settings: Settings, name: str) -> Settings:
        """The settings under which every part is read as it would be within the whole."""
        orders = {one.date_order for one in self.surveys} - {ANY_ORDER}
        if len(orders) > 1:
            mixed = " and some ".join(sorted(orders))
            raise InputError(f"{name}: some dates are {mixed}. Mend them, or give --time-format")
        if self.doubts and not orders:
            raise self.doubts[0]
        if len({scale.kind == "date" for scale in self.scales()}) > 1:
            raise InputError(
                f"{name}: some times are dates and some are numbers. Give --time-format or --time-unit"
            )
        units = {scale.unit for scale in self.scales()}
        options = settings.options
        # The largest time of all sets the unit, and it is the one that suggests the finest.
        if len(units) > 1:
            options = replace(options, time_unit=min(units, key=SECONDS.__getitem__))
        return Settings(options, orders.pop() if self.doubts else settings.date_order)


def _parts(pool: Pool, inputs: list[Input], options: ReadOptions, step: int) -> list[Input]:
    rows_each = min(max(pool.task_edges // tuning().parts_per_tile, 1), _MOST_PART_ROWS)
    tables = [table for table, _ in pipeline.timed(inputs, options)]
    pieces = pool.in_order([Call(_split, table, rows_each) for table in tables], "dividing")
    parts = [(piece, layout) for (_, layout), some in zip(inputs, pieces, strict=True) for piece in some]
    if parts and parts[0][1].fallback:
        # Whether time comes first is confirmed on the first part, for all of them.
        surveys = _Surveyor(pool, parts[:1], step).run(Settings(options, ANY_ORDER)).surveys
        parts = [(piece, surveys[0].layout if layout.fallback else layout) for piece, layout in parts]
    return parts


def survey(pool: Pool, inputs: list[Input], options: ReadOptions) -> Parts:
    options = pipeline.as_marked(inputs, options)
    step = max(1, pool.task_edges // _SAMPLES_PER_TASK)
    parts, tables = _parts(pool, inputs, options, step), [table for table, _ in inputs]
    # A part of a table in memory holds its rows.
    handles = [part if part[0].paths else pool.shared(part) for part in parts]
    settings = Settings(options, ANY_ORDER)
    surveyor = _Surveyor(pool, handles, step).run(settings)
    if (settled := surveyor.settled(settings, tables[0].name)) != settings:
        settings, surveyor = settled, _Surveyor(pool, handles, step).run(settled)
    surveys, scales = surveyor.surveys, surveyor.scales()
    # Of warnings that differ only in what they quote or count, the first part's stands for all.
    said = [warning for one in surveys for warning in one.warnings]
    for warning in {re.sub(r"'.*'|[\d,]+|rows? that.*", "", w): w for w in reversed(said)}.values():
        nobody = sum(one.tally.nobody for one in surveys)
        note(re.sub(r"^dropped [\d,]+ rows? that lacks?", dropped_one_ended(nobody), warning), "warning")

    scale = replace(
        min(scales, key=lambda scale: scale.kind), decimals=max(scale.decimals for scale in scales)
    )
    date_order = max(
        (one.date_order for one in surveys), key=lambda order: order != ANY_ORDER, default=ANY_ORDER
    )
    tally = Tally(*(sum(one.tally[i] for one in surveys) for i in range(len(Tally._fields))))
    reading = Reading(
        tables,
        (parts or inputs)[0][1],
        options,
        surveyor.vertices(options.two_sided),
        scale,
        date_order,
        tally,
    )
    pipeline.check_usable(reading)

    factors = [10 ** (scale.decimals - one.scale.decimals) if one.edge_count else 0 for one in surveys]
    extents = [(one.extent[0] * by, one.extent[1] * by) for one, by in zip(surveys, factors, strict=True)]
    ends = [0, *(end for extent in extents for end in extent)]
    if max(ends) - min(ends) > MAX_TIME:
        raise LimitError(
            f"{reading.name}: the times have more than 18 digits, the limit for work in tiles. Round them"
        )
    samples = (one.times * factor for one, factor in zip(surveys, factors, strict=True))
    times = np.sort(np.concatenate([np.zeros(0, np.int64), *samples]))
    edges, rows = [one.edge_count for one in surveys], [one.tally.rows for one in surveys]
    first_edges, first_rows = (offsets(np.array(counts, np.int64)).tolist() for counts in (edges, rows))
    places = map(Place, first_edges, first_rows, edges, rows, extents)
    return Parts(pool, reading, settings, list(map(Part, parts, places, handles)), times, step)
