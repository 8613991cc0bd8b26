"""How a text file is written, from a sample: its separator, its header, and where the rows begin."""

import codecs
import json
import re
from collections import Counter
from itertools import islice

from folty._ingest.doubts import Doubt, Unsettled, Way
from folty._ingest.meaning import vocabulary
from folty._ingest.table import SAMPLE_ROWS
from folty._ingest.text.headers import (
    TITLE_ROWS,
    find_header,
    fit_header,
    header_in_comments,
    is_header,
    names_types,
)
from folty._ingest.text.quotes import quote_in
from folty._ingest.text.sample import Row, filled_width, rows_of
from folty._model.errors import InputError, UsageError, shown
from folty._model.frozen import frozen
from folty._model.options import ReadOptions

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
_VOTING_ROWS = 200
# The first line of a file from KONECT, or in Matrix Market's format.
_MARKED = re.compile(r"%+\s*(bip|sym|asym|MatrixMarket)\b", re.IGNORECASE)
# As SNAP begins a file.
_UNDIRECTED, _MARKING_LINES = re.compile(r"#\s*Undirected graph\b"), 3


class NoRows(InputError):
    """A file with no rows, which is no fault as one part of many."""


class NoTable(InputError):
    """A picture, say, which is no fault beside the table in an archive."""


@frozen
class Dialect:
    separator: str
    quote: str | None  # None: the double one, for want of any sign. Empty: none
    width: int
    header: list[str] | None
    first_line: int  # of the rows, from 0
    first_byte: int
    sample: list[list[str]]
    marks: frozenset[str]


def _given_separator(separator: str) -> str:
    separator = _SPELLED.get(separator.lower(), separator)
    if not separator or set(separator) & set('\r\n"') or separator.isdigit():
        raise UsageError(f"--separator cannot be {shown(separator)}: give a character such as ';' or '\\t'")
    return separator


def _usual_width(rows: list[Row]) -> tuple[int, float]:
    """The commonest width, and the share of rows that have it. Rows with a time outvote titles."""
    rows = [row for row in rows if not row.comment] or rows
    voters = [row for row in rows if any(map(vocabulary.is_time, row.cells))] or rows
    widths = Counter(len(row.cells) for row in voters)
    width = max(widths, key=lambda width: (widths[width], width))
    return width, sum(len(row.cells) == width for row in rows) / len(rows)


def _choose_separator(lines: list[str], least_width: int, quote: str) -> str:
    def merit(separator: str) -> tuple[bool, ...]:
        rows = list(islice(rows_of(lines, separator, quote), _VOTING_ROWS))
        if not rows:
            return ()
        width, share = _usual_width(rows)
        timed = any(vocabulary.is_time(cell) for row in rows if len(row.cells) == width for cell in row.cells)
        # Blanks that split `a, b, 1` or `a | b | 1` leave the real separator behind in the cells.
        if separator == " " and any(all(any(c.endswith(s) for c in r.cells) for r in rows) for s in ",;|"):
            return ()
        named = width > 1 and any(is_header(row.cells) for row in rows[:TITLE_ROWS] if not row.comment)
        # Split at blanks, any sentence with `from` and `to` looks like a header.
        if named and separator == " ":
            named = not any(all(merit(other)[1:] or [False]) for other in ",;|" + "\t" * (least_width < 3))
        wide = width >= least_width
        return named and wide, wide and (timed or least_width < 3), width > 1, share > 0.5

    # Those that don't occur all split alike, so one of them stands for the rest.
    text = "".join(lines)
    absent = [separator for separator in SEPARATORS if separator not in text and separator != " "]
    return max((separator for separator in SEPARATORS if separator not in absent[1:]), key=merit)


def _comment_out_size(lines: list[str]) -> None:
    """Matrix Market's first row counts the rows, columns and entries, unless that is a comment already."""
    numbers = [i for i, line in enumerate(lines[:2000]) if line.strip() and not line.startswith("%")]
    size, *entries = [lines[i].split() for i in numbers] or [[]]
    if len(size) == 3 and all(map(str.isdecimal, size)):
        indices = ((cell, most) for row in entries for cell, most in zip(row[:2], size, strict=False))
        if all(int(cell) <= int(most) for cell, most in indices if cell.isdecimal()):
            lines[numbers[0]] = "%\n"


def _with_tags_as_data(rows: list[Row], width: int) -> list[Row]:
    """A row such as `#tea bo 5` is no comment, if it has numbers and dates where the last row has."""

    def kinds(row: Row) -> list[tuple[bool, bool]]:
        return [(vocabulary.is_time(cell), vocabulary.is_date(cell)) for cell in row.cells[1:]]

    tagged = {
        row.line
        for row in rows
        if row.comment and len(row.cells) == width and re.match(r"[#%][^\s#%]", row.cells[0])
    }
    if not tagged:
        return rows
    last = next(
        kinds(row)
        for row in reversed(rows)
        if len(row.cells) == width and (row.line in tagged or not row.comment)
    )

    def is_data(row: Row) -> bool:
        pairs = [(own, usual) for own, usual in zip(kinds(row), last, strict=True) if usual[0]]
        return bool(pairs) and all(own == usual for own, usual in pairs)

    return [row._replace(comment=False) if row.line in tagged and is_data(row) else row for row in rows]


