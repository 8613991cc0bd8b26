"""A single edge under `during`: every edge opens a window, and most windows have too few edges to hold."""

import math
from decimal import Decimal

import numpy as np

from folty._index.timelines import LOW_HALF, Timeline
from folty._match.method import Cutoff, Method, Task, ready
from folty._match.problem import Problem
from folty._match.universes import distinct_in_windows, required
from folty._model import expressions as sql
from folty._model.edges import Array
from folty._model.query import U, V
from folty._model.rows import Rows
from folty._runtime.context import tuning
from folty._runtime.jit import kernel
from folty._runtime.schedule import cost_blocks, gather


@kernel
def _crowded(lists: Timeline, by_other: bool, window_end: Array, least: int, found: Array) -> int:
    """Write the list and position of each entry whose window holds `least` of that list, or of its pair."""
    count = 0
    for owner in range(len(lists.start) - 1):
        for at in range(lists.start[owner], lists.start[owner + 1] - least + 1):
            first, last = lists.entry[np.uint64(at)], lists.entry[np.uint64(at + least - 1)]
            if by_other and first >> 32 != last >> 32:
                continue
            first, last = (first & LOW_HALF, last & LOW_HALF) if by_other else (first >> 32, last >> 32)
            found[0, count], found[1, count] = owner, at
            count += last < window_end[np.uint64(first)]
    return count


def _fewest_edges(problem: Problem) -> int:
    """What an item of `having` such as `count(pay) >= 3` asks of every window."""
    clauses, fewest = problem.query.clauses, 1
    counts = {one.name for one in clauses.aggregates if one.function == "count"}
    for item in sql.conjuncts(clauses.having) if clauses.having and problem.schema.level else ():
        match item:
            case sql.Comparison(">=" | "=" | ">", sql.Column(_, name), sql.Literal(Decimal() as n)) if (
                name in counts
            ):
                fewest = max(fewest, math.floor(n) + 1 if item.operator == ">" else math.ceil(n))
    return min(fewest, 2**31)


class Fan(Method):
    name = "fan"
    summary = "slides a window along each vertex's edges, and looks only at those with enough edges"
    indexes = "each vertex's edges in time order"

    @staticmethod
    def supports(problem: Problem) -> bool:
        query, parts = problem.query, problem.pattern.parts
        is_plain = (
            len(parts) == 1 and parts[0].is_edge and not query.clauses.compares and not query.conditions(V)
        )
        has_windows = query.during and (problem.schema.windows or V in query.thresholds)
        return is_plain and has_windows and Method.level(problem) >= V

    @property
    def cost(self) -> float:
        return len(self.graph)

    def tasks(self, cutoff: Cutoff) -> list[Task]:
        graph, problem, of_pairs = self.graph, self.problem, self.level(self.problem) > V
        direction, ends = problem.pattern.parts[0].direction_at(U), graph.first_at(problem.window + 1)
        lists = (graph.by_other_end if of_pairs else graph.timeline)(direction, problem.kept[0])
        least = max(_fewest_edges(problem), 1 if of_pairs else int(required(problem.quantifier(V), None)))
        starts = graph.first_at(0)

        def windows(block: slice) -> Rows:
            some = Timeline(lists.start[block.start : block.stop + 1], lists.entry)
            found = np.empty((2, some.start[-1] - some.start[0]), np.int64)
            owner, at = found[:, : _crowded(some, of_pairs, ends, least, found)]
            halves = lists.entry[at] >> 32, lists.entry[at] & LOW_HALF
            v, edge = halves if of_pairs else halves[::-1]
            rows = Rows(u=(owner + block.start).astype(np.int32), v=v.astype(np.int32), start=starts[edge])
            for variable, mask in enumerate(problem.eligible):
                rows = rows if mask is None else rows.where(mask[rows.vertex(variable)])
            rows = rows if of_pairs else rows.without("v")
            return rows.where(rows.starts(*rows.columns))

        blocks = gather(windows, cost_blocks(lists.start, tuning().task_edges), "searching")
        if of_pairs:
            return [task for rows in blocks for task in ready(rows)]
        rows = Rows.join(blocks)
        nobody = np.zeros((len(rows), 0), np.int32)
        asked = Rows(vertex=rows["u"], begin=rows["start"], end=ends[rows["start"]], ignored=nobody)
        return ready(rows.add(hits=distinct_in_windows(graph, lists, asked, problem.eligible[V])))
