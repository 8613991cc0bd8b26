"""A column that grows block by block, in one array for as long as its cells allow."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from folty._ingest.column import Cells, Coded, Form, Misfit, Scaled, as_series, concatenate
from folty._ingest.text.blocks import strings
from folty._ingest.text.spellings import Spellings
from folty._model.edges import Array

if TYPE_CHECKING:
    import polars as pl


def _fit_int32(values: Array) -> bool:
    # One pass is enough for ids that are not negative.
    return bool(np.bitwise_or.reduce(values) >> 31 == 0 or -(2**31) <= values.min() <= values.max() < 2**31)


class Integers:
    """Room that is never written costs no memory."""

    def __init__(self, room: int, dtype: Any = np.int64) -> None:
        self._values, self._used = np.empty(room, dtype), 0

    def __len__(self) -> int:
        return self._used

    def append(self, values: Array) -> None:
        end, dtype = self._used + len(values), self._values.dtype
        if values.itemsize > dtype.itemsize and not _fit_int32(values):
            dtype = values.dtype
        if end > len(self._values) or dtype != self._values.dtype:
            room = 2 * end if end > len(self._values) else len(self._values)
            before, self._values = self.values(), np.empty(room, dtype)
            self._values[: self._used] = before
        self._values[self._used : end] = values
        self._used = end

    def values(self) -> Array:
        return self._values[: self._used]


class Growing:
    """Plain integers, and from the first block with any other cell, strings."""

    is_coded = False

    def __init__(self, room: int) -> None:
        self._integers = Integers(room)
        self._text: list[pl.Series] = []

    def append(self, cells: Cells) -> None:
        if isinstance(cells, np.ndarray) and not self._text:
            self._integers.append(cells)
        else:
            self._text.append(as_series(cells))

    def finish(self) -> Cells:
        return concatenate([self._integers.values(), *self._text])


class GrowingIds(Growing):
    """Plain integers, and from the first block with any other id, codes of spellings."""

    def __init__(self, room: int, spellings: Spellings) -> None:
        self._room, self._spellings = room, spellings
        self._integers = Integers(room, np.int32)

    def append(self, cells: Cells) -> None:
        assert isinstance(cells, np.ndarray)
        are_codes = cells.dtype == np.int32
        if are_codes and not self.is_coded:
            before, self._integers = self._integers.values(), Integers(self._room, np.int32)
            self.is_coded = True
            for at in range(0, len(before), 2**18):
                self._integers.append(self._coded(before[at : at + 2**18]))
        self._integers.append(self._coded(cells) if self.is_coded and not are_codes else cells)

    def _coded(self, integers: Array) -> Array:
        return self._spellings.codes_of(as_series(integers))

    def finish(self) -> Cells:
        return self._integers.values()


class GrowingNumbers(Growing):
    def __init__(self, room: int, position: int) -> None:
        self._integers, self._position = Integers(room), position
        self._decimals, self._nulls = 0, list[Array]()
        self._are_dates: set[bool] = set()

    def append(self, cells: Cells) -> None:
        block = Scaled(cells, 0) if isinstance(cells, np.ndarray) else cells
        assert isinstance(block, Scaled)
        if block.null is None or not block.null.all():
            self._are_dates.add(block.are_dates)
        try:
            if block.decimals > self._decimals:
                before = self._integers.values()
                before[:] = Scaled(before, self._decimals).with_decimals(block.decimals).values
                self._decimals = block.decimals
            block = block.with_decimals(self._decimals)
        except Misfit:
            raise Misfit(self._position) from None
        if len(self._are_dates) > 1:
            raise Misfit(self._position)
        if block.null is not None:
            self._nulls.append(np.flatnonzero(block.null) + len(self._integers))
        self._integers.append(block.values)

    def finish(self) -> Cells:
        values, null = self._integers.values(), None
        if self._nulls:
            null = np.zeros(len(values), bool)
            null[np.concatenate(self._nulls)] = True
        if null is None and not self._decimals and True not in self._are_dates:
            return values
        return Scaled(values, self._decimals, null, True in self._are_dates)


def growing(form: Form, position: int, room: int, spellings: Spellings) -> Growing:
    if form is Form.ID:
        return GrowingIds(room, spellings)
    return Growing(room) if form is Form.RAW else GrowingNumbers(room, position)


def finish(columns: list[Growing], spellings: Spellings, quote: int) -> list[Cells]:
    """Columns of ids share their names."""
    if not any(column.is_coded for column in columns):
        return [column.finish() for column in columns]
    names = as_series(concatenate([strings(*spellings.spans(codes), quote) for codes in spellings.pieces()]))
    return [Coded(np.asarray(c.finish()), names) if c.is_coded else c.finish() for c in columns]
