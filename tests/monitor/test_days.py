"""Days of files, as an analyst has them."""

import json
import shutil
from datetime import datetime
from pathlib import Path

import polars as pl
import pytest

import folty
from folty._monitor import run, survey
from tests.monitor.books import BOOK, HEADER, MONDAY, TUESDAY, changes, shown
from tests.tuning import tuned

KEPT = Path(__file__).with_name("format_1")


def book_of(query, **reading):
    return {"input": {"id": "txn", **reading}, "rule": [{"id": "r", "query": query}]}


def test_a_state_of_the_first_format_opens_whole_and_goes_on(cli, day, state):
    """The folder was written once, from MONDAY, TUESDAY and a closed alert. It is never made again."""
    shutil.copytree(KEPT / "state", state)
    (alerts, last), evidence = shown(cli, state)
    assert [alerts, last, evidence] == [
        (KEPT / f"{name}.csv").read_text() for name in ("all", "last", "evidence")
    ]
    assert changes(cli("alerts", state)) == [(3, "new")]
    assert cli("alerts", state, "--all", "-o", page := state.with_name("page.html")).status == 0
    assert "payroll" in page.read_text()
    assert changes(day(MONDAY + TUESDAY.removeprefix(HEADER))) == []
    assert changes(day(HEADER + "6,ann,gus,2025-03-19T09:00,100\n")) == [(1, "changed")]


def test_a_closed_alert_opens_again_only_for_a_new_or_corrected_edge(cli, day, state):
    day(MONDAY)
    assert cli("close", state, 1, 2, "--note", "payroll").status == 0
    assert changes(day(MONDAY, book=BOOK.replace("20", "30"))) == [(1, "changed")]
    assert (changes(cli("alerts", state)), len(changes(cli("alerts", state, "--all")))) == ([], 2)
    day(MONDAY.replace(",500", ",501"))
    assert changes(cli("alerts", state)) == [(1, "changed")]
    assert changes(day(MONDAY)) == []  # an old export undoes no correction
    day(TUESDAY)
    assert "it was merged in run 5" in cli("close", state, 2).err
    assert json.loads(cli("alerts", state, "--run", 5, "--format", "json").out)[1]["values"] == {"into": 3}


def test_a_rule_about_today_follows_the_clock(day, monkeypatch):
    book = '[input]\nid = "txn"\n[[rule]]\nid = "r"\n'
    book += "query = \"exists a, exists b: a-[p]->b where p.time > current_date - interval '30 days'\"\n"
    monkeypatch.setattr("time.time", datetime(2025, 3, 20).timestamp)
    raised = changes(day(MONDAY, book=book))
    monkeypatch.setattr("time.time", datetime(2026, 3, 20).timestamp)
    assert raised
    assert changes(day(MONDAY, book=book)) == [(alert, "withdrawn") for alert, _ in raised]


def test_accounts_and_cases_count_each_rule_once(cli, day, state):
    day(MONDAY + "7,ann,bob,2025-04-01T09:00,500\n8,ann,cy,2025-04-01T10:00,500\n")
    assert cli("alerts", state, "--by", "account").out.splitlines() == [
        "account,score,rules,alerts,first,last",
        "ann,20,1,2,2025-03-17T09:00:00Z,2025-04-01T10:00:00Z",
        "dan,1,1,1,2025-03-17T10:00:00Z,2025-03-17T11:00:00Z",
    ]
    assert cli("alerts", state, "--by", "case").out.splitlines()[1].startswith("1,21,2,3,")


def test_a_changed_side_file_or_book_is_applied_to_all_rows(save, state):
    rule = '[[rule]]\nid = "{}"\nquery = "exists a: a-[p]->* where a.risk > 1"\n'
    rule += 'exclude = {{ a = "file:safe.txt" }}\n'
    head = '[input]\nid = "txn"\nvertices = "risks.csv"\n'
    save("id,risk\nann,2\ncy,1\n", "books/risks.csv"), save("zed\n", "books/safe.txt")
    monitor = folty.Monitor(save(head + rule.format("r"), "books/book.toml"), state)
    assert len(monitor.add(save(MONDAY))) == 2
    save("id,risk\nann,2\ncy,3\n", "books/risks.csv")
    assert monitor.add()["change"].to_list() == ["new"]
    save("ann\n", "books/safe.txt")
    assert monitor.add()["change"].to_list() == ["withdrawn"] * 2
    save(head + rule.format("s") + '[features]\nn = "count(p) of u-[p]-* within 1d"', "books/book.toml")
    assert monitor.add().select("rule", "change").rows() == [("r", "withdrawn"), ("s", "new")]
    assert monitor.evidence(4)["n"].to_list() == [1]


