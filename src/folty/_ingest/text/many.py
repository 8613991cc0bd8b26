"""Many files in one dialect. Only the first is sniffed, and small ones are read as if they were one."""

from __future__ import annotations

import copy
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

import numpy as np

from folty._ingest.containers.sources import Source, small_file
from folty._ingest.doubts import Unsettled
from folty._ingest.table import Loaded, Table, Wanted
from folty._ingest.text import delimited
from folty._ingest.text.blocks import Block, Splitter
from folty._ingest.text.delimited import TextTable
from folty._model.edges import Array

_LEAST_ROW_BYTES = 6


class _Counts(NamedTuple):
    """What tells which file each row came from."""

    lines: list[int]  # 0, and then each file's
    blocks: list[tuple[Array | range, int]]  # the lines that are rows, and the number of all

    def first_rows(self) -> Array:
        first_lines = np.cumsum(self.lines[:-1])
        first_rows, line = np.zeros(len(first_lines), np.int64), 0
        for rows, lines in self.blocks:
            inside = np.clip(first_lines - line, 0, lines)
            first_rows += inside if isinstance(rows, range) else np.searchsorted(rows, inside)
            line += lines
        return first_rows


class ManyFiles(TextTable):
    """Small plain files that begin as the first does."""

    _counts: _Counts | None = None

    def __init__(self, first: TextTable, paths: list[str], names: list[str], stamps: list[tuple[int, int]]):
        vars(self).update(vars(first))
        self._first, self.paths, self.files, self._stamps = first, paths, names, stamps

    def _member(self, number: int) -> TextTable:
        source = Source(self.files[number], self.paths[number], self._stamps[number])
        table = self._first.for_source(source)
        table.names, table.has_header, table._time_check = self.names, self.has_header, self._time_check
        table.files, table.paths = [self.files[number]], [self.paths[number]]
        table.decimal_comma = self.decimal_comma
        return table

    def _size(self) -> int:
        return sum(size for size, _ in self._stamps)

    _stored_bytes = _size

    def load(self, wanted: Wanted) -> Loaded:
        counting = copy.copy(self)
        counting._counts = counts = _Counts([0], [])
        return replace(TextTable.load(counting, wanted), file_starts=counts.first_rows())

    def _blocks(self, split: Splitter, label: str) -> Iterator[tuple[int, int, Block]]:
        """Lines and positions mean nothing here."""
        try:
            for joined, work in groupby(self._work(split), lambda piece: isinstance(piece, bytearray)):
                if joined:
                    blocks = self._split_chunks(split, work, label)  # type: ignore[arg-type]
                else:
                    blocks = (b for n in work for b in self._member(n)._blocks(split, label))  # type: ignore[arg-type]
                for found in blocks:
                    if self._counts:
                        self._counts.blocks.append((found[2].line, found[2].lines))
                    yield found
        except Unsettled:
            # Only its own file can name the place.
            for number in range(len(self.paths)):
                self._member(number).load([])
            raise

    def _work(self, split: Splitter) -> Iterator[bytearray | int]:
        """The rows of some files. One whose quote may stay open, and run into the next, is read by itself."""
        chunk, skip, quote = bytearray(), self._span[0], bytes([split.quote_byte % 256])
        for number, (path, name, stamp) in enumerate(zip(self.paths, self.files, self._stamps, strict=True)):
            rows = small_file(path, name, stamp)[skip:]
            if rows and rows[-1] != 10:
                rows += b"\n"
            if self._counts:
                lone_returns = rows.count(b"\r") - rows.count(b"\r\n") if b"\r" in rows else 0
                self._counts.lines.append(rows.count(b"\n") + lone_returns)
            alone = quote in rows and rows.count(quote) % 2
            if not alone:
                chunk += rows
            if chunk and (alone or len(chunk) >= delimited.BLOCK_BYTES // 4):
                yield chunk
                chunk = bytearray()
            if alone:
                yield number
        yield chunk

    def place(self, row: int) -> tuple[str, str | None]:
        split = self._splitter()
        for number, (path, name, stamp) in enumerate(zip(self.paths, self.files, self._stamps, strict=True)):
            rows = len(split(bytearray(small_file(path, name, stamp)[self._span[0] :])).line)
            if row < rows:
                return self._member(number).place(row)
            row -= rows
        raise IndexError(row)

    def split(self, rows_each: int) -> list[Table]:
        sizes = np.array([size for size, _ in self._stamps])
        most = max(_LEAST_ROW_BYTES * rows_each // 2, 1)
        parts: list[Table] = []
        for _, run in groupby(range(len(sizes)), (np.cumsum(sizes) // most).__getitem__):
            first, *rest = run
            if sizes[first] > most:
                parts += self._member(first).split(rows_each)
            some = slice(first + int(sizes[first] > most), first + len(rest) + 1)
            if self.paths[some]:
                part = copy.copy(self)
                part.paths, part.files, part._stamps = (
                    self.paths[some],
                    self.files[some],
                    self._stamps[some],
                )
                part.sample = []
                parts.append(part)
        return parts
