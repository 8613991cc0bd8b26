"""What every input becomes: a table whose columns are loaded only when they are wanted."""

from __future__ import annotations

import copy
import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from folty._ingest.column import Cells, Form, Misfit
from folty._model.edges import Array

if TYPE_CHECKING:
    import polars as pl

    from folty._ingest.settled import Settled

SAMPLE_ROWS = 2000

_SHARED = (
    *("name", "description", "names", "has_header", "sample", "decimal_comma", "dialect", "is_packed"),
    *("marks", "files", "paths", "folder_columns", "computed", "typed_inputs"),
)

Wanted = Sequence[tuple[int, Form]]


def no_rows() -> Array:
    return np.zeros(0, np.int64)


@dataclass
class Loaded:
    columns: list[Cells]  # the caller's to change
    broken: Array  # rows with the wrong number of cells
    file_starts: Array = field(default_factory=lambda: np.zeros(1, np.int64))  # each file's first row
    repeated: Array = field(default_factory=no_rows)  # rows that an earlier one stands for
    misidentified: Array = field(default_factory=no_rows)  # rows that --id makes bad


class Table(ABC):
    name: str
    description: str  # how it was read, for `info`
    names: list[str]
    has_header: bool
    sample: list[list[str]]  # the first rows, as text
    decimal_comma: bool | None = None  # None: its format does not say
    dialect: Mapping[str, str] = {}  # the options that say how it is split into cells
    split_at_blanks = False
    is_packed = False  # whether a part of it can only be reached by unpacking all before
    marks: frozenset[str] = frozenset()  # the words of a first line such as KONECT's `% bip unweighted`
    files: Sequence[str] = ()  # as they were named
    paths: Sequence[str] = ()  # of those, wherever the working folder has moved since
    computed: Sequence[str] = ()  # the columns of --column
    typed_inputs: Sequence[str] = ()  # the columns whose types those depend on
    folder_columns = 0  # how many of the last columns come from `key=value` folders or --column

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
        return int(self._stored_bytes() / max(row_bytes, 6))

    def _stored_bytes(self) -> int:
        return sum(map(os.path.getsize, filter(os.path.isfile, self.paths)))

    def told(self, settled: Settled, time: int | None) -> Table:
        """This table, told what is settled, and which column needs a time for `#a,b,5` to be a row."""
        return self

    def with_first_row_as_header(self, if_it: Callable[[list[str]], bool] = bool) -> Table:
        """For a table in which nothing tells the header from the rows."""
        return self

    def sample_column(self, column: int) -> list[str]:
        return [row[column] for row in self.sample]


class Wrapped(Table):
    """Another table, with something changed."""

    def __init__(self, inner: Table) -> None:
        self.inner = inner
        for shared in _SHARED:
            setattr(self, shared, getattr(inner, shared))

    def around(self, inner: Table) -> Table:
        table = copy.copy(self)
        table.inner, table.files, table.paths = inner, inner.files, inner.paths
        table.sample = self.sample if inner.sample else []
        return table

    def place(self, row: int) -> tuple[str, str | None]:
        return self.inner.place(row)

    def split(self, rows_each: int) -> list[Table]:
        return list(map(self.around, self.inner.split(rows_each)))

    def likely_rows(self) -> int:
        return self.inner.likely_rows()

    def told(self, settled: Settled, time: int | None) -> Table:
        own = time if time is not None and time < len(self.inner.names) else None
        return self.around(self.inner.told(settled, own))

    def load_with(self, wanted: Wanted, more: Wanted) -> tuple[Loaded, dict[int, Cells]]:
        """`more` of the inner table's columns, and those that are wanted, by their place in `wanted`."""
        own = [at for at, (column, _) in enumerate(wanted) if column < len(self.inner.names)]
        try:
            # Some column must tell how many rows there are.
            loaded = self.inner.load([*(wanted[at] for at in own), *(more or [(0, Form.ID)] * (not own))])
        except Misfit as misfit:
            raise Misfit(own[misfit.position or 0]) from None
        return loaded, dict(zip(own, loaded.columns, strict=False))


def listing(table: Table) -> str:
    if table.has_header:
        return ", ".join(table.names[:40]) + (", …" if len(table.names) > 40 else "")
    return f"1 to {len(table.names)} (there is no header)"


def _is_named(table: Table, column: int) -> bool:
    return table.has_header or column >= len(table.names) - table.folder_columns


def label(table: Table, column: int) -> str:
    return table.names[column] if _is_named(table, column) else f"column {column + 1}"


def in_a_flag(table: Table, column: int) -> str | int:
    return table.names[column] if _is_named(table, column) else column + 1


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


def spelling_among(name: str, names: Sequence[str]) -> str | None:
    """As it is written, or else the only one that differs just in letter case."""
    folded = [known for known in names if known.casefold() == name.casefold()]
    return name if name in names else folded[0] if len(folded) == 1 else None
