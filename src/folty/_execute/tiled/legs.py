"""Tiles for two edges that meet at a middle vertex, where a row's matches may lie any time apart.

Listing each slice's matches would be quadratic at a hub. So slices send edges: a first leg goes to the class
of its start, and a second leg to each class that reaches it in time. A class is then a tile in which its
starts have all their matches. Starts are classed by the hits that they need, and a class gets no leg to a far
end that has fewer neighbours than that.
"""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from folty._execute.tiled.pairs import Pairs
from folty._execute.tiled.parts import Span
from folty._execute.tiled.pieces import Held, Job, Piece
from folty._execute.tiled.pool import Call, Parcels, Pool, addressed, joined
from folty._execute.tiled.stretches import Class, Region, TileSource
from folty._index.graph import owners
from folty._index.seek import rank_entries
from folty._index.timelines import LOW_HALF
from folty._match.problem import Problem
from folty._match.universes import Threshold
from folty._model.edges import Array, offsets, run_starts, sort_order, spread
from folty._model.query import W
from folty._model.rows import Rows

# One slice in this many is looked at first, to see how many second legs each class will get.
_SAMPLED = 8


@dataclass(frozen=True)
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


@dataclass(frozen=True)
class _Routes:
    wedge: Wedge
    labels: Array  # each start's class, or -1 if it cannot have enough hits
    least: Array  # the fewest hits that a start of each class needs
    most: Array  # the most hits that each far end can have
    shares: Array  # into how many each class's second legs are cut, by their far ends

    @property
    def first_bins(self) -> Array:
        """Of each class: that of its first legs, which those of its second legs follow."""
        return offsets(self.shares + 1)


def _routed(held: Held, job: Job, routes: _Routes) -> list[tuple[int, Array]]:
    """The positions of the owned edges that go to each bin."""
    piece, wedge, vertices, owned = Piece(held, job), routes.wedge, held.vertices, held.owned
    graph, (problem,) = piece.tile.graph, piece.problems
    if not len(graph):
        return []
    first, second = (
        graph.timeline(problem.pattern.parts[place].direction_at(wedge.middle), problem.kept[place])
        for place in wedge.places
    )
    labels = np.where(graph.mask(problem.eligible[wedge.start]), routes.labels[vertices], -1)
    legs = Rows(middle=owners(first.start), label=labels[first.entry & LOW_HALF])
    legs = legs.add(edge=(first.entry >> 32).astype(np.int32))
    legs = legs.where((legs["label"] >= 0) & graph.mask(problem.eligible[wedge.middle])[legs["middle"]])

    def second_leg_at(offset: int) -> Array:
        keys = graph.first_at(offset)[legs["edge"]].clip(owned.start, owned.stop).astype(np.int64) << 32
        rank_entries(second.start, second.entry, legs["middle"], keys)
        return keys.astype(np.int32)

    begin, end = second_leg_at(-wedge.reach[1]), second_leg_at(1 - wedge.reach[0])
    edge, bins, (since, until) = legs["edge"], routes.first_bins, held.region.owned
    # A first leg whose window leaves the slice may meet a second one elsewhere.
    inside = held.positions((min(since + wedge.reach[1], until + 1), max(until + wedge.reach[0], since - 1)))
    is_useful = (begin < end) | (edge < inside.start) | (edge >= inside.stop)
    sent = legs.where(is_useful & (owned.start <= edge) & (edge < owned.stop))
    found = [(int(bins[n]), some["edge"]) for n, some in addressed(sent.select(["edge"]), sent["label"])]

    far = (second.entry & LOW_HALF).astype(np.int32)
    most = np.where(graph.mask(problem.eligible[wedge.far]), routes.most[vertices], 0)[far]
    order = np.flatnonzero(begin < end)
    order = order[sort_order([legs["label"][order]])]
    label = legs["label"][order]
    for a, b in pairwise([*np.flatnonzero(run_starts(label)).tolist(), len(order)]):
        # A class's ranges only move forward, so each need only be cut at the end of the one before.
        number, lo, hi = int(label[a]), begin[order[a:b]], end[order[a:b]]
        lo[1:] = np.maximum(lo[1:], hi[:-1])
        reached = spread(lo, hi)[1]
        reached = reached[most[reached] >= routes.least[number]]
        share = vertices[far[reached]] % int(routes.shares[number])
        parcels = addressed(Rows(edge=(second.entry[reached] >> 32).astype(np.int32)), share)
        found += [(int(bins[number]) + 1 + n, some["edge"]) for n, some in parcels]
    return found


