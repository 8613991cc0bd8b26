"""Counting the matches of three or more edges in one order, from each first edge in turn.

It assumes that all edges are directed, or none is. The first edge fixes the window, so the lists end just
where the window does. An edge between two bound vertices is found by a hash of the pair, and the last edge
is counted and not followed.
"""

from typing import Any, NamedTuple

import numpy as np

from folty._index.seek import bisect
from folty._index.sliding import OUT, last_item, slide_to, slot_of
from folty._index.timelines import LOW_HALF
from folty._match.stretches import DEPTH, ROOT, STEPS, Stretch
from folty._model.edges import Array
from folty._runtime.jit import inlined, int64, kernel, record

STEP = record("""
    place           # of its part
    near far        # the variables that it leaves and reaches; where both are bound, its source and target
    side            # near's list that it reads; -1 where both are bound
    earlier later   # the steps with the nearest edges before and after its own, or -1
    shares          # whether an earlier step has an edge on the same pair
    needs           # the bit `2 * variable + side` for each list that must still have an edge after this one
    plainly_ends    # whether it reaches a new vertex, and the last step takes the latest edge on a new pair
""")
_NO_END = 2**31 - 1


class Stack(NamedTuple):
    place: Array
    chosen: Array  # each step's item
    cursor: Array  # and its next candidate
    vertex: Array  # of each variable, or -1
    used: Array  # for each vertex
    onward: Array  # for each item, or 0 until known: where the last step's candidates begin after it
    is_free: bool  # whether every item may play every part


@inlined
def _range(stretch: Stretch, stack: Stack, step: Any) -> tuple[int, int]:
    hi = stretch.before[stack.chosen[step.later]] if step.later >= 0 else _NO_END
    return int64(stretch.after[np.uint64(stack.chosen[step.earlier])]), int64(hi)


@inlined
def _is_on_pair(stretch: Stretch, item: int, source: int, target: int) -> bool:
    ends = stretch.lists.ends
    return (ends[np.uint64(item), 0] == source) & (ends[np.uint64(item), 1] == target)


@inlined
def _may_play(stretch: Stretch, stack: Stack, step: Any, depth: int, item: int) -> bool:
    free = stretch.plays[np.uint64(item)] >> step.place & 1 != 0
    for other in range(depth * step.shares):
        free &= stack.chosen[other] >> stretch.shift != item >> stretch.shift
    return free


@inlined
def _first_candidate(stretch: Stretch, stack: Stack, step: Any) -> int:
    lists, near = stretch.lists, stack.vertex[step.near]
    if step.side < 0:
        return int64(lists.latest[slot_of(lists, near, stack.vertex[step.far])])
    end = lists.end[step.side, np.uint64(near)]
    if step.later >= 0:
        end = bisect(lists.entry[step.side], lists.start[near], end, _range(stretch, stack, step)[1] << 32)
    return end - 1


@inlined
def _count_last(stretch: Stretch, stack: Stack, step: Any, depth: int) -> int:
    """One candidate at a time, whatever the step is."""
    (lo, hi), at, count = _range(stretch, stack, step), _first_candidate(stretch, stack, step), int64(0)
    if step.side >= 0:
        entry = stretch.lists.entry[step.side]
        while entry[np.uint64(at)] >= lo << 32:
            found, at = entry[np.uint64(at)], at - 1
            count += stretch.plays[np.uint64(found >> 32)] >> step.place & ~stack.used[np.uint32(found)] & 1
        return count
    while at >= lo:
        if at < hi and _is_on_pair(stretch, at, stack.vertex[step.near], stack.vertex[step.far]):
            count += _may_play(stretch, stack, step, depth, at)
        at = int64(stretch.lists.previous[np.uint64(at)])
    return count


@inlined
def _count_from(stretch: Stretch, lo: int, source: int, target: int) -> int:
    count, item = int64(0), int64(stretch.lists.latest[slot_of(stretch.lists, source, target)])
    while item >= lo:
        count += _is_on_pair(stretch, item, source, target)
        item = int64(stretch.lists.previous[np.uint64(item)])
    return count


