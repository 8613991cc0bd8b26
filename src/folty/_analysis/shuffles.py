"""Ways to shuffle edges. Each gives a function from a random generator to one shuffled network."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from folty._model.edges import Array, Edges, distinct, run_starts, sort_order
from folty._model.rows import pair_keys


class Shuffled(NamedTuple):
    edges: Edges
    origin: Array  # each edge's position in the original, whose other columns it keeps


Draw = Callable[["np.random.Generator"], Shuffled]  # in quotes, as NumPy imports that module on first use


def _dealt(edges: Edges, order: Array) -> Shuffled:
    """The edges in this order, on the times as they stand."""
    return Shuffled(replace(edges, source=edges.source[order], target=edges.target[order]), order)


def _retimed(edges: Edges, ticks: Array) -> Shuffled:
    """The same edges, each at its new time."""
    wide, time = (None, ticks) if edges.wide_ticks is None else np.unique(ticks, return_inverse=True)
    order = sort_order([time])
    return Shuffled(replace(edges, time=time, wide_ticks=wide, tie_rank=None).take(order), order)


def _turned(edges: Edges, upward: Array) -> Edges:
    """Each from the lower of its ends to the higher, or else the other way."""
    low, high = np.minimum(edges.source, edges.target), np.maximum(edges.source, edges.target)
    return replace(edges, source=np.where(upward, low, high), target=np.where(upward, high, low))


def _pairs(edges: Edges) -> tuple[Array, Array]:
    """The first edge of each unordered pair, and the number of each edge's pair."""
    keys = pair_keys(np.minimum(edges.source, edges.target), np.maximum(edges.source, edges.target))
    return np.unique(keys, return_index=True, return_inverse=True)[1:]


def _inside(groups: Array, random: np.random.Generator) -> Array:
    """A random order that leaves these sorted numbers sorted."""
    order = random.permutation(len(groups))
    return order[sort_order([groups[order]])]


def times(edges: Edges) -> Draw:
    """Deal all the times out again among the edges."""
    return lambda random: _dealt(edges, random.permutation(len(edges)))


def local(edges: Edges, block: Array) -> Draw:
    """Deal the times of each block out again among its edges."""
    return lambda random: _dealt(edges, _inside(block, random))


def timelines(edges: Edges, two_sided: bool) -> Draw:
    """Give each pair another's whole conversation, either way round unless the ends are of two sides."""
    (first, pair), upward = _pairs(edges), edges.source < edges.target

    def draw(random: np.random.Generator) -> Shuffled:
        moved = _dealt(edges, random.permutation(first)[pair]).edges
        if not two_sided:
            moved = _turned(moved, upward ^ random.integers(0, 2, len(first), bool)[pair])
        return Shuffled(moved, np.arange(len(edges)))

    return draw


def intervals(edges: Edges) -> Draw:
    """Deal out again the pauses between each pair's edges, which keep their order."""
    pair = _pairs(edges)[1]
    by_pair = sort_order([pair])
    pair, ticks = pair[by_pair], edges.ticks(edges.time[by_pair])
    steps, pauses = np.diff(ticks, prepend=0), np.flatnonzero(~run_starts(pair))
    instant = np.cumsum(run_starts(pair, ticks))

    def draw(random: np.random.Generator) -> Shuffled:
        dealt, moved = steps.copy(), np.empty_like(ticks)
        dealt[pauses] = steps[pauses[_inside(pair[pauses], random)]]
        # A pair's edges at one time are parted in a drawn order, or the file's sorting would show.
        moved[by_pair[_inside(instant, random)]] = np.cumsum(dealt)
        return _retimed(edges, moved)

    return draw


def reverse(edges: Edges) -> Draw:
    """Run time backwards, over the same span."""

    def mirrored(values: Array) -> Array:
        return values[:1] + values[-1:] - values[::-1]

    wide, rank = edges.wide_ticks, edges.tie_rank
    backwards = replace(
        edges,
        time=mirrored(edges.time) if wide is None else len(wide) - 1 - edges.time[::-1],
        wide_ticks=None if wide is None else sum(edges.extent) - wide[::-1],
        tie_rank=None if rank is None else mirrored(rank),
    )
    return lambda _: _dealt(backwards, np.arange(len(edges))[::-1])


def rewire(edges: Edges) -> Draw:
    """Deal the targets out again. Each self-loop then swaps targets with an edge that avoids its vertex."""
    source = edges.source

    def draw(random: np.random.Generator) -> Shuffled:
        target = random.permutation(edges.target)
        loops = np.flatnonzero(source == target)
        # Most loops find a partner at the first try. Only a vertex on most edges needs a search.
        while len(loops):
            partners = random.choice(len(edges), len(loops), replace=False)
            vertex, theirs = source[loops], target[partners]
            fit = (source[partners] != vertex) & (theirs != vertex) & (source[partners] != theirs)
            target[loops[fit]], target[partners[fit]] = theirs[fit], vertex[fit]
            loops = loops[~fit]
            if 4 * fit.sum() <= len(fit):
                break
        for vertex in distinct(source[loops]):
            own = loops[(source[loops] == vertex) & (target[loops] == vertex)]
            avoiding = np.flatnonzero((source != vertex) & (target != vertex))
            partners = random.choice(avoiding, len(own), replace=False)
            target[own], target[partners] = target[partners], vertex
        return Shuffled(replace(edges, target=target), np.arange(len(edges)))

    return draw


def rewire_either_end(edges: Edges) -> Draw:
    """Deal all ends out again, which is where swaps at a drawn end lead. A source is no different here.

    Swapping each edge just once would leave it one of its ends. Half of the network's bursts would stay, and
    a network that this model drew would still stand out against its own shuffles.
    """
    ends = np.sort(np.concatenate([edges.source, edges.target]))

    def draw(random: np.random.Generator) -> Shuffled:
        source, target = random.permutation(ends).reshape(2, -1)
        return rewire(replace(edges, source=source, target=target))(random)

    return draw


def vertex_times(edges: Edges) -> Draw:
    """Deal the sources' times out again among the sources."""
    _, first, source = np.unique(edges.source, return_index=True, return_inverse=True)
    return lambda random: _retimed(edges, edges.ticks(edges.time[random.permutation(first)])[source])
