"""With one leg, an anchor's hits are its centre's neighbours in a window, but for its far end."""

import numpy as np

from folty._match.method import Cutoff, Task, ready
from folty._match.problem import Problem
from folty._match.triad import TriadMethod, has_anchor, is_triad, other_end
from folty._match.universes import distinct_in_windows, in_universe
from folty._model.query import U, V, W
from folty._model.rows import Rows
from folty._runtime import memory


def is_one_leg(problem: Problem) -> bool:
    """Whether no triangle is asked for, by the pattern or by w's universe."""
    legs = [part for part in problem.pattern.parts if W in part.ends]
    return len(legs) == 1 and other_end(legs[0].other_end(W)) not in problem.query.conditions(W)


class Slide(TriadMethod):
    name = "slide"
    summary = "counts the distinct neighbours in a window that slides along each vertex's edges"
    indexes = "each vertex's edges in time order"

    @staticmethod
    def supports(problem: Problem) -> bool:
        return is_triad(problem) and has_anchor(problem) and problem.schema.level <= W and is_one_leg(problem)

    @property
    def cost(self) -> float:
        return len(self.triad.graph)

    def find(self, cutoff: Cutoff) -> list[Task]:
        triad = self.triad
        graph, problem, ways = triad.graph, triad.problem, len(triad.orientations())
        centre, _, rule = triad.anchor_ring()
        memory.require(80 * ways * len(graph), "This query")
        kept = triad.kept(U, V)
        anchors = triad.anchors_at([np.ones(len(graph), bool) if kept is None else kept] * ways)
        anchors = in_universe(graph, problem, V, in_universe(graph, problem, U, anchors))
        flags = triad.conditions(W).get(centre, 0)
        timeline = graph.timeline_within(triad.direction(centre, W), flags, triad.kept(centre, W))
        windows = Rows(
            vertex=anchors.vertex(centre),
            begin=graph.first_at(rule.to_p)[anchors["edge"]],
            end=graph.first_at(1 - rule.to_t)[anchors["edge"]],
            ignored=anchors.vertex(other_end(centre))[:, None],
        )
        return ready(anchors.add(hits=distinct_in_windows(graph, timeline, windows, problem.eligible[W])))
