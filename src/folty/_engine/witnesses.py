"""Listing the witnesses of rows that are already known to hold."""

import numpy as np

from folty._engine.plan import Plan
from folty._engine.scan import Scanner
from folty._engine.shared_window import match_intervals
from folty._engine.universes import WitnessUniverse
from folty._engine.wedges import Wedges, best_start
from folty._index.graph import Graph
from folty._model.query import U, V
from folty._model.rows import Rows, pair_keys
from folty._runtime import memory
from folty._runtime.schedule import gather


def of_pairs(graph: Graph, plan: Plan, rows: Rows) -> Rows:
    """`solution` (a position in `rows`) and `w`, in no order. The graph and plan are fitted."""
    nothing = Rows.empty("solution", "w")
    if not len(rows):
        return nothing
    memory.require(100 * int(rows["hits"].sum()), "Listing the witnesses", memory.ASK_FOR_LESS)
    if plan.pattern.anchor is not None:
        anchors = Rows(u=rows["u"], v=rows["v"], edge=rows["edge"], solution=np.arange(len(rows)))
        found = Scanner(graph, plan).run(anchors, listing=True)
        return Rows(solution=found["solution"], w=found["w"])

    start = best_start(graph, plan, WitnessUniverse(graph, plan))
    plan = plan.restricted(U, graph.mask_of(rows["u"])).restricted(V, graph.mask_of(rows["v"]))
    needs = np.full(graph.vertex_count, graph.vertex_count, np.int64)
    np.minimum.at(needs, rows.vertex(start), rows["hits"])
    keys = pair_keys(rows["u"], rows["v"])
    order = np.argsort(keys)
    keys = keys[order]

    def finish(triples: Rows) -> Rows:
        wanted = pair_keys(triples["u"], triples["v"])
        at = np.searchsorted(keys, wanted).clip(max=len(keys) - 1)
        triples = triples.add(solution=order[at]).where(keys[at] == wanted)
        if plan.query.during:
            triple, opens, begins = match_intervals(graph, plan, triples)
            shown = graph.edges.time[rows["edge"][triples["solution"][triple]]]
            triples = triples.take(triple[(opens <= shown) & (shown <= begins)])
        return Rows(solution=triples["solution"], w=triples["w"])

    tasks = Wedges(graph, plan, start, list_middles=True).tasks(lambda starts: needs[starts], finish)
    found_blocks = gather(lambda task: list(task()), tasks, "listing witnesses")
    return Rows.join([nothing, *(block for blocks in found_blocks for block in blocks)])
