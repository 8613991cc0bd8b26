import subprocess
import sys
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal

import numpy as np
import polars as pl
import pytest

from folty._ingest.meaning.typed import Locale, typed
from folty._model.expressions import Column
from folty._model.time import TimeScale
from folty._sql.aggregates import aggregate, sort_key
from folty._sql.compare import NULL, comparable
from folty._sql.errors import ConditionError
from folty._sql.evaluate import evaluate, holds
from folty._sql.parse import MAX_DEPTH, parse_clauses
from folty._sql.values import Values

TABLE = {
    "n": [7, -7, None],
    "x": [2.5, 3.5, None],
    "f": [1 / 3, float("inf"), float("nan")],
    "s": ["ab", "A_c", None],
    "b": [True, False, None],
    "d": [datetime(2024, 1, 31, 10), datetime(2023, 1, 1), None],
    "day": [date(2024, 1, 2), date(2023, 1, 1), None],
    "clock": [time(10), time(8), None],
    "wait": [timedelta(hours=2), timedelta(0), None],
    "items": [[1, 2], [2], None],
    "record": [{"a": 1}, {"a": 2}, None],
    "paid": ["$9,500.00", "($100.00)", "n/a"],
    "empty": ["", "", ""],
}
COLUMNS = {name: typed(pl.Series(cells), Locale()) for name, cells in TABLE.items()}
COLUMNS["ms"] = Values.moments(np.array([0, 600_000, 600_001]), TimeScale("number", "ms"))
COLUMNS["ns"] = Values.moments(np.array([0, 1, 2]), TimeScale("date", "s", 9))

# Each condition, and whether it is true, false or null in each row.
TRUTHS = """
n / 2 = 3.5 and 0.3 / 0.1 = 3                               TF-
n // 2 = 3 and n % 4 = 3 or mod(n, 4) = -3                  TT-
n // 2 * 2 + n % 2 = n and n // -2 = -3 * sign(n)           TT-
n / 1 // 2 = 3 * sign(n) and -x // 2 = -1                   TT-
s || n * 2 = 'ab14' and n + 1 || s = '8ab'                  TF-
d::text = '2024-01-31 10:00:00' and clock::text = '10:00:00' TF-
(d + 500ms)::text like '%:00.5' and ns::text like '%:00'    TFF
time '10:00:00.25'::text = '10:00:00.25'                    TTT
case when n < 0 then replace(s, 'A_c', '1')::int end = 1    -T-
case when n > 0 then true when replace(s, 'A_c', '1')::int = 1 then false end  TF-
if(n > 0, 5, coalesce(n, s::int)) = 5                       TF-
case when n > 9 then s::int when n > 8 then s::date is null else 2 end = 2     TTT
case when n is null then 0 else n * 2 end in (14, -14)      TTF
n % 0 = 0                                                   ---
n / 0 > 5                                                   TF-
n & 2 = 2 and n | 8 = 15 and n xor 1 = 6                    TF-
sqrt(n) > 2                                                 T--
log(n + 1, 2) = 3 and ln(exp(1)) = 1 and log10(100) = 2     T--
pow(10, n) in (10000000, 0.0000001)                         TT-
pow(x, abs(n) - 5 + sign(n)) in (15.625, 3.5)               TT-
pow(n, -1) < 0.15 and pow(4, 0.5) = 2                       TT-
round(x) = 2 and round(n, -1) = 10 and round(f, 1) = 0.3    TF-
f < 0.34 and floor(f) = 0                                   TF-
least(n, 1) = 1                                             TFT
n > 0 or null                                               T--
n > 0 and null                                              -F-
n in (7, null)                                              T--
n not in (x, 7)                                             FT-
n = 1 or s = 'A_c' or n = 7                                 TT-
n is distinct from 7                                        FTT
b is not false                                              TFT
b = 1 and b = 'true' and b + 1 = 2                          TF-
s like 'a_' and s ~ '^a' and s ^@ 'a'                       TF-
s ilike 'a%' and s not regexp 'z' and s like s              TT-
s || n = 'ab7' and s + 'x' = 'abx'                          TF-
concat(s, n, x) in ('ab72.5', '')                           TFT
upper(substr(s, 2, 1)) = 'B' and length(s) = 2              TF-
trim(both 'a' from s) = 'b' and left(s, n) = 'ab'           TF-
replace(s, 'a', 'it''s') = 'it''sb'                         TF-
split_part(s, '_', 2) = 'c' and position('c' in s) = 3      FT-
coalesce(s, 0) = '0'                                        FFT
nullif(n, 7) is null                                        TFT
case when n > 0 then x when n < 0 then 1 end > 2            TF-
if(b, 'yes', s) = 'yes'                                     TF-
x::text = '2.5' and '7'::int = n and n::boolean             TF-
try_cast(f as decimal(9, 2)) = 0.33                         T--
try_cast(s as int) is null                                  TTT
d > '2024-01-31T10:30+01:00' and d in ('2024-01-31 10:00')  TF-
d::date = date '2024-01-31' and d::date::text < '2024-02'   TF-
d + interval '1 month' = '2024-02-29 10:00'                 TF-
d - interval '1 year 10 hours' = '2023-01-31'               TF-
d - day > interval '29' day and date(d) - day = 29          TF-
day + 1 = '2024-01-03' and current_date > day               TF-
extract(dow from d) = 3 and strftime(d, '%Y') = '2024'      TF-
date('02/01/2024', '%d/%m/%Y') = day                        TF-
clock > '09:00:00' and d::time = clock and wait >= 2h       TF-
items[2] = 2 and record->'a' = 1                            TF-
paid = 9500 or paid = -100                                  TT-
paid = 'n/a' or paid like '$9,%'                            TFT
paid in ('n/a', 9500)                                       TFT
coalesce(paid, 0) >= 0                                      TFT
replace(replace(paid, '$', ''), ',', '') = '9500.00'        TFF
empty > 1 or empty = 'a' or empty > d or empty like 'a'     ---
ms - 0 >= 10m and ms - ms < 1ns and ms > 5                  FTT
ms + 10m > ms + 599999 ms                                   TTT
ns = '1970-01-01T00:00:00.000000001Z'                       FTF
"""


