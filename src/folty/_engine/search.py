"""From a plan to tasks that yield its matching triples, or the pairs and certificates that hold."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from folty._engine import anchored, triangles, wedges
from folty._engine.collect import Cutoff, Task
from folty._engine.nearby import edges_nearby
from folty._engine.plan import Plan
from folty._engine.shared_window import windows_with_hits
from folty._engine.universes import WitnessUniverse, in_universe
from folty._index.graph import Graph
from folty._model.query import V, W
from folty._model.rows import Rows


def fitted(graph: Graph, plan: Plan) -> tuple[Graph, Plan]:
    graph, window = graph.fitted(plan.window)
    return graph, replace(plan, window=window)


def then(tasks: list[Task], change: Callable[[Rows], Rows]) -> list[Task]:
    def changed(task: Task) -> Task:
        return lambda: map(change, task())

    return [changed(task) for task in tasks]


def search(graph: Graph, plan: Plan, cutoff: Cutoff = lambda: None) -> list[Task]:
    """The graph and plan are fitted. All rows of one pair come in one block."""
    if len(graph) == 0:
        return []
    nearby = None if plan.pattern.anchor is None else edges_nearby(graph, plan)
    if nearby is None:
        return _search(graph, plan, cutoff)
    part = Graph(graph.edges.take(nearby))
    part.whole_degrees = graph.whole_degrees
    tasks = _search(part, plan, cutoff) if len(part) else []
    return then(tasks, lambda rows: rows.add(edge=nearby[rows["edge"]]) if "edge" in rows else rows)


def _search(graph: Graph, plan: Plan, cutoff: Cutoff) -> list[Task]:
    if plan.shape.variables == 3:
        return _triples(graph, plan, cutoff)
    if plan.pattern.anchor is None:
        return _pairs(graph, plan, cutoff)
    rows = anchored.certificates(graph, plan)

    def found() -> Iterator[Rows]:
        yield rows

    return [found]


def _triples(graph: Graph, plan: Plan, cutoff: Cutoff) -> list[Task]:
    if len(plan.pattern.edges) == 3:
        return then(triangles.triple_tasks(graph, plan), lambda rows: in_universe(graph, plan, V, rows))
    join = wedges.Wedges(graph, plan, wedges.best_start(graph, plan), list_middles=True)

    def finish(rows: Rows) -> Rows:
        rows = in_universe(graph, plan, V, rows)
        return rows if join.middle == W else in_universe(graph, plan, W, rows)

    return join.tasks(wedges.needs_for_triples(join.start, cutoff), finish)


def _pairs(graph: Graph, plan: Plan, cutoff: Cutoff) -> list[Task]:
    universe = WitnessUniverse(graph, plan)
    during = plan.query.during
    join = wedges.Wedges(graph, plan, wedges.best_start(graph, plan, universe), list_middles=during)

    def finish(rows: Rows) -> Rows:
        rows = in_universe(graph, plan, V, rows)
        return universe.holding(windows_with_hits(graph, plan, rows) if during else rows)

    return join.tasks(wedges.needs_for_pairs(plan, universe, join.start, cutoff), finish)
