from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.checks import check_instances, check_rows, check_rows_and_evidence, limits
from tests.drawn import ANYONE, Item, Part, Quantifier
from tests.strategies import (
    bands,
    blocked,
    cases,
    forall,
    in_one_order,
    of_pattern,
    single_edges,
    stars,
    trails,
    triads,
)
from tests.tuning import tuned


@pytest.mark.parametrize("method", ["window scan", "triangles", "extend"])
@given(case=triads(anchored=True) | triads(anchored=True, clauses=True))
def test_each_method_gives_the_rows_of_the_definition(method, case):
    with tuned(method=method):
        check_rows(case)


def test_legs_on_both_sides_of_an_anchor_may_be_too_far_apart():
    for case in of_pattern([(0, 1), (0, 2), (1, 2)], Quantifier("atleast", 0, 1), "and", 3):
        with tuned(method="window scan"):
            assert check_rows(case)[1]


@pytest.mark.parametrize("method", ["wedges", "extend"])
@given(case=triads(anchored=False) | triads(anchored=False, clauses=True), limit=limits)
def test_patterns_with_no_anchor(method, case, limit):
    with tuned(method=method):
        check_rows(case, limit)


@pytest.mark.parametrize("sets", [[("Out", 0)], [("N", 0), ("N", 1)]])
def test_a_full_limit_raises_the_hits_that_a_start_needs(sets):
    for case in of_pattern([(0, 2), (2, 1)], forall(Fraction(1, 5), *sets), edges=(50, 9, 12)):
        assert check_rows(case, 1, case.network(threads=1))[1]


def test_a_share_of_very_many_digits():
    for case in of_pattern([(0, 2), (2, 1)], forall(Fraction(1, 2) + Fraction(1, 10**12), ("Out", 0))):
        assert check_rows(case)[1]


@given(triads(anchored=False, clauses=True) | triads(clauses=True))
def test_conditions_that_leave_few_edges(case):
    """The shortcuts then work on those edges alone, but universes are still the whole network's."""
    places = range(len(case.query.parts))
    case.query.where = [Item(f"e{p}.amount >= 3", [("edge", p)], lambda amount: amount >= 3) for p in places]
    check_rows_and_evidence(case)


@given(triads(), limits, st.integers(1, 3))
def test_three_vertices_on_any_threads(case, limit, threads):
    check_rows_and_evidence(case, limit, case.network(threads=threads))


@given(cases(), limits)
def test_any_pattern(case, limit):
    check_rows_and_evidence(case, limit)


def test_a_universe_of_three_vertices():
    for case in of_pattern([(0, 3), (1, 3), (3, 2)], forall(Fraction(1, 2), ("N", 0), ("N", 1), ("N", 2))):
        assert check_rows(case)[1]


@given(cases(clauses=True) | single_edges(), limits)
def test_conditions_sums_and_shares(case, limit):
    check_rows_and_evidence(case, limit)


@given(stars(), limits, st.sampled_from([None, None, "extend"]))
def test_stars(case, limit, method):
    with tuned(method=method):
        check_rows_and_evidence(case, limit)
        if not case.query.has_threshold:
            check_instances(case)


@settings(max_examples=settings().max_examples // 2)
@given(trails())
def test_the_ends_of_long_paths(case):
    check_rows(case)


@settings(max_examples=settings().max_examples // 2)
@given(blocked())
def test_missing_edges_and_shared_windows(case):
    check_rows_and_evidence(case)


@given(triads() | cases(), st.sampled_from([2**58, 10**30]))
def test_times_too_wide_for_64_bits(case, factor):
    case.edges = [(u, v, t * factor + t % 3) for u, v, t in case.edges]
    case.query.window = case.query.window * factor + 1
    if case.rules.get("complete") is False:
        times = case.solver().times([case.solver().edges]) or [0]
        case.rules["complete"] = case.query.window > times[-1] - times[0]
    check_rows(case, network=case.network(time_unit="s"))


@given(triads(level=3) | triads(level=3, clauses=True), st.sampled_from([None, "extend"]))
def test_instances_on_three_vertices(case, method):
    with tuned(method=method):
        check_instances(case)


@given(cases(only_exists=True) | cases(clauses=True, only_exists=True), st.booleans())
def test_instances_of_any_pattern(case, distinct):
    check_instances(case, distinct)


@given(bands(), limits)
def test_amounts_between_two_bounds(case, limit):
    check_rows(case, limit)
    if not case.query.has_threshold:
        check_instances(case)


@settings(max_examples=settings().max_examples // 3)
@given(bands(only_exists=True))
def test_instances_between_two_bounds_in_slices_of_time(case):
    with tuned(method="band", tasks_per_thread=2):
        check_instances(case)


@pytest.mark.parametrize("ties", ["allow", "strict", "row"])
def test_what_comes_in_and_then_leaves_in_one_window(ties):
    for case in of_pattern([(1, 0), (0, ANYONE)], Quantifier("atleast", 0, 2), window=3, ties=ties):
        case.query.during = True
        with tuned(method="star"):
            check_rows_and_evidence(case)
        assert case.solver().rows()


@pytest.mark.parametrize("sets", [[("Out", 0)], [("In", 1)], [("N", 0)]])
def test_a_share_of_a_window_that_long_runs_of_legs_may_open(sets):
    for case in of_pattern([(0, 2), (2, 1)], forall(Fraction(1, 2), *sets), window=9, edges=(60, 4, 20)):
        case.query.during = True
        with tuned(method="wedges", lookup_steps=0):
            assert check_rows(case)[1]


@pytest.mark.parametrize("parts", [[(0, 1), (1, 2)], [Part(0, 1, hops=(1, 3))], [Part(0, 1, directed=False)]])
def test_episodes_that_are_part_of_another(parts):
    for case in of_pattern(parts, window=2, edges=(30, 4, 30)):
        case.folding = {"episodes": True, "distinct": True}
        check_rows_and_evidence(case)


@given(in_one_order(), st.sampled_from(["allow", "strict", "row"]), st.sampled_from(["sequences", "motif"]))
def test_counts_of_sequences_and_cycles(case, ties, method):
    case.query.having, case.query.order, case.folding, case.rules["ties"] = (
        None,
        [],
        {"instances": True},
        ties,
    )
    with tuned(method=method):
        count = case.network().count(str(case.query), **case.options)
    assert count == len(case.solver().matches), str(case.query)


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
def test_counts_of_shapes_that_are_seldom_drawn(method, parts, options):
    total = 0
    for case in of_pattern(parts, **options):
        with tuned(method=method):
            total += (count := case.network().count(str(case.query), instances=True, **case.options))
        assert count == len(case.solver().matches)
    assert total


@given(triads(level=2, anchored=True))
def test_witness_counts(case):
    case.query.quantifiers, case.rules = (
        [type(q)() for q in case.query.quantifiers],
        {"ties": case.rules["ties"]},
    )
    case.query.quantifiers[2].kind = "atleast"
    expected = [None if source == target else 0 for source, target, _ in case.edges]
    for row in case.solver().rows():
        (((edge,),), hits) = row.chosen, row.hits
        expected[edge] = max(expected[edge], hits)
    assert case.network().witness_counts(case.query.pattern_text(), **case.rules).to_list() == expected
