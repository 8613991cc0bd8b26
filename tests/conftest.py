import os
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

from folty._cli.main import run

# FOLTY_EXAMPLES=5000 makes a deeper search, on fresh random draws.
_examples = os.environ.get("FOLTY_EXAMPLES")
settings.register_profile(
    "folty",
    max_examples=int(_examples or 150),
    derandomize=not _examples,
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
