"""Features bound to a network's columns, and the order in which they are worked out."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import field, replace
from typing import cast

from folty._index.neighbourhoods import Neighbourhoods
from folty._ingest.table import spelling_among
from folty._language.features import about
from folty._model.edges import Array, Edges
from folty._model.errors import UsageError
from folty._model.expressions import Column
from folty._model.feature import Feature, named_among
from folty._model.frozen import frozen
from folty._plan.attributes import Attributes
from folty._plan.conditions import Columns
from folty._plan.currencies import across_rows, check_currencies
from folty._sql.errors import ConditionError
from folty._sql.values import Values

# These would count a row once for each edge that a list made of it.
ADDING = ("count", "sum", "avg", "stddev")


@frozen
class _NoDegrees:
    vertex_count: int
    position: int

    def degrees(self, flags: int) -> Array:
        reason = "a degree covers all time, so it would see the future. Write `count(w) of u--w within 1y`"
        raise ConditionError(reason, self.position)


@frozen
class FeatureColumns:
    """A network's or a tile's columns, and the features so far that later ones name."""

    given: Columns
    features: dict[str, Values] = field(default_factory=dict)
    vertex_columns: dict[str, Values] = field(default_factory=dict)  # all that were read

    @property
    def edges(self) -> Edges:
        return self.given.edges

    def end_named(self, name: str) -> str | None:
        return self.given.end_named(name)

    def of_edges(self, column: Column) -> Values:
        name = spelling_among(column.name, list(self.features))
        return self.given.of_edges(column) if name is None else self.features[name]

    def of_vertices(self, column: Column, network: Neighbourhoods) -> Values:
        if column.name not in self.vertex_columns:
            refusing = cast(Neighbourhoods, _NoDegrees(network.vertex_count, column.position))
            self.vertex_columns[column.name] = self.given.of_vertices(column, refusing)
        return self.vertex_columns[column.name]


def check_features(features: Sequence[Feature], attributes: Attributes) -> None:
    for one in features:
        with about(one.name):
            if one.name.casefold() in map(str.casefold, attributes.reading.column_names):
                raise UsageError("the input has a column of that name, so give it another")
            one.window(attributes.reading.scale)
        check_currencies(attributes, across_rows(one.query), one.query.edge_columns)


def rounds(features: Sequence[Feature], has_lists: bool) -> Iterator[list[list[Feature]]]:
    """Groups of features that differ only in aggregate and window. Each round needs only earlier ones."""
    depth: dict[str, int] = {}
    groups: dict[int, dict[Hashable, list[Feature]]] = {}
    for one in features:
        query = one.query
        depth[one.name] = max(
            (depth[f.name] + 1 for f in named_among(features, query.edge_columns)), default=0
        )
        key = replace(query, duration=None, clauses=query.clauses.only_where())
        kind = has_lists and one.function in ADDING
        groups.setdefault(depth[one.name], {}).setdefault((key, kind), []).append(one)
    return (list(groups[number].values()) for number in sorted(groups))
