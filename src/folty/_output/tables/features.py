"""Features as a table, with a row for each edge and for each input row that became none."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import count

import numpy as np
import polars as pl

from folty._model.edges import Array
from folty._model.feature import EDGE_COLUMNS
from folty._model.rows import Rows
from folty._output.naming import Namer
from folty._output.tables.series import with_nulls
from folty._runtime.context import tuning
from folty._runtime.progress import progress
from folty._runtime.schedule import stream
from folty._sql.values import Values


def _table(namer: Namer, largest: Mapping[str, Values], rows: Rows) -> pl.DataFrame:
    ends = {end: namer.reading.vertices.named(rows[end]) for end in ("source", "target")}
    columns = {name: rows[name].to_series_like(most) for name, most in largest.items()}
    return pl.DataFrame({"row": rows["row"] + 1, **ends, "time": namer.times(rows["time"]), **columns})


def _with_dropped(table: pl.DataFrame, rows: Array, begin: int, end: int) -> Iterator[pl.DataFrame]:
    """With all input rows from `begin` to before `end`. A filter may have dropped very many."""
    done, step = 0, max(2 * len(rows), tuning().table_rows)
    for first in range(min(begin, end - 1), end, step):
        every = np.arange(max(first, begin), last := min(first + step, end))
        own = slice(done, done := int(np.searchsorted(rows, last)))
        if not len(dropped := every[~np.isin(every, rows[own])]):
            yield table[own]
            continue
        before = np.searchsorted(rows[own], dropped)
        places = np.insert(np.arange(own.start, own.stop), before, -1)
        padded = table[with_nulls(places, places >= 0).cast(pl.UInt32)]
        yield padded.with_columns(row=np.insert(rows[own], before, dropped) + 1)


def _tables(namer: Namer, largest: Mapping[str, Values], blocks: Iterable[Rows]) -> Iterator[pl.DataFrame]:
    nothing = Rows.empty(*EDGE_COLUMNS).add(**{name: most[:0] for name, most in largest.items()})
    yield (empty := _table(namer, largest, nothing))
    done = 0
    for rows in blocks:
        end = int(rows["row"][-1]) + 1
        yield from _with_dropped(_table(namer, largest, rows), rows["row"], done, end)
        done = end
    yield from _with_dropped(empty, nothing["row"], done, namer.reading.tally.rows)


def feature_tables(
    namer: Namer, largest: Mapping[str, Values], blocks: Iterable[Rows]
) -> Iterator[pl.DataFrame]:
    """At least one, so that an empty table has its columns. Each is made while the one before is written."""
    tables, tally = _tables(namer, largest, blocks), namer.reading.tally
    with progress("writing features", tally.rows + tally.from_lists) as advance:
        for table in stream(lambda _: next(tables, None), count(), "", ahead=1, threads=1):
            if table is None:
                return
            yield table
            advance(len(table))
