"""Pruning a path by a search backwards from its end, for each vertex's fewest hops and latest departure.

These are the "cycle union" of Blanuša, Atasu and Ienne (2023) and the closing times of Kumar and Calders'
2SCENT. The search may cost only what the walk has cost so far, so it never does more than double the work,
and the rounds that it finished still prune the walk's last hops.
"""

from typing import Any

from folty._index.seek import bisect, seek
from folty._index.timelines import LOW_HALF
from folty._match.extend.records import State
from folty._model.edges import Array
from folty._runtime.jit import inlined, int64

_NEVER = 2**62


@inlined
def look_back(lists: tuple[Array, Array], before: Array, state: State, step: Any, run: Any) -> int:
    """Returns the steps taken."""
    marks, queue, (start, entry), end = state.marks[step.marks], state.queue, lists, state.vertex[step.far]
    run.stamp += 1
    run.rounds = 0
    queue[1, 0], waiting, spent = end, int64(1), int64(0)
    for hops in range(1, step.most):
        found = int64(0)
        for k in range(waiting):
            vertex, hi = queue[hops & 1, k], run.hi
            if step.ordered and vertex != end:
                hi = min(hi, before[marks[vertex].latest])
            stop = start[step.back, vertex + 1]
            begin = bisect(entry, start[step.back, vertex], stop, run.lo << 32)
            stop = seek(entry, begin, stop, hi << 32)
            spent += stop - begin + 4
            if spent > run.budget:
                run.budget *= 2
                return run.budget // 2
            for i in range(begin, stop):
                edge, other = entry[i] >> 32, entry[i] & LOW_HALF
                mark = marks[other]
                if mark.stamp != run.stamp:
                    mark.stamp, mark.hops, mark.queued = run.stamp, hops, 0
                elif not step.ordered or edge <= mark.latest:
                    continue
                mark.latest = edge
                if mark.queued != hops and other != end:
                    mark.queued = hops
                    queue[~hops & 1, found] = other
                    found += 1
        run.rounds, waiting = hops, found
    run.budget = _NEVER
    return spent


@inlined
def can_arrive(marks: Array, after: Array, step: Any, run: Any, frame: Any) -> bool:
    """Whether a walk that goes on through this frame's vertex may still reach its end."""
    left = step.most - frame.hop - 1
    if step.marks < 0 or left > run.rounds:
        return True
    mark = marks[step.marks, frame.other]
    if mark.stamp != run.stamp or mark.hops > left:
        return False
    return step.ordered == 0 or mark.latest >= after[frame.edge]
