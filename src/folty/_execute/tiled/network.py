"""A network that is read in parts, as the rest of the program sees it."""

import weakref
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import field, replace
from typing import Any

import numpy as np

from folty._execute.loaded import LoadedNetwork
from folty._execute.tiled.executor import Tiled
from folty._execute.tiled.features import FeaturedParts, in_input_order
from folty._execute.tiled.parts import Carried, Parts, column_of
from folty._execute.tiled.pool import Pool
from folty._execute.tiled.survey import survey
from folty._ingest.meaning.columns import Input
from folty._ingest.settled import Settled
from folty._model.edges import Array, Edges
from folty._model.feature import Feature
from folty._model.frozen import frozen
from folty._model.options import Ties
from folty._model.rows import Rows
from folty._plan.attributes import Attributes
from folty._plan.features import check_features
from folty._runtime import memory
from folty._sql.values import Values


@frozen
class _AttributesInParts(Attributes):
    """Edges' columns have their types but no rows: each tile works its own out. A position is a number."""

    parts: Parts = field(kw_only=True)

    @property
    def edges(self) -> Edges:
        ends = np.zeros(0, np.int32)
        return Edges(ends, ends, np.zeros(0, np.int64), len(self.reading.vertices))

    def of_input(self, name: str) -> Values:
        return self.parts.kind_of(name)

    def currencies_in(self, amount: str, unit: str) -> set[str]:
        return self.parts.currencies_in(amount, unit)

    def every_edge(self) -> tuple[Edges, Array]:
        if not (count := self.parts.edge_count):
            return self.edges, np.zeros(0, np.int64)
        memory.require(100 * count, "Holding every edge", "Use --since and --until, or raise --memory.")
        found = self.parts.at(np.arange(count), Carried(rows=True))
        edges = Edges(found["source"], found["target"], found["time"], len(self.reading.vertices))
        return edges, found["row"]

    def input_rows(self, positions: Array) -> Array:
        if not len(positions) or (
            self.reading.tally.rows == self.parts.edge_count and not self.reading.tally.from_lists
        ):
            return positions
        return self.parts.at(positions, Carried(rows=True))["row"]

    def _values_at(self, names: Sequence[str], positions: Array) -> list[Values]:
        if not len(positions):
            return list(map(self.of_input, names))
        found = self.parts.at(positions, Carried(tuple(zip(names, names, strict=True))))
        return [column_of(found, name) for name in names]

    def cells(self, rows: Array) -> Any:
        return self.parts.cells(rows)


@frozen
class _NetworkInParts(LoadedNetwork):
    attributes: _AttributesInParts
    executor: Tiled

    def _with_features(self, features: Sequence[Feature], ties: Ties) -> LoadedNetwork:
        parts = FeaturedParts.of(self.attributes.parts, self.attributes, features, ties)
        return _NetworkInParts(
            replace(self.attributes, parts=parts, features=parts.largest), Tiled(parts, self.executor)
        )

    def feature_rows(
        self, features: Sequence[Feature], ties: Ties
    ) -> tuple[Mapping[str, Values], Iterator[Rows]]:
        check_features(features, self.attributes)
        parts = FeaturedParts.of(self.attributes.parts, self.attributes, features, ties)
        return parts.largest, in_input_order(parts)


def _close(executor: weakref.ref[Tiled]) -> None:
    if alive := executor():
        alive.close()


def open_in_parts(pool: Pool, inputs: list[Input], settled: Settled, resources: ExitStack) -> LoadedNetwork:
    parts = survey(pool, inputs, settled)
    executor = Tiled(parts)
    # Resources are freed once nothing needs the executor, so they must not hold it themselves.
    resources.callback(_close, weakref.ref(executor))
    return _NetworkInParts(
        _AttributesInParts(parts.reading, None, currencies=parts.currencies, parts=parts), executor
    )
