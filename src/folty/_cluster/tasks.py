"""What workers do with one tile: the local engine, and the way back to the whole network's rows."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from folty._cluster.shuffle import addressed, received, scattered
from folty._cluster.tiles import ClassPair, TimeSlice, assembled
from folty._engine.collect import Keeper, Sink
from folty._engine.local import LocalSolver, drain
from folty._engine.plan import Plan
from folty._engine.search import fitted, search, then
from folty._index.graph import Graph
from folty._match.motifs.count import MotifRequest
from folty._model.edges import Array, run_starts
from folty._model.question import Shape
from folty._model.rows import Rows, pair_keys

Region = TimeSlice | ClassPair


@dataclass(frozen=True)
class Job:
    plan: Plan
    vertex_count: int
    whole_degrees: dict[int, Array] = field(default_factory=dict)
    new_sink: Callable[[], Sink] | None = None

    def sink(self) -> Sink:
        assert self.new_sink
        return self.new_sink()

    def graph(self, frames: tuple[pd.DataFrame, ...]) -> tuple[Graph, Array]:
        edges, row = assembled(frames, self.vertex_count)
        graph = Graph(edges)
        graph.whole_degrees = self.whole_degrees
        return graph, row


def _fill(sink: Sink, job: Job, region: Region, frames: tuple[pd.DataFrame, ...]) -> None:
    graph, row = job.graph(frames)

    def owned(rows: Rows) -> Rows:
        if "edge" not in rows:
            return rows
        rows = rows.add(time=graph.edges.time[rows["edge"]], edge=row[rows["edge"]])
        return rows.where(region.owns(rows))

    for plan in region.plans(job.plan, job.vertex_count):
        drain(then(search(*fitted(graph, plan), sink.cutoff), owned), sink)


def answer(job: Job, region: Region, *frames: pd.DataFrame) -> Any:
    sink = job.sink()
    _fill(sink, job, region, frames)
    return sink.part()


def regrouped_columns(plan: Plan) -> list[str]:
    return [*plan.pair_columns, *["time"] * ("edge" in plan.pair_columns)]


def rows_by_pair(job: Job, region: Region, count: int, *frames: pd.DataFrame) -> pd.DataFrame:
    """A slice's rows, addressed so that those of one pair or triple meet again."""
    shape = Shape.TRIPLES if job.plan.shape is Shape.TRIPLES else Shape.CERTIFICATES
    keeper = Keeper(replace(job.plan, shape=shape, limit=None))
    _fill(keeper, job, region, frames)
    rows = keeper.unordered()
    columns = {
        name: rows[name].astype(np.int64) if len(rows) else np.zeros(0, np.int64)
        for name in regrouped_columns(job.plan)
    }
    return addressed(columns, scattered(pair_keys(rows["u"], rows["v"]) + 2**48 * columns.get("w", 0), count))


def answer_regrouped(job: Job, frame: pd.DataFrame) -> Any:
    rows, sink = received(frame), job.sink()
    if "w" in rows:
        rows = rows.sorted_by("u", "v", "w")
        rows = rows.where(run_starts(rows["u"], rows["v"], rows["w"]))
    sink.add(rows)
    return sink.part()


def witnesses(job: Job, rows: Rows, *frames: pd.DataFrame) -> Rows:
    graph, row = job.graph(frames)
    if job.plan.pattern.anchor is not None:
        order = np.argsort(row)
        rows = rows.add(edge=order[np.searchsorted(row[order], rows["edge"])])
    elif "time" in rows:
        rows = rows.add(edge=np.searchsorted(graph.edges.time, rows["time"]))
    found = LocalSolver(graph).pair_witnesses(job.plan, rows)
    return found.add(solution=rows["solution"][found["solution"]])


def instances_thrice(job: Job, region: Region, *frames: pd.DataFrame) -> int:
    graph = job.graph(frames)[0]
    if isinstance(region, ClassPair):
        return 3 * sum(
            LocalSolver(graph).count_instances(plan) for plan in region.plans(job.plan, job.vertex_count)
        )
    parts = region.signed_parts(graph.edges)
    return sum(sign * LocalSolver(Graph(edges)).count_instances(job.plan) for sign, edges in parts)


def motifs_thrice(
    request: MotifRequest, vertex_count: int, region: Region, *frames: pd.DataFrame
) -> tuple[Array, Array]:
    """Positions in the flat counts, and what to add there, as Python integers."""
    where, values = [], []
    for sign, edges in region.signed_parts(assembled(frames, vertex_count)[0]):
        counts = LocalSolver(Graph(edges)).motifs(request).ravel()
        where.append(np.flatnonzero(counts))
        values.append(counts[where[-1]].astype(object) * sign)
    return np.concatenate(where), np.concatenate(values)
