"""The whole input, for the work that has to see all of it: as tables, or as the parts of tiles."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import reduce
from typing import TYPE_CHECKING, Any

import numpy as np

from folty._ingest.column import Form
from folty._ingest.meaning.columns import Input
from folty._ingest.meaning.typed import ColumnType, type_of
from folty._ingest.settled import Settled
from folty._ingest.stack import same_column
from folty._model.edges import run_starts
from folty._model.rows import Rows

if TYPE_CHECKING:
    from folty._ingest.items import Items

_LOW_BITS = 2**22 - 1


class Whole:
    """Work is a function of one input, its number and further arguments. Tiles run it elsewhere."""

    def __init__(self, inputs: list[Input], items: Items | None = None) -> None:
        self.inputs, self._items = inputs, items

    def each(self, work: Callable[..., Any], arguments: Mapping[int, tuple[Any, ...]]) -> list[Any]:
        """For the inputs with these numbers, in turn."""
        return [work(self.inputs[number], number, *some) for number, some in arguments.items()]

    def shared(self, work: Callable[..., Rows], arguments: Mapping[int, tuple[Any, ...]]) -> Rows:
        """Of all the rows that the work gives, those whose `key` occurs more than once."""
        return with_shared_keys(Rows.join(self.each(work, arguments)))

    def of_items(self, work: Callable[..., Rows], numbers: Iterable[int], *arguments: Any) -> Rows:
        """Work that takes selected items and their first input's number, on at least these inputs."""
        return work(self._items, 0, *arguments)

    def alike(self, *arguments: Any) -> dict[int, tuple[Any, ...]]:
        return dict.fromkeys(range(len(self.inputs)), arguments)

    def with_types(self, settled: Settled, names: Iterable[str]) -> Settled:
        """One pass for each column, as a computed one needs the types of those before it."""
        first = self.inputs[0][0]
        for name in names:
            if name not in settled.types:
                places = same_column([first, *(table for table, _ in self.inputs)], first.names.index(name))
                found = self.each(_type, {at: (settled, place[0]) for at, place in enumerate(places[1:])})
                settled = replace(settled, types={**settled.types, name: reduce(ColumnType.plus, found)})
        return settled


def _type(part: Input, _: int, settled: Settled, column: int) -> ColumnType:
    loaded = part[1].told(part[0], settled).load([(column, Form.RAW)])
    (cells,), unread = loaded.columns, np.concatenate([loaded.broken, loaded.repeated])
    return type_of(cells[np.delete(np.arange(len(cells)), unread)] if len(unread) else cells)


def with_shared_keys(rows: Rows) -> Rows:
    if not len(rows):
        return rows
    keys = np.sort(rows["key"])
    twice = keys[~run_starts(keys)]
    # A table of the keys' low bits rules out most rows, where a search would miss the cache for each.
    likely = np.zeros(_LOW_BITS + 1, bool)
    likely[twice & _LOW_BITS] = True
    rows = rows.where(likely[rows["key"] & _LOW_BITS])
    return rows.where(np.isin(rows["key"], twice))
