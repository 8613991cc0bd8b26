"""One block of text to columns: integers where every cell is a plain one, and otherwise strings."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from folty._ingest.meaning import vocabulary
from folty._ingest.table import Column
from folty._ingest.text import encodings
from folty._ingest.text.cells import NOT_PLAIN, Cells, Lines, copy_cells, split_rows
from folty._ingest.text.sample import STAND_IN
from folty._model.edges import Array


class Block(NamedTuple):
    columns: list[Column]
    line: Array  # of each row, from 0 in this block
    width: Array
    taken: int  # bytes; fewer than were given if a row is too long or a quote stays open
    lines: int
    text_bytes: int


class Splitter:
    def __init__(
        self, separator: str, width: int, wanted: Sequence[int], time_check: tuple[int, bool] | None
    ) -> None:
        self._long_separator = None if len(separator.encode()) == 1 else separator.encode()
        self._separator = ord(STAND_IN if self._long_separator else separator)
        self._wanted, self._time_check = wanted, time_check
        needed = sorted({*wanted, *(time_check or ())[:1]})
        self._slots = np.full(width, -1, np.int64)
        self._slots[needed] = range(len(needed))

    def __call__(self, chunk: bytearray) -> Block:
        size = len(chunk)
        if long := self._long_separator:
            # Padding keeps every position, and is trimmed with the next cell.
            chunk = chunk.replace(long, STAND_IN.encode().ljust(len(long)))
        data = np.frombuffer(chunk if chunk.endswith((b"\n", b"\r")) else chunk + b"\n", np.uint8)
        room = np.count_nonzero(data <= ord("\r")) + 1
        shape = (int(self._slots.max()) + 1, room)
        cells = Cells(np.empty(shape, np.int64), np.empty(shape, np.int32), np.empty(shape, np.int32))
        lines = Lines(np.empty(room, np.int32), np.empty(room, np.int32))
        rows, taken, line_count = split_rows(data, self._separator, self._slots, cells, lines)

        kept: Array | slice = slice(rows)
        width = lines.width[:rows]
        if (width < 0).any():
            kept = np.flatnonzero(self._are_rows(data, cells, width))
        width = np.abs(width[kept])
        broken = np.flatnonzero(width != len(self._slots))
        columns: list[Column] = []
        text_bytes = 0
        for slot in self._slots[list(self._wanted)]:
            values, begin, end = (part[slot][kept] for part in cells)
            values[broken] = begin[broken] = end[broken] = 0
            if values.min(initial=0) == NOT_PLAIN:
                columns.append(_strings(data, begin, end))
                text_bytes += int((np.abs(end) - begin).sum()) + 16 * len(begin)
            else:
                columns.append(values)
        return Block(columns, lines.number[kept], width, min(taken, size), line_count, text_bytes)

    def _are_rows(self, data: Array, cells: Cells, width: Array) -> Array:
        """A line that begins like a comment is a row only if it has a time."""
        are_rows = np.ones(len(width), bool)
        if self._time_check:
            column, any_format = self._time_check
            value, begin, end = (part[self._slots[column]] for part in cells)
            for row in np.flatnonzero((width < 0) & (value[: len(width)] == NOT_PLAIN)):
                cell = encodings.decode(data[begin[row] : abs(end[row])].tobytes())
                are_rows[row] = any(map(str.isdigit, cell)) if any_format else vocabulary.is_time(cell)
        return are_rows


def _strings(data: Array, begin: Array, end: Array) -> Column:
    import polars as pl
    import pyarrow as pa

    offsets, text = np.empty(len(begin) + 1, np.int32), np.empty(int((np.abs(end) - begin).sum()), np.uint8)
    all_ascii = copy_cells(data, begin, end, offsets, text) < 128
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(text)]
    if all_ascii:
        return pl.Series(pa.Array.from_buffers(pa.string(), len(begin), buffers))
    cells = pa.Array.from_buffers(pa.binary(), len(begin), buffers)
    try:
        strings = pl.Series(cells.cast(pa.string()))
    except pa.ArrowInvalid:
        strings = pl.Series([encodings.decode(cell) for cell in cells.to_pylist()], dtype=pl.String)
    return strings.str.strip_prefix("\ufeff").str.strip_chars()  # files joined by `cat` keep their BOMs
