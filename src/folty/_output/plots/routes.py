"""Which of a solution's routes to draw, and which of their vertices may share a box.

A route is the vertices of one match. Only whole routes are drawn, so no part of the pattern goes missing. A
vertex has one box for all its routes only if that suggests no route that never happened. No route names
a `*`, whose boxes are taken from the evidence.
"""

from collections.abc import Hashable, Iterator
from typing import NamedTuple

import numpy as np

from folty._analysis.findings import Traces
from folty._model.edges import Array
from folty._model.query import ANYONE, Part, Query
from folty._model.rows import Rows
from folty._model.schema import VARIABLES

_MOST_ROUTES = 10
_MOST_LINKS = 32  # between shared boxes, where lines cross
_MOST_FOR_ANYONE = 9  # boxes for one `*`
UNNAMED = -1  # in place of a vertex: the rest of a `*`, or one that is missing


class Box(NamedTuple):
    variable: int | None  # None: inside a path
    vertex: int
    branch: Hashable  # what keeps it apart from the vertex's other boxes


Walks = dict[tuple[int, tuple[Box, ...]], None]  # a part, and the boxes from one of its ends to the other


def _by_importance(traces: Traces) -> Rows:
    """Vertices with the largest amounts first, or else the earliest."""
    evidence, routes = traces.evidence, traces.routes
    vertices, of_end = np.unique(
        np.concatenate([evidence["source"], evidence["target"]]), return_inverse=True
    )
    weight = np.full(len(vertices), np.inf)
    np.minimum.at(weight, of_end, np.tile(-evidence["size"] if "size" in evidence else evidence["time"], 2))
    rank = np.argsort(np.argsort(weight, kind="stable"))
    keys = [rank[np.searchsorted(vertices, column)] for column in routes.flat(VARIABLES)]
    return routes.take(np.lexsort(keys[::-1]))


def _in_order(values: Array) -> list[int]:
    return values[np.sort(np.unique(values, return_index=True)[1])].tolist()


