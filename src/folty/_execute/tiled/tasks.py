"""What a task does with one tile, or with one bin of rows."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from folty._execute.judge import meets, meets_having, with_aggregates, with_part
from folty._execute.reducers import Reducer
from folty._execute.tile import playing
from folty._execute.tiled.pieces import Held, Job, Piece
from folty._execute.tiled.pool import Parcels, addressed, scattered
from folty._index.graph import Graph
from folty._match.extend.tracer import Tracer
from folty._match.motifs import count as motifs
from folty._match.problem import Problem
from folty._match.universes import required
from folty._model.edges import Array
from folty._model.query import Quantifier
from folty._model.rows import Rows
from folty._model.schema import VARIABLES
from folty._runtime import memory


class _Collector:
    """A reducer that keeps all rows, or the distinct values of some columns."""

    def __init__(self, *names: str) -> None:
        self._names, self._blocks = names, list[Rows]()
        self._allowance = memory.Allowance("One tile's matches", _FEWER_MATCHES)

    def add(self, rows: Rows) -> None:
        if len(rows):
            self._blocks.append(rows.select(self._names).distinct() if self._names else rows)
            # They are joined, sorted by their bins, and packed.
            self._allowance.spend(24 * len(self._blocks[-1]) * len(self._blocks[-1].columns))

    def cutoff(self) -> None:
        return None

    def part(self) -> Rows:
        return Rows.join(self._blocks)

    merge = add


_FEWER_MATCHES = "Narrow the query with a shorter window, `where` or --only, or raise --memory."


def _any_match(problem: Problem, level: int, in_universes: bool = True) -> Problem:
    """The problem whose rows name at least this many variables, for every match."""
    query = problem.query
    quantifiers = tuple(
        Quantifier(
            "exists", one.name, universe=one.universe if in_universes and query.conditions(x) else None
        )
        for x, one in enumerate(query.quantifiers)
    )
    return replace(problem, query=replace(query, quantifiers=quantifiers, during=False)).at_level(level)


def _tuples(piece: Piece, level: int, in_universes: bool = True) -> Rows:
    """The first `level` vertices of the tile's matches, in its own codes."""
    found = _Collector(*VARIABLES[:level])
    tile = replace(piece.tile, vertices=None, owned=None, is_sized=False)
    for problem in piece.problems:
        tile.feed(_any_match(problem, level, in_universes), found)
    return rows.distinct() if len(rows := found.part()) else rows


def pairs_in_doubt(piece: Piece) -> Rows:
    """The `owner` and `member` that a match may have, of each universe that matches do not prove."""
    query, graph, blocks = piece.problem.query, piece.tile.graph, []
    doubts = [(owner, x) for x in range(query.last + 1) for owner in query.conditions(x)]
    joined = [set(part.ends) for part in query.pattern.parts if part.is_edge]
    if any(set(doubt) in joined for doubt in doubts):
        source, target = graph.edges.source, graph.edges.target
        blocks += [Rows(owner=source, member=target), Rows(owner=target, member=source)]
    apart = [doubt for doubt in doubts if set(doubt) not in joined]
    if apart and len(rows := _tuples(piece, max(x for _, x in apart) + 1, in_universes=False)):
        blocks += [Rows(owner=rows.vertex(owner), member=rows.vertex(x)) for owner, x in apart]
    return piece.tile.in_network(Rows.join(blocks), "owner", "member")


def answer(piece: Piece, new_reducer: Callable[[], Reducer]) -> Any:
    reducer = new_reducer()
    for problem in piece.problems:
        piece.tile.feed(problem, reducer)
    return reducer.part()


def found_rows(piece: Piece) -> Rows:
    return answer(piece, _Collector)


def by_tuple(rows: Rows, level: int, count: int) -> Parcels:
    return addressed(rows, scattered(rows.flat(VARIABLES[:level]), count)) if len(rows) else []


def _places_to_trace(problem: Problem, level: int) -> tuple[list[int], bool]:
    """The parts whose edges a row's sums need, and whether it has aggregates and `having`."""
    query = problem.query
    pools = 0 < level == problem.schema.level and query.clauses.pools
    weight = query.quantifiers[level].weight if level <= query.last else None
    places = {one.part for one in query.clauses.aggregates if pools} | ({weight.part} if weight else set())
    return sorted(places), pools


def witnessed(piece: Piece, level: int) -> Rows:
    """A row for each tuple and witness, whose `place` is -1, and one for each edge that its sums need."""
    problem, tile = piece.problem, piece.tile
    named = min(level + 1, problem.query.last + 1)
    rows, places = _tuples(piece, named), _places_to_trace(problem, level)[0]
    if not places or not len(rows):
        return tile.in_network(rows, *VARIABLES)
    blocks = [rows.add(place=np.full(len(rows), -1, np.int8), edge=np.zeros(len(rows), np.int32))]
    tuples = rows.distinct(*VARIABLES[:level])
    for way in piece.problems:
        own = tuples
        for variable, eligible in enumerate(way.eligible[:level]):
            own = own if eligible is None else own.where(eligible[own.vertex(variable)])
        if len(own):
            runs = Tracer(tile.graph, way, level).edges(own.select(VARIABLES[:level]), places).items()
            blocks += [
                own.take(run["begin"]).add(place=np.full(len(run), p, np.int8), edge=run["edge"])
                for p, run in runs
            ]
    rows = Rows.join(blocks)
    edge = rows["edge"]
    rows = rows.add(
        edge=tile.numbered(edge), **{f"amount:{n}": v.take(edge) for n, v in problem.amounts.items()}
    )
    rows = rows if problem.input_rows is None else rows.add(row=problem.input_rows[edge])
    return tile.in_network(rows, *VARIABLES)


