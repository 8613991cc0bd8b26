"""Witnesses by looking at each anchor's own window: mark one end's neighbours and scan the other's.

The cost is the number of edges in those windows. What makes it fast is the sweep before it: hits cannot
exceed the edges in either window, so a threshold rules out most anchors without any list.
Rules, and the roles p and q, are explained in runs.py.
"""

from typing import NamedTuple

import numpy as np

from folty._kernels.jit import int64, kernel
from folty._kernels.lists import Timeline
from folty._kernels.runs import Rule
from folty._kernels.seek import bisect, seek
from folty._model.edges import Array


class Side(NamedTuple):
    """The edges of one leg, as its end at the anchor sees them."""

    anchor_end: Array  # for each edge: the vertex that this leg leaves from, were that edge the anchor
    end: Array  # for each edge: the vertex whose leg it could be
    other_end: Array
    mirrored: bool  # the leg has no direction, so an edge counts for both its ends
    earliest: int  # the leg's window, from the anchor's time
    latest: int


class Anchors(NamedTuple):
    """Anchors in time order, with the ends that the legs p and q leave from."""

    edge: Array
    p_end: Array
    q_end: Array
    u: Array
    v: Array


class Marks(NamedTuple):
    """Per vertex: which anchor saw it last, and the first and last edge of p that led there."""

    seen: Array
    first: Array
    last: Array


@kernel
def sweep_loads(time: Array, side: Side, first: int, load: Array, out: Array) -> None:
    """For each anchor from `first` on, the edges of this leg in its window. `load` starts at zero."""
    lo = hi = bisect(time, int64(0), len(time), time[first] + side.earliest)
    for i in range(len(out)):
        now = time[np.uint64(first + i)]
        while hi < len(time) and time[np.uint64(hi)] <= now + side.latest:
            load[np.uint32(side.end[np.uint64(hi)])] += 1
            if side.mirrored:
                load[np.uint32(side.other_end[np.uint64(hi)])] += 1
            hi += 1
        while lo < hi and time[np.uint64(lo)] < now + side.earliest:
            load[np.uint32(side.end[np.uint64(lo)])] -= 1
            if side.mirrored:
                load[np.uint32(side.other_end[np.uint64(lo)])] -= 1
            lo += 1
        out[i] = load[np.uint32(side.anchor_end[np.uint64(first + i)])]


@kernel
def scan_windows(
    time: Array,
    legs: tuple[Timeline, Timeline],
    anchors: Anchors,
    rule: Rule,
    allowed: Array,
    marks: Marks,
    hits: Array,
    witnesses: Array,
) -> int:
    """Count each anchor's witnesses, write them while there is room, and return how many there are.

    `marks.seen` starts at zero.
    """
    p, q = legs
    seen, first, last = marks
    slack = 0 if rule.loose else rule.to_q
    p_from = p_to = q_from = q_to = found = int64(0)
    for a in range(len(hits)):
        t = time[anchors.edge[a]]
        p_from = seek(time, p_from, len(time), t + rule.to_p)
        p_to = seek(time, p_to, len(time), t - rule.to_t - slack + 1)
        q_from = seek(time, q_from, len(time), t + rule.to_p + slack)
        q_to = seek(time, q_to, len(time), t - rule.to_t + 1)

        stop = p.start[anchors.p_end[a] + 1]
        i = bisect(p.entry, p.start[anchors.p_end[a]], stop, p_from << 32)
        while i < stop and p.entry[np.uint64(i)] >> 32 < p_to:
            w, edge = np.uint32(p.entry[np.uint64(i)]), p.entry[np.uint64(i)] >> 32
            first[w] = first[w] if seen[w] == a + 1 else edge
            seen[w] = a + 1
            if rule.loose:
                last[w] = edge
            i += 1
        seen[anchors.u[a]] = seen[anchors.v[a]] = 0

        before = found
        stop = q.start[anchors.q_end[a] + 1]
        i = bisect(q.entry, q.start[anchors.q_end[a]], stop, q_from << 32)
        while i < stop and q.entry[np.uint64(i)] >> 32 < q_to:
            w, edge = np.uint32(q.entry[np.uint64(i)]), q.entry[np.uint64(i)] >> 32
            i += 1
            if seen[w] != a + 1 or not allowed[w] or time[edge] < time[first[w]] + rule.to_q:
                continue
            if not rule.loose or time[edge] <= time[last[w]] - rule.to_q:
                seen[w] = 0
                if found < len(witnesses):
                    witnesses[found] = w
                found += 1
        hits[a] = found - before
    return found
