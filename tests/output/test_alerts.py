"""The page and the workbook of alerts."""

import openpyxl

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
