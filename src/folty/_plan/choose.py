"""The only place that picks methods. A plan is a method that has been given its graph and problem."""

from folty._index.graph import Graph
from folty._match.band.method import BandJoin
from folty._match.cycles.method import Cycles
from folty._match.extend.method import Extend
from folty._match.fan.method import Fan
from folty._match.instances.method import Instances
from folty._match.method import Method, work_in_words
from folty._match.motifs.method import MotifCounter
from folty._match.problem import Problem
from folty._match.sequences.method import Sequences
from folty._match.slide.method import Slide
from folty._match.triangles.method import Triangles
from folty._match.wedges.method import Wedges
from folty._match.window_scan.method import WindowScan
from folty._runtime.context import tuning

# `extend` answers every query. These are quicker, or keep a bound, wherever they apply.
SHORTCUTS: tuple[type[Method], ...] = (
    WindowScan,
    Triangles,
    Slide,
    Wedges,
    Instances,
    Fan,
    BandJoin,
    Sequences,
    MotifCounter,
    Cycles,
)


def _candidates(problem: Problem) -> list[type[Method]]:
    """All find rows at the same level."""
    every: list[type[Method]] = [*SHORTCUTS, Extend]
    able = [method for method in every if method.supports(problem)]
    return [method for method in able if method.name == tuning().method] or able[:-1] or able


def level_found(problem: Problem) -> int:
    """How many variables are named by the rows that this problem's method finds, on any graph."""
    return _candidates(problem)[0].level(problem)


def choose(graph: Graph, problem: Problem) -> Method:
    plans = [method(graph, problem) for method in _candidates(problem)]
    return plans[0] if len(plans) == 1 else min(plans, key=lambda plan: plan.cost())


def describe(plan: Method) -> list[str]:
    return [
        f"Method: {plan.name}, which {plan.summary}.",
        f"Indexes: {'; '.join(plan.indexes())}.",
        f"Estimated work on {len(plan.graph):,} edges: {work_in_words(plan.cost())}.",
    ]
