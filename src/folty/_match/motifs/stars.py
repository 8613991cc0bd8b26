"""Totals of the 24 stars and the 4 motifs on two vertices, in one pass over the edges in time order.

A star has two edges i and j to one leaf, and a single edge to another. Once i and j are chosen, the single
is any edge of the centre in a range of time, less those to the first leaf. Each end of that range depends on
i alone or on j alone. So the sum over all i and j is a sum over edges: an edge's number of partners on its
pair, times a count of the centre's edges before one of four cuts. A motif on two vertices is the same with
the single on the pair. The cuts only move forward, and each keeps running counts for every vertex and pair.
"""

from itertools import product
from typing import NamedTuple

import numpy as np

from folty._index.pairs import Pairs
from folty._match.motifs.catalogue import classify
from folty._model.edges import Array
from folty._runtime.context import tuning
from folty._runtime.jit import inlined, int64, kernel

# An edge's cuts: where its window opens, where those that may come before it stop, where those that may
# come after it start, and where its window closes. OWN is the edge's own position.
OPEN, BEFORE, AFTER, CLOSE, OWN = range(5)
CENTRE, LEAF, OTHER_LEAF = range(3)


class Shape(NamedTuple):
    """There are `sign * (count before i's cut - count before j's cut)` singles."""

    places: tuple[int, int, int]  # of i, j and the single, in time
    sign: int
    i_cut: int
    j_cut: int
    leaf: int  # of the single


SHAPES = (
    Shape((0, 1, 2), 1, CLOSE, AFTER, OTHER_LEAF),
    Shape((0, 2, 1), -1, AFTER, BEFORE, OTHER_LEAF),
    Shape((1, 2, 0), 1, BEFORE, OPEN, OTHER_LEAF),
    Shape((0, 2, 1), -1, AFTER, BEFORE, LEAF),
)


def _kinds() -> dict[tuple[int, ...], tuple[int, tuple[int, ...]]]:
    kinds = {}
    for (number, shape), inward in product(enumerate(SHAPES), product(range(2), repeat=3)):
        leaves = (LEAF, LEAF, shape.leaf)
        edges = [
            (leaf, CENTRE) if comes_in else (CENTRE, leaf)
            for leaf, comes_in in zip(leaves, inward, strict=True)
        ]
        # Both ends of a pair see its motifs, and the source of the first edge counts them.
        if shape.leaf == OTHER_LEAF or not inward[0]:
            kinds[number, *inward] = classify([edges[shape.places.index(place)] for place in range(3)])
    return kinds


# By shape, and whether i, j and the single come in to the centre: the motif, and who is its u, v and w.
KINDS = _kinds()


class Rule(NamedTuple):
    window: int
    strict: bool
    by_position: bool  # edges of one pair at one time have only one order


class Running(NamedTuple):
    cursor: Array  # [cut]
    vertex: Array  # [vertex * 8 + cut * 2 + comes in]
    pair: Array  # [counted pair * 10 + cut * 2 + down]


@kernel
def label_edges(pairs: Pairs, time: Array, code: Array, window: int, labels: Array) -> None:
    """Write each edge's source, target, side (`2 * pair + down`) and counted side, by the pair index.

    An edge with no other of its pair within the window is only ever a single. All those share counted pair 0.
    """
    pair = last_counted = int64(-1)
    counted = end = int64(0)
    for at in range(len(code)):
        new = at == end
        pair += new
        end = int64(pairs.bounds[np.uint64(2 * pair + 2)])
        follows = (not new) & (time[at] - time[np.uint64(max(at - 1, 0))] <= window)
        leads = (at + 1 < end) & (time[np.uint64(min(at + 1, end - 1))] - time[at] <= window)
        counted += leads & (pair != last_counted)
        last_counted = pair if leads else last_counted
        edge, down = np.uint64(code[at] >> 1), int64(code[at] & 1)
        labels[edge, np.uint64(down)] = pairs.low[np.uint64(pair)]
        labels[edge, np.uint64(1 - down)] = pairs.high[np.uint64(pair)]
        labels[edge, 2] = 2 * pair + down
        labels[edge, 3] = 2 * counted * (leads | follows) + down


