"""Rows of vertex codes and counts, as named columns, and the order in which users see them."""

from collections.abc import Sequence

import numpy as np

from folty._model.edges import Array, run_starts, sort_order

VARIABLES = ("u", "v", "w")


class Rows:
    def __init__(self, **columns: Array) -> None:
        self.columns = columns

    def __len__(self) -> int:
        return len(next(iter(self.columns.values()), ()))

    def __getitem__(self, name: str) -> Array:
        return self.columns[name]

    def __contains__(self, name: str) -> bool:
        return name in self.columns

    @staticmethod
    def empty(*names: str) -> "Rows":
        return Rows(**{name: np.zeros(0, np.int32 if name in VARIABLES else np.int64) for name in names})

    @staticmethod
    def join(blocks: Sequence["Rows"]) -> "Rows":
        if len(blocks) == 1:
            return blocks[0]
        return Rows(**{name: np.concatenate([block[name] for block in blocks]) for name in blocks[0].columns})

    def vertex(self, variable: int) -> Array:
        return self.columns[VARIABLES[variable]]

    def add(self, **columns: Array) -> "Rows":
        return Rows(**self.columns | columns)

    def take(self, chosen: Array | slice) -> "Rows":
        return Rows(**{name: column[chosen] for name, column in self.columns.items()})

    def where(self, kept: Array) -> "Rows":
        return self if kept.all() else self.take(np.flatnonzero(kept))

    def sorted_by(self, *names: str) -> "Rows":
        """Sort by those of these columns that exist. Hits go down, and the rest up."""
        return self.take(sort_order([-self[n] if n == "hits" else self[n] for n in names if n in self]))

    def ranked(self) -> "Rows":
        # Among equal hits, the smaller universe is the larger share.
        return self.sorted_by("hits", "size", *VARIABLES, "time", "edge")

    def first_of_each_set(self) -> "Rows":
        """Of the rows that name the same vertices in any order, keep the first."""
        members = list(np.sort([self[name] for name in VARIABLES if name in self], axis=0))
        order = sort_order(members)
        return self.take(np.sort(order[run_starts(*(member[order] for member in members))]))


def pair_keys(first: Array, second: Array) -> Array:
    return first.astype(np.int64) << 32 | second
