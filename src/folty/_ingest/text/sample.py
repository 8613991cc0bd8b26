"""The first lines of a text, split into cells with a separator on trial."""

import csv
import io
import re
from collections.abc import Iterator
from typing import NamedTuple

# A separator that is not one ASCII character is swapped for this one before splitting.
STAND_IN = "\x1f"


class Row(NamedTuple):
    line: int  # from 0
    cells: list[str]
    comment: bool


def rows_of(lines: list[str], separator: str, quote: str) -> Iterator[Row]:
    """The rows that are not blank. Only the real reader has to be exact about stray quotes."""
    number, padding = 0, " \t" if separator != "\t" else " "
    while number < len(lines):
        first, text = number, lines[number]
        comment = text.lstrip(padding).startswith(("#", "%"))
        number += 1
        opens = quote and text.count(quote) % 2
        if opens and not comment and re.search(f"(^|{re.escape(separator)}) *{re.escape(quote)}", text):
            closing = next(
                (i for i in range(number, min(number + 500, len(lines))) if lines[i].count(quote) % 2), None
            )
            if closing is not None:
                number = closing + 1
                text = "".join(lines[first:number])
        cells = split_line(text.rstrip("\r\n"), separator, quote)
        if any(cells):
            yield Row(first, cells, comment)


def split_line(text: str, separator: str, quote: str = '"') -> list[str]:
    """An empty `quote` is none."""
    if separator == " ":
        text = text.replace("\t", " ").strip(" ")
    if not quote or quote not in text:
        return [cell.strip() for cell in text.split(separator) if cell or separator != " "]
    try:
        source = io.StringIO(text.replace(separator, STAND_IN) if len(separator) > 1 else text, newline="")
        delimiter = STAND_IN if len(separator) > 1 else separator
        cells = next(csv.reader(source, delimiter=delimiter, quotechar=quote, skipinitialspace=True))
        return [cell.strip() for cell in cells]
    except (
        csv.Error,
        ValueError,
    ):  # a cell above the csv module's own limit, or a quote on trial as a separator
        return [cell.strip() for cell in text.split(separator)]


def filled_width(cells: list[str]) -> int:
    if cells and cells[-1]:
        return len(cells)
    return max((i + 1 for i, cell in enumerate(cells) if cell), default=0)
