"""Typed tables, each held as a lazy Polars frame."""

import copy
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import pairwise
from typing import Any

import numpy as np
import polars as pl
import pyarrow as pa

from folty._ingest.column import Cells, Coded, Form, Names, roughly_coded
from folty._ingest.containers.sources import Source
from folty._ingest.table import SAMPLE_ROWS, Loaded, Table, Wanted, unique_names
from folty._model.edges import MAX_EDGES, Array, offsets
from folty._model.errors import InputError, LimitError
from folty._runtime import memory
from folty._runtime.schedule import cost_blocks, stream, width

_EDGE_BYTES = 24
_TEXT = (pl.String, pl.Categorical, pl.Enum)
_TEXT_IDS = (*_TEXT, pl.Null, pl.Time)
# A smaller piece would not pay for its call, and more at once would only wait for their codes.
_LEAST_PIECE_ROWS, _MOST_PIECES_AT_ONCE = 2**17, 4
_BYTES_AT_ONCE = 2**24
_COPIES_OF_NAMES = 3  # in a hash table, as a column, and in their order


class FrameTable(Table):
    def __init__(
        self,
        frame: pl.LazyFrame,
        name: str,
        kind: str,
        has_header: bool = True,
        source: Source | None = None,
        stored_bytes: Mapping[str, int] | None = None,
        check: Callable[[Sequence[str], int, int], None] | None = None,
        group_starts: Sequence[int] = (),
    ) -> None:
        """`check` raises if these columns are damaged in a range of rows. A group can be read by itself."""
        self.name, self.has_header, self._frame, self._source = name, has_header, frame, source
        self.description = ", ".join([*(source.containers if source else ()), kind])
        self._first_row, self._check, self._group_starts = 0, check, group_starts
        with damaged(name):
            self.names = frame.collect_schema().names()
            # Polars takes a name such as `^a.*$` for a pattern, so it only gets to see positions.
            self._frame = frame = frame.rename({name: str(at) for at, name in enumerate(self.names)})
            head = frame.head(SAMPLE_ROWS).collect()
            self._length = frame.select(pl.len()).collect().item()
        self.sample = [list(row) for row in zip(*map(_as_text, head), strict=True)]
        # The first rows may be the shortest, and a dictionary holds each text once.
        sizes = {
            name: column.estimated_size() * self._length / max(len(head), 1)
            for name, column in zip(self.names, head, strict=True)
        }
        sizes |= stored_bytes or {}
        self._bytes_per_cell = [sizes[name] / max(self._length, 1) + 16 for name in self.names]

    @contextmanager
    def _reading(self, names: Sequence[str], rows: range) -> Iterator[None]:
        if self._source:
            self._source.check_unchanged()
        with damaged(self.name):
            if self._check:
                self._check(names, self._first_row + rows.start, self._first_row + rows.stop)
            yield

    def load(self, wanted: Wanted) -> Loaded:
        if self._length > MAX_EDGES:
            raise LimitError(
                f"{self.name} has more than 2^31 - 1 rows, the limit in one process. Use --cluster"
            )
        types = self._frame.collect_schema().dtypes()
        ids = {at: c for at, (c, form) in enumerate(wanted) if form is Form.ID and types[c] in _TEXT_IDS}
        others = sorted({column for at, (column, _) in enumerate(wanted) if at not in ids})
        allowance = memory.Allowance(f"Reading {self.name}", memory.USE_A_CLUSTER)
        row_bytes = _EDGE_BYTES + 4 * len(ids) + sum(self._bytes_per_cell[column] for column in others)
        allowance.spend(int(self._length * row_bytes))
        with self._reading([self.names[c] for c in sorted(dict(wanted))], range(self._length)):
            coded = self._coded(ids, allowance) if ids else {}
            frame = self._frame.select(pl.nth(others)).collect() if others else pl.DataFrame()
        columns = [
            coded[at] if at in ids else _plain(frame[str(c)], form) for at, (c, form) in enumerate(wanted)
        ]
        return Loaded(columns, np.zeros(0, np.int64))

    def _pieces(self) -> list[slice]:
        """Runs of rows that can be read with no work wasted."""
        cuts = [0]
        for start in (start - self._first_row for start in self._group_starts):
            if cuts[-1] + _LEAST_PIECE_ROWS <= start < self._length:
                cuts.append(start)
        return [slice(*piece) for piece in pairwise([*cuts, self._length])]

    def _coded(self, columns: Mapping[int, int], allowance: memory.Allowance) -> dict[int, Coded]:
        """Ids are read a piece at a time, so that no column is ever there as strings. They share names."""
        pieces, names, held = self._pieces(), Names(), 0
        work = [(at, piece) for piece in pieces for at in columns]
        codes = {at: np.empty(self._length, np.int32) for at in columns}
        longest = max(piece.stop - piece.start for piece in pieces)
        at_once = min(width(), _MOST_PIECES_AT_ONCE)
        widest = max(self._bytes_per_cell[column] for column in columns.values())
        allowance.spend(int(min(at_once + 1, len(work)) * longest * widest))

        def read(task: tuple[int, slice]) -> Coded:
            at, piece = task
            rows = self._frame.slice(piece.start, piece.stop - piece.start)
            return _stripped(roughly_coded(rows.select(pl.nth(columns[at])).collect().to_series()))

        found = stream(read, work, f"reading {self.name}", ahead=1, threads=at_once)
        for (at, piece), cells in zip(work, found, strict=True):
            codes[at][piece] = names.codes_of(cells)
            before, held = held, names.spellings.size
            allowance.spend(_COPIES_OF_NAMES * (held - before))
        shared = names.all()
        return {at: Coded(codes[at], shared) for at in columns}

    def likely_rows(self) -> int:
        return self._length

    def place(self, row: int) -> tuple[str, str | None]:
        return f"{self.name}, row {self._first_row + row + 1}", None

    def rows_at(self, rows: Array) -> pl.DataFrame:
        with self._reading(self.names, range(rows[0], rows[-1] + 1) if len(rows) else range(0)):
            found = [self._frame.clear().collect()]
            for piece in self._pieces():
                if len(own := rows[slice(*np.searchsorted(rows, [piece.start, piece.stop]))]):
                    found.append(self._gathered(own))
            return pl.concat(found).rename({str(at): name for at, name in enumerate(self.names)})

    def _gathered(self, rows: Array) -> pl.DataFrame:
        """All rows between these are read too, so columns come a few at a time."""
        first, count = int(rows[0]), int(rows[-1] - rows[0]) + 1
        stretch, sizes = self._frame.slice(first, count), count * np.array(self._bytes_per_cell)
        columns: list[pl.Series] = []
        for some in cost_blocks(offsets(sizes.astype(np.int64)), _BYTES_AT_ONCE):
            columns.extend(stretch.select(pl.nth(range(some.start, some.stop))).collect()[rows - first])
        return pl.DataFrame(columns)

    def split(self, rows_each: int) -> list[Table]:
        parts: list[Table] = []
        for first in range(0, self._length, rows_each):
            part = copy.copy(self)
            part._frame, part._first_row, part.sample = self._frame.slice(first, rows_each), first, []
            part._length = min(rows_each, self._length - first)
            if not (self._source and self._source.plain_path):
                with part._reading(self.names, range(part._length)):
                    part._frame, part._source, part._check = part._frame.collect().lazy(), None, None
            parts.append(part)
        return parts


