"""What is settled once for all files and tiles. Given this, a part reads as it does within the whole."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from folty._ingest.meaning.date_formats import order_in
from folty._ingest.meaning.time_reading import TimeReading
from folty._ingest.meaning.typed import ColumnType, Locale
from folty._model.options import ReadOptions

if TYPE_CHECKING:
    import polars as pl


@dataclass(frozen=True, eq=False)
class Settled:
    options: ReadOptions  # as they were given, with what the files' marks add
    decimal_comma: bool | None = None  # for numbers whose own column leaves it open
    types: Mapping[str, ColumnType] = field(default_factory=dict)  # of columns that are read in parts
    # These two are None until the whole input has been seen.
    times: TimeReading | None = None
    point_zero: bool | None = None  # whether the id 2.0 is 2
    addresses: pl.Series | None = None  # the spelling that is kept, of those that parts spell differently

    @property
    def locale(self) -> Locale:
        order = order_in(self.options.time_format)
        if self.times is None:
            return Locale(self.decimal_comma, order, self.options.timezone)
        own = self.times.order if self.times.form == "dates" else None
        return Locale(self.decimal_comma, own, self.options.timezone)
