"""A tile is a piece of a network that can be solved alone. A network in memory is one tile.

Inside a tile an edge is known by its position. Rows that leave it know an edge by its number, which is its
place in the input, and carry their own times and the network's vertex codes.
So nothing beyond a tile needs its edges.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from folty._execute.steps.aggregate import Evidence, aggregated
from folty._execute.steps.count import number
from folty._execute.steps.judge import Judge
from folty._execute.steps.reducer import Reducer
from folty._index.graph import Graph
from folty._match import windows
from folty._match.method import Method, Task, changed, no_cutoff
from folty._match.problem import Problem
from folty._model.clauses import Topic
from folty._model.edges import Array, sort_order
from folty._model.frozen import frozen
from folty._model.rows import Rows
from folty._model.schema import VARIABLES, edge_key
from folty._plan.plan import Action, Plan
from folty._runtime.imported import Imported
from folty._runtime.schedule import drain

if TYPE_CHECKING:
    from folty._match.extend import tracer as extend
else:
    extend = Imported("folty._match.extend.tracer")


def playing(problem: Problem, edges: slice, count: int) -> Problem:
    """With only the edges at these positions for its matches. All of them may still block one."""
    if edges.stop - edges.start == count:
        return problem
    inside = np.zeros(count, bool)
    inside[edges] = True
    kept = (
        mask if part.negated else inside if mask is None else mask & inside
        for part, mask in zip(problem.pattern.parts, problem.kept, strict=True)
    )
    return replace(problem, kept=tuple(kept))


@frozen
class Tile:
    graph: Graph
    numbers: Array | None = None  # None: they are the positions
    vertices: Array | None = None  # the network's code for each of the graph's, ascending. None: the same
    owned: slice | None = None  # the edges with which its own rows begin. The others are a halo
    is_sized: bool = True  # False: it cannot size the universe, and leaves the share to be judged later

    def in_network(self, rows: Rows, *names: str) -> Rows:
        """With the network's codes in these columns."""
        if (code := self.vertices) is None:
            return rows
        columns = rows.select(names).columns.items()
        return rows.add(**{n: code[c] if c.ndim == 1 else np.where(c < 0, c, code[c]) for n, c in columns})

    def _in_graph(self, rows: Rows) -> Rows:
        """A vertex that the graph lacks becomes the one before it."""
        if (code := self.vertices) is None:
            return rows
        columns = rows.select(VARIABLES).columns.items()
        return rows.add(**{n: np.searchsorted(code, c, "right").astype(np.int32) - 1 for n, c in columns})

    def _own(self, problem: Problem, rows: Rows) -> Rows:
        """Rows with no edges and no window have no beginning, and every tile keeps them."""
        places = [place for place in problem.pattern.positive if edge_key(place) in rows]
        if self.owned is None or not len(rows) or not (places or "start" in rows):
            return rows
        first = rows["start"] if "start" in rows else windows.extent(rows, places)[0]
        return rows.where((self.owned.start <= first) & (first < self.owned.stop))

    def numbered(self, edges: Array) -> Array:
        return edges if self.numbers is None else np.where(edges < 0, -1, self.numbers[edges])

    def positions(self, edges: Array) -> Array:
        numbers = self.numbers
        if numbers is None:
            return edges
        order = self.graph.index("by number", 24, lambda: sort_order([numbers]))
        return np.where(edges < 0, -1, order[np.searchsorted(numbers, edges, sorter=order)])

    def _with_edges(self, problem: Problem, rows: Rows, change: Callable[[Array], Array]) -> Rows:
        edges = rows.select(map(edge_key, problem.pattern.positive))
        return rows.add(**{key: change(column) for key, column in edges.columns.items()})

    def _leaving(self, problem: Problem, rows: Rows) -> Rows:
        schema, time = problem.schema, self.graph.edges.time
        if not len(rows):
            return rows
        if schema.instances:
            rows = rows.add(
                **{k: c for place in schema.edges for k, c in self.walk(problem, rows, place).items()}
            )
        elif schema.edges or schema.windows:
            rows = rows.add(
                time=time[rows["start"] if schema.windows else windows.extent(rows, schema.edges)[0]]
            )
        rows = self.in_network(
            rows.without("start", "ranges"), *VARIABLES, *(f"via{place}" for place in schema.edges)
        )
        return self._with_edges(problem, rows, self.numbered)

    def entering(self, problem: Problem, rows: Rows) -> Rows:
        if "first" in rows:  # an episode
            time = self.graph.edges.time
            rows = rows.add(
                lo=np.searchsorted(time, rows["first"]), hi=np.searchsorted(time, rows["last"], "right")
            )
        if problem.schema.windows:
            rows = rows.add(start=np.searchsorted(self.graph.edges.time, rows["time"]))
        return self._with_edges(problem, self._in_graph(rows), self.positions)

    def walk(self, problem: Problem, rows: Rows, place: int) -> dict[str, Array]:
        """An instance's columns for one part."""
        edges, part, walks = self.graph.edges, problem.pattern.parts[place], rows[edge_key(place)]
        if not part.hops:
            return {f"t{place}": edges.time[walks]}
        hops, vertex = (walks >= 0).sum(axis=1), rows.vertex(part.source)
        via = np.full((len(rows), part.hops[1] - 1), -1, np.int32)
        for hop in range(int(hops.max()) - 1):
            vertex = edges.source[walks[:, hop]] - vertex + edges.target[walks[:, hop]]
            via[:, hop] = np.where(hop < hops - 1, vertex, -1)
        first, last = edges.time[walks[:, 0]], edges.time[walks[np.arange(len(rows)), hops - 1]]
        return {f"t{place}": first, f"end{place}": last, f"hops{place}": hops, f"via{place}": via}

    def tracer(self, problem: Problem, level: int) -> "extend.Tracer":
        return extend.Tracer(self.graph, problem, level)

    def _steps(self, plan: Plan, method: Method) -> list[Callable[[Rows], Rows]]:
        graph, problem = self.graph, plan.problem
        adds_up = plan.aggregates or (plan.judged and plan.judged.weight)
        tracer = self.tracer(problem, plan.level) if adds_up else None

        def trace(rows: Rows, topics: list[Topic]) -> Evidence:
            assert tracer
            tracer.warn_of_walks(rows, topics)
            return Evidence((method.tracer or tracer).edges(rows, topics), problem.amounts)

        def in_window_order(rows: Rows) -> Rows:
            return rows.sorted_by(*VARIABLES[: plan.level], "start") if "start" in rows else rows

        return [
            partial(self._own, problem),
            *[in_window_order] * (problem.needs_every_window and not method.tracer),
            *(
                Judge(graph, problem, plan.level, trace, self.is_sized)
                if step.action is Action.JUDGE
                else partial(aggregated, problem, trace=trace)
                for step in plan.found
            ),
            partial(self._leaving, problem),
        ]

    def _count(self, plan: Plan) -> int:
        """Of instances. Those that begin after the tile's own time are a later one's."""
        count, total = len(self.graph), 0
        owned = self.owned or slice(0, count)
        for sign, begin in ((1, owned.start), (-1, owned.stop)):
            if begin < count:
                from_there = plan.of(playing(plan.problem, slice(begin, count), count))
                total += sign * from_there.method(self.graph).count()
        return total

    def feed(self, plan: Plan, reducer: Reducer) -> None:
        """Give a reducer the rows that the plan's method finds, and that pass its first steps."""
        if plan.problem.schema.instances:
            reducer.merge([number(self._count(plan))])
        elif len(self.graph):
            method = plan.method(self.graph)
            steps = [*self._steps(plan, method), reducer.add]

            def take(rows: Any) -> None:
                for step in steps:
                    rows = rows and step(rows)

            def cutoff() -> Rows | None:
                last = reducer.cutoff()
                return None if last is None else self._in_graph(last)

            drain(lambda task: task(), method.tasks(cutoff), take, "searching")

    def listings(self, plan: Plan) -> list[Task]:
        """Tasks that yield the instances, in a fixed order."""
        tasks = plan.method(self.graph).tasks(no_cutoff) if len(self.graph) else []
        return changed(tasks, lambda rows: self._leaving(plan.problem, self._own(plan.problem, rows)))
