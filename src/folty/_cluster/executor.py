"""The executor for a network that lies on a Dask cluster."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import cached_property
from typing import Any

import numpy as np

from folty._cluster import degrees, tasks, tiles
from folty._cluster.load import Spread, load
from folty._cluster.shuffle import shuffled
from folty._cluster.tasks import Job, KnownDegrees
from folty._cluster.tiles import LazyTile, TimeSlice
from folty._cluster.workers import connect
from folty._execute.executor import AnyReducer, Executor
from folty._index.neighbourhoods import Neighbourhoods
from folty._index.neighbours import Neighbours
from folty._ingest.dataset import Reading
from folty._ingest.options import ReadOptions
from folty._ingest.pipeline import open_inputs
from folty._match.motifs.count import MotifCounts, MotifRequest
from folty._match.problem import Problem
from folty._match.triad import is_triad, place_between
from folty._model.edges import Array
from folty._model.errors import LimitError, not_on_a_cluster, shown
from folty._model.query import U, V, W
from folty._model.rows import Rows
from folty._runtime.context import note, running
from folty._runtime.memory import size_text

# The least that a task needs for each edge, when nothing else shares its worker.
_LEAST_BYTES_PER_EDGE = 100
_TILES_WORTH_A_WARNING = 500


def open_on_cluster(
    data: Any, options: ReadOptions, cluster: Any, resources: ExitStack
) -> tuple[Reading, Executor]:
    inputs = open_inputs(data, options)
    reading, spread = load(connect(cluster, resources), inputs, options)
    resources.callback(spread.parts.clear)
    return reading, Cluster(spread, reading)


def _checked(problem: Problem) -> Problem:
    if not is_triad(problem) or problem.ties == "row":
        raise not_on_a_cluster("A pattern beyond single edges on three vertices")
    return problem


def _needs_only_sizes(problem: Problem) -> bool:
    """Whether a slice can answer, if it is told the sizes of one variable's neighbourhoods."""
    query, universe = problem.query, problem.universe(W)
    if query.conditions(V) or query.conditions(W):
        return False
    if universe is None or query.during or problem.schema.level == 3:
        return True
    owner, *more = universe.owners
    return not more and all(
        query.pattern.implies(owner, x, universe.flags(owner)) for x in universe.taken_out
    )


class Cluster(Executor, Neighbourhoods):
    def __init__(self, spread: Spread, reading: Reading) -> None:
        self._spread, self._workers, self._vertices = spread, spread.workers, reading.vertices
        self.vertex_count, self.edge_count = spread.vertex_count, spread.edge_count
        self.extent, self.network = spread.extent, self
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

    def _tiles(self, reach: tuple[int, int] | None) -> list[LazyTile]:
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

    def _tiles_for(self, problem: Problem) -> list[LazyTile]:
        pattern, anchor = problem.pattern, place_between(_checked(problem), U, V)
        # Triples on two edges can far outnumber the edges, so they must not be held for regrouping.
        few_rows = problem.schema.level < 3 or len(pattern.parts) == 3
        if anchor is None or not few_rows or not _needs_only_sizes(problem):
            return self._tiles(None)
        is_first, is_last = (
            pattern.layout.ordered and anchor == place for place in (0, len(pattern.parts) - 1)
        )
        return self._tiles((0 if is_first else -problem.window, 0 if is_last else problem.window))

    def reduce(self, problem: Problem, new_reducer: Callable[[], AnyReducer]) -> AnyReducer:
        with running(memory=self._workers.client_bytes):
            reducer = new_reducer()
        for _, part in self._workers.results(list(self._answers(problem, new_reducer)), "searching"):
            reducer.merge(part)
        return reducer

    def _answers(self, problem: Problem, new_reducer: Callable[[], AnyReducer]) -> Iterator[Any]:
        task, found, schema = self._workers.task, self._tiles_for(problem), problem.schema
        sliced, universe, whole = (
            len(found) > 1 and isinstance(found[0].region, TimeSlice),
            problem.universe(W),
            None,
        )
        if sliced and universe and not problem.query.during and schema.level < 3:
            flags = universe.flags(universe.owners[0])
            whole = KnownDegrees(self.vertex_count, {flags: self.degrees(flags, problem.allowed[W])})
        job = self._workers.shared(Job(problem, self.vertex_count, whole, new_reducer))
        if not sliced or (schema.edges and not schema.best_only):
            return (task(tasks.answer, job, tile.region, *tile.frames) for tile in found)
        frames = [task(tasks.rows_by_pair, job, tile.region, len(found), *tile.frames) for tile in found]
        bins = shuffled(frames, tasks.regrouped_columns(problem), len(found))
        return (task(tasks.answer_regrouped, job, frame) for frame in bins)

    def degrees(self, flags: int, allowed: Array | None = None) -> Array:
        if allowed is not None:
            return degrees.neighbour_counts(self._spread, flags, allowed)
        if flags not in self._degrees:
            self._degrees[flags] = degrees.neighbour_counts(self._spread, flags, None)
        return self._degrees[flags]

    def neighbours(self) -> Neighbours:
        raise not_on_a_cluster("This universe")

    def witnesses(self, problem: Problem, rows: Rows) -> Rows:
        rows = rows.add(solution=np.arange(len(rows)))
        job = self._workers.shared(Job(problem, self.vertex_count))
        owned = ((tile, rows.where(tile.region.owns(rows))) for tile in self._tiles_for(problem))
        work = [
            self._workers.task(tasks.witnesses, job, some, *tile.frames) for tile, some in owned if len(some)
        ]
        return Rows.join(self._workers.in_order(work, "listing witnesses"))

    def count_instances(self, problem: Problem) -> int:
        job = self._workers.shared(Job(_checked(problem), self.vertex_count))
        found = self._tiles((0, problem.window) if _needs_only_sizes(problem) else None)
        work = [self._workers.task(tasks.instances_thrice, job, tile.region, *tile.frames) for tile in found]
        return sum(self._workers.in_order(work, "counting")) // 3

    def instances(self, problem: Problem) -> Iterator[Rows]:
        raise not_on_a_cluster("Listing instances")

    def evidence(self, problem: Problem, rows: Rows, places: list[int]) -> Iterator[tuple[int, Rows]]:
        raise not_on_a_cluster("Evidence")

    def positions(self, edges: Array) -> Array:
        raise not_on_a_cluster("Evidence")

    def motifs(self, request: MotifRequest) -> MotifCounts:
        counts = np.zeros((len(request.names), self.vertex_count if request.per else 1), object)
        work = [
            self._workers.task(tasks.motifs_thrice, request, self.vertex_count, tile.region, *tile.frames)
            for tile in self._tiles((0, request.window))
        ]
        for _, (where, values) in self._workers.results(work, "counting triangles"):
            np.add.at(counts.ravel(), where, values)
        return counts // 3
