"""The files that a path, a folder or a glob stands for, by the rules of the tools that write folders."""

from __future__ import annotations

import glob
import os
import re
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple
from urllib.parse import unquote

from folty import _demo
from folty._model.errors import InputError

if TYPE_CHECKING:
    from folty._ingest.containers.delta import Part

_NO_DATA = re.compile(
    r"\..*|_[^=]*|(readme|licen[cs]e|copying)(\..*)?|meta\.(?![ct]sv|txt|parquet).*|.*\.(md|pdf|crc)",
    re.IGNORECASE,
)
_HIDDEN = re.compile(r"\.(?!\.?$).*|_[^=]*")
# What jobs leave beside their output, and a shell's `*` would pass on.
_LEFT_BY_JOBS = re.compile(
    r"_(SUCCESS|temporary|delta_log|(common_|spark_)?metadata|(committed|started)_\w+)"
)
_KEY_AND_VALUE = re.compile(r"(\w[^=]*)=(.*)")
_NULL = "__HIVE_DEFAULT_PARTITION__"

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


class _Finder:
    def __init__(self) -> None:
        self._above: dict[str, tuple[Constants, dict[str, Part] | None]] = {}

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
        constants, live = self._context(path if is_folder else os.path.dirname(path))
        if live is None or (is_folder and _is_delta(path)):
            return (
                list(_walk(path, () if alone else constants, frozenset()))
                if is_folder
                else [File(path, constants, named)]
            )
        if is_folder:
            inside = os.path.join(os.path.abspath(path), "")
            return _parts(path, (), {file: part for file, part in live.items() if file.startswith(inside)})
        return [File(path, (), named, live[file])] if (file := os.path.abspath(path)) in live else []

    def _context(self, folder: str) -> tuple[Constants, dict[str, Part] | None]:
        """The `key=value` folders that end this path, and the files of a Delta table above them."""
        if folder not in self._above:
            root, constants = os.path.abspath(folder), Constants()
            while constant := _constant(os.path.basename(root)):
                root, constants = os.path.dirname(root), constant + constants
            if root != folder and _is_delta(root):
                self._above[folder] = self._context(root)
            else:
                self._above[folder] = constants, _live_files(root) if _is_delta(root) else None
        return self._above[folder]


def _is_delta(folder: str) -> bool:
    return os.path.isdir(os.path.join(folder, "_delta_log"))


def _live_files(folder: str) -> dict[str, Part]:
    from folty._ingest.containers.delta import live_files

    return live_files(folder)


def _parts(folder: str, constants: Constants, live: dict[str, Part]) -> list[File]:
    return [File(os.path.join(folder, os.path.relpath(p, folder)), constants, False, live[p]) for p in live]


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
    if _is_delta(folder):
        yield from _parts(folder, constants, _live_files(folder))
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
