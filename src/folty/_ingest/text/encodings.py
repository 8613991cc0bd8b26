"""Which encoding a text is in."""

import codecs
import io
from typing import IO, Any

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WINDOWS_1252 = "".join(bytes([b]).decode("cp1252", "ignore") or chr(b) for b in range(256))


def find_encoding(head: bytes) -> str | None:
    """A wide encoding, or None for UTF-8 and Windows-1252, which are told apart cell by cell."""
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


class _Recoded(io.RawIOBase):
    def __init__(self, raw: IO[bytes], encoding: str) -> None:
        self._pieces = codecs.iterdecode(iter(lambda: raw.read(2**16), b""), encoding)
        self._left = b""

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._left or next(self._pieces, "").encode()
        size = min(len(buffer), len(data))
        buffer[:size], self._left = data[:size], data[size:]
        return size


def as_utf_8(raw: IO[bytes], encoding: str) -> IO[bytes]:
    return io.BufferedReader(_Recoded(raw, encoding))


def decode(cell: bytes) -> str:
    try:
        return cell.decode()
    except UnicodeDecodeError:
        return codecs.charmap_decode(cell, "strict", _WINDOWS_1252)[0]
