"""The report, in a real browser."""

import shlex
import shutil

import pytest

QUERY = "exists u, exists v, atleast 1 w in Out(u): scatter-gather within 1h"
HOSTILE = ["<img src=x onerror=alert(1)>", "</script><h1>", "$x$"]
OFFLINE = "gpu quic background-networking component-update sync"


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not program:
        pytest.skip("Chromium is not installed")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        flags = ["--no-first-run", *(f"--disable-{part}" for part in OFFLINE.split())]
        yield playwright.chromium.launch(executable_path=program, args=flags)


@pytest.fixture
def report(cli, save, tmp_path):
    """Three sources with 10, 9 and 2 middles, and a fourth that the limit leaves out."""
    rows = ["from,to,time,memo"]
    for number, (source, middles) in enumerate(zip([*HOSTILE, "last"], (10, 9, 2, 1), strict=True)):
        for i in range(middles):
            rows += [f"{source},m{number}-{i},{i},<i>out", f"m{number}-{i},sink{number},{100 + i},on"]
    path = tmp_path / "report.html"
    assert cli("report", save("\n".join(rows)), QUERY, "-o", path, "--limit", 3).status == 0
    return path


@pytest.fixture
def page(browser, report):
    page, troubles = browser.new_page(), []
    page.on("console", lambda message: troubles.append(message.text))
    for event in ("pageerror", "dialog"):
        page.on(event, lambda what: troubles.append(what))
    page.on("request", lambda r: r.url.startswith(("data:", report.as_uri())) or troubles.append(r.url))
    page.goto(report.as_uri())
    yield page
    page.close()
    assert troubles == []


def column(page, number, table="solutions"):
    return page.locator(f"#{table} tbody td:nth-child({number})").all_text_contents()


def test_ids_show_as_text(page):
    assert column(page, 2) == HOSTILE
    assert page.locator("h1").all_text_contents() == ["4 solutions"]
    assert page.locator("table img, table i").count() == 0
    assert "1 more" in page.text_content("#extent")
    assert page.evaluate("[...document.images].map((image) => image.naturalWidth > 0)") == [True, True]


def test_sorting_is_by_value(page):
    for expected in (["2", "9", "10"], ["10", "9", "2"]):
        page.get_by_role("button", name="hits").click()
        assert column(page, 4) == expected


def test_filtering_and_choosing(page):
    assert len(column(page, 1, "rows")) == 20
    page.fill("#filter", "$X")
    assert column(page, 2) == ["$x$"]
    page.click("#solutions tbody tr")
    assert column(page, 3, "rows") == ["$x$", "$x$", "m2-0", "m2-1"]
    assert "$x$" in page.text_content("#diagram")
    assert "m2-1" in page.text_content("#timeline")


def test_a_phone_needs_no_sideways_scrolling(page):
    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_its_command_makes_the_same_report(page, report, cli):
    before = report.read_bytes()
    report.unlink()
    cli(*shlex.split(page.text_content("#command"))[1:])
    assert report.read_bytes() == before
