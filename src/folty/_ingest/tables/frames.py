"""Typed tables, each held as a lazy Polars frame."""

import copy
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import polars as pl
import pyarrow as pa

from folty._ingest.column import Cells, Coded, Form, as_coded
from folty._ingest.containers.sources import Source
from folty._ingest.table import SAMPLE_ROWS, Loaded, Table, Wanted, unique_names
from folty._model.edges import MAX_EDGES, Array
from folty._model.errors import InputError, LimitError
from folty._runtime import memory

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
        check: Callable[[Sequence[str], int, int], None] | None = None,
    ) -> None:
        """`check` raises if these columns are damaged in a range of rows."""
        self.name, self.has_header, self._frame, self._source = name, has_header, frame, source
        self.description = ", ".join([*(source.containers if source else ()), kind])
        self._first_row, self._check = 0, check
        with damaged(name):
            self.names = frame.collect_schema().names()
            # Polars takes a name such as `^a.*$` for a pattern, so it only gets to see positions.
            self._frame = frame = frame.rename({name: str(at) for at, name in enumerate(self.names)})
            head = frame.head(SAMPLE_ROWS).collect()
            self._length = frame.select(pl.len()).collect().item()
        self.sample = [list(row) for row in zip(*map(_as_text, head), strict=True)]
        # The first rows may be the shortest, and a dictionary holds each text once.
        sizes = {
            name: column.estimated_size() * self._length / max(len(head), 1)
            for name, column in zip(self.names, head, strict=True)
        }
        sizes |= stored_bytes or {}
        self._bytes_per_cell = [sizes[name] / max(self._length, 1) + 16 for name in self.names]

    @contextmanager
    def _reading(self, names: Sequence[str], rows: range) -> Iterator[None]:
        if self._source:
            self._source.check_unchanged()
        with damaged(self.name):
            if self._check:
                self._check(names, self._first_row + rows.start, self._first_row + rows.stop)
            yield

    def load(self, wanted: Wanted) -> Loaded:
        if self._length > MAX_EDGES:
            raise LimitError(
                f"{self.name} has more than 2^31 - 1 rows, the limit in one process. Use --cluster"
            )
        row_bytes = _EDGE_BYTES + sum(self._bytes_per_cell[column] for column, _ in wanted)
        memory.require(int(self._length * row_bytes), f"Reading {self.name}")
        columns = sorted({column for column, _ in wanted})
        with self._reading([self.names[column] for column in columns], range(self._length)):
            frame = self._frame.select(pl.nth(columns)).collect()
        return Loaded([_plain(frame[str(column)], form) for column, form in wanted], np.zeros(0, np.int64))

    def likely_rows(self) -> int:
        return self._length

    def place(self, row: int) -> tuple[str, str | None]:
        return f"{self.name}, row {self._first_row + row + 1}", None

    def rows_at(self, rows: Array) -> pl.DataFrame:
        with self._reading(self.names, range(rows[0], rows[-1] + 1) if len(rows) else range(0)):
            chosen = self._frame.filter(
                pl.int_range(pl.len()).is_in(pl.Series(rows, dtype=pl.Int64).implode())
            )
            return chosen.collect().rename({str(at): name for at, name in enumerate(self.names)})

    def split(self, rows_each: int) -> list[Table]:
        parts: list[Table] = []
        for first in range(0, self._length, rows_each):
            part = copy.copy(self)
            part._frame, part._first_row, part.sample = self._frame.slice(first, rows_each), first, []
            part._length = min(rows_each, self._length - first)
            if not (self._source and self._source.plain_path):
                with part._reading(self.names, range(part._length)):
                    part._frame, part._source, part._check = part._frame.collect().lazy(), None, None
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
        column.dtype == pl.Enum and form in (Form.NUMBER, Form.RAW)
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


def type_for_polars(dtype: Any) -> Any:
    """Polars knows no zone such as +05:30, and no decimal of more than 38 digits."""
    if pa.types.is_timestamp(dtype) and (dtype.tz or "").startswith(("+", "-")):
        return pa.timestamp(dtype.unit, "UTC")
    if pa.types.is_decimal256(dtype):
        return pa.string() if dtype.precision > 38 else pa.decimal128(dtype.precision, dtype.scale)
    return dtype


def from_arrow(table: Any) -> pl.DataFrame:
    columns = [column.cast(type_for_polars(column.type)) for column in table.columns]
    return pl.DataFrame(pa.table(columns, unique_names(table.column_names)))
