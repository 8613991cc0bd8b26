"""Instances: every choice of temporal edges that matches, counted or streamed."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import permutations

import numpy as np

from folty._engine.plan import Plan
from folty._engine.search import search
from folty._engine.shared_window import pattern_lists
from folty._index.graph import Graph, owners
from folty._index.timelines import Lists
from folty._match.instances import kernels
from folty._model.edges import Array
from folty._model.query import Direction
from folty._model.rows import Rows
from folty._runtime.context import current, using
from folty._runtime.progress import progress
from folty._runtime.schedule import gather

BLOCK_ROWS = 2**17


def count(graph: Graph, plan: Plan) -> int:
    """The graph and plan are fitted."""
    unrestricted = all(mask is None for mask in plan.allowed) and not any(map(plan.conditions, range(3)))
    if len(plan.pattern.edges) == 2 and unrestricted:
        return _count_paths(graph, plan)
    tasks = search(graph, plan)
    return sum(
        gather(
            lambda task: sum(_count(plan, pattern_lists(graph, plan, b)) for b in task()), tasks, "counting"
        )
    )


def _count(plan: Plan, lists: list[Lists]) -> int:
    rule = plan.ring(0)[2]
    if len(lists) == 2:
        counts = np.empty(len(lists[0].begin), np.int64)
        kernels.count_two(lists[0], lists[1], rule.to_p, -rule.to_t, counts)
        return (int((counts >> 31).sum()) << 31) + int((counts & 2**31 - 1).sum())
    total = 0
    for a, b, c in [(0, 1, 2)] if plan.pattern.ordered else permutations(range(3)):
        # In any order, equal times count under the one order that lists them as the pattern does.
        gaps = (rule.to_p, rule.to_q) if plan.pattern.ordered else (int(a > b), int(b > c))
        high, low = kernels.count_three((lists[a], lists[b], lists[c]), (*gaps, -plan.window))
        total += (high << 62) + low
    return total


def _count_paths(graph: Graph, plan: Plan) -> int:
    """All pairs of legs at each middle, less those that lead to the same vertex: no triple is listed."""
    edges = plan.pattern.edges
    (middle,) = edges[0].ends & edges[1].ends
    directions: list[Direction] = [edge.direction_at(middle) for edge in edges]
    timelines = map(graph.timeline, directions)
    whole = [Lists(graph.edges.time[t.entry >> 32], t.start[:-1], t.start[1:]) for t in timelines]
    index = graph.neighbours()
    middles: Array = owners(index.start)
    return _count(plan, whole) - _count(
        plan, [graph.times_between(middles, index.other, d) for d in directions]
    )


def stream(graph: Graph, plan: Plan) -> Iterator[Rows]:
    """Blocks of u, v, w and `edge0`, `edge1`..., up to the plan's limit. The graph and plan are fitted."""
    # One thread's blocks, whatever the setting, keep the order fixed.
    with using(replace(current(), threads=1)):
        tasks = search(graph, plan)
    left = plan.limit
    with progress("listing instances", len(tasks)) as advance:
        for task in tasks:
            for block in (block for triples in task() for block in _instances(graph, plan, triples)):
                yield block.take(slice(left))
                left = None if left is None else left - len(block)
                if left is not None and left <= 0:
                    return
            advance()


def _instances(graph: Graph, plan: Plan, triples: Rows) -> Iterator[Rows]:
    edges = plan.pattern.edges
    lists = pattern_lists(graph, plan, triples)
    gap = plan.ring(0)[2].to_p
    state = np.zeros(4, np.int64)
    while state[0] < len(triples):
        out = np.empty((4, BLOCK_ROWS), np.int64)
        found = kernels.list_instances(
            (lists[0], lists[1], lists[-1]), len(edges), gap, plan.window, state, out
        )
        contacts = (graph.contacts(edge.direction_at(edge.source)) for edge in edges)
        chosen = {f"edge{i}": c.edge[out[i + 1, :found]] for i, c in enumerate(contacts)}
        yield triples.take(out[0, :found]).add(**chosen)
