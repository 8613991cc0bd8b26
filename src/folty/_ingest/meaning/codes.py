"""Turning numbered ends into vertex codes through a table, and closing the gaps that dropped rows leave."""

import numpy as np

from folty._model.edges import Array
from folty._runtime.jit import kernel


@kernel
def mark_ends(source: Array, target: Array, kept: Array, present: Array) -> None:
    """Drop self-loops from `kept`, and mark the ends of the rows that remain."""
    for i in range(len(kept)):
        u, v = np.uint32(source[i]), np.uint32(target[i])
        if u == v:
            kept[i] = False
        # Threads share `present`, and a needless write would take its cache line from the others.
        elif kept[i] and not (present[u] & present[v]):
            present[u] = present[v] = True


@kernel
def pack_ends(ends: Array, kept: Array, code: Array) -> None:
    at = np.uint64(0)
    for i in range(len(kept)):
        ends[at] = code[np.uint32(ends[i])]
        at += np.uint64(kept[i])


@kernel
def pack_words(words: Array, kept: Array) -> None:
    at = np.uint64(0)
    for i in range(len(kept)):
        words[at] = words[i]
        at += np.uint64(kept[i])
