"""From whatever the user passed to tables, by what the bytes are."""

import os
import re
from pathlib import Path
from typing import Any

from folty._ingest.containers.sources import Source, find_files, open_source
from folty._ingest.options import ReadOptions
from folty._ingest.table import Table
from folty._ingest.text import dialect, encodings
from folty._ingest.text.delimited import TextTable
from folty._model.errors import UsageError

_COLUMNAR = {b"PAR1": "Parquet", b"ARROW1": "Arrow", b"\xff\xff\xff\xff": "Arrow stream"}
_SPREADSHEET = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_JSON = re.compile(r'\ufeff?\s*(?:(\[)\s*(?:\{\s*["}]|\]\s*$)|\{\s*"[^\n]*?"\s*:)')


def paths_in(data: Any) -> list[str] | None:
    """The files that the data names, or None if it is a table in memory."""
    patterns = [data] if isinstance(data, str | os.PathLike) else data
    if not (isinstance(patterns, list | tuple) and patterns and isinstance(patterns[0], str | os.PathLike)):
        return None
    if not all(isinstance(pattern, str | os.PathLike) for pattern in patterns):
        raise UsageError("pass either paths or rows, not both")
    return [name for pattern in patterns for name in find_files(pattern)]


def open_tables(data: Any, options: ReadOptions, least_width: int) -> list[Table]:
    paths = paths_in(data)
    if paths is None:
        from folty._ingest.tables.in_memory import table_in_memory

        if hasattr(data, "is_multigraph") and not (data.is_directed() or options.undirected):
            raise UsageError("the graph's edges have no direction: pass undirected=True, or a MultiDiGraph")
        return [table_in_memory(data)]
    tables, empty = [], None
    for path in paths:
        try:
            tables.append(_open_file(open_source(path), options, least_width))
            tables[-1].path = Path(path).absolute()
        except dialect.NoRows as error:
            empty = empty or error
    if empty and not tables:
        raise empty
    return tables


def _open_file(source: Source, options: ReadOptions, least_width: int) -> Table:
    head = source.head(4096)
    for magic, kind in _COLUMNAR.items():
        if head.startswith(magic) and b"\0" in head:
            from folty._ingest.tables.frames import columnar_file

            return columnar_file(source, kind)
    if head.startswith(_SPREADSHEET):
        from folty._ingest.tables.documents import spreadsheet

        return spreadsheet(source, options, least_width)
    if json := _JSON.match(head.decode(encodings.find_encoding(head) or "utf-8", "replace")):
        from folty._ingest.tables.documents import json_file

        return json_file(source, is_array=bool(json[1]), lenient=options.skip_bad_rows)
    return TextTable(source, options, least_width)
