"""Many files in one dialect. Only the first is sniffed, and small ones are read as if they were one."""

from __future__ import annotations

import copy
from collections.abc import Iterator
from itertools import groupby

import numpy as np

from folty._ingest.containers.sources import Source, small_file
from folty._ingest.table import Table
from folty._ingest.text import delimited
from folty._ingest.text.blocks import Block, Splitter
from folty._ingest.text.delimited import TextTable

_LEAST_ROW_BYTES = 6


class ManyFiles(TextTable):
    """Small plain files that begin as the first does."""

    def __init__(self, first: TextTable, paths: list[str], names: list[str], stamps: list[tuple[int, int]]):
        vars(self).update(vars(first))
        self._first, self.paths, self.files, self._stamps = first, paths, names, stamps

    def _member(self, number: int) -> TextTable:
        source = Source(self.files[number], self.paths[number], self._stamps[number])
        table = self._first.for_source(source)
        table.names, table.has_header, table._time_check = self.names, self.has_header, self._time_check
        return table

    def _size(self) -> int:
        return sum(size for size, _ in self._stamps)

    def _blocks(self, split: Splitter, label: str) -> Iterator[tuple[int, int, Block]]:
        """Lines and positions mean nothing here."""
        for joined, work in groupby(self._work(), lambda piece: isinstance(piece, bytearray)):
            if joined:
                yield from self._split_chunks(split, work, label)  # type: ignore[arg-type]
            else:
                for number in work:
                    yield from self._member(number)._blocks(split, label)  # type: ignore[arg-type]

    def _work(self) -> Iterator[bytearray | int]:
        """The rows of some files. One whose quote may stay open, and run into the next, is read by itself."""
        chunk, skip = bytearray(), self._span[0]
        for number, (path, name, stamp) in enumerate(zip(self.paths, self.files, self._stamps, strict=True)):
            data = small_file(path, name, stamp)
            if b'"' in data and data.count(b'"') % 2:
                yield from (chunk, number)
                chunk = bytearray()
                continue
            chunk += memoryview(data)[skip:]
            if data[-1] != 10:
                chunk += b"\n"
            if len(chunk) >= delimited.BLOCK_BYTES // 4:
                yield chunk
                chunk = bytearray()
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
