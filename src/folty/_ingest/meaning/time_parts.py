"""Times whose month, hour, time of day or zone stands in a column of its own.

Each table's parts are joined into one column of text, `date`, `clock` and `zone` with a mark between them,
so that tables which keep them differently can be laid end to end.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from folty._ingest.column import Cells, Coded, Scaled, as_coded, as_series
from folty._ingest.meaning.date_formats import MIDNIGHT
from folty._model.edges import Array
from folty._model.time import TimeScale, zone_named
from folty._sql import zones
from folty._sql.values import Values

if TYPE_CHECKING:
    import polars as pl

Part = Literal["month", "day", "hour", "minute", "second", "clock", "hhmm", "hhmmss", "suffix", "zone"]

BETWEEN_PARTS = "\x1d"
_DAY = 86_400
_MONTHS = "jan|jän feb mar|mär apr may|mai jun jul aug sep oct|okt nov dec|dez"
# Abbreviations that mean one offset wherever they are used. IST, CST and BST do not.
_OFFSETS = {"z": "0", "utc": "0", "gmt": "0", "cet": "1", "cest": "2", "mez": "1", "mesz": "2", "eet": "2"}
_OFFSETS |= {"eest": "3", "est": "-5", "edt": "-4", "cdt": "-5", "mst": "-7", "mdt": "-6", "pst": "-8"}
_OFFSETS |= {"pdt": "-7", "jst": "9", "kst": "9", "hkt": "8", "sgt": "8", "aest": "10", "aedt": "11"}


def zone_in(cell: str) -> str | None:
    """As `zone_named` knows it."""
    name = _OFFSETS.get(cell.lower(), cell)
    name = re.sub(r"\.(0|5|75)0*$", lambda part: {"0": "", "5": ":30", "75": ":45"}[part[1]], name)
    return name if len(name) < 60 and zone_named(name) else None


def may_count_minutes(cell: str) -> bool:
    """-300 is five hours to some programs, and is -0300 without its zero to others."""
    digits = re.fullmatch(r"[+-]?([1-9]\d\d?)(\.0+)?", cell)
    return digits is not None and int(digits[1]) % 15 == 0 and int(digits[1]) <= 14 * 60


def joined(parts: Sequence[Part], first: Cells, *rest: Cells) -> Cells:
    if not rest:
        return first
    import polars as pl

    def text(cells: Cells) -> pl.Series:
        return as_series(cells).cast(str).fill_null("").str.replace(r"^(\d+)\.0$", "$1")

    date, named = text(first), dict(zip(parts, map(text, rest), strict=True))
    if "month" in named:
        month = named["month"].str.to_lowercase()
        for number, start in enumerate(_MONTHS.split(), 1):
            month = month.str.replace(rf"^({start}).*", str(number))
        date += "-" + month.str.zfill(2) + "-" + (named["day"].str.zfill(2) if "day" in named else "01")
    elif "day" in named:
        date += "-" + named["day"].str.zfill(2)
    clock = named.get("clock")
    for part in named.keys() & {"hhmm", "hhmmss"}:
        digits = named[part].replace("", "?").str.zfill(len(part))
        clock = digits.str.replace(rf"^(\d\d)(\d\d)(\d{{{len(part) - 4}}})$", "$1:$2:$3").str.strip_suffix(
            ":"
        )
    if "hour" in named:
        clock = named["hour"] + ":" + (named["minute"].str.zfill(2) if "minute" in named else "00")
        clock = (
            clock + ":" + named["second"].str.replace(r"^(\d(\D|$))", "0$1") if "second" in named else clock
        )
        clock = clock.str.replace(r"(?i)^(\d+) ?([ap]m):00$", "$1:00 $2")
        clock = named["hour"].zip_with(named["hour"].str.contains(":"), clock)
    if clock is not None:
        # A spreadsheet's time of day comes with the day that its calendar starts on.
        clock = clock.str.replace(r"^(1899-12-3[01]|1900-01-01|1970-01-01) ", "")
        for part, cells in zip(parts, rest, strict=True):
            clock = clock + " " + text(cells) if part == "suffix" else clock
    if clock is None and "zone" not in named:
        return date
    # A part that the table has, but that is empty in a row, makes that row bad.
    clock, zone = (pl.Series([""]) if c is None else c.replace("", "?") for c in (clock, named.get("zone")))
    return date + BETWEEN_PARTS + clock + BETWEEN_PARTS + zone


class Parts(NamedTuple):
    """Null in the rows of tables that have no such column."""

    clock: pl.Series | None = None
    zone: pl.Series | None = None

    def added(
        self, ticks: Array, scale: TimeScale, zoned: Array, text: pl.Series | None, zone: str | None
    ) -> tuple[Array, TimeScale, Array, Array]:
        """Times with these parts, their scale, the rows with unreadable parts, and those that never occur.

        Those that are `zoned` say their own zone. `zone` is for the rest, where no column gives one.
        """
        bad, skipped = np.zeros(len(ticks), bool), np.zeros(len(ticks), bool)
        if self.clock is not None:
            from folty._ingest.meaning.dates import Datings

            datings = Datings("1970-01-01 " + self.clock)
            clock, days = datings.read(), Values.moments(ticks, scale)
            days = days if scale.kind == "date" else days.in_seconds("date")
            bare = days.data % (_DAY * 10**days.decimals) == 0
            if text is not None and zoned.any():
                bare = np.where(zoned, text.str.contains(MIDNIGHT).fill_null(False).to_numpy(), bare)
            bare &= self.clock.is_not_null().to_numpy()
            decimals = max(clock.decimals, days.decimals)
            added = Values.exact(clock.ticks, clock.decimals).with_decimals(decimals).data * bare
            ticks = days.with_decimals(decimals).data + added
            scale, bad = replace(scale, unit="s", decimals=decimals), clock.bad & bare
            zoned = zoned | (bare & datings.with_offset())
        if self.zone is None and (zone is None or zoned.all()):
            return ticks, scale, bad, skipped
        coded = None if self.zone is None else as_coded(self.zone)
        codes, ticks = np.zeros(len(ticks), np.int8) if coded is None else coded.codes, ticks.copy()
        names = [""] if coded is None else coded.names.to_list()
        known = [None if may_count_minutes(n) else zone_in(n) if n else zone or "UTC" for n in names]
        bad |= ~zoned & np.array([name is None for name in known], bool)[codes]
        for code, name in enumerate(known):
            if name is not None and len(rows := np.flatnonzero((codes == code) & ~zoned)):
                local = ticks[rows]
                ticks[rows] = zones.in_utc(local, scale.decimals, name)
                skipped[rows] = zones.on_the_clock(ticks[rows], scale.decimals, name) != local
        return ticks, scale, bad, skipped


def apart(cells: Cells, format: str | None) -> tuple[Cells, Parts]:
    """The time column's own cells, and its parts. Those that the format spells stay with it."""
    if isinstance(cells, np.ndarray | Scaled | Coded) or str(cells.dtype) != "String":
        return cells, Parts()
    if not cells.str.contains(BETWEEN_PARTS, literal=True).any():
        return cells, Parts()
    date, clock, zone = (
        part.replace("", None) for part in cells.str.splitn(BETWEEN_PARTS, 3).struct.unnest()
    )
    clock, zone = (part if part.count() else None for part in (clock, zone))  # type: ignore[assignment]
    if clock is not None and re.search("%-?[HIMSTR]", format or "") and not date.str.contains(":").any():
        date, clock = (date + " " + clock).fill_null(date), None  # type: ignore[assignment]
    return date, Parts(clock, zone)
