"""Features are worked out by column and in time order, and read by row and in input order.

In between they wait in bins, one for each block of rows, which go to disk where they do not fit the memory.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import starmap

import numpy as np

from folty._execute.bins import Bins
from folty._execute.features import Calculator
from folty._model.edges import Array
from folty._model.feature import Feature
from folty._model.rows import Rows
from folty._runtime import memory
from folty._runtime.context import tuning
from folty._sql.integers import holding
from folty._sql.values import Values

# The bins keep one part in this many of the free memory.
_KEPT = 8
# A few blocks are on their way out at once, each in a few copies.
_BYTES_PER_CELL, _FEWEST_ROWS = 150, 2**10


def column_piece(tile: int, name: str, values: Values) -> Rows:
    """A part of one column as one row, so that parts of any columns can share a bin."""
    cell = np.empty(1, object)
    # Most counts are small, and wait in less room.
    if values.kind == "exact" and values.bound < 2**31:
        values = replace(values, data=values.data.astype(np.int16 if values.bound < 2**15 else np.int32))
    cell[0] = tile, name, values
    return Rows(piece=cell)


def put_together(pieces: Rows, names: Iterable[str]) -> Rows:
    """These columns, tile after tile."""
    tiles: dict[int, dict[str, Values]] = {}
    for tile, name, values in pieces["piece"]:
        is_narrow = values.kind == "exact" and values.data.itemsize < 8
        tiles.setdefault(tile, {})[name] = (
            replace(values, data=holding(values.data, 0)) if is_narrow else values
        )
    return Rows.join([Rows(**{name: columns[name] for name in names}) for columns in tiles.values()])


def by_way_of_bins(
    calculator: Calculator,
    features: Sequence[Feature],
    positions: Array | None,
    input_rows: Callable[[Array], Array],
) -> tuple[Mapping[str, Values], Iterator[Rows]]:
    """As `LoadedNetwork.feature_rows`, on one tile. `positions` has its edges in the input's order."""
    edges, fitting = calculator.graph.edges, memory.room() // (_BYTES_PER_CELL * len(features))
    size = min(tuning().feature_rows, max(fitting, _FEWEST_ROWS))
    blocks = [slice(begin, min(begin + size, len(edges))) for begin in range(0, len(edges), size)]
    bins, largest = Bins(len(blocks), memory.room() // _KEPT, None), {}

    def take(name: str, values: Values) -> None:
        largest[name] = values.largest()
        for number, block in enumerate(blocks):
            bins.add(
                (number, column_piece(0, name, values[block if positions is None else positions[block]]))
            )

    def rows(number: int, block: slice) -> Rows:
        at = np.arange(block.start, block.stop) if positions is None else positions[block]
        own = {"source": edges.source[at], "target": edges.target[at], "time": edges.time[at]}
        return put_together(bins.rows(number), largest).add(row=input_rows(at), **own)

    calculator.run(features, take)
    memory.release_freed_blocks()
    return {one.name: largest[one.name] for one in features}, starmap(rows, enumerate(blocks))