@inlined
def _weight(singles: Array | None, vertex: int) -> int:
    return 1 if singles is None else singles[np.uint64(vertex)]


@inlined
def _pair_slot(side: int, cut: int) -> np.uint64:
    return np.uint64((side >> 1) * 10 + 2 * cut + (side & 1))


@inlined
def _move(labels: Array, singles: Array | None, running: Running, edge: int, cut: int) -> None:
    """Move a cut past an edge."""
    at = np.uint64(edge)
    source, target = int64(labels[at, 0]), int64(labels[at, 1])
    running.vertex[np.uint64(8 * source + 2 * cut)] += _weight(singles, target)
    running.vertex[np.uint64(8 * target + 2 * cut + 1)] += _weight(singles, source)
    running.pair[_pair_slot(int64(labels[at, 3]), cut)] += 1


@inlined
def _on_pair(running: Running, side: int, cut: int) -> tuple[int, int]:
    """The edges before a cut that go this side's way, and the other way."""
    return int64(running.pair[_pair_slot(side, cut)]), int64(running.pair[_pair_slot(side ^ 1, cut)])


@inlined
def _elsewhere(running: Running, centre: int, side: int, weight: int, cut: int) -> tuple[int, int]:
    """The centre's edges before a cut, out and in, less those on this pair."""
    at, (out, into) = 8 * centre + 2 * cut, _on_pair(running, side, cut)
    return running.vertex[np.uint64(at)] - weight * out, running.vertex[np.uint64(at + 1)] - weight * into


Two = tuple[int, int]


@inlined
def _add(totals: Array, at: int, stride: int, sign: int, partners: Two, singles: Two) -> None:
    totals[np.uint64(at)] += sign * partners[0] * singles[0]
    totals[np.uint64(at + 1)] += sign * partners[0] * singles[1]
    totals[np.uint64(at + stride)] += sign * partners[1] * singles[0]
    totals[np.uint64(at + stride + 1)] += sign * partners[1] * singles[1]


@inlined
def _add_stars(
    running: Running,
    centre: int,
    side: int,
    weight: int,
    inward: int,
    partners: tuple[Two, Two],
    totals: Array,
    row: int,
) -> None:
    """The terms of SHAPES in which this edge is i, and then those in which it is j."""
    earlier, later = partners
    opening = _elsewhere(running, centre, side, weight, int64(OPEN))
    before = _elsewhere(running, centre, side, weight, int64(BEFORE))
    after = _elsewhere(running, centre, side, weight, int64(AFTER))
    closing = _elsewhere(running, centre, side, weight, int64(CLOSE))
    as_i, as_j, plus, minus = row + 4 * inward, row + 2 * inward, int64(1), int64(-1)
    _add(totals, as_i, int64(2), plus, later, closing)
    _add(totals, as_i + 8, int64(2), minus, later, after)
    _add(totals, as_i + 16, int64(2), plus, later, before)
    _add(totals, as_j, int64(4), minus, earlier, after)
    _add(totals, as_j + 8, int64(4), plus, earlier, before)
    _add(totals, as_j + 16, int64(4), minus, earlier, opening)


