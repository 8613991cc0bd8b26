"""Which of a sample's rows is the header, and which are titles above it."""

import re
from collections.abc import Collection

from folty._ingest.meaning import end_names, vocabulary
from folty._ingest.text.sample import Row, filled_width, split_line
from folty._model.errors import InputError

_MISSING = ("", "na", "n/a", "nan", "null", "none")
TITLE_ROWS = 100
_TYPE = re.compile(
    r"(?:(?:big|small|tiny|u)?int(?:eger)?|long|n?(?:var)?char|str(?:ing)?|text|utf8|float|double|real|decimal"
    r"|numeric|number|bool(?:ean)?|bit|date(?:time)?|time(?:stamp)?(?:tz)?|uuid|uniqueidentifier|object|money"
    r"|category|character|factor|[ifu](?=\d))\d*(?: ?[(\[].*[)\]]| precision| varying.*| with.* time zone)?",
    re.IGNORECASE,
)


def is_header(cells: list[str], given: Collection[str] = ()) -> bool:
    """`given` are the column names that the user asked for."""
    if any(map(vocabulary.is_time, cells)):
        return False
    roles = sum(cell in given or end_names.names_a_role(cell) for cell in cells)
    return roles >= 2 or (roles == 1 and bool(end_names.pairs_of_ends(cells)))


def names_types(cells: list[str]) -> bool:
    """As the row `INTEGER,VARCHAR(50)` below a header does."""
    # A comma in `DECIMAL(9,2)` may have split it.
    types = re.findall(r"[^,(]+(?:\([^)]*\))?[^,]*", ",".join(cells))
    return len(types) > 1 and all(_TYPE.fullmatch(one.strip()) for one in types)


def find_header(rows: list[Row], width: int, given: Collection[str]) -> tuple[Row | None, Row | None]:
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
    named = [i for i, row in enumerate(plain[:TITLE_ROWS]) if is_header(row.cells, given)]
    if named and named[0] <= timed:
        return plain[max(i for i in named if i <= timed)], None
    if named and _are_titles(plain[: named[0]], plain[named[0] + 1 :]):
        return plain[named[0]], None
    # Above the first sure row, one that shares a value with the rest is a bad row, and no title.
    while timed and (_shares_ids(plain[timed - 1], values) or _all_numbers(plain[timed - 1])):
        timed -= 1
    if timed and filled_width(above := plain[timed - 1].cells) > 1 and _could_be_header(above, width):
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
    return any(vocabulary.is_time(row.cells[c]) for c in columns) and sum(map(bool, row.cells)) >= 2


def _shares_ids(row: Row, values: set[str]) -> bool:
    return (
        any(cell in values for cell in row.cells[:3])
        and 2 * sum(cell in values for cell in row.cells) >= filled_width(row.cells) - 1
    )


def _all_numbers(row: Row) -> bool:
    return all(vocabulary.NUMBER.fullmatch(cell) for cell in row.cells if cell)


def _could_be_header(cells: list[str], width: int) -> bool:
    return width - 1 <= len(cells) <= width + 1 and not any(map(vocabulary.is_time, cells))


def fit_header(header: list[str], rows: list[Row], width: int, name: str) -> list[str]:
    """One name for each column, where the header and the rows differ in width."""
    header = header[: max(filled_width(header), min(len(header), width))]
    usual = [row.cells for row in rows if len(row.cells) == width]
    if not usual or max(filled_width(cells) for cells in usual) <= len(header):
        return header
    if {"list", "features"} & set(vocabulary.words_of(header[-1])):
        # As in JODIE's files, the last name stands for all the cells that are left.
        return header + header[-1:] * (width - len(header))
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


def header_in_comments(
    lines: list[str], separator: str, width: int, given: Collection[str]
) -> list[str] | None:
    """SNAP and NumPy write the column names as a comment, and not always with the rows' separator."""
    for line in reversed(lines):
        for mark in (",", "\t", separator, " "):
            cells = split_line(line.lstrip("#% \t").rstrip("\r\n"), mark)
            if len(cells) == width and is_header(cells, given):
                return cells
    return None
