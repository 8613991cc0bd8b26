"""Alerts and solutions against the edges that are known to be bad."""

import pytest

import folty

ROWS = "from,to,time,label\na,b,1,1\na,c,2,1\nc,d,3,0\ne,f,20,0\ne,g,21,0\nh,i,40,1\ng,j,60,1\n"
BOOK = """
[[rule]]
id = "fan"
query = "exists a, atleast 2 b: a->b during 5"
score = 10
[[rule]]
id = "chain"
query = "exists a, exists z: a->{2,2}z within 5"
"""


def test_rules_and_accounts(cli, save):
    call = "backtest", save(BOOK, "book.toml"), save(ROWS), "--truth"
    assert cli(*call, "label = 1").out.splitlines() == [
        "rule,alerts,true,precision,recall,only",
        "fan,2,1,0.5,0.5,1",
        "chain,1,1,1.0,0.25,0",
        f"all,3,2,{2 / 3},0.5,",
    ]
    by_account = cli(*call, "label = 1", "--by", "account").out.splitlines()
    assert by_account == ["score,accounts,true,precision", "11,1,1,1.0", "10,2,1,0.5", f"1,3,1,{1 / 3}"]
    vertices = "--vertices", save("id,is_fraud\ne,1\nd,1\n", "people.csv")
    ran = cli(*call, "source.is_fraud = 1 or target.is_fraud = 1", *vertices)
    assert ran.out.splitlines()[-1] == f"all,3,2,{2 / 3},1.0,"
    assert "Did you mean label?" in cli(*call, "labl = 1").err


def test_recall_says_that_it_leaves_dropped_rows_out(cli, save):
    book, flags = save(BOOK, "book.toml"), ("-q", "--truth", "label = 1")
    assert cli("backtest", book, save(ROWS), *flags).err == ""
    told = cli("backtest", book, save(f"{ROWS},b,70,1\nb,b,71,1\n", "cash.csv"), *flags).err
    assert "a share of 4 bad edges, and leaves out any among 2 dropped rows" in told


def test_a_sweep_draws_precision_against_recall(save):
    table = folty.read(save(ROWS)).sweep(
        "exists a, atleast 1 b: a->b during 5", atleast=[1, 2, 3], truth="label = 1"
    )
    assert table.select("solutions", "true", "precision", "recall").rows() == [
        (5, 3, 0.6, 1.0),
        (2, 1, 0.5, 0.5),
        (0, 0, None, 0.0),
    ]
    assert folty.plot_sweep(table).axes[0].lines[0].get_xydata()[:2].tolist() == [[1.0, 0.6], [0.5, 0.5]]


@pytest.mark.parametrize(("bank", "precision", "recall"), [("tide", 0.9, 0.8), ("amlgentex", 0.5, 0.3)])
def test_the_books_of_the_labelled_banks(data, bank, precision, recall):
    from benchmarks import backtests

    found = backtests.figures(bank, data)["all"]
    assert found.precision >= precision
    assert found.recall >= recall
