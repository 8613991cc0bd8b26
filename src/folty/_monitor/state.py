"""The state's folder, as docs/state.md describes it. What is written here must open in every later release.

Parquet files are written first, under new names, and count only once a transaction lists them.
"""

import io
import json
import os
import re
import secrets
import sqlite3
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import polars as pl

from folty._model.errors import FoltyError, InputError
from folty._model.options import FilePath
from folty._runtime.cleanup import finally_run
from folty._runtime.context import note

FORMAT = 1
_APPLICATION = int.from_bytes(b"Flty")
_DATABASE = "state.sqlite"
_PARQUET = re.compile(r"(rows|replaced|evidence|held|units)-[0-9a-f]{16}\.parquet")
_GROUP_ROWS = 2**13

# The columns that a Parquet file has beside the input's.
TARGETS = "\t"  # follows the id of a subject on the targets' side, where there are two sides
PREFIX = "folty:"
ROW, SECONDS, KEY = (PREFIX + name for name in ("row", "seconds", "key"))
ALERT, EDGE, SOURCE, TARGET, TIME = (PREFIX + name for name in ("alert", "edge", "source", "target", "time"))

_ALERT = """"case" integer, rule text, change text, vertices text, subjects text, first text, last text,
    edges integer, score numeric, "values" text, first_seconds real, last_seconds real,
    run integer references runs, evidence text references files"""
_TABLES = f"""
create table settings (name text primary key, value text);
create table runs (run integer primary key, time text, folty text, book text, rules text, files text,
    new_rows integer, corrected_rows integer);
create table files (name text primary key, kind text, rule text, first_seconds real, last_seconds real,
    first_row integer, last_row integer, least_id text, greatest_id text);
create table alerts (alert integer primary key, {_ALERT}, closed integer);
create table changes (alert integer, {_ALERT}, primary key (run, alert));
create table notes (alert integer, time text, run integer references runs, note text);
create index alerts_by_time on alerts (last_seconds);
create index alerts_by_case on alerts ("case");
create index alerts_by_subjects on alerts (subjects collate nocase);
pragma application_id = {_APPLICATION};
pragma user_version = {FORMAT}"""

Record = dict[str, Any]


def now() -> str:
    return datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


def among(values: Iterable[Any]) -> str:
    """The value for `in (select value from json_each(?))`."""
    return json.dumps(list(values))


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """For a state that is not kept."""
    folder = tempfile.TemporaryDirectory(prefix="folty-", ignore_cleanup_errors=True)
    with finally_run(folder.cleanup):
        yield Path(folder.name)


def exists(folder: FilePath) -> bool:
    return Path(folder).expanduser().joinpath(_DATABASE).exists()


def files_in(folder: FilePath) -> list[Path]:
    """The database comes first, even if it is not there yet."""
    return [Path(folder).expanduser() / _DATABASE, *Path(folder).expanduser().glob("*-*.parquet")]


