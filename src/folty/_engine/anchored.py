"""Certificates of a pattern with an anchor, by whichever method costs least."""

import numpy as np

from folty._engine import scan, triangles
from folty._engine.plan import Plan, other_end
from folty._engine.universes import WitnessUniverse, distinct_in_windows, in_universe
from folty._index.graph import Graph
from folty._model.query import U, V, W
from folty._model.rows import Rows
from folty._runtime import memory

# Scanning wins below this many steps for each edge of the network. Above it, it may be quadratic.
_SCAN_STEPS_PER_EDGE = 60


def certificates(graph: Graph, plan: Plan) -> Rows:
    universe = WitnessUniverse(graph, plan)
    rows = _hit_anchors(graph, plan, universe)
    return universe.holding(in_universe(graph, plan, V, in_universe(graph, plan, U, rows)))


def _hit_anchors(graph: Graph, plan: Plan, universe: WitnessUniverse) -> Rows:
    centre, second, _ = plan.anchor_ring()
    if centre == second and other_end(centre) not in plan.conditions(W):
        return _slide(graph, plan, centre)
    if plan.method != "triangles":
        found = scan.sweep(graph, plan, universe)
        if plan.method == "scan" or found.steps <= _SCAN_STEPS_PER_EDGE * len(graph):
            return scan.Scanner(graph, plan).run(scan.anchors_at(graph, plan, found.busy), listing=False)
    return triangles.hit_anchors(graph, plan)


def _slide(graph: Graph, plan: Plan, centre: int) -> Rows:
    """With one leg and no triangle, the hits are the centre's neighbours in a window, but for the far end."""
    ways = len(scan.orientations(graph, plan))
    memory.require(80 * ways * len(graph), "This query")
    anchors = scan.anchors_at(graph, plan, np.ones((ways, len(graph)), bool))
    timeline = graph.timeline_within(plan.pattern.direction(centre, W), plan.conditions(W).get(centre, 0))
    windows = Rows(
        vertex=anchors.vertex(centre), edge=anchors["edge"], ignored=anchors.vertex(other_end(centre))
    )
    rule = plan.anchor_ring()[2]
    return anchors.add(
        hits=distinct_in_windows(graph, timeline, windows, (rule.to_p, -rule.to_t), plan.allowed[W])
    )
