"""Doing only the work near the few vertices that may play a variable."""

import numpy as np

from folty._engine.plan import Plan
from folty._index.graph import Graph
from folty._index.timelines import LOW_HALF
from folty._model.edges import Array, distinct, spread
from folty._model.query import Direction, U, V, W


def few_allowed(graph: Graph, plan: Plan) -> int | None:
    """The variable that the fewest vertices may play, if they are a small part of the network."""
    sizes = {v: np.count_nonzero(mask) for v, mask in enumerate(plan.allowed) if mask is not None}
    variable = min(sizes, key=lambda v: sizes[v], default=None)
    return None if variable is None or 8 * sizes[variable] > graph.vertex_count + 8 else variable


def _entries(graph: Graph, vertices: Array) -> Array:
    timelines = (graph.timeline(direction) for direction in (Direction.OUT, Direction.IN))
    return np.concatenate([t.entry[spread(t.start[vertices], t.start[vertices + 1])[1]] for t in timelines])


def with_neighbours(graph: Graph, vertices: Array) -> Array:
    return distinct(np.concatenate([vertices, _entries(graph, vertices) & LOW_HALF]))


def edges_nearby(graph: Graph, plan: Plan) -> Array | None:
    """All edges at any possible u or v, which settle an anchored pattern. None if that is most edges."""
    variable = few_allowed(graph, plan)
    if variable is None:
        return None
    ends = with_neighbours(graph, np.flatnonzero(graph.mask(plan.allowed[variable])))
    if variable == W and None in (plan.leg(U), plan.leg(V)):
        ends = with_neighbours(graph, ends)
    edges = distinct(_entries(graph, ends) >> 32)
    return edges if 2 * len(edges) <= len(graph) else None
