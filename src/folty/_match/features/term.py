"""A column of the edges, in the forms that features take of it. Each is made once."""

from functools import cached_property

import numpy as np

from folty._match.features.kernels import LIMB_BITS
from folty._model.edges import Array, offsets, run_starts, sort_order
from folty._sql.aggregates import sort_key, summable
from folty._sql.integers import holding
from folty._sql.values import Values


class Term:
    def __init__(self, values: Values) -> None:
        self.values = values

    @cached_property
    def known(self) -> Array | None:
        return None if self.values.null is None else (~self.values.null).astype(np.int64)

    @cached_property
    def numbers(self) -> Values:
        """Exact, with 0 under each null."""
        numbers = summable(self.values, "a feature")
        if numbers.null is None:
            return numbers
        data = np.where(numbers.null, 0, numbers.data)
        return Values(numbers.kind, data, numbers.null, numbers.decimals, numbers.unit)

    @cached_property
    def limbs(self) -> Array:
        """Of the numbers less the smallest, which have the same spread."""
        data = holding(self.numbers.data, 2 * self.numbers.bound)
        data = np.where(self.values.missing, 0, data - data.min(initial=0))
        shifts = range(0, max(int(data.max(initial=0)).bit_length(), 1), LIMB_BITS)
        return np.column_stack([(data >> shift & 2**LIMB_BITS - 1).astype(np.uint16) for shift in shifts])

    @cached_property
    def ranked(self) -> tuple[Array, Array]:
        """For each value a rank from 1, with 0 for a null; and for each rank, an edge that has it."""
        keys = sort_key(self.values, False)
        ranks = keys - (keys.min() - 1 if len(keys) else 0)
        if ranks.max(initial=0) > len(ranks):
            order = sort_order([keys])
            ranks[order] = offsets(run_starts(keys[order]))[1:]
        ranks[self.values.missing] = 0
        holders = np.zeros(int(ranks.max(initial=0)) + 1, np.int64)
        holders[ranks] = np.arange(len(ranks))
        return ranks.astype(np.int32), holders
