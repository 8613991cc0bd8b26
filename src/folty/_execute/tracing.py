"""What a tile can find behind rows: witnesses, the members of a window's universe, routes and edges.

Each function yields blocks after the number of rows that are then done. `solution` is a position in the rows.
"""

from collections.abc import Callable, Iterator

import numpy as np

from folty._execute.tile import Tile
from folty._match.problem import Problem
from folty._match.universes import members_in_windows
from folty._model.clauses import Topic
from folty._model.rows import Rows
from folty._model.schema import VARIABLES, edge_key
from folty._runtime import memory
from folty._runtime.context import tuning

Traced = Iterator[tuple[int, Rows]]
Tracing = Callable[[Tile, Problem, Rows], Traced]


def witnesses(tile: Tile, problem: Problem, rows: Rows) -> Traced:
    memory.require(100 * int(rows["hits"].sum()), "Listing the witnesses", memory.ASK_FOR_LESS)
    found = tile.tracer(problem, problem.schema.level).witnesses(tile.entering(problem, rows))
    yield len(rows), tile.in_network(found, "witness")


def members(tile: Tile, problem: Problem, rows: Rows) -> Traced:
    found = members_in_windows(tile.graph, problem, tile.entering(problem, rows))
    yield len(rows), tile.in_network(found, "witness")


def routes(tile: Tile, problem: Problem, rows: Rows) -> Traced:
    """Each variable's vertex and each path's `via`, for some of the matches."""
    found = tile.tracer(problem, problem.schema.level).routes(tile.entering(problem, rows))
    paths = {f"via{place}": place for place in problem.pattern.positive if edge_key(place) in found and found}
    found = found.add(**{via: tile.walk(problem, found, place)[via] for via, place in paths.items()})
    yield len(rows), tile.in_network(found.without(*map(edge_key, paths.values())), *VARIABLES, *paths)


def batch_end(rows: Rows, least: int) -> int:
    """A batch holds whole groups."""
    if least >= len(rows) or "group" not in rows:
        return min(least, len(rows))
    return int(np.searchsorted(rows["group"], rows["group"][least - 1], "right"))


def _played(tile: Tile, problem: Problem, rows: Rows, topics: list[Topic]) -> Traced:
    """Rows may be sorted by a `group`. Then an edge need only be found for one row of each."""
    tracer, rows = tile.tracer(problem, problem.schema.level), tile.entering(problem, rows)
    done, batch = 0, 1
    tracer.warn_of_walks(rows, topics)
    while done < len(rows):
        some = rows.take(slice(done, batch_end(rows, done + batch)))
        runs = (tracer.edges_of_groups if "group" in some else tracer.edges)(some.without("lo", "hi"), topics)
        found = Rows.join([run.add(topic=np.full(len(run), i)) for i, run in enumerate(runs.values())])
        yield (
            done + len(some),
            found.select(["topic", "tail", "head", "edge"]).add(solution=found["begin"] + done),
        )
        done += len(some)
        batch = max(1, min(16 * len(some), 2 * tuning().block_rows * len(some) // max(len(found), 1)))


def edges(tile: Tile, problem: Problem, rows: Rows) -> Traced:
    """`part`, `edge`, `source`, `target`, `time`, and the part's own vertices as `tail` and `head`."""
    every, places = tile.graph.edges, np.array(problem.pattern.positive)
    for done, found in _played(
        tile, problem, rows, [Topic("edge", place) for place in problem.pattern.positive]
    ):
        at, found = found["edge"], found.without("topic").add(part=places[found["topic"]])
        found = found.add(edge=tile.numbered(at), source=every.source[at], target=every.target[at])
        yield done, tile.in_network(found.add(time=every.time[at]), "source", "target", "tail", "head")


def amounts(tile: Tile, problem: Problem, rows: Rows, topics: list[Topic]) -> Traced:
    """`edge`, the problem's amounts, and the number of the `topic` among these."""
    for done, found in _played(tile, problem, rows, topics):
        carried = problem.amounts.take(found["edge"]).columns
        yield done, found.select(["solution", "topic"]).add(edge=tile.numbered(found["edge"]), **carried)
