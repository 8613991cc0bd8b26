"""Turning numbered ends into vertex codes through a table, and closing the gaps that dropped rows leave."""

import numpy as np

from folty._model.edges import Array
from folty._runtime.jit import kernel


@kernel
def mark_ends(source: Array, target: Array, kept: Array, present: Array) -> int:
    """Drop self-loops from `kept`, mark the ends of the rows that remain, and return how many do."""
    count = 0
    for i in range(len(kept)):
        u, v = np.uint32(source[i]), np.uint32(target[i])
        if u == v:
            kept[i] = False
        elif kept[i]:
            # Threads share `present`, and a needless write would take its cache line from the others.
            if not (present[u] & present[v]):
                present[u] = present[v] = True
            count += 1
    return count


@kernel
def pack_ends(ends: Array, kept: Array, code: Array) -> None:
    at = np.uint64(0)
    for i in range(len(kept)):
        ends[at] = code[np.uint32(ends[i])]
        at += np.uint64(kept[i])


@kernel
def pack_times(time: Array, kept: Array) -> None:
    at = np.uint64(0)
    for i in range(len(kept)):
        time[at] = time[i]
        at += np.uint64(kept[i])
