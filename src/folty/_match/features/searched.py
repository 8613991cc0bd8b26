"""Features of any pattern: a search from each edge, which is given as `this`."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from folty._index.graph import Graph
from folty._match.extend.lists import Lists
from folty._match.extend.order import Request
from folty._match.extend.search import Search
from folty._match.features.term import Term
from folty._match.method import warn_if_long
from folty._match.problem import Problem
from folty._model.edges import Array
from folty._model.feature import Feature
from folty._model.query import U, V
from folty._model.rows import Rows
from folty._model.schema import VARIABLES, edge_key
from folty._runtime import memory
from folty._runtime.context import tuning
from folty._runtime.schedule import drain, even_blocks
from folty._sql.aggregates import aggregate
from folty._sql.values import Values


class Searched:
    def __init__(self, graph: Graph, problem: Problem, before: Array, asked: Array) -> None:
        self._graph, self._problem, self._before, self._asked = graph, problem, before, asked
        self._lists = Lists(graph, problem)

    def _ways(self) -> list[tuple[int | None, Array]]:
        """The part to take first, and the edges for which it has the shortest list: one end may be a hub."""
        parts, graph, edges = self._problem.pattern.parts[:-1], self._graph, np.flatnonzero(self._asked)
        leaving = [p for p, part in enumerate(parts) if part.is_edge and min(part.ends) <= V]
        if len(leaving) < 2 or any(parts[place].level == V for place in leaving):
            return [(None, edges)]
        lengths = []
        for part in (parts[place] for place in leaving):
            start = graph.timeline(part.direction_at(near := min(part.ends))).start
            lengths.append(np.diff(start)[(graph.edges.source if near == U else graph.edges.target)[edges]])
        best = np.argmin(lengths, axis=0)
        return [(place, edges[best == way]) for way, place in enumerate(leaving)]

    def _seeds(self, feature: Feature, edges: Array) -> Rows:
        ends = {"u": self._graph.edges.source[edges], "v": self._graph.edges.target[edges]}
        return Rows(**ends, **{edge_key(feature.this): edges}, lo=edges * 0, hi=self._before[edges])

    def values(self, feature: Feature, term: Term | None, window: int) -> Values:
        """As `OneEdge.values`."""
        request = Request((U, V), (feature.this,), limits_given=False)
        if feature.function == "count_matches":
            request = replace(request, counting=True)
        elif feature.variable is not None:
            request = replace(request, vertices=(feature.variable,))
        else:
            request = replace(request, edges=(feature.aggregate.topic.number,))
        nothing = Rows.empty("seed", "item")
        blocks = [Rows(this=np.array([-1]), value=self._of_each(feature, term, nothing, 1))]
        for first, edges in self._ways():
            search = Search(self._lists, replace(self._problem, window=window), replace(request, first=first))
            steps = self._estimate(search, feature, edges)
            # The estimate may have missed a hub, so no task is left with much of the network.
            each = min(int(len(edges) * tuning().most_task_steps / max(steps, 1)), tuning().slice_edges)
            tasks = [edges[block] for block in even_blocks(len(edges), max(each, len(edges) // 4096, 1))]
            drain(
                lambda own, one=search: self._found(one, feature, term, own),  # type: ignore[misc]
                tasks,
                lambda rows: blocks.append(rows) if rows else None,
                "searching",
            )
        found, place = Rows.join(blocks), np.zeros(len(self._graph), np.int64)
        place[found["this"][1:]] = np.arange(1, len(found))
        return found["value"].take(place)

    def _estimate(self, search: Search, feature: Feature, edges: Array) -> float:
        if not (size := min(tuning().sample_size, len(edges) // 8)):
            return len(edges)
        sample = self._seeds(feature, edges[(2 * np.arange(size) + 1) * len(edges) // (2 * size)])
        steps = search.estimate(sample, np.full(size, len(edges) / size))
        ways_out = "A shorter window, fewer edges in the pattern, `gap`, or a `where` on an edge"
        warn_if_long(steps, f"the feature {feature.name} has very many partial matches", ways_out)
        return steps

    def _found(self, search: Search, feature: Feature, term: Term | None, edges: Array) -> Iterator[Rows]:
        seeds, waiting, begin = self._seeds(feature, edges), Rows.empty("seed", "item"), 0
        if feature.function == "count_matches":
            counts = np.zeros(len(edges), np.int64)
            yield from (Rows() for _ in search.count_each(seeds, counts))
            yield Rows(this=edges, value=Values.exact(counts))
            return
        for rows, done in search.run(seeds):
            waiting = Rows.join([waiting, self._items(feature, rows)]).distinct()
            memory.require(64 * len(waiting), f"The feature {feature.name}", memory.MORE_FOR_TILES)
            whole = int(np.searchsorted(waiting["seed"], done))
            items = waiting.take(slice(whole)).add(seed=waiting["seed"][:whole] - begin)
            yield Rows(this=edges[begin:done], value=self._of_each(feature, term, items, done - begin))
            waiting, begin = waiting.take(slice(whole, None)), done

    def _items(self, feature: Feature, rows: Rows) -> Rows:
        """The vertices or edges that play the part in these matches."""
        if feature.variable is not None:
            return Rows(seed=rows["seed"], item=rows[VARIABLES[feature.variable]])
        role, place = feature.aggregate.topic
        seed, edge = rows["seed"], rows[edge_key(place)]
        if edge.ndim > 1 and role == "edge":
            seed, edge = seed[np.nonzero(edge >= 0)[0]], edge[edge >= 0]
        elif edge.ndim > 1:
            edge = edge[np.arange(len(edge)), ((edge >= 0).sum(axis=1) - 1) * (role == "last")]
        return Rows(seed=seed, item=edge)

    def _of_each(self, feature: Feature, term: Term | None, items: Rows, count: int) -> Values:
        if "row" in self._problem.amounts:
            items = items.add(row=self._problem.amounts["row"][items["item"]]).distinct("seed", "row")
        seed, item, function = items["seed"], items["item"], feature.function
        if function == "since":
            found = aggregate("max", Values.exact(item + 1), seed, seed + 1, count)
            return Values.exact(np.where(found.missing, 0, found.data))
        if term is None:
            return Values.exact(np.bincount(seed, minlength=count))
        values = term.numbers if function in ("sum", "avg", "stddev") else term.values
        return aggregate(function, values.take(item), seed, seed + 1, count)
