"""Which times t of one list match some p and q of two others.

Every ordered pattern is the same ring of three inequalities, read from any of its edges:

    p >= t + to_p        q >= p + to_q        t >= q + to_t

`then` gives two links of 0 (1 with strict ties) and one of minus the window. A two-edge pattern passes
its other list twice. Only three edges in any order fall outside the ring, and they set `loose`.
Matching t come in runs, and leapfrogging finds those at a cost that the shortest list sets.
"""

from typing import NamedTuple

from folty._index.seek import seek
from folty._model.edges import Array
from folty._runtime.jit import inlined


class Rule(NamedTuple):
    to_p: int
    to_q: int
    to_t: int
    loose: bool


Ends = tuple[int, int, int]


@inlined
def next_run(times: tuple[Array, Array, Array], at: Ends, end: Ends, rule: Rule) -> tuple[int, int, int, int]:
    """The next run of matching t from the cursors `at`, empty if there is none, and p's and q's cursors."""
    ts, ps, qs = times
    i, j, k = at
    t_end, p_end, q_end = end
    to_p, to_q, to_t, loose = rule
    while i < t_end:
        t = ts[i]
        j = seek(ps, j, p_end, t + to_p)
        if j == p_end:
            break
        k = seek(qs, k, q_end, (max(t, ps[j]) if loose else ps[j]) + to_q)
        if k == q_end:
            break
        q = qs[k]
        earliest = (max(q, ps[j]) if loose else q) + to_t
        if earliest > t:
            i = seek(ts, i + 1, t_end, earliest)
        elif loose and ps[j] < q + to_q:
            j = seek(ps, j + 1, p_end, q + to_q)
        else:
            # The latest partners that still match t carry the run furthest.
            p = ps[seek(ps, j + 1, p_end, (min(t, q) if loose else q) - to_q + 1) - 1]
            if loose:
                p = min(p, qs[seek(qs, k + 1, q_end, min(t, p) - to_q + 1) - 1])
            return i, seek(ts, i + 1, t_end, p - to_p + 1), j, k
    return t_end, t_end, j, k
