"""The report, in a real browser."""

import shlex
from contextlib import nullcontext
from unittest.mock import patch

import pytest

import folty
from tests.output.browsing import column, shown
from tests.tuning import tuned

QUERY = "exists u, exists v, atleast 1 w in Out(u): scatter-gather within 1h"
PAYEES = [f"0x{'ab' * 15}{i:04x}{'cd' * 15}" for i in range(500)]
HOSTILE = ["<img src=x onerror=alert(1)>", "</script><h1>", "$x$ & #q=%"]


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    """Sources with 10, 9 and 2 middles, and one that the limit leaves out. Two share an edge."""
    rows = ["from,to,time,amount,<u>memo"]
    for number, (source, middles) in enumerate(zip([*HOSTILE, "last"], (10, 9, 2, 1), strict=True)):
        for i in range(middles):
            if (number, i) == (0, 0):
                rows += [f"{source},m2-0,0,1.10,<i>out"]
                continue
            rows += [f"{source},m{number}-{i},{i},{10**number}.10,<i>out"]
            rows += [f"m{number}-{i},sink{number % 2},{100 - i},1,on"]
    folder = tmp_path_factory.mktemp("secret-folder")
    (folder / "edges.csv").write_text("\n".join([*rows, f"{HOSTILE[2]},m0-10,5,1,"]))
    (folder / "barred.txt").write_text("last\n")
    network = folty.read(folder / "edges.csv")
    network.report(QUERY, folder / "report.html", limit=3, exclude={"v": folder / "barred.txt"})
    return folder / "report.html"


def test_findings_show_by_case_with_scripts_off(visit, report):
    page = visit(report, java_script_enabled=False)
    assert page.locator("h1").all_inner_texts() == ["The top 3 of 4 findings, in 2 cases"]
    assert page.locator("h2").all_inner_texts() == ["Findings", "Cases", "Method"]
    assert column(page, 3) == HOSTILE
    assert page.locator("table img, table u, td.text i").count() == 0
    assert shown(page) == [1, 3, 2]
    assert column(page, 1, "#finding-3") == ["0", "1", "99", "100"]
    assert column(page, 6, "#finding-3") == ["100.10", "100.10", "1.00", "1.00"]
    assert "200.20 in 2 transactions" in page.inner_text("#finding-3 .legs")
    assert "m0-10" in page.inner_text("#finding-3 .misses")
    assert HOSTILE[2] in page.locator("#finding-3 svg .name").all_text_contents()
    assert "secret-folder" not in report.read_text()
    assert shown(visit(report, "#finding-3", java_script_enabled=False)) == [3]


def test_any_column_sorts_by_value(visit, report):
    page = visit(report)
    for expected in (["2", "9", "10"], ["10", "9", "2"]):
        page.get_by_role("button", name="w matched").click()
        assert column(page, 5) == expected
    page.locator("#finding-3").get_by_role("button", name="amount").click()
    assert column(page, 6, "#finding-3") == ["1.00", "1.00", "100.10", "100.10"]


def test_a_search_and_a_finding_have_addresses_and_back_works(visit, report):
    page = visit(report)
    page.locator("#search").press_sequentially("M2-1")
    assert (shown(page), column(page, 1)) == ([3], ["3"])
    assert page.locator("#finding-3 tr.found").count() == 2
    assert shown(visit(report, "#" + page.url.partition("#")[2])) == [3]
    page.click("#findings tbody tr:visible td:nth-child(4)")
    page.wait_for_url("**#finding-3")
    page.evaluate("location.hash = 'finding-2'")
    page.wait_for_selector("#finding-2")
    page.click("#finding-2 h4 a.vertex")
    page.wait_for_selector("#search")
    assert (page.input_value("#search"), shown(page)) == (HOSTILE[1], [2])
    for text, findings in (("", [2]), ("M2-1", [3]), ("M2-1", [3]), ("", [1, 3, 2])):
        page.go_back()
        assert (page.input_value("#search"), shown(page)) == (text, findings)
    assert page.is_visible("#search")


def test_the_keyboard_gets_everywhere(visit, report):
    page, stops = visit(report), []
    page.focus("#findings th:last-child button")
    for key in ("Tab", "ArrowDown", "Tab", "Shift+Tab", "End"):
        page.keyboard.press(key)
        stops.append(page.evaluate("document.activeElement.getAttribute('href')"))
    assert stops == ["#finding-1", "#finding-2", "#case-1", "#finding-2", "#finding-3"]
    page.keyboard.press("Enter")
    assert page.evaluate("document.activeElement.id") == "finding-3"
    for way_back in (page.go_back, lambda: page.press("nav.alone a", "Enter")):
        way_back()
        page.wait_for_selector("#findings a[href='#finding-3']:focus")
        page.keyboard.press("Enter")
        page.wait_for_selector("#findings", state="hidden")


@pytest.fixture(scope="module")
def hub(tmp_path_factory):
    """500 payees with long ids that differ in the middle, an anchor that comes last, and 20 more columns."""
    edges = [*(("u", w, 1) for w in PAYEES), *(("v", w, 2) for w in PAYEES), ("u", "v", 3)]
    extras = {f"column {i}": "unbreakable" * 3 for i in range(20)}
    rows = [{"from": u, "to": v, "time": t, **extras} for u, v, t in edges]
    path = tmp_path_factory.mktemp("hub") / "hub.html"
    with patch("folty._analysis.findings._MOST_LISTED", 23 * 3):
        folty.read(rows).report("exists u, exists v, atleast 9 w: u->w then v->w then u->v within 5", path)
    return path


