"""Joining two legs at a middle vertex, without listing all the pairs that meet at a hub.

A start that needs k hits visits its n middles with hubs last. A new far end is admitted only from the
first n - k + 1, and only if it has k middles of its own from that one on. So hubs serve to look up the
few candidates that smaller middles put forward.
"""

from typing import NamedTuple

import numpy as np

from folty._index.seek import bisect, seek
from folty._index.timelines import LOW_HALF, Contacts, Lists, Timeline
from folty._model.edges import Array
from folty._runtime.jit import inlined, int64, kernel


class Onward(NamedTuple):
    """The second legs, by their middle's rank and then by time."""

    start: Array
    far: Array
    time: Array
    rest: Array  # how many distinct middles of this far end rank here or later
    skip: Array  # how far ahead the middle's next entry with a larger rest is


class WedgeIndex(NamedTuple):
    middle: Array  # the vertex of each rank
    first: Contacts  # each start's legs, keyed by the middle's rank
    back: Contacts  # each far end's legs, likewise
    onward: Onward


class Join(NamedTuple):
    earliest: int  # the second leg's window, from the first leg's time
    latest: int
    middle_allowed: Array
    far_allowed: Array
    list_middles: bool  # write (start, far, middle) for each hit, and not (start, far, hits)
    lookup_steps: int


class Scratch(NamedTuple):
    hits: Array  # per vertex, zero between starts
    last: Array  # per vertex: the rank of the last middle that counted
    candidates: Array
    ranges: Array  # [range, begin/end] in the second legs
    groups: Array  # [middle, first leg/first range/entries]


@kernel
def fill_onward(second: Timeline, time: Array, middle: Array, seen: Array, onward: Onward) -> None:
    """`seen` is zeros: per vertex, its count of middles and the last one counted."""
    for rank in range(len(middle) - 1, -1, -1):
        begin, end = onward.start[rank], onward.start[rank + 1]
        shift = second.start[middle[rank]] - begin
        for i in range(end - 1, begin - 1, -1):
            far = second.entry[i + shift] & LOW_HALF
            seen[far, 0] += seen[far, 1] != rank + 1
            seen[far, 1] = rank + 1
            onward.far[i] = far
            onward.time[i] = time[second.entry[i + shift] >> 32]
            onward.rest[i] = seen[far, 0]
            ahead = i + 1
            while ahead < end and onward.rest[ahead] <= seen[far, 0]:
                ahead += onward.skip[ahead]
            onward.skip[i] = ahead - i


@inlined
def _find_ranges(index: WedgeIndex, join: Join, start: int, need: int, scratch: Scratch) -> int:
    """Group the start's legs by middle, with the disjoint ranges of second legs that each reaches."""
    first, onward, ranges, groups = index.first, index.onward, scratch.ranges, scratch.groups
    i, stop = first.start[start], first.start[start + 1]
    count = used = int64(0)
    while i < stop and count + stop - i >= need:
        rank = first.key[i]
        group_end = seek(first.key, i + 1, stop, rank + 1)
        groups[count, 0], groups[count, 1], groups[count, 2] = i, used, 0
        if join.middle_allowed[index.middle[rank]]:
            lo, end = onward.start[rank], onward.start[rank + 1]
            for j in range(i, group_end):
                lo = bisect(onward.time, lo, end, first.time[j] + join.earliest)
                hi = seek(onward.time, lo, end, first.time[j] + join.latest + 1)
                ranges[used, 0], ranges[used, 1] = lo, hi
                used += hi > lo
                groups[count, 2] += hi - lo
                lo = hi
        count += groups[count, 2] > 0
        i = group_end
    groups[count, 1] = used
    return count


@inlined
def _meets(index: WedgeIndex, join: Join, start: int, i: int, far: int) -> bool:
    """Whether the far end has a leg in time with the start's legs to one middle, which begin at i."""
    first, back = index.first, index.back
    rank = int64(first.key[i])
    j = bisect(back.key, back.start[far], back.start[far + 1], rank)
    j_end = seek(back.key, j, back.start[far + 1], rank + 1)
    i_end = seek(first.key, i, first.start[start + 1], rank + 1) if j < j_end else i
    while i < i_end:
        j = seek(back.time, j, j_end, first.time[i] + join.earliest)
        if j == j_end:
            break
        if back.time[j] <= first.time[i] + join.latest:
            return True
        i = seek(first.time, i + 1, i_end, back.time[j] - join.latest)
    return False


