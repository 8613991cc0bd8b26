"""What the rows of an answer stand for, and the names and kinds of their columns."""

from enum import Enum, auto
from typing import NamedTuple

from folty._model.frozen import frozen
from folty._model.query import Query

# The keys of the variables' columns in `Rows`.
VARIABLES = ("u", "v", "w", "x4", "x5", "x6", "x7", "x8")


def edge_key(place: int) -> str:
    """The key of the column that holds a part's edge, or a path's edges."""
    return f"edge{place}"


class Kind(Enum):
    VERTEX = auto()
    VERTICES = auto()
    TIME = auto()
    COUNT = auto()  # null where the rows lack it
    SHARE = auto()
    FLAG = auto()
    VALUE = auto()  # worked out from an input column


class Field(NamedTuple):
    name: str
    kind: Kind
    key: str  # of its column in `Rows`


@frozen
class Schema:
    fields: tuple[Field, ...]
    level: int  # how many variables a row names. Its hits, if it has any, are the next one's
    edges: tuple[int, ...] = ()  # the parts whose edges a row stands for: a certificate's, or a match's
    windows: bool = False  # whether a row stands for one of its tuple's windows
    best_only: bool = False  # whether a tuple has one row: that of its best certificate or window
    instances: bool = False
    episodes: bool = False  # whether a tuple has a row for each time that its scheme was run
    order: tuple[tuple[Field, bool], ...] = ()  # `order by`, and whether each goes down

    @property
    def names(self) -> list[str]:
        return [field.name for field in self.fields]

    @property
    def vertex_keys(self) -> tuple[str, ...]:
        return VARIABLES[: self.level]

    @property
    def edge_keys(self) -> tuple[str, ...]:
        return tuple(map(edge_key, self.edges))

    def has(self, key: str) -> bool:
        return any(field.key == key for field in self.fields)


def _vertex_fields(query: Query, level: int) -> list[Field]:
    return [Field(name, Kind.VERTEX, key) for name, key in zip(query.names[:level], VARIABLES, strict=False)]


def instances_schema(query: Query) -> Schema:
    places = query.pattern.positive
    fields = _vertex_fields(query, len(query.names))
    fields += [Field(f"t{number}", Kind.TIME, f"t{place}") for number, place in enumerate(places, 1)]
    for number, place in enumerate(places, 1):
        kinds = {"end": Kind.TIME, "hops": Kind.COUNT, "via": Kind.VERTICES}
        if query.pattern.parts[place].hops:
            fields += [Field(f"{word}{number}", kind, f"{word}{place}") for word, kind in kinds.items()]
    return Schema(tuple(fields), len(query.names), tuple(places), instances=True)


def rows_schema(query: Query, level: int, pairs: bool = False, episodes: bool = False) -> Schema:
    """Of the rows that name the first `level` variables."""
    fields, judged = _vertex_fields(query, level), level <= query.last
    edges = query.pattern.chosen_before(level) if judged else ()
    windows = (
        level == query.last and query.has_free_windows if judged else query.during and query.clauses.pools
    )
    if level == 0:
        fields.append(Field("holds", Kind.FLAG, "holds"))
    elif edges or windows:
        fields.append(Field("time", Kind.TIME, "time"))
    if judged:
        fields += [Field("hits", Kind.COUNT, "hits"), Field("size", Kind.COUNT, "size")]
        fields.append(Field("share", Kind.SHARE, "share"))
    if judged and query.quantifiers[level].weight:
        fields += [Field("part", Kind.VALUE, "part"), Field("whole", Kind.VALUE, "whole")]
    fields += [Field(aggregate.name, Kind.VALUE, aggregate.name) for aggregate in query.clauses.aggregates]
    if episodes:
        fields += [Field("first", Kind.TIME, "first"), Field("last", Kind.TIME, "last")]
        fields.append(Field("edges", Kind.COUNT, "edges"))
    by_name = {key: Field(key, Kind.VALUE, key) for key, _, _ in query.clauses.own_columns}
    by_name |= {field.name: field for field in fields}
    order = tuple((by_name[name], down) for name, down in query.clauses.order if name in by_name)
    best_only = (pairs or windows) and not episodes
    return Schema(tuple(fields), level, edges, windows, best_only, episodes=episodes, order=order)
