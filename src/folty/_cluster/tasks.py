"""What workers do with one tile."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from folty._cluster.shuffle import addressed, received, scattered
from folty._cluster.tiles import ClassPair, TimeSlice, assembled
from folty._execute.reducers import Keeper, Reducer
from folty._execute.tile import Tile
from folty._index.graph import Graph
from folty._index.neighbourhoods import Neighbourhoods
from folty._index.neighbours import Neighbours
from folty._match.motifs.count import MotifRequest, count
from folty._match.problem import Problem
from folty._model.edges import Array
from folty._model.rows import Rows, pair_keys
from folty._plan.choose import level_found

Region = TimeSlice | ClassPair


@dataclass
class KnownDegrees(Neighbourhoods):
    """What a time slice is told of the whole network."""

    vertex_count: int
    by_flags: dict[int, Array]

    def degrees(self, flags: int, allowed: Array | None = None) -> Array:
        return self.by_flags[flags]

    def neighbours(self) -> Neighbours:
        raise AssertionError("a query that looks neighbours up is not cut by time")


@dataclass(frozen=True)
class Job:
    problem: Problem
    vertex_count: int
    whole: KnownDegrees | None = None
    new_reducer: Callable[[], Reducer] | None = None

    def reducer(self) -> Reducer:
        assert self.new_reducer
        return self.new_reducer()

    def tile(self, frames: tuple[pd.DataFrame, ...]) -> Tile:
        edges, row = assembled(frames, self.vertex_count)
        return Tile(Graph(edges, self.whole), row)


def _feed(reducer: Reducer, job: Job, region: Region, frames: tuple[pd.DataFrame, ...]) -> None:
    tile = job.tile(frames)
    for problem in region.problems(job.problem, job.vertex_count):
        tile.feed(problem, reducer, lambda rows: rows.where(region.owns(rows)) if "time" in rows else rows)


def answer(job: Job, region: Region, *frames: pd.DataFrame) -> Any:
    reducer = job.reducer()
    _feed(reducer, job, region, frames)
    return reducer.part()


def regrouped_columns(problem: Problem) -> list[str]:
    schema = problem.at_level(level_found(problem)).schema
    judged = ["time", "hits", *["size"] * bool(problem.query.quantifiers[-1].universe)]
    return [*schema.vertex_keys, *schema.edge_keys, *judged * schema.has("hits")]


def rows_by_pair(job: Job, region: Region, bins: int, *frames: pd.DataFrame) -> pd.DataFrame:
    """A slice's rows, addressed so that those of one pair or triple meet again."""
    problem, names = job.problem.at_level(level_found(job.problem)), regrouped_columns(job.problem)
    keeper = Keeper(problem)
    _feed(keeper, replace(job, problem=problem), region, frames)
    rows = Rows.join([Rows.empty(*names), keeper.unordered()])
    columns = {name: rows[name].astype(np.int64) for name in names}
    return addressed(columns, scattered(pair_keys(rows["u"], rows["v"]) + 2**48 * columns.get("w", 0), bins))


def answer_regrouped(job: Job, frame: pd.DataFrame) -> Any:
    rows, reducer = received(frame).without("bin"), job.reducer()
    reducer.add(rows.distinct() if "w" in rows else rows)
    return reducer.part()


def witnesses(job: Job, rows: Rows, *frames: pd.DataFrame) -> Rows:
    found = job.tile(frames).witnesses(job.problem, rows)
    return found.add(solution=rows["solution"][found["solution"]])


def instances_thrice(job: Job, region: Region, *frames: pd.DataFrame) -> int:
    tile = job.tile(frames)
    if isinstance(region, ClassPair):
        return 3 * sum(map(tile.count_instances, region.problems(job.problem, job.vertex_count)))
    parts = region.signed_parts(tile.graph.edges)
    return sum(sign * Tile(Graph(edges)).count_instances(job.problem) for sign, edges in parts)


def motifs_thrice(
    request: MotifRequest, vertex_count: int, region: Region, *frames: pd.DataFrame
) -> tuple[Array, Array]:
    """Positions in the flat counts, and what to add there, as Python integers."""
    where, values = [], []
    for sign, edges in region.signed_parts(assembled(frames, vertex_count)[0]):
        counts = count(Graph(edges), request).ravel()
        where.append(np.flatnonzero(counts))
        values.append(counts[where[-1]].astype(object) * sign)
    return np.concatenate(where), np.concatenate(values)
