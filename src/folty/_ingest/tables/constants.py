"""A table with the columns that its `key=value` folders give."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from folty._ingest.column import Cells, Form, Misfit
from folty._ingest.containers.folders import Constants
from folty._ingest.table import Loaded, Table, Wanted
from folty._model.edges import Array

if TYPE_CHECKING:
    import polars as pl


def with_constants(table: Table, constants: Constants) -> Table:
    """A column that the file has itself stays as it is."""
    new = {key: value or "" for key, value in constants if key not in table.names}
    return _WithConstants(table, new) if new and table.names else table


class _WithConstants(Table):
    def __init__(self, inner: Table, constants: dict[str, str]) -> None:
        self._inner, self._constants = inner, constants
        for shared in ("name", "description", "has_header", "decimal_comma", "marks", "files", "paths"):
            setattr(self, shared, getattr(inner, shared))
        self.names, self.folder_columns = [*inner.names, *constants], len(constants)
        self.sample = [[*row, *constants.values()] for row in inner.sample[:200]]

    def load(self, wanted: Wanted) -> Loaded:
        own = [at for at, (column, _) in enumerate(wanted) if column < len(self._inner.names)]
        try:
            # Some column must tell how many rows there are.
            loaded = self._inner.load([wanted[at] for at in own] or [(0, Form.ID)])
        except Misfit as misfit:
            raise Misfit(own[misfit.position or 0]) from None
        found, rows = dict(zip(own, loaded.columns, strict=False)), len(loaded.columns[0])
        columns = [
            found[at] if at in found else _repeated(self._constants[self.names[column]], rows)
            for at, (column, _) in enumerate(wanted)
        ]
        return Loaded(columns, loaded.broken)

    def likely_rows(self) -> int:
        return self._inner.likely_rows()

    def place(self, row: int) -> tuple[str, str | None]:
        return self._inner.place(row)

    def rows_at(self, rows: Array) -> pl.DataFrame:
        import polars as pl

        cells = (pl.lit(value or None, pl.String).alias(key) for key, value in self._constants.items())
        return self._inner.rows_at(rows).with_columns(cells)

    def split(self, rows_each: int) -> list[Table]:
        return [_WithConstants(part, self._constants) for part in self._inner.split(rows_each)]

    def timed_by(self, column: int | None, any_format: bool) -> Table:
        own = column if column is not None and column < len(self._inner.names) else None
        return _WithConstants(self._inner.timed_by(own, any_format), self._constants)


def _repeated(value: str, rows: int) -> Cells:
    if value.isascii() and value.isdigit() and len(value) < 19 and str(int(value)) == value:
        return np.full(rows, int(value))
    import polars as pl

    return pl.repeat(value, rows, dtype=pl.String, eager=True)
