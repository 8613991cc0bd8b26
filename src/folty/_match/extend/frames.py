"""A frame is the choice of one edge: finding its candidates, and moving from one to the next."""

from typing import Any

import numpy as np

from folty._index.seek import bisect, seek
from folty._index.timelines import LOW_HALF
from folty._match.extend.checks import Tests, is_taken, passes
from folty._match.extend.looking_back import can_arrive, look_back
from folty._match.extend.records import (
    ALL,
    ANY,
    BY_TIME,
    GIVEN,
    LATEST,
    MEMBER,
    NEAREST,
    NEIGHBOURS,
    NONE,
    ONE_PAIR,
    Program,
    Seeds,
    State,
    Timing,
)
from folty._model.edges import Array
from folty._runtime.jit import inlined, int64

EXHAUSTED, GOES_ON, COMPLETE = range(3)


@inlined
def _set_range(timing: Timing, frames: Array, runs: Array, step: Any, depth: int) -> None:
    """Narrow a frame's `lo` and `hi` to the edges that the window and the order leave it."""
    frame = frames[depth]
    if frame.last < 0:
        return
    if len(timing.window_begin):
        frame.lo = max(frame.lo, timing.window_begin[frame.last])
    if len(timing.window_end):
        frame.hi = min(frame.hi, timing.window_end[frame.first])
    for other in range(frame.step):
        if step.earlier >> other & 1:
            frame.lo = max(frame.lo, timing.after[frames[runs[other].tail].high])
        elif step.later >> other & 1:
            frame.hi = min(frame.hi, timing.before[frames[runs[other].tail].low])
    if frame.hop and step.ordered:
        if step.backward:
            frame.hi = min(frame.hi, timing.before[frames[depth - 1].edge])
        else:
            frame.lo = max(frame.lo, timing.after[frames[depth - 1].edge])


@inlined
def _from_cursor(entry: Array, begin: int, end: int, at: int, least: int) -> int:
    """Like `seek`, in either direction from `at`. Seeds come in time order, so that is seldom far."""
    if at == begin or entry[np.uint64(at - 1)] < least:
        return seek(entry, at, end, least)
    stride = 1
    while at - stride > begin and entry[np.uint64(at - stride - 1)] >= least:
        at -= stride
        stride += stride
    return bisect(entry, max(begin, at - stride), at, least)


@inlined
def pair_range(start: Array, entry: Array, step: Any, frame: Any, other: int) -> tuple[int, int]:
    stop = start[step.by_other, frame.near + 1]
    begin = bisect(entry, start[step.by_other, frame.near], stop, other << 32 | frame.lo)
    return begin, seek(entry, begin, stop, other << 32 | frame.hi)


@inlined
def open_frame(program: Program, seeds: Seeds, state: State, number: int, hop: int) -> None:
    """Set up the frame at the search's depth, for one hop of one step."""
    place, step, run = state.place[0], program.steps[number], state.runs[number]
    depth, start, entry, frames, cursors = (
        place.depth,
        program.start,
        program.entry,
        state.frames,
        state.cursor,
    )
    frame, parent = frames[depth], frames[depth - 1]
    place.serial += 1
    frame.step, frame.hop, frame.serial, frame.bound, frame.retry = number, hop, place.serial, -1, 0
    frame.near = parent.other if hop else state.vertex[step.near]
    frame.first, frame.last = parent.first, parent.last
    frame.lo, frame.hi = 0, len(program.source)
    if len(seeds.limits) and not step.unlimited:
        frame.lo, frame.hi = seeds.limits[place.seed, 0], seeds.limits[place.seed, 1]
    _set_range(program.timing, frames, state.runs, step, depth)
    if hop == 0:
        run.head = depth
    elif hop == 1:
        run.lo, run.hi = frame.lo, frame.hi
    if step.dense if hop else step.follows >= 0:
        latest = frames[depth - 1 if hop else state.runs[step.follows].tail].high
        frame.hi = min(frame.hi, program.timing.gap_end[latest])
    if step.kind == MEMBER:
        frame.lo, frame.hi = 0, 1
    frame.keep, frame.left = step.keep_later if hop else step.keep_first, step.enough

    if step.given >= 0:
        frame.source, begin = GIVEN, int64(seeds.edges[place.seed, step.given + hop])
        end = begin + (frame.lo <= begin < frame.hi)
    elif step.closing and hop + 1 == step.most:
        frame.source = ONE_PAIR
        begin, end = pair_range(start, entry, step, frame, state.vertex[step.far])
    else:
        frame.source = BY_TIME
        first, stop = start[step.by_time, frame.near], start[step.by_time, frame.near + 1]
        cursor = first + cursors[step.by_time, frame.near]
        begin = _from_cursor(entry, first, stop, cursor, frame.lo << 32)
        end = seek(entry, begin, stop, frame.hi << 32)
        cursors[step.by_time, frame.near] = begin - first
        least = (
            program.values[step.least_at + state.vertex[step.least_of]] if step.least_of >= 0 else step.least
        )
        if end - begin < least:
            end = begin
        elif frame.keep == NEAREST:
            middle = bisect(entry, begin, end, frame.first << 32)
            begin, end = max(begin, middle - step.enough), min(end, middle + step.enough)
            frame.keep, frame.left = ALL, 0
        elif step.degrees_at >= 0 and (frame.keep != ALL or step.most == 1):
            degree = program.values[step.degrees_at + frame.near]
            if end - begin > program.lookup_steps * degree:
                frame.source, frame.left = NEIGHBOURS, 0
                begin, end = (
                    start[step.by_other, frame.near],
                    start[step.by_other, frame.near + 1],
                )
    if hop and step.marks >= 0 and place.work + end - begin - run.since > run.budget:
        place.work += look_back((start, entry), program.timing.before, state, step, run)
        run.since = place.work
        end = end if can_arrive(state.marks, program.timing.after, step, run, parent) else begin
    if frame.keep == LATEST:
        frame.begin, frame.at, frame.end, frame.stride = end - 1, end - 1, begin - 1, -1
    else:
        frame.begin, frame.at, frame.end, frame.stride = begin, begin, end, 1


