"""Tiles for two edges that meet at a middle vertex, where a row's matches may lie any time apart.

Listing each slice's matches would be quadratic at a hub. So slices send edges: a first leg goes to the class
of its start, and a second leg to each class that reaches it in time. A class is then a tile in which its
starts have all their matches. Starts are classed by the hits that they need, and a class gets no leg to a far
end that has fewer neighbours than that, or fewer legs with a partner.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from folty._execute.tiled.pairs import Pairs
from folty._execute.tiled.parts import Parts, Span, runs_up_to
from folty._execute.tiled.pieces import Held, Job, Piece
from folty._execute.tiled.pool import Call, Parcels, joined
from folty._execute.tiled.stretches import Region, TileSource, VertexClass
from folty._match.problem import Problem
from folty._match.universes import Threshold
from folty._match.wedges.index import leg_counts
from folty._match.wedges.legs import Legs, keep_ends, keep_partnered, partners_marks
from folty._model.edges import Array, offsets, run_starts, sort_order
from folty._model.frozen import frozen
from folty._model.query import W
from folty._runtime.context import tuning

# One slice in this many is looked at first, to see how many second legs each class will get.
_SAMPLED = 8


@frozen
class Wedge:
    start: int
    middle: int
    far: int
    places: tuple[int, int]  # of the first leg and the second
    reach: Span  # where a first leg may lie, from the time of a second

    @staticmethod
    def of(problem: Problem, level: int) -> "Wedge | None":
        """If the pattern is one, and the rows at this level name both its ends."""
        parts, order = problem.pattern.parts, problem.pattern.order
        if problem.query.last != W or len(parts) != 2 or not all(part.is_edge for part in parts):
            return None
        (middle,), ends = parts[0].ends & parts[1].ends, parts[0].ends ^ parts[1].ends
        if max(ends) >= level:
            return None
        universe = problem.universe(W) if level == W else None
        start = universe.owners[0] if universe else min(ends)
        first = 0 if start in parts[0].ends else 1
        earliest = 0 if (1 - first, first) in order else -problem.window
        latest = 0 if (first, 1 - first) in order else problem.window
        return Wedge(start, middle, sum(ends) - start, (first, 1 - first), (earliest, latest))


class _Sides(NamedTuple):
    """A slice's legs, and those of them that it owns. Masks are shared."""

    first: Legs
    second: Legs
    own_first: slice
    own_second: slice


def _sides(held: Held, job: Job, wedge: Wedge, extent: Span) -> _Sides:
    """First legs are owned a little earlier or later than second ones, so the halo has all their partners."""
    piece, sides = Piece(held, job), []
    graph, (problem,) = piece.tile.graph, piece.problems
    for place, end in zip(wedge.places, (wedge.start, wedge.far), strict=True):
        legs = Legs.of(graph, problem.pattern.parts[place].direction_at(end), problem.kept[place])
        for variable, ends in ((end, legs.outer), (wedge.middle, legs.middle)):
            if (eligible := problem.eligible[variable]) is not None:
                legs.kept[:] &= eligible[ends]
        sides.append(legs)

    def owned(legs: Legs, shift: int) -> slice:
        since, until = held.region.owned
        begin, end = np.searchsorted(legs.time, [since + shift, until + shift + 1]).tolist()
        return slice(0 if since == extent[0] else begin, len(legs.time) if until == extent[1] else end)

    return _Sides(sides[0], sides[1], owned(sides[0], sum(wedge.reach)), owned(sides[1], 0))


def _weigh(held: Held, job: Job, wedge: Wedge, extent: Span) -> list[tuple[Array, Array]]:
    """For starts and for far ends: the vertices with owned legs that have a partner, and how many."""
    (first, second, own_first, own_second), found = _sides(held, job, wedge, extent), []
    earliest, latest = wedge.reach
    for legs, others, reach in (
        (first.within(own_first), second, (-latest, -earliest)),
        (second.within(own_second), first, (earliest, latest)),
    ):
        keep_partnered(legs, others, *reach, np.zeros(len(held.vertices), np.uint32))
        counts = leg_counts(legs, legs.outer, len(held.vertices))
        found.append((held.vertices[counts > 0], counts[counts > 0]))
    return found


@frozen
class _Routes:
    wedge: Wedge
    extent: Span
    labels: Array  # each start's class, or -1 if it cannot have enough hits
    served: Array  # for each far end: how many classes, from the first, need no more hits than it can have
    count: int


def _routed(held: Held, job: Job, routes: _Routes, classes: range) -> Iterator[tuple[Array, Array, Array]]:
    """For each class, the positions of its owned first legs and second legs, and the latter's far ends."""
    first, second, own_first, own_second = _sides(held, job, routes.wedge, routes.extent)
    (earliest, latest), vertices = routes.wedge.reach, held.vertices
    # Each class has a bit. The label -1 takes the last entry, which has none.
    bits = np.zeros(routes.count + 1, np.int64)
    bits[classes.start : classes.stop] = 1 << np.arange(len(classes))
    label, served, bits_before = routes.labels[vertices], routes.served[vertices], offsets(bits)
    keep_ends(first, (bits > 0)[label])
    keep_ends(second, served > classes.start)

    reached, seen = np.zeros(len(second.time), np.int64), np.zeros((len(vertices), 3), np.int64)
    partners_marks(
        second.within(own_second), first, (earliest, latest), bits[label], seen, reached[own_second]
    )
    del seen
    keep_partnered(first.within(own_first), second, -latest, -earliest, np.zeros(len(vertices), np.uint32))

    firsts, seconds = np.flatnonzero(first.kept[own_first]) + own_first.start, np.flatnonzero(reached)
    label, fars = label[first.outer[firsts]], second.outer[seconds]
    reached = reached[seconds] & bits_before[served[fars]]
    # An undirected edge is two legs.
    firsts >>= len(first.time) > len(held.edges)
    seconds >>= len(second.time) > len(held.edges)
    fars = vertices[fars]
    for number in classes:
        chosen = np.flatnonzero(reached & bits[number])
        yield firsts[label == number], seconds[chosen], fars[chosen]


