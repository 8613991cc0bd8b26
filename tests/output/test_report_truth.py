"""A report says only what is true, and nothing of anyone outside its findings."""

import re
import shutil
import subprocess

import polars as pl
import pytest

import folty
from folty._analysis.trials import try_others
from tests.output.browsing import column, shown

FAN = "exists u, atleast 1 v: u-[pay]->v during 1h"
PASSED_ON = "exists u, exists v, atleast 1 w: u-[pay]->w then w-[fwd]->v within 1h"


@pytest.fixture
def page_of(visit, save, tmp_path):
    def opened(text, query, reading=None, **options):
        folty.read(save(text, "secret-folder/edges.csv"), **reading or {}).report(
            query, tmp_path / "page.html", **options
        )
        return visit(tmp_path / "page.html", viewport={"width": 1280, "height": 800})

    return opened


@pytest.fixture(scope="module")
def hundred(tmp_path_factory):
    """Finding N has the amount 7,NNN.25 and its own payer. Two findings share each onward payment."""
    rows = [(f"payer{n:03}", f"mule{(n + 1) // 2:03}", 0, 7000.25 + n) for n in range(1, 101)]
    rows += [(f"mule{n:03}", f"sink{n:03}", 1, 8000.75 + n) for n in range(1, 51)]
    path = tmp_path_factory.mktemp("hundred") / "page.html"
    network = folty.read([dict(zip(("from", "to", "time", "amount"), row, strict=True)) for row in rows])
    network.report(PASSED_ON, path, only={"u": [f"payer{n:03}" for n in range(1, 101)]})
    return path


def test_a_finding_or_a_case_opens_and_prints_alone(visit, hundred):
    if not shutil.which("pdftotext"):
        pytest.skip("pdftotext is not installed")
    page = visit(hundred)

    def printed():
        text = subprocess.run(["pdftotext", "-", "-"], input=page.pdf(), capture_output=True).stdout.decode()
        assert text.count("\f") == 1
        return set(re.findall(r"\d,\d{3}\.\d\d|(?:payer|mule|sink)\d+", text))

    assert len(column(page, 1)) == 100
    page.click("#findings a[href='#finding-42']")
    own = {"7,042.25", "8,021.75", "payer042", "mule021", "sink021"}
    assert (shown(page), printed()) == ([42], own)
    page.click("#finding-42 a[href='#case-21']")
    assert shown(page) == [41, 42]
    assert {"7,041.25", "payer041"} | own == set(
        re.findall(r"[78],\d{3}\.\d\d|[a-z]+\d{3}", page.inner_text("body"))
    )
    page.click("nav.alone a")
    assert len(shown(page)) == 100


def test_the_top_states_all_that_decides_the_count(page_of, save):
    rows = "from,to,time,amount\nada,x,1,50\nbo,x,1,60\ncy,x,1,5\ndag,x,1,70\nada,y,9,1\n"
    reading = {"where": "amount > 2", "until": "8"}
    page = page_of(
        rows,
        f"{FAN} having sum(pay.amount) > 10",
        reading,
        only={"u": ["ada", "bo", "cy"]},
        exclude="v=y",
        ties="strict",
        limit=1,
    )
    assert page.inner_text("h1").startswith("The top 1 of 2 findings")
    assert page.inner_text(".asked") == (
        "Find each u such that, for at least 1 account (call each v), u sends to v (pay), all during one "
        "shared window of 1 hour, and in all sum(pay.amount) > 10; u is “ada” or one of 2 given accounts; "
        "v is not a given account; only transactions where amount > 2, before 8 count; equal times are not "
        "in order."
    )
    assert "totals cover only the 1 finding shown on this page, not all 2" in page.inner_text("header")
    assert not re.search(r"`|\w_\w", page.inner_text("body"))
    assert "total amount of pay" in page.inner_text("#findings thead")


MIXED = "a,x,1,900,JPY\nb,x,1,20,CHF\nc,x,1,30,CHF\nc,y,1,4,USD\nc,z,1,5,EUR\nc,w,1,6,GBP\nd,x,1,25,CHF\n"


@pytest.mark.parametrize("header", ["amount,currency", "Betrag,Währung"])
def test_every_currency_is_listed_and_none_is_ranked_against_another(page_of, header):
    page = page_of(f"from,to,time,{header}\n{MIXED}", FAN)
    assert "75 CHF + 5 EUR + 6 GBP + 900 JPY + 4 USD" in page.inner_text(".totals")
    page.click("#findings th:last-child button")
    assert column(page, 3) == ["b", "d", "c", "a"]  # by currency, and then by amount
    assert "largest" not in page.inner_text("body")


def test_rates_rank_across_currencies(page_of):
    rates = {"JPY": 0.01, "CHF": 1, "USD": 1, "EUR": 1, "GBP": 1}
    page = page_of(f"from,to,time,amount,currency\n{MIXED}", FAN, {"rates": rates})
    page.click("#findings th:last-child button")
    assert (column(page, 3), column(page, 7)) == (list("abdc"), ["9.00", "20.00", "25.00", "45.00"])
    assert "900 JPY (worth 9.00)" in page.inner_text("#cases")


def test_an_amount_has_its_own_currency_or_no_total(page_of):
    header = "from,to,time,Sent Currency,Sent Amount,Received Currency,Received Amount"
    assert "900 JPY" in page_of(f"{header}\na,b,1,JPY,900,USD,6\n", FAN).inner_text(".totals")
    page = page_of(
        "from,to,time,amount,Sent Currency,Received Currency\na,b,1,900,JPY,USD\na,c,1,50,USD,USD\n", FAN
    )
    assert "no totals" in page.inner_text("header")
    assert "950" not in page.inner_text("body")


