"""Which columns are the source, the target and the time: as given, by header, or by layout."""

import copy
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import combinations, pairwise

from folty._ingest.meaning import end_names, sampled, vocabulary
from folty._ingest.meaning.date_formats import MIDNIGHT
from folty._ingest.meaning.hints import warn_of_other_readings
from folty._ingest.meaning.sampled import LIKE_UNIX_TIME, is_sorted, numbers, shared
from folty._ingest.table import Table
from folty._model.errors import InputError, UsageError, counted, shown
from folty._model.options import ReadOptions
from folty._runtime.context import note

_ENDS = ("source", "target")
# Beside its time, a file with more columns than two ends and a weight is wide.
_NARROW = 3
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
    named = table.has_header or column >= len(table.names) - table.folder_columns
    return table.names[column] if named else f"column {column + 1}"


def given_column(table: Table, flag: str, wanted: str | int) -> int:
    if isinstance(wanted, str):
        folded = [i for i, name in enumerate(table.names) if name.casefold() == wanted.strip().casefold()]
        if wanted in table.names or len(folded) == 1:
            return table.names.index(wanted) if wanted in table.names else folded[0]
    if str(wanted).isdecimal() and 1 <= int(wanted) <= len(table.names):
        return int(wanted) - 1
    raise UsageError(
        f"--{flag}: {table.name} has no column {shown(wanted)}. Its columns are {listing(table)}"
    )


