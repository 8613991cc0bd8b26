import re
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from folty import FoltyError
from folty._language.numbers import parse_duration, parse_share
from folty._language.parse import parse_query
from folty._language.spelling import query_text
from tests.strategies import cases, triads

PAPER = "exists u, exists v, forall 25% w in N(v): u->v then u->w then v->w within 4w"


@given(triads() | cases(clauses=True))
def test_the_full_form_parses_back_to_the_same_query(case):
    query = parse_query(str(case.query))
    assert parse_query(query_text(query)) == query


@pytest.mark.parametrize(
    "text",
    [
        "exists u exists v forall 0.25 w: triangle within 4 weeks",
        "∃u ∃v ∀1/4 w∈N(v): u→v then u→w then v→w within 4w",
        "EXISTS u, Exists v, FORALL 25% w IN n(v): Triangle WITHIN 4W",
        "exists u,\n  exists v,\n  forall 25 % w in N( v ) : M45 within 4w",
    ],
)
def test_spellings_of_one_query(text):
    assert query_text(parse_query(text)) == PAPER


@pytest.mark.parametrize("word", ["not", "by", "Where", "gap", "unordered", "having", "order", "desc", "in"])
@pytest.mark.parametrize("name", "uvwe")
@pytest.mark.parametrize("comma", [",", ""])
def test_a_keyword_names_no_variable_or_edge(word, name, comma):
    text = "exists u, forall 50% v, forall 50% w in N(v) - u: u-[e]->v then u -> w then v--w within 4"
    with pytest.raises(FoltyError, match=f"`{word}` is a keyword"):
        parse_query(re.sub(rf"\b{name}\b", word, text.replace(",", comma)))


def test_a_name_may_begin_with_a_keyword():
    text = "exists note, forall 50% by_2 in N(note): note-[order1]->by_2 during 4"
    assert query_text(parse_query(text)) == text


def test_the_36_motifs_follow_the_grid():
    spelled = {
        "M11": "w->v then u->v",
        "M26": "v->w then w->v",
        "M63": "u->v then u->w",
        "M54": "v->u then w->u",
    }
    for name, edges in spelled.items():
        assert f": u->v then {edges} within" in query_text(parse_query(f"∃u ∃v ∃w: {name} within 1"))


def test_names_bind_by_position():
    query = parse_query("exists w, exists u, exists v: scatter-gather within 1h")
    assert query_text(query).endswith(": w->v then v->u within 1h")


def test_undirected_reading_drops_every_direction():
    query = parse_query("exists u, exists v, forall w in Out(u) & In(v): cycle within 1h", undirected=True)
    assert query_text(query).endswith("w in N(u) & N(v): u--v then v--w then w--u within 1h")


def test_numbers_are_exact():
    assert parse_share(0.28) == parse_share("28%") == parse_share("7/25") == Fraction(7, 25)
    assert parse_duration("0.1s").amount == Fraction(1, 10)


