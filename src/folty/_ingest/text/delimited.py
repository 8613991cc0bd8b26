"""Delimited text, read in blocks on all threads."""

from __future__ import annotations

import copy
import io
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from folty._ingest.column import Form, Misfit, as_series
from folty._ingest.containers.sources import Source
from folty._ingest.meaning import vocabulary
from folty._ingest.table import Loaded, Table, Wanted, unique_names
from folty._ingest.text import dialect
from folty._ingest.text.blocks import Block, RowPicker, Splitter
from folty._ingest.text.cells import MAX_ROW_BYTES
from folty._ingest.text.decoding import encoding_of, undecodable
from folty._ingest.text.growing import Growing, finish, growing
from folty._ingest.text.quotes import stray_quote
from folty._model.edges import MAX_EDGES, Array
from folty._model.errors import LimitError
from folty._model.options import ReadOptions
from folty._runtime import memory
from folty._runtime.context import tuning
from folty._runtime.schedule import stream

if TYPE_CHECKING:
    import polars as pl

    from folty._ingest.settled import Settled

BLOCK_BYTES = 2**20
_SAMPLE_BYTES = 2**15
_MOST_PACKED_PARTS = 1000  # each is reached by unpacking all before it


def _last_line_end(data: bytes | bytearray) -> int:
    after_lf = data.rfind(b"\n") + 1
    # A CR at the very end may be half of a CRLF.
    return max(after_lf, data.rfind(b"\r", after_lf, len(data) - 1) + 1)


