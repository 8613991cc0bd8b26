"""Exact comparisons, and integers that compare as the values do."""

import operator
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from folty._model.edges import Array
from folty._model.expressions import MIRRORED
from folty._sql.casts import end_to_end, of_one_kind, on_one_scale, refuse_months
from folty._sql.errors import ConditionError, Unfit
from folty._sql.values import SCALED, Values, null_in_any

NULL = np.iinfo(np.int64).min
_MAX_KEY = 2**62
TESTS: dict[str, Callable[[Any, Any], Any]] = {
    "=": operator.eq,
    "<>": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


def _with_a_constant(sign: str, column: Values, constant: Values) -> Array:
    """Bring the constant to the column's scale, so that the column stays as it is."""
    floor, rest = divmod(int(constant.data[0]) * 10**column.decimals, 10**constant.decimals)
    if rest and sign in ("=", "<>"):
        return np.full(len(column), sign == "<>")
    return TESTS[sign](column.data, floor + (rest > 0 and sign in ("<", ">=")))


def _folded(text: Values) -> Values:
    """A 0x address is the same in any letter case."""
    if not text.data.str.starts_with("0x").any():
        return text
    is_address = text.data.str.contains("^0x[0-9a-fA-F]+$").fill_null(False)
    return Values.text(text.data.str.to_lowercase().zip_with(is_address, text.data))


def _addresses_alike(left: Values, right: Values) -> tuple[Values, Values]:
    """The left side is often a whole column, which need not be looked at if the right has no address."""
    folded = _folded(right)
    return (left, right) if folded is right else (_folded(left), folded)


def compare(sign: str, left: Values, right: Values) -> Values:
    left, right = of_one_kind([left, right], "compare")
    refuse_months(left, right)
    if len(left) == 1:
        sign, left, right = MIRRORED[sign], right, left
    if left.kind == "text":
        left, right = _addresses_alike(left, right) if sign in ("=", "<>") else (left, right)
        truth = TESTS[sign](left.data, right.data).fill_null(False).to_numpy()
    elif left.kind in SCALED and len(right) == 1:
        truth = _with_a_constant(sign, left, right)
    else:
        left, right = on_one_scale([left, right], "compare")
        truth = TESTS[sign](left.data, right.data)
    return Values("boolean", truth, null_in_any(left, right))


def same(left: Values, right: Values) -> Values:
    """Equality under which null equals null."""
    if "null" not in (left.kind, right.kind) or left.written is not None or right.written is not None:
        left, right = of_one_kind([left, right], "compare")
        equal = compare("=", left, right)
        return Values("boolean", (equal.data & ~equal.missing) | (left.missing & right.missing))
    return Values("boolean", left.missing & right.missing)


def among(item: Values, constants: Sequence[Values]) -> Values:
    item, *constants = of_one_kind([item, *constants], "compare")
    refuse_months(item)
    options = end_to_end(constants, "compare")
    known = options.take(~options.missing)
    if item.kind == "text":
        item, known = _addresses_alike(item, known)
        found = item.data.is_in(known.data.implode()).fill_null(False).to_numpy()
    elif item.kind in SCALED:
        steps = (divmod(int(option) * 10**item.decimals, 10**known.decimals) for option in known.data)
        wanted = {floor for floor, rest in steps if not rest and abs(floor) <= item.bound}
        if item.data.dtype == object:
            found = np.fromiter(map(wanted.__contains__, item.data), bool, len(item))
        else:
            found = np.isin(item.data, np.array(list(wanted), np.int64))
    else:
        found = np.isin(item.data, known.data)
    return Values("boolean", found, item.null if len(known) == len(options) else item.missing | ~found)


def order_keys(values: Values) -> Array:
    """Integers within ±2^62 in the values' order, and NULL for nulls."""
    if values.kind == "nested":
        raise ConditionError("lists and records have no order")
    if values.kind == "text":
        keys = _folded(values).data.rank("dense").fill_null(0).to_numpy().astype(np.int64)
    elif values.kind != "float" and values.bound <= _MAX_KEY:
        keys = values.data.astype(np.int64, copy=False)
    elif values.data.dtype == object:
        # Several times as fast as NumPy's sort of objects.
        ranks = {number: rank for rank, number in enumerate(sorted(set(values.data)))}
        keys = np.fromiter(map(ranks.__getitem__, values.data), np.int64, len(values))
    else:
        keys = np.unique(values.data, return_inverse=True)[1]
    return keys if values.null is None else np.where(values.null, NULL, keys)


def comparable(*sides: Values, position: int = 0) -> list[Array]:
    """Sides of any lengths as int64 that compare exactly as the values do. Nulls become NULL."""
    try:
        if all(side.kind == "exact" and side.written is None for side in sides):
            different = list(dict.fromkeys(sides))  # two edges often bring the same column
            scaled = on_one_scale(different, "compare")
            if max(side.bound for side in scaled) <= _MAX_KEY:
                return list(
                    map(dict(zip(different, map(order_keys, scaled), strict=True)).__getitem__, sides)
                )
        keys = order_keys(end_to_end(list(sides), "compare"))
    except Unfit as error:
        raise ConditionError(error.reason, position) from None
    return np.split(keys, np.cumsum(list(map(len, sides)))[:-1])
