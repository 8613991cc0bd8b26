"""Conditions against Python's fractions."""

import math
import operator
from decimal import Decimal
from fractions import Fraction

import numpy as np
import polars as pl
from hypothesis import given, settings
from hypothesis import strategies as st

import folty
from folty._ingest.meaning.typed import Locale, typed
from folty._model.time import decimal_text
from folty._sql.aggregates import aggregate, sort_key
from folty._sql.compare import NULL, comparable

SEEDED = settings(derandomize=True, deadline=None, database=None, max_examples=150)
ROWS = 5
TESTS = {"=": operator.eq, "<>": operator.ne, "<": operator.lt, "<=": operator.le}
TESTS |= {">": operator.gt, ">=": operator.ge}
OPERATIONS = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "%": lambda a, b: a - b * math.trunc(a / b) if b else None,
}
EDGES = [sign * (2**bits + step) for bits in (31, 53, 62, 63, 64) for step in (-1, 0, 1) for sign in (1, -1)]


def integers(digits):
    near = st.sampled_from([edge for edge in EDGES if abs(edge) < 10**digits] or [0])
    return st.integers(-3, 3) | near | st.integers(1 - 10**digits, 10**digits - 1)


@st.composite
def columns(draw, rows=ROWS):
    """A column as a file or a table holds it, and its values."""
    form = draw(st.sampled_from(["text", "exponents", "bank", "unsigned", "decimal", "float"]))
    digits = draw(st.sampled_from({"float": [3, 9], "decimal": [5, 19, 38]}.get(form, [3, 15, 17, 19, 78])))
    decimals = 0 if form == "unsigned" else draw(st.sampled_from([0, 2, 5]))
    scaled = draw(st.lists(integers(digits) | integers(digits) | st.none(), min_size=rows, max_size=rows))
    scaled = [n if n is None or form != "unsigned" else n % 2**64 for n in scaled]
    values = [None if n is None else Fraction(n, 10**decimals) for n in scaled]
    spell, dtype = {
        "text": (lambda d: f"{d:f}", pl.String),
        "exponents": (lambda d: f"{d:e}", pl.String),
        "bank": (lambda d: f"(${d.copy_abs():,f})" if d < 0 else f"${d:,f}", pl.String),
        "unsigned": (int, pl.UInt64),
        "decimal": (lambda d: d, pl.Decimal(38, decimals)),
        "float": (float, pl.Float64),
    }[form]
    return pl.Series(
        [None if v is None else spell(Decimal(decimal_text(v))) for v in values], dtype=dtype
    ), values


def lifted(function, *columns):
    return [None if None in row else function(*row) for row in zip(*columns, strict=True)]


@st.composite
def terms(draw, table, depth):
    """SQL for a number, and its value in each row."""
    shape = draw(
        st.sampled_from(["column", "column", "constant", *["operation", "operation", "call"] * depth])
    )
    if shape == "column":
        return draw(st.sampled_from(sorted(table.items(), key=lambda item: item[0])))
    if shape == "constant":
        number = Fraction(draw(integers(30)), 10 ** draw(st.sampled_from([0, 1, 7])))
        return f"({decimal_text(number)})", [number] * ROWS
    a, values = draw(terms(table, depth - 1))
    b, others = draw(terms(table, 0))
    if shape == "operation":
        sign = draw(st.sampled_from(list(OPERATIONS)))
        return f"({a} {sign} {b})", lifted(OPERATIONS[sign], values, others)
    pairs = [[v for v in pair if v is not None] for pair in zip(values, others, strict=True)]
    calls = [
        (f"pow({a}, 3)", lifted(lambda v: v**3, values)),
        (f"({a} * pow(10, -20))", lifted(lambda v: v / 10**20, values)),
        (f"abs(-{a})", lifted(abs, values)),
        (f"floor({a})", lifted(lambda v: Fraction(math.floor(v)), values)),
        (f"ceil({a})", lifted(lambda v: Fraction(math.ceil(v)), values)),
        (f"round({a}, 1)", lifted(lambda v: round(v, 1), values)),
        (f"cast({a} as bigint)", lifted(lambda v: Fraction(math.trunc(v)), values)),
        (f"coalesce({a}, {b})", [[*pair, None][0] for pair in pairs]),
        (f"greatest({a}, {b})", [max(pair, default=None) for pair in pairs]),
    ]
    return draw(st.sampled_from(calls))


@SEEDED
@given(st.data())
def test_where_agrees_with_fractions(data):
    drawn = {name: data.draw(columns()) for name in "ab"}
    table = {name: values for name, (_, values) in drawn.items()}
    left, values = data.draw(terms(table, 2))
    # A row's own value, or one just beside it, is where a rounding would show.
    bound = (data.draw(st.sampled_from(values)) or 0) + data.draw(st.sampled_from([0, Fraction(1, 10**30)]))
    near = decimal_text(Fraction(bound)), [bound] * ROWS
    right, others = data.draw(st.just(near) | terms(table, 1))
    sign = data.draw(st.sampled_from(list(TESTS)))
    truths = lifted(TESTS[sign], values, others)
    frame = pl.DataFrame({"src": range(ROWS), "dst": -9, "t": 0} | {n: c for n, (c, _) in drawn.items()})
    for where, wanted in [
        (f"{left} {sign} {right}", [truth is True for truth in truths]),
        (f"not {left} {sign} {right}", [truth is False for truth in truths]),
        (f"{left} in ({near[0]}, 1)", [value in (bound, 1) for value in values]),
    ]:
        counts = folty.read(frame, where=where, quiet=True).witness_counts("triangle within 1")
        assert counts.is_not_null().to_list() == wanted, where


@SEEDED
@given(columns(), columns(3))
def test_comparable_integers_keep_the_order(left, right):
    keys = np.concatenate(comparable(typed(left[0], Locale(False)), typed(right[0], Locale(False)))).tolist()
    values = left[1] + right[1]
    assert [key == NULL for key in keys] == [value is None for value in values]
    known = [(key, value) for key, value in zip(keys, values, strict=True) if value is not None]
    assert all((a < b) == (x < y) and abs(a) <= 2**62 for a, x in known for b, y in known)


@SEEDED
@given(
    columns(8),
    st.lists(st.sets(st.integers(0, 6), min_size=2, max_size=2), min_size=8, max_size=8),
    st.booleans(),
)
def test_aggregates_and_order(column, runs, descending):
    values, spans = typed(column[0], Locale(False)), (*np.array(list(map(sorted, runs))).T, 6)
    known = [(v, range(*sorted(run))) for v, run in zip(column[1], runs, strict=True) if v is not None]
    groups = [[v for v, run in known if group in run] for group in range(6)]
    for name, naive in {"sum": sum, "min": min, "max": max, "avg": lambda g: float(sum(g) / len(g))}.items():
        found = aggregate(name, values, *spans).to_series(name).to_list()
        assert lifted(Fraction, found) == [naive(group) if group else None for group in groups]
    assert aggregate("count", values, *spans).to_series("n").to_list() == list(map(len, groups))
    order = sorted(range(8), key=lambda i: (column[1][i] is None, (column[1][i] or 0) * (-1) ** descending))
    assert np.argsort(sort_key(values, descending), kind="stable").tolist() == order
