"""The files that a path, a folder or a glob stands for, by the rules of the tools that write folders."""

from __future__ import annotations

import fnmatch
import glob
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import takewhile
from typing import TYPE_CHECKING, Any, NamedTuple
from urllib.parse import unquote

from folty import _demo
from folty._ingest.containers import spark
from folty._model.errors import InputError, UsageError

if TYPE_CHECKING:
    from folty._ingest.containers.delta import Part

_NO_DATA = re.compile(
    r"\..*|_[^=]*|(readme|licen[cs]e|copying)(\..*)?|meta\.(?![ct]sv|txt|parquet).*|.*\.(md|pdf|crc)",
    re.IGNORECASE,
)
_HIDDEN = re.compile(r"\.(?!\.?$).*|_[^=]*")
# What jobs leave beside their output, and a shell's `*` would pass on.
_LEFT_BY_JOBS = re.compile(
    r"_(SUCCESS|temporary|delta_log|change_data|(common_|spark_)?metadata|(committed|started)_\w+)"
)
_KEY_AND_VALUE = re.compile(r"(\w[^=]*)=(.*)")
_NULL = "__HIVE_DEFAULT_PARTITION__"

# Delta spreads a table's files over folders with short random names, if it is told to.
_RANDOM_PREFIX = re.compile(r"[0-9A-Za-z]{2}")

Constants = tuple[tuple[str, str | None], ...]


class File(NamedTuple):
    path: str
    constants: Constants = ()  # columns that the names of its folders give
    named: bool = True  # by the user, rather than found
    part: Part | None = None  # of a Delta table


def is_data(parts: Sequence[str]) -> bool:
    """Of a path within a folder or an archive."""
    return not _NO_DATA.fullmatch(parts[-1]) and not any(map(_HIDDEN.fullmatch, parts[:-1]))


def find_files(*patterns: str | os.PathLike[str]) -> list[File]:
    """A name that exists is never a glob."""
    names = [os.path.expanduser(os.fspath(pattern)) for pattern in patterns]
    if len(names) > 1:
        names = [n for n in names if not _LEFT_BY_JOBS.fullmatch(os.path.basename(n.rstrip("/")))] or names
    files: list[File] = []
    finder = _Finder()
    for name in names:
        if "\0" in name:
            raise InputError(f"no such file: {name!r}")
        if name == "-" or os.path.lexists(name) or name.startswith(_demo.PREFIX):
            found = finder.at(name, named=True, alone=len(names) == 1)
            if not found and len(names) == 1:
                raise InputError(f"the folder {name} holds no data files")
        elif not (found := finder.matching(name)):
            raise InputError(
                f"no file matches {name}" if re.search(r"[*?]", name) else f"no such file: {name}"
            )
        files += found
    if not files:
        raise InputError(f"{', '.join(names[:3])} hold no data files")
    return files


def patterns_in(data: Any) -> list[str]:
    """The names that `find_files` gets for this data, wherever the working folder moves."""
    names = data if isinstance(data, list | tuple) else [data]
    named = takewhile(lambda name: isinstance(name, str | os.PathLike), names)
    return [os.path.abspath(os.path.expanduser(name)) for name in named]


def refuse_outputs_among(patterns: Sequence[str], outputs: Iterable[str | os.PathLike[str] | None]) -> None:
    for output in (os.path.expanduser(one) for one in outputs if one and one != "-"):
        for pattern in (one for one in patterns if _would_find(one, output)):
            raise UsageError(
                f"{output} would be read as data by the next run on {pattern}: write it somewhere else, or "
                "begin its name with _"
            )


def _would_find(pattern: str, path: str) -> bool:
    """Whether this folder or glob would stand for a file at this path too, once it is written."""
    wanted = pattern.split(os.sep)
    plain = (
        len(wanted)
        if os.path.lexists(pattern)
        else next((at for at, name in enumerate(wanted) if glob.has_magic(name)), len(wanted))
    )
    root = os.sep.join(wanted[:plain]) + os.sep
    # Links may lead to the output, or lead from the folder to where it lies.
    ways = {(os.path.abspath(path), root), (os.path.realpath(path), os.path.join(os.path.realpath(root), ""))}
    return any(
        _leads_to(wanted[plain:], way[len(top) :].split(os.sep)) for way, top in ways if way.startswith(top)
    )


def _leads_to(pattern: list[str], names: list[str]) -> bool:
    if not pattern or not names:
        return is_data(names) if names else not pattern
    if pattern[0] == "**":
        return any(
            _leads_to(pattern[1:], names[at:]) for at in range(len(names)) if is_data([*names[:at], "a"])
        )
    is_seen = pattern[0].startswith(("_", ".")) or is_data([names[0], *["a"] * (len(names) > 1)])
    return is_seen and fnmatch.fnmatch(names[0], pattern[0]) and _leads_to(pattern[1:], names[1:])


