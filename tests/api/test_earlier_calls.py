"""Programs written against commit c77d5e3 get what they got then."""

import json
from pathlib import Path

import pytest

import folty
from tests.api import earlier_calls

THEN = json.loads(Path(__file__).with_name("earlier_results.json").read_text("utf-8"))


@pytest.fixture(scope="module")
def payments():
    return folty.read("demo:payments")


@pytest.mark.parametrize("line", earlier_calls.COMMANDS)
def test_command(line):
    assert earlier_calls.command_result(line) == THEN[line]


@pytest.mark.parametrize("line", earlier_calls.PYTHON)
def test_python(line, payments):
    assert earlier_calls.python_result(line, payments) == THEN[line]