@inlined
def _count_last_two(
    stretch: Stretch, stack: Stack, step: Any, final: Any, lo: int, at: int
) -> tuple[int, int]:
    """The commonest ending, kept in registers: an edge to a new vertex, and then the latest edge of all.

    Returns the count, and where the candidates ended.
    """
    lists, used, vertex, entry = stretch.lists, stack.used, stack.vertex, stretch.lists.entry[step.side]
    near, far, side, total = vertex[final.near], vertex[final.far], final.side, int64(0)
    while entry[np.uint64(at)] >= lo << 32:
        item, new = np.uint64(entry[np.uint64(at)] >> 32), entry[np.uint64(at)] & LOW_HALF
        at -= 1
        if used[np.uint64(new)]:
            continue
        after, end = int64(stretch.after[item]), near if near >= 0 else new
        if side < 0:
            total += _count_from(stretch, after, end, far if far >= 0 else new)
            continue
        stop = lists.end[side, np.uint64(end)]
        if near >= 0 or stack.onward[item] == 0:
            stack.onward[item] = bisect(lists.entry[side], lists.start[end], stop, after << 32)
        count = stop - stack.onward[item]
        for variable in range(len(vertex) if count else 0):
            other = new if variable == step.far else vertex[variable]
            if other >= 0 and other != end:
                count -= _count_from(
                    stretch, after, end if side == OUT else other, other if side == OUT else end
                )
        total += count
    return total, at


@inlined
def _has_needs(stretch: Stretch, stack: Stack, step: Any, item: int) -> bool:
    needs, bit = step.needs, 0
    while needs:
        if needs & 1 and last_item(stretch.lists, bit & 1, stack.vertex[bit >> 1]) < stretch.after[item]:
            return False
        needs, bit = needs >> 1, bit + 1
    return True


@inlined
def _bind(stack: Stack, variable: int, vertex: int) -> None:
    """-1 frees the variable."""
    stack.used[stack.vertex[variable]] = 0
    stack.used[vertex], stack.vertex[variable] = 1, vertex


@kernel
def count_sequences(stretch: Stretch, steps: Array, stack: Stack, budget: int) -> int:
    """Go on until all roots are done or the budget is spent. `used` has a spare last place, for -1."""
    lists, last = stretch.lists, len(steps) - 1
    root, depth, spent, total = stack.place[ROOT], stack.place[DEPTH], int64(0), int64(0)
    while root < stretch.end_root and spent < budget:
        step, item = steps[depth], root
        spent += 2
        if depth == 0:
            slide_to(lists, int64(stretch.window_end[root]))
            _bind(stack, step.near, int64(-1))
            _bind(stack, step.far, int64(lists.ends[root, 1]))
            _bind(stack, step.near, int64(lists.ends[root, 0]))
            found = stretch.plays[root] & 1 != 0 and _has_needs(stretch, stack, step, item)
            root += not found
        elif depth + 1 == last and stack.is_free and step.plainly_ends:
            at, found = stack.cursor[depth], False
            count, end = _count_last_two(
                stretch, stack, step, steps[last], _range(stretch, stack, step)[0], at
            )
            total, spent, depth, root = total + count, spent + 2 * (at - end), depth - 1, root + (depth == 1)
        else:
            (lo, hi), at = _range(stretch, stack, step), stack.cursor[depth]
            item, found = lo, False
            while not found and spent < budget:
                spent += 1
                if step.side < 0:
                    item = at
                    if item < lo:
                        break
                    at = int64(lists.previous[np.uint64(item)])
                    if item >= hi or not _is_on_pair(
                        stretch, item, stack.vertex[step.near], stack.vertex[step.far]
                    ):
                        continue
                else:
                    _bind(stack, step.far, int64(-1))
                    entry = lists.entry[step.side, np.uint64(at)]
                    item, at = entry >> 32, at - 1
                    if item < lo:
                        break
                    if stack.used[np.uint32(entry)]:
                        continue
                    _bind(stack, step.far, entry & LOW_HALF)
                found = _may_play(stretch, stack, step, depth, item) and _has_needs(
                    stretch, stack, step, item
                )
                if found and depth + 1 == last:
                    stack.chosen[depth], found = item, False
                    count = _count_last(stretch, stack, steps[last], last)
                    total, spent = total + count, spent + count
            stack.cursor[depth] = at
            if item < lo:
                depth -= 1
                root += depth == 0
        if found:
            stack.chosen[depth] = item
            depth += 1
            stack.cursor[depth] = _first_candidate(stretch, stack, steps[depth])
    stack.place[ROOT], stack.place[DEPTH], stack.place[STEPS] = root, depth, spent
    return total
