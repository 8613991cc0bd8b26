"""The tables, graphs, arrays and rows that a caller passes."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import polars as pl
import pyarrow as pa

from folty._ingest.meaning import end_names
from folty._ingest.table import Table, unique_names
from folty._ingest.tables.frames import FrameTable, from_arrow
from folty._model.edges import offsets
from folty._model.errors import InputError, UsageError, shown

_PLAIN_TYPES = {"int", "float", "str", "bool", "date", "Decimal", "timedelta", "bytes"}
_UNCONVERTIBLE = (TypeError, ValueError, OverflowError, RuntimeError, pl.exceptions.PolarsError)


def _plain(value: Any) -> Any:
    if isinstance(value, np.datetime64):
        return None if np.isnat(value) else value
    value = value.item() if isinstance(value, np.generic) else value
    missing = type(value).__name__ in ("NAType", "NaTType") or (isinstance(value, float) and value != value)
    return None if missing else value


def column_of(values: Sequence[Any], name: str) -> pl.Series:
    """Python values as one column. Values of mixed or odd types become their text."""
    values = list(map(_plain, values))
    kinds = {type(value) for value in values} - {type(None)}
    if list in kinds:
        lists = [x if isinstance(x, list) else [] if x is None else [x] for x in values]
        if not any(isinstance(item, list) for items in lists for item in items):
            items = column_of([item for items in lists for item in items], name).to_arrow()
            starts = offsets(np.array(list(map(len, lists))))
            return pl.Series(name, pa.LargeListArray.from_arrays(starts, items))
    if kinds == {np.datetime64}:
        return _from_numpy(np.array(values, "datetime64"), name)
    if kinds == {int, float}:
        values = [
            int(x) if isinstance(x, float) and x.is_integer() and abs(x) <= 2**53 else x for x in values
        ]
        kinds = {type(value) for value in values} - {type(None)}
    if len(kinds) == 1 and kinds.pop().__name__ in _PLAIN_TYPES:
        with suppress(*_UNCONVERTIBLE):
            return pl.Series(name, values)
    return pl.Series(name, [None if value is None else str(value) for value in values], dtype=pl.String)


def _from_numpy(values: Any, name: str) -> pl.Series:
    coarse = values.dtype.kind == "M" and np.datetime_data(values.dtype)[0] not in ("ms", "us", "ns")
    return pl.Series(name, values.astype("datetime64[ms]" if coarse else values.dtype))


def _from_pandas_column(column: Any, name: str) -> pl.Series:
    if column.dtype != object:
        with suppress(*_UNCONVERTIBLE):
            return from_arrow(pa.table({name: pa.array(column.copy())})).to_series()
    return column_of(column.tolist(), name)


def _from_pandas(frame: Any) -> pl.DataFrame:
    if any(name is not None for name in frame.index.names) or frame.index.dtype.kind == "M":
        frame = frame.reset_index(allow_duplicates=True)
    names = unique_names([str(name) for name in frame.columns])
    return pl.DataFrame([_from_pandas_column(frame.iloc[:, i], name) for i, name in enumerate(names)])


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
        ids = {value for row in rows for value in tuple(row)[:2] if not isinstance(value, list)}
        if len(set(map(str, ids))) < len(ids) and end_names.end_name(names[0], 0):
            raise InputError("some ids differ only in type, such as 1 and '1': give them all one type")
    return pl.DataFrame(columns), names[0] != "" if names else False


def _positional_names(width: int) -> list[str]:
    return ["source", "target", "time"][:width] if width <= 3 else [""] * width


def table_in_memory(data: Any) -> Table:
    """A snapshot of the caller's data, which is never changed."""
    try:
        frame, has_header = _as_frame(data)
    except _UNCONVERTIBLE as error:
        raise InputError(f"cannot make a table of this {type(data).__name__}: {error}") from error
    return FrameTable(frame.lazy(), "the table", f"{type(data).__name__} in memory", has_header)


def _as_frame(data: Any) -> tuple[pl.DataFrame, bool]:
    library, has_header = type(data).__module__.partition(".")[0], True
    if isinstance(data, pl.LazyFrame):
        frame = data.collect()
    elif isinstance(data, pl.DataFrame):
        frame = data.clone()
    elif library == "pandas" and hasattr(data, "columns"):
        frame = _from_pandas(data)
    elif hasattr(data, "__arrow_c_stream__") or hasattr(data, "__arrow_c_array__"):
        frame = from_arrow(pa.table(data))
    elif hasattr(data, "is_multigraph"):
        rows = [
            {"source": u, "target": v} | {k: x for k, x in about.items() if k not in ("source", "target")}
            for u, v, about in data.edges(data=True)
        ]
        frame = _from_rows(rows)[0]
    elif isinstance(data, np.ndarray) and data.dtype.names:
        frame = pl.DataFrame([_from_numpy(data[name], name) for name in data.dtype.names])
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
    return frame, has_header
