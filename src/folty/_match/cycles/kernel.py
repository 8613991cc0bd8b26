"""Counting directed simple cycles in time order, from each first edge in turn.

A search backwards from the cycle's start keeps only the edges that can still lead there in time (the "cycle
union" of Blanuša, Atasu and Ienne, 2023). The walk then goes from vertex to vertex, and carries for all the
parallel edges at once how many ways arrive by each (the bundles of Kumar and Calders' 2SCENT). Counts only
ever add, so they are kept modulo a number.
"""

from typing import NamedTuple

import numpy as np

from folty._index.seek import bisect
from folty._index.sliding import IN, OUT, last_item, slide_to
from folty._index.timelines import LOW_HALF
from folty._match.stretches import DEPTH, ROOT, STEPS, Stretch
from folty._model.edges import Array
from folty._runtime.jit import inlined, int64, kernel, record

# `seen` and `reached` are the last root whose search forwards, or backwards, came here. `bound` is the first
# item that may leave, or the end of those that may arrive; `cursor` is how far its list has been read.
VERTEX = record("seen reached bound cursor hops queued bundles used", np.int32)
# The useful items from one vertex to `target`, from `first` along `following` to `last`.
BUNDLE = record("target first last next", np.int32)
FRAME = record("vertex bundle begin end", np.int32)
WRAPPED = 3  # a place in the state


class Walk(NamedTuple):
    fewest: int
    most: int
    modulus: int
    may_start: Array  # for each vertex
    may_pass: Array
    place: Array
    vertices: Array
    queue: Array  # [3, vertex]: two rounds, and all that were reached
    bundles: Array
    following: Array  # for each item
    frames: Array
    ways: Array  # [arrival, the first item that may follow it / the ways to arrive by it or earlier]


@inlined
def _may_return(stretch: Stretch, walk: Walk, root: int, budget: int) -> bool:
    """False if a search forwards shows, within the budget, that no walk comes back. Hubs need this."""
    lists, home, waiting, vertex = (
        stretch.lists,
        stretch.lists.ends[root, 0],
        int64(1),
        stretch.lists.ends[root, 1],
    )
    mark = walk.vertices[vertex]
    mark.seen, mark.bound, mark.cursor, mark.queued = root, stretch.after[root], lists.end[OUT, vertex] - 1, 1
    walk.queue[0, 0] = vertex
    while waiting:
        waiting -= 1
        mark = walk.vertices[walk.queue[0, waiting]]
        mark.queued = 0
        while lists.entry[OUT, mark.cursor] >> 32 >= mark.bound:
            entry = lists.entry[OUT, mark.cursor]
            vertex, bound, budget = entry & LOW_HALF, stretch.after[entry >> 32], budget - 1
            if vertex == home or budget < 0:
                return True
            mark.cursor -= 1
            other = walk.vertices[vertex]
            if other.seen != root:
                other.seen, other.cursor, other.queued = root, lists.end[OUT, vertex] - 1, 0
            elif other.bound <= bound:
                continue
            other.bound = bound
            if not other.queued:
                other.queued, walk.queue[0, waiting] = 1, vertex
                waiting += 1
    return False


@inlined
def _reach(stretch: Stretch, walk: Walk, root: int, vertex: int, hops: int, count: int) -> None:
    lists, mark = stretch.lists, walk.vertices[vertex]
    mark.reached, mark.hops, mark.queued, mark.bundles, mark.bound = root, hops, -1, -1, -1
    mark.cursor = bisect(
        lists.entry[IN], lists.start[vertex], lists.end[IN, vertex], int64(stretch.after[root]) << 32
    )
    walk.queue[2, count] = vertex


@inlined
def _look_back(stretch: Stretch, walk: Walk, root: int) -> int:
    """Reads each item that can lead to the start once. Returns the number of vertices reached."""
    lists, queue, home, second = (
        stretch.lists,
        walk.queue,
        stretch.lists.ends[root, 0],
        stretch.lists.ends[root, 1],
    )
    _reach(stretch, walk, root, int64(home), int64(0), int64(0))
    walk.vertices[home].bound, queue[0, 0], waiting, count = len(lists.ends), home, int64(1), int64(1)
    for hops in range(1, walk.most):
        found = int64(0)
        for k in range(waiting):
            vertex = queue[~hops & 1, k]
            mark, end = walk.vertices[vertex], lists.end[IN, vertex]
            while mark.cursor < end and lists.entry[IN, mark.cursor] >> 32 < mark.bound:
                item, source = lists.entry[IN, mark.cursor] >> 32, lists.entry[IN, mark.cursor] & LOW_HALF
                mark.cursor += 1
                if source == home or not stretch.plays[item] & 1 or not walk.may_pass[source]:
                    continue
                other = walk.vertices[source]
                if other.reached != root:
                    _reach(stretch, walk, root, source, hops, count)
                    count += 1
                if stretch.before[item] > other.bound and source != second:
                    other.bound = stretch.before[item]
                    if other.queued != hops:
                        other.queued, queue[hops & 1, found] = hops, source
                        found += 1
        waiting = found
    return count


