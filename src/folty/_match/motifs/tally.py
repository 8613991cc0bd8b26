"""Counts by key, in int64 while that is safe and in Python integers beyond."""

from collections.abc import Iterable, Sequence

import numpy as np

from folty._model.edges import Array, run_starts, sort_order
from folty._model.frozen import frozen
from folty._runtime import memory
from folty._runtime.context import tuning


def _wide_enough(counts: Array) -> Array:
    """In a type that holds any sum of them."""
    safe = counts.dtype == object or np.abs(counts).sum(dtype=np.float64) < tuning().word
    return counts if safe else counts.astype(object)


def narrowed(counts: Array) -> Array:
    """As int64, if that holds them with room to add another such array."""
    fits = counts.dtype != object or np.abs(counts).max(initial=0) < tuning().word
    return counts.astype(np.int64, copy=False) if fits else counts


def sums_by(key: Array, counts: Array, keys: int) -> Array:
    """For each key from 0, the sum of its counts."""
    counts = _wide_enough(counts)
    sums = np.zeros(keys, counts.dtype)
    np.add.at(sums, key, counts)
    return sums


def numbered(*keys: Array) -> tuple[Array, Array]:
    """Where each distinct row of these keys first stands, and for every row, which of those it equals."""
    order = sort_order(list(keys))
    first = run_starts(*(key[order] for key in keys))
    number = np.empty(len(order), np.int64)
    number[order] = np.cumsum(first) - 1
    return order[first], number


@frozen
class Tally:
    """Keys are `period`, `vertex`, `edge`, and the groups `u`, `v` and `w`. Totals have none."""

    keys: dict[str, Array]
    counts: Array  # [column, key]

    @staticmethod
    def empty(keys: Iterable[str], columns: int) -> "Tally":
        return Tally(dict.fromkeys(keys, np.zeros(0, np.int64)), np.zeros((columns, 0), np.int64))

    @staticmethod
    def of_cells(keys: dict[str, Array], column: Array, counts: Array, columns: int) -> "Tally":
        """The sum of counts that each have their own keys and column."""
        first, number = numbered(*keys.values()) if keys else (np.zeros(1, np.int64), 0)
        sums = sums_by(column * len(first) + number, counts, columns * len(first))
        return Tally({name: key[first] for name, key in keys.items()}, sums.reshape(columns, len(first)))

    def __len__(self) -> int:
        return self.counts.shape[1]

    def __neg__(self) -> "Tally":
        return Tally(self.keys, -self.counts)

    def take(self, chosen: Array | slice) -> "Tally":
        return Tally({name: key[chosen] for name, key in self.keys.items()}, self.counts[:, chosen])

    def without_zeros(self) -> "Tally":
        return self.take((self.counts != 0).any(axis=0))

    @staticmethod
    def sum(parts: Sequence["Tally"]) -> "Tally":
        """Each key once, in order."""
        keys = {name: np.concatenate([part.keys[name] for part in parts]) for name in parts[0].keys}
        whole = Tally(keys, _wide_enough(np.concatenate([part.counts for part in parts], axis=1)))
        if not keys:
            return Tally({}, narrowed(whole.counts.sum(axis=1, keepdims=True)))
        if not len(whole):
            return whole
        whole = whole.take(sort_order(list(keys.values())))
        first = np.flatnonzero(run_starts(*whole.keys.values()))
        return Tally(whole.take(first).keys, narrowed(np.add.reduceat(whole.counts, first, axis=1)))

    def at(self, keys: dict[str, Array]) -> Array:
        """The counts at these distinct keys, and zero where there are none."""
        if all(np.array_equal(self.keys[name], key) for name, key in keys.items()):
            return self.counts
        both = [np.concatenate([self.keys[name], key]) for name, key in keys.items()]
        order = sort_order(both)
        shared = np.flatnonzero(~run_starts(*(key[order] for key in both)))
        counts = np.zeros((len(self.counts), len(order) - len(self)), self.counts.dtype)
        counts[:, order[shared] - len(self)] = self.counts[:, order[shared - 1]]
        return counts


class RunningSum:
    """A sum of many tallies, in memory that follows the number of distinct keys."""

    def __init__(self, first: Tally) -> None:
        self._parts, self._waiting = [first], 0

    def add(self, part: Tally) -> None:
        self._parts.append(part)
        self._waiting += len(part)
        if self._waiting > len(self._parts[0]) + tuning().table_rows:
            self._parts, self._waiting = [self.total()], 0

    def total(self) -> Tally:
        size = 3 * sum(part.counts.nbytes for part in self._parts)
        memory.require(size, "Holding these counts", "Use longer periods or fewer groups, or raise --memory.")
        return Tally.sum(self._parts)
