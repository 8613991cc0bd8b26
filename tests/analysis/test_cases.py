"""--misses and --cases, against their definitions."""

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import folty
from tests import naive
from tests.strategies import cases, triads
from tests.tuning import tuned

any_case = triads() | cases() | cases(clauses=True)
fewer = settings(max_examples=settings().max_examples // 4)
PAIRS = "exists u, exists v, atleast 1 w: scatter-gather during 10s"


@pytest.fixture(autouse=True)
def small_blocks():
    with tuned(block_rows=4):
        yield


class Solver(naive.Solver):
    """Keeps each row's universe."""

    def judged(self, row, matches, window):
        row = super().judged(row, matches, window)
        level = len(row.vertices)
        if level <= self.last:
            row.misses = sorted(self.universe(row.vertices, window) - set(row.witnesses))
        return row


def solver_for(case):
    about = {"amounts": case.amounts, "risks": case.risks}
    return Solver(case.edges, case.query, case.undirected, **case.rules, **about)


def numbered(vertex_sets):
    """From 1, in order; sets that share a member, or are linked by others that do, get one number."""
    groups = []
    for i, vertices in enumerate(vertex_sets):
        touching = [group for group in groups if any(vertices & vertex_sets[j] for j in group)]
        groups = [group for group in groups if group not in touching] + [{i}.union(*touching)]
    groups.sort(key=min)
    return [next(n for n, group in enumerate(groups, 1) if i in group) for i in range(len(vertex_sets))]


@fewer
@given(any_case)
def test_misses_are_the_rest_of_the_universe(case):
    query = case.query
    assume(query.has_threshold and (query.level == 0 or query.quantifiers[query.level].sets))
    table = case.network().query(str(query), misses=True, **case.options).to_polars()
    assert table["misses"].to_list() == [row.misses for row in solver_for(case).rows(**case.folding)]
    assert (table["misses"].list.len() == table["size"] - table["hits"]).all()


def test_a_windows_misses_lack_a_vertex_that_is_taken_out():
    network = folty.read([(1, 2, 0), (1, 3, 0), (1, 4, 0), (3, 2, 1)], quiet=True)
    query = "exists u, exists v, forall 50% w in Out(u) - v: u->w then w->v during 5"
    assert network.query(query, misses=True).to_polars().select("u", "v", "misses").rows() == [(1, 2, [4])]


@fewer
@given(triads() | cases(), st.sampled_from([None, 3, 20, 7]), st.sampled_from([None, None, 3]))
def test_cases_are_rows_that_share_an_edge_or_all_vertices(case, shared, limit):
    """A copy of the network on other vertices makes more cases, and one shared vertex joins none."""
    edges = case.edges[:16]
    case.edges = edges + [(*(x if x == shared else x + 1000 for x in (u, v)), t) for u, v, t in edges]
    assume(len(case.query.quantifiers) < 5)
    rows = case.solver().rows(**case.folding)[:limit]
    expected = numbered([{frozenset(row.vertices), *(edge for _, edge in row.evidence)} for row in rows])
    result = case.network().query(str(case.query), cases=True, limit=limit, **case.options)
    assert result.to_polars()["case"].to_list() == expected
    assert all(expected[solution - 1] == n for solution, n in result.evidence()["solution", "case"].rows())


def test_a_busy_vertex_does_not_join_instances():
    edges = [(1, 9, 0), (9, 2, 1), (9, 5, 2), (3, 9, 20), (9, 4, 21), (4, 8, 30), (8, 3, 31)]
    result = folty.read(edges).query("exists a, exists b: a->{2,2}b within 2", instances=True, cases=True)
    case = {(row["a"], row["b"]): row["case"] for row in result}
    assert case[1, 2] == case[1, 5] != case[3, 4] == case[4, 3]
    assert [result[i]["case"] for i in range(4)] == result.to_polars()["case"].to_list() == [*case.values()]


@pytest.mark.parametrize(
    ("query", "flags", "message"),
    [
        (PAIRS, ["--misses"], "w has none"),
        ("exists u, exists v: u->v within 1", ["--misses"], "`forall` or `atleast`"),
        ("exists case, exists v: case->v within 1", ["--cases"], "named like an output column"),
        (PAIRS, ["--cases", "--count"], "does not apply"),
    ],
)
def test_what_does_not_fit_is_refused(cli, save, query, flags, message):
    ran = cli("query", save("a,m,1\nm,b,2\n"), query, *flags)
    assert ran.status
    assert message in ran.err


def test_the_order_of_columns():
    query = "exists u, forall 10% w in Out(u): u-[pay]->w during 5 order by count(pay)"
    result = folty.read([(1, 2, 0)]).query(query, labels={1: "A"}, cases=True, misses=True, witnesses=True)
    assert result.to_polars().columns[5:] == ["count_pay", "u_label", "case", "misses", "witnesses"]
