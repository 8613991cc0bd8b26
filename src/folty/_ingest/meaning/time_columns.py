"""Which columns hold the parts that the time's own column lacks."""

import re

from folty._ingest.doubts import Doubt, Unsettled, Way
from folty._ingest.meaning import sampled, vocabulary
from folty._ingest.meaning.date_formats import MIDNIGHT, WITH_OFFSET
from folty._ingest.meaning.time_parts import Part, zone_in
from folty._ingest.meaning.vocabulary import words, words_of
from folty._ingest.table import Table, label
from folty._model.errors import shown
from folty._model.options import ReadOptions

_NAMES: dict[Part, frozenset[str]] = {
    "zone": words("timezone tz zeitzone utcoffset tzoffset"),
    "month": words("month monat mon mo mnth mes mois"),
    "day": words("day date tag dia jour"),
    "hour": words("hour hr hh stunde hora heure"),
    "minute": words("minute min minuten"),
    "second": words("second sec sekunde"),
}
_MAYBE_ZONES = (("zone",), ("offset",))
_PLAIN = words("of the local id name num no number")
_AFTER_CLOCK = re.compile(r"[ap]m|z|utc|[+-](0\d|1[0-4]):?(00|30|45)", re.IGNORECASE)
_LIKE_A_ZONE = re.compile(
    r"(UTC|GMT)?[+-](0\d:?|1[0-4]:)(00|30|45)|(UTC|GMT)[+-]\d+|UTC|GMT|[ECMP][SD]T|CES?T|MES?Z"
    r"|(Africa|America|Asia|Atlantic|Australia|Europe|Pacific|US)/[\w/+-]+"
)


def part_named(header: str, time: str = "") -> tuple[Part, bool] | None:
    """The part that a header names, and whether it is plainly that of the column headed `time`."""
    found = re.sub(r"^(day|hour) *of *(day|month)$", r"\1", "  ".join(words_of(header)))
    found = re.sub(r"\b(time  zone|utc  offset|tz  offset|gmt  offset)\b", "timezone", found)
    found = re.sub(r"\b(hour|day)  of  (the  )?(day|month)\b", r"\1", found)
    own = [word for word in found.split() if word not in _PLAIN]
    for part, names in _NAMES.items():
        if own and own[-1] in names and "per" not in own and not vocabulary.names_a_measure(header):
            return part, set(own[:-1]) <= set(words_of(time))
    return None


def has_only_a_clock(cell: str) -> bool:
    """Spelled in any way, as in `10:30.5` or `10h30`."""
    return sampled.is_clock(cell) or bool(re.fullmatch(r"\d\d?([:h]\d\d|[.-]\d\d[.-]\d\d$)[^/-]{0,12}", cell))


def parts_given(table: Table, time: int, columns: list[int]) -> dict[int, Part]:
    """What each of the further columns of --time is."""
    parts: dict[int, Part] = {}
    for column in columns:
        if "clock" in parts.values() and sampled.holds(table, column, _AFTER_CLOCK.fullmatch):
            parts[column] = "suffix"
        elif sampled.holds(table, column, _LIKE_A_ZONE.fullmatch):
            parts[column] = "zone"
        elif sampled.holds(table, column, has_only_a_clock):
            parts[column] = "clock"
        elif named := part_named(table.names[column]):
            parts[column] = named[0]
        elif sampled.holds(table, column, str.isdigit) and 2 < (width := _widest(table, column)) < 7:
            parts[column] = "hhmm" if width < 5 else "hhmmss"
        elif sampled.holds(table, column, str.isdigit):
            order: list[Part] = ["month", "day", "hour", "minute", "second"]
            order = order if _are_years(table, time) else order[2:]
            parts[column] = next((part for part in order if part not in parts.values()), "zone")
        else:
            parts[column] = "zone"
    return parts


def _widest(table: Table, column: int) -> int:
    return max(len(cell) for cell in table.sample_column(column) if cell.isdigit())


def _are_years(table: Table, time: int) -> bool:
    return sampled.holds(table, time, re.compile(r"(1[5-9]|2[01])\d\d(\.0)?").fullmatch)


