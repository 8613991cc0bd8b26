"""Spreadsheets. Each becomes text, so that titles and headers are found as in any file."""

import io
import re
import zipfile
from dataclasses import replace
from decimal import Decimal

import fastexcel
import polars as pl

from folty._ingest.containers import packing
from folty._ingest.containers.sources import Source
from folty._ingest.table import Loaded, Table, Wanted
from folty._ingest.text.delimited import TextTable
from folty._model.errors import InputError, shown
from folty._model.options import ReadOptions
from folty._runtime import memory

_SURE_DIGITS = 15  # that a spreadsheet keeps of a number
_NO_VALUE = "=(a formula with no value)"
_FAILED = [_NO_VALUE, "#DIV/0!", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!", "#SPILL!", "#CALC!"]
_CELL = re.compile(
    rb"<(?P<prefix>(?:\w+:)?)c\b(?P<about>[^>]*)(?<!/)>\s*(?P<formula><\1f\b[^>]*?(?:/>|>[^<]*</\1f>))?\s*"
    rb"(?:<\1v\s*/>|<\1v\b[^>]*>(?P<value>[^<]*)</\1v>)?\s*</\1c>"
)
_TYPE = re.compile(rb"""\st=["'](\w+)["']""")
_LONG_NUMBER = re.compile(rb"-?(\d{16,40}(\.\d*)?|\d(\.\d{1,40})?[eE]\+?0?(1[5-9]|[2-9]\d|[12]\d\d))")
_ANY_SPECIAL_CELL = re.compile(rb"[<:]f[ >/]|v>(?:#|-?(?:\d{16}|[\d.]+[eE]\+?\d))")


class _Sheet(TextTable):
    failed: dict[int, tuple[int, str]]  # by column: the first row whose formula gave no value, and its cell

    def load(self, wanted: Wanted) -> Loaded:
        for column in sorted(self.failed.keys() & {column for column, _ in wanted}):
            row, cell = self.failed[column]
            cause, way_out = f"the formula gave {cell}", "Mend or empty such cells"
            if cell == _NO_VALUE:
                cause, way_out = (
                    "the formula was never worked out",
                    "Have a spreadsheet recalculate and save the file",
                )
            raise InputError(
                f"{self.name}, row {row + 1}, column {shown(self.names[column])}: {cause}. {way_out}"
            )
        return super().load(wanted)


def spreadsheet(source: Source, options: ReadOptions, least_width: int) -> Table:
    """The one sheet that holds a table."""
    data = source.whole()
    try:
        book = fastexcel.read_excel(_spelled_out(data, source.name) if data.startswith(b"PK") else data)
        sheets = {name: _cells(book, name, "string") for name in book.sheet_names}
        tables = [name for name, sheet in sheets.items() if sheet.width >= least_width and sheet.height > 1]
        tables = tables or [name for name, sheet in sheets.items() if sheet.height]
        if len(tables) > 1:
            raise InputError(
                f"{source.name} has tables on {len(tables)} sheets ({', '.join(tables)}): "
                "save the one you want by itself"
            )
        columns = [
            c for name in tables for c in map(_with_all_digits, sheets[name], _cells(book, name, "float"))
        ]
    except (fastexcel.FastExcelError, pl.exceptions.PanicException, *packing.DAMAGE) as error:
        raise InputError(f"{source.name} is damaged or cut off ({str(error).splitlines()[0]})") from None
    text = pl.DataFrame(columns).write_csv(include_header=False) if columns else ""
    table = _Sheet(
        Source(source.name, text.encode()), replace(options, separator=","), least_width, kind="spreadsheet"
    )
    table.failed = {
        at: (row, cells[row])
        for at, cells in enumerate(columns)
        for row in cells.is_in(_FAILED).arg_true()[:1]
    }
    return table


def _cells(book: fastexcel.ExcelReader, sheet: str, dtype: fastexcel.DType) -> pl.DataFrame:
    return book.load_sheet(sheet, header_row=None, skip_rows=0, dtypes=dtype).to_polars()


def _with_all_digits(text: pl.Series, numbers: pl.Series) -> pl.Series:
    """The reader spells a number with nine decimals: 1e-10 as 0, and 1700000000.1 as 1700000000.099999905."""
    is_short = numbers.abs() < 10**_SURE_DIGITS
    rows = (
        is_short
        & (numbers.cast(pl.String).str.strip_suffix(".0") != text)
        & text.str.contains(r"^-?[0-9.]+$")
    ).arg_true()
    spellings = [
        f"{Decimal(repr(number)).normalize():f}" if f"{number:.9f}".rstrip("0").rstrip(".") == cell else cell
        for cell, number in zip(text[rows], numbers[rows], strict=True)
    ]
    return text.clone().scatter(rows, spellings) if spellings else text


def _spelled_out(data: bytes, name: str) -> bytes:
    """The workbook, with text in the cells that the reader would give as empty, or with digits made up."""
    book = zipfile.ZipFile(io.BytesIO(data))
    size = sum(entry.file_size for entry in book.infolist())
    memory.require(4 * size, f"Unpacking {name}", "Save it as CSV, or raise --memory.")
    parts = {entry: book.read(entry) for entry in book.namelist()}
    sheets = [
        entry
        for entry, xml in parts.items()
        if re.fullmatch(r"xl/worksheets/[^/]+\.xml", entry) and _ANY_SPECIAL_CELL.search(xml)
    ]
    if not sheets:
        return data
    # A program that cannot work formulas out may give them all the value 0, and ask for that to be done.
    asks = re.search(rb"""fullCalcOnLoad=["'](1|true)""", parts.get("xl/workbook.xml", b""))
    formulas = (cell for entry in sheets for cell in _CELL.finditer(parts[entry]) if cell["formula"])
    has_zeros = bool(asks) and all(cell["value"] in (None, b"", b"0") for cell in formulas)
    with zipfile.ZipFile(out := io.BytesIO(), "w") as copy:
        for entry, xml in parts.items():
            copy.writestr(
                entry, _CELL.sub(lambda cell: _as_text(cell, has_zeros), xml) if entry in sheets else xml
            )
    return out.getvalue()


def _as_text(cell: re.Match[bytes], has_zeros: bool) -> bytes:
    value, kind = cell["value"] or b"", found[1] if (found := _TYPE.search(cell["about"])) else b"n"
    if cell["formula"] and (has_zeros or (not value and kind != b"str")):
        value = _NO_VALUE.encode()
    elif kind == b"n" and _LONG_NUMBER.fullmatch(value):
        value = _long_number(Decimal(value.decode())).encode()
    elif kind != b"e":
        return cell[0]
    prefix = cell["prefix"]
    return b'<%bc%b t="str"><%bv>%b</%bv></%bc>' % (
        prefix,
        _TYPE.sub(b"", cell["about"]),
        prefix,
        value,
        prefix,
        prefix,
    )


def _long_number(number: Decimal) -> str:
    """One that may have lost digits gets an exponent, so it is still an amount or a time, but no id."""
    digits = "".join(map(str, number.as_tuple().digits)).rstrip("0")
    if len(digits) > _SURE_DIGITS and abs(number) < 2**53:
        return f"{number:f}"
    return f"{number if len(digits) > 17 else Decimal(repr(float(number))).normalize():E}"
