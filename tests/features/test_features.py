"""Features as users meet them: the table, the preset, the refusals, and their use in queries."""

import io
from datetime import datetime, timedelta
from decimal import Decimal
from itertools import product

import polars as pl
import pytest

import folty
from folty._language.features import parse_features
from folty._language.parameters import Parameters
from folty._model.feature import reach
from folty._model.time import TimeScale
from tests.tiles.cutting import in_tiles
from tests.tuning import tuned

PAYMENTS = """from,to,time,amount,currency
a,b,30,10,EUR
b,b,5,1,EUR
a,b,10,20,USD
a,c,20,30,EUR
c,a,40,100,EUR
a,c,50,95,EUR
d,d,60,1,EUR
"""
USUAL = "usual = avg(p.amount) of u-[p]->* within 1m"


@pytest.fixture(params=[None, 4], ids=["in memory", "in tiles"])
def either_way(request):
    with in_tiles(request.param, table_rows=1) if request.param else tuned(feature_rows=2, table_rows=1):
        yield


@pytest.fixture
def net(save, either_way):
    return folty.read(save(PAYMENTS), currency="none", quiet=True)


def test_the_table_has_a_row_for_each_input_row(cli, save, either_way):
    earlier = "earlier = count(p) of u-[p]->v within 1m"
    new = "new=sum(p.amount) of u-[p]->* within $window where p.earlier = 0"
    flags = "--feature", earlier, "--feature", new, "--set", "window=35s", "--currency", "none"
    assert cli("features", save(PAYMENTS), *flags, "--where", "amount <> 100").out.splitlines() == [
        "row,source,target,time,earlier,new",
        "1,a,b,30,1,50",
        "2,,,,,",
        "3,a,b,10,0,0",
        "4,a,c,20,0,20",
        "5,,,,,",
        "6,a,c,50,1,30",
        "7,,,,,",
    ]


def test_no_edges(save, either_way):
    table = folty.read(save(PAYMENTS), where="amount < 0", quiet=True).features(preset="payments")
    assert table["row"].to_list() == [1, 2, 3, 4, 5, 6, 7]
    assert table.drop("row").count().sum_horizontal().item() == 0


def test_a_feature_is_a_column_of_a_query(net):
    query = "exists a: a-[pay]->* where pay.amount > 4 * pay.usual order by max(pay.usual)"
    result = net.query(query, feature=USUAL)
    assert result.to_polars().rows() == [("a", 20.0)]
    assert result.evidence().select("row", "usual").rows() == [(6, 20.0)]
    assert net.count(query, feature=[USUAL]) == 1
    assert net.count(query, feature={"usual": "sum(p.amount) of u-[p]->* within 1m"}) == 2


def test_a_sweep_varies_a_parameter_of_a_feature(net):
    query, feature = (
        "exists a, atleast 1 b: a-[pay]->b during 1h where pay.n > 0",
        "n = count(*) of v->u within $d",
    )
    table = net.sweep(query, feature=feature, set={"d": ["5s", "10s", "20s"]}, within="1h", atleast=1)
    assert table["solutions"].to_list() == [0, 1, 2]


def test_a_null_model_has_features_of_its_own():
    net = folty.read([(1, 2, 0), (2, 3, 5)], quiet=True)
    query, feature = "exists a: a-[e]->* where e.got > 0", "got = count(p) of *-[p]->u within 9"
    assert net.significance(query, feature=feature, null="reverse").select("observed", "mean").row(0) == (
        1,
        0,
    )


def test_a_report_shows_features_and_names_no_other_vertex(save, tmp_path):
    net = folty.read(save(PAYMENTS + "secret-7,a,0,1,EUR\n"), currency="none", quiet=True)
    feature = USUAL + " where p.to <> 'secret-7'"
    net.report("exists a: a-[pay]->* where pay.amount > 4 * pay.usual", tmp_path / "r.html", feature=feature)
    page = (tmp_path / "r.html").read_text()
    assert "avg(p.amount) of u-[p]-" in page
    assert "secret-7" not in page


