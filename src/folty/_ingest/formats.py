"""From whatever the user passed to tables, by what the bytes are."""

import os
import re
from collections.abc import Callable
from functools import cache
from itertools import groupby
from typing import Any, NamedTuple

from folty._ingest.containers.folders import File, find_files
from folty._ingest.containers.sources import SMALL_FILE_BYTES, Source, file_head, not_one_table, open_members
from folty._ingest.meaning.edge_lists import edge_lists_among, with_header_file
from folty._ingest.table import Table
from folty._ingest.tables.constants import with_constants
from folty._ingest.text import dialect
from folty._ingest.text.decoding import encoding_of
from folty._ingest.text.delimited import TextTable
from folty._ingest.text.many import ManyFiles
from folty._model.errors import UsageError
from folty._model.options import ReadOptions

_COLUMNAR = {b"PAR1": "Parquet", b"ARROW1": "Arrow", b"\xff\xff\xff\xff": "Arrow stream", b"FEA1": "Feather"}
_SPREADSHEET = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_JSON = re.compile(r'\ufeff?\s*(?:(\[)\s*(?:\{\s*["}]|\]\s*$)|\{\s*"[^\n]*?"\s*:)')


def _files_in(data: Any) -> list[File] | None:
    patterns = [data] if isinstance(data, str | os.PathLike) else data
    if not (isinstance(patterns, list | tuple) and patterns and isinstance(patterns[0], str | os.PathLike)):
        return None
    if not all(isinstance(pattern, str | os.PathLike) for pattern in patterns):
        raise UsageError("pass either paths or rows, not both")
    return find_files(*patterns)


def paths_in(data: Any) -> list[str] | None:
    """The files that the data names, or None if it is a table in memory."""
    files = _files_in(data)
    return None if files is None else [file.path for file in files]


class Opened(NamedTuple):
    """Tables that are open already, and any data to read after them."""

    tables: list[Table]
    more: Any = None


class Origin:
    """What the user passed. It can be opened again with other options, even a pipe or a generator."""

    def __init__(self, data: Any) -> None:
        self._opened, data = data if isinstance(data, Opened) else ([], data)
        self._files, self._members = (
            [] if self._opened and data is None else _files_in(data),
            cache(open_members),
        )
        if self._files is None:
            from folty._ingest.tables.in_memory import table_in_memory

            self._table = table_in_memory(data)
            if hasattr(data, "is_multigraph") and not data.is_directed():
                self._table.marks = frozenset({"sym"})

    def tables(self, options: ReadOptions, least_width: int, of_edges: bool = True) -> list[Table]:
        if self._files is None:
            return [*self._opened, self._table]
        opener = _Opener(options, least_width, self._members)
        return self._opened + _open_files(self._files, opener, options, of_edges)


def _open_files(files: list[File], opener: "_Opener", options: ReadOptions, of_edges: bool) -> list[Table]:
    opened = [
        (table, *about)
        for about, alike in groupby(files, lambda file: (file.constants, file.named))
        for table in opener.tables(list(alike))
    ]
    if opener.empty and not opened:
        raise opener.empty
    tables = with_header_file([table for table, _, _ in opened])
    wanted = edge_lists_among(tables, [named for _, _, named in opened], options) if of_edges else tables
    kept = set(map(id, wanted))
    return [with_constants(t, c) for t, (_, c, _) in zip(tables, opened, strict=True) if id(t) in kept]


class _Opener:
    def __init__(
        self, options: ReadOptions, least_width: int, members: Callable[[str], list[Source]]
    ) -> None:
        self._options, self._least_width, self._members = options, least_width, members
        self._like: TextTable | None = None  # the last text that was sniffed
        self.empty: dialect.NoRows | None = None
        self._seen: set[object] = set()

    def tables(self, files: list[File]) -> list[Table]:
        tables: list[Table] = []
        run: list[tuple[str, str, tuple[int, int]]] = []

        here = cache(os.getcwd)

        def end_run() -> None:
            if run and self._like:
                first = self._like.for_source(Source(run[0][1], run[0][0], run[0][2]))
                tables.append(ManyFiles(first, *map(list, zip(*run, strict=True))))
                run.clear()

        for file in files:
            path = file.path
            absolute = path if path.startswith(os.sep) else os.path.join(here(), path)
            found = file_head(path)
            # A file that is named twice, by any path, is read once.
            if (identity := found[2] if found else path) in self._seen:
                continue
            self._seen.add(identity)
            if self._like and found:
                head, stamp, _ = found
                if stamp[0] <= SMALL_FILE_BYTES and self._like.is_like(head):
                    run.append((absolute, path, stamp))
                    continue
            end_run()
            try:
                tables.append(self._table(file))
                tables[-1].files, tables[-1].paths = [path], [absolute]
            except dialect.NoRows as error:
                self.empty = self.empty or error
        end_run()
        return tables

    def _table(self, file: File) -> Table:
        path, members = file.path, self._members(file.path)
        if file.part:
            from folty._ingest.tables.columnar import columnar_file

            return columnar_file(members[0], "Parquet", file.part)
        if len(members) == 1:
            return self._open(members[0])
        tables: list[Table] = []
        for member in members:
            self._like = None
            try:
                tables.append(self._open(member))
            except (dialect.NoRows, dialect.NoTable):
                continue
        tables = edge_lists_among(tables, [False] * len(tables), self._options)
        if len(tables) != 1:
            raise not_one_table(path, [member.name.removeprefix(f"{path}/") for member in members])
        return tables[0]

    def _open(self, source: Source) -> Table:
        head = source.head(4096)
        if kind := _columnar_kind(head):
            from folty._ingest.tables.columnar import columnar_file

            return columnar_file(source, kind)
        if head.startswith(_SPREADSHEET):
            from folty._ingest.tables.sheets import spreadsheet

            return spreadsheet(source, self._options, self._least_width)
        if json := _as_json(head, self._options.encoding):
            from folty._ingest.tables.documents import json_file

            return json_file(source, bool(json[1]), self._options)
        if self._like and self._like.is_like(head):
            return self._like.for_source(source)
        self._like = TextTable(source, self._options, self._least_width)
        return self._like


def _columnar_kind(head: bytes) -> str | None:
    return next((kind for magic, kind in _COLUMNAR.items() if head.startswith(magic) and b"\0" in head), None)


def _as_json(head: bytes, encoding: str | None) -> re.Match[str] | None:
    return _JSON.match(head.decode(encoding_of(head, encoding), "replace"))


def is_text(source: Source, encoding: str | None) -> bool:
    head = source.head(4096)
    return not (_columnar_kind(head) or head.startswith(_SPREADSHEET) or _as_json(head, encoding))
