"""The few rows that make any slice of the history read as the whole does.

A column's type, a date's order and the ids' order depend on all rows, and a `not` or a share on the first and
last edge. So the rows that first showed each such fact are read along with every slice.
"""

from bisect import bisect_left
from dataclasses import dataclass, field

import numpy as np

from folty._ingest import pipeline
from folty._ingest.column import Column, Form, as_series
from folty._ingest.dataset import Reading
from folty._ingest.meaning.typed import type_of
from folty._ingest.meaning.vertices import PLAIN_INTEGER
from folty._model.edges import Array
from folty._model.errors import InputError
from folty._monitor.book import Book
from folty._monitor.intake import with_types
from folty._monitor.state import ROW, SECONDS
from folty._monitor.stored import Stored, seconds

FIRST_ROWS = 200  # from which amounts and their currencies are told
_TEXT = {"no number", "no date"}


def _facts(cells: Column, are_ids: bool) -> set[str]:
    """Those of more cells are those of their parts together."""
    if are_ids:
        text = as_series(cells).cast(str)
        patterns = {"text": "[^0-9.-]", "fraction": r"\.\d*[1-9]", "point": r"\.", "zeros": r"^-?0\d"}
        facts = {name for name, pattern in patterns.items() if text.str.contains(pattern).any()}
        return {*facts, str(as_series(cells).dtype), *["odd"] * (not text.str.contains(PLAIN_INTEGER).all())}
    found = type_of(cells)
    numbers, dates, (whole, decimals) = found.numbers, found.dates, found.float_digits
    facts = {*found.dtypes, *found.currencies, *map(str, dates.examples if dates else ())}
    facts |= {f"{n} digits" for n in range(whole)} | {f"{n} decimals" for n in range(decimals)}
    flags = {"no number": not numbers, "no date": not dates, "dressed": found.dressed}
    if numbers:
        flags |= {"no point": numbers.unread[0] > 0, "no comma": numbers.unread[1] > 0}
        flags |= {"twofold": numbers.twofold is not None}
    return facts | {name for name, holds in flags.items() if holds}


@dataclass
class Survey:
    facts: dict[str, dict[str, int]] = field(default_factory=dict)  # by column, with the row that shows each
    rows: set[int] = field(default_factory=set)
    ends: list[tuple[float, int]] = field(default_factory=list)  # the seconds and row of outermost edges
    is_timed: bool = True  # whether every edge lies at its row's one time

    @property
    def samples(self) -> list[int]:
        shown = (row for facts in self.facts.values() for row in facts.values())
        return sorted({*self.rows, *shown, *(pick(self.ends)[1] for pick in (min, max) if self.ends)})

    @property
    def extent(self) -> list[float]:
        return [pick(self.ends)[0] for pick in (min, max) if self.ends]

    @property
    def signature(self) -> dict[str, list[str]]:
        """While it stays the same, old rows mean what they meant."""
        return {k: sorted(_TEXT if facts.keys() >= _TEXT else facts) for k, facts in self.facts.items()}

    def _learn(self, name: str, cells: Column, rows: Array, are_ids: bool) -> None:
        known = self.facts.setdefault(name, {})
        if not len(rows) or known.keys() >= _TEXT:
            return
        shown = _facts(cells, are_ids)

        def news(count: int) -> set[str]:
            return _facts(cells[:count], are_ids) - known.keys()

        while shown - known.keys():
            enough = next(2**power for power in range(64) if news(2**power))
            count = bisect_left(range(enough), True, enough // 2 + 1, key=lambda n: bool(news(n)))
            known |= dict.fromkeys(news(count), int(rows[count - 1]))


def survey(stored: Stored, reading: Reading, book: Book) -> Survey:
    """`reading` is that of these rows."""
    found, layout, options = Survey(), reading.layout, reading.options
    inputs = [(table, layout) for table in reading.tables]
    settled, names = with_types(inputs, reading.settled), reading.column_names
    columns = [at for at, name in enumerate(names) if at in layout.columns or book.mentions(name)]
    for number, (table, _) in enumerate(inputs):
        dataset, own = pipeline.load((table, layout), settled), stored.own(number)
        rows, places, edges = own[ROW].to_numpy(), dataset.input_rows(slice(None)), dataset.edges
        times, kept = seconds(edges.ticks(edges.time), dataset.reading.scale), np.unique(places)
        earlier = own[SECONDS].to_numpy()[places]
        if (np.abs(earlier - times) > 1e-13 * np.abs(times)).any():
            raise InputError(
                "the state's rows would now have other times than they came with. Read the new files as the "
                "earlier ones were read, or begin a new state"
            )
        found.ends += [(float(times[end]), int(rows[places[end]])) for end in (0, -1) if len(times)]
        found.rows |= {
            *rows[: FIRST_ROWS * (not number)].tolist(),
            *rows[places[np.isnan(earlier)][:1]].tolist(),
        }
        found.is_timed &= not np.isnan(earlier).any()
        loaded = layout.told(table, settled).load([(at, Form.RAW) for at in columns])
        for at, cells in zip(columns, map(as_series, loaded.columns), strict=True):
            found._learn(names[at], cells[kept], rows[kept], at in layout.columns[:2])
            if options.where or options.column or options.since is not None or options.until is not None:
                found._learn(f"{names[at]}, unfiltered", cells, rows, at in layout.columns[:2])
    return found
