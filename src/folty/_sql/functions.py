"""Functions of one row. Those of numbers are here; Polars does those of text and the calendar."""

import time
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from folty._model.edges import Array, offsets
from folty._sql.arithmetic import calculate, power
from folty._sql.casts import NOUNS, as_number, as_text, cast, end_to_end, rounded
from folty._sql.compare import compare
from folty._sql.errors import Unfit
from folty._sql.integers import check_length, holding
from folty._sql.values import Values, common_length, null_in_any

_OF_FLOATS = {
    "sqrt": np.sqrt,
    "exp": np.exp,
    "ln": np.log,
    "log": np.log10,
    "log10": np.log10,
    "log2": np.log2,
}
_ROUNDINGS = {"round": np.rint, "floor": np.floor, "ceil": np.ceil}
_SYNONYMS = {"ceiling": "ceil", "power": "pow"}


def is_true(values: Values) -> Array:
    if values.kind not in ("boolean", "null"):
        raise Unfit(f"this is {NOUNS[values.kind]}, not true or false: write a test, as in amount > 100")
    truth = values.data.astype(bool, copy=False)
    return truth if values.null is None else truth & ~values.null


def choose(tests: Sequence[Array], results: Sequence[Values]) -> Values:
    """In each row, the result of the first test that holds, or else the last result."""
    kinds = {values.kind for values in results}
    if "text" in kinds and kinds & {"exact", "float"}:
        results = [as_text(values) for values in results]
    lengths = [len(values) for values in results]
    length = next((n for n in (*map(len, tests), *lengths) if n != 1), 1)
    start, rows = offsets(np.array(lengths)), np.arange(length)
    places = np.empty(length, np.int64)
    for arm, test in reversed(list(enumerate([*tests, np.ones(1, bool)]))):
        np.copyto(places, start[arm] + (0 if lengths[arm] == 1 else rows), where=test)
    chosen = end_to_end(results, "mix").take(places)
    if all(values.written is not None or values.kind == "null" for values in results):
        texts = [as_text(values) for values in results if any(v.written is not None for v in results)]
        return replace(chosen, written=end_to_end(texts, "mix").take(places).data) if texts else chosen
    return chosen


def call(name: str, arguments: Sequence[Values]) -> Values:
    match _SYNONYMS.get(name, name), arguments:
        case "current_date" | "current_timestamp", []:
            now = Values("date", np.array([int(time.time())]), zone="UTC")
            return cast(now, name.removeprefix("current_"), None, True)
        case "coalesce", _:
            if any(values.kind == "text" for values in arguments):
                arguments = [v if v.written is None else as_text(v) for v in arguments]
            return choose([~values.missing for values in arguments[:-1]], arguments)
        case "nullif", [value, other]:
            return value.repeated(common_length(arguments)).with_null(is_true(compare("=", value, other)))
        case "greatest" | "least", [best, *others]:
            for other in others:
                beaten = is_true(compare("<" if name == "greatest" else ">", best, other))
                best = choose([beaten | best.missing], [other, best])
            return best
        case "pow", [base, exponent]:
            return power(base, exponent)
        case "mod", [dividend, divisor]:
            return calculate("%", dividend, divisor)
        case "abs" | "sign", [value]:
            return _by_sign(name, value)
        case "round" | "floor" | "ceil" as rounding, [value, *digits]:
            return _rounded(rounding, as_number(value, f"{name}()"), _digits(name, digits))
        case "log", [value, base]:
            base, value = as_number(base, "log()"), as_number(value, "log()")
            logarithms = np.log(value.to_floats()) / np.log(base.to_floats())
            return Values.floats(logarithms, null_in_any(base, value))
        case _, [value] if name in _OF_FLOATS:
            return Values.floats(_OF_FLOATS[name](as_number(value, f"{name}()").to_floats()), value.null)
        case "date", [value]:
            return cast(value, "date", None, True)
    from folty._sql.text_functions import call_polars

    return call_polars(name, arguments)


def _by_sign(name: str, values: Values) -> Values:
    if values.kind != "interval" or values.months:
        values = as_number(values, f"{name}()")
    data = values.data if values.kind == "float" else holding(values.data, values.bound)
    if name == "abs":
        return replace(values, data=abs(data), written=None)
    return Values.exact((data > 0).astype(np.int64) - (data < 0), 0, values.null)


def _digits(name: str, given: Sequence[Values]) -> int:
    if not given:
        return 0
    if given[0].kind != "exact" or given[0].decimals or len(given[0]) != 1:
        raise Unfit(f"{name}() takes one whole number of decimals, as in {name}(amount, 2)")
    check_length(given[0].bound)
    return int(given[0].data[0])


def _rounded(rounding: str, values: Values, decimals: int) -> Values:
    if values.kind == "exact":
        return rounded(values, decimals, rounding)
    step = np.power(10.0, decimals)
    data = _ROUNDINGS[rounding](values.data * step) / step
    return Values.floats(np.where(np.isfinite(data), data, values.data), values.null)
