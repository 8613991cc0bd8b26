"""Which times t of one list match some p and q of two others.

Every ordered pattern is the same ring of three inequalities, read from any of its edges:

    p >= t + to_p        q >= p + to_q        t >= q + to_t

`then` gives two links of 0 (1 with strict ties) and one of minus the window. A two-edge pattern passes
its other list twice. Only three edges in any order fall outside the ring, and they set `loose`.
Matching t come in runs, and leapfrogging finds those at a cost that the shortest list sets.
"""

from typing import NamedTuple

import numpy as np

from folty._index.seek import leap, seek
from folty._model.edges import Array
from folty._runtime.jit import inlined


class Rule(NamedTuple):
    to_p: int
    to_q: int
    to_t: int
    loose: bool


Ends = tuple[int, int, int]


@inlined
def _at(values: Array, position: int) -> int:
    return values[np.uint64(position)]


@inlined
def next_run(times: tuple[Array, Array, Array], at: Ends, end: Ends, rule: Rule) -> tuple[int, int, int, int]:
    """The next run of matching t from the cursors `at`, empty if there is none, and p's and q's cursors.

    The latest q that t allows, and the latest p before that, carry a run furthest. Each round then passes
    at least one item of every list.
    """
    ts, ps, qs = times
    i, j, k = at
    t_end, p_end, q_end = end
    to_p, to_q, to_t, _ = rule
    while i < t_end and j < p_end and k < q_end:
        t, unused_p, unused_q = _at(ts, i), j, k
        k = leap(qs, k, q_end, t - to_t + 1)
        if k > unused_q:
            j = leap(ps, j, p_end, _at(qs, k - 1) - to_q + 1)
        if j > unused_p and _at(ps, j - 1) >= t + to_p:
            return i, leap(ts, i + 1, t_end, _at(ps, j - 1) - to_p + 1), j, k
        j = seek(ps, j, p_end if k < q_end else j, t + to_p)
        k = seek(qs, k, q_end, _at(ps, j) + to_q) if j < p_end else q_end
        i = seek(ts, i + 1, t_end, _at(qs, k) + to_t) if k < q_end else t_end
    return t_end, t_end, j, k


@inlined
def next_loose_run(
    times: tuple[Array, Array, Array], at: Ends, end: Ends, rule: Rule
) -> tuple[int, int, int, int]:
    """As `next_run`, for three edges in any order."""
    ts, ps, qs = times
    i, j, k = at
    t_end, p_end, q_end = end
    to_p, to_q, to_t, _ = rule
    while i < t_end:
        t = _at(ts, i)
        j = seek(ps, j, p_end, t + to_p)
        if j == p_end:
            break
        k = seek(qs, k, q_end, max(t, _at(ps, j)) + to_q)
        if k == q_end:
            break
        q = _at(qs, k)
        earliest = max(q, _at(ps, j)) + to_t
        if earliest > t:
            i = seek(ts, i + 1, t_end, earliest)
        elif _at(ps, j) < q + to_q:
            j = seek(ps, j + 1, p_end, q + to_q)
        else:
            # The latest partners that still match t carry the run furthest.
            p = _at(ps, seek(ps, j + 1, p_end, min(t, q) - to_q + 1) - 1)
            p = min(p, _at(qs, seek(qs, k + 1, q_end, min(t, p) - to_q + 1) - 1))
            return i, seek(ts, i + 1, t_end, p - to_p + 1), j, k
    return t_end, t_end, j, k
