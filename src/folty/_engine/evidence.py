"""The edges that take part in the matches behind some rows."""

import numpy as np

from folty._engine.buffers import three_columns
from folty._engine.local import LocalSolver
from folty._engine.plan import Plan
from folty._engine.search import fitted
from folty._engine.shared_window import pattern_lists
from folty._index.graph import Graph
from folty._index.seek import narrow
from folty._match.runs import list_runs
from folty._model.edges import Array, run_starts, spread
from folty._model.question import Shape
from folty._model.rows import Rows
from folty._runtime import memory


def evidence(solver: LocalSolver, plan: Plan, rows: Rows) -> Rows:
    """`solution` (a position in `rows`), `part` (a position in the pattern) and `edge`, in that order.

    `u`, `v` and `w` give one match that the edge takes part in.
    """
    rows = rows.add(solution=np.arange(len(rows)))
    while plan.shape.variables < 2:
        plan, below = solver.behind(plan, rows)
        rows = below.add(solution=rows["solution"][below["solution"]])
    if plan.shape.variables == 2:
        witnesses = solver.pair_witnesses(plan, rows)
        rows = rows.take(witnesses["solution"]).add(w=witnesses["w"])
    graph, plan = fitted(solver.graph, plan)
    blocks = []
    for part in range(len(plan.pattern.edges)):
        if plan.shape is Shape.INSTANCES:
            match, edge = np.arange(len(rows)), rows[f"edge{part}"]
        elif "edge" in rows and part == plan.pattern.anchor:
            match, edge = np.arange(len(rows)), rows["edge"]
        else:
            match, edge = _taking_part(graph, plan, rows, part)
        columns = {name: rows[name][match] for name in ("solution", "u", "v", "w")}
        blocks.append(Rows(**columns, part=np.full(len(edge), part), edge=edge.astype(np.int64)))
    found = Rows.join(blocks).sorted_by("solution", "part", "edge")
    return found.where(run_starts(found["solution"], found["part"], found["edge"]))


def _taking_part(graph: Graph, plan: Plan, matches: Rows, part: int) -> tuple[Array, Array]:
    """The edges that can play one part in each match, after the match's position."""
    lists = pattern_lists(graph, plan, matches)
    if "edge" in matches:
        # A certificate pins the anchor's time, and a shared window bounds both legs.
        time, anchor = graph.edges.time[matches["edge"]], plan.pattern.anchor
        for pinned in lists if anchor is None else [lists[anchor]]:
            narrow(*pinned, time, time + (plan.window if anchor is None else 0))
    p, q, rule = plan.ring(part)
    match, begin, end = three_columns(
        lambda out: list_runs(lists[part], lists[p], lists[q], rule, out), len(matches)
    )
    memory.require(200 * int((end - begin).sum()), "The evidence", memory.ASK_FOR_LESS)
    run, position = spread(begin, end)
    played = plan.pattern.edges[part]
    return match[run], graph.contacts(played.direction_at(played.source)).edge[position]
