"""Putting edges in time order, where they lie."""

from dataclasses import replace

import numpy as np

from folty._model.edges import Array, Edges, run_starts, sort_order
from folty._runtime import memory
from folty._runtime.schedule import even_blocks, gather

# Work goes in pieces of this many rows, so that NumPy's temporary arrays stay small.
_PIECE = 2**18


def in_order(time: Array) -> bool:
    pieces = (time[at : at + _PIECE + 1] for at in range(0, len(time), _PIECE))
    return not any((piece[1:] < piece[:-1]).any() for piece in pieces)


def in_time_order(edges: Edges, keys: list[Array]) -> tuple[Edges, Array | None]:
    """By time, then these keys, then as they were. Also where each edge was, unless none had to move."""
    time = edges.time
    if not keys and in_order(time):
        return edges, None
    if (order := None if keys else _sort_with_places(time)) is None:
        memory.require(40 * len(time), "Sorting the edges")
        order = sort_order([time, *keys]).astype(np.int32)
        _reorder(time, order)
    _reorder(edges.source, order)
    _reorder(edges.target, order)
    if keys:
        starts = run_starts(time, *(key[order] for key in keys))
        edges = replace(edges, tie_rank=np.cumsum(starts, dtype=np.int32) - 1)
    return edges, order


def _sort_with_places(time: Array) -> Array | None:
    """Sort the times, each with its place in its low bits, if there is room for that."""
    least, bits = int(time.min()), len(time).bit_length()
    if (int(time.max()) - least).bit_length() + bits > 63:
        return None
    memory.require(8 * len(time), "Sorting the edges")
    pieces, order = even_blocks(len(time), _PIECE), np.empty(len(time), np.int32)
    for piece in pieces:
        time[piece] = (time[piece] - least) << bits | np.arange(piece.start, piece.stop)
    time.sort()
    for piece in pieces:
        order[piece] = time[piece] & (1 << bits) - 1
        time[piece] = (time[piece] >> bits) + least
    return order


def _reorder(column: Array, order: Array) -> None:
    before = column.copy()
    gather(
        lambda piece: before.take(order[piece], out=column[piece]), even_blocks(len(order), _PIECE), "sorting"
    )
