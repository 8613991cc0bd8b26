"""JSON, which is parsed whole."""

import io
import json
from typing import Any

import numpy as np
import polars as pl

from folty._ingest.column import Form, as_series
from folty._ingest.containers.sources import Source
from folty._ingest.table import Loaded, Table, Wanted
from folty._ingest.tables.frames import FrameTable
from folty._ingest.tables.in_memory import column_of
from folty._ingest.text.cells import MAX_ROW_BYTES
from folty._ingest.text.decoding import decoded
from folty._model.edges import Array
from folty._model.errors import InputError, LimitError, shown
from folty._model.options import ReadOptions
from folty._runtime import memory

# Python's objects for a document take about this many times its size.
_GROWTH = 10


class _JsonTable(FrameTable):
    lines: list[int] | None = None

    no_records: Array
    with_floats: frozenset[int]  # columns

    def load(self, wanted: Wanted) -> Loaded:
        # JSON has one kind of number, so 2.0 is the id 2.
        columns = [
            as_series(cells).str.replace(r"^(-?\d+)\.0+$", "$1")
            if form is Form.ID and c in self.with_floats
            else cells
            for cells, (c, form) in zip(super().load(wanted).columns, wanted, strict=True)
        ]
        broken = self.no_records - self._first_row
        return Loaded(columns, broken[(broken >= 0) & (broken < self._length)])

    def place(self, row: int) -> tuple[str, None]:
        row += self._first_row
        return f"{self.name}, " + (f"line {self.lines[row]}" if self.lines else f"record {row + 1}"), None


class _Float(str):
    """Its digits, since a float would round them."""


def _parse(text: str, name: str, first_line: int) -> Any:
    try:
        return json.loads(text, parse_float=_Float, parse_constant=lambda _: None)
    except json.JSONDecodeError as error:
        raise InputError(f"{name}, line {first_line + error.lineno - 1}: bad JSON ({error.msg})") from None
    except (RecursionError, ValueError):
        raise InputError(
            f"{name}, line {first_line}: the JSON is nested too deeply, or a number is too long"
        ) from None


def json_file(source: Source, is_array: bool, options: ReadOptions) -> Table:
    """With --skip-bad-rows, a line that is no record becomes an empty row, to be counted as a bad one."""
    text, lenient = (
        decoded(source.whole(copies=_GROWTH), source.name, options.encoding),
        options.skip_bad_rows,
    )
    lines = None
    if is_array:
        records = _parse(text, source.name, 1)
    else:
        numbered = [(number, line) for number, line in enumerate(io.StringIO(text, None), 1) if line.strip()]
        lines, records = [number for number, _ in numbered], []
        for number, line in numbered:
            if len(line) > MAX_ROW_BYTES:
                raise LimitError(f"{source.name}, line {number}: the row is longer than the limit of 1 MiB")
            try:
                records.append(_parse(line, source.name, number))
            except InputError:
                if not lenient:
                    raise
                records.append(None)
    for number, record in enumerate(records, 1):
        if not isinstance(record, dict) and not lenient:
            raise InputError(f"{source.name}, record {number}: expected an object, but found {shown(record)}")
    no_records = np.flatnonzero([not isinstance(record, dict) for record in records])
    records = [record if isinstance(record, dict) else {} for record in records]
    keys = dict.fromkeys(key for record in records for key in record)
    memory.require(16 * len(keys) * len(records), f"Reading {source.name}")
    columns = [column_of([_flat(record.get(key)) for record in records], key) for key in keys]
    table = _JsonTable(pl.DataFrame(columns).lazy(), source.name, "JSON" if is_array else "JSON Lines")
    table.lines, table.no_records = lines, no_records
    table.with_floats = frozenset(
        c for c, key in enumerate(keys) if any(isinstance(record.get(key), _Float) for record in records)
    )
    table.decimal_comma = False if table.with_floats else None
    return table


def _flat(value: Any) -> Any:
    if isinstance(value, list) and not any(isinstance(item, dict | list) for item in value):
        return list(map(_flat, value))
    if isinstance(value, str):
        return value.encode(errors="backslashreplace").decode()  # JSON may spell half a surrogate pair
    return json.dumps(value) if isinstance(value, dict | list) else value