class _Finder:
    def __init__(self) -> None:
        self._logs: dict[str, dict[str, File] | None] = {}

    def matching(self, pattern: str) -> list[File]:
        spelled_out = set(pattern.split(os.sep))
        by_name = os.path.basename(pattern).startswith(("_", "."))  # as in `_part*`
        files: dict[str, File] = {}
        for match in sorted(glob.glob(pattern, recursive=True)):
            *folders, last = match.rstrip(os.sep).split(os.sep)
            if is_data([*(part for part in folders if part not in spelled_out), "a" if by_name else last]):
                files |= {os.path.normpath(file.path): file for file in self.at(match, False, False)}
        return list(files.values())

    def at(self, path: str, named: bool, alone: bool) -> list[File]:
        """Unless the path stands alone, the folders above it count too."""
        is_folder = os.path.isdir(path)
        if alone and not is_folder:
            return [File(path)]
        folder = os.path.abspath(path if is_folder else os.path.dirname(path))
        constants, logged = _constants_of(folder), self._logged(folder)
        if logged is None or (is_folder and _has_log(path)):
            return (
                list(_walk(path, () if alone else constants, frozenset()))
                if is_folder
                else [File(path, constants, named)]
            )
        if is_folder:
            return _spelled_from(path, [f for f in logged.values() if f.path.startswith(folder + os.sep)], ())
        file = logged.get(os.path.abspath(path))
        return [file._replace(path=path, named=named)] if file else []

    def _logged(self, folder: str) -> dict[str, File] | None:
        """The files of the table with a log that this folder is, or is part of."""
        if folder not in self._logs:
            above, name = os.path.split(folder)
            if _has_log(folder):
                self._logs[folder] = {file.path: file for file in _logged_files(folder)}
            else:
                self._logs[folder] = (
                    self._logged(above) if _constant(name) or _RANDOM_PREFIX.fullmatch(name) else None
                )
        return self._logs[folder]


def _has_log(folder: str) -> bool:
    return any(os.path.isdir(os.path.join(folder, log)) for log in ("_delta_log", spark.LOG))


def _logged_files(folder: str) -> list[File]:
    if not os.path.isdir(os.path.join(folder, "_delta_log")):
        paths = spark.committed_files(folder)
        return [File(p, _constants_of(os.path.dirname(os.path.relpath(p, folder))), False) for p in paths]
    from folty._ingest.containers.delta import live_files

    return [File(path, (), False, part) for path, part in live_files(folder).items()]


def _spelled_from(folder: str, files: list[File], constants: Constants) -> list[File]:
    """With paths that begin as the user's did."""
    return [
        file._replace(
            path=os.path.join(folder, os.path.relpath(file.path, folder)),
            constants=constants + file.constants,
        )
        for file in files
    ]


def _constants_of(folder: str) -> Constants:
    """The `key=value` folders that end this path."""
    above, name = os.path.split(folder)
    return _constants_of(above) + constant if (constant := _constant(name)) else ()


def _constant(folder_name: str) -> Constants:
    match = _KEY_AND_VALUE.fullmatch(folder_name)
    return ((unquote(match[1]), None if match[2] == _NULL else unquote(match[2])),) if match else ()


def _walk(folder: str, constants: Constants, above: frozenset[str]) -> Iterator[File]:
    try:
        with os.scandir(folder) as listing:
            entries = sorted(listing, key=lambda entry: entry.name + os.sep * entry.is_dir())
    except OSError as error:
        raise InputError(f"cannot read {folder}: {error.strerror}") from None
    names = {entry.name for entry in entries}
    if _has_log(folder):
        yield from _spelled_from(folder, _logged_files(folder), constants)
        return
    if ".hoodie" in names or (
        "metadata" in names and glob.glob(f"{glob.escape(folder)}/metadata/*.metadata.json")
    ):
        raise InputError(
            f"{folder} is an Iceberg or Hudi table, whose files hold deleted rows too: export it to Parquet"
        )
    above |= {os.path.realpath(folder)}  # a link may lead back up
    for entry in entries:
        if entry.is_dir():
            if not _HIDDEN.fullmatch(entry.name) and os.path.realpath(entry.path) not in above:
                yield from _walk(entry.path, constants + _constant(entry.name), above)
        elif not _NO_DATA.fullmatch(entry.name) and (entry.is_file() or entry.is_symlink()):
            yield File(entry.path, constants, False)