def _send(held: Held, job: Job, routes: _Routes) -> Parcels:
    return [(number, held.carried.take(np.sort(edges))) for number, edges in _routed(held, job, routes)]


def _count(held: Held, job: Job, routes: _Routes) -> tuple[int, Array]:
    """How many edges the slice owns, and how many of them go to each bin."""
    counts = np.zeros(routes.first_bins[-1], np.int64)
    for number, edges in _routed(held, job, routes):
        counts[number] = len(edges)
    return held.owned.stop - held.owned.start, counts


def _classed(pairs: Pairs, problem: Problem, level: int, wedge: Wedge, room: int) -> _Routes:
    parts, ends = problem.pattern.parts, (wedge.start, wedge.far)
    outward = [parts[place].direction_at(end) for place, end in zip(wedge.places, ends, strict=True)]
    needs = np.ones(pairs.vertex_count, np.int32)
    if level == W:
        needs[:] = Threshold(pairs, problem, W).least_hits(wedge.start, slice(None))
    own, most = (pairs.degrees(way.flag) if needs.max() > 1 else needs for way in outward)
    legs = pairs.edge_counts(outward[0])
    starts = np.flatnonzero((own >= needs) & (legs > 0) & pairs.mask(problem.eligible[wedge.start]))
    starts = starts[sort_order([needs[starts]])]
    first = run_starts(offsets(legs[starts])[:-1] // max(room, 1))
    labels = np.full(pairs.vertex_count, -1, np.int32)
    labels[starts] = np.cumsum(first) - 1
    return _Routes(wedge, labels, needs[starts[first]], most, np.ones(int(first.sum()), np.int64))


def tiles_by_start(
    pool: Pool, pairs: Pairs, slices: list[Call], job: Job, level: int, wedge: Wedge, whole: tuple[int, Span]
) -> tuple[list[TileSource], Array]:
    """Tiles and `Job.labels`, from calls that give `Held` slices, and the edge count and extent."""
    (edge_count, extent), room, shared = whole, pool.task_edges, pool.shared(job)
    routes = _classed(pairs, job.problem, level, wedge, room // 2)
    if not len(routes.least):
        return [], routes.labels
    step, known = min(_SAMPLED, max(len(slices) // pool.width, 1)), pool.shared(routes)
    sample = [Call(_count, held, shared, known) for held in slices[step // 2 :: step]]
    seen, counts = map(sum, zip(*pool.in_order(sample, "sampling legs"), strict=True))
    firsts, seconds = (counts * (edge_count / max(seen, 1))).reshape(-1, 2).T  # type: ignore[attr-defined]
    routes = replace(routes, shares=(seconds // np.maximum(room - firsts, room / 2)).astype(np.int64) + 1)
    known, first_bins = pool.shared(routes), routes.first_bins.tolist()
    bins = pool.exchange(
        [Call(_send, held, shared, known) for held in slices], first_bins[-1], "sending legs"
    )
    return [
        TileSource(
            Region(extent, extent, ({wedge.start: Class(label), wedge.far: Class(share, count)},)),
            Call(joined, bins[first_bins[label]], bins[first_bins[label] + 1 + share]),
        )
        for label, count in enumerate(routes.shares.tolist())
        for share in range(count)
    ], routes.labels
