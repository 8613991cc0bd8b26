"""Several tables, end to end."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from folty._ingest.column import Cells, Form, Misfit, end_to_end
from folty._ingest.table import Loaded, Table, Wanted
from folty._model.edges import MAX_EDGES, Array, offsets
from folty._model.errors import InputError, LimitError, shown

if TYPE_CHECKING:
    import polars as pl


class StackColumn(NamedTuple):
    places: Sequence[tuple[int, ...]]  # its columns in each table
    form: Form
    join: Callable[..., Cells] | None = None  # makes it from a table's number and the cells of those


def same_column(tables: Sequence[Table], column: int) -> list[tuple[int, ...]]:
    """Where each table has a column of the first: by name, or by position if it has no header."""
    first, name = tables[0], tables[0].names[column]
    for table in tables:
        if name not in table.names and (table.has_header or len(table.names) != len(first.names)):
            raise InputError(f"{table.name} has no column {shown(name)}, as {first.name} has")
    return [(table.names.index(name) if name in table.names else column,) for table in tables]


class Stack:
    """Columns of all the tables, loaded in one pass. Rows count across the tables."""

    def __init__(self, tables: Sequence[Table], wanted: Sequence[StackColumn]) -> None:
        self.tables, self._wanted = tables, wanted
        self._forms = [column.form for column in wanted]
        while True:
            try:
                self.columns = self._load()
                return
            except Misfit as misfit:
                assert misfit.position is not None
                self._forms[misfit.position] = Form.RAW

    def _load(self) -> list[Cells]:
        parts: list[list[Cells]] = [[] for _ in self._forms]
        marked, rows = [], 0
        self.lengths: list[int] = []
        for number in range(len(self.tables)):
            loaded = self._load_table(number)
            for part, cells in zip(parts, loaded.columns, strict=True):
                part.append(cells)
            some = loaded.broken, loaded.repeated, loaded.misidentified, loaded.file_starts
            marked.append([own + rows for own in some])
            self.lengths.append(len(loaded.columns[0]))
            if (rows := rows + self.lengths[-1]) > MAX_EDGES:
                raise LimitError(
                    "the files have more than 2^31 - 1 rows, the limit in one process. Use --cluster"
                )
        columns: list[Cells] = []
        while parts:
            try:
                columns.append(end_to_end(parts.pop(0)))
            except Misfit:
                raise Misfit(len(columns)) from None
        self.broken, self.repeated, self.misidentified, self.file_starts = map(
            np.concatenate, zip(*marked, strict=True)
        )
        return columns

    def _load_table(self, number: int) -> Loaded:
        groups = [column.places[number] for column in self._wanted]
        owners = [position for position, group in enumerate(groups) for _ in group]
        wanted: Wanted = [
            (column, form if len(group) == 1 else Form.RAW)
            for group, form in zip(groups, self._forms, strict=True)
            for column in group
        ]
        try:
            loaded = self.tables[number].load(wanted)
        except Misfit as misfit:
            raise Misfit(owners[misfit.position or 0]) from None
        cells = iter(loaded.columns)
        joined = [
            column.join(number, *(next(cells) for _ in group)) if column.join else next(cells)
            for column, group in zip(self._wanted, groups, strict=True)
        ]
        return replace(loaded, columns=joined)

    def place(self, row: int) -> tuple[str, str | None]:
        table, own = self.table_of(row)
        return table.place(own)

    def table_of(self, row: int) -> tuple[Table, int]:
        """And the row's number there."""
        first = offsets(np.array(self.lengths, np.int64))
        part = int(np.searchsorted(first, row, "right")) - 1
        return self.tables[part], row - int(first[part])


def rows_at(tables: Sequence[Table], lengths: Sequence[int], rows: Array) -> pl.DataFrame:
    """Every column of these rows, which count from 0 across the tables."""
    wanted, inverse = np.unique(rows, return_inverse=True)
    first = offsets(np.array(lengths, np.int64))
    cuts = np.searchsorted(wanted, first)
    frames = [
        table.rows_at(wanted[cuts[i] : cuts[i + 1]] - first[i])
        for i, table in enumerate(tables)
        if i == 0 or cuts[i] < cuts[i + 1]
    ]
    return frames_end_to_end(frames)[inverse]


def frames_end_to_end(frames: Sequence[pl.DataFrame]) -> pl.DataFrame:
    import polars as pl

    try:
        return pl.concat(frames, how="diagonal_relaxed")
    except pl.exceptions.SchemaError:  # one file has a time zone, say, and another none
        as_text = {pl.selectors.temporal(): pl.String()}
        return pl.concat([frame.cast(as_text) for frame in frames], how="diagonal_relaxed")  # type: ignore[arg-type]
