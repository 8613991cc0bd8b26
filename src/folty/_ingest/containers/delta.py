"""A Delta table's files, and how each gives its rows. `deltalake` reads the log.

The files are read like any others, and not by its own scan, whose rows come in no fixed order and only whole.
"""

import os
import re
from dataclasses import dataclass
from urllib.parse import unquote

import deltalake
import polars as pl

from folty._model.errors import InputError, shown

_READER_VERSION = 3
_FEATURES = {"columnMapping", "deletionVectors", "timestampNtz", "v2Checkpoint", "vacuumProtocolCheck"}


@dataclass(frozen=True, eq=False)
class Part:
    """What the log says of one file."""

    stored: dict[str, tuple[str, pl.DataType]]  # each of the table's columns: its name in files, and its type
    partition: pl.DataFrame | None  # one row, of the columns that only the log holds
    deleted: pl.Series | None  # positions of rows

    def rows(self, file: pl.LazyFrame) -> pl.LazyFrame:
        """A column that was added after the file was written is empty."""
        places = {name: str(at) for at, name in enumerate(file.collect_schema())}  # no name is a pattern
        file, held = file.rename(places), {name: pl.col(place) for name, place in places.items()}
        if self.deleted is not None:
            file = file.filter(~pl.int_range(pl.len()).is_in(self.deleted.implode()))
        cells = {}
        for name, (stored, dtype) in self.stored.items():
            keeps_its_type = stored in held and dtype.is_nested()  # its fields may have stored names too
            cells[name] = held[stored] if keeps_its_type else held.get(stored, pl.lit(None)).cast(dtype)
        for column in () if self.partition is None else self.partition:
            cells[column.name] = pl.lit(column).first()
        return file.select(**cells)


def live_files(folder: str) -> dict[str, Part]:
    """By absolute path, in the order in which they were written."""
    try:
        return _live_files(os.path.abspath(folder))
    except (Exception, pl.exceptions.PanicException) as error:  # deltalake raises bare ones too
        reason = str(error).partition("\n")[0]
        raise InputError(f"cannot read the Delta table {folder} ({reason}): export it to Parquet") from None


def _live_files(root: str) -> dict[str, Part]:
    table = deltalake.DeltaTable(root)
    protocol, about = table.protocol(), table.metadata()
    features = set(protocol.reader_features or ())
    if protocol.min_reader_version > _READER_VERSION or features - _FEATURES:
        raise ValueError(
            f"it needs reader version {protocol.min_reader_version} {sorted(features - _FEATURES)}"
        )
    files = pl.DataFrame(table.get_add_actions()).sort("modification_time", "path")
    for path in files["path"]:
        if re.match(r"[a-z][\w+.-]*://", path):
            raise ValueError(f"its log names {shown(path)}, which is not in its folder")
    types, mapped = pl.Schema(table.schema()), about.configuration.get("delta.columnMapping.mode", "none")
    names = {
        field.name: field.name if mapped == "none" else field.metadata["delta.columnMapping.physicalName"]
        for field in table.schema().fields
    }
    stored = {name: (names[name], types[name]) for name in names if name not in about.partition_columns}
    partitions = None
    if about.partition_columns:
        found = files["partition"].struct.unnest()
        columns = (
            found[name if name in found else names[name]].alias(name) for name in about.partition_columns
        )
        partitions = pl.DataFrame([_as_labels(column) for column in columns])
    deleted = _deleted_rows(table) if "deletionVectors" in features else {}
    paths = (os.path.normpath(os.path.join(root, unquote(path))) for path in files["path"])
    live = {
        path: Part(
            stored, None if partitions is None else partitions[at], deleted.pop(os.path.realpath(path), None)
        )
        for at, path in enumerate(paths)
    }
    if deleted:
        raise ValueError(f"it deletes rows of {next(iter(deleted))}, which is none of its files")
    return live


def _as_labels(column: pl.Series) -> pl.Series:
    """Text in an Enum is never taken for numbers, so `007` and `7` differ."""
    return column.cast(pl.Enum(column.drop_nulls().unique().sort())) if column.dtype == pl.String else column


def _deleted_rows(table: deltalake.DeltaTable) -> dict[str, pl.Series]:
    return {
        os.path.realpath(unquote(path.removeprefix("file://"))): (~kept).arg_true().cast(pl.Int64)
        for batch in map(pl.DataFrame, table.deletion_vectors())
        for path, kept in zip(batch["filepath"], batch["selection_vector"], strict=True)
    }
