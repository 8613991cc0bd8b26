"""The typed columns that conditions name. Each is read on first need, and kept."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import field, replace
from difflib import get_close_matches
from typing import TYPE_CHECKING

import numpy as np

from folty._index.cache import Cache, Index
from folty._index.neighbourhoods import Neighbourhoods
from folty._ingest.currencies import Currencies, currencies_in
from folty._ingest.dataset import Dataset, Reading
from folty._ingest.doubts import Unsettled
from folty._ingest.meaning.typed import ColumnType, ids_as_values, typed
from folty._ingest.table import spelling_among
from folty._model.edges import Array, Edges
from folty._model.errors import shown
from folty._model.expressions import Column, spelled
from folty._model.frozen import frozen
from folty._model.query import Direction
from folty._runtime.context import phase
from folty._sql.compare import order_keys
from folty._sql.errors import ConditionError
from folty._sql.values import Values

if TYPE_CHECKING:
    import polars as pl

    from folty._ingest.side_tables import VertexTable

# No column of the vertices has these names: that of their ids, and the prefix for a column's values as keys.
IDS, KEYS_OF = "\0id", "\0keys of "
_DEGREES = {"degree": Direction.BOTH, "in_degree": Direction.IN, "out_degree": Direction.OUT}


def end_named(name: str, reading: Reading) -> str | None:
    """`source` or `target`, if an edge's column of this name is the id at that end."""
    names, layout = reading.column_names, reading.layout
    if (spelled_as := spelling_among(name, names)) is None:
        return name.lower() if name.lower() in ("source", "target") else None
    return {names[layout.source]: "source", names[layout.target]: "target"}.get(spelled_as)


def _unknown(column: Column, names: Iterable[str], advice: str = "") -> ConditionError:
    known = [name if name.isidentifier() else f'"{name}"' for name in dict.fromkeys(names)]
    close = "".join(f" Did you mean {name}?" for name in get_close_matches(column.name, known, 1))
    owner = ".".join(filter(None, (column.qualifier, column.end)))
    reason = f"{owner} has no column {shown(column.name)}.{close} There are {', '.join(known)}"
    return ConditionError(reason + advice, column.position)


