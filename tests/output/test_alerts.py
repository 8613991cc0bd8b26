"""The page and the workbook of alerts."""

import html
import re
from datetime import datetime

import openpyxl
import pytest

import folty
from tests.monitor.books import BOOK, MONDAY, TUESDAY
from tests.output.browsing import column, shown

SECRET = BOOK.replace("$floor", "$floor and b.id <> 'zoe'")


def two_days(cli, save, output):
    call = "run", save(SECRET, "book.toml"), "--state", output.with_name("private-folder")
    cli(*call, save(MONDAY.replace("bob", "<i>=bob") + "9,zoe,yan,2025-03-17T09:00,1\n"))
    ran = cli(*call, save(TUESDAY.replace("bob", "<i>=bob")), "-o", output)
    assert ran.status == 0, ran.err
    return output


def test_the_page_ranks_accounts_filters_and_prints_an_alert_alone(cli, save, tmp_path, visit):
    path = two_days(cli, save, tmp_path / "changes.html")
    assert not any(word in path.read_text() for word in ("zoe", "private-folder", "<i>=bob"))
    page = visit(path)
    assert (column(page, 1, "#accounts"), column(page, 2, "#accounts")) == (["ann", "eve"], ["20", "1"])
    page.select_option("[name=rule]", "chain")
    assert sorted(shown(page)) == [2, 3]
    page.select_option("[name=change]", "merged")
    assert (shown(page), column(page, 1)) == ([2], ["2"])
    page.goto(path.as_uri() + "#finding-1")
    page.emulate_media(media="print")
    assert shown(page) == [1]
    text = page.inner_text("body")
    assert ("Pays several" in text, "550" in text, "eve" in text.split()) == (True, True, False)


def test_the_workbook_opens_with_the_alerts(cli, save, tmp_path):
    book = openpyxl.load_workbook(two_days(cli, save, tmp_path / "changes.xlsx"))
    assert book.sheetnames == ["alerts", "accounts", "evidence", "rules"]
    assert [row[3] for row in book.active.values] == ["change", "changed", "merged", "new"]
    assert list(book["evidence"].values)[1][-1] == 550
    assert "b.id <> '…'" in str(list(book["rules"].values))


def test_the_workbook_says_which_alerts_are_closed(cli, save, tmp_path):
    state, path = tmp_path / "state", tmp_path / "all.xlsx"
    cli("run", save(BOOK, "book.toml"), save(MONDAY), "--state", state)
    cli("close", state, 1, "--note", "payroll")
    cli("alerts", state, "--all", "-o", path)
    assert list(openpyxl.load_workbook(path)["closed"].values) == [("alert", "note"), (1, "payroll")]


def test_no_alerts_make_a_page_and_a_workbook_too(cli, save, tmp_path):
    call = "run", save(BOOK, "book.toml"), save(MONDAY), "--until", "2025-03-17T09:30", "-o"
    assert [cli(*call, tmp_path / name).status for name in ("none.html", "none.xlsx")] == [0, 0]
    assert "No alerts" in (tmp_path / "none.html").read_text()


SENT = "exists a: a-[p]->* during 5 having sum(p.amount) > 1"


@pytest.fixture
def page_text(save, tmp_path):
    def written(rows, *queries, features=(), **reading):
        rules = [{"id": f"rule-{number}", "query": query} for number, query in enumerate(queries)]
        folty.Monitor({"input": reading, "features": dict(features), "rule": rules}).add(
            save(rows), output=tmp_path / "alerts.html"
        )
        page = re.sub(r"(?s)<(style|script|svg)\b.*?</\1>", "", (tmp_path / "alerts.html").read_text())
        return " ".join(html.unescape(re.sub("<[^>]*>", " ", page)).split())

    return written


def test_alerts_in_one_currency_and_in_several_add_up_by_currency(page_text):
    rows = "from,to,time,amount,currency\na,b,1,100,USD\nc,d,1,70,usd\nc,e,2,90,EUR\n"
    assert "amount, over all legs 90 EUR + 170 USD " in page_text(rows, "exists a: a->* during 5")


def test_the_page_has_the_worth_at_the_books_rates(page_text, save):
    rows, rates = "from,to,time,amount,currency\na,b,1,5,EUR\na,c,2,5,USD\n", "currency,rate\nEUR,2\nUSD,1\n"
    assert "worth at the given rates 15.00 " in page_text(rows, SENT, rates=str(save(rates, "rates.csv")))


