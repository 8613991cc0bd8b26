import os
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

from folty._cli.main import run

pytest.register_assert_rewrite("tests.checks", "tests.tiles.twins")

# More examples than usual make a deeper search, on fresh random draws.
_USUAL = 60
_examples = int(os.environ.get("FOLTY_EXAMPLES") or _USUAL)
settings.register_profile(
    "folty",
    max_examples=_examples,
    derandomize=_examples <= _USUAL,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("folty")


@pytest.fixture(scope="session")
def data():
    """The folder of real networks, which are not part of the project."""
    if not os.environ.get("FOLTY_DATA"):
        pytest.skip("FOLTY_DATA does not name the folder of real networks")
    return Path(os.environ["FOLTY_DATA"]).resolve()


class Ran(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capsys):
    """Run a command line in this process."""

    def call(*arguments):
        capsys.readouterr()
        status = run(list(map(str, arguments)))
        return Ran(status, *capsys.readouterr())

    return call


@pytest.fixture
def save(tmp_path):
    def write(content, name="edges.csv"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write