def _is_text(head: bytes, encoding: str) -> bool:
    return "".join(head[:64].decode(encoding, "replace").split()).isprintable()


def _separator_and_quote(
    lines: list[str], announced: str | None, options: ReadOptions, least_width: int
) -> tuple[str, str | None]:
    quote = "" if options.quote == "none" else options.quote
    given = _given_separator(options.separator) if options.separator else announced
    separator = given or _choose_separator(lines, least_width, '"' if quote is None else quote)
    if quote is None and any("'" in line for line in lines[:TITLE_ROWS]):
        under_single = given or _choose_separator(lines, least_width, "'")
        if quote_in(lines, under_single) == "'":
            return under_single, "'"
    if quote == separator:
        raise UsageError("--quote and --separator must differ")
    return separator, quote


def sniff(head: bytes, name: str, options: ReadOptions, least_width: int) -> Dialect:
    """`head` is whole lines from the top of the file, in UTF-8."""
    if len(re.findall(rb"[\x00-\x08\x0e-\x1a]", head[:4096])) > min(len(head), 4096) / 25:
        if b"\0" in head[:2] and (wide := json.detect_encoding(head)) != "utf-8" and _is_text(head, wide):
            way = Way(wide.upper(), {"encoding": wide})
            raise Unsettled(
                [Doubt(f"{name}: the text is not UTF-8, and has no BOM to say what it is.", [way])]
            )
        raise NoTable(
            f"{name} is not text, nor any format that folty reads (CSV, Parquet, Arrow, JSON, xlsx)"
        )
    head.decode()  # so that an error has its place in the whole head
    raw = head.splitlines(keepends=True)
    lines = [line.decode().removeprefix("\ufeff") for line in raw]
    announced = re.fullmatch(r'"?sep=(.)"?[\r\n]*', lines[0]) if lines else None
    if announced:
        lines[0] = "\n"
    marks = frozenset(re.findall(r"[a-z]+", lines[0].lower()) if lines and _MARKED.match(lines[0]) else ())
    if any(_UNDIRECTED.match(line) for line in lines[:_MARKING_LINES]):
        marks |= {"sym"}
    if "matrixmarket" in marks:
        _comment_out_size(lines)
    separator, quote = _separator_and_quote(lines, announced[1] if announced else None, options, least_width)
    rows = list(rows_of(lines, separator, '"' if quote is None else quote))
    rows = [row for row in rows if not row.comment or row.line < 50 * SAMPLE_ROWS]
    rows = rows[: 2 * SAMPLE_ROWS + TITLE_ROWS]
    if not rows:
        raise NoRows(f"{name} is empty")
    voters = rows[:_VOTING_ROWS]
    width = _usual_width(rows if all(row.comment for row in voters) else voters)[0]
    rows = _with_tags_as_data(rows, width)
    top = rows if rows[min(len(rows) - 1, _VOTING_ROWS)].comment else rows[: _VOTING_ROWS * 2]
    given = [name for name in (options.source, options.target, options.time) if isinstance(name, str)]
    given += [part.strip() for name in given for part in name.split(",")]
    if quote == "'":  # the header may have the other quotes
        top = [row._replace(cells=[cell.strip('"') for cell in row.cells]) for row in top]
    types = next((row for row in top[1:TITLE_ROWS] if names_types(row.cells)), None)
    header_row, first = find_header([row for row in top if row is not types], width, given)
    if header_row:
        first_line = (
            header_row.line + 1 + sum(len(cell.splitlines()) - 1 for cell in header_row.cells if cell)
        )
        if types and types.line == first_line:
            first_line += 1
    elif first:
        first_line = first.line
    else:
        raise NoRows(f"{name} has no rows of data")
    body = [row for row in rows if row.line >= first_line]
    header = (
        header_row.cells if header_row else header_in_comments(lines[:first_line], separator, width, given)
    )
    if header:
        header = fit_header(header, [row for row in body if not row.comment], width, name)
    width = (
        len(header)
        if header
        else max((filled_width(r.cells) for r in body if len(r.cells) == width), default=width)
    )
    usable = (row for row in body if filled_width(row.cells) <= width <= len(row.cells))
    sample = [
        row.cells[:width] for row in usable if not row.comment or any(map(vocabulary.is_time, row.cells))
    ]
    first_byte = max(sum(map(len, raw[:first_line])), 3 * head.startswith(codecs.BOM_UTF8))
    return Dialect(separator, quote, width, header, first_line, first_byte, sample[:SAMPLE_ROWS], marks)
