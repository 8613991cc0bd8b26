"""Every example in the README, the docs and the docstrings runs, and prints what it shows."""

import doctest
import importlib
import io
import re
import shlex
import sqlite3
import subprocess
from contextlib import closing, redirect_stderr, redirect_stdout
from pathlib import Path
from types import SimpleNamespace

import polars as pl
import pytest

import folty
from folty._cli.main import run

ROOT = Path(__file__).parent.parent
PAGES = [*ROOT.glob("*.md"), *sorted(ROOT.glob("docs/*.md"))]
# A command goes on after a backslash, and inside double quotes.
COMMAND = re.compile(r'^\$ ((?:[^"\\\n]|\\[\s\S]|"(?:[^"\\]|\\[\s\S])*")*)\n((?:(?!\$ ).*\n)*)', re.MULTILINE)


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def on_screen(command):
    if not command.startswith("folty "):
        return subprocess.run(command, shell=True, check=True, capture_output=True, text=True).stdout
    screen = io.StringIO()
    terminal = SimpleNamespace(write=screen.write, flush=screen.flush, isatty=lambda: True)
    with redirect_stdout(terminal), redirect_stderr(screen):
        run(shlex.split(command.replace("\\\n", ""))[1:])
    return re.sub(r"note: compiling kernels.*\n", "", screen.getvalue())


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "console")], ids=lambda p: p.name)
def test_commands(page):
    for book in blocks(page, "toml"):
        if named := re.match(r"# (\S+\.toml)\n", book):
            Path(named[1]).write_text(book)
    query = ""
    for command, shown in COMMAND.findall("".join(blocks(page, "console"))):
        if command.startswith("QUERY="):
            query = command.removeprefix("QUERY=")
        printed = on_screen(command.replace('"$QUERY"', query))
        assert doctest.OutputChecker().check_output(shown, printed, doctest.ELLIPSIS), f"{command}\n{printed}"


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "pycon")], ids=lambda p: p.name)
def test_python(page):
    examples = doctest.DocTestParser().get_doctest("".join(blocks(page, "pycon")), {}, page.name, None, 0)
    assert doctest.DocTestRunner().run(examples).failed == 0


@pytest.mark.parametrize(
    "module",
    [
        "folty",
        "folty._api.read",
        "folty._api.network",
        "folty._api.result",
        "folty._api.explain",
        "folty._api.plots",
        "folty._monitor.monitor",
    ],
)
def test_docstrings(module):
    failed, attempted = doctest.testmod(importlib.import_module(module))
    assert failed == 0 < attempted


def test_queries_and_their_sql_agree():
    text = (ROOT / "docs/language.md").read_text()
    on_screen(next(command for command, _ in COMMAND.findall(text) if command.endswith("> pay.csv")))
    pairs = re.findall(r"```text\n(.*)\n```\n```sql\n([^`]*)```", text)
    assert len(pairs) == 3
    with closing(sqlite3.connect(":memory:")) as database:
        database.execute('create table pay("from", "to", time, amount)')
        database.executemany("insert into pay values (?, ?, ?, ?)", pl.read_csv("pay.csv").rows())
        for query, sql in pairs:
            expected = sorted(database.execute(sql))
            rows = folty.read("pay.csv").query(query).to_polars().rows()
            assert sorted(row[: len(expected[0])] for row in rows) == expected


def test_links_lead_somewhere():
    for page in PAGES:
        for path, heading in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", page.read_text()):
            target = page.parent / path if path else page
            assert target.exists(), page
            if heading:
                assert f"# {heading.replace('-', ' ')}\n" in target.read_text().lower().replace("`", ""), page
