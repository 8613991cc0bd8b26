"""Quotes that open a cell by accident, as in `"urgent`, and would swallow the rows below."""

import re
from collections.abc import Iterator


def stray_quotes(chunk: bytes | bytearray, separator: bytes, width: int) -> Iterator[tuple[int, list[bytes]]]:
    """Each quote that stays open on a whole row with another whole row below, and the cells of that one."""
    mark = re.escape(separator)
    opening = rb'(?:(?<=%s)"|(?<![^\r\n])"(?![\r\n]|%s))' % (mark, mark)
    for match in re.finditer(opening + rb'([^"\r\n]*)[\r\n]+(?=([^\r\n]+))', chunk):
        at = match.start()
        before = chunk[max(at - 2**12, 0) : at].replace(b"\r", b"\n").rpartition(b"\n")[2]
        own_row = before.count(separator) + match[1].count(separator) + 1
        below = bytes(match[2]).split(separator)
        if own_row == len(below) == width and before.count(b'"') % 2 == 0:
            yield at, below
