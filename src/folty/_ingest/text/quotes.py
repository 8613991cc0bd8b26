"""Which character quotes cells, and quotes that open one by accident, as in `"urgent`."""

import re
from collections.abc import Callable

import numpy as np

from folty._ingest.doubts import Doubt, Unsettled, Way
from folty._ingest.meaning import vocabulary
from folty._ingest.text.sample import split_line
from folty._model.edges import Array

_TESTED_LINES = 200


def quote_in(lines: list[str], separator: str) -> str:
    """The single quote if every text cell of the rows stands in a pair of them, and else the double one."""
    # The first line may be a header in other quotes, or in none.
    rows = [line.strip() for line in lines[:_TESTED_LINES] if line.strip()[:1] not in "#%"]
    first = next((number for number, row in enumerate(rows) if "'" in row), None)
    if first is None or any(
        _has_a_time(row, separator) and _has_text(row, separator) for row in rows[:first]
    ):
        return '"'
    mark = r"[ \t]" if separator == " " else re.escape(separator)
    quoted = re.compile(rf"(?:^|(?<={mark})) *'(?:[^']|'')*' *(?={mark}|$)")
    return '"' if any(_has_text(quoted.sub("", row), separator) for row in rows[first:]) else "'"


def _has_a_time(row: str, separator: str) -> bool:
    return any(map(vocabulary.is_time, split_line(row, separator, "")))


def _has_text(row: str, separator: str) -> bool:
    cells = (cell for cell in split_line(row, separator, "") if cell not in vocabulary.NOBODY)
    return not all(vocabulary.is_time(cell) or vocabulary.CLOCK.fullmatch(cell) for cell in cells)


def swallowing_line(
    text: bytearray, rows: Array, separator: str, quote: str, is_row: Callable[[list[str]], bool]
) -> int | None:
    """The first line with a quoted cell whose lines would all be rows by themselves.

    `rows` are the lines on which rows begin.
    """
    lines, mark = text.splitlines(), quote.encode()
    ends = np.append(rows[1:], len(lines))
    for first, end in zip(rows[ends - rows > 1].tolist(), ends[ends - rows > 1].tolist(), strict=True):
        odd = [number for number in range(first, end) if lines[number].count(mark) % 2]
        if len(odd) > 1 and odd[0] == first:
            held = (line.decode() for line in lines[first : odd[1] + 1] if line.strip())
            if all(any(is_row(split_line(line, separator, q)) for q in ("", quote)) for line in held):
                return first
    return None


def stray_quote(place: str, fault: str, quote: str | None = None) -> Unsettled:
    """With the `quote`, the cell may also be meant as it stands."""
    ways = [Way("quotes are ordinary characters", {"quote": "none"})]
    ways += [Way("it is one cell", {"quote": quote})] if quote else []
    return Unsettled([Doubt(f"{place}: {fault}.", ways)])
