"""What drawn queries do not reach: amounts as people write them, side tables, hints and errors."""

from datetime import UTC, datetime
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest

import folty
from folty import FoltyError

PAIR = "exists a, exists b: a-[pay]->b"
CHAIN = "exists a, exists m, exists b: a-[got]->m then m-[sent]->b within 9"
COUNTRIES = {"id": ["a", "b", "c"], "country": ["GB", "GB", "PA"]}
ABROAD = f"{PAIR} within 1 where a.country <> b.country"


@pytest.fixture(autouse=True)
def pieces():
    """None of this depends on how work is cut."""


@pytest.fixture
def payments(save):
    """A network from rows of `from to amount`, one second apart."""

    def read(*rows, **options):
        lines = ['{},{},{time},"{}"\n'.format(*row.split(" ", 2), time=t) for t, row in enumerate(rows)]
        return folty.read(save("from,to,time,amount\n" + "".join(lines)), **options)

    return read


def rows(network, query, **options):
    return network.query(query, **options).to_polars().rows()


@pytest.mark.parametrize(
    ("cells", "total", "least"),
    [
        (["$9,500.00", "$250.50", "($100.00)", "n/a"], "9650.50", "-100"),
        (["1,234.50", "3.4e-05", "NULL", ""], "1234.500034", "0.000034"),
        (["0.1", "0.2", "NaN", "-0.3"], "0", "-0.3"),
        ([str(10**21 + 1), str(10**21 + 2), str(10**21 + 4), "1"], str(3 * 10**21 + 8), "1"),
    ],
)
def test_sums_are_exact_and_skip_nulls(payments, cells, total, least):
    network = payments(*(f"a b {cell}" for cell in cells))
    query = f"{PAIR} during 9 having count(pay) = 4 and sum(pay.amount) = {total} order by min(pay.amount)"
    assert rows(network, query) == [("a", "b", 0, 4, Decimal(total), Decimal(least))]


def test_decimal_commas(save):
    network = folty.read(save("from;to;time;amount\na;b;1;1.234,50 €\na;b;2;0,25 €\nb;c;3;999,99 €\n"))
    assert rows(network, f"{PAIR} during 9 having sum(pay.amount) > 1000") == [
        ("a", "b", 1, Decimal("1234.75"))
    ]


@pytest.mark.parametrize(
    ("got", "enough", "too_little"), [("100.10", "90.09", "90.08"), (10**22, 9 * 10**21, 9 * 10**21 - 1)]
)
def test_a_share_of_an_amount_is_exact(payments, got, enough, too_little):
    network = payments(f"a m {got}", f"m b {enough}", f"m c {too_little}")
    assert rows(network, f"{CHAIN} where sent.amount >= 0.9 * got.amount") == [("a", "m", "b")]


def test_a_float_column_means_its_decimal_spelling():
    table = pl.DataFrame({"from": ["a", "m"], "to": ["m", "b"], "time": [1, 2], "amount": [100.10, 90.09]})
    assert folty.read(table).count(f"{CHAIN} where sent.amount = 0.9 * got.amount") == 1


def test_a_share_by_value_is_decided_by_one_wei(payments):
    query = "exists a, forall 50% by pay.amount m in Out(a): a-[pay]->m then m->a within 9"
    for other, found in [(10**22, 1), (10**22 + 1, 0)]:
        assert payments(f"a m {10**22}", f"a n {other}", "m a 1").count(query) == found


def test_a_universe_keeps_a_filtered_edge_at_its_windows_first_instant(save):
    path = save("from,to,time,amount\na,x,0,1\na,m,0,9\nm,b,1,9\np,q,5,1\np,q,6,1\n")
    query = "exists a, exists b, forall 50% m in Out(a): a-[x]->m then m-[y]->b during 3"
    found = rows(folty.read(path), f"{query} where x.amount > 5 and y.amount > 5", misses=True)
    assert found == [("a", "b", 0, 1, 2, 0.5, ["x"])]


