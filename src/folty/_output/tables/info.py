"""How a network was read, and its shape."""

import json

import polars as pl

from folty._index.summary import Shape
from folty._ingest.dataset import Reading
from folty._ingest.doubts import as_typed
from folty._model.time import TimeScale, human_seconds
from folty._output.files import Destination, writing
from folty._output.tables.cells import one_line
from folty._output.tables.writers import write

Facts = dict[str, str | int | None]

_TITLES = {
    "n": "vertices (n)",
    "m": "edges (m)",
    "pairs": "adjacent pairs",
    "self_loops": "self-loops dropped",
    "one_ended_rows": "rows lacking an end",
    "filtered_rows": "rows filtered out",
    "bad_rows": "bad rows dropped",
    "repeated_rows": "repeats dropped",
}


def facts(reading: Reading, shape: Shape) -> Facts:
    table, scale, tally = reading.tables[0], reading.scale, reading.tally
    first, last = shape.extent
    span = human_seconds(float((last - first) * scale.tick_seconds))
    span = f"{scale.text(last - first)} steps" if reading.time_words() == "steps" else span
    times = {"first_time": scale.text(first), "last_time": scale.text(last), "span": span}
    unknown = dict.fromkeys(("pairs", "degeneracy", "multiplicity"))
    return {
        "file": reading.name,
        "format": table.description,
        "columns": ", ".join(table.names) if table.has_header else f"{len(table.names)}, with no names",
        **reading.roles(),
        "time_unit": reading.time_words(),
        **(times if shape.edge_count else dict.fromkeys(times)),
        "rows": tally.rows,
        "repeated_rows": tally.repeated,
        "filtered_rows": tally.filtered,
        "bad_rows": tally.bad,
        "one_ended_rows": tally.nobody,
        "self_loops": tally.self_loops,
        "n": len(reading.vertices),
        "m": shape.edge_count,
        **(shape.figures or unknown),
        "flags": as_typed(reading.flags()),
    }


def in_words(reading: Reading, shape: Shape) -> list[tuple[str, str]]:
    """The facts for a person to read."""
    found = facts(reading, shape)
    del found["flags"]  # these may name folders and ids, which a page must not
    found |= {key: found[key] or None for key in ("one_ended_rows", "repeated_rows")}
    for key, ticks in zip(("first_time", "last_time"), shape.extent, strict=True):
        if found[key] is not None:
            found[key] = f"{found[key]}{_as_date(ticks, reading.scale)}"
    return [
        (_TITLES.get(key, key.replace("_", " ")), f"{value:,}" if isinstance(value, int) else value)
        for key, value in found.items()
        if value is not None
    ]


def _as_date(ticks: int, scale: TimeScale) -> str:
    """A number that looks like a Unix time as a date, which shows at a glance whether the unit is right."""
    if scale.kind == "date" or not scale.looks_like_a_date(ticks):
        return ""
    return f" ({TimeScale('date').text(int(ticks * scale.tick_seconds))})"


def write_facts(reading: Reading, shape: Shape, destination: Destination) -> None:
    """Lines for a person, one object in JSON, and otherwise a table of one row."""
    if destination.format == "table":
        text = "".join(f"{title:20}{one_line(value)}\n" for title, value in in_words(reading, shape))
        text += f"{'with no guess':20}{one_line(as_typed(reading.flags()))}\n"
    elif destination.format == "json":
        text = json.dumps(facts(reading, shape), indent=2) + "\n"
    else:
        # A cell that began with the flags would be a formula to a spreadsheet.
        found = facts(reading, shape)
        return write([pl.DataFrame([found | {"flags": f"folty info FILE {found['flags']}"}])], destination)
    with writing(destination.path) as stream:
        stream.write(text.encode(errors="backslashreplace"))
    return None
