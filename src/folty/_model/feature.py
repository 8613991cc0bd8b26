"""A feature: for each edge, an aggregate over the matches that end with it."""

from collections.abc import Iterable, Sequence

from folty._model.clauses import Aggregate
from folty._model.frozen import frozen
from folty._model.query import Query
from folty._model.time import TimeScale

# The columns that stand before the features in their table.
EDGE_COLUMNS = ("row", "source", "target", "time")


@frozen
class Feature:
    name: str
    function: str  # an aggregate's, `since`, or `count_matches` or `count_vertices`
    query: Query  # on u, v and the other variables. Its last part is `this`
    variable: int | None = None  # whose vertices are counted

    @property
    def this(self) -> int:
        return len(self.query.pattern.parts) - 1

    @property
    def aggregate(self) -> Aggregate:
        """Unless it counts matches or vertices."""
        return self.query.clauses.aggregates[0]

    def window(self, scale: TimeScale) -> int:
        assert self.query.duration
        return scale.ticks(self.query.duration)


def named_among(features: Sequence[Feature], columns: Iterable[str]) -> list[Feature]:
    names = {name.casefold() for name in columns}
    return [one for one in features if one.name.casefold() in names]


def reach(features: Sequence[Feature], scale: TimeScale) -> dict[str, int]:
    """For each feature, how many ticks before an edge the edges can lie that its value depends on."""
    found: dict[str, int] = {}
    for one in features:
        inner = (found[earlier.name] for earlier in named_among(features, one.query.edge_columns))
        found[one.name] = one.window(scale) + max(inner, default=0)
    return found
