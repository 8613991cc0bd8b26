"""Which columns are the source, the target and the time: as given, by header, or by layout."""

from __future__ import annotations

import copy
import re
from collections.abc import Callable
from itertools import combinations, pairwise

from folty._ingest.doubts import Doubt, Unsettled, Way
from folty._ingest.meaning import end_names, sampled, vocabulary
from folty._ingest.meaning.columns import Layout, given_column, listed_columns
from folty._ingest.meaning.currencies import AMOUNT_WORDS
from folty._ingest.meaning.sampled import LIKE_UNIX_TIME, is_sorted, numbers, shared
from folty._ingest.meaning.time_columns import PartFinder, has_only_a_clock, part_named, parts_given
from folty._ingest.meaning.time_parts import Part
from folty._ingest.table import Table, in_a_flag, label, listing
from folty._model.errors import InputError, UsageError, counted, shown
from folty._model.options import ReadOptions

_ENDS = ("source", "target")
# Beside its time, a file with more columns than two ends and a weight is wide.
_NARROW = 3
_MOST_WAYS = 12
_YEARS = ("year",), ("jahr",)
_DEBIT_OR_CREDIT = vocabulary.words("d c db dr cr dbit crdt debit credit in out incoming outgoing soll haben")


class _Chooser:
    def __init__(self, table: Table, options: ReadOptions, whole: Table | None = None) -> None:
        """The `whole` table has further columns, which can only be parts of the time."""
        self.table, self.options, self._whole = table, options, whole or table
        self.doubts: list[Doubt] = []
        time, *parts = [None] if options.time is None else listed_columns(table, options.time) or [""]
        given = {"source": options.source, "target": options.target, "time": time}
        self.chosen = {r: None if name is None else given_column(table, r, name) for r, name in given.items()}
        named = [given_column(table, "time", part) for part in parts if part and part != "none"]
        self._given_parts = named if parts else None
        columns = [column for column in (*self.chosen.values(), *named) if column is not None]
        if len(set(columns)) < len(columns):
            raise UsageError("--source, --target and --time must be three different columns")

    def free(self) -> list[int]:
        return [column for column in range(len(self.table.names)) if column not in self.chosen.values()]

    def holds(self, column: int, test: Callable[[str], object]) -> bool:
        return sampled.holds(self.table, column, test)

    def _ask(self, role: str, text: str, columns: list[int]) -> None:
        """The first column is assumed, so that the search goes on and finds the other questions."""
        table, columns = self.table, columns[:_MOST_WAYS]
        ways = [Way("" if at else f"the {role}", {role: in_a_flag(table, c)}) for at, c in enumerate(columns)]
        if role == "time" and len(columns) == 2:
            day, hour = sorted(columns, key=lambda column: not self.holds(column, vocabulary.is_date))
            hours = numbers(table, hour) or [-1]
            if self.holds(day, vocabulary.is_date) and min(hours) >= 0 and max(hours) <= 240_000:
                ways.append(
                    Way("a date and its time of day", {"time": f"{table.names[day]},{table.names[hour]}"})
                )
        self.chosen[role] = assumed = next((c for c in columns if c in self.free()), None)
        flags = None if assumed is None else {role: in_a_flag(table, assumed)}
        self.doubts.append(Doubt(f"{table.name}: {text}", ways, [table.names[c] for c in columns], flags))

    def pick(self, role: str, columns: list[int]) -> None:
        if len(columns) > 1:
            options = " or ".join(label(self.table, column) for column in columns)
            self._ask(role, f"the {role} could be {options}.", columns)
        elif columns:
            self.chosen[role] = columns[0]

    def cannot_tell(self, ends: list[str], time: tuple[int, ...] = ()) -> None:
        table = self.table
        free = [column for column in self.free() if column not in time]
        likely = [
            c for c in free if self._could_be_an_end(c) and not vocabulary.names_a_measure(table.names[c])
        ]
        likely = likely if len(likely) >= len(ends) else free
        more = f" The columns are {listing(table)}." if len(likely) > _MOST_WAYS else ""
        more += self._advice_on_a_statement(free)
        for end in ends:
            self._ask(end, f"cannot tell which column is the {end}.{more * (end == ends[-1])}", likely)

    def _advice_on_a_statement(self, free: list[int]) -> str:
        """There, any two columns would turn some of the payments round."""
        for column in free:
            cells = {row[column] for row in self.table.sample} - {""}
            if len(cells) == 2 and {cell.lower() for cell in cells} <= _DEBIT_OR_CREDIT:
                return (
                    f" If {shown(self.table.names[column])} says which way the money went, make both ends "
                    f'first, as in --column "payer = if(DIRECTION = {shown(max(cells))}, ONE, OTHER)".'
                )
        return ""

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
        # Beside the ends of a link between two servers, a call has a caller and several called numbers.
        used = {column for pair in best for column in pair}
        rivals = (pair for pair in end_names.partners_of_plain_ends(names) if pair in ranks)
        if any(len(vocabulary.words_of(names[column])) > 1 for column in used):
            best = [pair for pair in rivals if used.isdisjoint(pair)] + best
        unsure = []
        for side, end in enumerate(_ENDS):
            if self.chosen[end] is None:
                named = {c: n for c in free if (n := end_names.end_name(names[c], side)) and fits(c, end)}
                named = {c: name for c, name in named.items() if c in self.free()}
                plain = [c for c, name in named.items() if not name.vague]
                alone = plain or [c for c in named if vocabulary.time_rank(names[c]) is None]
                if alone and not best and any(end_names.names_either_end(names[c]) for c in self.free()):
                    unsure.append(end)
                else:
                    self.pick(end, list(dict.fromkeys(pair[side] for pair in best)) or alone)
        self.cannot_tell(unsure)

    def time_by_header(self) -> None:
        ranks = {c: vocabulary.time_rank(self.table.names[c]) for c in self.free()}
        named = [c for c, rank in ranks.items() if rank is not None]
        named = [c for c in named if not self.holds(c, has_only_a_clock)] or [
            c for c in named if not ranks[c]
        ]
        readable = [c for c in named if self.options.time_format or self.holds(c, vocabulary.is_time)]
        unread = [c for c in named if c not in readable and ranks[c] != 2]
        unread = [c for c in unread if not self.holds(c, has_only_a_clock)]
        # A column that is plainly called the time is the time, so that its cells get the blame.
        named = readable or [c for c in named if ranks[c] == 0]
        moments = [c for c in self.free() if self.holds(c, sampled.is_moment)]
        if moments and all(self.holds(c, has_only_a_clock) for c in named):
            named = []
        best = min((ranks[c] or 0 for c in named), default=2)
        chosen = self._without_parts([c for c in named if ranks[c] == best])
        if best and moments and named and not set(chosen) & set(moments):
            # `response_time` has the better name, and `created_at` the better values.
            dated = best == 2 and any(self.holds(c, vocabulary.is_date) for c in moments)
            chosen = [] if dated else chosen + moments
        elif best == 1 and not any(vocabulary.names_the_rows_time(self.table.names[c]) for c in chosen):
            chosen += moments  # as `due_date` is beside `paid_on`
        chosen = self._finest(chosen, moments)
        if chosen and all(map(self._is_small_number, chosen)):
            chosen = list(dict.fromkeys([*self._calendars(), *chosen]))
        # A worse column never takes the place of one that cannot be read.
        unread = [c for c in unread if c not in chosen and (ranks[c] or 0) <= best]
        unread = [c for c in unread if (ranks[c] or 0) < best or any(self.table.sample_column(c))]
        unread = [c for c in unread if ranks[c] == 0 < best or self._may_be_times(c)]
        self.pick("time", [*unread, *(chosen or (moments if unread else []))])

    def _is_small_number(self, column: int) -> bool:
        """As a flight's `DepTime` is."""
        is_date = vocabulary.names_a_date(self.table.names[column])
        return not is_date and self.holds(column, re.compile(r"\d{1,6}(\.\d+)?").fullmatch)

    def _calendars(self) -> list[int]:
        """The columns of years, if there is one of months too."""
        names = self.table.names
        has_months = any(part_named(name) == ("month", True) for name in names)
        return [c for c in self.free() if has_months and vocabulary.words_of(names[c]) in _YEARS]

    def _may_be_times(self, column: int) -> bool:
        """Cells of words, as under `is_first_time`, are none."""

        def is_a_word(cell: str) -> bool:
            # A spreadsheet's errors begin with `#`.
            return cell not in vocabulary.NOBODY and cell[0] != "#" and not any(map(str.isdigit, cell))

        return not self.holds(column, is_a_word)

    def _without_parts(self, columns: list[int]) -> list[int]:
        """Of `year`, `day` and `hour`, the year."""
        names = self.table.names
        if len(steps := [c for c in columns if vocabulary.is_plainly_steps(names[c])]) == 1:
            return steps
        years = [
            c for c in self.free() if vocabulary.unit_in(names[c]) == "y" and part_named(names[c]) is None
        ]
        for column in (*columns, *years) if any(part_named(names[c]) for c in columns) else ():
            try:
                parts = self.parts_of(column)
            except Unsettled:
                continue
            if set(columns) <= {column, *parts}:
                return [column]
        return columns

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
                text = "cannot tell which column is the time. If vertices have times, give --node-times."
                numeric = [c for c in free if self.holds(c, vocabulary.is_time)]
                return self._ask("time", text, sorted(numeric or free, key=lambda c: c not in later))
            return self.pick("time", like_times)
        if len(later) == 1:
            return self.pick("time", later if numeric or not like_times else like_times)
        if len(numeric) > 1 and len(later) > 2:
            return self.pick("time", list(dict.fromkeys([*like_times, *numeric])))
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
                self.pick("time", [0, usual])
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
            self.pick("time", [0, len(table.names) - 1])
        return is_sorted(first)

    def ends_by_layout(self, time: tuple[int, ...]) -> None:
        table, free = self.table, [column for column in self.free() if column not in time]
        missing = [end for end in _ENDS if self.chosen[end] is None]
        if len(free) < len(missing):
            raise InputError(f"{table.name} has too few columns for a source and a target: give --separator")
        if missing and len(free) > len(missing) and sampled.counts_rows(table, free[0]):
            if not table.has_header:
                return self.cannot_tell(missing, time)
            del free[0]
        if missing and not self._position_tells(free, missing, time):
            return self.cannot_tell(missing, time)
        return self.chosen.update(zip(missing, free, strict=False))

    def _position_tells(self, free: list[int], missing: list[str], time: tuple[int, ...]) -> bool:
        table = self.table
        if table.has_header and any(vocabulary.names_a_measure(table.names[c]) for c in free[: len(missing)]):
            return False
        if table.has_header and self._is_a_statement():
            return False
        if len(free) == len(missing):
            return not table.has_header or len(missing) == 2 or self._is_the_other_end(free[0])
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

    def _is_a_statement(self) -> bool:
        """There, a column of debits and credits or a sign says which way each payment went."""
        table = self.table
        amounts = (c for c in self.free() if AMOUNT_WORDS[0] & set(vocabulary.words_of(table.names[c])))
        signs = ({cell.startswith("-") for cell in table.sample_column(c)} for c in amounts)
        has_balance = any({"balance", "saldo"} & set(vocabulary.words_of(name)) for name in table.names)
        return has_balance or {True, False} in signs or bool(self._advice_on_a_statement(self.free()))

    def _is_the_other_end(self, column: int) -> bool:
        """The one column that is left may be a case number or a status, unless it has the same vertices."""
        table, (end,) = self.table, (end for end in map(self.chosen.get, _ENDS) if end is not None)
        if end_names.names_a_record(table.names[column]) or sampled.counts_rows(table, column):
            return False
        all_differ = len(set(table.sample_column(column))) == len(table.sample) > 2
        is_given = self.options.source is not None or self.options.target is not None
        return bool(shared(table, column, end)) or (is_given and not all_differ)

    def parts_of(self, time: int) -> dict[int, Part]:
        table = self._whole
        if self._given_parts is not None:
            return parts_given(table, time, self._given_parts)
        if table.names[time] in table.computed:
            return {}
        free = [c for c in range(len(table.names)) if c != time and c not in self.chosen.values()]
        return PartFinder(table, time, free, self.options).parts()

    def layout(self) -> Layout:
        timed = self.options.node_times is None
        if self.table.has_header:
            self.ends_by_header()
            if timed and self.chosen["time"] is None:
                self.time_by_header()
        try:
            if timed and self.chosen["time"] is None and self.time_comes_first():
                return Layout(1, 2, (0,), fallback=Layout(0, 1, (min(3, len(self.table.names) - 1),)))
            if timed and self.chosen["time"] is None:
                self.time_by_layout()
            time, parts, asked = self.chosen["time"], dict[int, Part](), list[int]()
            try:
                parts = {} if time is None else self.parts_of(time)
            except Unsettled as question:
                # One flag says both which column is the time and what its parts are.
                is_asked = any("time" in (doubt.assumed or ()) for doubt in self.doubts)
                self.doubts += [] if is_asked else question.doubts
                asked = [c for c in self.free() if self.table.names[c] in question.doubts[0].columns]
            columns = () if time is None else (time, *parts)
            self.ends_by_layout((*columns, *asked))
        except InputError as error:
            if not self.doubts:
                raise
            self.doubts.append(Doubt(str(error)))
        if self.doubts:
            raise Unsettled(self.doubts)
        assert self.chosen["source"] is not None and self.chosen["target"] is not None
        return Layout(self.chosen["source"], self.chosen["target"], columns, tuple(parts.values()))


