"""One block of text to columns: in a compact form where every cell allows it, and otherwise strings."""

from __future__ import annotations

import codecs
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from folty._ingest.column import Cells, Form, Misfit, Scaled
from folty._ingest.meaning import vocabulary
from folty._ingest.table import Wanted
from folty._ingest.text.cells import MAX_ROW_BYTES, NO_QUOTE, NOT_PLAIN, Lines, Spans, copy_cells, split_rows
from folty._ingest.text.decimals import EMPTY, GAVE_UP, give_decimals, read_dates, read_decimals
from folty._ingest.text.quotes import swallowing_line
from folty._ingest.text.regular import split_regular
from folty._ingest.text.sample import STAND_IN, filled_width
from folty._ingest.text.spellings import Spellings
from folty._model.edges import Array

if TYPE_CHECKING:
    import polars as pl


# A column's integers if all its cells are plain ones, and else where they begin and end.
_CellsOf = Callable[[int], Array | tuple[Array, Array]]


class Block(NamedTuple):
    columns: list[Cells]  # ids that are text come as int32 codes of the splitter's spellings
    line: Array | range  # of each row, from 0 in this block
    broken: Array  # the rows with too few or too many cells
    widths: Array  # of those
    taken: int  # bytes; fewer than were given if a row is too long or a quote stays open
    lines: int
    text_bytes: int = 0
    swallowed: int | None = None  # the line, from 0, of a quote that swallows lines which are all rows
    pick: Callable[[Array], list[Cells]] | None = None  # some rows' cells, in place of `columns`


class Splitter:
    def __init__(
        self,
        separator: str,
        width: int,
        wanted: Wanted,
        time_check: tuple[int, bool] | None,
        decimal_comma: bool | None,
        quote: str | None = None,
    ) -> None:
        """With no `quote` given, it is the double one, and may be a stray one. An empty one is none."""
        self._quote, self._quote_is_given = '"' if quote is None else quote, quote is not None
        self.quote_byte = ord(self._quote) if self._quote else NO_QUOTE
        self._decimal_is_open = decimal_comma is None
        self._long_separator = None if len(separator.encode()) == 1 else separator.encode()
        self._separator = ord(STAND_IN if self._long_separator else separator)
        self._wanted, self._time_check = wanted, time_check
        self._decimal_mark = ord("," if decimal_comma else ".")
        needed = sorted({*(column for column, _ in wanted), *(time_check or ())[:1]})
        self._slots = np.full(width, -1, np.int64)
        self._slots[needed] = range(len(needed))
        self.spellings = Spellings()

    def _split(self, chunk: bytearray) -> tuple[Array, Block, _CellsOf]:
        size = len(chunk)
        if not chunk.isascii():
            codecs.utf_8_decode(chunk, "strict", size <= MAX_ROW_BYTES)  # too long a line comes unfinished
        if long := self._long_separator:
            # Padding keeps every position, and is trimmed with the next cell.
            chunk = chunk.replace(long, STAND_IN.encode().ljust(len(long)))
        data = np.frombuffer(chunk if chunk.endswith((b"\n", b"\r")) else chunk + b"\n", np.uint8)
        block, cells = self._regular(data, chunk) or self._general(data, chunk)
        return data, block._replace(taken=min(block.taken, size)), cells

    def __call__(self, chunk: bytearray) -> Block:
        data, block, cells = self._split(chunk)
        columns: list[Cells] = []
        text_bytes = 0
        for position, (column, form) in enumerate(self._wanted):
            found = cells(column)
            if isinstance(found, np.ndarray):
                columns.append(found)
                continue
            begin, end = found
            if form in (Form.NUMBER, Form.TIME):
                columns.append(self._scaled(data, begin, end, form, position))
            elif form is Form.ID:
                columns.append(self.spellings.codes(data, begin, end))
            else:
                columns.append(strings(data, begin, end, self.quote_byte))
                text_bytes += int((np.abs(end) - begin).sum()) + 16 * len(begin)
        return block._replace(columns=columns, text_bytes=text_bytes)

    def _regular(self, data: Array, chunk: bytearray) -> tuple[Block, _CellsOf] | None:
        if self._quote not in '"' and self.quote_byte in chunk:
            return None
        found = split_regular(data, self._separator, len(self._slots), {c for c, _ in self._wanted})
        if found is None:
            return None
        none = np.zeros(0, np.int64)
        block = Block([], range(found.rows), none, none, len(data), found.rows)
        return block, found.cells

    def _general(self, data: Array, chunk: bytearray) -> tuple[Block, _CellsOf]:
        room = np.count_nonzero(data <= ord("\r")) + 1
        shape = (int(self._slots.max()) + 1, room)
        spans = Spans(np.empty(shape, np.int64), np.empty(shape, np.int32), np.empty(shape, np.int32))
        lines = Lines(np.empty(room, np.int32), np.empty(room, np.int32))
        rows, taken, line_count = split_rows(
            data, self._separator, self.quote_byte, self._slots, spans, lines
        )

        swallowed = None
        if line_count > rows and not self._quote_is_given and self.quote_byte in chunk:
            starts = lines.number[:rows]
            swallowed = swallowing_line(
                chunk[:taken], starts, chr(self._separator), self._quote, self._is_row
            )

        kept: Array | slice = slice(rows)
        width = lines.width[:rows]
        if (width < 0).any():
            kept = np.flatnonzero(self._are_rows(data, spans, width))
        width = np.abs(width[kept])
        broken = np.flatnonzero(width != len(self._slots))

        def cells(column: int) -> Array | tuple[Array, Array]:
            values, begin, end = (part[self._slots[column]][kept] for part in spans)
            values[broken] = begin[broken] = end[broken] = 0
            return values if values.min(initial=0) != NOT_PLAIN else (begin, end)

        return Block([], lines.number[kept], broken, width[broken], taken, line_count, 0, swallowed), cells

    def _scaled(self, data: Array, begin: Array, end: Array, form: Form, position: int) -> Scaled:
        values, each = np.empty(len(begin), np.int64), np.empty(len(begin), np.int8)
        first = int(np.argmax(end != begin))
        are_dates = form is Form.TIME and data[begin[first] : abs(end[first])].tobytes()[4:5] in (b"-", b"/")
        if are_dates:
            decimals = read_dates(data, begin, end, values, each)
        else:
            decimals = read_decimals(data, begin, end, self._decimal_mark, values, each)
            if self._decimal_is_open and decimals != GAVE_UP and _could_be_thousands(data, begin, end, each):
                raise Misfit(position)
        if decimals == GAVE_UP or (empty := give_decimals(values, each, decimals)) == GAVE_UP:
            raise Misfit(position)
        null = values == EMPTY if empty else None
        return Scaled(values if null is None else np.where(null, 0, values), decimals, null, are_dates)

    def _is_time(self, cell: str) -> bool:
        any_format = self._time_check and self._time_check[1]
        return any(map(str.isdigit, cell)) if any_format else vocabulary.is_time(cell.strip())

    def _is_row(self, cells: list[str]) -> bool:
        whole = filled_width(cells) <= len(self._slots) <= len(cells)
        return whole and (not self._time_check or self._is_time(cells[self._time_check[0]]))

    def _are_rows(self, data: Array, spans: Spans, width: Array) -> Array:
        """A line that begins like a comment is a row only if it has a time."""
        are_rows = np.ones(len(width), bool)
        if self._time_check:
            value, begin, end = (part[self._slots[self._time_check[0]]] for part in spans)
            for row in np.flatnonzero((width < 0) & (value[: len(width)] == NOT_PLAIN)):
                cell = data[begin[row] : abs(end[row])].tobytes().decode()
                are_rows[row] = cell == "#N/A" or self._is_time(cell)
        return are_rows