@inlined
def _bundle(stretch: Stretch, walk: Walk, root: int, reached: int) -> int:
    """Hand the items that were read to their sources, a pair's together. Returns how many there were."""
    lists, count, read = stretch.lists, int64(0), int64(0)
    for k in range(reached):
        vertex = walk.queue[2, k]
        at = int64(walk.vertices[vertex].cursor) - 1
        while lists.entry[IN, at] >> 32 >= stretch.after[root]:
            item, source = lists.entry[IN, at] >> 32, walk.vertices[lists.entry[IN, at] & LOW_HALF]
            at, read = at - 1, read + 1
            if source.reached != root or not stretch.plays[item] & 1:
                continue
            if source.bundles < 0 or walk.bundles[source.bundles].target != vertex:
                new = walk.bundles[count]
                new.target, new.first, new.last, new.next = vertex, -1, item, source.bundles
                source.bundles = count
                count += 1
            bundle = walk.bundles[source.bundles]
            walk.following[item], bundle.first = bundle.first, item
    return read


@inlined
def _plus(walk: Walk, a: int, b: int) -> int:
    if a + b < walk.modulus:
        return a + b
    walk.place[WRAPPED] = 1
    return a + b - walk.modulus


@inlined
def _begin(stretch: Stretch, walk: Walk, root: int) -> int:
    """Set up a root's first frame if it has one. Returns the steps taken, negated if it has none."""
    lists, after = stretch.lists, stretch.after[root]
    home, second = int64(lists.ends[root, 0]), int64(lists.ends[root, 1])
    slide_to(lists, int64(stretch.window_end[root]))
    if not (stretch.plays[root] & 1 and walk.may_start[home] and last_item(lists, int64(IN), home) >= after):
        return int64(-2)
    end = lists.end[IN, home]
    arrivals = end - bisect(lists.entry[IN], lists.start[home], end, int64(after) << 32)
    if not _may_return(stretch, walk, root, 4 * arrivals + 16):
        return -arrivals
    reached = _look_back(stretch, walk, root)
    if walk.vertices[second].reached != root:
        return -4 * reached
    steps, frame = 2 * _bundle(stretch, walk, root, reached), walk.frames[1]
    frame.vertex, frame.bundle, frame.begin, frame.end = second, walk.vertices[second].bundles, 0, 1
    walk.ways[0, 0], walk.ways[0, 1], walk.vertices[second].used = after, 1, 1
    return steps


@kernel
def count_cycles(stretch: Stretch, walk: Walk, budget: int) -> int:
    """Go on until all roots are done or the budget is spent. The depth is the number of edges so far."""
    root, depth, spent, total, ways = walk.place[ROOT], walk.place[DEPTH], int64(0), int64(0), walk.ways
    while root < stretch.end_root and spent < budget:
        if depth == 0:
            steps = _begin(stretch, walk, root)
            spent, depth, root = spent + abs(steps), int64(steps > 0), root + (steps <= 0)
            continue
        frame = walk.frames[depth]
        number, earliest, target = int64(frame.bundle), ways[frame.begin, 0], walk.vertices[0]
        while number >= 0:
            spent += 1
            bundle = walk.bundles[np.uint64(number)]
            target = walk.vertices[np.uint32(bundle.target)]
            if bundle.last >= earliest and not target.used and depth + target.hops < walk.most:
                break
            number = int64(bundle.next)
        if number < 0:
            walk.vertices[frame.vertex].used = 0
            depth -= 1
            root += depth == 0
            continue
        bundle = walk.bundles[np.uint64(number)]
        frame.bundle = bundle.next
        item, at, end, arrived = int64(bundle.first), int64(frame.begin), int64(frame.end), int64(0)
        while item >= 0:
            spent += 1
            if item >= earliest:
                while at + 1 < frame.end and ways[np.uint64(at + 1), 0] <= item:
                    at += 1
                arrived = _plus(walk, arrived, ways[np.uint64(at), 1])
                ways[np.uint64(end), 0], ways[np.uint64(end), 1] = stretch.after[np.uint64(item)], arrived
                end += 1
            item = int64(walk.following[np.uint64(item)])
        if target.hops:
            depth += 1
            deeper, target.used = walk.frames[depth], 1
            deeper.vertex, deeper.bundle, deeper.begin, deeper.end = (
                bundle.target,
                target.bundles,
                frame.end,
                end,
            )
        elif depth + 1 >= walk.fewest:
            total = _plus(walk, total, arrived)
    walk.place[ROOT], walk.place[DEPTH], walk.place[STEPS] = root, depth, spent
    return total
