"""The wedge index for one window. Second legs are laid out by middle, hubs last, and then by time.

A first leg is then just the range of second legs that it reaches, and a far end the positions of its own.
The join never looks at a time.
"""

from typing import NamedTuple

import numpy as np

from folty._index.timelines import Timeline, count_ends, sort_lists
from folty._match.wedges.legs import Legs, if_kept
from folty._model.edges import Array, offsets, sort_order
from folty._runtime.jit import inlined, int64, kernel, record
from folty._runtime.schedule import gather

# `rest`: how many distinct middles of this far end come here or later.
# `skip`: how far ahead the middle's next leg with a larger rest is.
# `later`: the `bit_of` each of those middles but this one.
ONWARD = record("far middle rest skip later", np.int32)


class WedgeIndex(NamedTuple):
    first: Timeline  # each start's legs, as `begin << 32 | end` among the second legs
    onward: Array
    back_start: Array
    back: Array  # each far end's positions in `onward`, sorted


@inlined
def bit_of(middle: int) -> int:
    """One of 31, so that a set of middles has a signature in one field."""
    return 1 << ((middle * 0x9E3779B1 & 0xFFFFFFFF) * 31 >> 32)


@kernel
def _fill_onward(second: Legs, cursor: Array, onward: Array) -> None:
    for at in range(np.uint64(len(second.time))):
        if second.kept[at]:
            middle = np.uint32(second.middle[at])
            leg = onward[cursor[middle]]
            leg.far, leg.middle = second.outer[at], middle
            cursor[middle] += 1


@kernel
def _fill_ranges(
    first: Legs, second: Legs, reach: tuple[int, int], ranges: Array, cursor: Array, out: Array
) -> None:
    """`ranges` holds where each middle's legs begin, twice. It becomes those in the window as that slides."""
    begin = end = np.uint64(0)
    for at in range(np.uint64(len(first.time))):
        if first.kept[at]:
            while end < len(second.time) and second.time[end] <= first.time[at] + reach[1]:
                ranges[if_kept(second, second.middle, end), 1] += second.kept[end]
                end += np.uint64(1)
            while begin < end and second.time[begin] < first.time[at] + reach[0]:
                ranges[if_kept(second, second.middle, begin), 0] += second.kept[begin]
                begin += np.uint64(1)
            middle, start = np.uint32(first.middle[at]), np.uint32(first.outer[at])
            out[cursor[start]] = int64(ranges[middle, 0]) << 32 | ranges[middle, 1]
            cursor[start] += 1


@kernel
def _link_far_ends(index: WedgeIndex, seen: Array) -> None:
    """`seen` holds, for each far end, the end of its positions, and 0 for its middles, last one and bits."""
    onward = index.onward
    for at in range(len(onward) - 1, -1, -1):
        leg = onward[at]
        far = np.uint32(leg.far)
        seen[far, 0] -= 1
        index.back[seen[far, 0]] = at
        is_new = seen[far, 2] != leg.middle + 1
        seen[far, 3] |= bit_of(int64(seen[far, 2]) - 1) * (is_new & (seen[far, 1] > 0))
        seen[far, 1] += is_new
        leg.later = seen[far, 3]
        leg.rest, seen[far, 2], ahead = seen[far, 1], leg.middle + 1, at + 1
        while ahead < len(onward) and onward[ahead].middle == leg.middle and onward[ahead].rest <= leg.rest:
            ahead += onward[ahead].skip
        leg.skip = ahead - at


def leg_counts(legs: Legs, ends: Array, vertex_count: int) -> Array:
    counts = np.zeros(vertex_count, np.uint32)
    count_ends(ends, legs.kept, counts)
    return counts


def wedge_index(first: Legs, second: Legs, reach: tuple[int, int], vertex_count: int) -> WedgeIndex:
    columns = (first, first.outer), (second, second.middle), (second, second.outer)
    starts, middles, fars = gather(lambda column: leg_counts(*column, vertex_count), columns, "indexing")
    used, ranges = np.flatnonzero(middles), np.zeros((vertex_count, 2), np.uint32)
    by_size = used[sort_order([middles[used]])]
    ranges[by_size] = offsets(middles[by_size])[:-1, None]
    start, back_start = offsets(starts), offsets(fars)
    onward, back = np.empty(back_start[-1], ONWARD), np.empty(back_start[-1], np.uint32)
    index = WedgeIndex(Timeline(start, np.empty(start[-1], np.int64)), onward, back_start, back)
    seen, cursor = np.zeros((vertex_count, 4), np.uint32), ranges[:, 0].copy()
    seen[:, 0] = back_start[1:]

    def index_second_legs() -> None:
        _fill_onward(second, cursor, onward)
        _link_far_ends(index, seen)

    def index_first_legs() -> None:
        _fill_ranges(first, second, reach, ranges, start.astype(np.uint32), index.first.entry)
        sort_lists(index.first)

    gather(lambda job: job(), [index_second_legs, index_first_legs], "indexing")
    return index
