"""What every input becomes: a table whose columns are loaded only when they are wanted."""

from __future__ import annotations

import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from folty._ingest.column import Cells, Form
from folty._model.edges import Array

if TYPE_CHECKING:
    import polars as pl

SAMPLE_ROWS = 2000

Wanted = Sequence[tuple[int, Form]]


@dataclass
class Loaded:
    columns: list[Cells]  # the caller's to change
    broken: Array  # rows with the wrong number of cells


class Table(ABC):
    name: str
    description: str  # how it was read, for `info`
    names: list[str]
    has_header: bool
    sample: list[list[str]]  # the first rows, as text
    decimal_comma: bool | None = None  # None: nothing in the file says
    split_at_blanks = False
    is_packed = False  # whether a part of it can only be reached by unpacking all before
    marks: frozenset[str] = frozenset()  # the words of a first line such as KONECT's `% bip unweighted`
    files: Sequence[str] = ()  # as they were named
    paths: Sequence[str] = ()  # of those, wherever the working folder has moved since
    folder_columns = 0  # how many of the last columns come from `key=value` folders

    @abstractmethod
    def load(self, wanted: Wanted) -> Loaded: ...

    @abstractmethod
    def place(self, row: int) -> tuple[str, str | None]:
        """Where a row is, such as `a.csv, line 7`, and what is wrong with its shape, if anything."""

    @abstractmethod
    def rows_at(self, rows: Array) -> pl.DataFrame:
        """Every column of these sorted rows."""

    @abstractmethod
    def split(self, rows_each: int) -> list[Table]:
        """Consecutive parts that can be loaded by themselves."""

    def likely_rows(self) -> int:
        """By default, as many as the files' bytes would hold of the first rows. Packed ones hold more."""
        row_bytes = sum(len(cell) + 1 for row in self.sample[:100] for cell in row) / max(
            len(self.sample[:100]), 1
        )
        return int(sum(map(os.path.getsize, filter(os.path.isfile, self.paths))) / max(row_bytes, 6))

    def timed_by(self, column: int | None, any_format: bool) -> Table:
        """This table, told which column must hold a time for a line such as `#tag,x,5` to be a row."""
        return self

    def with_first_row_as_header(self, if_it: Callable[[list[str]], bool] = bool) -> Table:
        """For a table in which nothing tells the header from the rows."""
        return self

    def sample_column(self, column: int) -> list[str]:
        return [row[column] for row in self.sample]


def unique_names(names: Sequence[str], taken: Sequence[str] = ()) -> list[str]:
    """A second `Account` becomes `Account.1`, and a blank name `column_N`."""
    used = set(taken)
    result = []
    for position, name in enumerate(names, 1):
        base = candidate = name or f"column_{position}"
        copies = 0
        while candidate in used or (copies and candidate in names):
            copies += 1
            candidate = f"{base}.{copies}"
        used.add(candidate)
        result.append(candidate)
    return result
