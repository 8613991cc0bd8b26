"""Warnings where a table only hints at another reading than the plain one."""

import re

from folty._ingest.meaning import end_names, sampled, vocabulary
from folty._ingest.table import Table
from folty._model.errors import shown
from folty._model.options import ReadOptions
from folty._runtime.context import note

_MONTHS = vocabulary.words("month monat")
_HOURS = vocabulary.words("hour hr stunde")
_ZONES = vocabulary.words("timezone tz zeitzone utcoffset tzoffset")
_WITH_A_ZONE = re.compile(r":\d\d.*(z|utc|gmt|[+-]\d\d)", re.IGNORECASE)


def warn_of_other_readings(table: Table, columns: list[int], options: ReadOptions) -> None:
    """`columns` are the source, the target, and those of the time."""
    marked = {"sym", "symmetric"} & table.marks or any(
        {cell.lower() for cell in table.sample_column(c)} == {"undirected"} for c in range(len(table.names))
    )
    if marked and not options.undirected:
        note(f"{table.name} marks its edges undirected. To read them so, give --undirected", "warning")
    elif not options.undirected and _looks_like_contacts(table, columns):
        note(
            f"{table.name} looks like a contact file. If its edges have no direction, give --undirected",
            "hint",
        )
    source, target, *time = columns
    if end_names.name_users_and_items(table.names[source], table.names[target]) and not options.two_sided:
        note("user 1 and item 1 are read as one vertex. To keep them apart, give --two-sided", "warning")
    for column, name in enumerate(table.names if time and table.has_header else ()):
        if column not in columns and _adds_to_the_time(table, column, time):
            note(
                f"{shown(name)} is not part of the times. If it should be, join them in one column", "warning"
            )


def _looks_like_contacts(table: Table, columns: list[int]) -> bool:
    """SocioPatterns' `t i j`, where pairs meet again and again, and each is always written one way round."""
    if table.has_header or columns != [1, 2, 0]:
        return False
    pairs = {(row[1], row[2]) for row in table.sample}
    return len(table.sample) - len(pairs) >= 20 and not any((j, i) in pairs for i, j in pairs)


def _adds_to_the_time(table: Table, column: int, time: list[int]) -> bool:
    """As a month does to a year, an hour to a day, and zones that differ to local times."""
    name = "".join(vocabulary.words_of(table.names[column]))
    if name not in _MONTHS | _HOURS | _ZONES or len(set(table.sample_column(column))) < 2:
        return False
    if name in _MONTHS:
        return vocabulary.unit_in(table.names[time[0]]) == "y"
    if not sampled.holds(table, time[0], vocabulary.is_date):
        return False
    if name in _HOURS:
        return not sampled.holds(table, time[-1], lambda cell: ":" in cell)
    return not sampled.holds(table, time[-1], _WITH_A_ZONE.search)