def test_amounts_keep_to_the_rule_on_currencies(save, either_way):
    path, total = save(PAYMENTS), "sum(p.amount) of u-[p]->* within 1m"
    net = folty.read(path, quiet=True)
    for text in (total, "count(p) of u-[p]->* within 1m where p.amount > this.amount"):
        with pytest.raises(folty.FoltyError, match="'EUR', 'USD'"):
            net.features({"f": text})
    assert net.features({"f": total + " where p.currency = this.currency"})["f"][5] == 40
    rates = pl.DataFrame({"currency": ["EUR", "USD"], "rate": ["1", "0.5"]})
    assert folty.read(path, rates=rates, quiet=True).features({"f": total})["f"][5] == 50


def test_the_edges_of_one_row_count_once_and_do_not_see_each_other(save, either_way):
    net = folty.read(save("from,to,time,amount\na,b;c,1,5\na,c;d;b,1,7\na,e,2,1\n"), split=";", quiet=True)
    features = {
        "paid": "sum(p.amount) of u-[p]->* within 9",
        "others": "count(p) of u-[p]->w within 9",
        "payees": "count(distinct p.target) of u-[p]->* within 9",
    }
    assert net.features(features, ties="row").drop("source", "time").rows() == [
        *((1, payee, 0, 0, 0) for payee in "bc"),
        *((2, payee, 5, 1, 2) for payee in "cdb"),
        (3, "e", 12, 2, 3),
    ]


def test_a_row_with_several_times_counts_once_in_each_window(save):
    net = folty.read(save('Source,Target,timeset\na,b,"<[1, 2, 9]>"\na,b,"<[10]>"\n'), quiet=True)
    features = {"rows": "count(p) of u-[p]->v within 3", "edges": "count(*) of u->v within 3"}
    assert net.features(features).select("time", *features).rows() == [
        (1, 0, 0),
        (2, 1, 1),
        (9, 0, 0),
        (10, 1, 1),
    ]


def test_sums_of_floats_are_floats():
    def paid(*amounts):
        table = pl.DataFrame({"from": "a", "to": "b", "time": [1, 2, 3], "amount": amounts})
        return folty.read(table, quiet=True).features({"f": "sum(p.amount) of u-[p]->v within 9"})["f"]

    assert paid(1e-25 / 3, 1e9 / 7, 1.0).to_list() == [0, 1e-25 / 3, 1e9 / 7]
    with pytest.raises(folty.FoltyError, match="infinite"):
        paid(1.0, float("inf"), 1.0)


def test_sequence_says_what_is_earlier(save, either_way):
    net = folty.read(
        save("from,to,time,n\na,b,1,3\na,b,1,1\na,b,1,2\na,b,1,2\nx,y,2,1\n"), sequence="n", quiet=True
    )
    features = {"pair": "count(*) of u->v within 9", "path": "count(*) of u->{1,2}v within 9"}
    assert net.features(features, ties="row").select(*features).rows() == [(n, n) for n in (3, 0, 1, 1, 0)]


def test_since_is_in_seconds_for_dates_and_meets_a_duration():
    start, idle = datetime(2025, 1, 1), {"idle": "since(p) of u-[p]-* within 1y"}
    net = folty.read([("a", "b", start), ("a", "c", start + timedelta(days=40))], quiet=True)
    assert net.features(idle)["idle"].to_list() == [None, 40 * 86_400]
    assert [net.count(f"exists a: a-[e]->* where e.idle > {d}", feature=idle) for d in ("5w", "6w")] == [1, 0]
    days = folty.read([("a", "b", 1.5), ("a", "c", 4)], time_unit="d", quiet=True)
    assert days.features(idle)["idle"][1] == Decimal("2.5")


def test_all_blocks_have_the_type_that_the_largest_sum_needs(cli, save, tmp_path, either_way):
    rows = "".join(f"a,b,{time},{1 if time < 6 else 2**62}\n" for time in range(10))
    feature = "--feature", "paid = sum(p.amount) of u-[p]->v within 99"
    assert (
        cli("features", save("from,to,time,amount\n" + rows), *feature, "-o", tmp_path / "f.parquet").status
        == 0
    )
    assert pl.read_parquet(tmp_path / "f.parquet")["paid"].to_list()[5:] == [
        5,
        *(6 + n * 2**62 for n in range(4)),
    ]