@inlined
def pass_neighbour(entry: Array, frame: Any) -> None:
    """Skip the frame's other edges to its vertex, if they lie together."""
    if frame.source == NEIGHBOURS and frame.stride > 0:
        frame.at = seek(entry, frame.at, frame.end, frame.other + 1 << 32)
    elif frame.source == NEIGHBOURS:
        frame.at = bisect(entry, frame.end + 1, frame.at + 1, frame.other << 32) - 1


@inlined
def _next_candidate(entry: Array, source: Array, target: Array, frame: Any) -> bool:
    """Set the frame's `edge` and `other`, unless that edge of the neighbour in turn is out of range."""
    at = frame.at
    frame.at += frame.stride
    if frame.source == BY_TIME:
        frame.edge, frame.other = entry[np.uint64(at)] >> 32, entry[np.uint64(at)] & LOW_HALF
    elif frame.source == GIVEN:
        frame.edge, frame.other = at, int64(source[at]) + target[at] - frame.near
    else:
        frame.other = entry[at] >> 32
        low, high = frame.other << 32 | frame.lo, frame.other << 32 | frame.hi
        if frame.source == NEIGHBOURS and not low <= entry[at] < high:
            if frame.stride > 0 and entry[at] < low:
                frame.at = seek(entry, at, frame.end, low)
            elif frame.stride < 0 and entry[at] >= high:
                frame.at = bisect(entry, frame.end + 1, at, high) - 1
            else:
                pass_neighbour(entry, frame)
            return False
        frame.edge = entry[at] & LOW_HALF
    return True


@inlined
def _slot(tried: Array, frame: Any) -> int:
    return (frame.other + 7919 * frame.serial) & len(tried) - 1


@inlined
def _follow(entry: Array, tried: Array, frame: Any) -> None:
    """The frame's edge does all that its other edges to that vertex could."""
    tried[_slot(tried, frame)] = frame.serial << 31 | frame.other
    pass_neighbour(entry, frame)
    if frame.source == ONE_PAIR:
        frame.at = frame.end


@inlined
def advance(program: Program, state: State, depth: int) -> int:
    """Choose the frame's next edge. One that reaches a new vertex first ends a path, and then extends it."""
    frame, parent, place = state.frames[depth], state.frames[depth - 1], state.place[0]
    step, run, used = program.steps[frame.step], state.runs[frame.step], state.used
    entry, source, target, tried, vertex = (
        program.entry,
        program.source,
        program.target,
        state.tried,
        state.vertex,
    )
    tests = Tests(program.checks, program.values, state.frames, state.runs, vertex)
    if frame.bound >= 0:
        used[frame.bound], frame.bound = False, -1
    run.tail = depth
    if frame.retry:
        used[frame.other], frame.bound, frame.retry = True, frame.other, 0
        return GOES_ON
    while frame.at != frame.end:
        place.work += 1
        if not _next_candidate(entry, source, target, frame):
            continue
        edge, other = frame.edge, frame.other
        closes = step.closing != 0 and other == vertex[step.far]
        if closes and frame.hop + 1 < step.fewest:
            continue
        if not closes and used[other] and not step.anyone:
            pass_neighbour(entry, frame)
            continue
        if step.shares != NONE and (closes or step.shares == ANY) and is_taken(state.frames, depth, edge):
            continue
        is_one_of_several = frame.keep != ALL and not step.anyone and not (closes and step.reports_tail)
        is_repeat = is_one_of_several and tried[_slot(tried, frame)] == frame.serial << 31 | other
        if is_repeat and not step.reports_tail:
            continue
        if is_one_of_several and not step.picky:
            _follow(entry, tried, frame)
        if step.hop_checks < step.end_checks and not passes(tests, step.hop_checks, step.end_checks):
            continue
        goes_on = not closes and not is_repeat and frame.hop + 1 < step.most
        if goes_on:
            if frame.hop == 0:
                run.rounds, run.since, run.budget = 0, place.work, program.steps_before_looking_back
            goes_on = step.inner_mask < 0 or program.masks[step.inner_mask, other]
            goes_on = goes_on and can_arrive(state.marks, program.timing.after, step, run, frame)
        ends = closes
        if not step.closing and frame.hop + 1 >= step.fewest:
            vertex[step.far] = other
            ends = step.far_mask < 0 or program.masks[step.far_mask, other]
        if ends and step.end_checks < step.checks_end:
            ends = passes(tests, step.end_checks, step.checks_end)
        if ends or goes_on:
            frame.first, frame.last = min(parent.first, edge), max(parent.last, edge)
            frame.low = min(parent.low, edge) if frame.hop else edge
            frame.high = max(parent.high, edge) if frame.hop else edge
            frame.retry = ends and goes_on
            if not closes and not step.anyone:
                used[other], frame.bound = True, other
            if is_one_of_several and step.picky:
                _follow(entry, tried, frame)
            frame.left -= 1
            if frame.left == 0:
                frame.at = frame.end
            return COMPLETE if ends else GOES_ON
    return EXHAUSTED
