"""What a table's first rows suggest about a column."""

import re
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

from folty._ingest.meaning import vocabulary
from folty._ingest.meaning.time_reading import TimeColumn, weighed
from folty._ingest.meaning.times import TimeCells
from folty._ingest.table import Table
from folty._model.options import ReadOptions

# Numbers from 1973 on, as Unix times, are unlikely to be weights.
LIKE_UNIX_TIME = 10**8
# With fewer rows or values than this, an order may be chance.
MANY = 20
# No hour is among them: meetings begin on the hour, and their ends would pass for the same times.
_STEPS_OF_CLOCKS = (86_400, 60, 1, Fraction(1, 10**3), Fraction(1, 10**6))


def holds(table: Table, column: int, test: Callable[[str], object]) -> bool:
    """Whether most cells pass."""
    filled = [row[column] for row in table.sample[:100] if row[column]]
    return bool(filled) and 2 * sum(bool(test(cell)) for cell in filled) >= len(filled)


def numbers(table: Table, column: int) -> list[float] | None:
    try:
        return [float(cell) for cell in table.sample_column(column)]
    except ValueError:
        return None


def shared(table: Table, a: int, b: int) -> int:
    return len(set(table.sample_column(a)) & set(table.sample_column(b)))


def is_sorted(values: list[float]) -> bool:
    return all(a <= b for a, b in pairwise(values))


def is_clock(cell: str) -> bool:
    # A spreadsheet's time of day comes with the day that its calendar starts on.
    return bool(vocabulary.CLOCK.fullmatch(cell.removeprefix("1899-12-31 ")))


def is_moment(cell: str) -> bool:
    """A date, or a Unix time from 2001 to 2033 in any unit."""
    return vocabulary.is_date(cell) or bool(re.fullmatch(r"1\d{9}(\d{3}){0,3}(\.\d+)?", cell))


def is_a_value(cell: str) -> bool:
    """A time or a sum of money, which no id looks like. Of a debit and a credit, one is zero."""
    return (
        is_moment(cell)
        or is_clock(cell)
        or bool(re.fullmatch(r"0(\.0)?|-?[\d,' ]+\.\d\d|-?[\d.' ]+,\d\d", cell))
    )


def runs_like_a_clock(values: list[float]) -> bool:
    """Many values in order, or values that lie far from zero and close together. Weights do neither."""
    count = len(set(values))
    far_from_zero = count > 1 and min(values) >= 10**5 and 2 * max(values) < 3 * min(values)
    return far_from_zero or (count >= MANY and is_sorted(values))


def counts_rows(table: Table, column: int) -> bool:
    """Whether this is the index that pandas and databases put first."""
    values = numbers(table, column) or []
    if table.has_header and re.fullmatch(r"column_1|unnamed: 0|id|index|row", table.names[column].lower()):
        return len(set(table.sample_column(column))) == len(table.sample)
    return len(values) >= MANY and all(b - a == 1 for a, b in pairwise(values))


def ids_follow_the_time(distinct: list[int], before: int, after: int) -> bool:
    """Whether columns 2 and 3 share more of their values than 1 and 2 do, and more than a stray few.

    `distinct` counts each column's values. Column 2 shares `before` with column 1, and `after` with 3.
    """
    first, second, third = distinct
    return after > before and after / (second + third - after) > max(before / (first + second - before), 0.1)


def ids_follow(table: Table) -> bool:
    distinct = [len(set(table.sample_column(column))) for column in range(3)]
    return ids_follow_the_time(distinct, shared(table, 0, 1), shared(table, 1, 2))


def _instants(table: Table, column: int) -> list[list[Fraction | None]]:
    """Seconds since 1970, in each way that the cells can be read."""
    import polars as pl

    about, readings = TimeColumn("", "", table.names[column], False), []
    cells = TimeCells(pl.Series(table.sample_column(column), dtype=pl.String), about, ReadOptions())
    found = cells.findings()
    likeliest = weighed(found, about, ReadOptions())[0]
    for order in found.orders.fitting():
        times = cells.read(replace(likeliest, order=order))
        tick, bad = times.scale.tick_seconds, [False] * len(times.ticks) if times.bad is None else times.bad
        readings.append([None if b else int(t) * tick for t, b in zip(times.ticks, bad, strict=True)])
    return readings


def _step(instants: list[Fraction | None]) -> Fraction | int:
    known = [instant for instant in instants if instant is not None]
    return next((step for step in _STEPS_OF_CLOCKS if all(t % step == 0 for t in known)), Fraction(1, 10**9))


def tells_more(table: Table, fine: int, coarse: int) -> bool:
    """Whether two columns spell the same instants, or a time and its day, and the first is the better."""
    are_dates = [holds(table, column, vocabulary.is_date) for column in (fine, coarse)]
    for ours in _instants(table, fine):
        for theirs in _instants(table, coarse):
            step = _step(theirs)
            pairs = [(a, b) for a, b in zip(ours, theirs, strict=True) if b is not None]
            if not pairs or not all(a is not None and 0 <= a - b < step for a, b in pairs):
                continue
            if _step(ours) < step:
                return True
            # Two that are spelled alike, as a start and an end may be, could part ways further down.
            whole_file = len(table.sample) < 200
            return are_dates[1] if are_dates[0] != are_dates[1] else fine < coarse and whole_file
    return False
