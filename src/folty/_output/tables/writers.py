"""Blocks of rows to each format, one block in memory at a time."""

import io
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import IO, Any

import polars as pl

from folty._output.files import Destination, writing
from folty._output.tables import cells
from folty._runtime import memory
from folty._runtime.context import printable

_BLOCK_ROWS, _BLOCK_BYTES = 2**16, 2**22
# Packing this many columns of numbers tightly takes over twice as long, and saves a quarter of the file.
_MANY_NUMBERS = 32
_COPIES_OF_TEXT = 12  # that a block goes through on its way out


def _text_bytes(column: pl.Series) -> pl.Series:
    column = column.alias("")
    if column.dtype == pl.String:
        return column.str.len_bytes().cast(pl.Int64)
    return column.list.eval(pl.element().str.len_bytes().cast(pl.Int64) + 3).list.sum()


def _blocks(frame: pl.DataFrame) -> Iterator[pl.DataFrame]:
    """In a table, a long id is held once however often it stands there. Written out, it is not."""
    for block in frame.iter_slices(_BLOCK_ROWS):
        sizes = [_text_bytes(column) for column in block if column.dtype in (pl.String, pl.List(pl.String))]
        if not sizes or (each := pl.select(pl.sum_horizontal(sizes)).to_series()).sum() <= _BLOCK_BYTES:
            yield block
            continue
        way_out = "Use shorter ids or --labels, or no --witnesses, or raise --memory."
        memory.require(_COPIES_OF_TEXT * int(each.to_numpy().max()), "Writing one row", way_out)
        begin = 0
        for length in (each.cum_sum() // _BLOCK_BYTES).rle().struct.field("len"):
            # A slice would carry all the lists' items along.
            yield block[pl.int_range(begin, begin + length, eager=True)]
            begin += length


def write(frames: Iterable[pl.DataFrame], destination: Destination) -> None:
    """There is at least one frame, and all have the same columns."""
    frames = iter(frames)
    first = next(frames)
    blocks = (block for frame in chain([first], frames) for block in _blocks(frame) if len(block))
    with writing(destination.path) as stream:
        if destination.format == "parquet":
            return _parquet(first, blocks, stream)
        on_terminal = hasattr(stream, "isatty") and stream.isatty()
        for piece in _pieces(first.clear(), blocks, destination):
            stream.write(
                "\t".join(map(printable, piece.decode().split("\t"))).encode() if on_terminal else piece
            )
    return None


def _pieces(empty: pl.DataFrame, blocks: Iterator[pl.DataFrame], destination: Destination) -> Iterator[bytes]:
    if destination.format == "table":
        return (f"{text}\n".encode() for text in aligned(empty, blocks))
    if destination.format in ("json", "jsonl"):
        return _json(blocks, destination.format == "json", destination.objects)
    return _delimited(empty, blocks, "," if destination.format == "csv" else "\t", destination.raw)


def _delimited(
    empty: pl.DataFrame, blocks: Iterator[pl.DataFrame], separator: str, raw: bool
) -> Iterator[bytes]:
    def text(column: pl.Series) -> pl.Series:
        if column.dtype.is_integer() or column.dtype.is_float():
            return column
        return cells.as_text(column) if raw else cells.defused(cells.as_text(column))

    header = pl.DataFrame({name: [name] for name in empty.columns})
    for block in chain([header], blocks):
        out = io.BytesIO()
        pl.DataFrame([text(column) for column in block]).write_csv(
            out, include_header=False, separator=separator
        )
        yield out.getvalue()


def _json(blocks: Iterator[pl.DataFrame], as_array: bool, objects: tuple[str, ...]) -> Iterator[bytes]:
    joint, started = ",\n" if as_array else "\n", False
    for block in blocks:
        records = cells.json_objects(block, len(block), objects)
        yield ((joint if started else "[" * as_array) + records.str.join(joint).item()).encode()
        started = True
    yield (b"]\n" if started else b"[]\n") if as_array else b"\n" * started


def _parquet(first: pl.DataFrame, blocks: Iterator[pl.DataFrame], stream: IO[bytes]) -> None:
    import pyarrow.parquet

    how: dict[str, Any] = {"compression": "zstd"}
    if sum(dtype.is_numeric() for dtype in first.dtypes) > _MANY_NUMBERS:
        others = [column.name for column in first if not column.dtype.is_numeric()]
        how = {"compression": "snappy", "use_dictionary": others, "write_statistics": others}
    with pyarrow.parquet.ParquetWriter(stream, as_arrow(first.clear()).schema, **how) as writer:
        for block in blocks:
            writer.write_table(as_arrow(block))


def as_arrow(frame: pl.DataFrame) -> "pyarrow.Table":  # type: ignore[name-defined]  # noqa: F821
    """Arrow has no 128-bit integers, so those become their digits."""
    digits: dict[object, pl.DataType] = {pl.Int128: pl.String(), pl.List(pl.Int128): pl.List(pl.String)}
    return pl.DataFrame([c.cast(digits[c.dtype]) if c.dtype in digits else c for c in frame]).to_arrow()


def aligned(empty: pl.DataFrame, blocks: Iterable[pl.DataFrame]) -> Iterator[str]:
    """Plain columns that cut nothing off. A later block may widen them."""
    from rich.cells import cell_len

    header = [cells.one_line(name) for name in empty.columns]
    widths = list(map(cell_len, header))
    to_the_right = [dtype.is_numeric() for dtype in empty.dtypes]

    def line(row: Iterable[str]) -> str:
        padded = (
            " " * (width - cell_len(cell)) + cell if right else cell + " " * (width - cell_len(cell))
            for cell, width, right in zip(row, widths, to_the_right, strict=True)
        )
        return "  ".join(padded).rstrip()

    started = False
    for block in blocks:
        columns = [cells.for_people(column) for column in block]
        widths = [max(width, *map(cell_len, column)) for width, column in zip(widths, columns, strict=True)]
        if not started:
            yield line(header) + "\n" + line("-" * width for width in widths)
        started = True
        yield "\n".join(map(line, zip(*columns, strict=True)))
    if not started:
        yield line(header) + "\n(no rows)"
