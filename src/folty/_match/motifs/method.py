"""The number of instances of a star or of three edges on one pair, from the motif counters."""

from folty._match.method import Method
from folty._match.motifs.catalogue import star_or_pair
from folty._match.motifs.count import count
from folty._match.motifs.request import MotifRequest
from folty._match.problem import Problem
from folty._runtime.context import tuning


class MotifCounter(Method):
    name = "motif"
    summary = "keeps running counts for each vertex and pair, however many edges a window holds"
    indexes = "each pair's edges in time order"

    @staticmethod
    def suits(problem: Problem) -> bool:
        return all(mask is None for mask in (*problem.kept, *problem.eligible))

    @property
    def cost(self) -> float:
        return tuning().triangle_steps_per_edge * len(self.graph)

    def count(self) -> int:
        ties = self.problem.ties
        request = MotifRequest(self.problem.window, ties == "strict", False, by_row=ties == "row", all=True)
        place = request.motifs.index(star_or_pair(self.problem.pattern) or "")
        return int(count(self.graph, request)[place, 0])
