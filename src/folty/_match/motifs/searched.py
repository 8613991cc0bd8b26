"""Counting the temporal triangles on static ones, for all eight motifs at once, without listing them.

Of a triangle's three sides, the two shorter are walked and the longest is only searched. For p and q that
match, the t that complete them are a range (see runs.py), whose length is a difference of two ranks. A
sliding sum of ranks then counts all the q of one p at once, and prefix counts split ranks by direction.
"""

from typing import NamedTuple

import numpy as np

from folty._index.seek import seek
from folty._model.edges import Array
from folty._runtime.jit import inlined, int64, kernel


class Sides(NamedTuple):
    bounds: Array
    time: Array  # each pair's times, whatever their direction
    downs: Array  # how many edges before each position are down edges


class Orders(NamedTuple):
    """Indexed by t's side, p's side and t's place in time."""

    links: Array  # [..., to_p/to_q/to_t]
    kind: Array  # [..., t down, p down, q down]: where their total goes
    row: Array  # [..., t/p/q, t down, p down, q down]: where that edge's own count goes


class Sums(NamedTuple):
    totals: Array  # [kind, low/high word]
    first_kind: Array  # for each triangle, what to add to its kinds; or empty
    change: Array  # [row, down, position]: difference arrays for per-edge counts, or empty
    word: int


Span = tuple[int, int]


@kernel
def count_triangles(sides: Sides, triangles: Array, orders: Orders, sums: Sums) -> None:
    bounds = sides.bounds
    for n in range(len(triangles)):
        longest, most = 0, -1
        for side in range(3):
            length = bounds[2 * triangles[n, side] + 2] - bounds[2 * triangles[n, side]]
            if length > most:
                longest, most = side, length
        t = _span(bounds, triangles[n, longest])
        first_kind = sums.first_kind[n] if sums.first_kind.size else 0
        for turn in range(1, 3):
            p_side = (longest + turn) % 3
            p, q = _span(bounds, triangles[n, p_side]), _span(bounds, triangles[n, 3 - longest - p_side])
            for place in range(3):
                links, kind = orders.links[longest, p_side, place], orders.kind[longest, p_side, place]
                where = first_kind, kind, orders.row[longest, p_side, place]
                to_p, to_q, to_t = links[0], links[1], links[2]
                # Totals need only the walk over p. Per-edge counts need the mirrored walk over q too.
                for mirrored in range(2 if sums.change.size else 1):
                    reach = (
                        (to_t + to_p, -to_q, to_t, 1 - to_p)
                        if mirrored
                        else (to_q, -to_p - to_t, 1 - to_p, to_t)
                    )
                    _walk(sides, (t, q, p) if mirrored else (t, p, q), reach, where, mirrored, sums)


@inlined
def _span(bounds: Array, pair: int) -> Span:
    return int64(bounds[2 * pair]), int64(bounds[2 * pair + 2])


@inlined
def _walk(
    sides: Sides,
    spans: tuple[Span, Span, Span],
    reach: tuple[int, int, int, int],
    where: tuple[int, Array, Array],
    mirrored: int,
    sums: Sums,
) -> None:
    """Walk one list. `reach` is its partners' window, then the offsets at which it and they cut t's."""
    time, downs = sides.time, sides.downs
    (t_begin, t_end), (i, i_end), (lo, partners_end) = spans
    earliest, latest, own_cut, partner_cut = reach
    first_kind, kinds, rows = where
    hi = lo
    cut = entering = leaving = t_begin
    # Over the partners in the window: the sums of their cuts' ranks, and of the down edges among those.
    ranks = rank_downs = down_ranks = down_rank_downs = int64(0)
    while i < i_end:
        now = time[np.uint64(i)]
        if hi == lo or time[np.uint64(hi - 1)] < now + earliest:
            lo = hi = seek(time, hi, partners_end, now + earliest)
            if lo == partners_end:
                return
            ranks = rank_downs = down_ranks = down_rank_downs = int64(0)
            if time[np.uint64(lo)] > now + latest:
                i = seek(time, i + 1, i_end, time[np.uint64(lo)] - latest)
                continue
            leaving = entering
        while hi < partners_end and time[np.uint64(hi)] <= now + latest:
            entering = seek(time, entering, t_end, time[np.uint64(hi)] + partner_cut)
            down = downs[np.uint64(hi + 1)] - downs[np.uint64(hi)]
            ranks += entering
            rank_downs += downs[np.uint64(entering)]
            down_ranks += down * entering
            down_rank_downs += down * downs[np.uint64(entering)]
            hi += 1
        while time[np.uint64(lo)] < now + earliest:
            leaving = seek(time, leaving, t_end, time[np.uint64(lo)] + partner_cut)
            down = downs[np.uint64(lo + 1)] - downs[np.uint64(lo)]
            ranks -= leaving
            rank_downs -= downs[np.uint64(leaving)]
            down_ranks -= down * leaving
            down_rank_downs -= down * downs[np.uint64(leaving)]
            lo += 1

        cut = seek(time, cut, t_end, now + own_cut)
        down_partners = downs[np.uint64(hi)] - downs[np.uint64(lo)]
        own = downs[np.uint64(i + 1)] - downs[np.uint64(i)]
        for partner in range(2):
            partners = down_partners if partner else hi - lo - down_partners
            found = partners * cut - (down_ranks if partner else ranks - down_ranks)
            found_down = partners * downs[np.uint64(cut)]
            found_down -= down_rank_downs if partner else rank_downs - down_rank_downs
            for t_down in range(2):
                count = found_down if t_down else found - found_down
                if sums.change.size:
                    p, q = (partner, own) if mirrored else (own, partner)
                    sign, row = -1 if mirrored else 1, rows[1 + mirrored, t_down, p, q]
                    sums.change[row, own, i] += sign * count
                    sums.change[row, own, i + 1] -= sign * count
                    sums.change[rows[0, t_down, p, q], t_down, cut] -= sign * partners
                else:
                    kind = np.uint64(first_kind + kinds[t_down, own, partner])
                    sums.totals[kind, 0] += count
                    if sums.totals[kind, 0] >= sums.word:
                        sums.totals[kind, 0] -= sums.word
                        sums.totals[kind, 1] += 1
        i += 1
