"""A first pass over the parts of the input, to settle how they are read and to see where each lies.

Each part is read in the way that it suggests itself, and says what its cells allow. Only if the whole input
then settles on another way are the parts read again.
"""

from dataclasses import replace
from functools import reduce
from typing import NamedTuple

import numpy as np

from folty._execute.tiled.parts import Part, Parts, Place
from folty._execute.tiled.pool import Call, Pool
from folty._execute.tiled.spread import Spread
from folty._ingest import identities, overlaps, pipeline
from folty._ingest.column import Column, as_series
from folty._ingest.dataset import Reading, Tally
from folty._ingest.items import ItemFindings, tested_columns
from folty._ingest.meaning import ids
from folty._ingest.meaning.columns import Input, Layout
from folty._ingest.meaning.findings import Extent, spanning
from folty._ingest.meaning.vertices import Vertices, union
from folty._ingest.settled import Settled
from folty._ingest.table import Table
from folty._ingest.tables.versioned import Versioned, Versions
from folty._model.edges import MAX_EDGES, MAX_TIME, Array, offsets
from folty._model.errors import FoltyError, InputError, LimitError
from folty._model.time import TimeScale
from folty._runtime.context import tuning

_SAMPLES_PER_TASK = 512
# Larger parts would be read no faster.
_MOST_PART_ROWS = 2**21


class Survey(NamedTuple):
    """What a part holds."""

    scale: TimeScale
    tally: Tally
    extent: Extent
    times: Array  # a sample
    files: dict[str, Extent]  # the extent of each, filtered or not
    marked_undirected: set[bool]
    first_dropped: list[int | None]  # as in a Reading

    @property
    def edge_count(self) -> int:
        return self.tally.edges


class _Trial(NamedTuple):
    """A part that was read in one way, which may not be that of the whole."""

    findings: ItemFindings
    settled: Settled
    layout: Layout
    outcome: Survey | FoltyError

    def holds_for(self, whole: Settled) -> bool:
        same_ids = self.settled.point_zero == whole.point_zero or not any(self.findings.ids.point_zero)
        return self.settled.times == whole.times and same_ids


def _split(table: Table, rows_each: int) -> list[Table]:
    return table.split(rows_each)


def _tried(part: Input, number: int, settled: Settled, step: int) -> tuple[_Trial, list[Column]]:
    items, found = pipeline.found_in([part], settled, (), alone=False)
    settled, layout = settled if settled.times else found.weighed(settled)[0], items.layout
    try:
        dropped = items.select(settled)
    except FoltyError as error:
        return _Trial(found, settled, layout, error.with_traceback(None)), []
    files, marked, held = items.extents(), items.marked_undirected(), [items]
    del items
    dataset = pipeline.dataset_of(held, settled, dropped)
    reading, edges = dataset.reading, dataset.edges
    # Parts start their samples at different places, so that their errors do not add up.
    times = edges.time[np.random.default_rng(number).integers(step) :: step].copy()
    first = [None if place is None else place[1] for place in reading.first_dropped]
    survey = Survey(reading.scale, reading.tally, edges.extent, times, files, marked, first)
    return _Trial(found, settled, layout, survey), reading.vertices.sides()


class _Pass:
    def __init__(self, pool: Pool, spread: Spread, settled: Settled, step: int) -> None:
        self._ids: list[list[Column]] = []  # the sides of each part
        found = {}
        for number, (trial, sides) in pool.results(
            spread.calls(_tried, spread.alike(settled, step)), "reading"
        ):
            found[number] = trial
            if sides:
                # A part with no edges has ids of any type, so its type counts only while there is no other.
                self._ids = [some for some in (*self._ids, sides) if len(some[0])] or [sides]
                if sum(len(sides[0]) for sides in self._ids) > 2 * len(self._ids[0][0]):
                    self._ids = [self._united()]
        self.trials: list[_Trial] = [found[number] for number in sorted(found)]

    def _united(self) -> list[Column]:
        return [union(side) for side in zip(*self._ids, strict=True)]

    def surveys(self) -> list[Survey]:
        surveys = []
        for trial in self.trials:
            if isinstance(trial.outcome, FoltyError):
                raise trial.outcome
            surveys.append(trial.outcome)
        return surveys

    def vertices(self, settled: Settled) -> tuple[Vertices, Settled]:
        """With the one spelling of each address that the parts spell differently."""
        sides = self._united() or [np.zeros(0, np.int64)] * (1 + settled.options.two_sided)
        if sum(map(len, sides)) > MAX_EDGES:
            raise LimitError("the network has more than 2^31 - 1 vertices, the limit")
        is_text = any(str(side.dtype) == "String" for side in sides)
        if is_text and (addresses := ids.least_spellings(as_series(union(sides)))) is not None:
            sides = [ids.spelled_like(as_series(side).cast(str), addresses).unique() for side in sides]
            settled = replace(settled, addresses=addresses)
        return Vertices.of(sides), settled


