import pickle
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction

import pytest

from folty._model.errors import UsageError
from folty._model.expressions import (
    And,
    Call,
    Column,
    Comparison,
    DurationLiteral,
    Literal,
    conjuncts,
    rewrite,
    spelled,
    walk,
)
from folty._model.time import Duration
from folty._sql.parse import MAX_DEPTH, parse_clauses, parse_condition


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("a or b and not c = 1 + 2 * -d", "a or (b and (not (c = (1 + (2 * (-1 * d))))))"),
        ("a - b - c > -1.50", "((a - b) - c) > -1.5"),
        ("a not between 1 and 2 and b", "(not (a >= 1 and a <= 2)) and b"),
        ("a != 1 is not true", "not ((a <> 1) is true)"),
        ("a is distinct from b + 1", "not (a <=> (b + 1))"),
        ("a !~~* 'it''s' || b", "not (a ilike (e'it\\'s' || b))"),
        ("case a when 1 then end end = 2", 'case when a = 1 then "end" else null end = 2'),
        ("case = 1 and not in (1) and from > `to`", '"case" = 1 and "not" in (1) and "from" > "to"'),
        ("a::numeric(9, 2) < DATE '2024-01-01'", "cast(a as decimal(5, 2)) < cast('2024-01-01' as date)"),
        ("interval '1 year 2h' > interval '1' day", "interval '12 months 7200 s' > interval 24 hours"),
        ("extract(YEAR from d) = position('a' in s)", "date_part('year', d) = strpos(s, 'a')"),
        ("trim(leading 'a' from s) = substring(s from 2 for 1)", "ltrim(s, 'a') = substring(s, 2, 1)"),
        ("a & 1 | b xor c = l[1] - s->'f'", "((a & 1) | (b xor c)) = element(l, 1) - element(s, 'f')"),
    ],
)
def test_spellings_of_one_meaning(text, meaning):
    tree = parse_condition(text)
    assert tree == parse_condition(meaning) == parse_condition(spelled(tree))


def test_true_is_not_one():
    assert parse_condition("true") != parse_condition("1")


@pytest.mark.parametrize(
    "word", ["not", "by", "where", "order", "end", "case", "having", "null", "in", "desc"]
)
def test_any_word_may_qualify(word):
    column = Column(word, "Amount Paid")
    term = f'{word}."Amount Paid"'
    text = f"… where not {term} > 1 and {term} > 2 having count({word}) > 2 order by sum({term}) desc, hits"
    where, having, order = parse_clauses(text, 1)
    assert [node for node in walk(where) if isinstance(node, Column)] == [column] * 2
    assert (
        having == Comparison(">", Call("count", (Column(None, word),)), Literal(Decimal(2))) or word == "null"
    )
    assert order == ((Call("sum", (column,)), True), (Column(None, "hits"), False))
    assert order[0][0].arguments[0].position == text.rindex(term)


def test_durations_and_conjuncts():
    where = parse_clauses("where b.time - a.time between 10m and 2 days and a.x > 1", 0).where
    low, high, _ = conjuncts(where)
    assert (low.operator, low.right) == (">=", DurationLiteral(Duration(Fraction(10), "m")))
    assert (high.operator, spelled(high.right)) == ("<=", "2d")
    bare = rewrite(where, lambda node: Column(None, node.name) if isinstance(node, Column) else None)
    assert spelled(And(conjuncts(bare))) == "time - time >= 10m and time - time <= 2d and x > 1"
    assert parse_clauses("query ", 5) == (None, None, ())


@pytest.mark.parametrize(
    ("text", "place", "cause"),
    [
        ("where a.x > ", 11, "the text ends"),
        ("where a.x > 3 months", 14, "months differ"),
        ("where a.x = 'b", 12, "never closed"),
        ("where a.x in (select 1)", 14, "one row"),
        ("where a.Amount Paid > 1", 15, "double quotes"),
        ("having median(a.x) > 1", 7, "not a function"),
        ("having count(*) > 1", 7, "edge's name"),
        ("having sum(a.x, 1) > 1", 7, "1 argument, not 2"),
        ("order by hits having a", 14, "nothing more"),
        ("where a.x > 1e99999", 12, "exponent"),
    ],
)
def test_a_caret_is_under_the_fault(text, place, cause):
    with pytest.raises(UsageError, match=cause) as caught:
        parse_clauses(text, 0)
    assert str(caught.value).splitlines()[-1] == " " * (place + 2) + "^"


@pytest.mark.parametrize(
    "text",
    [
        "(" * 4000 + "a" + ")" * 4000,
        "not " * 2000 + "a",
        "- " * 4000 + "a",
        "abs(" * 1500 + "a" + ")" * 1500,
        "a" + "%a" * 4000,
        "a" + "=a" * 4000,
        "a" + "::int" * 1500,
        "a" + " between 1 and 2" * 40,
    ],
    ids=range(8),
)
def test_deep_input_is_refused(text):
    with pytest.raises(UsageError, match="too deeply"):
        parse_condition(text)


@pytest.mark.parametrize(
    "text",
    ["abs(" * (MAX_DEPTH - 1) + "a" + ")" * (MAX_DEPTH - 1), "a" + "-a+b" * 1000],
    ids=["deep", "long"],
)
def test_what_parses_can_be_recursed_over(text):
    tree = parse_condition(text)
    copies = {tree, pickle.loads(pickle.dumps(tree)), rewrite(tree, lambda _: None)}
    assert copies == {parse_clauses(f"where {spelled(tree)}", 0).where}


def test_the_parser_is_light():
    code = "import sys, folty._sql.parse; sys.exit(bool({'numpy', 'polars'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
