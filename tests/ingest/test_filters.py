import math

import polars as pl
import pytest

import folty
from tests.ingest.reading import edges_of

BANK = """from;to;date;amount;pay kind
007;7;2024-01-01;99,5;card
7;8;2024-01-02;1.000,00;wire
8;9;2024-01-03;100,75;wire
"""


@pytest.mark.parametrize(
    ("options", "sources"),
    [
        ({"where": "amount > 100.5"}, ["7", "8"]),
        ({"where": "\"pay kind\" = 'wire' and amount < 500"}, ["8"]),
        ({"where": "\"from\" in ('007', '8')"}, ["007", "8"]),
        ({"where": "date >= '2024-01-03'"}, ["8"]),
        ({"since": "2024-01-02", "until": "2024-01-03"}, ["7"]),
        ({"since": "2030"}, []),
        ({"where": "'2024-01-02' <= date and 500 > amount"}, ["8"]),
    ],
)
def test_filters(save, options, sources):
    assert [edge[0] for edge in edges_of(save(BANK), **options)] == sources


@pytest.mark.parametrize(
    "where",
    [
        "amount > avg(amount)",
        "amount in (select 1 from read_csv('other.csv'))",
        '"pay kind" > 100.5',
        '"to" = 7',
        "date > 5",
        "price > 5",
        "amount",
        "amount > (",
    ],
)
def test_conditions_that_are_refused(save, where):
    with pytest.raises(folty.FoltyError, match="`where`"):
        folty.read(save(BANK), where=where)


def test_the_cell_that_makes_a_column_text_is_named(save):
    path = save("src,dst,t,amount\na,b,1,5\nb,c,2,open\nc,d,3,70.5\n")
    for where in ("amount > 9", "amount >= '9'", "amount between '1' and '9'"):
        with pytest.raises(folty.FoltyError, match="a row holds 'open'"):
            folty.read(path, where=where)
    assert edges_of(path, where="amount <> '5' and amount <> 'open'") == [("c", "d", 3)]


def test_any_column_of_dates_compares_as_dates(save):
    path = save("src,dst,t,due\na,b,1,25/01/2024\nb,c,2,13/05/2024\nc,d,3,\n")
    assert edges_of(path, where="due >= '2024-04-01'") == [("b", "c", 2)]


def test_a_date_is_compared_without_its_time_of_day(save):
    path = save("src,dst,date,time\na,b,13/01/1970,10:00\nb,c,02/02/1970,09:00\n")
    assert [edge[0] for edge in edges_of(path, where="date = '1970-01-13'")] == ["a"]
    assert [edge[0] for edge in edges_of(path, since="01/02/1970")] == ["b"]


def test_numbers_neither_wrap_nor_pass_as_nan():
    table = pl.DataFrame({"src": [1, 2], "dst": [2, 3], "t": 0, "n": [5 * 10**9, 0], "x": [math.nan, 9]})
    assert edges_of(table, where="n * 2000000000 > 1000") == [("1", "2", 0)]
    assert edges_of(table, where="x > 1") == [("2", "3", 0)]


def test_a_dropped_row_has_no_say_in_the_unit(save):
    assert edges_of(save("src,dst,t\na,b,5\nx,y,99999999999999\n"), where="src = 'a'") == [("a", "b", 5)]


@pytest.mark.parametrize(
    ("times", "options"),
    [
        ("a 60\nz 99999999999999\ny\n", {}),
        ("id,time\na,\na,60\n", {}),
        ("id,cites,date,time\na,5,1970-01-01,00:01\n", {}),
        ("a 1970-01-01 00:01\n", {}),
        ("a::60\n", {"separator": "::"}),
    ],
)
def test_node_times(save, times, options):
    edges = save("src::dst\na::b\n".replace("::", options.get("separator", ",")))
    assert edges_of(edges, node_times=save(times, "times.txt"), **options) == [("a", "b", 60)]


def test_node_times_are_not_guessed(save):
    with pytest.raises(folty.FoltyError, match="cannot tell which column is the time"):
        folty.read(save("a b\n"), node_times=save("id,cites,published\na,5,2001\n", "times.csv"))


def test_filters_shape_the_neighbourhoods():
    edges = [(1, 2, 10), (1, 3, 11), (2, 3, 12), (2, 4, 0)]
    query = "exists u, exists v, forall w in Out(v): triangle within 5"
    assert [folty.read(edges, since=since).count(query) for since in (0, 1)] == [0, 1]


def test_filters_that_leave_nothing_give_an_empty_answer(cli, save):
    ran = cli("query", save(BANK), "exists u, exists v, exists w: cycle within 1d", "--where", "amount < 0")
    assert ran[:2] == (0, "u,v,w\n")
    assert "no edges are left" in ran.err


@pytest.mark.parametrize(("times", "cause"), [("a,1\n", "no time"), ("a,1\nb,2\nb,3\n", "two different")])
def test_a_source_needs_one_time(save, times, cause):
    edges, times = save("citing,cited\na,c\nb,c\n"), save(f"paper,time\nc,5\nc,6\n{times}", "times.csv")
    with pytest.raises(folty.FoltyError, match=f"line 3: the source 'b' has {cause}"):
        folty.read(edges, node_times=times)
    assert edges_of(edges, node_times=times, skip_bad_rows=True) == [("a", "c", 1)]