def _some(table: Array, most: int, column: int = 0) -> Array:
    """A few rows that show each column's variety. Branches share the room, with three rows or more each."""
    if len(table) <= most or column == table.shape[1]:
        return table[:most]
    branches, chosen = _in_order(table[:, column]), []
    for left, value in zip(range(len(branches), 0, -1), branches, strict=True):
        if most > 0:
            chosen.append(
                _some(table[table[:, column] == value], min(most, max(most // left, 3)), column + 1)
            )
            most -= len(chosen[-1])
    return np.concatenate(chosen)


def _boxes(query: Query, route: list[int], shared: bool) -> list[Box]:
    """What no later variable is joined to could be read with any of their vertices, so it splits all boxes.

    That is so of some variables, and of the inner vertices of a path that is chosen before the last one.
    """
    own, inner, parts = route[: len(query.names)], route[len(query.names) :], query.pattern.parts
    loose = [own[i] for i in range(query.last) if not any(i in p.ends and i < max(p.ends) for p in parts)]
    levels = [part.level for part in parts if part.hops for _ in range(part.hops[1] - 1)]
    loose += [vertex for vertex, level in zip(inner, levels, strict=True) if level < query.last]
    return [Box(i, vertex, () if shared else (*own[:i], *loose)) for i, vertex in enumerate(own)]


def _walks(query: Query, table: Array, shared: bool) -> Walks:
    """`table` has a route's variables, and then the inner vertices of each path, padded with -1."""
    walks: Walks = {}
    for route in table.tolist():
        at, boxes = len(query.names), _boxes(query, route, shared)
        for place, part in enumerate(query.pattern.parts):
            if part.has_anyone:
                continue
            ends, room = (boxes[part.source], boxes[part.target]), part.hops[1] - 1 if part.hops else 0
            via, at = [vertex for vertex in route[at : at + room] if vertex >= 0], at + room
            inner = (Box(None, vertex, (place, ends, len(via), *via[:i])) for i, vertex in enumerate(via))
            walks[place, (ends[0], *inner, ends[1])] = None
    return walks


def _readable(query: Query, table: Array, route: tuple[int, ...] = ()) -> Iterator[tuple[int, ...]]:
    """The routes that one could read from a drawing of these in which each vertex has one box a variable."""
    if len(route) == len(query.names):
        yield route
        return
    pairs = [list(part.ends) for part in query.pattern.parts if part.level == len(route)]
    for vertex in set(table[:, len(route)].tolist()) - set(route):
        longer = np.array([*route, vertex])
        if all((table[:, ends] == longer[ends]).all(axis=1).any() for ends in pairs):
            yield from _readable(query, table, (*route, vertex))


def far_ends(part: Part, edges: Rows, vertex: int) -> Array:
    """Who plays the part's `*` in each edge, for this vertex at its other end; -1 where it is not there."""
    near, far = ("source", "target")[:: 1 if part.target == ANYONE else -1]
    found = np.where(edges[near] == vertex, edges[far], -1)
    return found if part.directed else np.where(edges[far] == vertex, edges[near], found)


def _shown_ends(part: Part, edges: Rows, vertex: int, room: int) -> list[int]:
    """Those with the most money or edges, and one box for all that there is no room for."""
    far = far_ends(part, edges, vertex)
    ends, first, of_edge = np.unique(far, return_index=True, return_inverse=True)
    weight = np.bincount(of_edge, np.maximum(edges["size"], 0) if "size" in edges else None, len(ends))
    ranked = [at for at in np.lexsort([first, -weight])[: room + 2] if ends[at] >= 0]
    shown = ranked if len(ranked) <= room else ranked[: room - 1]
    in_time_order = ends[sorted(shown, key=first.__getitem__)].tolist()
    return in_time_order + [UNNAMED] * (len(ranked) > room or part.negated)


def _to_anyone(traces: Traces, boxes: list[Box]) -> Walks:
    evidence, walks = traces.evidence.sorted_by("time"), Walks()
    for place, part in enumerate(traces.question.query.pattern.parts):
        near = [box for box in boxes if part.has_anyone and box.variable in part.ends]
        edges = evidence.where(evidence["part"] == place)
        for box in near:
            for vertex in _shown_ends(part, edges, box.vertex, max(_MOST_FOR_ANYONE // len(near), 2)):
                ends = box, Box(ANYONE, vertex, (place, box))
                walks[place, ends if part.target == ANYONE else ends[::-1]] = None
    return walks


def walks_to_draw(traces: Traces) -> Walks:
    query, (table, shared) = traces.question.query, _routes_to_draw(traces)
    boxes = dict.fromkeys(box for route in table.tolist() for box in _boxes(query, route, shared))
    return _walks(query, table, shared) | _to_anyone(traces, list(boxes))


def _routes_to_draw(traces: Traces) -> tuple[Array, bool]:
    """And whether they share their boxes."""
    query = traces.question.query
    paths = [f"via{place}" for place, part in enumerate(query.pattern.parts) if part.hops]
    table = np.column_stack(_by_importance(traces).flat([*VARIABLES, *paths]))
    if not paths and sum(len(np.unique(column)) > 1 for column in table.T) > 1:
        top = table
        for column in range(table.shape[1]):
            top = top[np.isin(top[:, column], _in_order(top[:, column])[:_MOST_ROUTES])]
        if len(top) <= _MOST_ROUTES**3 and len(_walks(query, top, True)) <= _MOST_LINKS:
            real = set(map(tuple, top.tolist()))
            if all(route in real for route in _readable(query, top)):
                return top, True
    links = (table >= 0).sum(axis=1).mean() - len(query.names) + len(query.pattern.parts)
    return _some(table, int(np.clip(max(40 - 1.5 * links, 0) // links, 1, _MOST_ROUTES))), False
