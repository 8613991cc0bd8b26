"""The witnesses and edges behind rows: the same search, with the rows' own vertices and edges given."""

from collections.abc import Iterable
from dataclasses import replace
from functools import reduce

import numpy as np

from folty._index.graph import Graph
from folty._match import windows
from folty._match.extend.lists import Lists
from folty._match.extend.order import Request
from folty._match.extend.search import Search
from folty._match.folding import Pile
from folty._match.method import warn_of_partial_matches
from folty._match.problem import Problem
from folty._model.clauses import Topic
from folty._model.edges import Array
from folty._model.query import ANYONE, U, V
from folty._model.rows import Rows
from folty._model.schema import VARIABLES, edge_key
from folty._runtime.context import tuning
from folty._runtime.schedule import drain, even_blocks

# More routes than this would only crowd a drawing.
_ROUTES_A_SEED = 256
_RUN = ("edge", "tail", "head", "begin", "end")


def _edge_by_edge(rows: Rows, path: str) -> Rows:
    """A row for each edge of a path's walks. There are far fewer different edges than walks."""
    walk, hop = np.nonzero(rows[path] >= 0)
    return rows.without(path).take(walk).add(**{path: rows[path][walk, hop]})


def steps_a_walk(problem: Problem) -> int:
    return tuning().steps_per_listed_edge * max((part.hops or (1, 1))[1] for part in problem.pattern.parts)


