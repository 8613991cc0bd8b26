from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.drawn import Item
from tests.engine.conftest import tuned
from tests.strategies import bands, blocked, cases, in_one_order, single_edges, triads

limits = st.sampled_from([None, None, None, 0, 1, 2, 4])


def exact(rows):
    return [tuple(Fraction(x) if type(x).__name__ == "Decimal" else x for x in row) for row in rows]


def check_rows(case, limit=None, network=None):
    solver, query = case.solver(), case.query
    rows = solver.rows(**case.folding)
    network = network or case.network()
    assert network.count(str(query), **case.options) == sum(row.holds for row in rows), str(query)

    rows = rows[:limit]
    result = network.query(str(query), limit=limit, witnesses=query.has_threshold, **case.options)
    table = result.to_polars()
    assert exact(table.drop("witnesses", strict=False).rows()) == list(map(solver.cells, rows)), str(query)
    if query.has_threshold:
        assert table["witnesses"].to_list() == [row.witnesses for row in rows], str(query)
    return result, rows


def check_rows_and_evidence(case, limit=None, network=None):
    result, rows = check_rows(case, limit, network)
    expected = [
        (rank, f"e{part}", edge + 1, *case.edges[edge])
        for rank, row in enumerate(rows, 1)
        for part, edge in sorted(row.evidence)
    ]
    assert [row[:6] for row in result.evidence().rows()] == expected, str(case.query)
    if rows:
        assert [row[:6] for row in result.evidence(-1).rows()] == [
            row for row in expected if row[0] == len(rows)
        ]


def check_instances(case, distinct=False, network=None):
    case.query.having, case.query.order, case.folding = None, [], {"instances": True, "distinct": distinct}
    expected, network, query = case.solver().instances(distinct), network or case.network(), str(case.query)
    assert network.count(query, **case.options) == len(expected), query
    listed = network.query(query, threads=3, **case.options).to_polars().rows()
    assert sorted(listed) == sorted(expected), query
    first = network.query(query, limit=9, threads=1, **case.options)
    assert first.to_polars().rows() == listed[:9]
    if not any(part.hops for part in case.query.parts):
        times = [time for row in listed[:9] for time in row[len(case.query.quantifiers) :]]
        assert first.evidence()["time"].to_list() == times


@pytest.mark.parametrize("method", ["window scan", "triangles", "extend"])
@given(case=triads(anchored=True) | triads(anchored=True, clauses=True))
def test_each_method_gives_the_rows_of_the_definition(method, case):
    with tuned(method=method):
        check_rows(case)


@pytest.mark.parametrize("method", ["wedges", "extend"])
@given(case=triads(anchored=False) | triads(anchored=False, clauses=True), limit=limits)
def test_patterns_with_no_anchor(method, case, limit):
    with tuned(method=method):
        check_rows(case, limit)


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


@given(cases(clauses=True) | single_edges(), limits)
def test_conditions_sums_and_shares(case, limit):
    check_rows_and_evidence(case, limit)


@settings(max_examples=settings().max_examples // 2)
@given(blocked())
def test_missing_edges_and_shared_windows(case):
    check_rows_and_evidence(case)


@given(triads() | cases(), st.sampled_from([2**58, 10**30]))
def test_times_too_wide_for_64_bits(case, factor):
    case.edges = [(u, v, t * factor + t % 3) for u, v, t in case.edges]
    case.query.window = case.query.window * factor + 1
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
