"""A tile is a piece of a network that can be solved alone. A network in memory is one tile.

Inside a tile an edge is known by its position. Rows that leave it know an edge by its number, which is its
place in the input, and carry their own times and the network's vertex codes.
So nothing beyond a tile needs its edges.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from folty._execute.judge import Judge
from folty._execute.reducers import Reducer
from folty._index.graph import Graph
from folty._match import windows
from folty._match.extend.tracer import Tracer
from folty._match.method import Task, changed, no_cutoff
from folty._match.problem import Problem
from folty._match.universes import members_in_windows
from folty._model.edges import Array, sort_order
from folty._model.rows import Rows
from folty._model.schema import VARIABLES, edge_key
from folty._plan.choose import choose
from folty._runtime import memory
from folty._runtime.context import tuning
from folty._runtime.progress import progress
from folty._runtime.schedule import drain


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


@dataclass(frozen=True)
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
                **{k: c for place in schema.edges for k, c in self._walk(problem, rows, place).items()}
            )
        elif schema.edges or schema.windows:
            rows = rows.add(
                time=time[rows["start"] if schema.windows else windows.extent(rows, schema.edges)[0]]
            )
        rows = self.in_network(rows.without("start"), *VARIABLES, *(f"via{place}" for place in schema.edges))
        return self._with_edges(problem, rows, self.numbered)

    def _entering(self, problem: Problem, rows: Rows) -> Rows:
        if problem.schema.windows:
            rows = rows.add(start=np.searchsorted(self.graph.edges.time, rows["time"]))
        return self._with_edges(problem, self._in_graph(rows), self.positions)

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
        return self.in_network(matches, *VARIABLES, *(f"via{place}" for place in problem.pattern.positive))

    def feed(self, problem: Problem, reducer: Reducer) -> None:
        """Give a reducer the rows that the problem's method finds, and that hold."""
        if len(self.graph):
            plan = choose(self.graph, problem)
            judge = Judge(self.graph, problem, plan.level(problem), self.is_sized)

            def take(rows: Rows) -> None:
                if len(rows := judge(self._own(problem, rows))):
                    rows = self._leaving(problem, rows)
                    reducer.add(problem.new(rows) if plan.level(problem) == problem.schema.level else rows)

            def cutoff() -> Rows | None:
                last = reducer.cutoff()
                return None if last is None else self._in_graph(last)

            drain(lambda task: task(), plan.tasks(cutoff), take, "searching")

    def count_instances(self, problem: Problem) -> int:
        return choose(self.graph, problem).count() if len(self.graph) else 0

    def listings(self, problem: Problem) -> list[Task]:
        """Tasks that yield the instances, in a fixed order."""
        tasks = choose(self.graph, problem).tasks(no_cutoff) if len(self.graph) else []
        return changed(tasks, lambda rows: self._leaving(problem, self._own(problem, rows)))

    def instances(self, problem: Problem) -> Iterator[Rows]:
        tasks = self.listings(problem)
        with progress("listing instances", len(tasks)) as advance:
            for task in tasks:
                yield from filter(len, task())
                advance()

    def witnesses(self, problem: Problem, rows: Rows) -> Rows:
        """`solution`, a position in `rows`, and `witness`."""
        rows = self._entering(problem, rows)
        if problem.lists_universe:
            return self.in_network(members_in_windows(self.graph, problem, rows), "witness")
        memory.require(100 * int(rows["hits"].sum()), "Listing the witnesses", memory.ASK_FOR_LESS)
        return self.in_network(Tracer(self.graph, problem, problem.schema.level).witnesses(rows), "witness")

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
            found = found.add(source=edges.source[edge], target=edges.target[edge], time=edges.time[edge])
            yield done, self.in_network(found, "source", "target", "tail", "head")
            batch = max(1, min(16 * batch, 2 * tuning().block_rows * batch // max(len(found), 1)))
