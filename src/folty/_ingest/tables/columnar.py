"""Parquet and Arrow files, which are read whole and as they were written, or refused."""

from __future__ import annotations

import mmap
import re
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import polars as pl
import pyarrow as pa
import pyarrow.parquet

from folty._ingest.containers.sources import Source, joined
from folty._ingest.table import Table
from folty._ingest.tables.frames import FrameTable, damaged, from_arrow, type_for_polars
from folty._runtime import memory

if TYPE_CHECKING:
    from folty._ingest.containers.delta import Part

Place = str | bytes  # a path, or the file itself

# The end of one file and the start of another. A reader would find only the last one's footer.
_SEAMS = {"Parquet": rb"\0PAR1\s*PAR1", "Arrow": rb"ARROW1\s*ARROW1\0\0", "Feather": rb"FEA1\s*FEA1\0{4}"}
_END_OF_STREAM = b"\xff\xff\xff\xff\0\0\0\0"
# A page's header opens with its type and two sizes, and a fourth integer is its checksum.
_WITH_CHECKSUM = re.compile(rb"(\x15[\x80-\xff]*[\0-\x7f]){4}")
_COPIES = 3  # of a file's text while it is read: as pages, as a column, and as spellings


def columnar_file(source: Source, kind: str, part: Part | None = None) -> Table:
    place = source.plain_path or source.whole(copies=2)
    sizes, check, starts = dict[str, int](), None, list[int]()
    with damaged(source.name), _opened(place) as file:
        if kind == "Parquet":
            frame, sizes, check, starts = _parquet(file, place, source.name, part)
        elif kind == "Arrow stream":
            frame = _stream(file, source.name)
        else:
            _refuse_seams(place, kind, source.name, file.size())
            frame = _feather(file) if kind == "Feather" else _arrow(file, place)
        if part:
            frame, kind = part.rows(frame), "Delta table"
            starts = starts if part.deleted is None else []
    table = FrameTable(
        frame, source.name, kind, source=source, stored_bytes=sizes, check=check, group_starts=starts
    )
    table.folder_columns = len(table.names) - len(part.stored) if part else 0
    return table


def _opened(place: Place) -> Any:
    return pa.OSFile(place) if isinstance(place, str) else pa.BufferReader(place)


