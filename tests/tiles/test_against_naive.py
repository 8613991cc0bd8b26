"""Every kind of query, in tiles of a few edges."""

from hypothesis import given, settings

import folty
from tests.checks import check_instances, check_rows_and_evidence, limits
from tests.strategies import cases, networks, rarely, seeds, stars, triads, windows
from tests.tiles.cutting import SHRUNK, cut, in_tiles

fewer = settings(max_examples=settings().max_examples // 10)


@fewer
@given(triads(anchored=True) | triads(anchored=True, clauses=True), seeds, limits)
def test_three_vertices_with_an_anchor(case, random, limit):
    with cut(case, random):
        check_rows_and_evidence(case, limit)


@fewer
@given(triads(anchored=False) | triads(anchored=False, clauses=True), seeds, limits)
def test_three_vertices_with_no_anchor(case, random, limit):
    with cut(case, random):
        check_rows_and_evidence(case, limit)


@settings(max_examples=settings().max_examples // 3)
@given(triads(anchored=False), seeds)
def test_legs_reach_every_class_and_share_that_needs_them(case, random):
    case.query.during, case.edges = False, sorted(case.edges, key=lambda edge: edge[2])
    case.amounts, cover = None, len(case.edges) // random.choice([2, 3]) + 4
    with in_tiles(cover, random.choice([1, 99]), **SHRUNK):
        assert case.network().count(str(case.query), **case.options) == sum(
            row.holds for row in case.solver().rows(**case.folding)
        )


@fewer
@given(cases(), seeds, limits)
def test_any_pattern(case, random, limit):
    with cut(case, random):
        check_rows_and_evidence(case, limit)


@fewer
@given(cases(clauses=True) | stars(), seeds, limits)
def test_conditions_sums_and_shares(case, random, limit):
    with cut(case, random):
        check_rows_and_evidence(case, limit)


@fewer
@given(cases(only_exists=True) | cases(True, True), seeds, rarely)
def test_instances(case, random, distinct):
    with cut(case, random):
        check_instances(case, distinct)


@fewer
@given(networks(), seeds, windows, rarely)
def test_motifs(edges, random, window, undirected):
    options = {"per": random.choice([None, "vertex", "edge"]), "all": random.random() < 0.5}
    options["ties"] = random.choice(["allow", "strict", "row"])
    expected = folty.read(edges, undirected=undirected, quiet=True).motifs(window, **options)
    with in_tiles(*random.choice([(40, 1), (20, 99), (40, 99)]), word=random.choice([5, 2**61])):
        assert folty.read(edges, undirected=undirected, quiet=True).motifs(window, **options).equals(expected)
