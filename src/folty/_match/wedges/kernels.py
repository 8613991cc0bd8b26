"""Joining two legs at a middle vertex, without listing all the pairs that meet at a hub.

A start that needs k hits visits its n middles with hubs last. A new far end is admitted only from the
first n - k + 1, and only if it has k middles of its own from that one on, whose signature lacks few enough
of the start's. So hubs serve to look up the few candidates that smaller middles put forward.
"""

from typing import NamedTuple

import numpy as np

from folty._index.seek import bisect
from folty._index.timelines import LOW_HALF
from folty._match.wedges.index import WedgeIndex, bit_of
from folty._model.edges import Array
from folty._runtime.jit import inlined, int64, kernel


class Join(NamedTuple):
    middle_allowed: Array
    far_allowed: Array
    list_middles: bool  # write (start, far, middle) for each hit, and not (start, far, hits)
    lookup_steps: int


class Scratch(NamedTuple):
    hits: Array  # per vertex, zero between starts
    last: Array  # per vertex: the last middle that counted
    candidates: Array
    ranges: Array  # [range, begin/end] in the second legs
    groups: Array  # [middle, its vertex/first range/entries/the bits of the later middles]


@inlined
def _find_ranges(index: WedgeIndex, join: Join, start: int, need: int, scratch: Scratch) -> int:
    """Group the start's legs by middle, with the disjoint ranges of second legs that each reaches."""
    ranges, groups, stop = scratch.ranges, scratch.groups, index.first.start[start + 1]
    count = used = covered = int64(0)
    for at in range(index.first.start[start], stop):
        if count + stop - at < need:
            break
        begin, end = max(index.first.entry[at] >> 32, covered), index.first.entry[at] & LOW_HALF
        if begin >= end or not join.middle_allowed[index.onward[begin].middle]:
            continue
        if count == 0 or groups[count - 1, 0] != index.onward[begin].middle:
            groups[count, 0], groups[count, 1], groups[count, 2] = index.onward[begin].middle, used, 0
            count += 1
        ranges[used, 0], ranges[used, 1], covered = begin, end, end
        groups[count - 1, 2] += end - begin
        used += 1
    groups[count, 1], later = used, int64(0)
    for g in range(count - 1, -1, -1):
        groups[g, 3] = later
        later |= bit_of(groups[g, 0])
    return count


@inlined
def _ones(bits: int) -> int:
    bits -= bits >> 1 & 0x55555555
    bits = (bits & 0x33333333) + (bits >> 2 & 0x33333333)
    return (bits + (bits >> 4) & 0x0F0F0F0F) * 0x01010101 >> 24 & 0xFF


@inlined
def _meets(index: WedgeIndex, ranges: Array, first: int, last: int, far: int) -> bool:
    """Whether the far end has a leg in one of these ranges."""
    at, stop = index.back_start[far], index.back_start[far + 1]
    while first < last:
        at = bisect(index.back, at, stop, ranges[first, 0])
        if at == stop:
            break
        first = bisect(ranges[:, 1], first, last, index.back[at] + 1)
        if first < last and ranges[first, 0] <= index.back[at]:
            return True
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
            middle, later = groups[g, 0], groups[g, 3]
            spare = middles - g - need  # how many of the later middles a far end may lack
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
                    if _meets(index, ranges, groups[g, 1], groups[g + 1, 1], far):
                        hits[far] += 1
                        last[far] = middle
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
                    promising = admitting and onward[here].rest >= need
                    if look_up and not promising:
                        i += onward[here].skip
                        continue
                    i += 1
                    promising &= _ones(later & ~int64(onward[here].later)) <= spare
                    if look_up and not promising:
                        continue
                    end_vertex = np.uint32(onward[here].far)
                    if hits[end_vertex] == 0:
                        if not promising or end_vertex == start or not join.far_allowed[end_vertex]:
                            continue
                        candidates[live] = end_vertex
                        live += 1
                    elif last[end_vertex] == middle:
                        continue
                    hits[end_vertex] += 1
                    last[end_vertex] = middle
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