def _refuse_seams(place: Place, kind: str, name: str, within: int) -> None:
    seam = re.compile(_SEAMS[kind])
    if isinstance(place, bytes):
        found = bool(seam.search(place, 0, within))
    else:
        with open(place, "rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
            found = bool(seam.search(data, 0, within))
    if found:
        raise joined(name, kind)


def _polars_can_scan(schema: Any) -> bool:
    return len(set(schema.names)) == len(schema) and all(type_for_polars(t) == t for t in schema.types)


def _arrow(file: Any, place: Place) -> pl.LazyFrame:
    arrow = pa.ipc.open_file(file)
    if _polars_can_scan(arrow.schema):
        return pl.scan_ipc(place, glob=False, hive_partitioning=False)
    return from_arrow(arrow.read_all()).lazy()


def _stream(file: Any, name: str) -> pl.LazyFrame:
    table = pa.ipc.open_stream(file).read_all()
    if file.tell() < file.size():
        raise joined(name, "Arrow")
    if file.read_at(len(_END_OF_STREAM), file.size() - len(_END_OF_STREAM)) != _END_OF_STREAM:
        raise OSError("the mark of its end is missing")
    return from_arrow(table).lazy()


def _feather(file: Any) -> pl.LazyFrame:
    import pyarrow.feather

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # that the format is old
        return from_arrow(pyarrow.feather.read_table(file, memory_map=False)).lazy()


def _parquet_file(file: Any, **options: Any) -> Any:
    """Spark's INT96 dates reach years that nanoseconds do not."""
    return pa.parquet.ParquetFile(
        file, page_checksum_verification=True, coerce_int96_timestamp_unit="us", **options
    )


def _parquet(
    file: Any, place: Place, name: str, part: Part | None
) -> tuple[pl.LazyFrame, dict[str, int], _Checksums | None, list[int]]:
    parquet = _parquet_file(file)
    metadata, sizes, pages, starts = parquet.metadata, dict[str, int](), list[int](), [0]
    # What the footer does not account for is indexes, or else it is as long as the files before the last.
    unexplained = file.size() - metadata.serialized_size
    for group in map(metadata.row_group, range(metadata.num_row_groups)):
        starts.append(starts[-1] + group.num_rows)
        for chunk in map(group.column, range(group.num_columns)):
            unexplained -= chunk.total_compressed_size
            pages += [chunk.data_page_offset] * (not pages and chunk.num_values > 0)
            if chunk.physical_type == "BYTE_ARRAY":
                path = chunk.path_in_schema
                sizes[path] = sizes.get(path, 0) + _COPIES * chunk.total_uncompressed_size
    _refuse_seams(place, "Parquet", name, unexplained)
    if not _polars_can_scan(parquet.schema_arrow):
        return _from_batches(parquet.schema_arrow, parquet.iter_batches(2**13), name), {}, None, []
    has_checksums = any(_WITH_CHECKSUM.match(file.read_at(32, page)) for page in pages)
    return _scanned(place, parquet), sizes, _Checksums(place, part) if has_checksums else None, starts


def _scanned(place: Place, parquet: Any) -> pl.LazyFrame:
    frame = pl.scan_parquet(place, glob=False, hive_partitioning=False)
    dates = {
        column.path.split(".")[0] if column.path != column.name else column.name
        for column in parquet.schema
        if column.physical_type == "INT96"
    }
    if not dates:
        return frame
    schema, coarse = frame.collect_schema(), from_arrow(parquet.schema_arrow.empty_table()).schema
    for at, name in enumerate(schema.names()):
        if name in dates and not (schema[name] == pl.Datetime and _needs_nanoseconds(frame, at)):
            schema[name] = coarse[name]
    return pl.scan_parquet(place, glob=False, hive_partitioning=False, schema=schema)


def _needs_nanoseconds(frame: pl.LazyFrame, column: int) -> bool:
    """Polars gives the last nanosecond that it can hold for any date out of its range."""
    ticks = pl.nth(column).to_physical()
    in_range = ticks.is_between(-(2**63), 2**63 - 1, closed="none")
    return frame.select((ticks % 1000 != 0).any() & in_range.all()).collect(engine="streaming").item()


def _from_batches(schema: Any, batches: Iterator[Any], name: str) -> pl.LazyFrame:
    allowance = memory.Allowance(f"Reading {name}", "Save fewer of its columns, or raise --memory.")
    parts = [from_arrow(schema.empty_table())]
    for batch in batches:
        parts.append(from_arrow(pa.table(batch)))
        allowance.spend(int(parts[-1].estimated_size()))
    return pl.concat(parts).lazy()


@dataclass
class _Checksums:
    """Polars does not look at them, so PyArrow reads the pages that are wanted first, once."""

    place: Place
    part: Part | None
    _checked: set[tuple[int, str]] = field(default_factory=set)  # row groups and columns

    def __call__(self, names: Sequence[str], begin: int, end: int) -> None:
        if self.part:
            names = [self.part.stored[name][0] for name in names if name in self.part.stored]
            end += 0 if self.part.deleted is None else len(self.part.deleted)
        with _opened(self.place) as file:
            parquet, last = _parquet_file(file), 0
            for group in range(parquet.num_row_groups):
                first, last = last, last + parquet.metadata.row_group(group).num_rows
                wanted = [name for name in names if (group, name) not in self._checked]
                if wanted and first < end and begin < last:
                    for _ in parquet.iter_batches(row_groups=[group], columns=wanted):
                        pass
                    self._checked.update((group, name) for name in wanted)