def _settled_pass(pool: Pool, spread: Spread, settled: Settled, step: int) -> tuple[_Pass, Settled]:
    # The decimal mark bears on the size of the times, which bears on their unit: three passes are the most.
    for passes_left in (2, 1, 0):
        done = _Pass(pool, spread, settled, step)
        found = reduce(ItemFindings.plus, (trial.findings for trial in done.trials))
        settled, question = found.weighed(settled)
        if not passes_left or all(trial.holds_for(settled) for trial in done.trials):
            break
    if question:
        raise question
    return done, settled


def _parts(pool: Pool, inputs: list[Input], settled: Settled, step: int) -> list[Input]:
    rows_each = min(max(pool.task_edges // tuning().parts_per_tile, 1), _MOST_PART_ROWS)
    tables = [layout.told(table, settled) for table, layout in inputs]
    pieces = pool.in_order([Call(_split, table, rows_each) for table in tables], "dividing")
    parts = [(piece, layout) for (_, layout), some in zip(inputs, pieces, strict=True) for piece in some]
    if parts and parts[0][1].fallback:
        # Whether time comes first is confirmed on the first part, for all of them.
        chosen = _Pass(pool, Spread(pool, parts[:1], settled), settled, step).trials[0].layout
        chosen = replace(chosen, fallback=chosen.fallback and replace(chosen, fallback=None))
        parts = [(piece, chosen if layout.fallback else layout) for piece, layout in parts]
    return parts or inputs[:1]


def _without_repeats(spread: Spread, settled: Settled, surveys: list[Survey]) -> list[Input] | None:
    """The parts, if some have rows that an earlier file has too."""
    decimals, extents = max(one.scale.decimals for one in surveys), dict[str, Extent]()
    for one in surveys:
        factor = 10 ** (decimals - one.scale.decimals)
        for file, (low, high) in one.files.items():
            extents[file] = spanning(extents.get(file), (low * factor, high * factor)) or (0, 0)
    spread.settled = settled
    if not len(again := overlaps.repeated_rows(spread, settled, extents, decimals)):
        return None
    rows = (np.sort(again["row"][again["part"] == number]) for number in range(len(spread.inputs)))
    return [
        (Versioned(table, Versions(some)) if len(some) else table, layout)
        for (table, layout), some in zip(spread.inputs, rows, strict=True)
    ]


def survey(pool: Pool, inputs: list[Input], settled: Settled) -> Parts:
    step = max(1, pool.task_edges // _SAMPLES_PER_TASK)
    spread = Spread(pool, _parts(pool, inputs, settled, step), settled)
    settled = spread.with_types(settled, inputs[0][0].typed_inputs)
    if (versioned := identities.with_versions(spread, settled)) is not spread.inputs:
        spread = Spread(pool, versioned, settled)
    tested = tested_columns(inputs[0], settled.options)
    settled = spread.with_types(settled, [inputs[0][0].names[column] for column in tested])
    done, settled = _settled_pass(pool, spread, settled, step)
    if parts := _without_repeats(spread, settled, done.surveys()):
        spread = Spread(pool, parts, settled)
        done = _Pass(pool, spread, settled, step)
    surveys, (vertices, settled) = done.surveys(), done.vertices(settled)
    parts = [(layout.told(table, settled), replace(layout, fallback=None)) for table, layout in spread.inputs]

    scales = [one.scale for one in surveys if one.tally.usable] or [TimeScale()]
    if len({scale.unit for scale in scales}) > 1:
        raise InputError(f"{inputs[0][0].name}: the files' times have different units. Convert some")
    scale = replace(min(scales, key=lambda scale: scale.kind), decimals=max(one.decimals for one in scales))
    tally = Tally(*(sum(one.tally[i] for one in surveys) for i in range(len(Tally._fields))))
    tables = [layout.told(table, settled) for table, layout in inputs]
    reading = Reading(tables, parts[0][1], settled, vertices, scale, tally, _first_dropped(parts, surveys))
    reading = pipeline.checked(reading, set().union(*(one.marked_undirected for one in surveys)), parts)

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
    return Parts(pool, reading, list(map(Part, parts, places, spread.handles)), times, step)


def _first_dropped(parts: list[Input], surveys: list[Survey]) -> list[tuple[Table, int] | None]:
    pairs = list(zip(parts, surveys, strict=True))
    return [
        next(((part[0], row) for part, one in pairs if (row := one.first_dropped[cause]) is not None), None)
        for cause in (0, 1)
    ]
