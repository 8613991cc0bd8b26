"""The tests that a candidate edge or a whole match must pass."""

from typing import Any, NamedTuple

from folty._match.extend.records import EQUAL, GREATER, HEAD, LESS, OLDER, TAIL, TRUE, VERTEX
from folty._model.edges import Array
from folty._runtime.jit import inlined, int64

_NULL = -(2**63)


class Tests(NamedTuple):
    """Those parts of the program and the state that checks read. Smaller arguments compile faster."""

    checks: Array
    values: Array
    frames: Array
    runs: Array
    vertex: Array


@inlined
def _value(tests: Tests, source: int, of: int, at: int, frame: int) -> int:
    if source == TRUE:
        return int64(1)
    if source == VERTEX:
        return tests.values[at + tests.vertex[of]]
    if source == HEAD:
        frame = tests.runs[of].head
    elif source == TAIL:
        frame = tests.runs[of].tail
    return tests.values[at + tests.frames[frame - (source == OLDER)].edge]


@inlined
def passes(tests: Tests, begin: int, end: int) -> bool:
    for number in range(begin, end):
        check = tests.checks[number]
        first = last = int64(0)
        if check.over >= 0:
            last = tests.runs[check.over].tail
            first = max(tests.runs[check.over].head + check.skip, last * check.newest)
        for frame in range(first, last + 1):
            left = _value(tests, check.left, check.left_of, check.left_at, frame)
            right = _value(tests, check.right, check.right_of, check.right_at, frame)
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
def has_no_gap(gap_end: Array, frames: Array, edges: Array, depth: int) -> bool:
    count = 0
    for frame in range(depth + 1):
        edge, at = frames[frame].edge, count
        if edge >= 0:
            while at and edges[at - 1] > edge:
                edges[at] = edges[at - 1]
                at -= 1
            edges[at] = edge
            count += 1
    unbroken = True
    for i in range(1, count):
        unbroken &= edges[i] < gap_end[edges[i - 1]]
    return unbroken
