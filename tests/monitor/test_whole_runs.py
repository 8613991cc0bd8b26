"""A run is all or nothing."""

import errno
import os
import shutil
import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

import folty
from folty._monitor import state as states
from tests.monitor.books import BOOK, HEADER, MONDAY, TUESDAY, changes, contents, shown

CHANGES = [(1, "changed"), (2, "merged"), (3, "new")]
# With so small a cache, SQLite writes to its file in mid-transaction, as in a large run.
KILLED = """
import os, sys
from folty._cli.main import run
from folty._monitor.state import State
def killed(state):
    state.sql("pragma cache_size = 1")
    state.settle(more="x" * 10**6)
    os.kill(os.getpid(), 9)
State._commit = killed
run(sys.argv[1:])
"""


@pytest.mark.parametrize("is_first", [True, False])
def test_a_run_that_is_cut_off_at_any_step_is_whole_or_nothing(cli, day, state, save, monkeypatch, is_first):
    """A copy of the folder is what a kill at that moment would leave."""
    rows, copies = MONDAY if is_first else TUESDAY, []
    is_first or day(MONDAY)
    before = shown(cli, state)

    def copying(step):
        def then_copy(self, *arguments, **keywords):
            found = step(self, *arguments, **keywords)
            copies.append((step.__name__, shutil.copytree(state, state.with_name(f"copy-{len(copies)}"))))
            return found

        return then_copy

    with monkeypatch.context() as patched:
        for name in ("_lock", "put", "write", "drop", "_commit", "_tidy"):
            patched.setattr(states.State, name, copying(getattr(states.State, name)))
        printed = day(rows)
    after, commit = shown(cli, state), [name for name, _ in copies].index("_commit")
    assert [shown(cli, copy) for _, copy in copies] == [before] * commit + [after] * (len(copies) - commit)
    for at in (0, commit // 2, commit - 1, commit):
        again = cli("run", save(BOOK, "book.toml"), save(rows), "--state", copies[at][1])
        assert changes(again) == changes(printed) * (at < commit)
        assert shown(cli, copies[at][1])[1] == after[1]
        assert len(contents(copies[at][1])) == len(contents(state))


def test_a_killed_process_leaves_the_state_as_it_was(cli, day, state, save):
    day(MONDAY)
    before, call = shown(cli, state), ["run", save(BOOK, "book.toml"), save(TUESDAY), "--state", state]
    assert subprocess.run([sys.executable, "-c", KILLED, *call], capture_output=True).returncode == -9
    assert (state / "state.sqlite-journal").exists()
    assert shown(cli, state) == before
    assert changes(day(TUESDAY)) == CHANGES


def test_runs_at_once_take_turns(state, save):
    book, file = save(BOOK, "book.toml"), save(MONDAY)
    with ThreadPoolExecutor(3) as pool:
        found = list(pool.map(lambda _: len(folty.Monitor(book, state, quiet=True).add(file)), range(3)))
    assert sorted(found) == [0, 0, 2]
    assert len(folty.Monitor(book, state).alerts(run=3)) == 0


@pytest.mark.parametrize("full", ["parquet", "database", "output"])
def test_a_full_disk_changes_nothing(day, state, monkeypatch, full):
    def fail(*_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    def limited(self, lock=states.State._lock):
        self.sql("pragma max_page_count = 1")
        return lock(self)

    day(MONDAY)
    before = contents(state)
    with monkeypatch.context() as patched:
        if full != "output":
            patched.setattr(*((os, "fsync", fail) if full == "parquet" else (states.State, "_lock", limited)))
        flags = ["--evidence", "/dev/full"] * (full == "output")
        ran = day(TUESDAY, *flags, book=BOOK + "# so long that it needs more pages" * 500)
    assert ran.status == 1
    assert "No space left" in ran.err or "disk is full" in ran.err
    assert contents(state) == before
    assert changes(day(TUESDAY)) == CHANGES


@pytest.mark.parametrize(
    ("rows", "book", "message"),
    [
        (TUESDAY + "6,a,b,soon,1\n", BOOK, "day.csv, line 5: cannot read the time"),
        (TUESDAY + "2,ann,cy,2025-03-19T10:00,700\n", BOOK, "day.csv, line 5: an earlier row has its id too"),
        (TUESDAY + ",a,b,2025-03-19T10:00,1\n", BOOK, "day.csv, line 5: txn, which --id names, is empty"),
        (TUESDAY + "6,a,b,2025-03-19T10:00,many\n", BOOK, "day.csv, line 5 changes how 'amount' is read"),
        ("txn,from,to,time\n6,a,b,2025-03-19T10:00\n", BOOK, "day.csv has no column 'amount'"),
        (HEADER + "6,a,b,1742378400,1\n", BOOK, "day.csv, line 2"),
        (TUESDAY, BOOK.replace("pay.amount", "pay.amout"), "rule 'fan': pay has no column 'amout'"),
        (
            TUESDAY,
            BOOK.replace('"txn"', '"txn"\nsource = "to"\ntarget = "from"'),
            "read with source = 'from'",
        ),
        (TUESDAY, BOOK.replace('"txn"', '"amount"'), "read with id = ['txn']"),
        (TUESDAY, BOOK.replace('"txn"', '"txn"\ntimezone = "Asia/Tokyo"'), "would now have other times"),
    ],
)
def test_a_bad_file_or_book_changes_nothing(day, state, rows, book, message):
    day(MONDAY)
    before, ran = contents(state), day(rows, book=book)
    assert ran.status
    assert message in ran.err
    assert contents(state) == before


def test_a_dry_run_prints_the_changes_and_keeps_nothing(day, state):
    assert changes(day(MONDAY, "--dry-run")) == [(1, "new"), (2, "new")]
    assert not state.exists()
    day(MONDAY)
    before = contents(state)
    assert changes(day(TUESDAY, "--dry-run")) == CHANGES
    assert contents(state) == before


def test_only_the_owner_can_read_a_state_and_no_output_lands_on_it(cli, day, state, tmp_path):
    day(MONDAY)
    assert not any(path.stat().st_mode & 0o077 for path in (state, *state.iterdir()))
    assert "is an input" in cli("alerts", state, "-o", state / "state.sqlite", "--format", "csv").err
    assert "holds other files" in cli("run", "demo:rules", "demo:bank", "--state", tmp_path).err
    assert "would be read as data" in cli("run", "demo:rules", tmp_path, "--state", tmp_path / "inside").err


def test_a_state_from_a_newer_folty_is_refused(cli, day, state):
    day(MONDAY)
    with closing(sqlite3.connect(state / "state.sqlite")) as database:
        database.execute(f"pragma user_version = {states.FORMAT + 1}")
    before = contents(state)
    for ran in (day(TUESDAY), cli("alerts", state), cli("close", state, 1)):
        assert (ran.status, "from a newer folty" in ran.err) == (1, True)
    assert contents(state) == before
