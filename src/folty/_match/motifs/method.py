"""The number of instances of a star or of three edges on one pair, from the motif counters."""

from folty._match.method import Method
from folty._match.motifs.catalogue import GRID
from folty._match.motifs.count import MotifRequest, count
from folty._match.problem import Problem
from folty._match.stretches import only_counts
from folty._runtime.context import tuning


def _motif_name(problem: Problem) -> str | None:
    pattern = problem.pattern
    if len(pattern.order) != 3 or not all(part.is_edge and part.directed for part in pattern.parts):
        return None
    by_appearance = list(dict.fromkeys(end for part in pattern.parts for end in (part.source, part.target)))
    edges = tuple((by_appearance.index(p.source), by_appearance.index(p.target)) for p in pattern.parts)
    return next((motif.name for motif in GRID if motif.edges == edges and motif.shape != "triangle"), None)


class MotifCounter(Method):
    name = "motif"
    summary = "keeps running counts for each vertex and pair, however many edges a window holds"
    indexes = "each pair's edges in time order"

    @staticmethod
    def supports(problem: Problem) -> bool:
        return only_counts(problem) and _motif_name(problem) is not None

    @staticmethod
    def suits(problem: Problem) -> bool:
        return all(mask is None for mask in (*problem.kept, *problem.eligible))

    @property
    def cost(self) -> float:
        return tuning().triangle_steps_per_edge * len(self.graph)

    def count(self) -> int:
        ties = self.problem.ties
        request = MotifRequest(self.problem.window, ties == "strict", False, by_row=ties == "row", all=True)
        return int(count(self.graph, request)[request.motifs.index(_motif_name(self.problem) or ""), 0])
