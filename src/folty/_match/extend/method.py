"""The method that answers every query: seeds, searches, and their matches folded into rows with hits."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from folty._match.extend.lists import Lists
from folty._match.extend.order import Request, rarity
from folty._match.extend.search import Search
from folty._match.folding import Pile, folded
from folty._match.method import Cutoff, Method, Task, few_eligible, ready, warn_of_partial_matches
from folty._model.edges import Array, offsets
from folty._model.query import ANYONE, Direction, U, V
from folty._model.rows import Rows
from folty._model.schema import VARIABLES, edge_key
from folty._runtime.context import tuning
from folty._runtime.schedule import cost_blocks, drain, task_steps


class Extend(Method):
    name = "extend"
    summary = "builds each match edge by edge, by backtracking"
    indexes = (
        "each vertex's edges in time order; each vertex's edges by their other end, where a step needs them"
    )

    @cached_property
    def _request(self) -> Request:
        problem, level = self.problem, self.level(self.problem)
        pattern, query, few = problem.pattern, problem.query, few_eligible(problem)
        if not problem.schema.instances:
            judged, schema = level <= query.last, problem.schema_at(level)
            return Request(
                (few or 0,),
                vertices=tuple(range(level + judged)),
                edges=schema.edges,
                extent=schema.windows,
                every_beginning=schema.windows,
                threshold=level if judged and level else None,
            )
        everything = (
            (),
            () if problem.counting else tuple(range(level)),
            () if problem.counting else problem.schema.edges,
        )
        edges = [place for place in pattern.positive if pattern.parts[place].is_edge]
        if few is not None or not edges:
            first = pattern.parts[pattern.positive[0]]
            start = (first.target if first.source == ANYONE else first.source) if few is None else few
            return Request((start,), *everything, counting=problem.counting)
        root = max(edges, key=partial(rarity, problem))
        ends = pattern.parts[root].source, pattern.parts[root].target
        return Request(ends, (root,), *everything[1:], counting=problem.counting)

    @cached_property
    def _searches(self) -> list[Search]:
        """One, but for the shared windows of a star, where listing every beginning would pair its edges.

        There each part that can come first is searched from, and then the witnesses are.
        """
        problem, request, pattern = self.problem, self._request, self.problem.pattern
        lists, requests = Lists(self.graph, problem), [request]
        if (
            request.extent
            and request.given_vertices == (U,)
            and U in pattern.centres
            and self.level(problem) == 1
        ):
            firsts = [
                p for p in pattern.positive if not any((q, p) in pattern.order for q in pattern.positive)
            ]
            plain = replace(request, every_beginning=False, threshold=None)
            misses_witnesses = V in request.vertices and all(V not in pattern.parts[p].ends for p in firsts)
            requests = [replace(plain, first=place, any_of=V) for place in firsts] + [
                plain
            ] * misses_witnesses
            requests = requests if len(requests) > 1 else [replace(request, first=firsts[0])]
        return [Search(lists, problem, one) for one in requests]

    def _seeds(self, roots: Array) -> Rows:
        """From vertices, or from edges in time order."""
        problem, request = self.problem, self._request
        seeds = Rows(**{VARIABLES[request.given_vertices[0]]: roots})
        for place in request.given_edges:
            part, kept, edges = problem.pattern.parts[place], problem.kept[place], self.graph.edges
            roots = roots if kept is None else roots[kept[roots]]
            source, target = edges.source[roots], edges.target[roots]
            if not part.directed:
                both = np.column_stack([source, target])
                source, target, roots = both.ravel(), both[:, ::-1].ravel(), np.repeat(roots, 2)
            seeds = Rows(
                **{VARIABLES[part.source]: source, VARIABLES[part.target]: target, edge_key(place): roots}
            )
        for variable in request.given_vertices:
            if (eligible := problem.eligible[variable]) is not None:
                seeds = seeds.where(eligible[seeds.vertex(variable)])
        return seeds

    @cached_property
    def _edges_before(self) -> Array | None:
        """For each vertex, the edges of all before it that can be seeds. None where seeds are edges."""
        if self._request.given_edges:
            return None
        (variable,), problem = self._request.given_vertices, self.problem
        part = next(p for p in problem.pattern.parts if variable in p.ends and not p.negated)
        direction = part.direction_at(variable)
        ends = self.graph.ends(direction)[: 1 + (direction is Direction.BOTH)]
        count = self.graph.vertex_count
        lengths = self.graph.index(
            ("lengths", direction), 8, lambda: sum(np.bincount(e, minlength=count) for e in ends)
        )
        return offsets(lengths * self.graph.mask(problem.eligible[variable]))

    @cached_property
    def cost(self) -> float:
        return self.estimate()

    def estimate(self, steps_a_match: int = 0) -> float:
        """Busy vertices are sampled more often, and count for less."""
        before, search = self._edges_before, self._searches[0]
        total = len(self.graph) if before is None else int(before[-1])
        size = min(tuning().sample_size, total if steps_a_match else total // 8)
        if not size:
            return total
        picks = (2 * np.arange(size) + 1) * total // (2 * size)
        if before is None:
            seeds = self._seeds(picks)
            return search.estimate(seeds, np.full(len(seeds), total / size), steps_a_match)
        vertices, times = np.unique(np.searchsorted(before, picks, "right") - 1, return_counts=True)
        weights = times * total / size / (before[vertices + 1] - before[vertices])
        return search.estimate(self._seeds(vertices), weights, steps_a_match)

    def _blocks(self) -> list[slice]:
        """Ranges of roots with about equal work."""
        warn_of_partial_matches(self.problem, self.cost)
        before, numbers = self._edges_before, tuning()
        total = len(self.graph) if before is None else int(before[-1])
        # The estimate may have missed a hub, so no task is left with much of the network.
        count = min(self.cost / task_steps(int(self.cost)), 4096)
        each = max(1, min(int(total / max(count, 1)), numbers.block_rows))
        if before is None:
            return [slice(begin, min(begin + each, total)) for begin in range(0, total, each)]
        return cost_blocks(before, each)

    def _roots(self, block: slice) -> Rows:
        roots, before = np.arange(block.start, block.stop, dtype=np.int32), self._edges_before
        return self._seeds(roots if before is None else roots[before[roots + 1] > before[roots]])

    def count(self) -> int:
        (search,), counts = self._searches, list[int]()
        drain(lambda block: search.counts(self._roots(block)), self._blocks(), counts.append, "counting")
        return sum(counts)

    def tasks(self, cutoff: Cutoff) -> list[Task]:
        blocks, problem = self._blocks(), self.problem
        if problem.schema.instances:
            return [partial(self._matches, block) for block in blocks]
        if len(self._searches) > 1:
            return [partial(self._piled, [block]) for block in blocks]
        if self._request.given_vertices[0] < self.level(problem):
            return [partial(self._rows, block, cutoff) for block in blocks]
        # The seeds are not the rows' own vertices, so one row's matches may come from any of them.
        return ready(*self._piled(blocks))

    def _piled(self, blocks: list[slice]) -> Iterator[Rows]:
        pile = Pile("The search")
        drain(self._matches, blocks, pile.add, "searching")
        yield folded(self.graph, self.problem, self.level(self.problem), pile.take())

    def _matches(self, block: slice) -> Iterable[Rows]:
        return (rows.without("seed") for one in self._searches for rows, _ in one.run(self._roots(block)))

    def _rows(self, block: slice, cutoff: Cutoff) -> Iterator[Rows]:
        seeds, pile, schema = self._roots(block), Pile("The search"), self.problem.schema
        # Under a limit, plain tuples may come twice, and come in the order of their first vertices.
        is_ranked = (
            self.problem.limit is not None and not self.problem.query.thresholds and not schema.windows
        )
        for rows, done in self._searches[0].run(seeds):
            whole = len(rows) if is_ranked else int(np.searchsorted(rows["seed"], done))
            rows = rows.without("seed")
            pile.add(rows.take(slice(whole)))
            yield (
                folded(self.graph, self.problem, self.level(self.problem), pile.take())
                if whole or done == len(seeds)
                else Rows()
            )
            pile.add(rows.take(slice(whole, None)))
            last = cutoff() if is_ranked and "u" in seeds else None
            if last is not None and done < len(seeds) and seeds["u"][done] > last["u"][0]:
                return
