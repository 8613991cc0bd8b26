"""Witnesses by listing each static triangle once, in O(m α log σ) for any input.

A witness admits runs of a pair's anchors. Adding each run to a difference array, with one prefix sum at
the end, does the job of the paper's segment trees: no temporal triangle is ever listed.
A triangle has corners x, y, z from low to high, and sides xy, xz, yz.
"""

from typing import NamedTuple

import numpy as np

from folty._index.pairs import Pairs
from folty._match.runs import Rule, next_loose_run, next_run
from folty._model.edges import Array
from folty._runtime.jit import inlined, int64, kernel


class Roles(NamedTuple):
    """The edges that may play t, p and q, and the six ways to give u, v and w to the corners."""

    times: tuple[Array, Array, Array]  # by pair, as in Pairs
    bounds: tuple[Array, Array, Array]
    possible: Array  # [two bits a side: whether it has up and down edges]: the ways that have edges, then -1
    lists: Array  # [way, t/p/q]: 4 * side + (0 up, 1 down, 2 either)
    corners: Array  # [way, u/v/w]
    flags: Array  # [way, side]: the directions that a universe asks of that side
    shift: Array  # [way]: where this way's part of the difference array starts


class Limits(NamedTuple):
    """Both are empty if the query sets no such limit."""

    playable: Array  # per vertex: a bit for each variable that it may play
    flags: Array  # per pair: its directions in the whole network


@kernel
def match_triangles(
    pairs: Pairs,
    triangles: Array,
    roles: Roles,
    rule: Rule,
    limits: Limits,
    change: Array,
    matched: Array,
    loose: bool | None,
) -> None:
    """Add each triangle's runs of anchors to `change`. If that is empty, set a bit for each way.

    `loose` is None unless the rule is, so that only one kind of run is compiled.
    """
    lists, bounds = roles.lists, pairs.bounds
    for n in range(len(triangles)):
        sides = triangles[n]
        filled = 0
        for side in range(3):
            p = np.uint64(2 * sides[side])
            up, down = (
                bounds[p] < bounds[p + np.uint64(1)],
                bounds[p + np.uint64(1)] < bounds[p + np.uint64(2)],
            )
            filled |= (up + 2 * down) << 2 * side
        ways = 0
        for number in range(6):
            way = roles.possible[np.uint64(filled), number]
            if way < 0:
                break
            if len(limits.playable) + len(limits.flags) and not _permitted(pairs, sides, roles, way, limits):
                continue
            i, t_end = _bounds(roles.bounds[0], sides, lists[way, 0])
            j, p_end = _bounds(roles.bounds[1], sides, lists[way, 1])
            k, q_end = _bounds(roles.bounds[2], sides, lists[way, 2])
            while i < t_end:
                if loose is not None:
                    begin, i, j, k = next_loose_run(roles.times, (i, j, k), (t_end, p_end, q_end), rule)
                else:
                    begin, i, j, k = next_run(roles.times, (i, j, k), (t_end, p_end, q_end), rule)
                if begin == i:
                    break
                if len(change) == 0:
                    ways |= 1 << way
                    break
                change[np.uint64(begin + roles.shift[way])] += 1
                change[np.uint64(i + roles.shift[way])] -= 1
        matched[n] = ways


@inlined
def _bounds(bounds: Array, sides: Array, which: int) -> tuple[int, int]:
    side, kind = np.uint64(which >> 2), which & 3
    first = 2 * int64(sides[side]) + (kind & 1)
    return int64(bounds[np.uint64(first)]), int64(bounds[np.uint64(first + 1 + (kind >> 1))])


@inlined
def _permitted(pairs: Pairs, sides: Array, roles: Roles, way: int, limits: Limits) -> bool:
    for i in range(3):
        if len(limits.flags) and roles.flags[way, i] & ~int64(limits.flags[sides[i]]):
            return False
        corner = roles.corners[way, i]
        vertex = pairs.high[sides[corner - 1]] if corner else pairs.low[sides[0]]
        if len(limits.playable) and not limits.playable[vertex] >> i & 1:
            return False
    return True


@kernel
def sum_changes(change: Array, code: Array, undirected: bool, reverse: bool, hits: Array) -> None:
    """Turn one part of the difference array into hits, in the order of the edges.

    An undirected anchor has a second row of hits, for u as its target.
    """
    running = 0
    for i in range(len(code)):
        running += change[i]
        row = (code[i] & 1) ^ reverse if undirected else 0
        hits[row, code[i] >> 1] = running