@pytest.mark.parametrize(
    ("window", "ends"),
    [
        ("a->b during 10", [9, 10]),
        ("a->b then b->c during 10", [9, 10]),
        ("b->c then a->b during 10", [None, 1]),
    ],
)
def test_a_share_waits_for_its_window_to_end(window, ends):
    start = (
        "exists a, forall 50% b in Out(a)"
        if "c" not in window
        else "exists a, exists b, forall 50% c in Out(b)"
    )
    monitor = folty.Monitor(book_of(f"{start}: {window}", id="all"))
    for end, is_over in zip(ends, (False, True), strict=True):
        if end is not None:
            monitor.add([("a", "b", 0), ("b", "c", 0), ("x", "y", end)])
            assert bool(len(monitor.alerts())) == is_over


def test_a_not_waits_for_enough_data(capsys):
    monitor = folty.Monitor(book_of("exists a, exists b: a->b then not b->a within 10", id="all"))
    assert len(monitor.add([(1, 2, 0), (3, 4, 9)])) == 0
    assert "the rule r gives no alerts yet" in capsys.readouterr().err
    assert monitor.add([(5, 6, 10)])["vertices"].to_list() == ['{"a":1,"b":2}']


def test_an_episode_that_never_ends_is_not_read_again(monkeypatch, capsys):
    def read(data, *more, read=run.read_network):
        rows.append(sum(table.likely_rows() for table in data.tables))
        return read(data, *more)

    monkeypatch.setattr(run, "read_network", read)
    monkeypatch.setattr(survey, "FIRST_ROWS", 1)
    monitor, rows = folty.Monitor(book_of("exists a, atleast 2 b: a->b during 3", id="all")), []
    monitor.add([(0, 1 + time, time) for time in range(300)])
    assert monitor.add([(0, 1, 300)]).select("change", "edges").rows() == [("changed", 301)]
    assert (rows[0], max(rows[1:]) < 15) == (300, True)
    assert "all rows" not in capsys.readouterr().err
    folty.Monitor(book_of("exists a, atleast 2 b: a->b", id="all")).add([(1, 2, 3)])
    assert "runs on all rows each time, as it has one episode for all time" in capsys.readouterr().err


def test_earlier_files_settle_what_a_later_one_leaves_open(save):
    monitor, header = (
        folty.Monitor(book_of("exists a: a-[p]->* where p.amount > 1000")),
        HEADER.replace(",", ";"),
    )
    monitor.add(save(header + "1;a;b;13/01/2025 10:00;1.200,50\n"))
    later = monitor.add(save(header + "2;c;d;02/03/2025 10:00;1.200\n"))
    assert later["first"].dt.month().to_list() == [3]
    with pytest.raises(folty.FoltyError, match="order"):
        monitor.add(save(header + "3;c;d;02/14/2025 10:00;5\n"))


def test_a_later_file_in_another_unit_or_currency_is_refused(save):
    monitor = folty.Monitor(book_of("exists a: a-[p]->* during 1h having sum(p.amount) > 1"))
    monitor.add(save(f"{HEADER.strip()},currency\n1,a,b,1742378400,5,EUR\n"))
    with pytest.raises(folty.FoltyError, match="unit"):
        monitor.add(save(f"{HEADER.strip()},currency\n2,a,b,1752378400000,5,EUR\n"))
    with pytest.raises(folty.FoltyError, match="holds 'EUR', 'USD'"):
        monitor.add(save(f"{HEADER.strip()},currency\n2,a,b,1752378400,5,USD\n"))


def test_a_state_keeps_its_direction_until_the_book_gives_another(cli, save, state):
    book = '[input]\nid = "id"\n[[rule]]\nid = "on"\nquery = "exists m: *->m then m->* within 9"\n'
    call, later = ("run", save(book, "book.toml"), "--state", state), save("id,from,to,time\n3,x,y,50\n")
    assert ",new," in cli(*call, save("id,from,to,time\n1,a,b,1\n2,c,b,2\n", "first.csv"), "--undirected").out
    assert len(cli(*call, later).out.splitlines()) == 1
    assert ",withdrawn," in cli(*call, later, "--directed").out


def test_a_later_file_with_another_direction_is_refused(save):
    monitor, header = folty.Monitor(book_of("exists m: *->m then m->* within 9")), "txn,from,to,time,Type\n"
    monitor.add(save(f"{header}1,a,b,1,Undirected\n"))
    assert len(monitor.add(save(f"{header}2,c,b,2,Undirected\n"))) == 1
    with pytest.raises(folty.FoltyError, match="some edges are marked undirected"):
        monitor.add(save(f"{header}3,c,d,50,Directed\n"))