def lookup(columns):
    return lambda node: columns.get(node.name) if isinstance(node, Column) else None


def parsed(text):
    return parse_clauses(f"where {text}", 0).where


@pytest.mark.parametrize("line", TRUTHS.strip().splitlines())
def test_truths(line):
    text, truths = line.rsplit(maxsplit=1)
    wanted = [{"T": True, "F": False, "-": None}[truth] for truth in truths]
    assert evaluate(parsed(text), lookup(COLUMNS), 3).to_series("").to_list() == wanted
    for rows in ([], [0], [1], [2]):
        part = {name: values.take(np.array(rows, int)) for name, values in COLUMNS.items()}
        assert holds(parsed(text), lookup(part), len(rows)).tolist() == [wanted[i] is True for i in rows]


@pytest.mark.parametrize(
    ("text", "at", "cause"),
    [
        ("b and s > 1", ">", "text with a number. s is text, so its values take single quotes"),
        ("n = '7'", "=", "text with a number"),
        ("d > 5", ">", "write a date as"),
        ("d > 'May'", ">", "'May' is not a date"),
        ("paid > '9'", ">", "leave out the quotes"),
        ("n > 10m", ">", "a number with a duration"),
        ("wait < interval '1 month'", "<", "differ in length"),
        ("b and n + 1", "+", "not true or false"),
        ("b and s::int = 1", "::", "'ab' is not a number"),
        ("b and s ~ '('", "~", "regex"),
        ("b and pow(9, pow(9, 9)) > 1", "pow", "20,000 digits"),
        ("b and sum(n) > 1", "sum", "cannot stand here"),
        ("b and price > 1", "price", "no column 'price'"),
    ],
)
def test_errors_have_a_place(text, at, cause):
    with pytest.raises(ConditionError, match=cause) as caught:
        holds(parsed(text), lookup(COLUMNS), 3)
    assert caught.value.position == len("where ") + text.index(at)


