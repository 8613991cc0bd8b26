"""Motif instances under Kovanen's rule: at each of their vertices, no other edge lies between their own.

An instance's edges at a vertex are then neighbours in that vertex's timeline. So its last edge determines the
other two: the two before it at either end (a star or a pair), or the one before it at each end (a triangle).
One pass links each edge to those before it, and a second tries the three candidates, whatever the window.

A *stub* is one end of an edge: `2 * edge` at its source, and `2 * edge + 1` at its target.
"""

from itertools import permutations
from typing import NamedTuple

import numpy as np

from folty._index.graph import Graph
from folty._index.slices import TimeSlice, over_slices, time_slices
from folty._match.motifs.catalogue import GRID
from folty._match.motifs.listed import NOBODY, Instances, ListedCounts
from folty._match.motifs.request import MotifRequest
from folty._match.motifs.tally import Tally
from folty._model.edges import Array
from folty._runtime import memory
from folty._runtime.context import tuning
from folty._runtime.jit import inlined, int64, kernel
from folty._runtime.schedule import PerThread

_ORDERS = np.array(list(permutations(range(3))))
_MOST_FOR_AN_EDGE = 3 * len(_ORDERS)
_BYTES_PER_EDGE = 42


class Links(NamedTuple):
    """Of one slice. Edges and stubs count from its first."""

    rank: Array  # for each edge: equal where edges tie, and rising otherwise
    vertex: Array  # for each stub
    before: Array  # the stub before it at its vertex, or -1
    ties_with_next: Array


class Rule(NamedTuple):
    time: Array
    window: int
    within_gap: Array  # for each edge, the first that is at most the gap before it; empty with no gap
    strict: bool
    once: bool  # a set of edges counts once for a motif, in however many orders it fits
    stars: bool  # and pairs
    motifs: Array  # by `_spelling`: the motif's number, and which of u, v and w are reported as those
    orders: Array


@kernel
def link_stubs(source: Array, target: Array, first_stub: int, latest: Array, links: Links) -> None:
    """`latest` has a stub of the network for each vertex. What other slices left there is out of range."""
    for stub in range(2 * len(source)):
        edge = np.uint64(stub >> 1)
        vertex = np.uint32(target[edge] if stub & 1 else source[edge])
        before = latest[vertex] - first_stub
        before = before if 0 <= before < stub else -1
        latest[vertex] = first_stub + stub
        links.vertex[stub], links.before[stub], links.ties_with_next[stub] = vertex, before, False
        if before >= 0 and links.rank[np.uint64(before >> 1)] == links.rank[edge]:
            links.ties_with_next[np.uint64(before)] = True


@inlined
def _has_clear_ends(links: Links, first: int, last: int) -> bool:
    """Whether no further edge at this vertex ties with the first stub or the last."""
    earlier = links.before[first]
    return not (links.ties_with_next[last] or (earlier >= 0 and links.ties_with_next[earlier]))


@inlined
def _are_unbroken(links: Links, first: int, last: int) -> bool:
    return links.before[last] == first and _has_clear_ends(links, first, last)


@inlined
def _leaves_are_unbroken(links: Links, a: int, b: int, c: int) -> bool:
    """Of the far stubs of three edges at one centre."""
    x, y, z = links.vertex[a], links.vertex[b], links.vertex[c]
    if x == y and y == z:
        # Either end of a pair could be the centre, so only its last edge's source is.
        return c & 1 == 1 and links.before[c] == b and links.before[b] == a and _has_clear_ends(links, a, c)
    if x == y:
        return _are_unbroken(links, a, b)
    return (x == z or y == z) and _are_unbroken(links, a if x == z else b, c)


@inlined
def _list_orders(links: Links, rule: Rule, edges: tuple[int, int, int], out: Array, found: int) -> int:
    """Write each order of these edges that the rule on ties admits, and return the new number of rows."""
    (a, b, c), rank, vertex = edges, links.rank, links.vertex
    if len(rule.within_gap) and (a < rule.within_gap[b] or b < rule.within_gap[c]):
        return found
    has_ties = rank[a] == rank[b] or rank[b] == rank[c]
    seen = int64(0)
    for order in range(1 if not has_ties else 0 if rule.strict else len(rule.orders)):
        first, second, third = (
            edges[rule.orders[order, 0]],
            edges[rule.orders[order, 1]],
            edges[rule.orders[order, 2]],
        )
        if rank[first] > rank[second] or rank[second] > rank[third]:
            continue
        u, v, w, spelling = int64(vertex[2 * first]), int64(vertex[2 * first + 1]), int64(NOBODY), int64(0)
        for stub in (2 * second, 2 * second + 1, 2 * third, 2 * third + 1):
            role = 0 if vertex[stub] == u else 1 if vertex[stub] == v else 2
            w, spelling = int64(vertex[stub]) if role == 2 else w, 3 * spelling + role
        motif = rule.motifs[spelling, 0]
        if not (rule.once and seen >> motif & 1):
            seen |= 1 << motif
            out[found, 0], out[found, 1], out[found, 2], out[found, 3] = motif, first, second, third
            for role in range(3):
                out[found, 4 + role] = (u, v, w)[rule.motifs[spelling, 1 + role]]
            found += 1
    return found


