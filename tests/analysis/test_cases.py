"""--misses, --cases and --known, against their definitions."""

import json

import polars as pl
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import folty
from tests import naive
from tests.checks import exact
from tests.strategies import cases, seeds, triads
from tests.tuning import tuned

any_case = triads() | cases() | cases(clauses=True)
fewer = settings(max_examples=settings().max_examples // 4)
FORMATS = ["csv", "tsv", "json", "jsonl", "parquet"]
PAIRS = "exists u, exists v, atleast 1 w: scatter-gather during 10s"


@pytest.fixture(autouse=True)
def small_blocks():
    with tuned(block_rows=4):
        yield


class Solver(naive.Solver):
    """Keeps each row's universe, and fails each certificate and window that is known."""

    known, as_sets = (), False

    def judged(self, row, matches, window):
        row = super().judged(row, matches, window)
        level = len(row.vertices)
        if level <= self.last:
            row.misses = sorted(self.universe(row.vertices, window) - set(row.witnesses))
        same = set if self.as_sets else tuple
        for vertices, time in self.known if level == self.query.level else ():
            if same(vertices) == same(row.vertices):
                row.holds &= time is not None and abs(time - row.time) > self.query.window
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


@fewer
@given(any_case, seeds, st.sampled_from([None, None, 1, 3]))
def test_known_rows_are_left_out_before_the_best_is_picked(case, random, limit):
    query, network, solver = case.query, case.network(), solver_for(case)
    rows = solver.rows()
    assume(query.level and rows)
    reach = query.window + 1
    solver.as_sets = case.folding.get("distinct")
    solver.known = [
        (row.vertices, None if row.time is None else row.time + random.randint(-2 * reach, 2 * reach) / 2)
        for row in random.choices(rows, k=len(rows))
    ]
    names = [*"uvwxyzab"[: query.level], "time"]
    known = pl.DataFrame([(*vertices, time) for vertices, time in solver.known], names, orient="row")
    expected = solver.rows(**case.folding)
    assert network.count(str(query), known=known, **case.options) == len(expected)
    result = network.query(str(query), known=known, limit=limit, **case.options)
    assert exact(result.to_polars().rows()) == list(map(solver.cells, expected[:limit]))
    assert len(result.evidence()) == sum(len(row.evidence) for row in expected[:limit])


@pytest.mark.parametrize("distinct", [False, True])
def test_known_instances_go_by_their_vertices(distinct):
    network = folty.read([(1, 2, 0), (1, 3, 1), (5, 6, 0), (5, 7, 1), (5, 7, 2)])
    query, options = "exists a, exists b, exists c: a->b and a->c within 5", {"instances": True}
    options["distinct"] = distinct
    every = network.query(query, **options).to_polars()
    new = network.query(query, known=every.filter(a=1), **options)
    assert new.to_polars().equals(every.filter(a=5))
    assert network.count(query, known=every.filter(a=1), **options) == len(every.filter(a=5))


IDS = ["=1+1", "-x", "a,=b", "'=q,@r", "#tag", "007", "7", 'say "hi"', "null", "0xAB", "1e3", "é\nf", "'it"]


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize(
    "time",
    [
        "{}".format,
        "2024-03-01T10:{0:02}:00.25+01:00".format,
        lambda n: f"{60 * n}.000000000000000000125",
    ],
)
def test_an_earlier_result_is_read_back(cli, tmp_path, format, time):
    def day(name, ids, start):
        rows = [row for x in ids for row in ((x, f"m{x}", time(start)), (f"m{x}", f"s{x}", time(start)))]
        pl.DataFrame(rows, ["from", "to", "time"], orient="row").write_csv(tmp_path / name)
        return tmp_path / name

    first, empty = tmp_path / f"first.{format}", tmp_path / f"empty.{format}"
    old = day("old.csv", [x for x in IDS if x != "7"], 10)
    assert cli("query", old, PAIRS, "-o", first).status == 0
    assert cli("query", old, PAIRS, "--known", first, "-o", empty).status == 0
    assert cli("query", old, PAIRS, "--known", empty, "--count").out == f"{len(IDS) - 1}\n"
    new = day("new.csv", ["7", "-x"], 50)
    ran = cli("query", old, new, PAIRS, "--known", empty, first, "--format", "json")
    assert [row["u"] for row in json.loads(ran.out)] == ["-x", "7"]


def test_a_daily_run_starts_from_an_empty_folder(cli, save, tmp_path):
    edges, alerts = save("a,m,1\nm,b,2\n"), tmp_path / "alerts"
    alerts.mkdir()
    for day, lines in (("1.csv", 2), ("2.csv", 1)):
        assert cli("query", "--known", alerts, edges, PAIRS, "-o", alerts / day).status == 0
        assert len((alerts / day).read_text().splitlines()) == lines
    assert "is an input" in cli("query", edges, PAIRS, "--known", alerts, "-o", alerts / "1.csv").err


def test_a_sweep_measures_known_times_by_each_window():
    network, known = folty.read([(1, 2, 0), (2, 3, 1)]), pl.DataFrame({"u": [1], "v": [3], "time": [7.5]})
    assert network.sweep(PAIRS, within="7s,7.5s", known=known)["solutions"].to_list() == [1, 0]


@pytest.mark.parametrize(
    ("query", "flags", "content", "message"),
    [
        (PAIRS, ["--known"], "u,v\na,b\n", "no column time"),
        (PAIRS, ["--known"], "u,v,time\na,b,2024-01-01\n", "is not a number"),
        (PAIRS, ["--known"], "u,v,time\na,,1\n", "row 1 of"),
        (PAIRS, ["--known"], '{"u": "a", ', "cannot read"),
        ("atleast 1 u, exists v: u->v", ["--known"], "u\n", "verdict"),
        (PAIRS, ["--misses"], None, "w has none"),
        ("exists u, exists v: u->v within 1", ["--misses"], None, "`forall` or `atleast`"),
        ("exists case, exists v: case->v within 1", ["--cases"], None, "named like an output column"),
        (PAIRS, ["--cases", "--count"], None, "does not apply"),
    ],
)
def test_what_does_not_fit_is_refused(cli, save, query, flags, content, message):
    ran = cli("query", save("a,m,1\nm,b,2\n"), query, *flags, *([save(content, "k.csv")] if content else []))
    assert ran.status
    assert message in ran.err


def test_an_escaped_id_that_could_be_two_is_left_out_as_both(save, capsys):
    network = folty.read([("=a", "x", 0), ("'=a", "x", 1), ("b", "x", 2)])
    rows = network.query(
        "exists u, exists v: u->v within 1", known=save("u,v\n'=a,x\n", "known.csv")
    ).to_polars()
    assert rows["u"].to_list() == ["b"]
    assert "with or without its '" in capsys.readouterr().err


def test_known_times_of_another_kind_are_refused(save):
    network = folty.read([(1, 2, "2024-01-01"), (1, 3, "2024-01-02")])
    known = save("u,time\n1,01/02/2024\n", "known.csv")
    with pytest.raises(folty.FoltyError, match=r"'01/02/2024' in .* is not a date"):
        network.query("exists u, atleast 1 v: u->v during 1d", known=known)


def test_the_order_of_columns():
    query = "exists u, forall 10% w in Out(u): u-[pay]->w during 5 order by count(pay)"
    result = folty.read([(1, 2, 0)]).query(query, labels={1: "A"}, cases=True, misses=True, witnesses=True)
    assert result.to_polars().columns[5:] == ["count_pay", "u_label", "case", "misses", "witnesses"]