class Tracer:
    """For rows that name the first `level` variables, where no threshold comes after the next."""

    def __init__(self, graph: Graph, problem: Problem, level: int, frees_edges: bool = False) -> None:
        self._graph, self._problem, self._level = graph, problem, level
        self._lists, self._searches = Lists(graph, problem), dict[Request, Search]()
        self._judged, self._expected = level <= problem.query.last, 0.0
        self._given = Request(tuple(range(level)), () if frees_edges else problem.schema_at(level).edges)

    def _search(self, request: Request) -> Search:
        with self._lists.lock:
            if request not in self._searches:
                self._searches[request] = Search(self._lists, self._problem, request)
        return self._searches[request]

    def warn_of_walks(self, rows: Rows, topics: Iterable[Topic]) -> None:
        """A row needs one walk, but its evidence needs them all. The work adds up over a tracer's calls."""
        parts, size = self._problem.pattern.parts, min(tuning().sample_size, len(rows))
        paths = tuple(
            p for role, p in topics if role == "edge" and parts[p].hops and p not in self._given.given_edges
        )
        if paths and self._level and self._expected < tuning().steps_worth_a_warning:
            seeds = self._seeds(rows, *[np.arange(size) * len(rows) // size] * 2)
            search, weights = self._search(replace(self._given, edges=paths)), np.full(size, len(rows) / size)
            self._expected += search.estimate(seeds, weights, steps_a_walk(self._problem))
            warn_of_partial_matches(self._problem, self._expected)

    def _found(self, request: Request, seeds: Rows) -> Rows:
        search, pile = self._search(request), Pile("The evidence")
        paths = [edge_key(place) for place in request.edges if self._problem.pattern.parts[place].hops]
        paths = [] if request.end else paths

        def work(block: slice) -> Iterable[Rows]:
            for rows, _ in search.run(seeds.take(block)):
                yield reduce(_edge_by_edge, paths, rows.add(seed=rows["seed"] + block.start))

        drain(work, even_blocks(len(seeds), tuning().slice_edges), pile.add, "tracing matches")
        return pile.take()

    def _seeds(self, rows: Rows, first: Array, last: Array) -> Rows:
        """One for each run of rows, from the first to the last, which differ only in their windows."""
        seeds = rows.select([*VARIABLES[: self._level], *map(edge_key, self._given.given_edges)]).take(first)
        if "start" not in rows:
            return seeds.add(group=np.arange(len(first)), **rows.select(["lo", "hi"]).take(first).columns)
        ends = self._graph.first_at(self._problem.window + 1)
        return seeds.add(group=np.arange(len(first)), lo=rows["start"][first], hi=ends[rows["start"][last]])

    def _with_witnesses(self, seeds: Rows) -> Rows:
        """Each seed once for each witness. It starts from the vertex that has the fewest edges."""
        level, problem, name = self._level, self._problem, VARIABLES[self._level]
        if level == 0:
            everyone = np.flatnonzero(self._graph.mask(problem.eligible[0]))
            seeds = seeds.take(np.zeros(len(everyone), np.int64)).add(u=everyone)
            return seeds.take(self._found(Request((0,)), seeds).columns.get("seed", everyone[:0]))
        ways_in = {
            p: part for p, part in enumerate(problem.pattern.parts) if part.is_edge and part.level == level
        }
        lengths = [np.zeros(len(seeds))]
        if len(ways_in) > 1:
            owners = [
                (seeds.vertex(min(part.ends)), part.direction_at(min(part.ends))) for part in ways_in.values()
            ]
            starts = [(vertex, self._graph.timeline(direction).start) for vertex, direction in owners]
            lengths = [start[vertex + 1] - start[vertex] for vertex, start in starts]
        blocks, best = [seeds.take(slice(0)).add(**{name: np.zeros(0, np.int32)})], np.argmin(lengths, axis=0)
        for way in np.unique(best):
            first, some = [*ways_in, None][way], seeds.where(best == way)
            if len(found := self._found(replace(self._given, vertices=(level,), first=first), some)):
                blocks.append(some.take(found["seed"]).add(**{name: found[name]}))
        return Rows.join(blocks)

    def witnesses(self, rows: Rows) -> Rows:
        """`solution`, a position in `rows`, and `witness`."""
        found = self._with_witnesses(self._seeds(rows, *[np.arange(len(rows))] * 2))
        return Rows(solution=found["group"], witness=found.vertex(self._level))

    def routes(self, rows: Rows) -> Rows:
        """`solution`, and each variable's vertex and path's edges, for some matches of every witness."""
        parts, given = self._problem.pattern.parts, self._given
        seeds = self._seeds(rows, *[np.arange(len(rows))] * 2)
        seeds = self._with_witnesses(seeds) if self._judged else seeds
        request = replace(
            given,
            given_vertices=tuple(range(self._level + self._judged)),
            vertices=tuple(range(len(self._problem.query.names))),
            edges=tuple(place for place, part in enumerate(parts) if part.hops),
        )
        search, blocks, begin = Search(self._lists, self._problem, request), [], 0
        while begin < len(seeds):
            left = seeds.take(slice(begin, begin + tuning().slice_edges))
            for found, done in search.run(left):
                found = found.distinct()
                is_early = (
                    np.arange(len(found)) - np.searchsorted(found["seed"], found["seed"]) < _ROUTES_A_SEED
                )
                blocks.append(
                    found.add(solution=left["group"][found["seed"]]).where(is_early).without("seed")
                )
                # A seed can have exponentially many matches, so one that fills a call is left at that.
                if len(found) and found["seed"][0] == done:
                    left = left.take(slice(done + 1))
                    break
            begin += len(left)
        return Rows.join(blocks)

    def edges(self, rows: Rows, topics: Iterable[Topic]) -> dict[Topic, Rows]:
        """For each topic, each `edge` that plays its part for the rows from `begin` to before `end`.

        `tail` and `head` are the vertices at the part's two ends. A tuple's windows must lie together, in
        time order. An instance is its own evidence.
        """
        level, pattern, keys = self._level, self._problem.pattern, VARIABLES[: self._level]
        is_first = rows.starts(*keys) if "start" in rows else np.ones(len(rows), bool)
        first = np.flatnonzero(is_first)
        matches = seeds = self._seeds(rows, first, np.append(first[1:], len(rows)) - 1)
        given, found = self._given, {}
        # A star's edges are all in reach of its centre. Going by witnesses would pair them with those.
        if self._judged and min(pattern.centres, default=level) >= level:
            matches, given = (
                self._with_witnesses(seeds),
                replace(given, given_vertices=tuple(range(level + 1))),
            )
        for topic in topics:
            (role, place), some = topic, seeds
            part = pattern.parts[place]
            if place not in given.given_edges:
                request = replace(given, edges=(place,), first=place, extent=len(first) < len(rows))
                request = (
                    replace(request, vertices=tuple(part.ends))
                    if role == "edge"
                    else replace(request, end=role)
                )
                if (
                    request.end
                    and part.ends == {U, V}
                    and level == 2
                    and not (self._judged or "start" in rows)
                ):
                    some = self._from_first_vertices(request, seeds)
                elif some := self._found(request, matches):
                    some = some.add(group=matches["group"][some["seed"]])
            found[topic] = self._runs(rows, is_first, some, topic)
        return found

    def _from_first_vertices(self, request: Request, seeds: Rows) -> Rows:
        """One search from each u finds the ends of its walks to every v."""
        found = self._found(replace(request, given_vertices=(U,), vertices=(U, V)), seeds.distinct("u"))
        found = found.add(group=found.places_in(seeds, ("u", "v"))) if found else found
        return found and found.where(found["group"] >= 0)

    def edges_of_groups(self, rows: Rows, topics: list[Topic]) -> dict[Topic, Rows]:
        """As `edges`, where one row of a `group` may stand for the others.

        Many anchors have nearly the same edges behind them. Those are the evidence of the query that only
        they may anchor, which is traced once.
        """
        problem, places = self._problem, self._given.given_edges
        parts = list(problem.pattern.parts)
        if (
            self._level != 2
            or len(places) != 1
            or not parts[places[0]].is_edge
            or len(rows) < tuning().sample_size
        ):
            return self.edges(rows, topics)
        (place,), rows, blocks = places, rows.add(row=np.arange(len(rows))), list[dict[Topic, Rows]]()
        is_by_centre = U in problem.pattern.centres and len(rows.distinct("u")) == len(
            rows.distinct("u", "group")
        )
        keys = VARIABLES[: 2 - is_by_centre]
        is_forward = self._graph.edges.source[rows[edge_key(place)]] == rows["u"]
        for source, own in ((U, rows.where(is_forward)), (V, rows.where(~is_forward))):
            mask = np.zeros(len(self._graph), bool)
            mask[own[edge_key(place)]] = True
            parts[place] = replace(parts[place], source=source, target=U + V - source, directed=True)
            if own := own.distinct(*keys):
                query = replace(problem.query, pattern=replace(problem.pattern, parts=tuple(parts)))
                anchored = replace(
                    problem, query=query, kept=(*problem.kept[:place], mask, *problem.kept[place + 1 :])
                )
                runs = Tracer(self._graph, anchored, len(keys), frees_edges=True).edges(
                    own.select(keys), topics
                )
                blocks.append({topic: run.add(begin=own["row"][run["begin"]]) for topic, run in runs.items()})
        return {topic: Rows.join([block[topic] for block in blocks]) for topic in topics}

    def _runs(self, rows: Rows, is_first: Array, matches: Rows, topic: Topic) -> Rows:
        if not len(matches):
            return Rows.empty(*_RUN)
        part, graph, edge = (
            self._problem.pattern.parts[topic.number],
            self._graph,
            matches[edge_key(topic.number)],
        )
        tail, head = (matches.flat(VARIABLES[end : end + 1])[0] for end in (part.source, part.target))
        if part.has_anyone:
            anyone = graph.edges.source[edge] - tail - head + graph.edges.target[edge]
            tail, head = (anyone, head) if part.source == ANYONE else (tail, anyone)
        items = matches.select(["group", "first", "last"]).add(tail=tail, head=head, edge=edge)
        items = _edge_by_edge(items, "edge") if edge.ndim > 1 else items
        if "first" not in items:
            items = items.distinct("group", "edge")
            return items.add(begin=items["group"], end=items["group"] + 1).select(_RUN)
        opens = graph.first_at(-self._problem.window)[items["last"]]
        groups = Rows(group=np.cumsum(is_first) - 1, start=rows["start"])
        return windows.runs_of_windows(groups, items.add(opens=opens, closes=items["first"]), "edge").select(
            _RUN
        )
