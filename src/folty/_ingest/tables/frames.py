"""Typed tables: Parquet and Arrow files, and any Polars frame."""

from __future__ import annotations

import copy
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.parquet

from folty._ingest.column import Cells, Coded, Form, as_coded
from folty._ingest.containers.sources import Source
from folty._ingest.table import SAMPLE_ROWS, Loaded, Table, Wanted, unique_names
from folty._model.edges import MAX_EDGES, Array
from folty._model.errors import InputError, LimitError
from folty._runtime import memory

if TYPE_CHECKING:
    from folty._ingest.containers.delta import Part

# Of a file's bytes while they are read: as pages, as a column, and as spellings.
_COPIES = 3
_EDGE_BYTES = 24


class FrameTable(Table):
    def __init__(
        self,
        frame: pl.LazyFrame,
        name: str,
        kind: str,
        has_header: bool = True,
        source: Source | None = None,
        stored_bytes: Mapping[str, int] | None = None,
    ) -> None:
        self.name, self.has_header, self._frame, self._source = name, has_header, frame, source
        self.description = ", ".join([*(source.containers if source else ()), kind])
        self._first_row = 0
        with self._reading():
            head = frame.head(SAMPLE_ROWS).collect()
            self._length = frame.select(pl.len()).collect().item()
        self.names = head.columns
        self.sample = [list(row) for row in zip(*map(_as_text, head), strict=True)]
        # The first rows may be the shortest, and a dictionary holds each text once.
        sizes = {column.name: column.estimated_size() * self._length / max(len(head), 1) for column in head}
        sizes |= {name: _COPIES * size for name, size in (stored_bytes or {}).items()}
        self._bytes_per_cell = [sizes[name] / max(self._length, 1) + 16 for name in self.names]

    @contextmanager
    def _reading(self) -> Iterator[None]:
        if self._source:
            self._source.check_unchanged()
        with damaged(self.name):
            yield

    def load(self, wanted: Wanted) -> Loaded:
        if self._length > MAX_EDGES:
            raise LimitError(
                f"{self.name} has more than 2^31 - 1 rows, the limit in one process. Use --cluster"
            )
        row_bytes = _EDGE_BYTES + sum(self._bytes_per_cell[column] for column, _ in wanted)
        memory.require(int(self._length * row_bytes), f"Reading {self.name}")
        with self._reading():
            frame = self._frame.select(pl.nth(sorted({column for column, _ in wanted}))).collect()
        return Loaded(
            [_plain(frame[self.names[column]], form) for column, form in wanted], np.zeros(0, np.int64)
        )

    def likely_rows(self) -> int:
        return self._length

    def place(self, row: int) -> tuple[str, str | None]:
        return f"{self.name}, row {self._first_row + row + 1}", None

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


def _plain(column: pl.Series, form: Form) -> Cells:
    """Text without blanks around it. A long text that many rows share is not copied for each of them."""
    if column.dtype in (pl.Null, pl.Time):
        column = column.cast(pl.String)
    if column.dtype not in (pl.String, pl.Categorical, pl.Enum) or (
        column.dtype == pl.Enum and form is Form.NUMBER
    ):
        return column
    if form is not Form.ID and column.dtype == pl.String and not column.str.contains(r"^\s|\s$").any():
        return column
    coded = as_coded(column)
    coded = Coded(coded.codes, coded.names.str.strip_chars())
    if form is Form.ID:
        return coded
    return coded.names.gather(pl.Series(coded.codes).scatter(column.is_null().arg_true(), None))


def _as_text(column: pl.Series) -> list[str]:
    try:
        text = (column.to_physical() if column.dtype == pl.Duration else column).cast(pl.String)
    except pl.exceptions.PolarsError:
        return ["?"] * len(column)
    return text.str.strip_chars().fill_null("").to_list()


def _type_for_polars(dtype: Any) -> Any:
    """Polars knows no zone such as +05:30, and no decimal of more than 38 digits."""
    if pa.types.is_timestamp(dtype) and (dtype.tz or "").startswith(("+", "-")):
        return pa.timestamp(dtype.unit, "UTC")
    if pa.types.is_decimal256(dtype):
        return pa.string() if dtype.precision > 38 else pa.decimal128(dtype.precision, dtype.scale)
    return dtype


def from_arrow(table: Any) -> pl.DataFrame:
    columns = [column.cast(_type_for_polars(column.type)) for column in table.columns]
    return pl.DataFrame(pa.table(columns, unique_names(table.column_names)))


def _from_batches(schema: Any, batches: Iterator[Any], name: str) -> pl.LazyFrame:
    allowance = memory.Allowance(f"Reading {name}", "Save fewer of its columns, or raise --memory.")
    parts = [from_arrow(schema.empty_table())]
    for batch in batches:
        parts.append(from_arrow(pa.table(batch)))
        allowance.spend(int(parts[-1].estimated_size()))
    return pl.concat(parts).lazy()


def _polars_can_scan(schema: Any) -> bool:
    return len(set(schema.names)) == len(schema) and all(_type_for_polars(t) == t for t in schema.types)


def columnar_file(source: Source, kind: str, part: Part | None = None) -> Table:
    place = source.plain_path or source.whole(copies=2)

    stored = None

    def opened() -> Any:
        return pa.OSFile(place) if isinstance(place, str) else pa.BufferReader(place)

    with damaged(source.name), opened() as file:
        if kind == "Arrow stream":
            frame = from_arrow(pa.ipc.open_stream(file).read_all()).lazy()
        elif kind == "Feather":
            frame = from_arrow(_first_feather(file)).lazy()
        elif kind == "Parquet" and not _polars_can_scan(
            (parquet := pa.parquet.ParquetFile(file)).schema_arrow
        ):
            frame = _from_batches(parquet.schema_arrow, parquet.iter_batches(2**13), source.name)
        elif kind == "Arrow" and not _polars_can_scan((arrow := pa.ipc.open_file(file)).schema):
            frame = from_arrow(arrow.read_all()).lazy()
        else:
            scan: Any = pl.scan_parquet if kind == "Parquet" else pl.scan_ipc
            frame = scan(place, glob=False, hive_partitioning=False)
            stored = _text_bytes(parquet.metadata) if kind == "Parquet" else None
        if part:
            frame, kind = part.rows(frame), "Delta table"
    table = FrameTable(frame, source.name, kind, source=source, stored_bytes=stored)
    table.folder_columns = len(table.names) - len(part.stored) if part else 0
    return table


def _text_bytes(metadata: Any) -> dict[str, int]:
    """Of each column of text in a Parquet file, once it is decompressed."""
    schema, groups = metadata.schema, list(map(metadata.row_group, range(metadata.num_row_groups)))
    return {
        schema.column(c).path: sum(group.column(c).total_uncompressed_size for group in groups)
        for c in range(metadata.num_columns)
        if schema.column(c).physical_type == "BYTE_ARRAY"
    }


def _first_feather(file: Any) -> Any:
    import pyarrow.feather

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # that the format is old
        return pyarrow.feather.read_table(file, memory_map=False)