def _layout_of(table: Table, options: ReadOptions) -> Layout:
    """The columns that folders and --column add count only if the file's own are not enough."""
    if table.folder_columns and not (table.has_header and any(map(end_names.names_a_role, table.computed))):
        own = copy.copy(table)
        own.names, own.folder_columns = table.names[: -table.folder_columns], 0
        try:
            layout = _Chooser(own, options, table).layout()
        except (InputError, UsageError):
            pass
        else:
            if options.time_format or not any(
                sampled.holds(own, c, has_only_a_clock) for c in layout.time[:1]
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
            parts = _Chooser(table, options).parts_of(time[0]) if time else {}
            layouts.append(Layout(source, target, (*time, *parts), tuple(parts.values())))
        else:
            layouts.append(_layout_of(table, options))
    headers = {t.names[at.time[0]] for t, at in zip(tables, layouts, strict=True) if at.time and t.has_header}
    if len(set(map(vocabulary.unit_in, headers))) > 1:
        raise InputError(
            f"the files have times in different units ({', '.join(sorted(headers))}): convert some"
        )
    return layouts


def vertex_times_layout(table: Table, options: ReadOptions) -> Layout:
    """Of a table for --node-times, whose vertex is both ends."""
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
    try:
        parts = chooser.parts_of(time)
    except Unsettled as question:
        raise InputError(f"{question.doubts[0].text} Head it `time`, or leave it out") from None
    return Layout(int(time == 0), int(time == 0), (time, *parts), tuple(parts.values()))
