"""Decompressing every stream of a file. Python's own readers stop silently at bytes that they don't know."""

import bz2
import io
import lzma
import sys
from collections.abc import Callable
from typing import IO, Any


def _zstd() -> tuple[Any, type[Exception]]:
    if sys.version_info >= (3, 14):
        from compression import zstd
    else:
        from backports import zstd
    # By default, the window of `zstd --long=31` is refused.
    return zstd.ZstdDecompressor(options={zstd.DecompressionParameter.window_log_max: 31}), zstd.ZstdError


DECOMPRESSORS: dict[str, Callable[[], tuple[Any, type[Exception]]]] = {
    "bzip2": lambda: (bz2.BZ2Decompressor(), OSError),
    "xz": lambda: (lzma.LZMADecompressor(lzma.FORMAT_XZ), lzma.LZMAError),
    "zstd": _zstd,
}


class Streams(io.RawIOBase):
    """One stream after another, with nothing but zeros between them."""

    def __init__(self, packed: IO[bytes], kind: str) -> None:
        self._packed, self._start = packed, DECOMPRESSORS[kind]
        self._stream, self._fault = self._start()
        self._ended = False

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        while not self._ended:
            data = b""
            if self._stream.eof:
                data = self._stream.unused_data.lstrip(b"\0")
                while not data and (piece := self._packed.read(2**16)):
                    data = piece.lstrip(b"\0")
                if not data:
                    self._ended = True
                    break
                self._stream = self._start()[0]
            elif self._stream.needs_input and not (data := self._packed.read(2**16)):
                raise EOFError("it ends in the middle of a stream")
            try:
                unpacked = self._stream.decompress(data, len(buffer))
            except self._fault as error:
                raise OSError(str(error)) from None
            if unpacked:
                buffer[: len(unpacked)] = unpacked
                return len(unpacked)
        return 0
