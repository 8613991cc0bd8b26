"""Witnesses by looking at each anchor's own window: mark one end's neighbours and scan the other's.

The cost is the number of edges in those windows. What makes it fast is the sweep before it: hits cannot
exceed the edges in either window, so a threshold rules out most anchors without any list.
Rules, and the roles p and q, are explained in runs.py.
"""

from typing import NamedTuple

import numpy as np

from folty._index.seek import bisect, seek
from folty._index.timelines import Timeline
from folty._match.runs import Rule
from folty._model.edges import Array
from folty._runtime.jit import inlined, int64, kernel


class Side(NamedTuple):
    """The edges of one leg, as its end at the anchor sees them."""

    anchor_end: Array  # for each edge: the vertex that this leg leaves from, were that edge the anchor
    end: Array  # for each edge: the vertex whose leg it could be
    other_end: Array
    mirrored: bool  # the leg has no direction, so an edge counts for both its ends
    load: Array  # per vertex: its edges in the window; zero at first


class Sieve(NamedTuple):
    earliest: int  # the window, from the anchor's time
    latest: int
    owner: Array  # for each edge: the vertex that sets its threshold
    least: Array  # per vertex: that threshold
    shared_loads: bool  # both legs have one direction, and so one array of loads
    batch: int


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
    hashed: Array  # a small table of who is in both windows, which spares most lookups in the others


@inlined
def _add_loads(side: Side, begin: int, end: int, step: int) -> None:
    for edge in range(np.uint64(begin), np.uint64(end)):
        side.load[np.uint32(side.end[edge])] += step
    for edge in range(np.uint64(begin), np.uint64(end if side.mirrored else begin)):
        side.load[np.uint32(side.other_end[edge])] += step


@kernel
def sweep_loads(time: Array, p: Side, q: Side, sieve: Sieve, first: int, kept: Array) -> int:
    """Of the anchors from `first` on, keep those with enough edges on both legs. Returns their total.

    A batch of anchors shares the union of its windows, which still bounds the hits and spares branches.
    """
    lo = hi = bisect(time, int64(0), len(time), time[first] + sieve.earliest)
    total = 0
    for begin in range(first, first + len(kept), sieve.batch):
        end = min(begin + sieve.batch, first + len(kept))
        new_hi = seek(time, hi, len(time), time[end - 1] + sieve.latest + 1)
        new_lo = seek(time, lo, new_hi, time[begin] + sieve.earliest)
        for side in (p, q):
            _add_loads(side, hi, new_hi, 1)
            _add_loads(side, lo, new_lo, -1)
            if sieve.shared_loads:
                break
        lo, hi = new_lo, new_hi
        for edge in range(np.uint64(begin), np.uint64(end)):
            on_p, on_q = p.load[np.uint32(p.anchor_end[edge])], q.load[np.uint32(q.anchor_end[edge])]
            at = edge - np.uint64(first)
            kept[at] &= min(on_p, on_q) >= sieve.least[np.uint32(sieve.owner[edge])]
            total += kept[at] * (on_p + on_q)
    return total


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
) -> None:
    """Count each anchor's witnesses, and write them while there is room.

    `marks.seen` and `marks.hashed` start at zero.
    """
    p, q = legs
    seen, first, last, hashed = marks
    low_bits = np.uint32(len(hashed) - 1)
    slack = 0 if rule.loose else rule.to_q
    p_from = p_to = q_from = q_to = found = int64(0)
    for a in range(len(hits)):
        t = time[anchors.edge[a]]
        p_from = seek(time, p_from, len(time), t + rule.to_p)
        p_to = seek(time, p_to, len(time), t - rule.to_t - slack + 1)
        q_from = seek(time, q_from, len(time), t + rule.to_p + slack)
        q_to = seek(time, q_to, len(time), t - rule.to_t + 1)

        p_begin, p_end = _window(p, anchors.p_end[a], p_from, p_to)
        q_begin, q_end = _window(q, anchors.q_end[a], q_from, q_to)
        p_entries, q_entries = p.entry[p_begin:p_end], q.entry[q_begin:q_end]
        for entry in q_entries:
            hashed[np.uint32(entry) & low_bits] = 2 * a + 1
        for entry in p_entries:
            w, edge = np.uint32(entry), entry >> 32
            if hashed[w & low_bits] > 2 * a:
                hashed[w & low_bits] = 2 * a + 2
                first[w] = first[w] if seen[w] == a + 1 else edge
                seen[w] = a + 1
                if rule.loose:
                    last[w] = edge

        before = found
        for entry in q_entries:
            w, edge = np.uint32(entry), entry >> 32
            if hashed[w & low_bits] != 2 * a + 2 or seen[w] != a + 1 or not allowed[w]:
                continue
            if w == anchors.u[a] or w == anchors.v[a] or time[edge] < time[first[w]] + rule.to_q:
                continue
            if not rule.loose or time[edge] <= time[last[w]] - rule.to_q:
                seen[w] = 0
                if found < len(witnesses):
                    witnesses[found] = w
                found += 1
        hits[a] = found - before


@inlined
def _window(timeline: Timeline, vertex: int, first_edge: int, end_edge: int) -> tuple[int, int]:
    stop = timeline.start[vertex + 1]
    begin = bisect(timeline.entry, timeline.start[vertex], stop, first_edge << 32)
    return begin, seek(timeline.entry, begin, stop, end_edge << 32)
