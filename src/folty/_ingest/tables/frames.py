"""Typed tables: Parquet and Arrow files, and any Polars frame."""

import copy
import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.parquet

from folty._ingest.containers.sources import Source
from folty._ingest.table import BYTES_PER_ROW, SAMPLE_ROWS, Loaded, Table, unique_names
from folty._model.edges import MAX_EDGES, Array
from folty._model.errors import InputError, LimitError
from folty._runtime import memory


class FrameTable(Table):
    def __init__(
        self, frame: pl.LazyFrame, name: str, kind: str, has_header: bool = True, source: Source | None = None
    ) -> None:
        self.name, self.has_header, self._frame, self._source = name, has_header, frame, source
        self.description = ", ".join([*(layer for layer, _ in (source.layers if source else ())), kind])
        self._first_row = 0
        with self._reading():
            head = frame.head(SAMPLE_ROWS).collect()
            self._length = frame.select(pl.len()).collect().item()
        self.names = head.columns
        self.sample = [list(row) for row in zip(*map(_as_text, head), strict=True)]
        self._bytes_per_cell = [column.estimated_size() / max(len(head), 1) + 16 for column in head]

    @contextmanager
    def _reading(self) -> Iterator[None]:
        if self._source:
            self._source.check_unchanged()
        with damaged(self.name):
            yield

    def load(self, wanted: Sequence[int]) -> Loaded:
        if self._length > MAX_EDGES:
            raise LimitError(
                f"{self.name} has more than 2^31 - 1 rows, the limit in one process. Use --cluster"
            )
        row_bytes = BYTES_PER_ROW + sum(self._bytes_per_cell[column] for column in wanted)
        memory.require(int(self._length * row_bytes), f"Reading {self.name}")
        with self._reading():
            frame = self._frame.select(pl.nth(sorted(set(wanted)))).collect()
        return Loaded([_plain(frame[self.names[column]]) for column in wanted], np.zeros(0, np.int64))

    def place(self, row: int) -> tuple[str, None]:
        return f"row {self._first_row + row + 1}", None

    def rows_at(self, rows: Array) -> pl.DataFrame:
        with self._reading():
            chosen = self._frame.filter(
                pl.int_range(pl.len()).is_in(pl.Series(rows, dtype=pl.Int64).implode())
            )
            return chosen.collect()

    def split(self, rows_each: int) -> list[Table]:
        parts: list[Table] = []
        for first in range(0, self._length, rows_each):
            part = copy.copy(self)
            part._frame, part._first_row, part.sample = self._frame.slice(first, rows_each), first, []
            part._length = min(rows_each, self._length - first)
            if not (self._source and self._source.plain_path):
                part._frame, part._source = part._frame.collect().lazy(), None
            parts.append(part)
        return parts


@contextmanager
def damaged(name: str) -> Iterator[None]:
    try:
        yield
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, pa.ArrowException, OSError) as error:
        reason = str(error).splitlines()[0] if str(error) else type(error).__name__
        raise InputError(f"{name} is damaged or cut off ({reason}): fetch or export it again") from None


def _plain(column: pl.Series) -> pl.Series:
    if column.dtype in (pl.Categorical, pl.Enum, pl.Null, pl.Time):
        column = column.cast(pl.String)
    return column.str.strip_chars() if column.dtype == pl.String else column


def _as_text(column: pl.Series) -> list[str]:
    try:
        text = (column.to_physical() if column.dtype == pl.Duration else column).cast(pl.String)
    except pl.exceptions.PolarsError:
        return ["?"] * len(column)
    return text.str.strip_chars().fill_null("").to_list()


def _has_offset(dtype: Any) -> bool:
    return pa.types.is_timestamp(dtype) and (dtype.tz or "").startswith(("+", "-"))


def from_arrow(table: Any) -> pl.DataFrame:
    """Polars knows no zone such as +05:30, so those times go to UTC."""
    columns = [c.cast(pa.timestamp(c.type.unit, "UTC")) if _has_offset(c.type) else c for c in table.columns]
    return pl.DataFrame(pa.table(columns, unique_names(table.column_names)))


def columnar_file(source: Source, kind: str) -> Table:
    place: Any = source.plain_path or io.BytesIO(source.whole())
    with damaged(source.name):
        if kind == "Arrow stream":
            frame = from_arrow(pa.ipc.open_stream(source.whole(copies=2)).read_all()).lazy()
        elif kind == "Parquet" and any(map(_has_offset, pa.parquet.read_schema(place).types)):
            frame = from_arrow(pa.parquet.read_table(place)).lazy()
        elif kind == "Arrow" and any(map(_has_offset, pa.ipc.open_file(place).schema.types)):
            frame = from_arrow(pa.ipc.open_file(place).read_all()).lazy()
        else:
            scan: Any = pl.scan_parquet if kind == "Parquet" else pl.scan_ipc
            frame = scan(place, glob=False, hive_partitioning=False)
    return FrameTable(frame, source.name, kind, source=source)