@kernel
def list_instances(links: Links, rule: Rule, begin: int, end: int, out: Array) -> int:
    """Write those whose latest edge lies in this range, as motif, edges and players. Return their number."""
    found, oldest = int64(0), int64(0)
    for last in range(begin, end):
        # The oldest stub within the window only moves on, but for its first search.
        if last == begin:
            oldest = 2 * int64(last)
            for power in range(31, -1, -1):
                edge = (oldest >> 1) - (1 << power)
                oldest = (
                    2 * edge if edge >= 0 and rule.time[last] - rule.time[edge] <= rule.window else oldest
                )
        while rule.time[last] - rule.time[oldest >> 1] > rule.window:
            oldest += 2
        at_source, at_target = links.before[2 * last], links.before[2 * last + 1]
        a, b = min(at_source, at_target), max(at_source, at_target)
        if (
            a >= oldest
            and links.before[b ^ 1] == a ^ 1
            and _has_clear_ends(links, a ^ 1, b ^ 1)
            and _has_clear_ends(links, at_source, 2 * last)
            and _has_clear_ends(links, at_target, 2 * last + 1)
        ):
            found = _list_orders(links, rule, (a >> 1, b >> 1, int64(last)), out, found)
        for c in range(2 * last, 2 * last + 2 * rule.stars):
            b = links.before[c]
            a = links.before[b] if b >= oldest else -1
            if (
                a >= oldest
                and _leaves_are_unbroken(links, a ^ 1, b ^ 1, c ^ 1)
                and _has_clear_ends(links, a, c)
            ):
                found = _list_orders(links, rule, (a >> 1, b >> 1, int64(last)), out, found)
    return found


def _motif_table(request: MotifRequest) -> Array:
    """By the roles at the four stubs of the second and third edge, as digits in base 3."""
    table = np.zeros((3, 3, 3, 3, 4), np.int64)
    for place, motif in enumerate(GRID):
        if (name := motif.shape if request.undirected else motif.name) in request.motifs:
            table[*motif.edges[1], *motif.edges[2]] = (
                request.motifs.index(name),
                *(*request.players(place), 2)[:3],
            )
    return table.reshape(-1, 4)


def count_consecutive(
    graph: Graph, request: MotifRequest, gap: int, periods: Array | None, groups: Array | None
) -> Tally:
    """As `count_apart`, with at most `gap` ticks from one edge to the next."""
    (fitted, window), edges, block = graph.fitted(request.window), graph.edges, tuning().slice_edges
    within_gap = graph.first_at(-gap) if gap < request.window else np.zeros(0, np.int32)
    listed = ListedCounts(graph, request, periods, groups, np.uint32 if request.per == "edge" else np.int64)
    motifs, latest = _motif_table(request), PerThread(lambda: np.full(graph.vertex_count, -1))
    rows = PerThread(lambda: np.empty((_MOST_FOR_AN_EDGE * block, 7), np.int32))

    def work(piece: TimeSlice) -> None:
        held, stubs = slice(piece.lo, piece.hi), 2 * (piece.hi - piece.lo)
        memory.require(
            _BYTES_PER_EDGE * stubs // 2, "Counting motifs", "Shorten the window, or raise --memory."
        )
        time = rank = fitted.edges.time[held]
        if request.by_row:
            rank = np.arange(len(time)) if edges.tie_rank is None else edges.tie_rank[held].astype(np.int64)
        links = Links(rank, np.empty(stubs, np.int32), np.empty(stubs, np.int64), np.empty(stubs, bool))
        link_stubs(edges.source[held], edges.target[held], 2 * piece.lo, latest.get(), links)
        flags = request.strict, request.undirected, request.all
        rule = Rule(time, window, within_gap[held] - np.int32(piece.lo), *flags, motifs, _ORDERS)
        for begin in range(piece.begin - piece.lo, piece.end - piece.lo, block):
            count = list_instances(links, rule, begin, min(begin + block, piece.end - piece.lo), rows.get())
            found = rows.get()[:count].T
            found[1:4] += piece.lo
            listed.add(Instances(found[0], found[1:4], found[4:]))

    for _ in over_slices(work, time_slices(fitted.edges.time, (-window, 0)), "counting motifs"):
        pass
    return listed.tally()
