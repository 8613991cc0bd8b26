"""A tile is a piece of a network that can be solved alone. In one process, it is all of the network.

Inside a tile an edge is known by its position. Rows that leave it know an edge by its number, which is its
place in the input, and carry their own times. So nothing beyond a tile needs its edges.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from folty._execute.judge import Judge
from folty._execute.reducers import Reducer
from folty._index.graph import Graph
from folty._match import windows
from folty._match.extend.tracer import Tracer
from folty._match.method import no_cutoff
from folty._match.problem import Problem
from folty._match.universes import members_in_windows
from folty._model.edges import Array, sort_order
from folty._model.rows import Rows
from folty._model.schema import edge_key
from folty._plan.choose import choose
from folty._runtime import memory
from folty._runtime.context import tuning
from folty._runtime.progress import progress
from folty._runtime.schedule import drain


@dataclass(frozen=True)
class Tile:
    graph: Graph
    numbers: Array | None = None  # None: they are the positions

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
                **{k: c for place in schema.edges for k, c in self._walk(problem, rows, place).items()}
            )
        elif schema.edges or schema.windows:
            rows = rows.add(
                time=time[rows["start"] if schema.windows else windows.extent(rows, schema.edges)[0]]
            )
        return self._with_edges(problem, rows.without("start"), self.numbered)

    def _entering(self, problem: Problem, rows: Rows) -> Rows:
        if problem.schema.windows:
            rows = rows.add(start=np.searchsorted(self.graph.edges.time, rows["time"]))
        return self._with_edges(problem, rows, self.positions)

    def _walk(self, problem: Problem, rows: Rows, place: int) -> dict[str, Array]:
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

    def _routes(self, problem: Problem, matches: Rows) -> Rows:
        for place in (
            place for place in problem.pattern.positive if edge_key(place) in matches and len(matches)
        ):
            via = self._walk(problem, matches, place)[f"via{place}"]
            matches = matches.without(edge_key(place)).add(**{f"via{place}": via})
        return matches

    def feed(
        self, problem: Problem, reducer: Reducer, owned: Callable[[Rows], Rows] = lambda rows: rows
    ) -> None:
        """Give a reducer the rows that the problem's method finds, and that hold."""
        if len(self.graph):
            plan = choose(self.graph, problem)
            judge = Judge(self.graph, problem, plan.level(problem))

            def take(rows: Rows) -> None:
                if len(rows := judge(rows)):
                    rows = self._leaving(problem, rows)
                    reducer.add(
                        owned(problem.new(rows) if plan.level(problem) == problem.schema.level else rows)
                    )

            drain(lambda task: task(), plan.tasks(reducer.cutoff), take, "searching")

    def count_instances(self, problem: Problem) -> int:
        return choose(self.graph, problem).count() if len(self.graph) else 0

    def instances(self, problem: Problem) -> Iterator[Rows]:
        """In a fixed order."""
        tasks = choose(self.graph, problem).tasks(no_cutoff) if len(self.graph) else []
        with progress("listing instances", len(tasks)) as advance:
            for task in tasks:
                yield from (self._leaving(problem, rows) for rows in task() if len(rows))
                advance()

    def witnesses(self, problem: Problem, rows: Rows) -> Rows:
        """`solution`, a position in `rows`, and `witness`."""
        if problem.lists_universe:
            return members_in_windows(self.graph, problem, self._entering(problem, rows))
        memory.require(100 * int(rows["hits"].sum()), "Listing the witnesses", memory.ASK_FOR_LESS)
        return Tracer(self.graph, problem, problem.schema.level).witnesses(self._entering(problem, rows))

    def evidence(self, problem: Problem, rows: Rows, places: list[int]) -> Iterator[tuple[int, Rows]]:
        """The edges behind rows, a batch of rows at a time, after the number of rows that are then done.

        The columns are `solution` (a position in `rows`), `part`, `edge`, `source`, `target`, `time`, and the
        vertices of the part's two variables as `tail` and `head`.
        """
        tracer, edges = Tracer(self.graph, problem, problem.schema.level), self.graph.edges
        rows, done, batch = self._entering(problem, rows), 0, 1
        if problem.lists_routes:
            yield len(rows), self._routes(problem, tracer.routes(rows))
            return
        while done < len(rows):
            runs = tracer.edges(rows.take(slice(done, done + batch)), places)
            found = Rows.join([run.add(part=np.full(len(run), place)) for place, run in runs.items()])
            edge = found["edge"]
            found = found.select(["part", "tail", "head"]).add(
                solution=found["begin"] + done, edge=self.numbered(edge)
            )
            done = min(done + batch, len(rows))
            yield done, found.add(source=edges.source[edge], target=edges.target[edge], time=edges.time[edge])
            batch = max(1, min(16 * batch, 2 * tuning().block_rows * batch // max(len(found), 1)))
