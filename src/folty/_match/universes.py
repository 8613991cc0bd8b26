"""Who is in a universe, how large it is, and how many hits that calls for."""

import math
import threading
from fractions import Fraction

import numpy as np

from folty._index import neighbours
from folty._index.graph import Graph
from folty._index.neighbourhoods import Neighbourhoods
from folty._index.seek import codes, rank_entries
from folty._index.timelines import LOW_HALF, Timeline
from folty._match.problem import Problem
from folty._match.windows import window_of
from folty._model.edges import Array, offsets, run_starts, sort_order, spread
from folty._model.query import Quantifier
from folty._model.rows import Rows, pair_keys
from folty._runtime import memory
from folty._runtime.context import tuning
from folty._runtime.schedule import PerThread, cost_blocks, gather, task_steps


def required(quantifier: Quantifier, size: Array | None) -> Array | int:
    """max(K, ceil(share * size)), exactly."""
    least = min(quantifier.atleast, 2**31 - 1)  # no universe is larger, and this fits every dtype in use
    share: Fraction = quantifier.share
    if size is None or not share or quantifier.weight:
        return least
    if share.denominator < 2**31:
        return np.maximum(-(size.astype(np.int64) * -share.numerator // share.denominator), least)
    sizes, inverse = np.unique(size, return_inverse=True)
    return np.array([max(math.ceil(share * int(s)), least) for s in sizes], np.int64)[inverse]


def in_universe(network: Neighbourhoods, problem: Problem, variable: int, rows: Rows) -> Rows:
    """Keep the matches whose vertex for this variable is eligible, and lies in its universe."""
    if (eligible := problem.eligible[variable]) is not None:
        rows = rows.where(eligible[rows.vertex(variable)])
    for owner, flags in problem.query.conditions(variable).items():
        rows = rows.where(network.are_neighbours(rows.vertex(owner), rows.vertex(variable), flags))
    return rows


def is_windowed(problem: Problem, variable: int) -> bool:
    return problem.query.during and variable == problem.query.last


class Threshold:
    """What is known of a threshold before any match: most, where one vertex's history settles it."""

    def __init__(self, network: Neighbourhoods, problem: Problem, variable: int) -> None:
        self._quantifier, universe = problem.quantifier(variable), problem.universe(variable)
        self.owner: int | None = None
        if universe and len(universe.owners) == 1 and not is_windowed(problem, variable):
            self.owner, self._taken_out = universe.owners[0], len(universe.taken_out)
            self._degrees = network.degrees(universe.flags(self.owner), problem.allowed[variable])

    def least_size(self, vertices: Array | slice) -> Array:
        """A lower bound for every row with this owner."""
        return self._degrees[vertices] - self._taken_out

    def least_hits(self, variable: int, vertices: Array | slice) -> Array | int:
        """The fewest hits that can hold, knowing only who plays this variable."""
        return required(self._quantifier, self.least_size(vertices) if variable == self.owner else None)


class Sizes:
    """Of one variable's universe over the whole span, for rows that name the variables before it."""

    def __init__(self, network: Neighbourhoods, problem: Problem, variable: int) -> None:
        universe = problem.universe(variable)
        assert universe
        self._network, self._pattern, self._universe = network, problem.pattern, universe
        self._allowed = problem.allowed[variable]
        if len(universe.owners) == 1:
            self._degrees = network.degrees(universe.flags(universe.owners[0]), self._allowed)

    def __call__(self, rows: Rows) -> Array:
        universe = self._universe
        if len(universe.owners) > 2:
            return np.bincount(self.members(rows)["solution"], minlength=len(rows))
        first, *second = universe.owners
        sizes = self._shared(rows, first, *second) if second else self._degrees[rows.vertex(first)]
        for variable in universe.taken_out:
            unproven = [
                o for o in universe.owners if not self._pattern.implies(o, variable, universe.flags(o))
            ]
            sizes -= self._inside(rows, rows.vertex(variable), unproven)
        return sizes

    def _inside(self, rows: Rows, vertices: Array, owners: list[int]) -> Array:
        inside = np.ones(len(rows), bool) if self._allowed is None else self._allowed[vertices]
        for owner in owners:
            inside &= self._network.are_neighbours(rows.vertex(owner), vertices, self._universe.flags(owner))
        return inside

    def members(self, rows: Rows) -> Rows:
        """`solution`, a position in `rows`, and as `witness` each member of its universe."""
        index, universe = self._network.neighbours(), self._universe
        owners = np.stack([rows.vertex(owner) for owner in universe.owners])
        smallest = np.take_along_axis(owners, np.diff(index.start)[owners].argmin(axis=0)[None], axis=0)[0]
        begin, end = index.start[smallest], index.start[smallest + 1]
        memory.require(64 * int((end - begin).sum()), "Listing the universes", memory.ASK_FOR_LESS)
        row, position = spread(begin, end)
        rows, members = rows.take(row), index.other[position]
        inside = self._inside(rows, members, universe.owners)
        for variable in universe.taken_out:
            inside &= members != rows.vertex(variable)
        return Rows(solution=row[inside], witness=members[inside])

    def _shared(self, rows: Rows, first: int, second: int) -> Array:
        """Marking the busier end of each pair and scanning the other keeps the total within O(m α)."""
        network = self._network
        index, allowed = network.neighbours(), network.mask(self._allowed)
        degree = np.diff(index.start)
        sizes = np.empty(len(rows), np.int32)
        mark = PerThread(lambda: np.zeros(network.vertex_count, bool))

        def count(chosen: Array, *ends: int) -> None:
            keys = pair_keys(*(rows.vertex(end)[chosen] for end in ends))
            keys, inverse = np.unique(keys, return_inverse=True)
            marked, scanned = codes(keys >> 32), codes(keys & 0xFFFFFFFF)
            wanted = np.array([self._universe.flags(end) for end in ends], np.uint8)
            counts, cost = np.empty(len(keys), np.int32), offsets(degree[scanned])
            gather(
                lambda b: neighbours.count_shared(
                    index, marked[b], scanned[b], wanted, allowed, mark.get(), counts[b]
                ),
                cost_blocks(cost, task_steps(int(cost[-1]))),
                "counting shared neighbours",
            )
            sizes[chosen] = counts[inverse]

        first_is_busier = degree[rows.vertex(first)] >= degree[rows.vertex(second)]
        count(first_is_busier, first, second)
        count(~first_is_busier, second, first)
        return sizes


def members_in_windows(graph: Graph, problem: Problem, rows: Rows) -> Rows:
    """`solution`, a position in `rows`, and as `witness` each member of the last variable's universe."""
    universe = problem.universe(problem.query.last)
    assert universe
    (direction, owner), allowed = universe.sets[0], graph.mask(problem.allowed[-1])
    timeline = graph.timeline(direction)
    begin, end = (bound.astype(np.int64) << 32 for bound in window_of(graph, problem, rows))
    for keys in (begin, end):
        rank_entries(timeline.start, timeline.entry, codes(rows.vertex(owner)), keys)
    memory.require(64 * int((end - begin).sum()), "Listing the universes", memory.ASK_FOR_LESS)
    row, position = spread(begin, end)
    members = timeline.entry[position] & LOW_HALF
    inside = allowed[members]
    for variable in universe.taken_out:
        inside &= members != rows.vertex(variable)[row]
    return Rows(solution=row[inside], witness=members[inside]).distinct()


def distinct_in_windows(graph: Graph, timeline: Timeline, windows: Rows, allowed: Array | None) -> Array:
    """How many neighbours but those `ignored` each `vertex` has, on edges from `begin` to before `end`."""
    mask, order = graph.mask(allowed), sort_order([windows["vertex"], windows["begin"]])
    vertex = codes(windows["vertex"][order])
    sizes = np.empty(len(order), np.int32)
    scratch = graph.index("scratch", 0, threading.local)  # clearing it for each block of rows would cost most

    def count(block: slice) -> None:
        own = order[block]
        begin, end = (windows[name][own].astype(np.int64) for name in ("begin", "end"))
        counts = np.empty(len(own), np.int32)
        part = neighbours.Windows(vertex[block], begin, end, codes(windows["ignored"][own]))
        if not hasattr(scratch, "inside"):
            scratch.inside = np.zeros(graph.vertex_count, np.int32)
        neighbours.count_in_windows(timeline, part, mask, scratch.inside, counts)
        sizes[own] = counts

    # Blocks end where a vertex does, so that no window is filled twice.
    firsts = np.append(np.flatnonzero(run_starts(vertex)), len(vertex))
    blocks = [slice(firsts[b.start], firsts[b.stop]) for b in cost_blocks(firsts, tuning().task_edges)]
    gather(count, blocks, "sliding windows")
    return sizes