class PartFinder:
    def __init__(self, table: Table, time: int, free: list[int], options: ReadOptions) -> None:
        self._table, self._time, self._free, self._options = table, time, free, options
        self._header = table.names[time] if table.has_header else ""
        self._parts: dict[int, Part] = {}
        self._unsure: list[int] = []

    def parts(self) -> dict[int, Part]:
        table, time = self._table, self._time
        cells = table.sample_column(time)
        clocked = any(":" in cell and not re.search(MIDNIGHT, cell) for cell in cells)
        if self._options.time_unit not in (None, "d"):
            return {}
        if vocabulary.unit_in(self._header) == "y" and _are_years(table, time):
            dated = self._take("month") and self._take("day")
        elif sampled.holds(table, time, re.compile(r"\d{4}-\d\d").fullmatch):
            dated = self._take("day")
        else:
            dated = self._holds_days()
        if dated and not clocked and not self._take_clock() and self._take("hour"):
            _ = self._take("minute") and self._take("second")
        texts = [time, *(c for c, part in self._parts.items() if part in ("clock", "suffix"))]
        zoned = any(sampled.holds(table, c, re.compile(WITH_OFFSET).search) for c in texts)
        zoned = zoned or self._is_zone_in_header(texts, dated)
        numbers = self._options.time_unit or (
            vocabulary.unit_in(self._header) == "d" and not self._holds_dates()
        )
        if dated and not zoned and not numbers and not self._has_offset_suffix():
            self._take_zone()
        if self._unsure:
            raise self._question()
        return self._parts

    def _is_zone_in_header(self, columns: list[int], dated: bool) -> bool:
        """As in `time_utc`. Any other zone also sets the clock that conditions go by, so it is asked for."""
        table = self._table
        names = [table.names[column] for column in columns if table.has_header and dated]
        as_a_word = f"(?<![A-Za-z])(?:{_LIKE_A_ZONE.pattern})(?![A-Za-z])"
        for name, found in ((name, found) for name in names if (found := re.search(as_a_word, name))):
            zone = zone_in(found[0]) or "ZONE"
            if found[0] not in ("UTC", "GMT") and self._options.timezone is None:
                text = f"{table.name}: the header {shown(name)} names a zone, and its times have no offset."
                ways = [Way("they are in that zone", {"timezone": zone}), Way("in UTC", {"timezone": "UTC"})]
                raise Unsettled([Doubt(text, ways, [name])])
        return any({"utc", "gmt"} & set(words_of(name)) for name in names)

    def _left(self) -> list[int]:
        return [column for column in self._free if column not in self._parts]

    def _has_offset_suffix(self) -> bool:
        suffixes = (c for c, part in self._parts.items() if part == "suffix")
        return any(not self._table.sample_column(c)[0].lower().endswith("m") for c in suffixes)

    def _holds_dates(self) -> bool:
        return sampled.holds(
            self._table, self._time, lambda cell: vocabulary.is_date(cell) or _is_digits(cell)
        )

    def _holds_days(self) -> bool:
        if self._options.time_format or self._options.time_unit or self._holds_dates():
            return True
        days = sampled.numbers(self._table, self._time)
        headed = vocabulary.names_a_date(self._header) or vocabulary.unit_in(self._header) == "d"
        whole = (
            day.is_integer() and (day < sampled.LIKE_UNIX_TIME or day % 86_400 == 0) for day in days or ()
        )
        return headed and bool(days) and all(whole)

    def _take(self, part: Part, others: list[int] | None = None) -> bool:
        """The column that is plainly this part. Those that only may be, as `others`, are asked about."""
        names = self._table.names if self._table.has_header else []
        named = {c: part_named(names[c], self._header) for c in self._left() if c < len(names)}
        found = {c: name[1] for c, name in named.items() if name and name[0] == part}
        found = {
            c: plain for c, plain in found.items() if not sampled.holds(self._table, c, vocabulary.is_date)
        }
        sure = [column for column, plain in found.items() if plain]
        if len(sure) == 1:
            self._parts[sure[0]] = part
        elif not self._unsure:
            self._unsure = sure or sorted({*found, *(others or ())})
        return len(sure) == 1

    def _take_zone(self) -> None:
        table = self._table
        alike = [c for c in self._left() if sampled.holds(table, c, _LIKE_A_ZONE.fullmatch)]
        # Tariffs have zones too, and messages have offsets.
        vague = [c for c in self._left() if table.has_header and words_of(table.names[c]) in _MAYBE_ZONES]
        signed = [c for c in vague if sampled.holds(table, c, lambda cell: cell[0] in "+-" and zone_in(cell))]
        before = list(self._unsure)
        if not self._take("zone", alike) and len(sure := [c for c in vague if c in (*alike, *signed)]) == 1:
            self._parts[sure[0]], self._unsure = "zone", before

    def _names_the_clock(self, header: str) -> bool:
        """`talk_time` is spelled like a time of day too."""
        beside = words_of(self._header)
        return words_of(header) == ("clock",) or vocabulary.names_the_rows_time(header, beside)

    def _take_clock(self) -> bool:
        table, names = self._table, self._table.names
        ranks = {c: vocabulary.time_rank(names[c]) if table.has_header else 1 for c in self._free}
        # One that is spelled oddly is joined too, so that its cells get the blame.
        clocks = [
            column
            for column in self._left()
            if sampled.holds(table, column, has_only_a_clock if ranks[column] == 0 else sampled.is_clock)
            and not vocabulary.names_a_measure(names[column])
        ]
        named = [column for column in clocks if not table.has_header or self._names_the_clock(names[column])]
        if len(named) > 1:
            named = [column for column in named if column == self._time + 1]
        if not named:
            self._unsure = clocks
            return bool(clocks)
        self._parts[last := named[0]] = "clock"
        while (last := last + 1) in self._free and all(
            _AFTER_CLOCK.fullmatch(cell) for cell in table.sample_column(last)
        ):
            if table.has_header and not table.sample_column(last)[0].lower().endswith("m"):
                break  # a zone is found by its header
            self._parts[last] = "suffix"
        return True

    def _question(self) -> Unsettled:
        table, columns = self._table, [self._time, *self._parts]
        known = ",".join(table.names[column] for column in columns)
        ways = [Way(f"{label(table, c)} is", {"time": f"{known},{table.names[c]}"}) for c in self._unsure]
        ways += [Way("it is not" if len(ways) == 1 else "none is", {"time": f"{known},none"})]
        which = " or ".join(shown(label(table, column)) for column in self._unsure)
        text = f"{table.name}: {which} could be a part of the time in {label(table, self._time)}."
        return Unsettled([Doubt(text, ways, [table.names[c] for c in (*columns, *self._unsure)])])


def _is_digits(cell: str) -> bool:
    return bool(re.fullmatch(r"(18|19|20|21)\d\d[01]\d[0-3]\d", cell))