@kernel
def count_stars(
    labels: Array,
    time: Array,
    rule: Rule,
    singles: Array | None,
    rows: Array | None,
    running: Running,
    stop: int,
    totals: Array,
) -> None:
    """Add the terms of the edges up to `stop` to `totals[row * 32 + shape * 8 + i * 4 + j * 2 + single]`.

    If given, `singles` marks the leaves that a single may have, and `rows` has each side's row.
    """
    opened, closed = running.cursor[OPEN], running.cursor[CLOSE]
    earlier_than, up_to = running.cursor[BEFORE], running.cursor[AFTER]
    # Where ties are allowed, an instant's edges are both before and after each other.
    instant_start, instant_end = (BEFORE, AFTER) if rule.strict else (AFTER, BEFORE)
    for edge in range(running.cursor[OWN], stop):
        at = np.uint64(edge)
        now, side = time[at], int64(labels[at, 3])
        if side < 2:
            continue
        if edge >= up_to:
            while time[np.uint64(opened)] < now - rule.window:
                _move(labels, singles, running, opened, int64(OPEN))
                opened += 1
            while closed < len(time) and time[np.uint64(closed)] <= now + rule.window:
                _move(labels, singles, running, closed, int64(CLOSE))
                closed += 1
            while time[np.uint64(earlier_than)] < now:
                _move(labels, singles, running, earlier_than, instant_start)
                earlier_than += 1
            while up_to < len(time) and time[np.uint64(up_to)] <= now:
                _move(labels, singles, running, up_to, instant_end)
                up_to += 1
        source, target = int64(labels[at, 0]), int64(labels[at, 1])
        opening, closing = _on_pair(running, side, int64(OPEN)), _on_pair(running, side, int64(CLOSE))
        # An edge is not its own partner.
        if rule.by_position:
            before = _on_pair(running, side, int64(OWN))
            after = before[0] + 1, before[1]
            running.pair[_pair_slot(side, int64(OWN))] += 1
        else:
            before, after = _on_pair(running, side, int64(BEFORE)), _on_pair(running, side, int64(AFTER))
            before, after = (
                (before[0] - (not rule.strict), before[1]),
                (after[0] + (not rule.strict), after[1]),
            )
        earlier = before[0] - opening[0], before[1] - opening[1]
        later = closing[0] - after[0], closing[1] - after[1]
        row = int64(0) if rows is None else 32 * rows[labels[at, 2]]
        _add_stars(running, source, side, _weight(singles, target), int64(0), (earlier, later), totals, row)
        _add(totals, row + 24, int64(2), int64(-1), later, after)
        totals[np.uint64(row + 24)] += earlier[0] * before[0]
        totals[np.uint64(row + 25)] += earlier[0] * before[1]
        row = int64(0) if rows is None else 32 * rows[labels[at, 2] ^ 1]
        mirrored = (earlier[1], earlier[0]), (later[1], later[0])
        _add_stars(running, target, side ^ 1, _weight(singles, source), int64(1), mirrored, totals, row)
        totals[np.uint64(row + 26)] += earlier[1] * before[1]
        totals[np.uint64(row + 27)] += earlier[1] * before[0]
    running.cursor[OPEN], running.cursor[CLOSE], running.cursor[OWN] = opened, closed, stop
    running.cursor[BEFORE], running.cursor[AFTER] = earlier_than, up_to


def star_totals(
    pairs: Pairs,
    labels: Array,
    time: Array,
    rule: Rule,
    singles: Array | None = None,
    rows: Array | None = None,
) -> Array:
    """[row, shape, i comes in, j comes in, the single comes in]."""
    sizes = 8 * len(pairs.vertex), 10 * (int(labels[:, 3].max()) // 2 + 1)
    running = Running(np.zeros(5, np.int64), *(np.zeros(size, np.int32) for size in sizes))
    # An edge adds less than twice the square of the number of edges to a total, so this many cannot overflow.
    step = max(1, tuning().word // len(time) ** 2)
    parts: list[Array] = []
    for begin in range(0, len(time), step):
        part = np.zeros(32 * (1 if rows is None else rows.max() + 1), np.int64)
        count_stars(labels, time, rule, singles, rows, running, min(begin + step, len(time)), part)
        parts = [parts[0].astype(object) + part if parts else part]
    return parts[0].reshape(-1, len(SHAPES), 2, 2, 2)
