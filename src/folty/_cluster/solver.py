"""The solver for a network that lies on a Dask cluster."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import cached_property
from typing import Any

import numpy as np

from folty._cluster import degrees, tasks, tiles
from folty._cluster.load import Spread, load
from folty._cluster.shuffle import shuffled
from folty._cluster.tasks import Job
from folty._cluster.tiles import Tile, TimeSlice
from folty._cluster.workers import connect
from folty._engine.plan import Plan, other_end
from folty._engine.solver import AnySink, Solver
from folty._ingest.dataset import Reading
from folty._ingest.options import ReadOptions
from folty._ingest.pipeline import open_inputs
from folty._match.motifs.count import MotifCounts, MotifRequest
from folty._model.edges import Array
from folty._model.errors import LimitError, shown
from folty._model.query import V, W
from folty._model.question import Shape
from folty._model.rows import Rows
from folty._runtime.context import note, running
from folty._runtime.memory import size_text

# The least that a task needs for each edge, when nothing else shares its worker.
_LEAST_BYTES_PER_EDGE = 100
_TILES_WORTH_A_WARNING = 500


def open_on_cluster(
    data: Any, options: ReadOptions, cluster: Any, resources: ExitStack
) -> tuple[Reading, Solver]:
    inputs = open_inputs(data, options)
    reading, spread = load(connect(cluster, resources), inputs, options)
    resources.callback(spread.parts.clear)
    return reading, ClusterSolver(spread, reading)


def _needs_only_sizes(plan: Plan) -> bool:
    """Whether a slice can answer, if it is told the sizes of one variable's neighbourhoods."""
    if plan.conditions(V) or plan.conditions(W):
        return False
    universe = plan.universe(W)
    if universe is None or plan.query.during or plan.shape.variables == 3:
        return True
    owner, *more = universe.owners
    other = other_end(owner)
    return not more and (
        other not in universe.minus or plan.pattern.implies(owner, other, universe.flags(owner))
    )


class ClusterSolver(Solver):
    def __init__(self, spread: Spread, reading: Reading) -> None:
        self._spread, self._workers, self._vertices = spread, spread.workers, reading.vertices
        self.vertex_count, self.edge_count = spread.vertex_count, spread.edge_count
        self.extent = spread.extent
        self._degrees: dict[int, Array] = {}

    @cached_property
    def _edge_counts(self) -> Array:
        counts = degrees.edge_counts(self._spread)
        hub = int(counts.argmax())
        if counts[hub] * _LEAST_BYTES_PER_EDGE > self._workers.task_bytes:
            name = shown(self._vertices.named(np.array([hub]))[0])
            raise LimitError(
                f"the vertex {name} has {counts[hub]:,} edges, and this query needs them in one task, "
                f"which has {size_text(self._workers.task_bytes)}.\n"
                "Give the workers more memory, or drop that vertex's edges with --where."
            )
        return counts

    def _tiles(self, reach: tuple[int, int] | None) -> list[Tile]:
        """Time slices with this halo if there is one and they fit, and otherwise class pairs."""
        if not self._spread.parts:
            raise LimitError("this network has been closed: read it again")
        if self.edge_count == 0:
            return []
        span = self.extent[1] - self.extent[0]
        found = reach and tiles.time_slices(self._spread, (max(reach[0], -span), min(reach[1], span)))
        found = found or tiles.class_pairs(self._spread, self._edge_counts)
        if len(found) > _TILES_WORTH_A_WARNING and not isinstance(found[0].region, TimeSlice):
            note(
                f"this cannot be cut by time, and takes {len(found):,} tasks. Twice the memory for each "
                "worker would halve the work",
                "warning",
            )
        return found

    def _tiles_for(self, plan: Plan) -> list[Tile]:
        # Triples on two edges can far outnumber the edges, so they must not be held for regrouping.
        few_rows = plan.shape.variables < 3 or len(plan.pattern.edges) == 3
        by_time = plan.pattern.anchor is not None and few_rows and _needs_only_sizes(plan)
        return self._tiles(plan.reach() if by_time else None)

    def pour(self, plan: Plan, new_sink: Callable[[], AnySink]) -> AnySink:
        with running(memory=self._workers.client_bytes):
            sink = new_sink()
        for _, part in self._workers.results(list(self._answers(plan, new_sink)), "searching"):
            sink.merge(part)
        return sink

    def _answers(self, plan: Plan, new_sink: Callable[[], AnySink]) -> Iterator[Any]:
        task, found, universe = self._workers.task, self._tiles_for(plan), plan.universe(W)
        sliced = len(found) > 1 and isinstance(found[0].region, TimeSlice)
        whole = {}
        if sliced and universe and not plan.query.during and plan.shape.variables < 3:
            flags = universe.flags(universe.owners[0])
            whole[flags] = self.degrees(flags, plan.allowed[W])
        job = self._workers.shared(Job(plan, self.vertex_count, whole, new_sink))
        if not sliced or plan.shape is Shape.CERTIFICATES:
            return (task(tasks.answer, job, tile.region, *tile.frames) for tile in found)
        frames = [task(tasks.rows_by_pair, job, tile.region, len(found), *tile.frames) for tile in found]
        bins = shuffled(frames, tasks.regrouped_columns(plan), len(found))
        return (task(tasks.answer_regrouped, job, frame) for frame in bins)

    def degrees(self, flags: int, allowed: Array | None) -> Array:
        if allowed is not None:
            return degrees.neighbour_counts(self._spread, flags, allowed)
        if flags not in self._degrees:
            self._degrees[flags] = degrees.neighbour_counts(self._spread, flags, None)
        return self._degrees[flags]

    def ticks(self, rows: Rows) -> Array:
        return rows["time"] if len(rows) else np.zeros(0, np.int64)

    def pair_witnesses(self, plan: Plan, rows: Rows) -> Rows:
        rows = rows.add(solution=np.arange(len(rows)))
        job = self._workers.shared(Job(plan, self.vertex_count))
        owned = (
            (tile, rows.where(tile.region.owns(rows)))
            for tile in (self._tiles_for(plan) if len(rows) else [])
        )
        work = [
            self._workers.task(tasks.witnesses, job, some, *tile.frames) for tile, some in owned if len(some)
        ]
        return Rows.join([Rows.empty("solution", "w"), *self._workers.in_order(work, "listing witnesses")])

    def count_instances(self, plan: Plan) -> int:
        job = self._workers.shared(Job(plan, self.vertex_count))
        found = self._tiles((0, plan.window) if _needs_only_sizes(plan) else None)
        work = [self._workers.task(tasks.instances_thrice, job, tile.region, *tile.frames) for tile in found]
        return sum(self._workers.in_order(work, "counting")) // 3

    def motifs(self, request: MotifRequest) -> MotifCounts:
        counts = np.zeros((len(request.names), self.vertex_count if request.per else 1), object)
        work = [
            self._workers.task(tasks.motifs_thrice, request, self.vertex_count, tile.region, *tile.frames)
            for tile in self._tiles((0, request.window))
        ]
        for _, (where, values) in self._workers.results(work, "counting triangles"):
            np.add.at(counts.ravel(), where, values)
        return counts // 3
