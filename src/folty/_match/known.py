"""The rows of earlier results, arranged so that each block of new rows is looked up with no sorting."""

from dataclasses import dataclass

import numpy as np

from folty._model.edges import Array, distinct, sort_order
from folty._model.rows import Rows, pair_keys
from folty._model.schema import VARIABLES


def _tuples(rows: Rows, level: int, as_sets: bool) -> list[Array]:
    columns = rows.flat(VARIABLES[:level])
    return list(np.sort(columns, axis=0)) if as_sets else columns


@dataclass(frozen=True, eq=False)
class Known:
    """A tuple's number is its place among the tuples one vertex shorter, paired with its last vertex."""

    as_sets: bool  # whether the same vertices in another order are the same
    prefixes: list[Array]  # for each variable, the sorted keys of the tuples that end with it
    begins: Array | None  # the different times at which the stretch that a row covers begins
    stretches: Array  # sorted keys of a tuple's number and a place in `begins`
    ends: Array  # of each of those

    @staticmethod
    def of(rows: Rows, level: int, as_sets: bool) -> "Known":
        """Rows with times cover `begin` to `end`, and one that begins later does not end sooner."""
        number, prefixes = np.zeros(len(rows), np.int64), []
        for column in _tuples(rows, level, as_sets):
            keys, number = np.unique(pair_keys(number, column), return_inverse=True)
            prefixes.append(keys)
        if "begin" not in rows:
            return Known(as_sets, prefixes, None, number[:0], number[:0])
        begins = distinct(rows["begin"])
        keys = pair_keys(number, np.searchsorted(begins, rows["begin"]))
        order = sort_order([keys, rows["end"]])
        return Known(as_sets, prefixes, begins, keys[order], rows["end"][order])

    def new(self, rows: Rows) -> Rows:
        """Those that no earlier result has."""
        if not len(rows) or not len(self.prefixes[0]):
            return rows
        number, known = np.zeros(len(rows), np.int64), np.ones(len(rows), bool)
        for keys, column in zip(self.prefixes, _tuples(rows, len(self.prefixes), self.as_sets), strict=True):
            wanted = pair_keys(number, column)
            number = np.searchsorted(keys, wanted).clip(max=len(keys) - 1)
            known &= keys[number] == wanted
        if self.begins is not None:
            begun = np.searchsorted(self.begins, rows["time"], "right")
            latest = np.searchsorted(self.stretches, pair_keys(number, begun)) - 1
            known &= (latest >= 0) & (self.stretches[latest] >> 32 == number)
            known &= self.ends[latest] >= rows["time"]
        return rows.where(~known)
