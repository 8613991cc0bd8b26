"""Operators on numbers, dates and durations. Only `/` and floats round."""

import math
import operator
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from folty._sql.casts import (
    DAY,
    NOUNS,
    as_number,
    as_text,
    in_zone,
    of_one_kind,
    on_its_clock,
    on_one_scale,
    refuse_months,
)
from folty._sql.errors import Unfit
from folty._sql.integers import check_length, holding, product, quotients
from folty._sql.values import Kind, Values, common_length, either, null_in_any

_OPERATIONS: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "//": lambda a, b: np.rint((a - np.fmod(a, b)) / b),
    "%": np.fmod,
    "&": operator.and_,
    "|": operator.or_,
    "xor": operator.xor,
}
_TEMPORAL: dict[tuple[Kind, str, Kind], Kind] = {
    ("date", "-", "date"): "interval",
    ("clock", "-", "clock"): "interval",
    ("date", "+", "interval"): "date",
    ("date", "-", "interval"): "date",
    ("interval", "+", "interval"): "interval",
    ("interval", "-", "interval"): "interval",
    ("interval", "*", "exact"): "interval",
    ("interval", "/", "interval"): "float",
}


def calculate(sign: str, left: Values, right: Values) -> Values:
    kinds = {left.kind, right.kind}
    has_text = [values.kind == "text" or values.written is not None for values in (left, right)]
    if sign == "||" or (sign == "+" and "text" in kinds and all(has_text)):
        return Values.text(as_text(left).data + as_text(right).data)
    if kinds & {"date", "clock", "interval"}:
        return _temporal(sign, left, right)
    if kinds == {"boolean"} and sign in ("&", "|", "xor"):
        return Values("boolean", _OPERATIONS[sign](left.data, right.data), null_in_any(left, right))
    left, right = of_one_kind([as_number(left, f"`{sign}`"), as_number(right, f"`{sign}`")], "combine")
    if sign in ("&", "|", "xor") and (left.kind == "float" or left.decimals or right.decimals):
        raise Unfit(f"`{sign}` takes whole numbers")
    if left.kind == "float":
        return Values.floats(_OPERATIONS[sign](left.data, right.data), null_in_any(left, right))
    return _exact(sign, left, right)


def _exact(sign: str, left: Values, right: Values) -> Values:
    null, unit = null_in_any(left, right), left.unit or right.unit
    if sign == "*":
        decimals, bound = left.decimals + right.decimals, max(left.bound, 1) * max(right.bound, 1)
        check_length(decimals)
    else:
        left, right = on_one_scale([left, right], "combine")
        decimals, bound = left.decimals, left.bound + right.bound
    if sign == "/":
        return Values.floats(quotients(left.data, right.data), null)
    a, b = holding(left.data, bound), holding(right.data, bound)
    if sign in ("%", "//") and (zero := b == 0).any():
        b, null = np.where(zero, 1, b), either(null, np.broadcast_to(zero, common_length([left, right])))
    if sign in ("%", "//"):  # both truncate, as in SQL
        data = np.sign(a) * (abs(a) % abs(b) if sign == "%" else np.sign(b) * (abs(a) // abs(b)))
    elif sign == "*" and 1 in (len(a), len(b)):
        data = product(a, int(b[0])) if len(b) == 1 else product(b, int(a[0]))
    else:
        data = _OPERATIONS[sign](a, b)
    return replace(Values.exact(data, 0 if sign == "//" else decimals, null), unit=unit)


def _temporal(sign: str, left: Values, right: Values) -> Values:
    if "null" in (left.kind, right.kind):
        return Values.nulls(common_length([left, right]))
    if (sign == "+" and right.kind == "date") or (sign == "*" and right.kind == "interval"):
        left, right = right, left
    if "text" in (left.kind, right.kind) or left.kind == right.kind == "date":
        left, right = of_one_kind([left, right], "combine")
    in_days = left.kind == "date" and left.unit == "d"
    if in_days and right.kind == "exact" and not right.unit:
        right = replace(right, unit="d")
    if sign != "*":
        left, right = (v.in_seconds("interval") if v.kind == "exact" and v.unit else v for v in (left, right))
    kind = _TEMPORAL.get((left.kind, sign, right.kind))
    if kind is None:
        raise Unfit(
            f"`{sign}` cannot take {NOUNS[left.kind]} and {NOUNS[right.kind]}. "
            "A duration needs its unit, as in interval '1 hour'"
        )
    months = left.months + (-right.months if sign == "-" else right.months)
    if kind == "date" and months:
        left, months = in_zone(_months_later(on_its_clock(left), months), left.zone), 0
    elif sign == "*" and len(right) == 1 and not right.decimals:
        months *= int(right.data[0])
    elif sign in ("*", "/"):
        refuse_months(left, right)
    result = _exact(sign, *(Values("exact", side.data, side.null, side.decimals) for side in (left, right)))
    if in_days and right.kind == "date" and right.unit == "d":
        days = result.data // (DAY * 10**result.decimals)
        return replace(Values.exact(days, 0, result.null), unit="d")
    return replace(result, kind=kind, months=months, zone=left.zone if kind == "date" else None)


def _months_later(dates: Values, months: int) -> Values:
    import polars as pl

    from folty._sql.series import from_series

    if abs(months) > 12 * 10_000:
        raise Unfit("an interval may be at most 10,000 years")
    day = DAY * 10**dates.decimals
    days = holding(dates.data, dates.bound + day) // day
    midnights = pl.Series(days.astype(np.int64)).cast(pl.Date)
    moved = from_series(midnights.dt.offset_by(f"{months}mo") - midnights)
    return _temporal("+", dates, moved)


def power(base: Values, exponent: Values) -> Values:
    """Exact for whole exponents, unless a negative one gives decimals without end."""
    base, exponent = as_number(base, "pow()"), as_number(exponent, "pow()")
    null, exact = null_in_any(base, exponent), None
    if base.kind == exponent.kind == "exact":
        one = 10**exponent.decimals
        scaled = np.where(exponent.missing, 0, holding(exponent.data, exponent.bound + one))
        if not (scaled % one).any():
            exact = _whole_power(base, Values.exact(scaled // one))
    if exact is not None:
        return exact.with_null(null)
    return Values.floats(np.power(base.to_floats(), exponent.to_floats()), null)


def _whole_power(base: Values, exponent: Values) -> Values | None:
    most = exponent.bound
    check_length(min(most, 10**9) * max(math.log10(max(base.bound, 2)), base.decimals))
    if len(base) == 1 and base.bound:
        exponents, places = np.unique(exponent.data, return_inverse=True)
        number = Fraction(int(base.data[0]), 10**base.decimals)
        table = Values.fractions([number ** int(each) for each in exponents])
        return None if table is None else table.take(places)
    if (exponent.data < 0).any():
        return None
    bound = max(base.bound, 10**base.decimals) ** max(most, 1)
    exponents = holding(exponent.data, bound)
    data = holding(base.data, bound) ** exponents
    if base.decimals and len(exponents) > 1:
        data = data * 10 ** (base.decimals * (most - exponents))
    return Values.exact(data, base.decimals * most)
