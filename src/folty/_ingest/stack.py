"""Several tables, end to end."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from folty._ingest.column import Cells, Form, Misfit, end_to_end
from folty._ingest.table import Loaded, Table, Wanted
from folty._model.edges import MAX_EDGES, Array, offsets
from folty._model.errors import InputError, LimitError, shown

if TYPE_CHECKING:
    import polars as pl

# One column of the stack, from what was loaded for it from one table.
Join = Callable[..., Cells]


def decimal_comma_of(tables: Sequence[Table]) -> bool | None:
    marks = {table.decimal_comma for table in tables} - {None}
    return marks.pop() if len(marks) == 1 else None


def same_column(tables: Sequence[Table], column: int) -> list[tuple[int, ...]]:
    """Where each table has a column of the first: by name, or by position if it has no header."""
    first, name = tables[0], tables[0].names[column]
    for table in tables:
        if name not in table.names and (table.has_header or len(table.names) != len(first.names)):
            raise InputError(f"{table.name} has no column {shown(name)}, as {first.name} has")
    return [(table.names.index(name) if name in table.names else column,) for table in tables]


class Stack:
    """Columns of all the tables, loaded in one pass.

    Each column is given by its positions in each table, its form, and how a table's cells become its own.
    """

    def __init__(
        self, tables: Sequence[Table], wanted: Sequence[tuple[Sequence[tuple[int, ...]], Form, Join | None]]
    ) -> None:
        self.tables = tables
        self.lengths: list[int] = []
        self._places = [places for places, _, _ in wanted]
        self._joins = [join or (lambda cells: cells) for _, _, join in wanted]
        # What a comma means in a number is then for the whole column to say.
        unsure = any(table.decimal_comma for table in tables) and not all(t.decimal_comma for t in tables)
        self._forms = [Form.RAW if unsure and form is not Form.ID else form for _, form, _ in wanted]
        while True:
            try:
                self.columns, self.broken = self._load()
                return
            except Misfit as misfit:
                assert misfit.position is not None
                self._forms[misfit.position] = Form.RAW

    def _load(self) -> tuple[list[Cells], Array]:
        parts: list[list[Cells]] = [[] for _ in self._forms]
        broken, self.lengths, rows = [], [], 0
        for number in range(len(self.tables)):
            loaded = self._load_table(number)
            for part, cells in zip(parts, loaded.columns, strict=True):
                part.append(cells)
            broken.append(loaded.broken + rows)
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
        return columns, np.concatenate(broken)

    def _load_table(self, number: int) -> Loaded:
        groups = [places[number] for places in self._places]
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
        joined = [join(*(next(cells) for _ in g)) for join, g in zip(self._joins, groups, strict=True)]
        return Loaded(joined, loaded.broken)

    def place(self, row: int) -> tuple[str, str | None]:
        first = offsets(np.array(self.lengths, np.int64))
        part = int(np.searchsorted(first, row, "right")) - 1
        return self.tables[part].place(row - int(first[part]))


def rows_at(tables: Sequence[Table], lengths: Sequence[int], rows: Array) -> pl.DataFrame:
    """Every column of these rows, which count from 0 across the tables."""
    import polars as pl

    wanted, inverse = np.unique(rows, return_inverse=True)
    first = offsets(np.array(lengths, np.int64))
    cuts = np.searchsorted(wanted, first)
    frames = [
        table.rows_at(wanted[cuts[i] : cuts[i + 1]] - first[i])
        for i, table in enumerate(tables)
        if i == 0 or cuts[i] < cuts[i + 1]
    ]
    try:
        return pl.concat(frames, how="diagonal_relaxed")[inverse]
    except pl.exceptions.SchemaError:  # one file has a time zone, say, and another none
        as_text = {pl.selectors.temporal(): pl.String()}
        return pl.concat([frame.cast(as_text) for frame in frames], how="diagonal_relaxed")[inverse]  # type: ignore[arg-type]
