"""Compression and archives."""

import bz2
import gzip
import io
import lzma
import sys
import tarfile
import zipfile
import zlib
from collections.abc import Callable
from typing import IO, Any

# What the decompressors raise, beside OSError, on a file that is cut off or damaged.
DAMAGE = (EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError)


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


class _Streams(io.RawIOBase):
    """One stream after another, with only zeros between. Python's readers stop silently at other bytes."""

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


def enter(stream: Any, container: str, member: str) -> Any:
    if container in DECOMPRESSORS:
        return io.BufferedReader(_Streams(stream, container))
    if container == "zip":
        try:
            return zipfile.ZipFile(stream).open(member)
        except (RuntimeError, ValueError) as error:  # encrypted, or an unknown method
            raise zipfile.BadZipFile(error) from None
    if container == "tar":
        archive = tarfile.open(fileobj=stream, mode="r|")  # noqa: SIM115 - closed with the stream under it
        return archive.extractfile(next(entry for entry in archive if entry.name == member))
    return gzip.open(stream)


def members(stream: Any, container: str) -> list[str] | None:
    """None if more lies before or after the archive, which Python's readers pass over in silence."""
    try:
        if container == "zip":
            entries = (zipped := zipfile.ZipFile(stream)).infolist()
            start = min((entry.header_offset for entry in entries), default=zipped.start_dir)
            return None if start else [entry.filename for entry in entries if not entry.is_dir()]
        with tarfile.open(fileobj=stream, mode="r|") as archive:
            names, padding = [entry.name for entry in archive if entry.isfile()], 0
            rest: Any = archive.fileobj
            while piece := rest.read(2**16):  # to the end, where a compressed file keeps its checksum
                if piece.strip(b"\0"):
                    return None
                padding += len(piece)
    except (RuntimeError, ValueError, *DAMAGE) as error:
        raise OSError(str(error)) from None
    if not padding:
        raise OSError("the mark of its end is missing")
    return names
