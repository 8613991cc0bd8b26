"""What a file says of itself: that its edges have no direction, that it has two sides, its decimal mark."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace
from itertools import islice

from folty._ingest.doubts import Doubt, Unsettled, Way
from folty._ingest.meaning import end_names, money
from folty._ingest.meaning.columns import Input
from folty._ingest.table import Table
from folty._model.options import ReadOptions

_TYPES = {"undirected": True, "directed": False, "mutual": False}
_TRUTHS = {"false": True, "0": True, "true": False, "1": False}
_MOST_SAMPLES, _ROWS = 20, 200


def direction_column(table: Table) -> int | None:
    """Gephi's `Type`, or a column headed `directed`."""
    for column, name in enumerate(table.names if table.sample else ()):
        known = _TRUTHS if name.lower() == "directed" else _TYPES
        if table.sample[0][column].lower() in known.keys() - {"mutual"}:
            cells = {cell.lower() for cell in table.sample_column(column)}
            if cells <= {*known, ""}:
                return column
    return None


def undirected_by(table: Table, cells: Collection[str] | None) -> set[bool]:
    """Whether edges are marked undirected: each answer that a table gives, by these cells of that column."""
    if cells is None:
        return {bool({"sym", "symmetric"} & table.marks)}
    return {(_TYPES | _TRUTHS).get(cell.lower(), False) for cell in cells if cell}


def with_direction(options: ReadOptions, marked: Collection[bool], table: Table) -> ReadOptions:
    if options.directed or options.undirected or True not in marked:
        return options
    if False in marked:
        column = direction_column(table)
        ways = [Way("all have a direction", {"directed": True}), Way("none has", {"undirected": True})]
        text = f"{table.name}: some edges are marked undirected, and others are not."
        raise Unsettled([Doubt(text, ways, [] if column is None else [table.names[column]])])
    return replace(options, undirected=True)


def with_sides(options: ReadOptions, inputs: list[Input]) -> ReadOptions:
    marked = any(
        "bip" in table.marks or end_names.name_users_and_items(*(table.names[c] for c in layout.columns[:2]))
        for table, layout in inputs
    )
    return replace(options, two_sided=True) if marked and not options.one_sided else options


def decimal_comma(tables: list[tuple[Table, Collection[int]]], options: ReadOptions) -> bool | None:
    """By --decimal, or else by the first rows of these tables, less some columns, if they agree."""
    if options.decimal:
        return options.decimal == ","
    marks = {"," if table.decimal_comma else "." for table, _ in tables if table.decimal_comma is not None}
    for table, ids in islice({id(pair[0].sample): pair for pair in tables}.values(), _MOST_SAMPLES):
        marks |= money.decimal_marks(
            cell for row in table.sample[:_ROWS] for column, cell in enumerate(row) if column not in ids
        )
    return marks.pop() == "," if len(marks) == 1 else None
