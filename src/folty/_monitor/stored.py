"""The rows that a state keeps, as tables that are read like any input."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from folty._ingest.containers.sources import open_members
from folty._ingest.table import Loaded, Table, Wanted
from folty._ingest.tables.frames import FrameTable
from folty._model.edges import Array, offsets
from folty._model.frozen import frozen
from folty._model.time import SECONDS as SECONDS_IN
from folty._model.time import TimeScale
from folty._monitor.state import PREFIX, ROW, SECONDS, Record, State
from folty._output.tables.cells import as_text

OWN = pl.selectors.starts_with(PREFIX)


def seconds(ticks: Array, scale: TimeScale) -> Array:
    """They are rounded, so they only serve to find what lies near a time."""
    return np.asarray(ticks, float) / 10**scale.decimals * float(SECONDS_IN[scale.unit])


@frozen
class Zones:
    """Stretches of time, in seconds. They are sorted, and apart."""

    begin: Array
    end: Array

    @staticmethod
    def of(begin: Any, end: Any) -> "Zones":
        order = np.argsort(begin)
        begin, end = np.asarray(begin, float)[order], np.maximum.accumulate(np.asarray(end, float)[order])
        starts = np.append(True, begin[1:] > end[:-1])[: len(begin)]
        return Zones(begin[starts], end[np.roll(starts, -1)])

    def widened(self, before: float, after: float) -> "Zones":
        slack = 1e-12 * (np.abs([self.begin, self.end]).max(initial=0) + before + after)
        return Zones.of(self.begin - before - slack, self.end + after + slack)

    def meet(self, first: Any, last: Any) -> Any:
        """Whether each stretch from `first` to `last` has a time in one of them."""
        return np.append(self.begin, np.nan)[np.searchsorted(self.end, first)] <= np.asarray(last)

    def holding(self, file: Record) -> pl.Expr | None:
        """The condition on a file's rows, in a form that lets Parquet skip the others."""
        if file["first_seconds"] is None:
            return None
        met = np.flatnonzero((self.begin <= file["last_seconds"]) & (file["first_seconds"] <= self.end))
        if not len(met):
            return None
        begin, end = self.begin[met[0]], self.end[met[-1]]
        is_whole = begin <= file["first_seconds"] and file["last_seconds"] <= end
        return pl.lit(True) if is_whole else pl.col(SECONDS).is_between(begin, end)


ALWAYS = Zones(np.array([-np.inf]), np.array([np.inf]))
NEVER = Zones(np.zeros(0), np.zeros(0))


class _Table(FrameTable):
    def _integers(self, column: int) -> Array | None:
        if self._frame.collect_schema().dtypes()[column] != pl.String or not self._length:
            return None
        if self.sample and not self.sample[0][column].isdigit():
            return None
        with self._reading(self.names, range(self._length)):
            text = self._frame.select(pl.nth(column)).collect().to_series()
        numbers = text.cast(pl.Int64, strict=False).fill_null(-1)
        is_plain = numbers.is_between(0, 10**18 - 1).all() and numbers.cast(str).equals(text)
        return numbers.to_numpy(writable=True) if is_plain else None

    def load(self, wanted: Wanted) -> Loaded:
        """Plain integers come as an array, as they do from a text file, which is much quicker."""
        found = [self._integers(column) for column, _ in wanted]
        loaded = super().load([one for one, own in zip(wanted, found, strict=True) if own is None])
        others = iter(loaded.columns)
        return replace(loaded, columns=[next(others) if own is None else own for own in found])


def as_table(frame: pl.LazyFrame, columns: Sequence[str], has_header: bool, source: Any = None) -> Table:
    """With just these columns. Those that came with later files are empty."""
    own = frame.collect_schema().names()
    cells = ((pl.nth(own.index(name)) if name in own else pl.lit(None, pl.String)) for name in columns)
    frame = frame.with_columns(cell.alias(f"{PREFIX}{at}") for at, cell in enumerate(cells))
    frame = frame.select(pl.nth(range(len(own), len(own) + len(columns))))
    frame = frame.rename({f"{PREFIX}{at}": name for at, name in enumerate(columns)})
    return _Table(frame, "the state", "Parquet", has_header, source)


class Stored:
    """The rows in some zones, and some others by their numbers. Those of one time stay in their order."""

    def __init__(self, state: State, zones: Zones, rows: Iterable[int] = ()) -> None:
        self._frames, self.tables = list[pl.LazyFrame](), list[Table]()
        wanted, header = np.unique(np.fromiter(rows, np.int64)), state.setting("header")
        for file in state.files("rows"):
            some = wanted[slice(*np.searchsorted(wanted, [file["first_row"], file["last_row"] + 1]))]
            listed, inside = pl.col(ROW).is_in(pl.Series(some).implode()), zones.holding(file)
            if zones is not ALWAYS and inside is None and not len(some):
                continue
            frame, source = state.scan(file["name"]), None
            if zones is ALWAYS:
                (source,) = open_members(str(state.folder / file["name"]))
            elif inside is None:
                frame = frame.filter(listed).collect().lazy()
            else:
                frame = frame.filter(inside | listed if len(some) else inside)
            if (table := as_table(frame, state.setting("columns"), header, source)).likely_rows():
                self._frames.append(frame)
                self.tables.append(table)

    def own(self, table: int) -> pl.DataFrame:
        """Each row's number and seconds."""
        return self._frames[table].select(ROW, SECONDS).collect()

    def numbers(self, places: Array) -> Array:
        """Of the rows in these places among all the tables' rows."""
        first = offsets(np.array([table.likely_rows() for table in self.tables], np.int64))
        table, found = np.searchsorted(first, places, "right") - 1, np.zeros(len(places), np.int64)
        for at in np.unique(table):
            found[table == at] = self.own(at)[ROW].to_numpy()[places[table == at] - first[at]]
        return found


def storable(frame: pl.DataFrame) -> pl.DataFrame:
    """Parquet holds no Python objects."""
    return pl.DataFrame([as_text(column) if column.dtype == pl.Object else column for column in frame])