def test_what_is_cut_keeps_every_leg_and_can_be_searched(visit, hub):
    page = visit(hub, f"#q=0x{'ab' * 15}{499:04x}{'cd' * 15}")
    assert shown(page) == [1]
    assert {leg.strip() for leg in page.locator("td.parts").all_text_contents()} == {"u->w", "v->w", "u->v"}
    assert [page.locator(f"svg .link.p{part}").count() for part in range(3)] == [10, 10, 1]
    assert len(set(page.locator("svg .name").all_text_contents())) == 12
    assert page.inner_text("article figcaption") == "Drawn: 12 of 502 vertices, and 21 of 1,001 edges."
    assert "36 of 1,001 edges" in page.inner_text("article > .cut")


def test_a_search_shows_the_edges_that_a_table_has_no_room_for(visit, hub):
    page = visit(hub, f"#q={(payee := PAYEES[499])}")
    found = [row.all_text_contents() for row in (tr.locator("td") for tr in page.locator("tr.found").all())]
    assert found == [["1", "u->w", "u", payee, "500"], ["2", "v->w", "v", payee, "1000"]]
    page.fill("#search", "v")
    assert page.locator("tr.found").count() == 501


def test_a_search_owns_up_to_the_edges_that_are_not_on_the_page(visit, tmp_path):
    rows = [("u", f"w{i % 40}", i) for i in range(120)]
    with patch("folty._analysis.findings._MOST_SPARE", 40), patch("folty._analysis.findings._MOST_LISTED", 1):
        folty.read(rows).report("exists u, atleast 9 w: u->w during 500", tmp_path / "fan.html")
    page = visit(tmp_path / "fan.html", "#q=w39")
    assert page.locator("tr.found").count() == 1
    assert "Not shown: 2 more edges" in page.inner_text("article")


def test_a_search_finds_a_miss(visit, report):
    page = visit(report, "#q=m0-10")
    assert shown(page) == [3]
    assert "in 1 only as counted in the share" in page.inner_text("#status")
    assert page.inner_text("#finding-3 .found").endswith("no match: m0-10")


@pytest.mark.parametrize(("media", "width"), [("screen", 360), ("print", 700)])
def test_nothing_leaves_a_phone_or_a_printed_page(visit, hub, media, width):
    page = visit(hub, viewport={"width": width, "height": 700})
    page.emulate_media(media=media)
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    hides = "(box) => box.scrollWidth > box.clientWidth || box.scrollHeight > box.clientHeight + 1"
    assert page.evaluate(f"[...document.querySelectorAll('.scroll')].some({hides})") == (media == "screen")


@pytest.mark.parametrize(
    ("query", "advice"),
    [
        ("exists u, atleast 3 v: u->v during 20", "threshold on v to 2 gives 1 finding"),
        ("exists u, atleast 2 v: u->v during 6", "A window of 12 time units gives 1 finding"),
        ("exists u, exists v: u-[pay]->v within 5 where pay.time > 99", "after “where” finds some"),
        ("exists u, exists v: u->v then v->u within 5", "No single change"),
        ("atleast 2 u, exists v: u->v", "makes it hold"),
    ],
)
def test_no_findings_and_what_might_find_some(tmp_path, query, advice):
    folty.read([(1, 2, 0), (1, 3, 10)]).report(query, tmp_path / "none.html")
    page = (tmp_path / "none.html").read_text()
    assert "<h1>No findings" in page or "<h1>The query does not hold" in page
    assert advice in page


@pytest.mark.parametrize("is_foreseen", [True, False])
@pytest.mark.parametrize("tiles", [{}, {"tile_edges": 5000}])
def test_a_search_for_advice_is_given_up_if_it_is_too_long(visit, tmp_path, is_foreseen, tiles):
    """With no condition, there are some 10^12 paths."""
    rows = [{"from": a, "to": b, "time": 0, "amount": 1} for a in range(25) for b in range(25) if a != b]
    query = "exists a, exists z: a-[hop]->{9,9}z then z->a within 5 where hop.amount > 1 order by count(hop)"
    estimate = nullcontext() if is_foreseen else patch("folty._match.method.check_steps")
    with estimate, patch("folty._analysis.trials._LEAST_STEPS", 10**7), tuned(**tiles):
        folty.read(rows).report(query, tmp_path / "none.html")
    advice = visit(tmp_path / "none.html").inner_text("#none")
    assert "too long: leaving out the condition after “where”" in advice


def test_a_report_shows_some_routes_of_a_row_that_has_many(tmp_path):
    edges = [edge for via in ("north", "south", "east") for edge in (("home", via, 0), (via, "away", 1))]
    with tuned(block_rows=1):
        folty.read(edges, quiet=True).report("exists a, exists b: a->{2,2}b within 5", tmp_path / "page.html")
    assert all(via in (tmp_path / "page.html").read_text() for via in ("north", "south", "east"))


def test_amounts_are_exact_and_currencies_stay_apart(save, tmp_path):
    wei = 10**30 + 1
    edges = save(f"from,to,time,value,asset\na,b,1,{wei},ETH\na,c,2,{wei},ETH\na,d,3,5,USDC\n")
    folty.read(edges).report("exists u, atleast 3 v: u->v during 5", tmp_path / "page.html")
    assert f"{2 * wei:,} ETH + 5 USDC" in (tmp_path / "page.html").read_text()


def test_its_command_makes_the_same_report(visit, report, cli, monkeypatch):
    before, command = report.read_bytes(), visit(report).text_content("#command")
    report.unlink()
    monkeypatch.chdir(report.parent)
    cli(*shlex.split(command)[1:])
    assert report.read_bytes() == before