@frozen
class Attributes:
    reading: Reading
    dataset: Dataset | None  # None if the network is read in parts
    vertex_table: VertexTable | None = None
    shuffled: tuple[Edges, Array] | None = None  # a null model's edges, and where each was in the dataset
    currencies: Currencies = field(default_factory=Currencies)
    features: Mapping[str, Values] = field(default_factory=dict)  # of a network in parts, each one's largest
    _columns: Cache = field(default_factory=Cache)

    @property
    def _dataset(self) -> Dataset:
        assert self.dataset
        return self.dataset

    @property
    def edges(self) -> Edges:
        return self._dataset.edges if self.shuffled is None else self.shuffled[0]

    def currencies_in(self, amount: str, unit: str) -> set[str]:
        """Those in the column `unit`, of the edges that have this amount."""
        amounts, units = self.of_input(amount), self.of_input(unit)
        return self._columns.get((amount, unit), 0, lambda: currencies_in(amounts, units))

    def forget(self) -> None:
        """Free the columns that have been read."""
        self._columns.clear()

    def every_edge(self) -> tuple[Edges, Array]:
        """By position, with their input rows."""
        return self._dataset.edges, self._dataset.input_rows(slice(None))

    def input_rows(self, positions: Array) -> Array:
        return self._dataset.input_rows(positions)

    def values_at(self, names: Sequence[str], positions: Array) -> list[Values]:
        """A column whose meaning is open is null, as only a query's use of it raises the question."""
        settled = [name for name in names if self._is_settled(name)]
        found = dict(zip(settled, self._values_at(settled, positions) if settled else (), strict=True))
        return [found[name] if name in found else Values.nulls(len(positions)) for name in names]

    def _is_settled(self, name: str) -> bool:
        try:
            self.of_input(name)
        except Unsettled:
            return False
        return True

    def _values_at(self, names: Sequence[str], positions: Array) -> list[Values]:
        return [self.of_input(name).take(positions) for name in names]

    def cells(self, rows: Array) -> pl.DataFrame:
        """Every input column of these rows, read again now."""
        return self._dataset.cells(rows)

    def typed(self, cells: pl.DataFrame, positions: Array) -> pl.DataFrame:
        """The cells of these edges, with the numbers and dates that their whole columns spell."""
        names = [n for n in self.reading.column_names if n in cells and cells[n].dtype.to_python() is str]
        columns = dict(zip(names, self.values_at(names, positions), strict=True))
        return cells.with_columns(
            v.to_series(name) for name, v in columns.items() if v.kind not in ("text", "null")
        )

    def shared_rows(self) -> Array | None:
        """Each edge's input row, if a list made several edges of one."""
        if self.dataset is None or self.dataset.item_rows is None:
            return None
        return self.dataset.input_rows(slice(None) if self.shuffled is None else self.shuffled[1])

    def remembered(self, key: Hashable, build: Callable[[], Index]) -> Index:
        """The last few are kept, as a sweep or a rule book asks for the same features again and again."""
        if self.shuffled:
            return build()
        table = self.vertex_table
        return self._columns.get((key, id(table)), 0, lambda: (table, build()), passing=True)[1]

    def end_named(self, name: str) -> str | None:
        return end_named(name, self.reading)

    def of_edges(self, column: Column) -> Values:
        if column.name.lower() == "time":
            return self._times()
        if name := spelling_among(column.name, list(self.features)):
            return self.of_input(name)
        if (name := spelling_among(column.name, self.reading.column_names)) is None:
            if spelling_among(
                column.name, [*(self.vertex_table.names if self.vertex_table else ()), *_DEGREES]
            ):
                raise ConditionError(
                    f"{column.qualifier} is an edge, and {shown(column.name)} a column of the vertices: "
                    f"ask it of one of its ends, as in {spelled(replace(column, end='target'))}",
                    column.position,
                )
            raise _unknown(column, [*self.reading.column_names, *self.features, "time"])
        values, unit = self.of_input(name), self.currencies.converted_by(name)
        return values if unit is None else self.currencies.converted(values, self.of_input(unit))

    def _times(self) -> Values:
        return Values.moments(self.edges.ticks(self.edges.time), self.reading.scale)

    def of_input(self, name: str) -> Values:
        return self.features[name] if name in self.features else self.of_part(name, None)

    def of_part(self, name: str, whole: ColumnType | None) -> Values:
        """With the `whole` column's type, these edges are only some of the network's."""
        reading, layout, edges = self.reading, self.reading.layout, self.edges
        names = reading.column_names
        if [name] == [names[place] for place in layout.time]:
            return self._times()
        ends = {names[layout.source]: edges.source, names[layout.target]: edges.target}
        if name in ends:
            return self._ids().take(ends[name])

        def read() -> Values:
            with phase("read"):
                cells = self._dataset.numbers([name], whole)[0]
                try:
                    return typed(cells, reading.settled.locale, name, whole)
                except Unsettled as question:
                    raise Unsettled(question.doubts, reading.tables[0]) from None

        values = self._columns.get(name, 24 * len(edges), read)
        return values if self.shuffled is None else values.take(self.shuffled[1])

    def _ids(self) -> Values:
        return ids_as_values(self.reading.vertices.ids)

    def of_vertices(self, column: Column, network: Neighbourhoods) -> Values:

        if column.name == KEYS_OF + IDS:
            return Values.exact(np.arange(network.vertex_count))
        if column.name.startswith(KEYS_OF):
            values = self.of_vertices(replace(column, name=column.name.removeprefix(KEYS_OF)), network)
            return Values.exact(np.where(values.missing, 0, order_keys(values)), 0, values.null)
        table = self.vertex_table
        names = table.names if table else []
        name = spelling_among(column.name, names)
        if table and name:
            cells = table.column(name, self.reading.vertices)
            locale = self.reading.settled.locale._replace(decimal_comma=table.decimal_comma)
            return ids_as_values(cells) if name == names[0] else typed(cells, locale, name)
        if column.name.lower() in ("id", IDS):
            return self._ids()
        if column.name.lower() in _DEGREES:
            return Values.exact(network.degrees(_DEGREES[column.name.lower()].flag))
        if spelling_among(column.name, self.reading.column_names) and not column.end:
            raise ConditionError(
                f"{column.qualifier} is a vertex, and {shown(column.name)} a column of the edges. "
                f"Name an edge as in a-[pay]->b, and write {spelled(Column('pay', column.name))}"
                + ", or give the vertices columns with --vertices FILE"
                * (not table),
                column.position,
            )
        advice = "" if table else "; give --vertices FILE for more"
        raise _unknown(column, [*names, "id", *_DEGREES], advice)
