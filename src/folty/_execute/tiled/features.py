"""Features of a network in parts. Each stretch of time has the features' reach as its halo, and sends its own
edges' values to the parts that those edges lie in. From then on they travel like input columns.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import field
from typing import NamedTuple

import numpy as np

from folty._execute.feature_pieces import column_piece, put_together
from folty._execute.features import Calculator
from folty._execute.tiled.parts import Carried, Part, Parts, Place, Span, column_of
from folty._execute.tiled.pieces import Held, TileColumns, carried_for
from folty._execute.tiled.pool import Call, addressed
from folty._execute.tiled.stretches import Stretches
from folty._index.graph import Graph
from folty._ingest.currencies import Currencies
from folty._model.edges import Array
from folty._model.feature import EDGE_COLUMNS, Feature, reach
from folty._model.frozen import frozen
from folty._model.options import Ties
from folty._model.rows import Rows
from folty._model.time import TimeScale
from folty._plan.attributes import Attributes
from folty._plan.features import FeatureColumns
from folty._sql.values import Values

# This many features take as much room in a task as all else that it holds for an edge.
_FEATURES_TO_DOUBLE = 16
_NUMBER = "\0number"


class _Job(NamedTuple):
    features: Sequence[Feature]
    ties: Ties
    scale: TimeScale
    currencies: Currencies
    vertex_columns: Mapping[str, Values]
    ends: Mapping[str, str | None]
    first_edges: Array  # of the parts. The bin after theirs takes each feature's largest value


def _worked_out(held: Held, job: _Job, tile: int) -> list[tuple[int, Rows]]:
    position = np.arange(held.owned.start, held.owned.stop)
    if not len(position):
        return []
    own = Rows(position=position, number=held.carried["number"][position])
    bins = addressed(own, np.searchsorted(job.first_edges, own["number"], "right") - 1)
    parcels = [(to, column_piece(tile, _NUMBER, Values.exact(rows["number"]))) for to, rows in bins]

    def take(name: str, values: Values) -> None:
        parcels.extend([(to, column_piece(tile, name, values.take(rows["position"]))) for to, rows in bins])
        parcels.append((len(job.first_edges), column_piece(tile, name, values.take(position).largest())))

    given = TileColumns(
        held.edges, job.scale, job.currencies, held.carried, job.vertex_columns, held.vertices, job.ends
    )
    shared_rows = held.carried.columns.get("row")
    Calculator(Graph(held.edges), FeatureColumns(given), job.scale, job.ties, shared_rows).run(
        job.features, take
    )
    return parcels


def _with_features(edges: Rows, pieces: Rows, keys: Mapping[str, str], first_edge: int) -> Rows:
    found = put_together(pieces, [_NUMBER, *keys.values()])
    place = np.empty(len(found), np.int64)
    place[found[_NUMBER].data - first_edge] = np.arange(len(found))
    at = place[edges["number"] - first_edge]
    return edges.add(**{f"column:{key}": found[name].take(at) for key, name in keys.items()})


@frozen
class FeaturedParts(Parts):
    largest: Mapping[str, Values] = field(kw_only=True)  # of each feature
    bins: Mapping[Place, Call] = field(kw_only=True)

    @staticmethod
    def of(parts: Parts, attributes: Attributes, features: Sequence[Feature], ties: Ties) -> "FeaturedParts":
        pool, scale, filled, kinds = parts.pool, parts.reading.scale, parts.filled, dict[str, Values]()
        # A run on no edges finds the faults, the types, and the vertices' columns that the tiles will need.
        columns = FeatureColumns(attributes)
        Calculator(Graph(attributes.edges), columns, scale, ties, None).run(features, kinds.__setitem__)
        first_edges = np.array([part.place.first_edge for part in filled])
        named = {name: attributes.end_named(name) for one in features for name in one.query.edge_columns}
        job = pool.shared(
            _Job(features, ties, scale, parts.currencies, columns.vertex_columns, named, first_edges)
        )
        carried, halo = carried_for(parts, named, True, ties), max(reach(features, scale).values())
        room = max(pool.task_edges // (1 + len(features) // _FEATURES_TO_DOUBLE), 1)
        tiles = (stretch.whole()[0] for stretch in Stretches(parts).cut((-halo, 0), 0, carried, room))
        senders = [
            Call(_worked_out, Call(Held, tile.edges, tile.region, parts.whole), job, number)
            for number, tile in enumerate(tiles)
        ]
        bins = pool.exchange(senders, len(filled) + 1, "working out features") if filled else []
        found = put_together(pool.in_order([bins.pop()], "reading")[0], kinds).columns if filled else kinds
        return FeaturedParts(
            **{name: value for name, value in vars(parts).items() if name in Parts.__dataclass_fields__},
            largest={one.name: found[one.name].largest() for one in features},
            bins=dict(zip((part.place for part in filled), bins, strict=True)),
        )

    @property
    def column_names(self) -> list[str]:
        return [*self.reading.column_names, *self.largest]

    def kind_of(self, name: str) -> Values:
        return self.largest[name][:0] if name in self.largest else super().kind_of(name)

    def edges(self, part: Part, carried: Carried = Carried(), span: Span | None = None) -> Call:  # noqa: B008
        keys = {key: name for key, name in carried.columns if name in self.largest}
        plain = carried._replace(columns=tuple(pair for pair in carried.columns if pair[0] not in keys))
        edges = super().edges(part, plain, span)
        return (
            Call(_with_features, edges, self.bins[part.place], keys, part.place.first_edge) if keys else edges
        )

    def _read(self, part: Part, carried: Carried, span: Span | None = None) -> Call:
        is_plain = not any(name in self.largest for _, name in carried.columns)
        return super()._read(part, carried, span) if is_plain else self.edges(part, carried, span)


def in_input_order(parts: FeaturedParts) -> Iterator[Rows]:
    """Each part's edges, with their rows and features."""
    carried = Carried(tuple((name, name) for name in parts.largest), rows=True)
    for part in parts.filled:
        edges = parts.pool.in_order([parts.edges(part, carried)], "reading")[0].sorted_by("number")
        yield Rows(
            **edges.select(EDGE_COLUMNS).columns | {name: column_of(edges, name) for name in parts.largest}
        )