@pytest.mark.parametrize(
    ("ending", "verdict"),
    [
        ("having sum(hop.amount) > 50", (True, 1, 4, 0.25, 100)),
        ("having sum(hop.amount) > 500", (False, 2, 4, 0.5, 3)),
        ("order by sum(hop.amount) desc", (True, 1, 4, 0.25, 100)),
    ],
)
def test_a_verdict_shows_its_best_window_that_holds(payments, ending, verdict):
    network = payments("a b 1", "b a 1", "a b 1", "a c 0", "a c 0", "c d 50", "d c 50")
    query = f"atleast 1 a: a-[hop]->{{2,3}}a during 2 {ending}"
    assert rows(network, query) == [verdict]
    assert network.count(query) == verdict[0]


def test_a_verdict_takes_order_by(payments):
    query = "forall 50% a, exists b: a-[pay]->b order by sum(pay.amount)"
    assert rows(payments("a b 1", "a b 2"), query) == [(True, 1, 2, 0.5, 3)]


def test_hits_of_rows_that_a_later_threshold_leaves_out():
    network = folty.read([(1, 2, 0), (2, 3, 1)], quiet=True)
    query = "forall u, atleast 2 v, atleast 1 w: u->v then v->w within 5"
    assert network.query(query, witnesses=True).to_polars().select("hits", "witnesses").rows() == [(0, [])]


def test_an_empty_answer_keeps_its_column_types(payments):
    network = payments("a b 1.50", "b c 2")
    keys = "sum(pay.amount), min(pay.amount), avg(pay.amount), max(pay.to), count(pay)"
    query = f"exists a, forall by pay.amount b in Out(a): a-[pay]->b during 1 order by {keys}"
    empty = network.query(query, only={"a": "c"}, witnesses=True, cases=True).to_polars()
    assert empty.is_empty()
    assert empty.schema == network.query(query, witnesses=True, cases=True).to_polars().schema


@pytest.mark.parametrize(
    ("condition", "ends"),
    [
        ("sent.time - got.time <= 1h", "b"),
        ("sent.date - got.date > 1h", "c"),
        ("2 * 30m < sent.date - got.time", "c"),
        ("got.time - sent.time >= -1h", "b"),
        ("sent.time - got.time between interval '1 hour' and 3600.5s", "b"),
        ("sent.time - m.opened < 2d", "b"),
    ],
)
def test_any_two_times_have_a_difference(save, condition, ends):
    text = "from,to,date\na,m,2024-01-02 22:00\nm,b,2024-01-02 23:00\nm,c,2024-01-03 00:00\n"
    network = folty.read(save(text), vertices={"id": ["m"], "opened": ["2024-01-01"]})
    assert [b for *_, b in rows(network, f"{CHAIN}d where {condition}")] == [ends]


def test_evidence_tells_two_paths_of_one_spelling_apart(payments):
    result = payments("a b 1", "a b 1").query(
        "exists a, exists b: unordered a->{1,2}b and a->{1,2}b within 1"
    )
    assert result.evidence()["edge"].unique().sort().to_list() == ["a->{1,2}b (1)", "a->{1,2}b (2)"]


def test_an_edge_outside_the_shared_window_still_blocks_a_witness():
    network = folty.read([("a", "b", 0), ("a", "c", 2), ("c", "a", 4)])
    query = "exists a, atleast 1 x: a-[pay]->x then not x->a during 3"
    result = network.query(query, witnesses=True, complete=True)
    assert result.to_polars().rows() == [("a", 0, 1, None, None, ["b"]), ("c", 4, 1, None, None, ["a"])]
    assert result.evidence()["row"].to_list() == [1, 3]
    assert (
        network.count("exists a, atleast 1 x: a-[pay]->x then not x->a during 3 having count(pay) > 1") == 0
    )


def test_an_amount_compared_with_text_is_its_text(payments):
    assert rows(payments("a b $5.00", "b c n/a"), f"{PAIR} within 1 where pay.amount = 'n/a'") == [("b", "c")]


