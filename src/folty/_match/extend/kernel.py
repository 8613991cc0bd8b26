"""Every match of any pattern, by backtracking over a stack of frames, each of which chooses one edge.

It assumes steps that each leave a vertex that is already bound. What makes it fast is what it does not
list: once a row is found, the search goes back to the last step that the row depends on; of parallel edges
it follows only those that can differ; and the last edge of a count is the length of a range.
"""

from typing import Any

import numpy as np

from folty._index.timelines import LOW_HALF
from folty._match.extend.checks import has_no_gap
from folty._match.extend.frames import (
    COMPLETE,
    EXHAUSTED,
    GOES_ON,
    advance,
    open_frame,
    pair_range,
    pass_neighbour,
)
from folty._match.extend.records import ABSENT, EDGES, FIRST, HEAD, TAIL, VERTEX, WALK, Program, Seeds, State
from folty._model.edges import Array
from folty._runtime.jit import inlined, int64, kernel

# Opening a frame costs about as much as this many candidates.
_STEPS_PER_FRAME = 6


@inlined
def _count_candidates(program: Program, seeds: Seeds, state: State, step: Any, frame: Any) -> int:
    """Those that lead to a vertex of the match do not count."""
    place, count = state.place[0], frame.end - frame.at
    if step.closing or step.anyone:
        return count
    if step.by_other < 0 or count <= program.lookup_steps * place.depth:
        place.work += count >> 2
        for at in range(np.uint64(frame.at), np.uint64(frame.end)):
            count -= state.used[np.uint64(program.entry[at] & LOW_HALF)]
        return count
    for k in range(-len(seeds.variables), place.depth):
        vertex = state.frames[k].bound if k >= 0 else state.vertex[seeds.variables[k]]
        if (
            vertex >= 0
            and vertex != frame.near
            and (step.far_mask < 0 or program.masks[step.far_mask, vertex])
        ):
            begin, end = pair_range(program.start, program.entry, step, frame, vertex)
            count -= end - begin
    return count


@inlined
def _write(columns: Array, steps: Array, state: State, row: Array) -> None:
    place, frames = state.place[0], state.frames
    row[0], at = place.seed, 1
    for number in range(len(columns)):
        column = columns[number]
        if column.source == VERTEX:
            row[at] = state.vertex[column.of]
        elif column.source == WALK:
            run, backward = state.runs[column.of], steps[column.of].backward
            for hop in range(column.width):
                frame = run.tail - hop if backward else run.head + hop
                row[at + hop] = frames[frame].edge if run.head <= frame <= run.tail else -1
        elif column.source in (HEAD, TAIL):
            run = state.runs[column.of]
            row[at] = frames[run.head if column.source == HEAD else run.tail].edge
        else:
            row[at] = frames[place.depth].first if column.source == FIRST else frames[place.depth].last
        at += column.width


@inlined
def _slot_unless_written(written: Array, out: Array, row: int) -> int:
    """Where the table keeps this row; -1 if it shows an equal one."""
    digest = np.uint64(0)
    for at in range(out.shape[1]):
        digest = (digest ^ np.uint64(out[row, at])) * np.uint64(0x9E3779B97F4A7C15)
    slot = int64(digest >> np.uint64(33)) & len(written) - 1
    other = written[slot]
    if other >= row:
        return slot
    for at in range(out.shape[1]):
        if out[other, at] != out[row, at]:
            return slot
    return int64(-1)


@inlined
def _mark_seed(seeds: Seeds, seed: int, vertex: Array, used: Array, is_used: bool) -> None:
    for k in range(len(seeds.variables)):
        vertex[seeds.variables[k]], used[seeds.vertices[seed, k]] = seeds.vertices[seed, k], is_used


@kernel
def search(program: Program, seeds: Seeds, state: State, budget: int, out: Array) -> int:
    """Go on until all seeds are done, `out` is full or the budget is spent. Returns the rows written.

    A row is its seed's number and the program's columns. With no room in `out`, matches are only counted.
    Frame 0 stands for the seed.
    """
    place, frames, steps = state.place[0], state.frames, program.steps
    entry, gap_end, cut, repeats = program.entry, program.timing.gap_end, program.cut, program.repeats
    written, stop = int64(0), place.work + budget
    while place.seed < len(seeds.vertices) and place.work < stop and written < max(len(out), 1):
        frame, number, hop = frames[place.depth], int64(0), int64(0)
        if place.depth == 0:
            frame.retry ^= 1
            _mark_seed(seeds, place.seed, state.vertex, state.used, frame.retry != 0)
            if not frame.retry:
                if len(seeds.counts):
                    seeds.counts[place.seed], place.count = place.count, 0
                place.seed += 1
                continue
        else:
            number, kind = frame.step, steps[frame.step].kind
            outcome = advance(program, state, place.depth)
            if kind != EDGES:
                # A test passes once, and adds no edge to the match.
                passed = frame.serial > 0 and (outcome == EXHAUSTED) == (kind == ABSENT)
                step, parent = steps[number], frames[place.depth - 1]
                if kind == ABSENT and (parent.last < step.covered_last or parent.first >= step.covered_first):
                    passed = False
                outcome = COMPLETE if passed else EXHAUSTED
                frame.serial, frame.at, frame.edge = 0, frame.end, -1
                frame.first, frame.last = parent.first, parent.last
            if outcome == EXHAUSTED:
                place.depth -= 1
                continue
            if outcome == GOES_ON:
                hop = frame.hop + 1
            else:
                is_match = number == len(steps) - 1
                if is_match and len(gap_end) and not has_no_gap(gap_end, frames, state.in_time, place.depth):
                    continue
                slot = int64(0)
                if len(out) and (is_match or (number == cut and repeats)):
                    _write(program.columns, steps, state, out[written])
                    slot = _slot_unless_written(state.written, out, written) if repeats else slot
                if is_match:
                    place.count += 1
                    if len(out) and slot >= 0:
                        state.written[slot] = written
                        written += 1
                    while place.depth and frames[place.depth].step > cut:
                        if frames[place.depth].bound >= 0:
                            state.used[frames[place.depth].bound] = False
                        place.depth -= 1
                    if place.depth and steps[frames[place.depth].step].reports_vertex:
                        pass_neighbour(entry, frames[place.depth])
                elif slot < 0 and steps[number].reports_vertex:
                    pass_neighbour(entry, frame)
                if is_match or slot < 0:
                    continue
                number += 1
        place.depth += 1
        place.work += _STEPS_PER_FRAME
        open_frame(program, seeds, state, number, hop)
        frame = frames[place.depth]
        if steps[number].counted:
            place.count += _count_candidates(program, seeds, state, steps[number], frame)
            place.depth -= 1
        elif frame.at == frame.end and steps[number].kind != ABSENT:
            place.depth -= 1
    return written