@inlined
def _write(out: Array, at: int, start: int, far: int, value: int) -> int:
    if at < out.shape[1]:
        out[0, at], out[1, at], out[2, at] = start, far, value
    return at + 1


@kernel
def join_wedges(
    index: WedgeIndex, join: Join, starts: Array, needs: Array, scratch: Scratch, out: Array
) -> tuple[int, int, int]:
    """Write rows for the far ends with enough hits, for as many whole starts as fit in `out`.

    Returns the number of starts done, of rows written and of steps taken.
    """
    onward = index.onward
    hits, last, candidates, ranges, groups = scratch
    written = steps = int64(0)
    for s in range(len(starts)):
        start, need = int64(starts[s]), needs[s]
        middles = _find_ranges(index, join, start, need, scratch)
        at, live = written, int64(0)
        for g in range(middles):
            admitting = middles - g >= need
            if not admitting and live == 0:
                break
            rank = index.first.key[groups[g, 0]]
            middle = int64(index.middle[rank])
            look_up = live * join.lookup_steps < groups[g, 2]
            if look_up:
                steps += live * join.lookup_steps
                kept = 0
                for c in range(live):
                    far = int64(candidates[c])
                    if hits[far] + middles - g < need:
                        hits[far] = 0
                        continue
                    candidates[kept] = far
                    kept += 1
                    if _meets(index, join, start, groups[g, 0], far):
                        hits[far] += 1
                        last[far] = rank
                        if join.list_middles:
                            at = _write(out, at, start, far, middle)
                live = kept
                if not admitting:
                    continue
            for r in range(groups[g, 1], groups[g + 1, 1]):
                i, end = ranges[r, 0], ranges[r, 1]
                while i < end:
                    steps += 1
                    here = np.uint64(i)
                    promising = admitting and onward.rest[here] >= need
                    if look_up and not promising:
                        i += onward.skip[here]
                        continue
                    i += 1
                    end_vertex = np.uint32(onward.far[here])
                    if hits[end_vertex] == 0:
                        if not promising or end_vertex == start or not join.far_allowed[end_vertex]:
                            continue
                        candidates[live] = end_vertex
                        live += 1
                    elif last[end_vertex] == rank:
                        continue
                    hits[end_vertex] += 1
                    last[end_vertex] = rank
                    if join.list_middles:
                        at = _write(out, at, start, int64(end_vertex), middle)

        if join.list_middles and at <= out.shape[1]:
            listed, at = at, written
            for row in range(written, listed):
                if hits[out[1, row]] >= need:
                    at = _write(out, at, start, int64(out[1, row]), int64(out[2, row]))
        for c in range(live):
            far = int64(candidates[c])
            if not join.list_middles and hits[far] >= need:
                at = _write(out, at, start, far, int64(hits[far]))
            hits[far] = 0
        if at > out.shape[1]:
            return s, written, steps
        written = at
    return len(starts), written, steps


@kernel
def list_windows(p: Lists, q: Lists, gap: int, window: int, either_first: bool, out: Array) -> int:
    """For each time at which an item's match begins, write (item, earliest window start, that time).

    A window that starts in that closed interval holds a match, and one item's intervals are disjoint.
    Rows are written while there is room; the result is how many there are.
    """
    found = 0
    for item in range(len(p.begin)):
        i, j, i_end, j_end = p.begin[item], q.begin[item], p.end[item], q.end[item]
        covered = int64(-(2**63))
        while i < i_end and j < j_end:
            if either_first and q.time[j] < p.time[i]:
                begin, end = q.time[j], p.time[i]
                j = seek(q.time, j + 1, j_end, max(begin + 1, end - window))
            else:
                begin = p.time[i]
                j = seek(q.time, j, j_end, begin + gap)
                if j == j_end:
                    break
                end = q.time[j]
                i = seek(p.time, i + 1, i_end, max(begin + 1, end - window))
            if end <= begin + window and begin > covered:
                if found < out.shape[1]:
                    out[0, found], out[1, found], out[2, found] = item, max(end - window, covered + 1), begin
                found += 1
                covered = begin
    return found
