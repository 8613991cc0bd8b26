"""Turns that drawn queries take too seldom. Each is asked here of a few networks, against the definition."""

import random
from fractions import Fraction

import pytest

import folty
from tests.drawn import Part, Quantifier, Query
from tests.engine.conftest import tuned
from tests.engine.test_against_naive import check_rows
from tests.strategies import IDS, Case

HALF = Fraction(1, 2)


def drawn(parts, last=None, joiner="then", window=6, count=None, edges=(26, 5, 12), seeds=3, **rules):
    """`edges` is how many there are, among how many vertices, at how many times."""
    parts = [part if isinstance(part, Part) else Part(*part) for part in parts]
    quantifiers = [Quantifier() for _ in range(1 + max(max(part.source, part.target) for part in parts))]
    quantifiers[-1] = last or Quantifier()
    query = Query(quantifiers, parts, (joiner, list(range(len(parts)))), window, False)
    for seed in range(seeds):
        draw, (size, vertices, times) = random.Random(seed), edges
        network = [(*draw.sample(IDS[:vertices], 2), draw.randrange(times)) for _ in range(size)]
        yield Case(network, query, False, {"ties": "allow"} | rules, {})


def forall(share, *sets):
    quantifier = Quantifier("forall", share, 1)
    quantifier.sets = list(sets)
    return quantifier


@pytest.mark.parametrize("sets", [[("Out", 0)], [("N", 0), ("N", 1)]])
def test_a_full_limit_raises_the_hits_that_a_start_needs(sets):
    for case in drawn([(0, 2), (2, 1)], forall(Fraction(1, 5), *sets), edges=(50, 9, 12)):
        assert check_rows(case, 1, case.network(threads=1))[1]


def test_a_share_of_very_many_digits():
    for case in drawn([(0, 2), (2, 1)], forall(HALF + Fraction(1, 10**12), ("Out", 0))):
        assert check_rows(case)[1]


def test_a_universe_of_three_vertices():
    for case in drawn([(0, 3), (1, 3), (3, 2)], forall(HALF, ("N", 0), ("N", 1), ("N", 2))):
        assert check_rows(case)[1]


def test_legs_on_both_sides_of_an_anchor_may_be_too_far_apart():
    for case in drawn([(0, 1), (0, 2), (1, 2)], Quantifier("atleast", 0, 1), "and", 3):
        with tuned(method="window scan"):
            assert check_rows(case)[1]


@pytest.mark.parametrize(
    ("method", "parts", "options"),
    [
        ("triples", [(0, 1), (0, 2), (1, 2)], {"joiner": "and", "window": 0, "edges": (26, 4, 2)}),
        ("sequences", [(0, 1), (1, 2), (2, 3), (3, 0)], {}),
        ("sequences", [(0, 1), (1, 2), (2, 0), (1, 3), (3, 0)], {"window": 9, "edges": (30, 4, 12)}),
        ("sequences", [(0, 1), (2, 3), (0, 3), (1, 2)], {}),
        ("sequences", [(0, 1), (1, 2), (2, 3)], {"exclude": {"w": [3]}}),
        ("cycles", [Part(0, 0, hops=(2, 3))], {"edges": (40, 9, 12), "window": 9}),
    ],
)
def test_counts(method, parts, options):
    total = 0
    for case in drawn(parts, **options):
        with tuned(method=method):
            total += (count := case.network().count(str(case.query), instances=True, **case.options))
        assert count == len(case.solver().matches)
    assert total


def test_a_windows_misses_lack_a_vertex_that_is_taken_out():
    network = folty.read([(1, 2, 0), (1, 3, 0), (1, 4, 0), (3, 2, 1)], quiet=True)
    query = "exists u, exists v, forall 50% w in Out(u) - v: u->w then w->v during 5"
    assert network.query(query, misses=True).to_polars().select("u", "v", "misses").rows() == [(1, 2, [4])]


def test_a_report_shows_some_routes_of_a_row_that_has_many(tmp_path):
    edges = [edge for via in ("north", "south", "east") for edge in (("home", via, 0), (via, "away", 1))]
    with tuned(block_rows=1):
        folty.read(edges, quiet=True).report("exists a, exists b: a->{2,2}b within 5", tmp_path / "page.html")
    assert all(via in (tmp_path / "page.html").read_text() for via in ("north", "south", "east"))


def test_hits_of_rows_that_a_later_threshold_leaves_out():
    network = folty.read([(1, 2, 0), (2, 3, 1)], quiet=True)
    query = "forall u, atleast 2 v, atleast 1 w: u->v then v->w within 5"
    assert network.query(query, witnesses=True).to_polars().select("hits", "witnesses").rows() == [(0, [])]
