"""Evidence as an Excel workbook, in which text stays text and no number loses a digit."""

import re
import tempfile
from collections.abc import Iterable, Iterator
from datetime import datetime
from decimal import Decimal
from typing import Any

import polars as pl
import xlsxwriter

from folty._model.errors import LimitError, shown
from folty._model.options import FilePath
from folty._output.files import writing
from folty._output.tables import cells

MOST_ROWS = 2**20 - 1  # under the header
_MOST_COLUMNS, _MOST_CHARACTERS, _MOST_DIGITS = 2**14, 2**15 - 1, 15
# Such as a postal code, a telephone number, or an id in hexadecimal.
_CODE = re.compile(r"0\d.*|\+\d{10,}|\d+[eE]\d+")
_WAY_OUT = "write the evidence as .csv or .parquet"

# A table as it was written, and the same with the numbers and dates that its cells spell.
Block = tuple[pl.DataFrame, pl.DataFrame]


def check_rows(counts: Iterable[int]) -> None:
    total = 0
    for count in counts:
        if (total := total + count) > MOST_ROWS:
            raise LimitError(
                f"the evidence has more than the {MOST_ROWS:,} rows that a sheet holds. Use --limit, or "
                + _WAY_OUT
            )


class _Exact(float):
    """XlsxWriter would round it to 16 digits, and a float may need 17."""

    def __format__(self, _: str) -> str:
        return float.__repr__(self).upper()


def _cell(text: str | None, value: Any) -> Any:
    """The value where Excel can hold it exactly, and else the text."""
    if isinstance(value, datetime):
        return value.replace(tzinfo=None) if value.year > 1900 and not value.microsecond % 1000 else text
    if isinstance(value, bool) or text is None:
        return value
    if isinstance(value, float):
        return _Exact(value) if abs(value) < 1e300 else text
    if isinstance(value, int | Decimal):
        is_short = len(f"{Decimal(value):f}".strip("-0").replace(".", "").lstrip("0")) <= _MOST_DIGITS
        return (
            float(value) if is_short and abs(value) < 10**_MOST_DIGITS and not _CODE.fullmatch(text) else text
        )
    return text


def _column(written: pl.Series, typed: pl.Series) -> Iterator[Any]:
    text, typed = cells.as_text(written.alias("")), typed.alias("")
    if isinstance(typed.dtype, pl.Datetime) and (typed.dt.nanosecond() % 1000).max():
        return iter(text)
    return map(_cell, text, text.cast(pl.Float64) if typed.dtype == pl.Float32 else typed)


def _fill(book: Any, name: str, blocks: Iterable[Block]) -> None:
    sheet, line, width = book.add_worksheet(name), 0, 0
    dated = book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"})
    heading = book.add_format({"bold": True, "bottom": 1})
    for written, typed in blocks:
        if not width:
            if (width := written.width) > _MOST_COLUMNS:
                raise LimitError(f"a sheet holds {_MOST_COLUMNS:,} columns, not {width:,}: {_WAY_OUT}")
            for place, column in enumerate(written.head(200)):
                longest = max(map(len, [column.name + "    ", *cells.for_people(column)]))
                is_date = isinstance(typed.dtypes[place], pl.Datetime)
                sheet.set_column(place, place, 20 if is_date else min(longest + 2, 50))
                sheet.write_string(0, place, column.name, heading)
        for row in zip(*map(_column, written, typed), strict=True):
            line += 1
            for place, cell in enumerate(row):
                if isinstance(cell, datetime):
                    sheet.write_datetime(line, place, cell, dated)
                elif isinstance(cell, float):
                    sheet.write_number(line, place, cell)
                elif not isinstance(cell, str):
                    sheet.write(line, place, cell)
                elif len(cell) > _MOST_CHARACTERS:
                    raise LimitError(
                        f"a sheet's cell holds {_MOST_CHARACTERS:,} characters, and {shown(cell)} in "
                        f"{shown(written.columns[place])} has {len(cell):,}: {_WAY_OUT}"
                    )
                elif cell.startswith("<r>") and cell.endswith("</r>"):
                    # XlsxWriter would take this for its own markup. In pieces, it is escaped.
                    sheet.write_rich_string(line, place, cell[:1], cell[1:2], cell[2:])
                elif cell:
                    sheet.write_string(line, place, cell)
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, line, width - 1)


def write_workbook(sheets: dict[str, Iterable[Block]], path: FilePath) -> None:
    with writing(path) as stream, tempfile.TemporaryDirectory(prefix="folty-") as scratch:
        book = xlsxwriter.Workbook(stream, {"constant_memory": True, "tmpdir": scratch, "use_zip64": True})
        try:
            for name, blocks in sheets.items():
                _fill(book, name, blocks)
            book.close()
        except xlsxwriter.exceptions.FileCreateError as error:
            raise error.args[0] from None
        finally:
            for sheet in book.worksheets():
                sheet._opt_close()