def _send(held: Held, job: Job, routes: _Routes, classes: range, shares: list[int]) -> Parcels:
    """A class has a bin for its first legs, and then one for each share of its far ends."""
    found, carried = [], held.carried
    for (firsts, seconds, fars), count in zip(_routed(held, job, routes, classes), shares, strict=True):
        share = fars % count
        found += [firsts, *(seconds[share == number] for number in range(count))]
    return ((number, carried.take(edges)) for number, edges in enumerate(found) if len(edges))


def _count(held: Held, job: Job, routes: _Routes) -> tuple[int, Array]:
    """How many edges the slice owns, and how many second legs it has for each class."""
    every, each = range(routes.count), tuning().classes_at_once
    counts = [
        len(seconds)
        for at in every[::each]
        for _, seconds, _ in _routed(held, job, routes, every[at : at + each])
    ]
    return held.owned.stop - held.owned.start, np.array(counts)


class Router:
    """`slices` are calls that give `Held` ones."""

    def __init__(self, parts: Parts, pairs: Pairs, slices: list[Call], job: Job, wedge: Wedge) -> None:
        self._pool, self._pairs, self._slices, self._problem = parts.pool, pairs, slices, job.problem
        self._edge_count, self._extent, self._job = parts.edge_count, parts.extent, parts.pool.shared(job)
        span = parts.extent[1] - parts.extent[0]
        self._wedge = replace(wedge, reach=(max(wedge.reach[0], -span), min(wedge.reach[1], span)))

    def _useful_legs(self) -> Array:
        """[start or far end, vertex]."""
        calls = [Call(_weigh, held, self._job, self._wedge, self._extent) for held in self._slices]
        totals = np.zeros((2, self._pairs.vertex_count), np.int64)
        for _, both in self._pool.results(calls, "weighing vertices"):
            for total, (vertices, counts) in zip(totals, both, strict=True):
                total[vertices] += counts
        return totals

    def _classed(self, level: int) -> tuple[_Routes, Array]:
        """Also how many first legs each class has."""
        pairs, problem, wedge = self._pairs, self._problem, self._wedge
        needs = np.ones(pairs.vertex_count, np.int32)
        if level == W:
            needs[:] = Threshold(pairs, problem, W).least_hits(wedge.start, slice(None))
        legs, most = self._useful_legs()
        may_hold = legs >= needs
        if needs.max() > 1:
            ends = zip(wedge.places, (wedge.start, wedge.far), strict=True)
            own, far = (pairs.degrees(problem.pattern.parts[p].direction_at(end).flag) for p, end in ends)
            may_hold &= own >= needs
            np.minimum(most, far, out=most)
        starts = np.flatnonzero(may_hold)
        starts = starts[sort_order([needs[starts]])]
        before = offsets(legs[starts])
        first = run_starts(before[:-1] // max(self._pool.task_edges // 2, 1))
        count = int(first.sum())
        labels = np.full(pairs.vertex_count, -1, np.min_scalar_type(-1 - count))
        labels[starts] = np.cumsum(first) - 1
        served = np.searchsorted(needs[starts[first]], most, "right").astype(labels.dtype)
        sizes = np.diff(before[:-1][first], append=before[-1])
        return _Routes(wedge, self._extent, labels, served, count), sizes

    def _second_legs(self, routes: Any) -> Array:
        """An estimate for each class."""
        step = min(_SAMPLED, max(len(self._slices) // self._pool.width, 1))
        sample = [Call(_count, held, self._job, routes) for held in self._slices[step // 2 :: step]]
        seen, counts = zip(*self._pool.in_order(sample, "sampling legs"), strict=True)
        return (np.sum(counts, axis=0) * (self._edge_count / max(sum(seen), 1))).astype(np.int64)

    def tiles(self, level: int) -> tuple[list[TileSource], Array]:
        """Tiles and `Job.labels`."""
        pool, wedge, (routes, firsts) = self._pool, self._wedge, self._classed(level)
        if not routes.count:
            return [], routes.labels
        room, known, tiles = pool.task_edges, pool.shared(routes), []
        seconds = self._second_legs(known)
        left = np.maximum(int(room * tuning().tile_slack) - firsts, (room + 1) // 2)
        shares = (seconds // left + 1).tolist()
        most = int(tuning().legs_per_edge * room) * len(self._slices) + 1
        loads = np.maximum(firsts + seconds, most // (tuning().classes_at_once + 1) + 1)
        for run in runs_up_to(loads.tolist(), most):
            classes = range(routes.count)[run]
            senders = [Call(_send, held, self._job, known, classes, shares[run]) for held in self._slices]
            bins = iter(pool.exchange(senders, len(classes) + sum(shares[run]), "sending legs"))
            for label, count in zip(classes, shares[run], strict=True):
                first_legs = next(bins)
                for share in range(count):
                    way = {wedge.start: VertexClass(label), wedge.far: VertexClass(share, count)}
                    edges = Call(joined, first_legs, next(bins))
                    tiles.append(TileSource(Region(self._extent, self._extent, (way,)), edges))
        return tiles, routes.labels
