"""Splitting delimited bytes into cells, and reading plain integers on the way.

Polars' reader pads short rows silently, takes neither runs of blanks nor lone CRs, cannot name a bad
row's line, and reads `007` as 7. One pass here settles all of those, and an all-integer file never
becomes strings.
"""

from typing import NamedTuple

import numpy as np

from folty._model.edges import Array
from folty._runtime.jit import inlined, int64, kernel

MAX_ROW_BYTES = 2**20
NOT_PLAIN = -(2**63)
BLANKS = 32  # as a separator: any run of spaces and tabs
NO_QUOTE = -1
_TAB, _LF, _CR, _SPACE, _HASH, _PERCENT, _MINUS, _ZERO = b"\t\n\r #%-0"


class Spans(NamedTuple):
    """Indexed by [slot, row], for the columns that are wanted."""

    value: Array  # NOT_PLAIN unless the cell is an integer in its one plain spelling
    begin: Array
    end: Array  # negated if the cell was quoted, so that a doubled quote stands for one


class Lines(NamedTuple):
    """Indexed by row."""

    number: Array  # from 0 in this block
    width: Array  # negated if the line begins like a comment


@inlined
def _is_padding(byte: int, separator: int) -> bool:
    return byte == _SPACE or (byte == _TAB and separator != _TAB)


@inlined
def _ends_cell(byte: int, separator: int) -> bool:
    return byte in (separator, _LF, _CR) or (byte == _TAB and separator == BLANKS)


@inlined
def _text_cell(data: Array, at: int, separator: int, quote: int, one_line: bool) -> tuple[int, int, int, int]:
    """The cell's begin and end, where its separator is (-1 if a quote stays open), and its line ends."""
    while _is_padding(data[at], separator):
        at += 1
    begin = end = at
    breaks, quoted = 0, False
    if data[at] == quote:
        end += 1
        while end < len(data) and (data[end] != quote or data[end + 1] == quote):
            if data[end] == _LF or (data[end] == _CR and (end + 1 == len(data) or data[end + 1] != _LF)):
                if one_line:
                    break
                breaks += 1
            end += 2 if data[end] == quote else 1
        if end == len(data):
            return begin, end, -1, 0
        if data[end] == quote:
            at = end + 1
            while separator != BLANKS and _is_padding(data[at], separator):
                at += 1
            quoted = _ends_cell(data[at], separator)
    if quoted:
        begin += 1
    else:
        # A quote that does not wrap the whole cell is an ordinary character.
        at, breaks = begin, 0
        while not _ends_cell(data[np.uint64(at)], separator):
            at += 1
        end = at
    while begin < end and data[begin] in (_SPACE, _TAB):
        begin += 1
    while begin < end and data[end - 1] in (_SPACE, _TAB):
        end -= 1
    return begin, -end if quoted else end, at, breaks


@kernel
def split_rows(
    data: Array, separator: int, quote: int, slots: Array, spans: Spans, lines: Lines
) -> tuple[int, int, int]:
    """Split whole lines. `slots` gives each column's slot, or -1. Empty cells past the last are dropped.

    Stops before a row that is too long or leaves a quote open. Returns the rows, bytes and lines taken.
    """
    at = row = line = int64(0)
    while at < len(data):
        row_begin = at
        while _is_padding(data[np.uint64(at)], separator):
            at += 1
        comment = data[np.uint64(at)] in (_HASH, _PERCENT)
        # As in `# total 2`. A mark by itself is no id.
        remark = comment and separator == BLANKS and data[np.uint64(at + 1)] in (_SPACE, _TAB)
        column = filled = inner_breaks = 0
        while True:
            # Most cells are plain integers, so try that first.
            begin = at
            negative = data[np.uint64(at)] == _MINUS
            at += negative
            digits, value = at, np.uint64(0)
            while np.uint8(data[np.uint64(at)] - _ZERO) < 10:
                value = value * np.uint64(10) + np.uint64(data[np.uint64(at)] - _ZERO)
                at += 1
            end = at
            plain = 0 < at - digits < 20 and int64(value) >= 0 and _ends_cell(data[np.uint64(at)], separator)
            plain = plain and (data[np.uint64(digits)] != _ZERO or at - begin == 1)
            if not plain:
                begin, end, at, breaks = _text_cell(data, begin, separator, quote, comment)
                if at < 0:
                    return row, row_begin, line
                inner_breaks += breaks
            slot = slots[np.uint64(column)] if column < len(slots) else -1
            column += 1
            filled = column if abs(end) > begin else filled
            if slot >= 0:
                here = np.uint64(slot), np.uint64(row)
                spans.value[here] = (-int64(value) if negative else int64(value)) if plain else NOT_PLAIN
                spans.begin[here], spans.end[here] = begin, end
            if separator == BLANKS:
                while data[np.uint64(at)] in (_SPACE, _TAB):
                    at += 1
            if data[np.uint64(at)] in (_LF, _CR):
                break
            at += separator != BLANKS
        if at - row_begin > MAX_ROW_BYTES:
            return row, row_begin, line
        at += 1 + (data[np.uint64(at)] == _CR and at + 1 < len(data) and data[np.uint64(at + 1)] == _LF)
        width = max(filled, min(column, len(slots)))
        if filled and not remark and (width == len(slots) or not comment):
            lines.number[np.uint64(row)] = line
            lines.width[np.uint64(row)] = -width if comment else width
            row += 1
        line += 1 + inner_breaks
    return row, at, line


@kernel
def copy_cells(data: Array, begin: Array, end: Array, quote: int, offsets: Array, out: Array) -> int:
    """Lay cells end to end, as an Arrow string column holds them. Returns all their bytes, ORed."""
    at, seen = np.uint64(0), 0
    for row in range(len(begin)):
        offsets[row] = at
        i, stop = np.uint64(begin[row]), np.uint64(abs(end[row]))
        while i < stop:
            out[at] = data[i]
            seen |= data[i]
            at += np.uint64(1)
            i += np.uint64(2 if data[i] == quote and end[row] < 0 else 1)
    offsets[len(begin)] = at
    return seen