@contextmanager
def damaged(name: str) -> Iterator[None]:
    try:
        yield
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, pa.ArrowException, OSError) as error:
        reason = str(error).splitlines()[0] if str(error) else type(error).__name__
        raise InputError(f"{name} is damaged or cut off ({reason}): fetch or export it again") from None


def _plain(column: pl.Series, form: Form) -> Cells:
    """Text without blanks around it. A long text that many rows share is not copied for each of them."""
    if column.dtype in (pl.Null, pl.Time):
        column = column.cast(pl.String)
    if column.dtype not in _TEXT or (column.dtype == pl.Enum and form in (Form.NUMBER, Form.RAW)):
        return column
    coded = roughly_coded(column)
    if column.dtype == pl.String and not coded.names.str.contains(r"^\s|\s$").any():
        return column
    return _stripped(coded).names.gather(pl.Series(coded.codes).scatter(column.is_null().arg_true(), None))


def _stripped(text: Coded) -> Coded:
    return Coded(text.codes, text.names.str.strip_chars())


def _as_text(column: pl.Series) -> list[str]:
    try:
        text = (column.to_physical() if column.dtype == pl.Duration else column).cast(pl.String)
    except pl.exceptions.PolarsError:
        return ["?"] * len(column)
    return text.str.strip_chars().fill_null("").to_list()


def type_for_polars(dtype: Any) -> Any:
    """Polars knows no zone such as +05:30, and no decimal of more than 38 digits."""
    if pa.types.is_timestamp(dtype) and (dtype.tz or "").startswith(("+", "-")):
        return pa.timestamp(dtype.unit, "UTC")
    if pa.types.is_decimal256(dtype):
        return pa.string() if dtype.precision > 38 else pa.decimal128(dtype.precision, dtype.scale)
    return dtype


def from_arrow(table: Any) -> pl.DataFrame:
    columns = [column.cast(type_for_polars(column.type)) for column in table.columns]
    return pl.DataFrame(pa.table(columns, unique_names(table.column_names)))
