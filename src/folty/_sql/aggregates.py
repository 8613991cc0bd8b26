"""Aggregates over groups that may overlap, and keys to order rows by."""

from collections.abc import Callable
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import numpy as np

from folty._model.edges import Array, sort_order
from folty._runtime.jit import kernel
from folty._sql.casts import NOUNS
from folty._sql.compare import NULL, order_keys
from folty._sql.errors import ConditionError
from folty._sql.integers import holding, magnitude, quotients, times
from folty._sql.values import Values


def aggregate(function: str, values: Values, begin: Array, end: Array, groups: int) -> Values:
    """Each value belongs to the groups from its `begin` to before its `end`, as a payment does to windows.

    Nulls are skipped, and a group with no value gives null, or counts 0.
    """
    values = replace(values, written=None, why_text="")
    if values.null is not None:
        known = ~values.null
        values, begin, end = replace(values.take(known), null=None), begin[known], end[known]
    if function == "count_distinct":
        begin, end = _once_each(order_keys(values), begin, end)
    counts = np.cumsum(np.bincount(begin, minlength=groups + 1) - np.bincount(end, minlength=groups + 1))[:-1]
    if function.startswith("count"):
        return Values.exact(counts)
    null = None if counts.all() else counts == 0
    if function in ("min", "max"):
        if not len(values):
            return replace(Values.nulls(groups, values.kind), decimals=values.decimals, unit=values.unit)
        order = sort_order([sort_key(values, function == "max")])
        return values.take(order[_first_to_cover(begin[order], end[order], groups)]).with_null(null)
    return from_totals(
        function, summable(values, f"{function}()"), counts, lambda data: _sums(data, begin, end, counts)
    )


def from_totals(function: str, values: Values, counts: Array, total: Callable[[Array], Array]) -> Values:
    """`sum`, `avg` or `stddev`, where `total` adds integers up exactly for each group."""
    most, sums, null = int(counts.max(initial=1)), total(values.data), None if counts.all() else counts == 0
    if function == "stddev":
        data, bound = holding(values.data, values.bound**2), (values.bound * most) ** 2
        spread = counts * holding(total(data * data), bound) - holding(sums, bound) ** 2
        pairs = times(np.maximum(counts * (counts - 1), 1), most**2, 100**values.decimals)
        return Values.floats(
            np.sqrt(quotients(spread, pairs)), None if counts.min(initial=2) > 1 else counts < 2
        )
    if function == "avg":
        return Values.floats(quotients(sums, times(np.maximum(counts, 1), most, 10**values.decimals)), null)
    return replace(Values.exact(sums, values.decimals, null), kind=values.kind, unit=values.unit)


def _sums(data: Array, begin: Array, end: Array, counts: Array) -> Array:
    data, groups = holding(data, magnitude(data) * int(counts.max(initial=1))), len(counts)
    change = np.zeros(groups + 1, data.dtype)  # it may wrap, as long as no sum does
    np.add.at(change, begin, data)
    np.subtract.at(change, end, data)
    return np.cumsum(change[:-1])


@kernel
def _cut_covered(keys: Array, begin: Array, end: Array, table: Array) -> None:
    """`table` is a hash table of zeros. A slot holds a key, and how far its ranges have come."""
    for i in range(len(keys)):
        slot = np.uint64(keys[i]) * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(32)
        while table[(slot := slot & np.uint64(len(table) - 1)), 1] and table[slot, 0] != keys[i]:
            slot += np.uint64(1)
        begin[i] = min(max(begin[i], table[slot, 1]), end[i])
        table[slot, 0], table[slot, 1] = keys[i], max(table[slot, 1], end[i])


def _once_each(keys: Array, begin: Array, end: Array) -> tuple[Array, Array]:
    """The ranges, cut so that those of one key do not overlap."""
    order = sort_order([begin]) if (begin[1:] < begin[:-1]).any() else slice(None)
    keys, begin, end = (column[order].astype(np.int64) for column in (keys, begin, end))
    _cut_covered(keys, begin, end, np.zeros((1 << (len(keys) * 3 // 2).bit_length(), 2), np.int64))
    return begin, end


def summable(values: Values, what: str) -> Values:
    """As exact numbers. A float is its shortest decimal spelling."""
    if values.kind in ("exact", "interval"):
        return values
    if values.kind in ("boolean", "null"):
        return Values.exact(values.data.astype(np.int64), 0, values.null)
    if values.kind != "float":
        why = f", {values.why_text}" if values.why_text else ""
        raise ConditionError(f"{what} takes numbers, not {NOUNS[values.kind]}{why}")
    numbers, place = np.unique(np.where(values.missing, 0, values.data), return_inverse=True)
    if not np.isfinite(numbers).all():
        raise ConditionError(f"{what} cannot add up an infinite number")
    exact = Values.fractions([Fraction(Decimal(repr(number))) for number in numbers.tolist()])
    assert exact is not None
    return exact.take(place).with_null(values.null)


def _first_to_cover(begin: Array, end: Array, groups: int) -> Array:
    """For each group, the first range that holds it. A range is two blocks of 2^k, which then halve."""
    first = np.full(groups, len(begin) - 1)
    power = np.frexp(end - begin)[1] - 1
    for k in range(int(power.max()), -1, -1):
        first[2**k :] = np.minimum(first[2**k :], first[: -(2**k)])
        ranges = np.flatnonzero(power == k)
        np.minimum.at(first, begin[ranges], ranges)
        np.minimum.at(first, end[ranges] - 2**k, ranges)
    return first


def sort_key(values: Values, descending: bool) -> Array:
    """int64 whose ascending order is the wanted one, with nulls last. They span less than 2^63."""
    keys = order_keys(values)
    known = keys != NULL
    keys = np.where(known, -keys if descending else keys, 0)
    if int(keys.max(initial=0)) - int(keys.min(initial=0)) >= 2**62:
        keys = np.unique(keys, return_inverse=True)[1]
    keys[~known] = keys.max(initial=0) + 1
    return keys
