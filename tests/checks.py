"""Comparing folty's answer to a drawn case with that of the definition."""

from fractions import Fraction

from hypothesis import strategies as st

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
        for part, edge in sorted(row.whole or row.evidence)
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