class _Chooser:
    def __init__(self, table: Table, options: ReadOptions) -> None:
        self.table, self.options = table, options
        self.doubts: list[InputError] = []
        given = {role: getattr(options, role) for role in (*_ENDS, "time")}
        self.chosen = {r: None if name is None else given_column(table, r, name) for r, name in given.items()}
        columns = [column for column in self.chosen.values() if column is not None]
        if len(set(columns)) < len(columns):
            raise UsageError("--source, --target and --time must be three different columns")

    def free(self) -> list[int]:
        return [column for column in range(len(self.table.names)) if column not in self.chosen.values()]

    def holds(self, column: int, test: Callable[[str], object]) -> bool:
        return sampled.holds(self.table, column, test)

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

    def _could_be_an_end(self, column: int) -> bool:
        doubtful = end_names.may_name_values(self.table.names[column])
        return not self.holds(column, sampled.is_a_value if doubtful else vocabulary.is_date)

    def ends_by_header(self) -> None:
        names, free = self.table.names, self.free()

        def fits(column: int, end: str) -> bool:
            given = self.chosen[end]
            return column == given if given is not None else column in free and self._could_be_an_end(column)

        ranks = end_names.pairs_of_ends(names)
        # IBM's AML files call both ends Account, beside `From Bank` and `To Bank`.
        twins = [c for c, name in enumerate(names) if name.lower() in ("account", "account.1")]
        ranks |= {(twins[0], twins[1]): (1,)} if len(twins) == 2 else {}
        ranks = {pair: rank for pair, rank in ranks.items() if all(map(fits, pair, _ENDS))}
        best = [pair for pair, rank in ranks.items() if rank == min(ranks.values())]
        for side, end in enumerate(_ENDS):
            if self.chosen[end] is None:
                named = {
                    c: n for c in self.free() if (n := end_names.end_name(names[c], side)) and fits(c, end)
                }
                plain = [c for c, name in named.items() if not name.vague]
                alone = plain or [c for c in named if vocabulary.time_rank(names[c]) is None]
                self.pick(end, sorted({pair[side] for pair in best}) or alone)

    def time_by_header(self) -> None:
        ranks = {c: vocabulary.time_rank(self.table.names[c]) for c in self.free()}
        named = [c for c, rank in ranks.items() if rank is not None]
        named = [c for c in named if not self.holds(c, _has_only_a_clock)] or [
            c for c in named if not ranks[c]
        ]
        readable = [c for c in named if self.options.time_format or self.holds(c, vocabulary.is_time)]
        # A column that is plainly called the time is the time, so that its cells get the blame.
        named = readable or [c for c in named if ranks[c] == 0]
        moments = [c for c in self.free() if self.holds(c, sampled.is_moment)]
        if moments and all(self.holds(c, _has_only_a_clock) for c in named):
            named = []
        best = min((ranks[c] or 0 for c in named), default=0)
        chosen = [c for c in named if ranks[c] == best]
        if best and moments and not set(chosen) & set(moments):
            # `response_time` has the better name, and `created_at` the better values.
            dated = best == 2 and any(self.holds(c, vocabulary.is_date) for c in moments)
            chosen = [] if dated else chosen + moments
        self.pick("time", self._finest(chosen, [c for c in moments if ranks[c] is not None]))

    def _finest(self, chosen: list[int], moments: list[int]) -> list[int]:
        """Each column, or another that tells the same more finely."""

        def finest(column: int, seen: tuple[int, ...]) -> int:
            others = (c for c in moments if c not in seen and not self.options.time_format)
            better = next((c for c in others if sampled.tells_more(self.table, c, column)), None)
            return column if better is None else finest(better, (*seen, better))

        moments = sorted({*moments, *chosen})
        return sorted({finest(column, (column,)) for column in chosen})

    def time_by_layout(self) -> None:
        table, free = self.table, self.free()
        ends_left = [self.chosen["source"], self.chosen["target"]].count(None)
        like_times = [c for c in free if min(numbers(table, c) or [0]) >= LIKE_UNIX_TIME]
        dates = [c for c in free if self.holds(c, vocabulary.is_date)]
        if dates:
            return self.pick("time", self._finest(dates, like_times))
        if len(free) <= ends_left:
            raise InputError(
                f"{table.name} has {counted(len(table.names), 'column')}, and no time. If vertices have "
                "times, as papers do, give them with --node-times FILE; if the row was split wrongly, "
                "give --separator"
            )
        later = free[ends_left:]
        numeric = [c for c in later if self.holds(c, vocabulary.is_time)]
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
        if len(numeric) > 1 and len(later) > 2:
            raise self.unsure("time", numeric)
        return self.pick(
            "time", self._third_or_fourth(*numeric) if len(numeric) > 1 else numeric or later[1:2]
        )

    def _third_or_fourth(self, third: int, fourth: int) -> list[int]:
        """`u v weight t` is the convention, unless the values speak for `i j start length`."""
        start, last = numbers(self.table, third), numbers(self.table, fourth)
        if not start or not last or min(last) >= LIKE_UNIX_TIME > min(start) or self.table.marks:
            return [fourth]
        if sampled.runs_like_a_clock(start) and max(last) < max(start) and min(last) < LIKE_UNIX_TIME:
            return [third, fourth] if sampled.runs_like_a_clock(last) else [third]
        dwarfed = len(last) >= sampled.MANY and 10 * max(last) < max(start) and not is_sorted(last)
        whole = all(value.is_integer() for value in start)
        return [third, fourth] if min(start) >= LIKE_UNIX_TIME or (dwarfed and whole) else [fourth]

    def time_comes_first(self) -> bool:
        table = self.table
        if len(table.names) < 3 or any(column is not None for column in self.chosen.values()):
            return False
        first = numbers(table, 0)
        if not first:
            return False
        usual = min(3, len(table.names) - 1)
        second, third, last = (numbers(table, c) for c in (1, 2, usual))
        if not sampled.ids_follow(table):
            if second and last and min(first) >= LIKE_UNIX_TIME > max(*second, *last):
                raise self.unsure("time", [0, usual])
            return False
        if last and min(last) >= LIKE_UNIX_TIME > max(first) and len(table.names) > 3:
            return False
        # A record's number is sorted too.
        if max(first) < LIKE_UNIX_TIME and any(self.holds(c, vocabulary.is_date) for c in self.free()[3:]):
            return False
        # Small ids and small times overlap by chance, as in `1 2 1`, `1 3 2`, `2 3 3`.
        if third and is_sorted(third) and (shared(table, 0, 1) or min(first) == max(first)):
            return False
        if not is_sorted(first) and min(first) >= LIKE_UNIX_TIME > max(third or [0]):
            raise self.unsure("time", [0, len(table.names) - 1])
        return is_sorted(first)

    def ends_by_layout(self, time: tuple[int, ...]) -> None:
        table, free = self.table, [column for column in self.free() if column not in time]
        missing = [end for end in _ENDS if self.chosen[end] is None]
        if len(free) < len(missing):
            raise InputError(f"{table.name} has too few columns for a source and a target: give --separator")
        if missing and len(free) > len(missing) and sampled.counts_rows(table, free[0]):
            if not table.has_header:
                raise self.unsure("source and target", [])
            del free[0]
        if missing and not self._position_tells(free, missing, time):
            raise self.unsure(" and ".join(missing), [])
        self.chosen |= dict(zip(missing, free, strict=False))

    def _position_tells(self, free: list[int], missing: list[str], time: tuple[int, ...]) -> bool:
        table = self.table
        if table.has_header and any(vocabulary.names_a_measure(table.names[c]) for c in free[: len(missing)]):
            return False
        if len(free) == len(missing):
            return not (table.has_header and len(missing) == 1 and self._numbers_the_rows(free[0]))
        if len(missing) == 1:
            return not table.has_header and len(free) < _NARROW
        if time[:1] == (0,) and free[:2] == [1, 2] and sampled.ids_follow(table):
            return True
        if len(free) > _NARROW:
            return False
        first_two = shared(table, *free[:2])
        if table.has_header:
            return first_two > 0 and all(shared(table, *pair) <= first_two for pair in pairwise(free))
        usual = not time or time[0] > free[-1] or (time[0] > free[1] and bool(numbers(table, time[0])))
        return usual or first_two > 0 or not any(shared(table, *pair) for pair in combinations(free, 2))

    def _numbers_the_rows(self, column: int) -> bool:
        """Whether the one column that is left is a case number or the like, and not the other end."""
        table = self.table
        if end_names.names_a_record(table.names[column]) or sampled.counts_rows(table, column):
            return True
        ends = (end for end in map(self.chosen.get, _ENDS) if end is not None)
        all_differ = len(set(table.sample_column(column))) == len(table.sample) > 2
        return all_differ and not any(shared(table, column, end) for end in ends)

    def with_clock(self, time: int) -> tuple[int, ...]:
        """A column of bare dates is joined by the time of day, where that has a column of its own."""
        table, format = self.table, self.options.time_format
        if any(":" in cell and not re.search(MIDNIGHT, cell) for cell in table.sample_column(time)):
            return (time,)
        if format and not any(f"%{code}" in format for code in "HIMSTR"):
            return (time,)
        plainly_times = [
            c for c in self.free() if table.has_header and vocabulary.time_rank(table.names[c]) == 0
        ]
        # One that is spelled oddly is joined too, so that its cells get the blame.
        odd = [c for c in plainly_times if self.holds(c, _has_only_a_clock)]
        clocks = [c for c in self.free() if c in odd or self.holds(c, sampled.is_clock)]
        dated = format or self.holds(
            time, lambda cell: vocabulary.is_date(cell) or re.fullmatch(r"\d{8}", cell)
        )
        for column in clocks[:] if table.has_header else ():
            name = shown(table.names[column])
            if not dated and column in odd and vocabulary.names_a_date(table.names[time]):
                note(
                    f"{name} is not added to the dates, as they are numbers: join the two in one column",
                    "warning",
                )
            elif dated and vocabulary.time_rank(table.names[column]) is None:
                clocks.remove(column)
                note(f"{name} is not taken for the time of day; if it is that, call it `time`")
        if not clocks or not dated:
            return (time,)
        if len(clocks) > 1 and time + 1 not in clocks:
            raise InputError(
                f"{table.name} has several times of day: join the right one to the date in one column"
            )
        columns = [time, time + 1 if time + 1 in clocks else clocks[0]]
        while columns[-1] + 1 in self.free() and all(
            map(_AFTER_CLOCK.fullmatch, table.sample_column(columns[-1] + 1))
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


def _has_only_a_clock(cell: str) -> bool:
    """Spelled in any way, as in `10:30.5` or `10h30`."""
    return sampled.is_clock(cell) or bool(re.fullmatch(r"\d\d?([:h]\d\d|[.-]\d\d[.-]\d\d$)[^/-]{0,12}", cell))


def _layout_of(table: Table, options: ReadOptions) -> Layout:
    """The columns that folders give count only if the file's own are not enough."""
    if table.folder_columns:
        own = copy.copy(table)
        own.names, own.folder_columns = table.names[: -table.folder_columns], 0
        try:
            layout = _Chooser(own, options).layout()
        except (InputError, UsageError):
            pass
        else:
            if options.time_format or not any(
                sampled.holds(own, c, _has_only_a_clock) for c in layout.time[:1]
            ):
                return layout
    return _Chooser(table, options).layout()


def choose_layouts(tables: list[Table], options: ReadOptions) -> list[Layout]:
    """The first table decides. The others follow it by name, or by position where they have no header."""
    first = _layout_of(tables[0], options)
    names = [tables[0].names[column] for column in first.columns[:3]]
    layouts = [first]
    for table in tables[1:]:
        if table.names == tables[0].names or (
            not table.has_header and len(table.names) == len(tables[0].names)
        ):
            layouts.append(first)
        elif table.has_header and set(names) <= set(table.names):
            source, target, *time = map(table.names.index, names)
            when = _Chooser(table, options).with_clock(time[0]) if time else ()
            layouts.append(replace(first, source=source, target=target, time=when))
        else:
            layouts.append(_layout_of(table, options))
    headers = {t.names[at.time[0]] for t, at in zip(tables, layouts, strict=True) if at.time and t.has_header}
    if len(set(map(vocabulary.unit_in, headers))) > 1:
        raise InputError(
            f"the files have times in different units ({', '.join(sorted(headers))}): convert some"
        )
    warn_of_other_readings(tables[0], first.columns, options)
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
