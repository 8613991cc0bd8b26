"""The solver for a network that is held in this process."""

from collections.abc import Callable

from folty._engine import instances, witnesses
from folty._engine.collect import Sink, Task
from folty._engine.plan import Plan
from folty._engine.search import fitted, search
from folty._engine.solver import AnySink, Solver
from folty._index.graph import Graph
from folty._match.motifs import count as motifs
from folty._model.edges import Array
from folty._model.rows import Rows
from folty._runtime.schedule import gather


def drain(tasks: list[Task], sink: Sink) -> None:
    def run(task: Task) -> None:
        for rows in task():
            sink.add(rows)

    gather(run, tasks, "searching")


class LocalSolver(Solver):
    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.vertex_count, self.edge_count, self.extent = graph.vertex_count, len(graph), graph.edges.extent

    def pour(self, plan: Plan, new_sink: Callable[[], AnySink]) -> AnySink:
        sink = new_sink()
        drain(search(*fitted(self.graph, plan), sink.cutoff), sink)
        return sink

    def degrees(self, flags: int, allowed: Array | None) -> Array:
        return self.graph.degrees(flags, allowed)

    def ticks(self, rows: Rows) -> Array:
        return self.graph.edges.ticks(self.graph.edges.time[rows["edge"]])

    def pair_witnesses(self, plan: Plan, rows: Rows) -> Rows:
        return witnesses.of_pairs(*fitted(self.graph, plan), rows)

    def count_instances(self, plan: Plan) -> int:
        return instances.count(*fitted(self.graph, plan))

    def motifs(self, request: motifs.MotifRequest) -> motifs.MotifCounts:
        return motifs.count(self.graph, request)
