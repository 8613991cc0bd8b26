"""Lists of edges in time order, of which each edge asks for one range: its window."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from folty._index.graph import Graph
from folty._index.seek import codes, rank_entries
from folty._match.features import kernels
from folty._model.edges import Array, offsets, run_starts, sort_order
from folty._model.query import Direction
from folty._sql.integers import holding, magnitude

_HALF = 31


class Test(NamedTuple):
    """An item's key, how it must compare, and the key of each edge that asks."""

    own: Array
    sign: str
    wanted: Array


def _at(data: Array, places: Array) -> Array:
    """NumPy would first widen the places, and then check each."""
    if data.ndim > 1 or places.dtype != np.int32:
        return data.take(places, axis=0, mode="wrap")
    found = np.empty(len(places), data.dtype)
    kernels.fill_taken(np.require(data, None, ["C", "W"]), places, found)
    return found


def in_order_of(keys: Sequence[Array]) -> Array:
    """Keys that are too long to share a word with their positions sort sooner one at a time."""
    if sum(int(np.ptp(key)).bit_length() for key in keys if len(key)) + len(keys[0]).bit_length() < 64:
        return sort_order(list(keys))
    order = sort_order([keys[-1]])
    for key in keys[-2::-1]:
        order = _at(order, sort_order([_at(key, order)]))
    return order


def _list_numbers(tests: Sequence[Test]) -> tuple[Array, Array]:
    """Of the items, and of the edges that ask. The first test is of the vertex."""
    if len(tests) == 1:
        return tests[0].own, tests[0].wanted
    keys = [np.concatenate([test.own, test.wanted]) for test in tests]
    order, numbers = in_order_of(keys), np.empty(len(keys[0]), np.int32)
    numbers[order] = np.cumsum(run_starts(*(_at(key, order) for key in keys)), dtype=np.int32) - 1
    return numbers[: len(tests[0].own)], numbers[len(tests[0].own) :]


def _by_list(numbers: Array) -> tuple[Array, Array]:
    """Sorted keys of `list << 32 | position`, and where each position is among them."""
    positions, place = np.arange(len(numbers), dtype=np.int32), np.empty(len(numbers), np.int32)
    keys = numbers.astype(np.int64) << 32
    keys |= positions
    keys.sort()
    place[keys.astype(np.int32)] = positions
    return keys, place


