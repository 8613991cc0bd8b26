"""What a task does with one tile, or with one bin of rows."""

from dataclasses import replace

import numpy as np

from folty._execute.steps.aggregate import Evidence, aggregated, with_part
from folty._execute.steps.gather import Gatherer, reducer_for
from folty._execute.steps.judge import meets
from folty._execute.steps.reducer import Reducer
from folty._execute.tiled.pieces import Held, Job, Piece
from folty._execute.tiled.pool import Parcels, addressed, scattered
from folty._execute.tracing import Tracing
from folty._index.graph import Graph
from folty._index.instants import Instants
from folty._match.extend.tracer import Tracer
from folty._match.motifs import count as motifs
from folty._match.motifs.request import MotifRequest
from folty._match.problem import Problem
from folty._match.universes import required
from folty._model.clauses import Topic
from folty._model.edges import Array
from folty._model.query import Quantifier
from folty._model.rows import Rows
from folty._model.schema import VARIABLES
from folty._plan.plan import Plan, plan_for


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
    found = Gatherer(*VARIABLES[:level])
    tile = replace(piece.tile, vertices=None, owned=None, is_sized=False)
    for problem in piece.problems:
        tile.feed(plan_for(_any_match(problem, level, in_universes)), found)
    return rows.distinct() if len(rows := found.part()[0]) else rows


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


def _fed(piece: Piece, reducer: Reducer) -> list[Rows]:
    for problem in piece.problems:
        piece.tile.feed(piece.job.plan.of(problem), reducer)
    return reducer.part()


def answer(piece: Piece) -> list[Rows]:
    return _fed(piece, reducer_for(piece.job.plan))


def found_rows(piece: Piece) -> Rows:
    return _fed(piece, Gatherer())[0]


def by_tuple(rows: Rows, level: int, count: int) -> Parcels:
    return addressed(rows, scattered(rows.flat(VARIABLES[:level]), count)) if len(rows) else []


def _summed(plan: Plan) -> list[Topic]:
    weight = plan.judged and plan.judged.weight
    weighed = [Topic("edge", weight.part)] if weight else []
    return sorted({*plan.problem.query.clauses.pooled_topics * plan.aggregates, *weighed})


def witnessed(piece: Piece) -> Rows:
    """A row for each tuple and witness, whose `topic` is -1, and one for each edge that its sums need."""
    tile, plan = piece.tile, piece.job.plan
    level, topics = plan.level, _summed(plan)
    rows = _tuples(piece, level + bool(plan.judged))
    if not topics or not len(rows):
        return tile.in_network(rows, *VARIABLES)
    blocks = [rows.add(topic=np.full(len(rows), -1, np.int8), edge=np.zeros(len(rows), np.int32))]
    tuples = rows.distinct(*VARIABLES[:level])
    for way in piece.problems:
        own = tuples
        for variable, eligible in enumerate(way.eligible[:level]):
            own = own if eligible is None else own.where(eligible[own.vertex(variable)])
        if len(own):
            runs = Tracer(tile.graph, way, level).edges(own.select(VARIABLES[:level]), topics).values()
            blocks += [
                own.take(run["begin"]).add(topic=np.full(len(run), p, np.int8), edge=run["edge"])
                for p, run in enumerate(runs)
            ]
    rows = Rows.join(blocks)
    rows = rows.add(edge=tile.numbered(rows["edge"]), **piece.problem.amounts.take(rows["edge"]).columns)
    return tile.in_network(rows, *VARIABLES)


def united(found: Rows, job: Job) -> Rows:
    """From all that was `witnessed` of some tuples, their rows."""
    if not len(found):
        return found
    plan, problem, keys = job.plan, job.problem, VARIABLES[: job.plan.level]
    rows = (found.where(found["topic"] < 0) if "topic" in found else found).select(VARIABLES).distinct()

    def trace(rows: Rows, _: list[Topic]) -> Evidence:
        edges = found.where(found["topic"] >= 0)
        edges = edges.add(solution=edges.places_in(rows, keys))
        edges = edges.where(edges["solution"] >= 0).distinct("solution", "topic", "edge")
        return Evidence.of(problem, edges, _summed(plan))

    if judged := plan.judged:
        first = np.flatnonzero(rows.starts(*keys))
        rows = Rows(hits=np.diff(first, append=len(rows)), **rows.take(first).select(keys).columns)
        rows = rows.where(rows["hits"] >= required(judged, None)) if plan.level else rows
        rows = with_part(judged.weight.part, rows, trace) if judged.weight and rows else rows
    return aggregated(problem, rows, trace) if plan.aggregates and rows else rows


def reduced(rows: Rows, quantifier: Quantifier | None, job: Job) -> list[Rows]:
    """`quantifier` is yet to be asked."""
    reducer = reducer_for(job.plan)
    reducer.add(rows.where(meets(quantifier, rows)) if quantifier and len(rows) else rows)
    return reducer.part()


Bookmark = tuple[int, int]  # a task of a tile's listing, and how many of its rows are done


def instances(piece: Piece, bookmark: Bookmark, most: int) -> tuple[Rows, Bookmark | None]:
    """About this many rows, and where the next ones begin."""
    tasks = [task for problem in piece.problems for task in piece.tile.listings(piece.job.plan.of(problem))]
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
        for variable, (number, divisor) in way.items():
            own = own.where(own.vertex(variable) % divisor == number) if VARIABLES[variable] in own else own
        found += [(problem, own)] if len(own) else []
    return found


def traced(piece: Piece, rows: Rows, tracing: Tracing) -> Rows:
    found = Gatherer()
    for problem, own in _ways(piece, rows):
        for _, some in tracing(piece.tile, problem, own):
            found.add(some and some.add(solution=own["solution"][some["solution"]]))
    return found.part()[0]


def times(edges: Rows) -> Array:
    return edges["time"] if len(edges) else np.zeros(0, np.int64)


def instants(*parts: Array) -> tuple[list[int], Instants]:
    time = np.sort(np.concatenate([np.zeros(0, np.int64), *parts]))
    return [*time[:1].tolist(), *time[-1:].tolist()], Instants.of(time)


def motif_counts(held: Held, request: MotifRequest) -> tuple[Array, Array]:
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
