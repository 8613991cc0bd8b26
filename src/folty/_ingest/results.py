"""Results that folty wrote, read back for --known. Their form is known, so nothing is guessed."""

import io
import json
import os
import re
from collections.abc import Iterator, Sequence
from typing import Any

import polars as pl

from folty._ingest.formats import paths_in
from folty._model.errors import InputError, UsageError
from folty._model.question import EarlierResult


def result_files(known: Any) -> list[str]:
    """A folder may be empty, as it is on the first day."""
    named = (os.path.expanduser(one) for one in _each(known) if isinstance(one, str | os.PathLike))
    filled = (name for name in named if not os.path.isdir(name) or os.listdir(name))
    return [path for name in filled for path in paths_in(name) or ()]


def _each(known: Any) -> Sequence[Any]:
    return known if isinstance(known, list | tuple) else [] if known is None else [known]


def read_results(known: Any, columns: list[str]) -> Iterator[EarlierResult]:
    """These columns as text, from files, results and tables."""
    for one in _each(known):
        if hasattr(one, "to_polars") or hasattr(one, "__arrow_c_stream__"):
            table = one.to_polars() if hasattr(one, "to_polars") else pl.DataFrame(one)
            yield _checked("the table", table, columns, escaped=False)
        elif not isinstance(one, str | os.PathLike):
            raise UsageError(f"--known takes files, results or tables, not a {type(one).__name__}")
    for path in result_files(known):
        try:
            with open(path, "rb") as stream:
                table, escaped = _table_in(stream.read(), columns)
        except (OSError, ValueError, pl.exceptions.PolarsError) as error:
            reason = getattr(error, "strerror", None) or str(error).partition("\n")[0]
            if path.lower().endswith(".xlsx"):
                reason = "it is a workbook. Keep each run's result too: give --output a .csv file"
            raise InputError(
                f"--known: cannot read {path} as a result in csv, tsv, json, jsonl or parquet: {reason}"
            ) from None
        yield _checked(path, table, columns, escaped)


def _table_in(content: bytes, columns: list[str]) -> tuple[pl.DataFrame, bool]:
    """And whether its format is one in which cells get a leading '."""
    if content.startswith(b"PAR1") and content.endswith(b"PAR1"):
        return pl.read_parquet(io.BytesIO(content)), False
    content = content.removeprefix(b"\xef\xbb\xbf").lstrip()
    if content[:1] in b"[{":
        return _records_in(content, columns), False
    separator = re.match(rb"[^\n]*?([,\t;])", content)
    mark = separator[1].decode() if separator else ","
    return pl.read_csv(io.BytesIO(content), separator=mark, infer_schema=False), True


def _records_in(content: bytes, columns: list[str]) -> pl.DataFrame:
    lines = b"[" + b",".join(line for line in content.split(b"\n") if line.strip()) + b"]"
    records = json.loads(content if content.startswith(b"[") else lines, parse_int=str, parse_float=str)
    if not all(isinstance(record, dict) for record in records):
        raise ValueError("its rows are not objects")
    names = list(records[0]) if records else columns
    cells = {name: [r.get(name) if name in columns else None for r in records] for name in names}
    return pl.DataFrame(cells, dict.fromkeys(names, pl.String), strict=False)


def _as_text(column: pl.Series) -> pl.Series:
    if isinstance(column.dtype, pl.Datetime):
        return column.dt.convert_time_zone("UTC").dt.to_string("%Y-%m-%dT%H:%M:%S%.fZ")
    return column.cast(pl.String)


def _checked(name: str, table: pl.DataFrame, columns: list[str], escaped: bool) -> EarlierResult:
    if missing := [column for column in columns if column not in table or table[column].dtype.is_nested()]:
        raise InputError(
            f"--known: {name} has no column {', '.join(missing)}, so it is no result of this query in csv, "
            f"tsv, json, jsonl or parquet. It has {', '.join(table.columns)[:200]}"
        )
    table = pl.DataFrame([_as_text(table[column]) for column in columns])
    empty = table.select(pl.sum_horizontal(pl.all().is_null())).to_series()
    if len(partly := empty.is_between(1, len(columns) - 1).arg_true()):
        raise InputError(f"--known: row {partly[0] + 1} of {name} lacks one of {', '.join(columns)}")
    return EarlierResult(name, table.filter(empty == 0), escaped)
