from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from folty import FoltyError
from folty._language.explain import query_text
from folty._language.parse import parse_duration, parse_query, parse_share
from tests.strategies import queries

PAPER = "exists u, exists v, forall 25% w in N(v): u->v then u->w then v->w within 4w"


@given(queries())
def test_the_full_form_parses_back_to_the_same_query(drawn):
    query = parse_query(str(drawn))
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
        ("exists u, exists v‸: triangle within 1h", "expected `exists`"),
        ("exists u, exists v, exists w: triangle‸", "`within` or `during`"),
        ("exists u, exists ‸u, exists w: triangle within 1h", "used twice"),
        ("exists u, exists v, forall ‸125% w: triangle within 1h", "at most 1"),
        ("exists u, exists v, forall ‸0% w: triangle within 1h", "above 0"),
        ("exists u, exists v, forall ‸1/0 w: triangle within 1h", "share"),
        ("exists u, exists v, atleast ‸0 w: triangle within 1h", "from 1"),
        ("exists u, forall v in N(‸w), exists w: triangle within 1h", "earlier"),
        ("exists u, exists v, exists w: ‸triangel within 1h", "triangle"),
        ("exists u, exists v, exists w: u->v then u->w ‸and v->w within 1h", "not both"),
        ("exists u, exists v, exists w: u->v then ‸v->u within 1h", "an edge already"),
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
    ],
    ids=range(4),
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
