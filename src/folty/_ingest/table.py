"""What every input becomes: a table whose columns are loaded only when they are wanted."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from folty._model.edges import Array

if TYPE_CHECKING:
    import polars as pl

# Text that is all plain integers stays an int64 array, so such a file is read without importing Polars.
Column: TypeAlias = "Array | pl.Series"

SAMPLE_ROWS = 2000
# The most that one edge takes between being read and being indexed.
BYTES_PER_ROW = 44


@dataclass
class Loaded:
    columns: list[Column]
    broken: Array  # rows with the wrong number of cells


class Table(ABC):
    name: str
    description: str  # how it was read, for `info`
    names: list[str]
    has_header: bool
    sample: list[list[str]]  # the first rows, as text
    decimal_comma: bool | None = None  # None: nothing in the file says
    split_at_blanks = False
    path: Path | None = None  # of the file, wherever the working folder has moved since

    @abstractmethod
    def load(self, wanted: Sequence[int]) -> Loaded: ...

    @abstractmethod
    def place(self, row: int) -> tuple[str, str | None]:
        """Where a row is, such as `line 7`, and what is wrong with its shape, if anything."""

    @abstractmethod
    def rows_at(self, rows: Array) -> pl.DataFrame:
        """Every column of these sorted rows."""

    @abstractmethod
    def split(self, rows_each: int) -> list[Table]:
        """Consecutive parts that can be loaded by themselves."""

    def timed_by(self, column: int | None, any_format: bool) -> Table:
        """This table, told which column must hold a time for a line such as `#tag,x,5` to be a row."""
        return self

    def sample_column(self, column: int) -> list[str]:
        return [row[column] for row in self.sample]


def as_series(column: Column) -> pl.Series:
    import polars as pl

    return pl.Series(column).cast(pl.String) if isinstance(column, np.ndarray) else column


def unify(columns: Sequence[Column]) -> list[Column]:
    """Give columns one type: their own if they share it, else the widest integer, else text."""
    if all(isinstance(column, np.ndarray) for column in columns):
        return list(columns)
    import polars as pl

    series = [as_series(column) for column in columns]
    dtypes = {one.dtype for one in series if len(one) > one.null_count()} or {pl.String()}
    if len(dtypes) > 1 and all(dtype.is_integer() for dtype in dtypes):
        dtypes = {pl.Int128() if dtypes & {pl.UInt64(), pl.Int128()} else pl.Int64()}
    dtype = dtypes.pop() if len(dtypes) == 1 else pl.String()
    return [one.cast(dtype) for one in series]


def concatenate(columns: Sequence[Column]) -> Column:
    columns = unify(columns)
    if len(columns) == 1:
        return columns[0]
    if isinstance(columns[0], np.ndarray):
        return np.concatenate(columns)
    import polars as pl

    return pl.concat([as_series(column) for column in columns], rechunk=False)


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