# The fault is at the ‸.
@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("exists u, exists v: ‸triangle within 1h", "takes 3 variables"),
        ("exists u, exists v, exists w: ‸M52 within 1h", "takes 2 variables"),
        ("exists a, exists b, exists ‸c: a->b within 1h", "not connected"),
        ("exists a, exists b, exists ‸c: a->b then not b->c within 1h", "`not` joins nothing"),
        ("exists a, exists b: ‸not a->b within 1h", "not negated"),
        ("exists a: ‸a->a within 1h", "A cycle is written"),
        ("exists a: a->{2,‸33}a within 1h", "at most 32"),
        ("exists a: a->{‸6,2}a within 1h", "fewest"),
        ("exists a, exists b: a->b then ‸not b->{1,2}a within 1h", "single edge"),
        ("exists a, exists b: ‸unordered a->b within 1h", "for a path"),
        ("exists a, exists b: a-[‸b]->b within 1h", "used twice"),
        ("exists a, exists b, ‸forall c: a->{1,2}b then b->c within 1h", "`in Out(b)`"),
        ("exists a, ‸forall b in Out(a): a->{1,2}b during 1h", "a path puts it into none"),
        ("exists a, forall by ‸x b in In(a): a-[x]->b within 1h", "b-[x]->a"),
        ("exists a, exists b: a-[x]->b within 1h where ‸y.amount > 1", "edges are x"),
        ("exists a, exists b: a-[x]->b within 1h where ‸amount > 1", "say whose"),
        ("exists a, exists b: a-[x]->b within 1h where ‸prev(x.n) > 1", "named path"),
        ("exists a, exists b: a-[x]->b within 1h where ‸sum(x.n) > 1", "`having`"),
        ("exists a, exists b: a-[x]->b within 1h having ‸x.n > 1", "`where`"),
        ("exists a, exists b: a-[x]->b where x.n > 1 ‸within 1h", "window comes first"),
        ("exists a, ‸b: a->b within 1h", "its own quantifier"),
        ("exists a, exists b, exists c: a->b‸->c within 1h", "each edge out"),
        ("exists a, exists b, exists c: a->b, ‸b->c within 1h", "Join edges"),
        ("exists a, exists b: a‸<-b within 1h", "point right"),
        ("exists a, exists b: (a‸)-[x]->(b) within 1h", "no brackets"),
        ("exists a, exists b: a-[x‸:cash]->b within 1h", "follow the window"),
        ("exists a: a->*‸a within 1h", "A path is written"),
        ("exists a: a->{2‸..6}a within 1h", "A path is written"),
        ("exists a: a->{2,‸}a within 1h", "A path is written"),
        ("exists a: a-[x‸]{2,6}->a within 1h", "A path is written"),
        ("exists a, atleast 3 b: a->b ‸within 1h", "`during 1h` for one shared window, or no duration"),
        ("exists a, exists b: a-[x]->b ‸within 1h order by count(x)", "`during 1h`"),
        ("exists m, atleast 2 ‸a, atleast 2 b: a->m then m->b during 4d", "*-[got]->m"),
        ("exists a, exists b: a->b then b->a ‸where a.id = 1", "`within` or `during`"),
        ("exists a, forall by ‸n b in Out(a): a-[x]->b within 1h", "`by pay.n`"),
        ("exists a, exists b: a-[x]->b within 1h where ‸b = 'bo'", "b.id"),
        ("exists a, exists b: a-[x]->b within 1h where x.n > 9‸,000", "no separators"),
        ("exists a, exists b: a-[x]->b within 1h where x.n > 90‸% * x.m", "0.9 *"),
        ("exists a, exists b: a-[x]->b within 1h order by a ‸limit 3", "limit"),
        ("exists a, exists b: a-[x]->b within 1h having ‸count(distinct b) > 1", "`atleast K x`"),
        ("exists a, exists b: a-[x]->b within 1h where x.n / b.n ‸> 0.9", "0.9 * a.amount"),
        ("exists a, exists b: a-[x]->b within 1h where x.time - b.day ‸< 3", "own side"),
        ("exists u, exists v, exists w: triangle‸", "`within` or `during`"),
        ("exists u, exists ‸u, exists w: triangle within 1h", "used twice"),
        ("exists u, exists v, forall ‸125% w: triangle within 1h", "at most 1"),
        ("exists u, exists v, forall ‸0% w: triangle within 1h", "above 0"),
        ("exists u, exists v, forall ‸1/0 w: triangle within 1h", "share"),
        ("exists u, exists v, atleast ‸0 w: triangle within 1h", "from 1"),
        ("exists u, forall v in N(‸w), exists w: triangle within 1h", "earlier"),
        ("exists u, exists v, exists w: ‸triangel within 1h", "triangle"),
        ("exists u, exists v, exists w: u->v then v->‸x within 1h", "'x'"),
        ("exists u, exists v, exists w: triangle within 1‸M", "minutes or months"),
        ("exists u, exists v, exists w: triangle within 1‸parsec", "unknown unit"),
    ],
)
def test_a_fault_gets_a_caret(text, cause):
    with pytest.raises(FoltyError) as error:
        parse_query(text.replace("‸", ""))
    message, _, caret = str(error.value).splitlines()
    assert cause in message
    assert caret == "  " + " " * text.index("‸") + "^"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("exists u, exists v, forall w: scatter-gather within 1h", r"Out\(u\)"),
        ("exists u, exists v, forall w in Out(v): scatter-gather during 1h", "during"),
        ("exists u, exists v, forall w in N(u) & N(v): triangle during 1h", "during"),
        (" " * 10_000 + PAPER, "10,000"),
        (" ".join(f"exists x{i}" for i in range(9)) + ": x0->x1 within 1h", "at most 8 variables"),
        ("exists a, exists b: " + " then ".join(["a->b"] * 13) + " within 1h", "at most 12"),
        ("exists a, exists b: " + "(" * 999 + "a->b" + ")" * 999 + " within 1h", "nested too deeply"),
        ("exists a, exists b: a-[x]->b then b-[y]->a within 1h where x.n - y.n < 5", "its own side"),
        ("exists a, exists b: a-[x]->b then b-[y]->a within 1h where x.n > 1 or y.n > 1", "each case"),
        ("exists a, exists b: a-[x]->{1,2}b and b-[y]->{1,2}a within 1h where x.n < y.n", "their ends"),
    ],
    ids=range(10),
)
def test_queries_that_mean_nothing_are_refused(text, cause):
    with pytest.raises(FoltyError, match=cause):
        parse_query(text)


@given(st.integers(0, len(PAPER)), st.integers(0, 8), st.text(max_size=6))
def test_any_slip_is_a_query_or_a_clear_error(at, removed, added):
    try:
        query = parse_query(PAPER[:at] + added + PAPER[at + removed :])
    except FoltyError as error:
        assert str(error).endswith("^")
    else:
        assert parse_query(query_text(query)) == query
