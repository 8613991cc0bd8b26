import pytest

from tests.monitor.books import BOOK


@pytest.fixture
def state(tmp_path):
    return tmp_path / "state"


@pytest.fixture
def day(cli, save, state):
    """Run a book on a file with this text."""

    def run(rows, *flags, book=BOOK):
        return cli("run", save(book, "book.toml"), save(rows, "day.csv"), "--state", state, *flags)

    return run
