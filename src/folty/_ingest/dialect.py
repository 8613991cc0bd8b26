"""How a text file is written, from a sample: encoding, separator, header, and where the rows begin."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from folty._ingest import vocabulary
from folty._ingest.options import ReadOptions
from folty._ingest.table import SAMPLE_ROWS
from folty._model.errors import InputError, UsageError, shown

SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "pipes", ",": "commas", " ": "blanks"}
_SPELLED = {
    "\\t": "\t",
    "tab": "\t",
    "space": " ",
    "whitespace": " ",
    "comma": ",",
    "semicolon": ";",
    "pipe": "|",
}
# A separator that is not one ASCII character is swapped for this one before splitting.
STAND_IN = "\x1f"
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WINDOWS_1252 = "".join(bytes([b]).decode("cp1252", "ignore") or chr(b) for b in range(256))
_MISSING = ("", "na", "n/a", "nan", "null", "none")
_TITLE_ROWS = 100
_VOTING_ROWS = 200


class NoRows(InputError):
    """A file with no rows, which is no fault as one part of many."""


class Row(NamedTuple):
    line: int  # from 0
    cells: list[str]
    comment: bool


@dataclass(frozen=True)
class Dialect:
    separator: str
    width: int
    header: list[str] | None
    first_line: int  # of the rows, from 0
    first_byte: int
    sample: list[list[str]]


def find_encoding(head: bytes) -> str | None:
    """A wide encoding, or None for UTF-8 and Windows-1252, which are told apart cell by cell."""
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def decode(cell: bytes) -> str:
    try:
        return cell.decode()
    except UnicodeDecodeError:
        return codecs.charmap_decode(cell, "strict", _WINDOWS_1252)[0]


def _given_separator(separator: str) -> str:
    separator = _SPELLED.get(separator.lower(), separator)
    if not separator or set(separator) & set('\r\n"') or separator.isdigit():
        raise UsageError(f"--separator cannot be {shown(separator)}: give a character such as ';' or '\\t'")
    return separator


def _rows(lines: list[str], separator: str) -> Iterator[Row]:
    """The rows that are not blank. Only the real reader has to be exact about stray quotes."""
    number = 0
    while number < len(lines):
        first, text = number, lines[number]
        comment = text.lstrip(" \t" if separator != "\t" else " ").startswith(("#", "%"))
        number += 1
        if not comment and text.count('"') % 2 and re.search(f'(^|{re.escape(separator)}) *"', text):
            closing = next(
                (i for i in range(number, min(number + 500, len(lines))) if lines[i].count('"') % 2), None
            )
            if closing is not None:
                number = closing + 1
                text = "".join(lines[first:number])
        cells = _split(text.rstrip("\r\n"), separator)
        if any(cells):
            yield Row(first, cells, comment)


def _split(text: str, separator: str) -> list[str]:
    if separator == " ":
        text = text.replace("\t", " ").strip(" ")
    if '"' not in text:
        return [cell.strip() for cell in text.split(separator) if cell or separator != " "]
    try:
        source = io.StringIO(text.replace(separator, STAND_IN) if len(separator) > 1 else text, newline="")
        delimiter = STAND_IN if len(separator) > 1 else separator
        return [cell.strip() for cell in next(csv.reader(source, delimiter=delimiter, skipinitialspace=True))]
    except csv.Error:  # a cell above the csv module's own limit
        return [cell.strip() for cell in text.split(separator)]


def _filled(cells: list[str]) -> int:
    return max((i + 1 for i, cell in enumerate(cells) if cell), default=0)


def _is_header(cells: list[str], given: Collection[str] = ()) -> bool:
    """`given` are the column names that the user asked for."""
    roles = sum(cell in given or vocabulary.names_a_role(cell) for cell in cells)
    return roles >= 2 and not any(map(vocabulary.is_time, cells))


def _usual_width(rows: list[Row]) -> tuple[int, float]:
    """The commonest width, and the share of rows that have it. Rows with a time outvote titles."""
    rows = [row for row in rows if not row.comment] or rows
    voters = [row for row in rows if any(map(vocabulary.is_time, row.cells))] or rows
    widths = Counter(len(row.cells) for row in voters)
    width = max(widths, key=lambda width: (widths[width], width))
    return width, sum(len(row.cells) == width for row in rows) / len(rows)


def _choose_separator(lines: list[str], least_width: int) -> str:
    def merit(separator: str) -> tuple[bool, ...]:
        rows = list(islice(_rows(lines, separator), _VOTING_ROWS))
        if not rows:
            return ()
        width, share = _usual_width(rows)
        timed = any(vocabulary.is_time(cell) for row in rows if len(row.cells) == width for cell in row.cells)
        # Blanks that split `a, b, 1` or `a | b | 1` leave the real separator behind in the cells.
        if separator == " " and any(all(any(c.endswith(s) for c in r.cells) for r in rows) for s in ",;|"):
            return ()
        named = width > 1 and any(_is_header(row.cells) for row in rows[:_TITLE_ROWS] if not row.comment)
        # Split at blanks, any sentence with `from` and `to` looks like a header.
        if named and separator == " ":
            named = not any(all(merit(other)[1:] or [False]) for other in ",;|" + "\t" * (least_width < 3))
        wide = width >= least_width
        return named and wide, wide and (timed or least_width < 3), width > 1, share > 0.5

    return max(SEPARATORS, key=merit)


def _find_header(rows: list[Row], width: int, given: Collection[str]) -> tuple[Row | None, Row | None]:
    """The header, and the first row of data."""
    plain = [row for row in rows if not row.comment]
    timed = next(
        (
            i
            for i, row in enumerate(plain)
            if len(row.cells) >= width > 1 and _reads_like_the_rest(row, plain, width)
        ),
        len(plain),
    )
    values = {cell for row in plain[timed:] for cell in row.cells if cell}
    named = [i for i, row in enumerate(plain[:_TITLE_ROWS]) if _is_header(row.cells, given)]
    if named and named[0] <= timed:
        return plain[max(i for i in named if i <= timed)], None
    if named and _are_titles(plain[: named[0]], plain[named[0] + 1 :]):
        return plain[named[0]], None
    # Above the first sure row, one that shares a value with the rest is a bad row, and no title.
    while timed and (_shares_ids(plain[timed - 1], values) or _all_numbers(plain[timed - 1])):
        timed -= 1
    if timed and _filled(above := plain[timed - 1].cells) > 1 and _could_be_header(above, width):
        # A name is never missing at the end, where a time may be.
        is_row = (
            len(above) == width and above[-1].lower() in _MISSING and all(r.cells[-1] for r in plain[timed:])
        )
        return (None, plain[timed - 1]) if is_row else (plain[timed - 1], None)
    return None, plain[timed] if timed < len(plain) else None


def _are_titles(above: list[Row], below: list[Row]) -> bool:
    """Whether rows over a header are titles such as `Account,12345`, although they hold numbers or dates."""
    values = {cell for row in below for cell in row.cells if cell}
    full = [row for row in above if sum(map(bool, row.cells)) >= 3]
    return len(full) < 10 and not any(_shares_ids(row, values) or _all_numbers(row) for row in full)


def _reads_like_the_rest(row: Row, rows: list[Row], width: int) -> bool:
    """Whether the row has a number or date in most of the columns where the last rows do."""
    last = [other.cells for other in rows[-20:] if len(other.cells) == width]
    columns = [
        c for c in range(width) if 2 * sum(vocabulary.is_time(cells[c]) for cells in last) >= len(last) > 0
    ]
    if not columns:
        return all(row.cells[:2])
    return any(vocabulary.is_time(row.cells[c]) for c in columns) and sum(map(bool, row.cells)) >= min(
        width, 3
    ) - 1 + (width == 2)


def _shares_ids(row: Row, values: set[str]) -> bool:
    return (
        any(cell in values for cell in row.cells[:3])
        and 2 * sum(cell in values for cell in row.cells) >= _filled(row.cells) - 1
    )


def _all_numbers(row: Row) -> bool:
    return all(vocabulary.NUMBER.fullmatch(cell) for cell in row.cells if cell)


def _could_be_header(cells: list[str], width: int) -> bool:
    return width - 1 <= len(cells) <= width + 1 and not any(map(vocabulary.is_time, cells))


def _fit_header(header: list[str], rows: list[Row], width: int, name: str) -> list[str]:
    """One name for each column, where the header and the rows differ in width."""
    header = header[: max(_filled(header), min(len(header), width))]
    usual = [row.cells for row in rows if len(row.cells) == width]
    if not usual or max(_filled(cells) for cells in usual) <= len(header):
        return header
    if width == len(header) + 1:
        # Blanks split `2024-02-01 10:00` in two.
        for column in range(1, width):
            if vocabulary.CLOCK.fullmatch(usual[0][column]) and vocabulary.is_date(usual[0][column - 1]):
                return [*header[:column], "time of day", *header[column:]]
    if any(len(row.cells) == len(header) for row in rows):
        return header
    line = next(row.line for row in rows if len(row.cells) == width) + 1
    raise InputError(
        f"{name}: the header has {len(header)} names, but line {line} has {width} cells. "
        "Mend the header, quote cells that hold the separator, or give --separator"
    )


def sniff(head: bytes, name: str, options: ReadOptions, least_width: int) -> Dialect:
    """`head` is whole lines from the top of the file, in UTF-8 or Windows-1252."""
    if len(re.findall(rb"[\x00-\x08\x0e-\x1a]", head[:4096])) > min(len(head), 4096) / 25:
        raise InputError(
            f"{name} is not text, nor any format that folty reads (CSV, Parquet, Arrow, JSON, xlsx)"
        )
    raw = head.splitlines(keepends=True)
    lines = [decode(line).removeprefix("\ufeff") for line in raw]
    announced = re.fullmatch(r'"?sep=(.)"?[\r\n]*', lines[0]) if lines else None
    if announced:
        lines[0] = "\n"
    separator = options.separator and _given_separator(options.separator)
    separator = separator or (announced[1] if announced else _choose_separator(lines, least_width))
    all_rows = _rows(lines, separator)
    rows = [row for row in all_rows if not row.comment or row.line < 50 * SAMPLE_ROWS][
        : 2 * SAMPLE_ROWS + _TITLE_ROWS
    ]
    if not rows:
        raise NoRows(f"{name} is empty")
    width = _usual_width(
        rows[:_VOTING_ROWS] if not all(row.comment for row in rows[:_VOTING_ROWS]) else rows
    )[0]
    top = rows if rows[min(len(rows) - 1, _VOTING_ROWS)].comment else rows[: _VOTING_ROWS * 2]
    given = [name for name in (options.source, options.target, options.time) if isinstance(name, str)]
    header_row, first = _find_header(top, width, given)
    if header_row:
        first_line = (
            header_row.line + 1 + sum(len(cell.splitlines()) - 1 for cell in header_row.cells if cell)
        )
    elif first:
        first_line = first.line
    else:
        raise NoRows(f"{name} has no rows of data")
    body = [row for row in rows if row.line >= first_line]
    header = header_row.cells if header_row else _header_in_comments(lines[:first_line], separator, width)
    if header:
        header = _fit_header(header, [row for row in body if not row.comment], width, name)
    width = (
        len(header)
        if header
        else max((_filled(r.cells) for r in body if len(r.cells) == width), default=width)
    )
    usable = (row for row in body if _filled(row.cells) <= width <= len(row.cells))
    sample = [
        row.cells[:width] for row in usable if not row.comment or any(map(vocabulary.is_time, row.cells))
    ]
    first_byte = max(sum(map(len, raw[:first_line])), 3 * head.startswith(codecs.BOM_UTF8))
    return Dialect(separator, width, header, first_line, first_byte, sample[:SAMPLE_ROWS])


def _header_in_comments(lines: list[str], separator: str, width: int) -> list[str] | None:
    """SNAP and NumPy write the column names as a comment."""
    candidates = (_split(line.lstrip("#% \t").rstrip("\r\n"), separator) for line in reversed(lines))
    return next((cells for cells in candidates if len(cells) == width and _is_header(cells)), None)
