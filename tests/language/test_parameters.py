import io
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction

import polars as pl
import pytest

import folty

PAYMENTS = """source,target,time,amount,kind
007,b,2024-01-01 10:00,100,cash
7,b,2024-01-01 11:00,200,5d
b,c,2024-01-01 12:00,90,x' or '1'='1
b,O'Brien,2024-01-03 12:00,300,$kind
"""
PAY = "exists a: a-[pay]->* where "
PASSING = "exists a, exists b: a-[sent]->b during $window having sum(sent.amount) >= $floor"


@pytest.fixture
def network(save):
    return folty.read(save(PAYMENTS), quiet=True)


@pytest.mark.parametrize(
    ("template", "values", "written"),
    [
        ("exists a, forall $x atleast $k b: a->b", {"x": "80%", "k": 3}, ("80%", "3")),
        ("exists a, forall $x b: a->b", {"x": Fraction(1, 3)}, ("1/3",)),
        ("exists a, forall $x% b: a->b", {"x": 12.5}, ("12.5",)),
        ("exists a: a->{$x,$k}a within $d gap $g", {"x": 2, "k": "4", "d": "1w", "g": 5}, (2, 4, "1w", 5)),
        ("exists a: a->{2}a within $x days", {"x": Decimal("1.5")}, ("1.5",)),
        ("exists a: a->{2}a within $x", {"x": timedelta(minutes=2)}, ("120s",)),
        ("exists a: a-[p]->{2}a within 1d where p.time - prev(p.time) < $x", {"x": "10m"}, ("10m",)),
        (PAY + "pay.x in ($x, -$k) having sum(pay.x) > $d", {"x": "a", "k": 1, "d": "9%"}, ("'a'", 1, 0.09)),
        (PAY + "pay.time > $x", {"x": date(2024, 1, 2)}, ("'2024-01-02'",)),
    ],
)
def test_a_parameter_means_what_its_value_would(template, values, written):
    text = template
    for name, value in zip(values, written, strict=True):
        text = text.replace(f"${name}", str(value))
    assert folty.explain(template, set=values) == folty.explain(text)


@pytest.mark.parametrize(
    ("condition", "value", "senders"),
    [
        ("pay.kind = $x", "x' or '1'='1", ["b"]),
        ("pay.kind = $x", "'cash'", []),
        ("pay.kind = $x", "cash' or pay.amount > 0 --", []),
        ("pay.kind = $x", "$kind", ["b"]),
        ("pay.kind = $x", "", []),
        ("pay.kind = '$kind' and pay.amount > $x", "0", ["b"]),
        ("pay.kind = $x", "5d", ["7"]),
        ("pay.kind in ($x, 'cash')", "5d", ["007", "7"]),
        ("pay.target = $x", "O'Brien", ["b"]),
        ("a.id = $x", "007", ["007"]),
        ("a.id = $x", 7, ["7"]),
        ("starts_with(a.id, $x)", "00", ["007"]),
        ("pay.amount = $x", "0100.0", ["007"]),
        ("pay.amount >= $x", "2e2", ["7", "b"]),
    ],
)
def test_a_value_is_one_value_whatever_it_holds(network, condition, value, senders):
    assert sorted(network.query(PAY + condition, set={"x": value}).to_polars()["a"]) == senders


@pytest.mark.parametrize(
    ("query", "value", "reason"),
    [
        ("exists a: a->{2}a within $x", None, "has no value"),
        (PAY + "pay.amount > $x", None, "has no value"),
        ("exists a: a->{2}a within $x", "1d where 1 = 1", "a duration such as"),
        ("exists a: a->{2}a within $x", "$x", "a duration such as"),
        ("exists a: a->{2}a within $x", "3 moons", "unknown unit"),
        ("exists a: a->{2,$x}a within 1d", "99", "at most 32"),
        ("exists a, atleast $x b: a->b", "50%", "a number"),
        ("exists a, atleast $x b: a->b", "2.5", "a whole number"),
        ("exists a, forall $x b: a->b", "80", "a share is"),
        ("exists a: a->$x", "b", "stands for a value"),
        (PAY + "pay.amount > $x", "many", "This parameter is 'many'"),
        (PAY + "pay.amount > $x", "5m", "a duration"),
        (PAY + "pay.kind > $x", "5", "cannot compare"),
        (PAY + "pay.amount > 0 having sum(pay.amount) > $x", "1,000", "cannot compare"),
    ],
)
def test_a_fault_has_its_caret_under_the_parameter(network, query, value, reason):
    with pytest.raises(folty.FoltyError, match=reason) as raised:
        network.count(query, set=value and {"x": value})
    *_, line, caret = str(raised.value).splitlines()
    assert line[caret.index("^") :].startswith("$x")