def test_no_folder_and_no_other_id_reaches_the_page(save, cli, tmp_path):
    for day in range(7):
        rows = (
            f"from,to,time\nada,bo,{day}\nstranger,outsider,{day}\n,nobodys-payee,{day}\nbad-payer,bo,soon\n"
        )
        folder = save(rows, f"secret-folder/{day}.csv").parent
    names = save("id,name\nada,Ada\nstranger,Stranger\n", "secret-side/names.csv").parent
    barred = save("outsider\nunknown-id\n", "secret-lists/barred.txt")
    flags = ["--labels", names, "--exclude", f"v=file:{barred}", "--exclude", "u=stranger", "--skip-bad-rows"]
    flags += ["--where", "\"to\" <> 'nobody' or \"from\" = 'stranger'", "-o", tmp_path / "page.html"]
    assert cli("report", folder, f"{FAN} where v.id <> 'outsider'", *flags).status == 0
    page = (tmp_path / "page.html").read_text()
    assert not re.findall(f"(?i)secret|stranger|outsider|unknown-id|nobodys|bad-payer|{tmp_path.name}", page)
    assert "Left out: 7 rows with an end missing." in page
    assert "Left out: 7 rows that could not be read." in page
    assert "Ada (ada)" in page


def test_a_share_is_100_percent_only_if_it_is_whole(page_of):
    rows = "from,to,time,amount\na,x,1,9999\na,y,1,1\nb,x,1,50\nx,z,2,1\n"
    query = "exists u, exists v, forall 50% by pay.amount w in Out(u): u-[pay]->w then w->v within 5"
    assert sorted(column(page_of(rows, query), 7)) == ["100%", "99.99%"]


def test_no_column_is_cut_off_at_1280_pixels(page_of):
    header = (
        "from,to,time,Amount Received,Receiving Currency,Amount Paid,Payment Currency,Payment Format,Memo"
    )
    ids, amount = [f"0x{letter * 40}" for letter in "abc"], "123456789.25,Australian Dollar"
    rows = (
        f"{ids[i]},{ids[i + 1]},2024-01-01 10:0{i}:30,{amount},{amount},Reinvestment,{'word ' * 20}"
        for i in (0, 1)
    )
    sums = " and ".join(f'{f}({e}."Amount Paid") > 0' for f in ("sum", "max") for e in ("pay", "fwd"))
    page = page_of("\n".join([header, *rows]), f"{PASSED_ON.replace('w:', 'w in Out(u):')} having {sums}")
    assert page.locator(".scroll").evaluate_all("boxes => boxes.map(b => b.scrollWidth - b.clientWidth)") == [
        0,
        0,
    ]


def test_an_input_column_that_is_named_like_a_statistic_keeps_its_digits(tmp_path):
    table = pl.DataFrame({"from": ["a"], "to": ["b"], "time": [1], "share_price": [12.345]})
    folty.read(table).report(FAN, tmp_path / "page.html")
    assert ">12.345<" in (tmp_path / "page.html").read_text()


@pytest.mark.parametrize(
    ("condition", "reading"),
    [
        ("", {"where": "sender <> '4711'"}),
        ("", {"where": "4711 <> sender"}),
        ("where $other <> u.id", {"until": 5}),
        ("", {"column": "other = sender in ('4711')", "where": "not other"}),
        ("where u.id not in (5, $other)", {"until": 5}),
        ("where pay.source not like '4711%'", {}),
        ("where not regexp_like(u.id, '^4711')", {}),
        ("having max(pay.source) <> '4711'", {"until": 5}),
    ],
)
def test_an_id_that_a_filter_dropped_is_not_named(tmp_path, condition, reading):
    rows = pl.DataFrame({"sender": [1, 4711], "receiver": [2, 3], "time": [1, 9]})
    is_text = "'" in " ".join([condition, *map(str, reading.values())])
    rows = rows.cast({"sender": pl.String, "receiver": pl.String}) if is_text else rows
    given = {"other": 4711} if "$" in condition else None
    folty.read(rows, **reading).report(f"{FAN} {condition}", tmp_path / "page.html", set=given)
    page = re.sub(r'base64,[^"]*', "", (tmp_path / "page.html").read_text())
    assert ("1 finding" in page, "4711" in page) == (True, False)


def test_ids_are_not_respelled_as_numbers_nor_counted_twice(page_of):
    query = f"{FAN} order by min(pay.target), max(pay.target)"
    page = page_of("from,to,time\na,007,1\na,12345678,2\n", query, only={"u": ["a", "a"]})
    assert {"007", "12345678"} <= set(page.locator("#findings td").all_text_contents())
    assert page.inner_text(".asked").endswith("u is “a”.")


def test_the_search_counts_an_edge_once_if_it_finds_both_ends(page_of, monkeypatch):
    monkeypatch.setattr("folty._analysis.findings._MOST_SPARE", 100)
    page = page_of("from,to,time\n" + "acc1,acc2,1\n" * 1500, "exists a, exists b: a->b")
    page.fill("#search", "acc")
    assert "Not shown: 400 more edges" in page.inner_text(".unlisted")


def test_the_curve_has_no_window_that_a_query_would_refuse():
    network = folty.read([("a", "b", 0), ("c", "d", 40)])
    answer = network.query("exists a, exists b: a->b then not b->a within 16")._answer
    assert [point.seconds for point in try_others(answer, False).sweeps["window"]] == [2, 4, 8, 16, 32]