def test_a_user_and_an_item_with_one_id_are_two_accounts(save):
    monitor = folty.Monitor(book_of("exists a: a-[p]-* during 5 having sum(p.amount) > 1 and count(p) = 2"))
    header = "txn,user,item,time,amount\n"
    monitor.add(save(f"{header}1,1,7,10,5\n2,1,8,11,5\n3,5,1,12,900\n"))
    assert monitor.add(save(f"{header}4,6,1,13,900\n"))["change"].to_list() == ["new"]
    assert monitor.alerts().select("case", "edges").rows() == [(1, 2), (2, 2)]
    assert monitor.alerts(by="account").select("account", "alerts").rows() == [("1", 1), ("1", 1)]


def test_files_may_differ_in_format_columns_and_resolution(save):
    book = book_of(
        "exists a: a-[p]->* during 1d having count(p) > 1",
        column={"payer": "bank || ':' || account"},
        source="payer",
    )
    monitor = folty.Monitor(book)
    monitor.add(
        save("txn,bank,account,to,time,^a.*$\n1,7,007,b,2025-03-17T09:00,x\n2,7,8,b,2025-03-17T09:30,y\n")
    )
    times = [datetime(2025, 3, 17, 9), datetime(2025, 3, 17, 10, 0, 0, 250_000)]
    typed = {
        "time": times,
        "to": "b",
        "txn": [1, 3],
        "bank": 7,
        "account": "007",
        "^a.*$": "x",
        "memo": [None, "new"],
    }
    assert monitor.add(pl.DataFrame(typed)).select("vertices", "edges").rows() == [('{"a":"7:007"}', 2)]
    assert monitor.evidence(1).select("row", "memo", "payer").rows() == [
        (1, None, "7:007"),
        (3, "new", "7:007"),
    ]
    assert monitor.add(save("txn,bank,account,to,time,^a.*$\n4,7,007,b,2025-03-17T11:00,x\n"))[
        "edges"
    ].to_list() == [3]


def test_an_alert_spells_an_address_as_its_own_rows_do():
    rows = [("0xab", "b", 1), ("0xab", "c", 2), ("0xab", "b", 90), ("0xAB", "c", 91)]
    for batches in ([rows], [rows[:2], rows[2:]]):
        monitor = folty.Monitor(book_of("exists a, atleast 2 b: a->b during 5", id="all"))
        for batch in batches:
            monitor.add(batch)
        assert monitor.alerts().select("case", "vertices").rows() == [
            (1, '{"a":"0xab"}'),
            (1, '{"a":"0xAB"}'),
        ]


def test_the_edges_of_a_list_share_their_row():
    monitor = folty.Monitor(book_of("exists a, atleast 3 b: a->b during 5", id="all", split=";"))
    assert len(monitor.add([("a", "b;c", 1)])) == 0
    assert monitor.add([("a", "d;b", 2), ("a", "b;c", 1)])["edges"].to_list() == [4]
    assert monitor.evidence()["row"].to_list() == [1, 2]


def test_runs_in_tiles_are_the_same(cli, day, state):
    book = BOOK + '[features]\nn = "count(p) of u-[p]-* within 1d"'
    rows = [f"{n},v{n % 3},v{n % 7},2025-03-{1 + n // 2:02}T09:00,{50 * (n % 5)}\n" for n in range(40)]
    days = [HEADER + "".join(some) for some in (rows[:30], rows[30:])]
    whole = [day(text, book=book).out for text in days], shown(cli, state)
    shutil.rmtree(state)
    with tuned(tile_edges=32, parts_per_tile=1):
        assert ([day(text, book=book).out for text in days], shown(cli, state)) == whole
    assert "merged" in whole[0][1]


def test_the_example_book_finds_the_banks_schemes():
    alerts = folty.Monitor("demo:rules", id="none").add("demo:bank")
    assert alerts["rule"].n_unique() == 6
    assert alerts.filter(rule="structuring")["vertices"].to_list() == ['{"account":"car-wash"}']


def test_all_of_a_books_errors_come_at_once_and_before_the_data(cli, save):
    book = BOOK.replace("title", "titel").replace('["z"]', '["y"]').replace("score = 20", 'score = "high"')
    book += '[[rule]]\nid = "fan"\nquery = "exists a a->b"\n[[rule]]\nid = "x"\n'
    book += '[features]\nf = "count(p) off"\n[columns]\nc = "1 +"'
    ran = cli("run", save(book.replace("[input]", "[input]\nsorce = 1"), "book.toml"), "absent.csv")
    faults = [
        "Did you mean source?",
        "[columns] c",
        "[features]",
        "Did you mean title?",
        "score takes a number",
    ]
    faults += ["'chain': subjects", "has that id too", "exists a a->b", "'x': it has no query"]
    assert (ran.status, [fault for fault in faults if fault not in ran.err]) == (2, [])
    assert "absent.csv" not in ran.err


def test_a_state_needs_an_id(day, state):
    assert 'id = "COLUMN"' in day(MONDAY, book=BOOK.replace('id = "txn"', "")).err
    assert not state.exists()