class Lists:
    """Equal keys make a list. Data is given for each edge, and results come for each edge."""

    def __init__(self, graph: Graph, edge: Array, tests: Sequence[Test], before: Array) -> None:
        """`edge` has the items, ascending, and `before` each edge's end of those that it may see."""

        def by_list(numbers: Array) -> tuple[Array, Array]:
            for way in (way for way in (Direction.OUT, Direction.IN) if numbers is graph.ends(way)[0]):
                return graph.index(("by list", way), 16, lambda: _by_list(numbers))
            return _by_list(numbers)

        own, asking = _list_numbers([test for test in tests if test.sign == "="])
        items, (self._asking, self._place) = by_list(own)[0], by_list(asking)
        order, is_every_edge = items.astype(np.int32), own is graph.edges.source or own is graph.edges.target
        self._order, self._edge = order, order if is_every_edge else _at(edge, order)
        self._items = items if is_every_edge else items + (self._edge - order)
        self._hi = self._lo = self._ranks(before)
        self._band: tuple[Array, ...] = ()
        if bounds := [test for test in tests if test.sign != "="]:
            self._find_bands(bounds, order)

    def _ranks(self, bound: Array) -> Array:
        ranks = np.empty(len(bound), np.int32)
        kernels.fill_ranks(self._items, self._asking, codes(bound), ranks)
        return ranks

    def _find_bands(self, bounds: list[Test], order: Array) -> None:
        """The items' keys rise together, so each bound is one end of a range of slots."""
        own, asking = codes(self._items >> 32), codes(self._asking >> 32)
        start = offsets(np.bincount(own, minlength=int(asking.max(initial=0)) + 1))
        by_value = codes(in_order_of([own, *(_at(test.own, order) for test in bounds)]))
        self._slot, order = np.empty(len(own), np.int32), _at(order, by_value)
        self._slot[by_value] = np.arange(len(own), dtype=np.int32)
        low, high = base, stop = _at(codes(start), asking), _at(codes(start[1:]), asking)
        for keys, sign, wanted in bounds:
            ends = _at(wanted, self._asking.astype(np.int32)).astype(np.int64, copy=False)
            ends += sign in (">", "<=")
            rank_entries(start, _at(keys, order).astype(np.int64, copy=False), asking, ends)
            low, high = (
                (codes(np.maximum(low, ends)), high) if ">" in sign else (low, codes(np.minimum(high, ends)))
            )
        self._band = low, high, base, stop

    def open_at(self, begin: Array) -> "Lists":
        """With each edge's window beginning at this edge."""
        self._lo = self._ranks(begin)
        return self

    def _in_bands(self, own: Array, takes_largest: bool) -> Array:
        found, tree = np.empty(len(self._lo), np.int64), np.zeros(2 * len(own), np.int64)
        ranges = self._lo, self._hi, *self._band
        kernels.fill_band(holding(own, 0), self._slot, ranges, takes_largest, tree, found)
        return _at(found, self._place)

    def total(self, data: Array | None) -> Array:
        """Exactly. None counts the items."""
        if data is None and not self._band:
            return _at(self._hi - self._lo, self._place).astype(np.int64)
        if data is not None and magnitude(data) * int((self._hi - self._lo).max(initial=1)) >= 2**63:
            return (self.total(data >> _HALF).astype(object) << _HALF) + self.total(data & 2**_HALF - 1)
        own = np.ones(len(self._edge), np.int64) if data is None else _at(holding(data, 0), self._edge)
        if self._band:
            return self._in_bands(own, False)
        before = offsets(own)  # it may wrap, as long as no sum does
        return _at(_at(before, self._hi) - _at(before, self._lo), self._place)

    def largest(self, ranks: Array | None) -> Array:
        """0 for no item. None ranks the edges by their positions, from 1."""
        own = self._edge + 1 if ranks is None else _at(ranks, self._edge)
        if self._band:
            return self._in_bands(own, True)
        if ranks is None:
            return _at(_at(np.insert(own, 0, 0), self._hi) * (self._lo < self._hi), self._place)
        queue, found = np.empty(len(own), np.int32), np.empty(len(self._lo), np.int32)
        kernels.fill_largest(own, self._lo, self._hi, queue, found)
        return _at(found, self._place)

    def distinct(self, ranks: Array) -> Array:
        """Of the ranks but 0. There may be no bounds."""
        return self._distinct(_at(ranks, self._edge))

    def neighbours(self, far_ends: Array) -> Array:
        """How many different vertices the items lead to. Unlike other data, these are given for each item."""
        return self._distinct(codes(_at(far_ends, self._order) + 1))

    def _distinct(self, own: Array) -> Array:
        tally, found = np.zeros(int(own.max(initial=0)) + 1, np.int32), np.empty(len(self._lo), np.int32)
        tally[0] = 1
        kernels.fill_distinct(own, self._lo, self._hi, tally, found)
        return _at(found, self._place)

    def variance(self, limbs: Array, null: Array | None, decimals: int) -> Array:
        """Of a sample, or NaN. There may be no bounds."""
        counts = (self._hi - self._lo).astype(np.int64)
        if null is not None:
            missing = offsets(null[self._edge])
            counts -= missing[self._hi] - missing[self._lo]
        width = 2 * limbs.shape[1] + -(-2 * int(counts.max(initial=0)).bit_length() // kernels.LIMB_BITS)
        found, scratch = np.empty(len(counts)), np.zeros((3, width), np.int64)
        kernels.fill_spread(_at(limbs, self._edge), self._lo, self._hi, counts, scratch, found)
        unit = float(Fraction(100**decimals, 2 ** (kernels.LIMB_BITS * width)))
        with np.errstate(invalid="ignore"):
            found /= counts * (counts - 1) * unit
        return _at(found, self._place)