class TextTable(Table):
    def __init__(self, source: Source, options: ReadOptions, least_width: int, kind: str = "text") -> None:
        self.name, self._source, self._unit = source.name, source, "line" if kind == "text" else "row"
        options = options if kind == "text" else replace(options, encoding=None, quote='"')
        encoding = encoding_of(source.head(4), options.encoding)
        self._encoding = None if encoding == "utf-8" else encoding
        head = self._head()
        try:
            found = dialect.sniff(head, self.name, options, least_width)
        except UnicodeDecodeError as error:
            raise undecodable(self.name, 1, error) from None
        self._separator, self._quote, self.sample = found.separator, found.quote, found.sample
        if kind == "text":
            self.dialect = {"separator": found.separator} | ({"quote": found.quote} if found.quote else {})
        self.has_header, self.split_at_blanks = found.header is not None, found.separator == " "
        self.names = unique_names(found.header or [""] * found.width)
        self._span: tuple[int, int | None] = (found.first_byte, None)
        self._first_line = found.first_line + 1
        self._time_check: tuple[int, bool] | None = None
        self.decimal_comma = None if kind == "text" else False
        self.marks = found.marks
        self._beginning = None if self._encoding else _beginning(head, found)
        separated = dialect.SEPARATORS.get(found.separator, repr(found.separator))
        details = source.containers
        details += [f"{self._encoding.upper()} text" if self._encoding else kind]
        details += [f"separated by {separated}"] if kind == "text" else []
        self.is_packed = bool(source.containers)
        self.description = ", ".join([*details, "a header" if self.has_header else "no header"])

    def is_like(self, head: bytes) -> bool:
        """Whether another file, by its first bytes, is written as this one is."""
        return bool(self._beginning and self._beginning.match(head))

    def for_source(self, source: Source) -> TextTable:
        """Such a file, which need not be sniffed."""
        table = copy.copy(self)
        table.name, table._source = source.name, source
        return table

    def _pieces(self, begin: int, end: int | None, size: int) -> Iterator[bytes]:
        """A stretch of the text, in UTF-8."""
        with self._source.open() as raw:
            file: Any = io.TextIOWrapper(raw, self._encoding, newline="") if self._encoding else raw
            position = raw.seek(begin) if self._source.plain_path and not self._encoding else 0
            try:
                while (end is None or position < end) and (piece := file.read(size)):
                    piece = piece.encode() if self._encoding else piece
                    yield piece[max(begin - position, 0) : None if end is None else end - position]
                    position += len(piece)
            except UnicodeDecodeError as error:
                raise undecodable(self.name, None, error) from None

    def _head(self) -> bytes:
        """Enough whole lines to sniff, however long the comments or rows at the top are."""
        head = b""
        size = _SAMPLE_BYTES
        for piece in self._pieces(0, None, _SAMPLE_BYTES):
            head += piece
            while size <= len(head):
                lines = head[: _last_line_end(head[:size])]
                if size - len(lines) > MAX_ROW_BYTES and b"\0" not in head[:4096]:
                    raise self._too_long(len(lines.splitlines()) + 1)
                rows = len(re.findall(rb"(?:^|[\r\n])[^#%\r\n]", lines))
                if rows >= 200 or size >= 4 * MAX_ROW_BYTES:
                    return lines or head[:4096]
                size *= 2
        return head

    def _too_long(self, line: int) -> LimitError:
        return LimitError(
            f"{self.name}, line {line}: the row is longer than the limit of 1 MiB. Drop the long "
            "column or, if a quote is never closed, give --quote none"
        )

    def _chunks(self) -> Iterator[bytearray]:
        """Whole lines, a block at a time. Too long a line comes unfinished, for the splitter to refuse."""
        self._source.check_unchanged()
        rest, any_yet = bytearray(), False
        for piece in self._pieces(*self._span, BLOCK_BYTES):
            chunk = rest + piece
            cut = _last_line_end(chunk) or (len(chunk) if len(chunk) > MAX_ROW_BYTES + 2 else 0)
            rest = chunk[cut:]
            del chunk[cut:]
            if cut:
                any_yet = True
                yield chunk
        if rest or not any_yet:
            yield rest

    def _splitter(self, wanted: Wanted = (), kind: type[Splitter] = Splitter) -> Splitter:
        width = len(self.names)
        return kind(self._separator, width, wanted, self._time_check, self.decimal_comma, self._quote)

    def _blocks(self, split: Splitter, label: str) -> Iterator[tuple[int, int, Block]]:
        """Each block of rows, after its first line's number and its position in the file."""
        return self._split_chunks(split, self._chunks(), label)

    def _split_chunks(
        self, split: Splitter, chunks: Iterable[bytearray], label: str
    ) -> Iterator[tuple[int, int, Block]]:
        line, position, rest = self._first_line, self._span[0], bytearray()

        def attempt(chunk: bytearray) -> tuple[bytearray, Block | None]:
            try:
                return chunk, split(chunk)
            except (Misfit, UnicodeDecodeError):  # these count once the chunk's place is known
                return chunk, None

        for chunk, block in stream(attempt, chunks, label):
            if rest or block is None:
                # The block before ended inside quotes, so this one was split from the wrong state.
                chunk = rest + chunk
                try:
                    block = split(chunk)
                except UnicodeDecodeError as error:
                    raise undecodable(self.name, line, error) from None
            if block.swallowed is not None:
                fault = "a quoted cell runs over lines that could all be rows"
                raise stray_quote(f"{self.name}, line {line + block.swallowed}", fault, '"')
            yield line, position, block
            line, position, rest = line + block.lines, position + block.taken, chunk[block.taken :]
            if len(rest) > MAX_ROW_BYTES:
                raise self._too_long(line)
        if rest:
            raise stray_quote(f"{self.name}, line {line}", "a quote is never closed")

    def told(self, settled: Settled, time: int | None) -> Table:
        table = copy.copy(self)
        table._time_check = None if time is None else (time, bool(settled.options.time_format))
        table.decimal_comma = settled.decimal_comma
        return table

    def with_first_row_as_header(self, if_it: Callable[[list[str]], bool] = bool) -> Table:
        if self.has_header or not self.sample or not if_it(self.sample[0]):
            return self
        table, head = copy.copy(self), self._head()[self._span[0] :]
        table.names, table.sample, table.has_header = unique_names(self.sample[0]), self.sample[1:], True
        table._span = self._span[0] + len(head.splitlines(keepends=True)[0]), None
        table._first_line += 1
        return table

    def load(self, wanted: Wanted) -> Loaded:
        allowance = memory.Allowance(f"Reading {self.name}", memory.USE_A_CLUSTER)
        split, columns = self._splitter(wanted), list[Growing]()
        broken, rows, spelled = [], 0, 0
        for _, _, block in self._blocks(split, f"reading {self.name}"):
            room = 0 if columns else self._likely_rows(block)
            columns = columns or [growing(f, i, room, split.spellings) for i, (_, f) in enumerate(wanted)]
            # The spellings are held here, on their way to Polars, and there.
            before, spelled = spelled, split.spellings.size
            allowance.spend(8 * len(wanted) * len(block.line) + 4 * block.text_bytes + 3 * (spelled - before))
            for column, cells in zip(columns, block.columns if len(block.line) else (), strict=False):
                column.append(cells)
            broken.append(block.broken + rows)
            rows += len(block.line)
            if rows > MAX_EDGES:
                raise LimitError(
                    f"{self.name} has more than 2^31 - 1 rows, the limit in one process. Use --cluster"
                )
        return Loaded(finish(columns, split.spellings, split.quote_byte), np.concatenate(broken))

    def _size(self) -> int:
        begin, end = self._span
        return (end or (self._source.stamp or (0,))[0]) - begin

    def _likely_rows(self, first: Block) -> int:
        # Later rows may well be shorter, and room that is not used costs nothing.
        return min(int(1.5 * len(first.line) * max(self._size() / max(first.taken, 1), 1)), MAX_EDGES)

    def place(self, row: int) -> tuple[str, str | None]:
        for line, _, block in self._blocks(self._splitter(), "finding a row"):
            if row < len(block.line):
                place = f"{self.name}, {self._unit} {line + block.line[row]}"
                for width in block.widths[block.broken == row]:
                    return place, f"the row has {width} cells where the others have {len(self.names)}"
                return place, None
            row -= len(block.line)
        raise IndexError(row)

    def rows_at(self, rows: Array) -> pl.DataFrame:
        import polars as pl

        frames, first = list[pl.DataFrame](), 0
        split = self._splitter([(column, Form.RAW) for column in range(len(self.names))], RowPicker)
        for _, _, block in self._blocks(split, f"reading {self.name}"):
            lo, hi = np.searchsorted(rows, [first, first + len(block.line)])
            assert block.pick
            if lo < hi or not frames:
                cells = map(as_series, block.pick(rows[lo:hi] - first))
                frames.append(pl.DataFrame(dict(zip(self.names, cells, strict=True))))
            first += len(block.line)
            if hi == len(rows):
                break
        return pl.concat(frames)

    def split(self, rows_each: int) -> list[Table]:
        # Only reading from the top can tell a line end from one inside quotes.
        starts, rows = [], rows_each
        for line, position, block in self._blocks(self._splitter(), "dividing"):
            if rows >= rows_each and len(block.line):
                starts.append((line, position))
                rows = 0
            if self.is_packed and len(starts) > _MOST_PACKED_PARTS and tuning().tile_edges is None:
                raise LimitError(
                    f"{self.name} is too large for the memory at hand, and would be unpacked over "
                    f"{_MOST_PACKED_PARTS:,} times to be read in parts.\nUnpack it first, or raise --memory."
                )
            rows += len(block.line)
        parts: list[Any] = [copy.copy(self) for _ in starts]
        for i, part in enumerate(parts):
            part._first_line, part.sample = starts[i][0], []
            part._span = starts[i][1], starts[i + 1][1] if i + 1 < len(starts) else self._span[1]
        return parts


def _beginning(head: bytes, found: dialect.Dialect) -> re.Pattern[bytes] | None:
    """How a file in the same dialect begins: with the same header, or with a row of the same shape."""
    if not found.sample or "matrixmarket" in found.marks:
        return None
    top = re.escape(head[: found.first_byte])
    if found.header:
        return re.compile(top + (b"(?!\n)" if top.endswith(b"\r") else b""))
    separator = re.escape(found.separator.encode())
    cells = (
        re.sub(rb"\d+", rb"\\d+", re.escape(cell.encode()))
        if vocabulary.is_time(cell)
        else rb"[^\x00-\x20,;|#%%{\[%s]+" % separator
        for cell in found.sample[0]
    )
    return re.compile(top + separator.join(cells) + rb"[\r\n]")
