"""Finding files, and unwrapping compression and archives by content, whatever the name."""

import bz2
import glob
import gzip
import io
import lzma
import os
import re
import sys
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath
from typing import IO, Any

from folty import _demo
from folty._model.errors import InputError, UsageError
from folty._runtime import memory

_MAGIC = {
    "gzip": rb"\x1f\x8b",
    "bzip2": rb"BZh[1-9](1AY&SY|\x17rE8P)",
    "xz": rb"\xfd7zXZ\x00",
    "zstd": rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18",
    "zip": rb"PK(\x03\x04|\x05\x06)",
    "tar": rb".{257}ustar(\x00|  \x00)",
}
_MAX_LAYERS = 4
# What the decompressors raise on a file that is cut off or damaged.
_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError, UnicodeError)
_NOT_DATA = re.compile(
    r"[._].*|(readme|licen[cs]e|copying)(\..*)?|meta\.(?![ct]sv|txt|parquet).*|.*\.(md|pdf|crc)",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Source:
    """Bytes that can be read again and again."""

    name: str
    origin: Path | bytes
    stamp: tuple[int, int] | None = None  # a file's size and time of change, when first seen
    layers: tuple[tuple[str, str], ...] = ()  # (container, member), from the outside in

    @property
    def plain_path(self) -> Path | None:
        return self.origin if isinstance(self.origin, Path) and not self.layers else None

    def check_unchanged(self) -> None:
        if isinstance(self.origin, Path) and _stamp(self.origin, self.name) != self.stamp:
            raise InputError(f"{self.name} has changed since it was read: read it again")

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        try:
            with ExitStack() as stack:
                origin = self.origin
                stream: Any = stack.enter_context(
                    origin.open("rb") if isinstance(origin, Path) else io.BytesIO(origin)
                )
                for layer in self.layers:
                    stream = stack.enter_context(_enter(stream, *layer))
                yield stream
        except (FileNotFoundError, PermissionError) as error:
            raise InputError(f"cannot read {self.name}: {error.strerror}") from None
        except _DAMAGE as error:
            raise InputError(
                f"{self.name} is damaged or cut off ({error}): fetch or export it again"
            ) from None

    def head(self, size: int) -> bytes:
        with self.open() as stream:
            return stream.read(size)

    def whole(self, copies: int = 1) -> bytes:
        with self.open() as stream:
            return _read_all(stream, self.name, copies)


def _enter(stream: Any, container: str, member: str) -> Any:
    if container == "zstd":
        import pyarrow

        return io.BufferedReader(pyarrow.CompressedInputStream(stream, "zstd"))
    if container == "zip":
        try:
            return zipfile.ZipFile(stream).open(member)
        except (RuntimeError, ValueError) as error:  # encrypted, or an unknown method
            raise zipfile.BadZipFile(error) from None
    if container == "tar":
        archive = tarfile.open(fileobj=stream, mode="r|")  # noqa: SIM115 - closed with the stream under it
        return archive.extractfile(next(entry for entry in archive if entry.name == member))
    return {"gzip": gzip, "bzip2": bz2, "xz": lzma}[container].open(stream)


def _read_all(stream: IO[bytes], name: str, copies: int = 1) -> bytes:
    allowance = memory.Allowance(
        f"Unpacking {name}", "Save it as a plain CSV or Parquet file, or raise --memory."
    )
    pieces = []
    while piece := stream.read(2**22):
        allowance.spend((1 + copies) * len(piece))
        pieces.append(piece)
    return b"".join(pieces)


def _stamp(path: Path, name: str) -> tuple[int, int]:
    try:
        status = path.stat()
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror}") from None
    return status.st_size, status.st_mtime_ns


def _is_data(path: PurePosixPath | Path) -> bool:
    return not _NOT_DATA.fullmatch(path.name) and not any(
        p.startswith((".", "_")) and p != ".." for p in path.parts
    )


def find_files(pattern: str | os.PathLike[str]) -> list[str]:
    """The files that a path, a folder or a glob stands for. A name that exists is never a glob."""
    name = os.path.expanduser(os.fspath(pattern))
    if os.path.isdir(name):
        inside = (
            path for path in Path(name).rglob("*") if path.is_file() and _is_data(path.relative_to(name))
        )
        found = sorted(map(str, inside))
        if not found:
            raise InputError(f"the folder {name} holds no data files")
        return found
    if name == "-" or os.path.lexists(name) or name.startswith(_demo.PREFIX):
        return [name]
    found = [path for match in sorted(glob.glob(name, recursive=True)) for path in find_files(match)]
    if not found:
        raise InputError(f"no file matches {name}" if re.search(r"[*?]", name) else f"no such file: {name}")
    return list(dict.fromkeys(found))


def open_source(name: str) -> Source:
    if name == "-":
        if sys.stdin is None or sys.stdin.isatty():
            raise UsageError("`-` reads from a pipe, and there is none: pipe a file in, or name it")
        return _unwrap(Source("standard input", _read_all(sys.stdin.buffer, "standard input")))
    if name.startswith(_demo.PREFIX) and not os.path.lexists(name):
        return Source(name, _demo.table(name.removeprefix(_demo.PREFIX)))
    path = Path(name).absolute()
    source = Source(name, path, _stamp(path, name))
    # A pipe can be read only once.
    return _unwrap(source if path.is_file() else Source(name, source.whole()))


def _unwrap(source: Source) -> Source:
    for _ in range(_MAX_LAYERS + 1):
        head = source.head(512)
        container = next((name for name, magic in _MAGIC.items() if re.match(magic, head, re.DOTALL)), None)
        if container is None:
            return source
        member = ""
        if container in ("zip", "tar"):
            members = _members(source, container)
            if "xl/workbook.xml" in members or "content.xml" in members:
                return source
            member = _only_table(source, members)
        source = replace(source, layers=(*source.layers, (container, member)))
    raise InputError(f"{source.name} is packed more than {_MAX_LAYERS} levels deep: unpack it first")


def _members(source: Source, container: str) -> list[str]:
    with source.open() as stream:
        if container == "zip":
            try:
                return [entry.filename for entry in zipfile.ZipFile(stream).infolist() if not entry.is_dir()]
            except (RuntimeError, ValueError) as error:
                raise zipfile.BadZipFile(error) from None
        with tarfile.open(fileobj=stream, mode="r|") as archive:
            members = [entry.name for entry in archive if entry.isfile()]
        while stream.read(2**20):  # to the end, where a compressed file keeps its checksum
            pass
        return members


def _only_table(source: Source, members: list[str]) -> str:
    tables = [member for member in members if _is_data(PurePosixPath(member))]
    # KONECT ships its edges as out.NAME, beside files about the vertices.
    tables = [member for member in tables if PurePosixPath(member).name.startswith("out.")] or tables
    if len(tables) != 1:
        holds = f"{len(tables)} files ({', '.join(tables[:5])})" if tables else "no data file"
        raise InputError(f"{source.name} holds {holds}, and must hold one table: unpack it and name the file")
    return tables[0]
