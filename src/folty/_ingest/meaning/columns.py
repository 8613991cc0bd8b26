"""Which columns are the source, the target and the time: as given, by header, or by layout."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise

from folty._ingest.meaning import vocabulary
from folty._ingest.meaning.date_formats import MIDNIGHT
from folty._ingest.options import ReadOptions
from folty._ingest.table import Table
from folty._model.errors import InputError, UsageError, counted, shown
from folty._runtime.context import note

# Numbers from 1973 on, as Unix times, are unlikely to be weights.
_LIKE_UNIX_TIME = 10**8
_AFTER_CLOCK = re.compile(r"[ap]m|z|utc|[+-](0\d|1[0-4]):?(00|30|45)", re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    source: int
    target: int
    time: tuple[int, ...]  # a date and a time of day may stand apart; none with --node-times
    # Time-first is judged from a sample. If the whole columns do not bear it out, this is used instead.
    fallback: "Layout | None" = None

    @property
    def columns(self) -> list[int]:
        return [self.source, self.target, *self.time]


def listing(table: Table) -> str:
    if table.has_header:
        return ", ".join(table.names[:40]) + (", …" if len(table.names) > 40 else "")
    return f"1 to {len(table.names)} (there is no header)"


def label(table: Table, column: int) -> str:
    return table.names[column] if table.has_header else f"column {column + 1}"


def _given(table: Table, flag: str, wanted: str | int | None) -> int | None:
    if wanted is None:
        return None
    if isinstance(wanted, str):
        folded = [i for i, name in enumerate(table.names) if name.casefold() == wanted.strip().casefold()]
        if wanted in table.names or len(folded) == 1:
            return table.names.index(wanted) if wanted in table.names else folded[0]
    if str(wanted).isdecimal() and 1 <= int(wanted) <= len(table.names):
        return int(wanted) - 1
    raise UsageError(
        f"--{flag}: {table.name} has no column {shown(wanted)}. Its columns are {listing(table)}"
    )


def _mostly(cells: list[str], test: Callable[[str], object]) -> bool:
    filled = [cell for cell in cells[:100] if cell]
    return bool(filled) and 2 * sum(bool(test(cell)) for cell in filled) >= len(filled)


def _numbers(cells: list[str]) -> list[float] | None:
    try:
        return [float(cell) for cell in cells]
    except ValueError:
        return None


def _shared(table: Table, a: int, b: int) -> int:
    return len(set(table.sample_column(a)) & set(table.sample_column(b)))


def ids_follow_the_time(distinct: list[int], before: int, after: int) -> bool:
    """Whether columns 2 and 3 share more of their values than 1 and 2 do, and more than a stray few.

    `distinct` counts each column's values. Column 2 shares `before` with column 1, and `after` with 3.
    """
    first, second, third = distinct
    return after > before and after / (second + third - after) > max(before / (first + second - before), 0.1)


class _Chooser:
    def __init__(self, table: Table, options: ReadOptions) -> None:
        self.table, self.options = table, options
        self.doubts: list[InputError] = []
        self.chosen = {
            role: _given(table, role, getattr(options, role)) for role in ("source", "target", "time")
        }
        given = [column for column in self.chosen.values() if column is not None]
        if len(set(given)) < len(given):
            raise UsageError("--source, --target and --time must be three different columns")

    def free(self) -> list[int]:
        return [column for column in range(len(self.table.names)) if column not in self.chosen.values()]

    def holds(self, column: int, test: Callable[[str], object]) -> bool:
        return _mostly(self.table.sample_column(column), test)

    def unsure(self, role: str, columns: list[int]) -> InputError:
        options = " or ".join(label(self.table, column) for column in columns)
        flags = "--" + role.replace(" and ", " and --")
        if columns:
            return InputError(f"{self.table.name}: the {role} could be {options}. Say which with {flags}")
        return InputError(
            f"{self.table.name}: cannot tell the {role}. Give {flags}; the columns are {listing(self.table)}"
        )

    def pick(self, role: str, columns: list[int]) -> None:
        if len(columns) > 1:
            self.doubts.append(self.unsure(role, columns))
        if columns:
            self.chosen[role] = columns[0]

    def ends_by_header(self) -> None:
        names = self.table.names
        for end in ("source", "target"):
            if self.chosen[end] is None:
                self.pick(
                    end, [c for c in self.free() if vocabulary.names_end(names[c].removesuffix(".1"), end)]
                )
        # IBM's AML files call both ends Account.
        twins = [c for c, name in enumerate(names) if name.lower() in ("account", "account.1")]
        for end, column in zip(("source", "target"), twins if len(twins) == 2 else (), strict=False):
            if self.chosen[end] is None and column in self.free():
                self.chosen[end] = column
        for end in ("source", "target"):
            if self.chosen[end] is None:
                hinted = [c for c in self.free() if vocabulary.hints_at_end(names[c], end)]
                self.pick(end, [c for c in hinted if vocabulary.time_rank(names[c]) is None])

    def time_by_header(self) -> None:
        ranks = {c: vocabulary.time_rank(self.table.names[c]) for c in self.free()}
        named = [
            c
            for c, rank in ranks.items()
            if rank is not None and not self.holds(c, vocabulary.CLOCK.fullmatch)
        ]
        readable = [c for c in named if self.options.time_format or self.holds(c, vocabulary.is_time)]
        # A column that is plainly called the time is the time, so that its cells get the blame.
        named = readable or [c for c in named if ranks[c] == 0]
        best = min((ranks[c] or 0 for c in named), default=0)
        chosen = [c for c in named if ranks[c] == best]
        moments = [c for c in self.free() if self.holds(c, _is_moment)]
        if best and moments and not set(chosen) & set(moments):
            # `response_time` has the better name, and `created_at` the better values.
            dated = best == 2 and any(self.holds(c, vocabulary.is_date) for c in moments)
            chosen = [] if dated else chosen + moments
        self.pick("time", chosen)

    def time_by_layout(self) -> None:
        table, free = self.table, self.free()
        ends_left = [self.chosen["source"], self.chosen["target"]].count(None)
        dates = [c for c in free if self.holds(c, vocabulary.is_date)]
        if dates:
            return self.pick("time", dates)
        if len(free) <= ends_left:
            raise InputError(
                f"{table.name} has {counted(len(table.names), 'column')}, and no time. If vertices have "
                "times, as papers do, give them with --node-times FILE; if the row was split wrongly, "
                "give --separator"
            )
        later = free[ends_left:]
        numeric = [c for c in later if self.holds(c, vocabulary.is_time)]
        like_times = [c for c in free if min(_numbers(table.sample_column(c)) or [0]) >= _LIKE_UNIX_TIME]
        if table.has_header and (len(table.names) > 3 or not ends_left):
            # A header that names no time may be hiding none: amounts are numbers too.
            like_times = [c for c in like_times if c in later]
            if not like_times:
                raise InputError(
                    f"{table.name}: cannot tell which column is the time. Give --time, or --node-times FILE "
                    f"if vertices have the times; the columns are {listing(table)}"
                )
            return self.pick("time", like_times)
        if len(later) == 1:
            return self.pick("time", later if numeric or not like_times else like_times)
        # `u v weight t` is the convention, unless the values speak against it.
        suspects = [c for c in later if c in like_times and c != later[1]]
        if len(numeric) > 1 and (suspects or len(later) > 2):
            raise self.unsure("time", numeric)
        return self.pick("time", numeric[-1:] or later[1:2])

    def time_comes_first(self) -> bool:
        table = self.table
        if len(table.names) < 3 or any(column is not None for column in self.chosen.values()):
            return False
        first = _numbers(table.sample_column(0))
        if not first:
            return False
        usual = min(3, len(table.names) - 1)
        second, third, last = (_numbers(table.sample_column(c)) for c in (1, 2, usual))
        distinct = [len(set(table.sample_column(c))) for c in range(3)]
        if not ids_follow_the_time(distinct, _shared(table, 0, 1), _shared(table, 1, 2)):
            if second and last and min(first) >= _LIKE_UNIX_TIME > max(*second, *last):
                raise self.unsure("time", [0, usual])
            return False
        if last and min(last) >= _LIKE_UNIX_TIME > max(first) and len(table.names) > 3:
            return False
        # Small ids and small times overlap by chance, as in `1 2 1`, `1 3 2`, `2 3 3`.
        if third and _is_sorted(third) and (_shared(table, 0, 1) or min(first) == max(first)):
            return False
        if not _is_sorted(first) and min(first) >= _LIKE_UNIX_TIME > max(third or [0]):
            raise self.unsure("time", [0, len(table.names) - 1])
        return _is_sorted(first)

    def ends_by_layout(self, taken: tuple[int, ...]) -> None:
        free = [column for column in self.free() if column not in taken]
        missing = [end for end in ("source", "target") if self.chosen[end] is None]
        if len(free) < len(missing):
            raise InputError(
                f"{self.table.name} has too few columns for a source and a target: give --separator"
            )
        if missing and len(free) > len(missing) and _counts_rows(self.table, free[0]):
            if not self.table.has_header:
                raise self.unsure("source and target", [])
            del free[0]
        if missing and len(free) > len(missing):
            known = [c for c in (self.chosen["source"], self.chosen["target"]) if c is not None]
            a, b = [*known, *free][:2]
            rivals = any(_shared(self.table, x, y) > _shared(self.table, a, b) for x, y in pairwise(free))
            if self.table.has_header and (rivals or not _shared(self.table, a, b)):
                raise self.unsure("source and target", [])
        self.chosen |= dict(zip(missing, free, strict=False))

    def with_clock(self, time: int) -> tuple[int, ...]:
        """A column of bare dates is joined by the time of day, where that has a column of its own."""
        cells = self.table.sample_column(time)
        bare_dates = self.holds(
            time, lambda cell: vocabulary.is_date(cell) or (cell.isdigit() and len(cell) == 8)
        )
        if not bare_dates or any(":" in cell and not re.search(MIDNIGHT, cell) for cell in cells):
            return (time,)
        if self.options.time_format and not any(f"%{code}" in self.options.time_format for code in "HITR"):
            return (time,)
        clocks = [c for c in self.free() if self.holds(c, _is_clock)]
        for column in clocks[:] if self.table.has_header else ():
            name = self.table.names[column]
            if vocabulary.time_rank(name) is None:
                clocks.remove(column)
                note(f"{shown(name)} is not taken for the time of day; if it is that, call it `time`")
        if len(clocks) > 1 and time + 1 not in clocks:
            raise InputError(
                f"{self.table.name} has several times of day: join the right one to the date in one column"
            )
        if not clocks:
            return (time,)
        columns = [time, time + 1 if time + 1 in clocks else clocks[0]]
        while columns[-1] + 1 in self.free() and all(
            map(_AFTER_CLOCK.fullmatch, self.table.sample_column(columns[-1] + 1))
        ):
            columns.append(columns[-1] + 1)
        return tuple(columns)

    def layout(self) -> Layout:
        """A doubt does not stop the search, so that one message can name every flag that is needed."""
        try:
            layout = self._likeliest()
        except InputError as error:
            self.doubts.append(error)
        if self.doubts:
            raise InputError("\n".join(map(str, self.doubts)))
        return layout

    def _likeliest(self) -> Layout:
        timed = self.options.node_times is None
        if self.table.has_header:
            self.ends_by_header()
            if timed and self.chosen["time"] is None:
                self.time_by_header()
        if timed and self.chosen["time"] is None:
            if self.time_comes_first():
                return Layout(1, 2, (0,), fallback=Layout(0, 1, (min(3, len(self.table.names) - 1),)))
            self.time_by_layout()
        time = self.with_clock(self.chosen["time"]) if self.chosen["time"] is not None else ()
        self.ends_by_layout(time)
        assert self.chosen["source"] is not None and self.chosen["target"] is not None
        return Layout(self.chosen["source"], self.chosen["target"], time)


def _is_clock(cell: str) -> bool:
    # A spreadsheet's time of day comes with the day that its calendar starts on.
    return bool(vocabulary.CLOCK.fullmatch(cell.removeprefix("1899-12-31 ")))


def _is_moment(cell: str) -> bool:
    """A date, or a Unix time from 2001 to 2033 in any unit."""
    return vocabulary.is_date(cell) or bool(re.fullmatch(r"1\d{9}(\d{3}){0,3}(\.\d+)?", cell))


def _counts_rows(table: Table, column: int) -> bool:
    """Whether this is the index that pandas and databases put first."""
    values = _numbers(table.sample_column(column)) or []
    if table.has_header and re.fullmatch(r"column_1|unnamed: 0|id|index|row", table.names[column].lower()):
        return len(set(table.sample_column(column))) == len(table.sample)
    return len(values) >= 20 and all(b - a == 1 for a, b in pairwise(values))


def _is_sorted(values: list[float]) -> bool:
    return all(a <= b for a, b in pairwise(values))


def choose_layouts(tables: list[Table], options: ReadOptions) -> list[Layout]:
    """The first table decides. The others follow it by name, or by position where they have no header."""
    first = _Chooser(tables[0], options).layout()
    names = [tables[0].names[column] for column in first.columns[:3]]
    layouts = [first]
    for table in tables[1:]:
        if not table.has_header and len(table.names) == len(tables[0].names):
            layouts.append(first)
        elif table.has_header and set(names) <= set(table.names):
            source, target, *time = map(table.names.index, names)
            when = _Chooser(table, options).with_clock(time[0]) if time else ()
            layouts.append(replace(first, source=source, target=target, time=when))
        else:
            layouts.append(_Chooser(table, options).layout())
    headers = {t.names[at.time[0]] for t, at in zip(tables, layouts, strict=True) if at.time and t.has_header}
    if len(set(map(vocabulary.unit_in, headers))) > 1:
        raise InputError(
            f"the files have times in different units ({', '.join(sorted(headers))}): convert some"
        )
    return layouts


def vertex_times_layout(table: Table, options: ReadOptions) -> tuple[int, tuple[int, ...]]:
    """The columns of the vertex and of its time, in a table for --node-times."""
    chooser = _Chooser(table, ReadOptions(time_format=options.time_format))
    if table.has_header:
        chooser.time_by_header()
    if chooser.chosen["time"] is None:
        dates = [c for c in chooser.free() if chooser.holds(c, vocabulary.is_date)]
        chooser.pick("time", dates or chooser.free()[1:])
    time = chooser.chosen["time"]
    if chooser.doubts or time is None:
        raise InputError(
            f"{table.name}: cannot tell which column is the time. Keep just the vertex and its time"
        )
    return int(time == 0), chooser.with_clock(time)
