"""A real browser, in which a page may ask for nothing outside itself."""

import shutil

import pytest

OFFLINE = "gpu quic background-networking component-update sync"


@pytest.fixture(scope="package")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not program:
        pytest.skip("Chromium is not installed")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        flags = ["--no-first-run", *(f"--disable-{part}" for part in OFFLINE.split())]
        yield playwright.chromium.launch(executable_path=program, args=flags)


@pytest.fixture
def visit(browser):
    pages, troubles = [], []

    def opened(path, address="", **options):
        pages.append(page := browser.new_page(**options))
        page.set_default_timeout(10_000)
        page.on("console", lambda message: troubles.append(message.text))
        for event in ("pageerror", "dialog"):
            page.on(event, lambda what: troubles.append(what))
        page.on("request", lambda r: r.url.startswith(("data:", path.as_uri())) or troubles.append(r.url))
        page.goto(path.as_uri() + address)
        return page

    yield opened
    for page in pages:
        page.close()
    assert troubles == []
