"""Turning integer ids that lie close together into vertex codes, through a table."""

import numpy as np

from folty._model.edges import Array
from folty._runtime.jit import kernel


@kernel
def mark_ends(source: Array, target: Array, least: int, kept: Array, present: Array) -> int:
    """Drop self-loops from `kept`, mark the ends of the rows that remain, and return how many do."""
    count = 0
    for i in range(len(kept)):
        kept[i] = kept[i] and source[i] != target[i]
        if kept[i]:
            present[np.uint64(source[i] - least)] = present[np.uint64(target[i] - least)] = True
            count += 1
    return count


@kernel
def pack_edges(
    columns: tuple[Array, Array, Array], least: int, kept: Array, code: Array, out: tuple[Array, Array, Array]
) -> None:
    """Copy the kept rows' source, target and time, with codes for ids."""
    source, target, time = columns
    at = np.uint64(0)
    for i in range(len(kept)):
        if kept[i]:
            out[0][at] = code[np.uint64(source[i] - least)]
            out[1][at] = code[np.uint64(target[i] - least)]
            out[2][at] = time[i]
            at += np.uint64(1)
