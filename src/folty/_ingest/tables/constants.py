"""A table with the columns that its `key=value` folders give."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from folty._ingest.column import Cells
from folty._ingest.containers.folders import Constants
from folty._ingest.table import Loaded, Table, Wanted, Wrapped
from folty._model.edges import Array

if TYPE_CHECKING:
    import polars as pl


def with_constants(table: Table, constants: Constants) -> Table:
    """A column that the file has itself stays as it is."""
    new = {key: value or "" for key, value in constants if key not in table.names}
    return _WithConstants(table, new) if new and table.names else table


class _WithConstants(Wrapped):
    def __init__(self, inner: Table, constants: dict[str, str]) -> None:
        super().__init__(inner)
        self._constants = constants
        self.names, self.folder_columns = [*inner.names, *constants], inner.folder_columns + len(constants)
        self.sample = [[*row, *constants.values()] for row in inner.sample[:200]]

    def load(self, wanted: Wanted) -> Loaded:
        loaded, found = self.load_with(wanted, [])
        rows = len(loaded.columns[0])
        columns = [
            found[at] if at in found else _repeated(self._constants[self.names[column]], rows)
            for at, (column, _) in enumerate(wanted)
        ]
        return replace(loaded, columns=columns)

    def rows_at(self, rows: Array) -> pl.DataFrame:
        import polars as pl

        cells = (pl.lit(value or None, pl.String).alias(key) for key, value in self._constants.items())
        return self.inner.rows_at(rows).with_columns(cells)


def _repeated(value: str, rows: int) -> Cells:
    if value.isascii() and value.isdigit() and len(value) < 19 and str(int(value)) == value:
        return np.full(rows, int(value))
    import polars as pl

    return pl.repeat(value, rows, dtype=pl.String, eager=True)
