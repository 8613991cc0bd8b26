"""For each window at a vertex, the range of each of two lists that takes part in a match.

The lists have no edge in common, and no condition joins them, so they meet only through order. Under
`p then q`, an edge of p plays if it is no later than the window's last q, and one of q if it is no earlier
than the first p. Every bound moves only forward, so the work follows the edges, and never their pairs.
"""

from typing import NamedTuple

import numpy as np

from folty._index.seek import seek
from folty._index.timelines import Timeline
from folty._model.edges import Array
from folty._runtime.jit import inlined, int64, kernel


class Sweep(NamedTuple):
    """The arrays are as in `extend`'s Timing. With no order, `after` and `before` are empty."""

    has_second: bool
    least: tuple[int, int]  # the fewest edges of each list that a useful window has
    time_begin: Array  # for each edge, the first at its time
    window_end: Array
    after: Array
    before: Array


@inlined
def _edge(lists: Timeline, at: int) -> int:
    return lists.entry[np.uint64(at)] >> 32


@inlined
def _from(lists: Timeline, at: int, stop: int, edge: int) -> int:
    return seek(lists.entry, at, stop, int64(edge) << 32)


@kernel
def find_windows(p: Timeline, q: Timeline, sweep: Sweep, out: Array) -> int:
    """Write the list's number, the window's first edge, and where the ranges of p and q begin and end."""
    count, ordered = int64(0), len(sweep.after) > 0
    for owner in range(len(p.start) - 1):
        p_lo = p_hi = p_end = p.start[owner]
        q_lo = q_hi = q.start[owner]
        p_stop, q_stop, latest = p.start[owner + 1], q.start[owner + 1], int64(-1)
        while p_stop - p_lo >= sweep.least[0] and q_stop - q_lo >= sweep.least[1]:
            edge = _edge(p, p_lo)
            opens_q = sweep.has_second and not ordered and _edge(q, q_lo) < edge
            edge = _edge(q, q_lo) if opens_q else edge
            end = sweep.window_end[np.uint64(edge)]
            if ordered:
                q_lo = _from(q, q_lo, q_stop, sweep.after[np.uint64(edge)])
                if q_stop - q_lo < sweep.least[1]:
                    break
            is_full = _edge(p, p_lo + sweep.least[0] - 1) < end
            if is_full and (not sweep.has_second or _edge(q, q_lo + sweep.least[1] - 1) < end):
                start = int64(sweep.time_begin[np.uint64(edge)])
                p_end = _from(p, max(p_end, p_lo), p_stop, end)
                q_hi = _from(q, max(q_hi, q_lo), q_stop, end) if sweep.has_second else q_hi
                p_hi = (
                    _from(p, max(p_hi, p_lo), p_end, sweep.before[_edge(q, q_hi - 1)]) if ordered else p_end
                )
                if start > latest and p_hi - p_lo >= sweep.least[0]:
                    out[count, 0], out[count, 1], out[count, 2], out[count, 3] = owner, start, p_lo, p_hi
                    out[count, 4], out[count, 5] = q_lo, q_hi
                    count += 1
                latest = start
            q_lo += opens_q
            p_lo += not opens_q
    return count