def test_a_row_with_a_list_counts_once_in_the_totals(page_text):
    text = page_text("from,to,time,amount\na,b;c,1,5\n", SENT, split=";")
    assert ("over all legs 5 " in text, "total amount of p 5 " in text) == (True, True)


def test_each_alert_shows_the_amounts_that_its_rule_sums(page_text):
    rows = "from,to,time,amount,received\na,b,1,5,700\n"
    received = SENT.replace("amount", "received")
    assert "received, over all legs 700 " in page_text(rows, received)
    both = page_text(rows, SENT, received)
    assert re.findall(r"->\* (\d+) in 1 transaction", both) == ["5", "700"]
    assert "over all legs" not in both


@pytest.mark.parametrize(
    ("rows", "total"),
    [
        ("a,b,1,€12.500,1\nx,y,2,€0.5,2", "12.50"),
        ('a,b,1,12.500,"1,5"\nx,y,2,0.5,"2,5"', "12.50"),
        ('a,b,1,"12,500",1.5\nx,y,2,"0,5",2.5', "12.50"),
        ('a,b,1,"12,500","1,5"\nx,y,2,0.5,"2,5"', "12,500"),
    ],
)
def test_rows_outside_the_alerts_still_settle_the_decimal_mark(page_text, rows, total):
    assert f"over all legs {total} " in page_text(f"from,to,time,amount,fee\n{rows}\n", SENT)


def test_rows_outside_the_alerts_still_keep_ids_apart(page_text):
    assert "accounts 2 " in page_text("from,to,time,amount\n2,2.0,1,5\nx,y,2,0\n", SENT)


def test_the_page_says_that_its_times_are_utc(page_text):
    text = page_text("from,to,time\na,b,2024-01-01 23:30\n", "exists a: a->*", timezone="America/New_York")
    assert ("times in UTC" in text, "2024-01-02 04:30" in text) == (True, True)


@pytest.mark.parametrize(
    "clause",
    [
        "having a.id <> '888'",
        "where cast(a.id as int) not in (-1, 888)",
        "where cast(p.target as int) not between 777 and 888",
        "where not starts_with(a.id, '888')",
        "where p.memo <> '888'",
    ],
)
def test_a_rule_names_no_id_outside_the_alerts(page_text, clause):
    query = f"exists a: a-[p]->* {clause}".replace("where", "where p.amount > 2 and")
    query += " and sum(p.amount) > 2" * ("having" in query)
    text = page_text("from,to,time,amount,memo\n1,2,1,5,x\n888,2,2,0,y\n", query)
    assert ("1 alert" in text, "> 2" in text, "888" in text) == (True, True, False)


def test_a_feature_is_no_amount(page_text):
    rows = "from,to,time,amount\na,b,1,600\na,c,2,700\na,d,3,5\n"
    features = {"amount_before": "sum(x.amount) of u-[x]->* within 30"}
    text = page_text(rows, "exists a: a-[p]->* where p.amount_before > 1000", features=features)
    assert ("amount, over all legs 5 " in text, " a d 5 1300 3 " in text) == (True, True)


def test_a_column_of_text_is_no_amount(page_text):
    rows = "from,to,time,amount\na,b,1,12.500\nx,y,2,pending\n"
    text = page_text(rows, "exists a: a->* where a.id = 'a'")
    assert ("12.500" in text, "over all legs" in text) == (True, False)


def test_a_user_and_an_item_with_one_id_are_told_apart(page_text):
    assert " 1, 1 (target) " in page_text("user,item,time\n1,1,1\n", "exists a, exists b: a->b")


@pytest.mark.parametrize(
    ("cells", "reading", "time"),
    [
        (("2024-07-01 00:30", "2024-07-02 00:30"), {"timezone": "Europe/Berlin"}, (2024, 6, 30, 22, 30)),
        (("01/02/2024", "31/01/2024"), {}, (2024, 2, 1)),
        (("20240102", "20240103"), {}, (2024, 1, 2)),
    ],
)
def test_the_workbook_reads_cells_as_the_whole_data_does(save, tmp_path, cells, reading, time):
    rows = f"from,to,time,ref,phone\na,b,{cells[0]},8841e3,+4917612345\nx,y,{cells[1]},8841fa,none\n"
    book = {"input": reading, "rule": [{"id": "one", "query": "exists a: a->* where a.id = 'a'"}]}
    folty.Monitor(book).add(save(rows), output=tmp_path / "alerts.xlsx")
    (_, row) = openpyxl.load_workbook(tmp_path / "alerts.xlsx")["evidence"].values
    assert row[-3:] == (datetime(*time), "8841e3", "+4917612345")
