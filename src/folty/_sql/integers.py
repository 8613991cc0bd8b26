"""Integer arrays that never wrap: int64 where a bound proves it safe, and Python's integers beyond."""

import math

import numpy as np

from folty._model.edges import Array
from folty._runtime.context import tuning
from folty._runtime.schedule import even_blocks, gather
from folty._sql.errors import Unfit

INT64_MAX = 2**63 - 1
# Arithmetic is exact at any length that data can have, but pow(9, pow(9, 9)) must not fill the memory.
MAX_DIGITS = 20_000
_EXACT_IN_A_FLOAT = 2**53


def check_length(digits: float) -> None:
    if digits > MAX_DIGITS:
        raise Unfit(f"this gives numbers of more than {MAX_DIGITS:,} digits")


def magnitude(integers: Array) -> int:
    return max(int(integers.max()), -int(integers.min())) if len(integers) else 0


def holding(integers: Array, bound: int) -> Array:
    """The same integers, in a type that holds results up to this bound."""
    check_length(bound.bit_length() * math.log10(2))
    return integers.astype(np.int64 if bound <= INT64_MAX else object, copy=False)


def product(integers: Array, factor: int) -> Array:
    """On all threads, as first writing to new memory takes longer than the arithmetic."""
    if len(integers) <= tuning().task_edges:
        return integers * factor
    found, blocks = np.empty_like(integers), even_blocks(len(integers), tuning().task_edges)
    gather(lambda block: np.multiply(integers[block], factor, out=found[block]), blocks, "multiplying")
    return found


def times(integers: Array, bound: int, factor: int) -> Array:
    """`bound` is the integers' magnitude."""
    return integers if factor == 1 else product(holding(integers, max(bound, 1) * abs(factor)), factor)


def divided(integers: Array, bound: int, divisor: int, rounding: str) -> Array:
    """Whole quotients by a positive divisor: `floor`, `ceil`, `truncate`, or `round` (half to even)."""
    integers = holding(integers, bound + 2 * divisor)
    floor = integers // divisor
    if rounding == "floor":
        return floor
    rest = integers - floor * divisor
    if rounding == "round":
        return floor + (2 * rest + (floor & 1) > divisor)
    return floor + ((rest > 0) & ((integers < 0) | (rounding == "ceil")))


def _quotient(dividend: int, divisor: int) -> float:
    try:
        return dividend / divisor
    except (OverflowError, ZeroDivisionError):
        return math.nan if not dividend else math.inf if (dividend > 0) == (divisor >= 0) else -math.inf


def quotients(dividends: Array, divisors: Array) -> Array:
    """The nearest floats."""
    with np.errstate(all="ignore"):
        if max(magnitude(dividends), magnitude(divisors)) <= _EXACT_IN_A_FLOAT:
            return dividends.astype(float) / divisors.astype(float)
        dividends, divisors = np.broadcast_arrays(dividends, divisors)
        return np.fromiter(map(_quotient, dividends.tolist(), divisors.tolist()), float, len(dividends))
