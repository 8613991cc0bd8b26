"""Every example in the README, the docs and the docstrings runs, and prints what it shows."""

import doctest
import importlib
import io
import re
import shlex
import subprocess
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from types import SimpleNamespace

import pytest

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
    for command, shown in COMMAND.findall("".join(blocks(page, "console"))):
        printed = on_screen(command)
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
    ],
)
def test_docstrings(module):
    failed, attempted = doctest.testmod(importlib.import_module(module))
    assert failed == 0 < attempted


def test_links_lead_somewhere():
    for page in PAGES:
        for path, heading in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", page.read_text()):
            target = page.parent / path if path else page
            assert target.exists(), page
            if heading:
                assert f"# {heading.replace('-', ' ')}\n" in target.read_text().lower().replace("`", ""), page
