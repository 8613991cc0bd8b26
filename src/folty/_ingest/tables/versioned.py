"""A table some of whose rows repeat earlier ones, or take their cells from later ones."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from folty._ingest.column import Cells, Form, as_series, concatenate
from folty._ingest.table import Loaded, Table, Wanted, Wrapped, no_rows
from folty._model.edges import Array
from folty._model.errors import shown

if TYPE_CHECKING:
    import polars as pl


class Versions(NamedTuple):
    """Of one table. All rows are sorted."""

    repeated: Array
    id_names: tuple[str, ...] = ()
    without_id: Array = no_rows()
    moved: Array = no_rows()  # with an earlier row's id, but other ends or another time
    corrected: Array = no_rows()
    corrections: pl.DataFrame | None = None  # the cells that those take


class Versioned(Wrapped):
    """It wraps a table or part that is not split any further."""

    def __init__(self, inner: Table, versions: Versions) -> None:
        super().__init__(inner)
        self._versions = versions
        self._changed = set() if versions.corrections is None else set(versions.corrections.columns)

    def _corrected(self, name: str, cells: Cells, rows: Array) -> Cells:
        """`rows` are those that the cells stand in."""
        if name not in self._changed or self._versions.corrections is None:
            return cells
        places = np.arange(len(cells))
        _, own, theirs = np.intersect1d(rows, self._versions.corrected, True, return_indices=True)
        places[own] = len(cells) + theirs
        return concatenate([as_series(cells), self._versions.corrections[name].alias("")])[places]

    def load(self, wanted: Wanted) -> Loaded:
        versions, names = self._versions, [self.names[column] for column, _ in wanted]
        loaded = self.inner.load([(c, Form.RAW if self.names[c] in self._changed else f) for c, f in wanted])
        rows = np.arange(len(loaded.columns[0]) if self._changed else 0)
        return replace(
            loaded,
            columns=[
                self._corrected(name, cells, rows) for name, cells in zip(names, loaded.columns, strict=True)
            ],
            repeated=versions.repeated,
            misidentified=np.union1d(versions.without_id, versions.moved),
        )

    def rows_at(self, rows: Array) -> pl.DataFrame:
        import polars as pl

        columns = self.inner.rows_at(rows).get_columns()
        return pl.DataFrame({c.name: as_series(self._corrected(c.name, c.alias(""), rows)) for c in columns})

    def place(self, row: int) -> tuple[str, str | None]:
        (place, fault), names = self.inner.place(row), self._versions.id_names
        if row in self._versions.without_id:
            return place, f"{', '.join(names)}, which --id names, is empty"
        if row in self._versions.moved:
            cells = self.inner.rows_at(np.array([row]))
            id = ", ".join(shown(cells[name][0]) for name in names)
            return place, f"an earlier row has the id {id} too, but other ends or another time"
        return place, fault