def united(found: Rows, job: Job, level: int) -> Rows:
    """From all that was `witnessed` of some tuples, their rows."""
    if not len(found):
        return found
    problem, keys = job.problem, VARIABLES[:level]
    rows = (found.where(found["place"] < 0) if "place" in found else found).select(VARIABLES).distinct()
    if level <= problem.query.last:
        first = np.flatnonzero(rows.starts(*keys))
        rows = Rows(hits=np.diff(first, append=len(rows)), **rows.take(first).select(keys).columns)
        rows = rows.where(rows["hits"] >= required(problem.quantifier(level), None)) if level else rows
    rows = problem.new(rows) if level == problem.schema.level else rows
    places, pools = _places_to_trace(problem, level)
    if not len(rows) or not (places or pools):
        return rows
    runs = {}
    if places:
        edges = found.where(found["place"] >= 0)
        edges = edges.add(begin=edges.places_in(rows, keys))
        edges = edges.where(edges["begin"] >= 0).distinct("begin", "place", "edge")
        amounts = {name: edges[f"amount:{name}"] for name in problem.amounts}
        problem = replace(problem, amounts=amounts, input_rows=edges.columns.get("row"))
        every = Rows(edge=np.arange(len(edges)), begin=edges["begin"], end=edges["begin"] + 1)
        runs = {place: every.where(edges["place"] == place) for place in places}
    if level <= problem.query.last and (weight := problem.quantifier(level).weight):
        rows = with_part(problem, rows, runs[weight.part])
    if pools:
        rows = with_aggregates(problem, rows, runs)
        rows = rows.where(meets_having(problem, rows))
    return rows


def reduced(rows: Rows, quantifier: Quantifier | None, new_reducer: Callable[[], Reducer]) -> Any:
    """`quantifier` is yet to be asked."""
    reducer = new_reducer()
    reducer.add(rows.where(meets(quantifier, rows)) if quantifier and len(rows) else rows)
    return reducer.part()


def count_instances(piece: Piece) -> int:
    """Those that begin after the tile's own time are a later one's."""
    tile, total = piece.tile, 0
    assert tile.owned
    for problem in piece.problems:
        for sign, begin in ((1, tile.owned.start), (-1, tile.owned.stop)):
            if begin < (count := len(tile.graph)):
                total += sign * tile.count_instances(playing(problem, slice(begin, count), count))
    return total


Bookmark = tuple[int, int]  # a task of a tile's listing, and how many of its rows are done


def instances(piece: Piece, bookmark: Bookmark, most: int) -> tuple[Rows, Bookmark | None]:
    """About this many rows, and where the next ones begin."""
    tasks = [task for problem in piece.problems for task in piece.tile.listings(problem)]
    blocks, held = list[Rows](), 0
    for number in range(bookmark[0], len(tasks)):
        seen, skipped = 0, bookmark[1] * (number == bookmark[0])
        for rows in tasks[number]():
            if held >= most:
                return Rows.join(blocks), (number, seen)
            if seen + len(rows) > skipped:
                blocks.append(rows.take(slice(max(skipped - seen, 0), None)))
                held += len(blocks[-1])
            seen += len(rows)
    return Rows.join(blocks), None


def _present(piece: Piece, rows: Rows) -> Rows:
    """The rows whose vertices all have edges in this tile."""
    vertices = piece.tile.vertices
    assert vertices is not None
    if not len(vertices):
        return rows.take(slice(0))
    for column in rows.select(VARIABLES).columns:
        rows = rows.where(vertices.take(np.searchsorted(vertices, rows[column]), mode="clip") == rows[column])
    return rows


def _ways(piece: Piece, rows: Rows) -> list[tuple[Problem, Rows]]:
    """Each of the tile's problems, and the rows that may have matches in it."""
    rows, found = _present(piece, rows), []
    for problem, way in zip(piece.problems, piece.region.ways, strict=True):
        own = rows
        for variable, (number, count) in way.items():
            own = own.where(own.vertex(variable) % count == number) if VARIABLES[variable] in own else own
        found += [(problem, own)] if len(own) else []
    return found


def witnesses(piece: Piece, rows: Rows) -> Rows:
    found = ((own, piece.tile.witnesses(problem, own)) for problem, own in _ways(piece, rows))
    return Rows.join([some.add(solution=own["solution"][some["solution"]]) for own, some in found])


def evidence(piece: Piece, rows: Rows, places: list[int]) -> Rows:
    found = _Collector()
    for problem, own in _ways(piece, rows):
        for _, some in piece.tile.evidence(problem, own, places):
            found.add(some and some.add(solution=own["solution"][some["solution"]]))
    return found.part()


def motif_counts(held: Held, request: motifs.MotifRequest) -> tuple[Array, Array]:
    """The vertices or edges that have counts here, and what those add to the network's, by column."""
    edges, halo = held.edges, slice(held.owned.stop, None)
    counts = motifs.count(Graph(edges), request)
    counts = counts.astype(
        np.int64 if request.per == "edge" else object if request.per is None else counts.dtype
    )
    if len(later := edges.take(halo)) >= 3:
        counts[:, halo if request.per == "edge" else slice(None)] -= motifs.count(Graph(later), request)
    items = {"edge": held.carried["number"], "vertex": held.vertices, None: np.zeros(1, np.int64)}[
        request.per
    ]
    counted = counts.any(axis=0).astype(bool)
    return items[counted], counts[:, counted]
