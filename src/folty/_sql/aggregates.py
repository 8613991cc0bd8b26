"""count, sum, min, max and avg over consecutive groups of rows, and keys to order rows by."""

from dataclasses import replace

import numpy as np

from folty._model.edges import Array, offsets
from folty._sql.casts import NOUNS
from folty._sql.compare import NULL, order_keys
from folty._sql.errors import ConditionError
from folty._sql.integers import INT64_MAX, quotients, times
from folty._sql.values import SCALED, Values

_HALF_WORD = 32


def aggregate(function: str, values: Values, group_start: Array) -> Values:
    """One value for each group. Nulls are skipped, and a group with no value gives null, or counts 0."""
    start = np.asarray(group_start, np.int64)
    if values.null is not None:
        start = offsets(~values.null)[start]
    counts = np.diff(start)
    if function == "count":
        return Values.exact(counts)
    values = replace(values, written=None, why_text="")
    if values.null is not None:
        values = replace(values.take(~values.null), null=None)
    filled = counts > 0
    if function in ("min", "max"):
        return _extremes(np.minimum if function == "min" else np.maximum, values, start, filled)
    if values.kind not in ("exact", "float", "boolean", "null", "interval"):
        raise ConditionError(f"{function}() takes numbers, not {NOUNS[values.kind]}")
    null = None if filled.all() else ~filled
    if values.kind == "float":
        with np.errstate(all="ignore"):
            sums = _reduced(np.add, values.data, start, filled)
        return Values.floats(sums / np.maximum(counts, 1) if function == "avg" else sums, null)
    sums = _exact_sums(values, start, filled)
    if function == "avg":
        divisors = np.maximum(counts, 1)
        divisors = times(divisors, int(divisors.max(initial=1)), 10**values.decimals)
        return Values.floats(quotients(sums, divisors), null)
    total = Values.exact(sums, values.decimals, null)
    return replace(total, kind="interval" if values.kind == "interval" else "exact", unit=values.unit)


def _reduced(operation: np.ufunc, data: Array, start: Array, filled: Array) -> Array:
    """Zero for an empty group."""
    result = np.zeros(len(filled), data.dtype)
    result[filled] = operation.reduceat(data[: start[-1]], start[:-1][filled])
    return result


def _exact_sums(values: Values, start: Array, filled: Array) -> Array:
    data = values.data.astype(np.int64) if values.kind == "boolean" else values.data
    if data.dtype == object or values.bound * int(np.diff(start).max(initial=0)) <= INT64_MAX:
        return _reduced(np.add, data, start, filled)
    # Halves of a word add up safely in groups of fewer than 2^31 rows.
    high = _reduced(np.add, data >> _HALF_WORD, start, filled)
    low = _reduced(np.add, data & (1 << _HALF_WORD) - 1, start, filled)
    high, low = high + (low >> _HALF_WORD), low & (1 << _HALF_WORD) - 1
    if np.abs(high).max(initial=0) >> _HALF_WORD - 1:
        high = high.astype(object)
    return (high << _HALF_WORD) + low


def _extremes(operation: np.ufunc, values: Values, start: Array, filled: Array) -> Values:
    null = None if filled.all() else ~filled
    if values.kind in (*SCALED, "float", "boolean", "null"):
        return replace(values, data=_reduced(operation, values.data, start, filled), null=null)
    if not len(values):
        return Values.nulls(len(filled), values.kind)
    ranks = order_keys(values)
    row_of_rank = np.zeros(len(values) + 1, np.int64)
    row_of_rank[ranks] = np.arange(len(values))
    return values.take(row_of_rank[_reduced(operation, ranks, start, filled)]).with_null(null)


def sort_key(values: Values, descending: bool) -> Array:
    """int64 whose ascending order is the wanted one, with nulls last. They span less than 2^63."""
    keys = order_keys(values)
    known = keys != NULL
    keys = np.where(known, -keys if descending else keys, 0)
    if int(keys.max(initial=0)) - int(keys.min(initial=0)) >= 2**62:
        keys = np.unique(keys, return_inverse=True)[1]
    keys[~known] = keys.max(initial=0) + 1
    return keys