class RowPicker(Splitter):
    """It makes strings only of the rows that are picked from a block."""

    def __call__(self, chunk: bytearray) -> Block:
        data, block, cells = self._split(chunk)

        def pick(rows: Array) -> list[Cells]:
            found = (cells(column) for column, _ in self._wanted)
            return [
                one[rows]
                if isinstance(one, np.ndarray)
                else strings(data, one[0][rows], one[1][rows], self.quote_byte)
                for one in found
            ]

        return block._replace(pick=pick)


def _could_be_thousands(data: Array, begin: Array, end: Array, decimals: Array) -> bool:
    """Whether some cells are like `12.500`, and no other has a fraction."""
    stop = np.abs(end)
    if not (like := data.take(stop - 4, mode="clip") == ord(".")).any():
        return False
    first = begin + (data[begin] == ord("-"))
    like &= (stop - first >= 5) & (stop - first <= 7) & (data[first] != ord("0"))
    return bool(like.any()) and not decimals[~like].any()


def strings(data: Array, begin: Array, end: Array, quote: int = NO_QUOTE) -> pl.Series:
    """From valid UTF-8."""
    import polars as pl
    import pyarrow as pa

    offsets, text = np.empty(len(begin) + 1, np.int32), np.empty(int((np.abs(end) - begin).sum()), np.uint8)
    all_ascii = copy_cells(data, begin, end, quote, offsets, text) < 128
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(text)]
    cells = pl.Series(pa.Array.from_buffers(pa.string(), len(begin), buffers))
    # Files joined by `cat` keep their BOMs.
    return cells if all_ascii else cells.str.strip_prefix("\ufeff").str.strip_chars()