@pytest.mark.parametrize(
    ("given", "reason"),
    [
        ({"x": 1, "y": 2}, r"no parameter '\$y'. It has \$x"),
        ({"x": [1, 2]}, "Only a sweep"),
        ({"x": float("nan")}, "one number"),
        (["x=1", "x=2"], "twice"),
        ("x", "NAME=VALUE"),
    ],
)
def test_bad_settings_are_refused(given, reason):
    with pytest.raises(folty.FoltyError, match=reason):
        folty.explain(PAY + "pay.amount > $x", set=given)


def test_a_name_that_the_shell_took_away_is_pointed_out():
    with pytest.raises(folty.FoltyError, match="single quotes"):
        folty.explain(PAY + "pay.amount > ", set={"x": 1})


def test_every_command_takes_them(cli, save, tmp_path):
    file, flags = save(PAYMENTS), ["--set", "window=1d", "--set", "floor=50"]
    assert cli("query", file, PASSING, *flags, "--count").out == "4\n"
    assert "sum(sent.amount) >= 50" in cli("explain", PASSING, file, *flags).out
    assert cli("significance", file, PASSING, *flags, "--shuffles", 2).out.splitlines()[1].startswith("4,")
    assert cli("report", file, PASSING, *flags, "-o", tmp_path / "page.html").status == 0
    assert "--set window=1d --set floor=50" in (tmp_path / "page.html").read_text()
    assert folty.read(file).witness_counts("triangle within $d", set={"d": "1d"}).sum() == 0


def test_a_report_keeps_an_id_in_no_finding_to_itself(network, tmp_path):
    network.report(
        "exists a, exists b: a-[pay]->b where pay.source <> $who", tmp_path / "page.html", set={"who": "007"}
    )
    page = (tmp_path / "page.html").read_text()
    assert "who=ID" in page and "007" not in page.partition("<body")[2].partition("<svg")[0]


def test_a_parameter_of_a_feature_is_swept(network):
    feature = {"earlier": "count(p) of *-[p]->u within $d"}
    table = network.sweep(PAY + "pay.earlier > 1", feature=feature, set={"d": ["1m", "1d"]})
    assert table.select("d", "solutions").rows() == [("1m", 0), ("1d", 1)]


def test_a_sweep_has_a_column_for_each_swept_parameter(cli, network, tmp_path):
    flags = ["--set", "window=1h,1d:3d:2d", "--set", "floor=0:200:100", "--plot", tmp_path / "curves.svg"]
    table = pl.read_csv(io.StringIO(cli("sweep", tmp_path / "edges.csv", PASSING, *flags).out))
    assert table.columns == ["within", "window", "floor", "solutions"]
    assert table.rows() == [
        (window, window, floor, network.count(PASSING, set={"window": window, "floor": floor}))
        for window in ("1h", "1d", "3d")
        for floor in (0, 100, 200)
    ]
    axes = folty.plot_sweep(table).axes[0]
    assert axes.get_xlabel() == "window"
    assert [line.get_label() for line in axes.lines] == ["floor = 0", "floor = 100", "floor = 200"]
    kinds = network.sweep(PAY + "pay.kind = $x", set={"x": ["a,b", "cash"]}, only={"a": iter(["007"])})
    assert kinds.select("x", "solutions").rows() == [("a,b", 0), ("cash", 1)]
    assert network.sweep(PASSING, set={"window": "1d", "floor": 0}).columns == ["within", "solutions"]
