from dataclasses import replace
from unittest.mock import patch

import pytest
from hypothesis import given
from hypothesis import strategies as st

import folty
from folty._analysis.subject import Subject
from tests import naive
from tests.strategies import cases, networks, patterns, ties, windows


def forcing(method):
    plan = Subject.plan
    return patch.object(Subject, "plan", lambda *arguments: replace(plan(*arguments), method=method))


def check_rows(case, limit=None, network=None):
    solver, query = case.solver(), case.query
    rows = solver.rows(**case.folding)
    network = network or case.network()
    assert network.count(str(query), **case.options) == sum(row.holds for row in rows)

    rows = rows[:limit]
    result = network.query(str(query), limit=limit, witnesses=query.variables < 3, **case.options)
    table = result.to_polars()
    assert table.drop("witnesses", strict=False).rows() == solver.table(rows)
    if query.variables < 3:
        assert table["witnesses"].to_list() == [row.witnesses for row in rows]
    return result, rows


@pytest.mark.parametrize("method", ["scan", "triangles"])
@given(case=cases(anchored=True))
def test_each_method_gives_the_rows_of_the_definition(method, case):
    with forcing(method):
        check_rows(case)


@given(cases(anchored=False))
def test_patterns_with_no_anchor(case):
    check_rows(case)


@given(cases(), st.integers(0, 4), st.integers(1, 3))
def test_a_limit_keeps_the_first_rows_on_any_threads(case, limit, threads):
    check_rows(case, limit, case.network(threads=threads))


@given(cases())
def test_evidence_is_every_edge_of_a_counted_match(case):
    result, rows = check_rows(case)
    query = case.query
    spelled = [
        f"{'uvw'[a]}{'->' if arrow and not case.undirected else '--'}{'uvw'[b]}"
        for a, b, arrow in query.pattern
    ]
    expected = [
        (rank, spelled[part], position + 1, *case.edges[position])
        for rank, row in enumerate(rows, 1)
        for part, position in sorted(row.evidence)
    ]
    assert result.evidence().rows() == expected
    if rows:
        assert result.evidence(-1).rows() == [row for row in expected if row[0] == len(rows)]


@given(cases(), st.sampled_from([2**58, 10**30]))
def test_times_too_wide_for_64_bits(case, factor):
    case.edges = [(u, v, t * factor + t % 3) for u, v, t in case.edges]
    case.query.window = case.query.window * factor + 1
    solver = case.solver()
    table = case.network(time_unit="s").query(str(case.query), **case.options).to_polars()
    assert table.rows() == solver.table(solver.rows(**case.folding))


@given(cases(variables=3))
def test_instances(case):
    solver, network = case.solver(), case.network()
    expected = sorted((*triple, *solver.times(match)) for triple, match in solver.instances())
    assert network.count(str(case.query), instances=True, **case.rules) == len(expected)
    listed = network.query(str(case.query), instances=True, threads=3, **case.rules).to_polars().rows()
    assert sorted(listed) == expected
    first = network.query(str(case.query), instances=True, limit=9, threads=1, **case.rules)
    assert first.to_polars().rows() == listed[:9]
    assert first.evidence()["time"].to_list() == [time for row in listed[:9] for time in row[3:]]


@given(networks(), patterns(anchored=True), st.booleans(), windows, ties)
def test_witness_counts(edges, pattern, ordered, window, ties):
    query = naive.Query(
        [naive.Quantifier(), naive.Quantifier(), naive.Quantifier("atleast")], pattern, ordered, window
    )
    expected = [None if source == target else 0 for source, target, _ in edges]
    for row in naive.Solver(edges, query, ties=ties).rows():
        expected[row.position] = max(expected[row.position], row.hits)
    assert folty.read(edges, quiet=True).witness_counts(query.pattern_text(), ties=ties).to_list() == expected
