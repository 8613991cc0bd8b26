"""`during` with no anchor: the windows that a pair's witnesses share."""

import numpy as np

from folty._engine.buffers import three_columns
from folty._engine.plan import Plan
from folty._index.graph import Graph
from folty._index.timelines import Lists
from folty._match.wedges.kernels import list_windows
from folty._model.edges import Array, run_starts, sort_order
from folty._model.rows import Rows, pair_keys


def pattern_lists(graph: Graph, plan: Plan, triples: Rows) -> list[Lists]:
    """For each edge of the pattern, each triple's temporal edges that could play it."""
    return [
        graph.times_between(
            triples.vertex(edge.source), triples.vertex(edge.target), edge.direction_at(edge.source)
        )
        for edge in plan.pattern.edges
    ]


def match_intervals(graph: Graph, plan: Plan, triples: Rows) -> Array:
    """Columns (triple, opens, begins): a window that starts from `opens` to `begins` holds a match."""
    p, q = pattern_lists(graph, plan, triples)
    ordered = plan.pattern.ordered
    gap = int(plan.strict and ordered)
    return three_columns(lambda out: list_windows(p, q, gap, plan.window, not ordered, out), 2 * len(triples))


def windows_with_hits(graph: Graph, plan: Plan, triples: Rows) -> Rows:
    """u, v, hits and an edge at the window's start, for each time at which one of a pair's matches begins."""
    triple, opens, begins = match_intervals(graph, plan, triples)
    pair = np.unique(pair_keys(triples["u"], triples["v"]), return_inverse=True)[1][triple]
    # Intervals are closed, so at one time they open before any closes.
    closing = np.repeat([0, 1], len(triple))
    pair, time = np.tile(pair, 2), np.concatenate([opens, begins])
    order = sort_order([pair, time])
    pair, time, closing = pair[order], time[order], closing[order]
    open_before = np.cumsum(1 - 2 * closing) + 1
    starts = np.flatnonzero((closing == 1) & run_starts(pair, time, closing))
    chosen = np.tile(triple, 2)[order[starts]]
    edge = np.searchsorted(graph.edges.time, time[starts])
    return Rows(u=triples["u"][chosen], v=triples["v"][chosen], hits=open_before[starts], edge=edge)