# The fault is at the ‸.
@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"{PAIR} within 1 where ‸pay.amont > 1", "Did you mean amount? There are from, to, time, amount"),
        (f"{PAIR} during 1 having sum(‸pay.value) > 1", "There are from, to, time, amount"),
        (f"{PAIR} within 1 where ‸b.country = 'GB'", "give vertices="),
        (f"{PAIR} within 1 where ‸b.amount > 1", "write pay.amount"),
        (f"{PAIR} within 1 where ‸pay.degree > 1", "a column of the vertices"),
        (
            "exists a, forall by ‸pay.amount b in Out(a): a-[pay]->b",
            "one is '-5'. Drop such rows with `where`",
        ),
    ],
)
def test_a_fault_that_the_data_shows_gets_a_caret(payments, text, cause):
    with pytest.raises(FoltyError) as error:
        payments("a b 7", "b c (5)").query(text.replace("‸", ""))
    message, _, caret = str(error.value).splitlines()
    assert cause in message
    assert caret == "  " + " " * text.index("‸") + "^"


@pytest.mark.parametrize(
    "text",
    [
        f"{PAIR} during 1 having sum(‸pay.amount) > 1",
        "exists a, forall by ‸pay.amount b in Out(a): a-[pay]->b",
    ],
)
def test_what_cannot_be_added_up_gets_a_caret(text):
    network = folty.read(pl.DataFrame({"from": [1], "to": [2], "time": [3], "amount": [[4]]}))
    with pytest.raises(FoltyError, match="number") as error:
        network.query(text.replace("‸", ""))
    assert str(error.value).splitlines()[-1] == "  " + " " * text.index("‸") + "^"


def test_a_function_of_an_amount(payments):
    assert payments("a b 7", "b c (5)", "c d 2").count(f"{PAIR} within 1 where abs(pay.amount) > 4") == 2


@pytest.mark.parametrize("form", ["file", "polars", "pandas", "dict"])
def test_vertices_come_as_a_file_or_a_table(payments, save, form):
    table = {
        "file": lambda: save(pl.DataFrame(COUNTRIES).write_csv(), "accounts.csv"),
        "polars": lambda: pl.DataFrame(COUNTRIES),
        "pandas": lambda: pd.DataFrame(COUNTRIES),
        "dict": lambda: COUNTRIES,
    }[form]()
    edges = "a b 1", "b c 1", "c d 1"
    assert rows(payments(*edges), ABROAD, vertices=table) == [("b", "c")]
    inheriting = payments(*edges, vertices=table)
    assert rows(inheriting, ABROAD) == [("b", "c")]
    assert rows(inheriting, f"{PAIR} within 1 where b.country is null") == [("c", "d")]


def test_a_vertex_column_wins_over_the_degree(payments):
    network, query = payments("a b 1", "b c 1"), f"{PAIR} within 1 where b.degree = 2"
    assert rows(network, query) == [("a", "b")]
    assert rows(network, query, vertices={"id": ["b", "c"], "degree": [0, 2]}) == [("b", "c")]


def test_a_vertex_with_two_different_rows_is_refused(payments, save):
    with pytest.raises(FoltyError, match=r"accounts.csv.*4.*'a' has two different rows"):
        payments("a b 1").count(ABROAD, vertices=save("id,country\na,GB\na,GB\na,PA\n", "accounts.csv"))


@pytest.mark.parametrize(
    ("sequence", "ties", "ends"),
    [(None, "row", "c"), ("index", "row", "bd"), ("index", "strict", ""), ("index", "allow", "bcd")],
)
def test_a_sequence_orders_equal_times(save, sequence, ties, ends):
    path = save("from,to,time,index\nm,b,5,10\nm,d,5,9\na,m,5,9\nm,c,5,2\n")
    found = rows(folty.read(path, sequence=sequence), CHAIN, ties=ties)
    assert "".join(b for *_, b in found) == ends


def test_a_row_that_a_list_splits_is_added_up_once(payments):
    network = payments("a b;c;d 10", "a e 5", split=";")
    query = "exists a, atleast 4 b: a-[pay]->b during 9 having count(pay) > 0 and sum(pay.amount) > 0"
    assert rows(network, query) == [("a", 0, 4, None, None, 2, 15)]


def test_typed_evidence_adds_up(save):
    text = 'from,to,time,amount\n007,b,2024-01-02 10:00,"$9,500.10"\n007,b,2024-01-03 10:00,(0.20)\n'
    result = folty.read(save(text)).query(f"{PAIR} within 1d")
    assert result.evidence()["amount"].to_list() == ["$9,500.10", "(0.20)"]
    typed = result.evidence(typed=True)
    assert typed["amount"].sum() == Decimal("9499.90")
    assert typed["from", "time"].row(0) == ("007", datetime(2024, 1, 2, 10, tzinfo=UTC))