def test_the_listed_preset_gives_the_preset(cli):
    flags = "demo:payments", "--ties", "row", "--since", "2025-01-20"
    lines = cli("features", *flags, "--preset", "payments", "--within", "1w,2h", "--list").out.splitlines()
    assert "source_sent_sum_2h = sum(p.amount) of u-[p]->* within 2h" in lines
    assert lines == cli("features", "--preset", "payments", "--within", "1w,2h", "--list").out.splitlines()
    preset = cli("features", *flags, "--preset", "payments", "--within", "1w,2h").out
    assert cli("features", *flags, *(word for line in lines for word in ("--feature", line))).out == preset
    assert pl.read_csv(io.StringIO(preset), infer_schema=False).width == 4 + len(lines)


def test_the_preset_takes_the_amount_that_there_is(save):
    def texts(header, **options):
        net = folty.read(save(f"{header}\na,b,1,5,web\n"), source=1, target=2, quiet=True)
        return " ".join(net.features(preset="payments", list=True, **options).values())

    assert 'sum(p."Amount Paid")' in texts("from,to,time,Amount Paid,kind")
    assert "sum(" not in texts("from,to,time,n,kind")
    assert "sum(p.n)" in texts("from,to,time,n,kind", amount="n")
    assert "count(distinct p.from)" in texts("from,to,time,n,source")


def test_the_preset_counts_partners_where_the_ends_have_changed_places(save):
    net = folty.read(save("source,target,time\nb,a,1\nc,a,2\nd,a,3\n"), source="target", target="source")
    assert net.features(preset="payments", within="1d")["source_sent_partners_1d"].to_list() == [0, 1, 2]


def test_vertices_are_counted_among_the_edges_that_are_like_this_one():
    rows = [(a, 0, time, kind) for time, (kind, a) in enumerate(product("wxyz", range(1, 4)))]
    net = folty.read(pl.DataFrame(rows, ["source", "target", "time", "kind"], orient="row"), quiet=True)
    table = net.features({"n": "count(w) of w-[p]->v within 99 where p.kind = this.kind"})
    assert table["n"].to_list() == [0, 1, 2] * 4


def test_reach_adds_up_along_a_chain():
    texts = {
        "a": "count(*) of u->v within 1m",
        "b": "sum(p.a) of u-[p]->* within 5",
        "c": "count(*) of u->* within 2 where this.B > 0",
    }
    assert reach(parse_features(texts.items(), False, Parameters()), TimeScale()) == {
        "a": 60,
        "b": 65,
        "c": 67,
    }


@pytest.mark.parametrize(
    ("feature", "words"),
    [
        ("count(p) of u-[p]->v within 1 where p.amount = 1", "NAME=FEATURE"),
        ("f = u->v within 1", "write an aggregate"),
        ("f = count(*) of u->v", "`within`"),
        ("f = count(*) of u->v during 1", "`within`"),
        ("f = count(*) of u->v and not v->u within 1", "no `not`"),
        ("f = count(*) of a->b within 1", "not connected"),
        ("f = count(*) of u-[this]->v within 1", "edge at hand"),
        ("f = count(*) of u->v within 1 where u.degree > 1", "see the future"),
        ("f = max(p.source.in_degree) of *-[p]->v within 1", "see the future"),
        ("f = count(distinct p.source.degree) of *-[p]->v within 1", "see the future"),
        ("f = count(p) of u-[p]->v within 1 having count(p) > 1", "no `having`"),
        ("f = count(q) of *->v within 1", "'q' is not a named edge"),
        ("f = since(p.time) of u-[p]->v within 1", "an edge's name"),
        ("f = abs(p.amount) of u-[p]->v within 1", "begins with one of"),
        ("f = sum(p.currency) of u-[p]->v within 1", "takes numbers"),
        ("f = sum(p.amout) of u-[p]->v within 1", "Did you mean amount"),
        ("f = sum(p.f) of u-[p]->v within 1", "only the features before it"),
        ("f = count(*) of u->v within $d", "$d has no value"),
        ("Amount = count(*) of u->v within 1", "the input has a column"),
        ("row = count(*) of u->v within 1", "name is taken"),
    ],
)
def test_refusals(feature, words, cli, save):
    ran = cli("features", save(PAYMENTS), "--feature", feature)
    assert (ran.status, ran.out) == (2, "")
    assert words in ran.err
