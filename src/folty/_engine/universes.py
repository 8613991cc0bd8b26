"""Who is in a universe, and how large it is."""

import numpy as np

from folty._engine.plan import Plan, other_end, required
from folty._index import neighbours
from folty._index.graph import Graph, codes
from folty._index.timelines import Timeline
from folty._model.edges import Array, offsets, run_starts, sort_order
from folty._model.query import U, V, W
from folty._model.rows import Rows, pair_keys
from folty._runtime.schedule import PerThread, cost_blocks, gather


def in_universe(graph: Graph, plan: Plan, variable: int, rows: Rows) -> Rows:
    """Keep the matches whose vertex for this variable is allowed, and lies in its universe."""
    allowed = plan.allowed[variable]
    if allowed is not None:
        rows = rows.where(allowed[rows.vertex(variable)])
    for owner, flags in plan.conditions(variable).items():
        rows = rows.where(graph.are_neighbours(rows.vertex(owner), rows.vertex(variable), flags))
    return rows


class WitnessUniverse:
    """The size of w's universe, and the hits that it calls for."""

    def __init__(self, graph: Graph, plan: Plan) -> None:
        self._graph, self._plan = graph, plan
        self._universe = universe = plan.universe(W)
        # Where one variable's whole history settles the size, it is known before any match.
        self.owner: int | None = None
        if universe and len(universe.owners) == 1 and not plan.query.during:
            self.owner = universe.owners[0]
            self._degrees = graph.degrees(universe.flags(self.owner), plan.allowed[W])

    def least_size(self, vertices: Array | slice) -> Array:
        """A lower bound for every pair with this owner."""
        assert self._universe and self.owner is not None
        return self._degrees[vertices] - (other_end(self.owner) in self._universe.minus)

    def least_hits(self, variable: int, vertices: Array | slice) -> Array | int:
        """The fewest hits that can hold, knowing only who plays this variable."""
        return required(
            self._plan.quantifier(W), self.least_size(vertices) if variable == self.owner else None
        )

    def holding(self, rows: Rows) -> Rows:
        """Add `size` to rows that have `hits`, and keep those for which w's quantifier holds."""
        quantifier = self._plan.quantifier(W)
        rows = rows.where(rows["hits"] >= required(quantifier, None))
        if self._universe is None:
            return rows
        rows = rows.add(size=self._sizes(rows) if len(rows) else np.zeros(0, np.int32))
        return rows.where(rows["hits"] >= required(quantifier, rows["size"]))

    def _sizes(self, rows: Rows) -> Array:
        graph, plan, universe = self._graph, self._plan, self._universe
        assert universe
        allowed = plan.allowed[W]
        if len(universe.owners) == 2:
            return _shared_sizes(graph, rows, (universe.flags(U), universe.flags(V)), graph.mask(allowed))
        direction, owner = universe.sets[0]
        vertices, others = rows.vertex(owner), rows.vertex(other_end(owner))
        left_out = other_end(owner) in universe.minus
        if plan.query.during:
            windows = Rows(vertex=vertices, edge=rows["edge"], ignored=others if left_out else others * 0 - 1)
            return distinct_in_windows(graph, graph.timeline(direction), windows, plan.reach(), allowed)
        sizes = self._degrees[vertices]
        if left_out:
            flags = universe.flags(owner)
            implied = plan.pattern.implies(owner, other_end(owner), flags)
            inside = True if implied else graph.are_neighbours(vertices, others, flags)
            sizes -= inside & (True if allowed is None else allowed[others])
        return sizes


def distinct_in_windows(
    graph: Graph, timeline: Timeline, windows: Rows, reach: tuple[int, int], allowed: Array | None
) -> Array:
    """How many neighbours but `ignored` each `vertex` has within reach of the time of its `edge`."""
    time, mask = graph.edges.time, graph.mask(allowed)
    now = time[windows["edge"]]
    begin, end = np.searchsorted(time, now + reach[0]), np.searchsorted(time, now + reach[1], "right")
    order = sort_order([windows["vertex"], windows["edge"]])
    vertex = codes(windows["vertex"][order])
    sizes = np.empty(len(order), np.int32)
    inside = PerThread(lambda: np.zeros(graph.vertex_count, np.int32))

    def count(block: slice) -> None:
        own = order[block]
        part = neighbours.Windows(vertex[block], begin[own], end[own], codes(windows["ignored"][own]))
        counts = np.empty(len(own), np.int32)
        neighbours.count_in_windows(timeline, part, mask, inside.get(), counts)
        sizes[own] = counts

    # Blocks end where a vertex does, so that no window is filled twice.
    firsts = np.append(np.flatnonzero(run_starts(vertex)), len(vertex))
    gather(
        count, [slice(firsts[b.start], firsts[b.stop]) for b in cost_blocks(firsts, 2**18)], "sliding windows"
    )
    return sizes


def _shared_sizes(graph: Graph, rows: Rows, flags: tuple[int, int], allowed: Array) -> Array:
    """Marking the busier end of each pair and scanning the other keeps the total within O(m α)."""
    index = graph.neighbours()
    degree = np.diff(index.start)
    sizes = np.empty(len(rows), np.int32)
    mark = PerThread(lambda: np.zeros(graph.vertex_count, bool))

    def count(chosen: Array, busier: int) -> None:
        keys = pair_keys(rows.vertex(busier)[chosen], rows.vertex(other_end(busier))[chosen])
        keys, inverse = np.unique(keys, return_inverse=True)
        marked, scanned = codes(keys >> 32), codes(keys & 0xFFFFFFFF)
        wanted = np.array([flags[busier], flags[other_end(busier)]], np.uint8)
        counts = np.empty(len(keys), np.int32)
        gather(
            lambda b: neighbours.count_shared(
                index, marked[b], scanned[b], wanted, allowed, mark.get(), counts[b]
            ),
            cost_blocks(offsets(degree[scanned]), 2**24),
            "counting shared neighbours",
        )
        sizes[chosen] = counts[inverse]

    u_is_busier = degree[rows["u"]] >= degree[rows["v"]]
    count(u_is_busier, U)
    count(~u_is_busier, V)
    return sizes
