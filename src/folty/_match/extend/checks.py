"""The tests that a candidate edge or a whole match must pass."""

from typing import Any

from folty._match.extend.records import EQUAL, GREATER, HEAD, LESS, OLDER, TAIL, TRUE, VERTEX, Program, State
from folty._runtime.jit import inlined, int64

_NULL = -(2**63)


@inlined
def _value(program: Program, state: State, source: int, of: int, at: int, frame: int) -> int:
    if source == TRUE:
        return int64(1)
    if source == VERTEX:
        return program.values[at + state.vertex[of]]
    if source == HEAD:
        frame = state.runs[of].head
    elif source == TAIL:
        frame = state.runs[of].tail
    return program.values[at + state.frames[frame - (source == OLDER)].edge]


@inlined
def passes(program: Program, state: State, begin: int, end: int) -> bool:
    for number in range(begin, end):
        check = program.checks[number]
        first = last = int64(0)
        if check.over >= 0:
            last = state.runs[check.over].tail
            first = max(state.runs[check.over].head + check.skip, last * check.newest)
        for frame in range(first, last + 1):
            left = _value(program, state, check.left, check.left_of, check.left_at, frame)
            right = _value(program, state, check.right, check.right_of, check.right_at, frame)
            sign = LESS if left < right else EQUAL if left == right else GREATER
            if not sign & check.signs or min(left, right) == _NULL:
                return False
    return True


@inlined
def is_taken(frames: Any, depth: int, edge: int) -> bool:
    taken = False
    for frame in range(depth):
        taken |= frames[frame].edge == edge
    return taken


@inlined
def has_no_gap(program: Program, state: State, depth: int) -> bool:
    edges, count = state.in_time, 0
    for frame in range(depth + 1):
        edge, at = state.frames[frame].edge, count
        if edge >= 0:
            while at and edges[at - 1] > edge:
                edges[at] = edges[at - 1]
                at -= 1
            edges[at] = edge
            count += 1
    unbroken = True
    for i in range(1, count):
        unbroken &= edges[i] < program.timing.gap_end[edges[i - 1]]
    return unbroken
