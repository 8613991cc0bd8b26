"""Typed tables: Parquet and Arrow files, and the tables, graphs and arrays that a caller passes."""

import copy
import io
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import polars as pl

from folty._ingest import vocabulary
from folty._ingest.containers import Source
from folty._ingest.table import BYTES_PER_ROW, SAMPLE_ROWS, Loaded, Table, unique_names
from folty._model.edges import MAX_EDGES, Array
from folty._model.errors import InputError, LimitError, UsageError, shown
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
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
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


def columnar_file(source: Source, kind: str) -> Table:
    place: Any = source.plain_path or io.BytesIO(source.whole())
    with damaged(source.name):
        if kind == "Arrow stream":
            frame = pl.read_ipc_stream(source.whole(copies=2)).lazy()
        else:
            scan: Any = pl.scan_parquet if kind == "Parquet" else pl.scan_ipc
            frame = scan(place, glob=False, hive_partitioning=False)
    return FrameTable(frame, source.name, kind, source=source)


def column_of(values: Sequence[Any], name: str) -> pl.Series:
    """Python values as one column. Values of mixed or odd types become their text."""
    values = [
        value.item() if isinstance(value, np.generic) and not isinstance(value, np.datetime64) else value
        for value in values
    ]
    values = [None if value != value else value for value in values]
    kinds = {type(value) for value in values} - {type(None)}
    if kinds == {np.datetime64}:
        return pl.Series(name, np.array(values, "datetime64").astype("datetime64[ns]"))
    if len(kinds) == 1 and kinds.pop().__name__ in (
        "int",
        "float",
        "str",
        "bool",
        "date",
        "Decimal",
        "timedelta",
        "bytes",
    ):
        try:
            return pl.Series(name, values)
        except (TypeError, OverflowError, RuntimeError):
            pass
    return pl.Series(name, [None if value is None else str(value) for value in values], dtype=pl.String)


def _from_pandas(frame: Any) -> pl.DataFrame:
    if any(name is not None for name in frame.index.names) or frame.index.dtype.kind == "M":
        frame = frame.reset_index(allow_duplicates=True)
    columns = []
    for position, name in enumerate(unique_names([str(name) for name in frame.columns])):
        column = frame.iloc[:, position].copy()
        is_objects = column.dtype == object
        columns.append(column_of(column.tolist(), name) if is_objects else pl.Series(name, column))
    return pl.DataFrame(columns)


def _from_rows(rows: list[Any], names: list[str] | None = None) -> tuple[pl.DataFrame, bool]:
    if rows and all(isinstance(row, Mapping) for row in rows):
        keys = list(dict.fromkeys(key for row in rows for key in row))
        return _from_rows([[row.get(key) for key in keys] for row in rows], list(map(str, keys)))
    for number, row in enumerate(rows, 1):
        if isinstance(row, str | bytes) or not hasattr(row, "__len__") or len(row) != len(rows[0]):
            raise InputError(f"row {number} is {shown(row)}: every row must be (source, target, time)")
    width = len(rows[0]) if rows else 0
    names = names or list(getattr(rows[0], "_fields", ()) if rows else ()) or _positional_names(width)
    columns = [
        column_of(values, name)
        for values, name in zip(zip(*rows, strict=True), unique_names(names), strict=False)
    ]
    if width >= 2 and any(column.dtype == pl.String for column in columns[:2]):
        ids = {value for row in rows for value in tuple(row)[:2]}
        if len(set(map(str, ids))) < len(ids) and vocabulary.names_end(names[0], "source"):
            raise InputError("some ids differ only in type, such as 1 and '1': give them all one type")
    return pl.DataFrame(columns), names[0] != "" if names else False


def _positional_names(width: int) -> list[str]:
    return ["source", "target", "time"][:width] if width <= 3 else [""] * width


def table_in_memory(data: Any) -> Table:
    """A snapshot of the caller's data, which is never changed."""
    library, has_header = type(data).__module__.partition(".")[0], True
    if isinstance(data, pl.LazyFrame):
        frame = data.collect()
    elif isinstance(data, pl.DataFrame):
        frame = data.clone()
    elif library == "pandas" and hasattr(data, "columns"):
        frame = _from_pandas(data)
    elif hasattr(data, "__arrow_c_stream__") or hasattr(data, "__arrow_c_array__"):
        if hasattr(data, "rename_columns"):
            data = data.rename_columns(unique_names(data.column_names))
        frame = pl.DataFrame(data)
    elif hasattr(data, "is_multigraph"):
        rows = [
            {"source": u, "target": v} | {k: x for k, x in about.items() if k not in ("source", "target")}
            for u, v, about in data.edges(data=True)
        ]
        frame = _from_rows(rows)[0]
    elif isinstance(data, np.ndarray) and data.dtype.names:
        frame = pl.DataFrame({name: data[name].copy() for name in data.dtype.names})
    elif isinstance(data, np.ndarray) and data.ndim == 2 and data.dtype != object:
        names, has_header = unique_names(_positional_names(data.shape[1])), data.shape[1] <= 3
        frame = pl.DataFrame({name: data[:, i].copy() for i, name in enumerate(names)})
    elif isinstance(data, Mapping):
        frame = pl.DataFrame([column_of(list(values), str(name)) for name, values in data.items()])
    elif isinstance(data, Iterable):
        frame, has_header = _from_rows(list(data))
    else:
        raise UsageError(
            f"cannot read a {type(data).__name__}: pass a path, a table, a graph, an array or rows"
        )
    return FrameTable(frame.lazy(), "the table", f"{type(data).__name__} in memory", has_header)