@pytest.mark.parametrize("null", ["times", "reverse", "local:5", "rewire"])
def test_a_null_model_moves_columns_with_their_edges(payments, null):
    """Each amount is its sender's number, and these models leave an edge its sender."""
    query = f"{PAIR} within 1 where pay.amount = a.number"
    network = payments(*(f"s{i % 7} t{i % 5} {i % 7}" for i in range(60)))
    senders = {"id": [f"s{i}" for i in range(7)], "number": list(range(7))}
    options = {"null": null, "shuffles": 5, "instances": True, "vertices": senders}
    assert network.significance(query, **options)["observed", "mean"].row(0) == (60, 60)


def test_a_timeline_takes_its_columns_to_its_new_pair():
    edges = {"from": [i % 7 for i in range(60)], "to": [9 + i % 5 for i in range(60)], "time": range(60)}
    network = folty.read(pl.DataFrame(edges).with_columns(late=pl.col("time") >= 20))
    query = f"{PAIR} within 1 where pay.late and pay.time >= 20"
    found = network.significance(query, null="timelines", shuffles=5, instances=True)
    assert found["observed", "mean"].row(0) == (40, 40)


@pytest.mark.parametrize(
    ("query", "hint"),
    [
        ("exists a, atleast 2 b: a->b", None),
        ("exists a, atleast 2 b: a->b during 2", None),
        (f"{PAIR} then a->b within 2 having count(pay) > 1", "matches of all time"),
        (f"{PAIR} during 2 having count(pay) > 1", None),
        (f"{PAIR} then not b->a within 2 where pay.amount < 5", None),
        ("exists a, exists b: not b->a then a->b within 2", None),
        (f"{PAIR} within 2 where pay.amount > 9", "no edge meets the conditions on pay"),
        (f"{PAIR} within 2 where b.id = 'B'", "no vertex meets the conditions on b"),
    ],
)
def test_hint(payments, capsys, query, hint):
    network = payments("a b 1", "a c 1", "a b 1", "c d 9", "c d 9", "c d 9", "d e 9")
    for ask in (network.count, network.query):
        capsys.readouterr()
        ask(query)
        hints = [line for line in capsys.readouterr().err.splitlines() if line.startswith("hint")]
        assert [hint in line for line in hints] == ([True] if hint else [])


@pytest.mark.parametrize(
    "ids",
    [
        2,
        np.int64(2),
        np.array(2),
        np.array([2, 9]),
        np.array(["2"]),
        pl.Series([2]),
        pd.Series([2], [7]),
        {2},
    ],
    ids=repr,
)
def test_only_and_exclude_take_ids_in_any_container(ids):
    network, query = folty.read([(1, 2, 0), (2, 3, 1), (3, 4, 2)]), "exists a, exists b: a->b within 1"
    assert rows(network, query, only={"a": ids}) == [(2, 3)]
    assert rows(network, query, exclude={"a": ids}) == [(1, 2), (3, 4)]


@pytest.mark.parametrize(
    ("query", "options", "keyword"),
    [
        (f"{PAIR} having count(pay) > 1", {"instances": True}, "instances"),
        (f"{PAIR} within 1", {"witnesses": True}, "witnesses"),
        (f"{PAIR} within 1", {"only": {"z": "a"}}, "only"),
        (f"{PAIR} within 1", {"ties": "first"}, "ties"),
        (f"{PAIR} within 1 order by a limit 3", {}, "limit"),
    ],
)
def test_errors_in_python_name_keywords(payments, query, options, keyword):
    with pytest.raises(FoltyError, match=f"`{keyword}`|{keyword}=") as error:
        payments("a b 1").query(query, **options)
    assert "--" not in str(error.value)


def test_an_address_in_a_column_is_the_same_in_any_letter_case(save):
    net = folty.read(save("from,to,time,token\na,m,1,0xAbC1\nm,b,2,0xabc1\n"))
    assert net.count(f"{PAIR} where pay.token = '0xABC1'") == 2
    assert net.count(f"{CHAIN} where got.token = sent.token") == 1
    assert net.count("exists m: m-[pay]-* having count(distinct pay.token) > 1") == 0
