"""Rows of vertex codes, edges and counts, as named columns."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from folty._model.edges import Array, run_starts, sort_order
from folty._model.schema import VARIABLES


class Rows:
    """A column is an array, or typed values that index like one. A path's has rows, padded with -1."""

    def __init__(self, **columns: Any) -> None:
        self.columns = columns

    def __len__(self) -> int:
        return len(next(iter(self.columns.values()), ()))

    def __getitem__(self, name: str) -> Any:
        return self.columns[name]

    def __contains__(self, name: str) -> bool:
        return name in self.columns

    @staticmethod
    def empty(*names: str) -> "Rows":
        return Rows(**{name: np.zeros(0, np.int32 if name in VARIABLES else np.int64) for name in names})

    @staticmethod
    def join(blocks: Sequence["Rows"]) -> "Rows":
        blocks = [block for block in blocks if len(block)] or blocks[:1] or [Rows()]
        if len(blocks) == 1:
            return blocks[0]

        def joined(parts: list[Any]) -> Any:
            return (
                np.concatenate(parts) if isinstance(parts[0], np.ndarray) else parts[0].followed_by(parts[1:])
            )

        return Rows(**{name: joined([block[name] for block in blocks]) for name in blocks[0].columns})

    def vertex(self, variable: int) -> Array:
        return self.columns[VARIABLES[variable]]

    def add(self, **columns: Any) -> "Rows":
        return Rows(**self.columns | columns)

    def select(self, names: Iterable[str]) -> "Rows":
        """Those of these columns that exist."""
        return Rows(**{name: self[name] for name in names if name in self})

    def without(self, *names: str) -> "Rows":
        return self.select(name for name in self.columns if name not in names)

    def take(self, chosen: Array | slice) -> "Rows":
        return Rows(**{name: column[chosen] for name, column in self.columns.items()})

    def where(self, kept: Array) -> "Rows":
        return self if kept.all() else self.take(np.flatnonzero(kept))

    def flat(self, names: Iterable[str]) -> list[Array]:
        """Those of these columns that exist, and a path's as one for each edge. No column is one of zeros."""
        found = [part for column in self.select(names).columns.values() for part in np.atleast_2d(column.T)]
        return found or [np.zeros(len(self), np.int32)]

    def sorted_by(self, *names: str) -> "Rows":
        return self.take(sort_order(self.flat(names)))

    def starts(self, *names: str) -> Array:
        """Mark the first of each run of rows that agree in these columns."""
        return run_starts(*self.flat(names))

    def distinct(self, *names: str) -> "Rows":
        """Sorted by these columns, or by all, with the first of the rows that agree in them."""
        keys = self.flat(names or self.columns)
        order = sort_order(keys)
        return self.take(order[run_starts(*(key[order] for key in keys))])

    def first_of_each_set(self, names: Iterable[str]) -> "Rows":
        """Of the rows that have the same values in these columns, in any arrangement, keep the first."""
        members = list(np.sort(self.flat(names), axis=0))
        order = sort_order(members)
        return self.take(np.sort(order[run_starts(*(member[order] for member in members))]))

    def places_in(self, table: "Rows", names: Sequence[str]) -> Array:
        """For each row, the position of the table's row that agrees with it in these columns, or -1."""
        keys = list(map(np.concatenate, zip(table.flat(names), self.flat(names), strict=True)))
        order = sort_order(keys)
        first = run_starts(*(key[order] for key in keys))
        leader = np.empty(len(order), np.int64)
        leader[order] = order[first][np.cumsum(first) - 1]
        return np.where(leader < len(table), leader, -1)[len(table) :]


def pair_keys(first: Array, second: Array) -> Array:
    return first.astype(np.int64) << 32 | second
