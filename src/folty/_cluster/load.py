"""Workers read the input in parts, twice: once to settle ids and time scale, and once to keep the edges."""

import re
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from folty._cluster.workers import Workers
from folty._ingest import pipeline
from folty._ingest.column import Column
from folty._ingest.dataset import Reading, Tally
from folty._ingest.items import Input, dropped_one_ended
from folty._ingest.meaning.columns import Layout
from folty._ingest.meaning.date_formats import ANY_ORDER
from folty._ingest.meaning.dates import AmbiguousDates
from folty._ingest.meaning.vertices import Vertices, union
from folty._ingest.options import ReadOptions
from folty._ingest.table import Table
from folty._model.edges import MAX_EDGES, MAX_TIME, Array, offsets
from folty._model.errors import InputError, LimitError, UsageError
from folty._model.time import SECONDS, TimeScale
from folty._runtime.context import current, note

_SAMPLES_PER_TASK = 512

Columns = dict[str, Array]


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


@dataclass(frozen=True)
class Spread:
    """A network whose edges lie on the workers, in parts of source, target, time and row."""

    workers: Workers
    parts: list[Any]
    vertex_count: int
    edge_count: int
    extent: tuple[int, int]
    times: Array  # a sorted sample
    edges_per_sample: int


class _Settings(NamedTuple):
    options: ReadOptions
    date_order: str = ANY_ORDER


def _split(table: Table, rows_each: int) -> list[Table]:
    return table.split(rows_each)


def _survey(
    part: Input, settings: _Settings, step: int, number: int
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


def _edges(part: Input, settings: _Settings, vertices: Vertices, decimals: int, first_row: int) -> Columns:
    dataset = pipeline.load([part], *settings)
    edges, code = dataset.edges, dataset.reading.vertices.codes_in(vertices)
    time = edges.time * 10 ** (decimals - dataset.reading.scale.decimals) if len(edges) else edges.time
    columns = {"source": code[edges.source], "target": code[edges.target], "time": time}
    # Tiles tell edges apart by `row`, so each item of a list counts as one.
    return columns | {"row": dataset.items(slice(None)) + first_row}


class _Surveyor:
    def __init__(self, workers: Workers, parts: list[Input], step: int) -> None:
        self._workers, self._parts, self._step = workers, parts, step
        self.surveys: list[Survey] = []
        self.doubts: list[AmbiguousDates] = []
        self._ids: list[list[Column]] = []  # the sides of each part

    def run(self, settings: _Settings) -> "_Surveyor":
        tasks = [
            self._workers.task(_survey, part, settings, self._step, i) for i, part in enumerate(self._parts)
        ]
        found = {}
        for number, result in self._workers.results(tasks, "reading"):
            if isinstance(result, AmbiguousDates):
                self.doubts.append(result)
                continue
            found[number], sides = result
            self._ids += [sides] if len(sides[0]) else []
            if self._ids and sum(len(sides[0]) for sides in self._ids) > 2 * len(self._ids[0][0]):
                self._ids = [self._united()]
        self.surveys = [found[number] for number in sorted(found)]
        return self

    def _united(self) -> list[Column]:
        return [union(side) for side in zip(*self._ids, strict=True)]

    def vertices(self, two_sided: bool) -> Vertices:
        sides = self._united() or [np.zeros(0, np.int64)] * (1 + two_sided)
        if sum(map(len, sides)) > MAX_EDGES:
            raise LimitError("the network has more than 2^31 - 1 vertices, the limit on a cluster")
        return Vertices.of(sides)

    def scales(self) -> list[TimeScale]:
        readable = [survey.scale for survey in self.surveys if survey.tally.usable]
        return readable or [TimeScale()]

    def settled(self, settings: _Settings, name: str) -> _Settings:
        """The settings under which every part is read as it would be within the whole."""
        orders = {survey.date_order for survey in self.surveys} - {ANY_ORDER}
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
        return _Settings(options, orders.pop() if self.doubts else settings.date_order)


def _parts(workers: Workers, inputs: list[Input], options: ReadOptions, step: int) -> list[Input]:
    # A shuffle holds several parts at once, each in several copies.
    rows_each = max(workers.task_edges // 6, 1)
    tables = [table for table, _ in pipeline.timed(inputs, options)]
    pieces = workers.in_order([workers.task(_split, table, rows_each) for table in tables], "dividing")
    parts = [(piece, layout) for (_, layout), some in zip(inputs, pieces, strict=True) for piece in some]
    if parts and parts[0][1].fallback:
        # Whether time comes first is confirmed on the first part, for all of them.
        surveys = _Surveyor(workers, parts[:1], step).run(_Settings(options)).surveys
        parts = [(piece, surveys[0].layout if layout.fallback else layout) for piece, layout in parts]
    return parts


def load(workers: Workers, inputs: list[Input], options: ReadOptions) -> tuple[Reading, Spread]:
    if options.sequence is not None:
        raise UsageError("--sequence does not work on a cluster: sort the rows by those columns instead")
    options = pipeline.as_marked(inputs, options)
    step = max(1, workers.task_edges // _SAMPLES_PER_TASK)
    parts, tables = _parts(workers, inputs, options, step), [table for table, _ in inputs]
    settings = _Settings(options)
    surveyor = _Surveyor(workers, parts, step).run(settings)
    if (settled := surveyor.settled(settings, tables[0].name)) != settings:
        settings, surveyor = settled, _Surveyor(workers, parts, step).run(settled)
    surveys, scales = surveyor.surveys, surveyor.scales()
    # Of warnings that differ only in what they quote or count, the first part's stands for all.
    said = [warning for survey in surveys for warning in survey.warnings]
    for warning in {re.sub(r"'.*'|[\d,]+|rows? that.*", "", w): w for w in reversed(said)}.values():
        nobody = sum(survey.tally.nobody for survey in surveys)
        note(re.sub(r"^dropped [\d,]+ rows? that lacks?", dropped_one_ended(nobody), warning), "warning")

    scale = replace(
        min(scales, key=lambda scale: scale.kind), decimals=max(scale.decimals for scale in scales)
    )
    date_order = max(
        (survey.date_order for survey in surveys), key=lambda order: order != ANY_ORDER, default=ANY_ORDER
    )
    tally = Tally(*(sum(survey.tally[i] for survey in surveys) for i in range(len(Tally._fields))))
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

    filled = [
        (survey, 10 ** (scale.decimals - survey.scale.decimals)) for survey in surveys if survey.edge_count
    ]
    ends = [end * factor for survey, factor in filled for end in survey.extent] or [0]
    if max(*ends, 0) - min(*ends, 0) > MAX_TIME:
        raise LimitError(
            f"{reading.name}: the times have more than 18 digits, the limit on a cluster. Round them"
        )
    times = np.sort(
        np.concatenate([np.zeros(0, np.int64), *(survey.times * factor for survey, factor in filled)])
    )
    vertices = workers.shared(reading.vertices)
    first_rows = offsets(np.array([s.tally.rows + s.tally.from_lists for s in surveys], np.int64))
    tasks = [
        workers.task(_edges, part, settings, vertices, scale.decimals, first_rows[i])
        for i, part in enumerate(parts)
    ]
    count = sum(survey.edge_count for survey in surveys)
    kept = workers.keep(tasks, "encoding ids")
    return reading, Spread(workers, kept, len(reading.vertices), count, (min(ends), max(ends)), times, step)