@pytest.mark.parametrize(
    "text",
    [
        "abs(" * (MAX_DEPTH - 2) + "n" + ")" * (MAX_DEPTH - 2) + " = 7",
        "(b and " * (MAX_DEPTH - 60) + "b" + ")" * (MAX_DEPTH - 60) + " or n > 0",
        "not " * (MAX_DEPTH - 2) + "n > 0",
        "n" + " - 2 + n - n + 1" * 500 + " = -493",
        " or ".join(f"n > {bound}" for bound in range(400)),
    ],
    ids=range(5),
)
def test_long_and_deep_conditions(text):
    assert holds(parsed(text), lookup(COLUMNS), 3)[0]


@pytest.mark.parametrize(
    ("cells", "comma", "numbers"),
    [
        (["$9,500", "-$5", "$-5", "$ (1.50)", "NULL"], None, "9500 -5 -5 -1.5 None"),
        (["1.234,50 €", "(7,25 €)", "3,00-", "NaN"], None, "1234.5 -7.25 -3 None"),
        (["1.234", "2.000"], True, "1234 2000"),
        (["3.4e-05", "1E+18", ".5", "+1."], None, "0.000034 1000000000000000000 0.5 1"),
        (["0.1234567890123456", "9007199254740993"], None, "0.1234567890123456 9007199254740993"),
        (["1.5"] * 140_000 + ["1.125"], None, "1.5 " * 140_000 + "1.125"),
    ],
    ids=range(6),
)
def test_amounts(cells, comma, numbers):
    wanted = [None if number == "None" else Decimal(number) for number in numbers.split()]
    assert typed(pl.Series(cells), Locale(comma)).to_series("").to_list() == wanted


@pytest.mark.parametrize("odd", ["€5", "1$5", "(-5)", "inf", "5 each", "$"])
def test_one_odd_cell_makes_a_column_text(odd):
    values = typed(pl.Series(["$5"] * 2000 + [odd]), Locale())
    assert values.kind == "text"
    assert repr(odd) in values.why_text


def test_output_types():
    dtypes = [Values.exact([n], d).to_series("").dtype for n, d in [(5, 0), (5, 2), (2**63, 0), (10**38, 0)]]
    assert dtypes == [pl.Int64, pl.Decimal(38, 2), pl.Decimal(38, 0), pl.String]
    assert Values.exact([-5, -(10**40)], 2).to_series("").to_list() == ["-0.05", f"-{10**38}.00"]
    latest = aggregate("max", COLUMNS["d"], np.array([0, 0, 1]), np.array([1, 1, 2]), 2)
    assert latest.to_series("").to_list() == [datetime(2024, 1, 31, 10, tzinfo=UTC), None]


def test_text_dates_and_floats_are_ordered_too():
    assert aggregate("min", COLUMNS["s"], np.array([1, 1, 2]), np.array([2, 2, 3]), 3).to_series(
        ""
    ).to_list() == [
        None,
        "A_c",
        None,
    ]
    for name in ("s", "d"):
        assert np.argsort(sort_key(COLUMNS[name], False)).tolist() == [1, 0, 2]
    for name, other in [("s", Values.text(["B"])), ("d", COLUMNS["day"]), ("f", COLUMNS["x"])]:
        left, right = comparable(COLUMNS[name], other)
        assert min(left[:2]) < right[0] < max(left[:2])
        assert left[2] == NULL
    with pytest.raises(ConditionError, match="text with a number"):
        comparable(COLUMNS["s"], COLUMNS["n"])


def test_integer_columns_need_no_polars(tmp_path):
    (tmp_path / "edges.txt").write_text("src dst t n\n1 2 3 4\n")
    code = "import sys, folty; folty.read('edges.txt', where='n * 0.5 in (t, 2)')"
    code += "; sys.exit('polars' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], cwd=tmp_path).returncode == 0