class State:
    """One transaction on it."""

    def __init__(self, folder: Path, database: sqlite3.Connection) -> None:
        self.folder, self._database = folder, database
        database.row_factory = lambda cursor, row: {
            column[0]: cell for column, cell in zip(cursor.description, row, strict=True)
        }

    def sql(self, text: str, *values: Any) -> list[Record]:
        return self._database.execute(text, values).fetchall()

    def value(self, text: str, *values: Any) -> Any:
        return next((cell for row in self.sql(text, *values) for cell in row.values()), None)

    def put(self, table: str, records: Iterable[Mapping[str, Any]]) -> None:
        """A column that a record lacks is null."""
        names = [column["name"] for column in self.sql(f"pragma table_info({table})")]
        statement = f"insert or replace into {table} values ({', '.join('?' * len(names))})"
        self._database.executemany(statement, (list(map(record.get, names)) for record in records))

    @property
    def last_run(self) -> int:
        """0 before the first."""
        return int(self.value("select max(run) from runs") or 0)

    def setting(self, name: str, otherwise: Any = None) -> Any:
        value = self.value("select value from settings where name = ?", name)
        return otherwise if value is None else json.loads(value)

    def settle(self, **settings: Any) -> None:
        self.put("settings", ({"name": k, "value": json.dumps(value)} for k, value in settings.items()))

    def files(self, kind: str) -> list[Record]:
        return self.sql("select * from files where kind = ? order by first_row, rowid", kind)

    def scan(self, name: str) -> pl.LazyFrame:
        if not _PARQUET.fullmatch(name) or not (self.folder / name).is_file():
            raise _damaged(self.folder, f"{name} is missing")
        return pl.scan_parquet(self.folder / name, glob=False, hive_partitioning=False)

    def write(self, kind: str, frame: pl.DataFrame, **about: Any) -> str:
        name, data = f"{kind}-{secrets.token_hex(8)}.parquet", io.BytesIO()
        frame.write_parquet(data, row_group_size=_GROUP_ROWS)
        with open(self.folder / name, "xb", opener=lambda path, flags: os.open(path, flags, 0o600)) as file:
            file.write(data.getbuffer())
            file.flush()
            os.fsync(file.fileno())
        self.put("files", [{"name": name, "kind": kind, **about}])
        return name

    def drop(self, files: Iterable[Record]) -> None:
        self.sql(
            "delete from files where name in (select value from json_each(?))",
            among(f["name"] for f in files),
        )

    def _is_new(self) -> bool:
        version, application = self.value("pragma user_version"), self.value("pragma application_id")
        if not version and not self.value("select count(*) from sqlite_master"):
            return True
        if application != _APPLICATION:
            raise _damaged(self.folder, f"{_DATABASE} is another program's")
        if version > FORMAT:
            raise InputError(
                f"the state in {self.folder} has format {version}, from a newer folty. This one reads up to "
                f"format {FORMAT}: upgrade it"
            )
        return False

    def _lock(self) -> bool:
        """Whether no other run is under way."""
        self.sql("pragma busy_timeout = 100")
        try:
            self.sql("begin immediate")
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                raise
            return False
        self.sql(f"pragma busy_timeout = {2**30}")
        return True

    def _commit(self) -> None:
        if hasattr(os, "O_DIRECTORY"):  # the new files' names must outlast a power cut too
            os.fsync(folder := os.open(self.folder, os.O_RDONLY))
            os.close(folder)
        self.sql("commit")

    def _tidy(self) -> None:
        """Remove the files that nothing lists. If another run has begun, it will."""
        with suppress(sqlite3.Error, OSError, FoltyError):
            self._database.rollback()
            if self._lock():
                listed = [] if self._is_new() else self.sql("select name from files")
                for name in set(os.listdir(self.folder)) - {file["name"] for file in listed}:
                    if _PARQUET.fullmatch(name):
                        (self.folder / name).unlink()
                self._database.rollback()


def _damaged(folder: Path, reason: object) -> InputError:
    return InputError(f"the state in {folder} is damaged ({reason}): restore the whole folder from a copy")


def _no_run(folder: Path) -> InputError:
    return InputError(f"{folder} holds no state yet: make one with folty run BOOK FILE... --state DIR")


@contextmanager
def _connected(folder: Path) -> Iterator[State]:
    try:
        with closing(sqlite3.connect(folder / _DATABASE, isolation_level=None, timeout=2**20)) as database:
            yield State(folder, database)
    except BrokenPipeError:
        raise
    except (OSError, sqlite3.OperationalError) as error:
        reason = getattr(error, "strerror", None) or error
        raise FoltyError(f"cannot use the state in {folder}: {reason}. It is as it was") from None
    except pl.exceptions.ComputeError as error:
        if "parquet" not in str(error).lower():
            raise
        raise _damaged(folder, str(error).splitlines()[0]) from None
    except sqlite3.DatabaseError as error:
        raise _damaged(folder, error) from None


@contextmanager
def reading(path: FilePath, may_be_empty: bool = False) -> Iterator[State]:
    """As the last whole run left it."""
    if exists(folder := Path(path).expanduser()):
        with _connected(folder) as state:
            state.sql("begin")
            if not state._is_new():
                yield state
                return
    if not may_be_empty:
        raise _no_run(folder)
    with closing(sqlite3.connect(":memory:")) as database:
        database.executescript(_TABLES)
        yield State(folder, database)


def _create(folder: Path) -> None:
    try:
        folder.mkdir(0o700, parents=True, exist_ok=True)
        # The database is the first thing that any run puts there.
        if (names := os.listdir(folder)) and _DATABASE not in names:
            raise InputError(
                f"{folder} holds other files, and no state: give --state a new or an empty folder"
            )
        folder.chmod(0o700)
        (folder / _DATABASE).touch(0o600)
    except OSError as error:
        raise FoltyError(f"cannot make a state in {folder}: {error.strerror}") from None


@contextmanager
def changing(path: FilePath, creates: bool = False, keeps: bool = True) -> Iterator[State]:
    """All that is done inside is kept, or none of it. It waits for any other change to end."""
    if not exists(folder := Path(path).expanduser().absolute()):
        if not creates:
            raise _no_run(folder)
        _create(folder)
    with _connected(folder) as state:
        while not state._lock():
            note(f"waiting for another run on {path} to end")
        try:
            if is_new := state._is_new():
                for statement in _TABLES.split(";"):
                    state.sql(statement)
            if is_new and not creates:
                raise _no_run(folder)
            with suppress(BrokenPipeError):  # a reader that has seen enough is no failure
                yield state
            if keeps:
                state._commit()
        finally:
            state._tidy()
