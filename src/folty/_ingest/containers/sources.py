"""Unwrapping compression and archives by content, whatever the name."""

import io
import os
import re
import stat
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

from folty import _demo
from folty._ingest.containers import packing
from folty._ingest.containers.folders import is_data
from folty._model.errors import InputError, UsageError
from folty._model.frozen import frozen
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
SMALL_FILE_BYTES = 2**20
_MOST_MEMBERS = 30
_READ = os.O_RDONLY | getattr(os, "O_BINARY", 0)


@frozen
class Source:
    """Bytes that can be read again and again."""

    name: str
    origin: str | bytes  # an absolute path, or the bytes themselves
    stamp: tuple[int, int] | None = None  # a file's size and time of change, when first seen
    layers: tuple[tuple[str, str], ...] = ()  # (container, member), from the outside in
    unpacked: tuple[str, ...] = ()  # containers that `origin` was taken out of

    @property
    def plain_path(self) -> str | None:
        return self.origin if isinstance(self.origin, str) and not self.layers else None

    @property
    def containers(self) -> list[str]:
        return [*self.unpacked, *(container for container, _ in self.layers)]

    def check_unchanged(self) -> None:
        if isinstance(self.origin, str) and _stamp(self.origin, self.name) != self.stamp:
            raise _changed(self.name)

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        try:
            with ExitStack() as stack:
                origin = self.origin
                stream: Any = stack.enter_context(
                    open(origin, "rb") if isinstance(origin, str) else io.BytesIO(origin)  # noqa: SIM115
                )
                for layer in self.layers:
                    stream = stack.enter_context(packing.enter(stream, *layer))
                yield stream
        except (FileNotFoundError, PermissionError) as error:
            raise InputError(f"cannot read {self.name}: {error.strerror}") from None
        except (OSError, UnicodeError, *packing.DAMAGE) as error:
            raise InputError(
                f"{self.name} is damaged or cut off ({error}): fetch or export it again"
            ) from None

    def head(self, size: int) -> bytes:
        with self.open() as stream:
            return stream.read(size)

    def whole(self, copies: int = 1) -> bytes:
        with self.open() as stream:
            return _read_all(stream, self.name, copies)


def _read_all(stream: IO[bytes], name: str, copies: int = 1) -> bytes:
    allowance = memory.Allowance(
        f"Unpacking {name}", "Save it as a plain CSV or Parquet file, or raise --memory."
    )
    pieces = []
    while piece := stream.read(2**22):
        allowance.spend((1 + copies) * len(piece))
        pieces.append(piece)
    return b"".join(pieces)


def _stamp(path: str, name: str) -> tuple[int, int]:
    try:
        status = os.stat(path)
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror}") from None
    return status.st_size, status.st_mtime_ns


def _changed(name: str) -> InputError:
    return InputError(f"{name} has changed since it was read: read it again")


def file_head(path: str) -> tuple[bytes, tuple[int, int], object] | None:
    """An ordinary file's first bytes, stamp and identity, in few calls: there may be thousands."""
    try:
        status = os.stat(path)
        if not stat.S_ISREG(status.st_mode):
            return None
        file = os.open(path, _READ)
        try:
            # Hard links may stand for equal parts of one table.
            is_sole = status.st_ino and status.st_nlink == 1
            identity = (status.st_dev, status.st_ino) if is_sole else os.path.realpath(path)
            return os.read(file, 1024), (status.st_size, status.st_mtime_ns), identity
        finally:
            os.close(file)
    except OSError:
        return None


def small_file(path: str, name: str, stamp: tuple[int, int]) -> bytes:
    try:
        file = os.open(path, _READ)
        try:
            data, changed = os.read(file, stamp[0] + 1), os.fstat(file).st_mtime_ns
        finally:
            os.close(file)
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror}") from None
    if (len(data), changed) != stamp:
        raise _changed(name)
    return data


def open_members(name: str) -> list[Source]:
    """What lies inside all of a file's wrappers: one source, unless an archive holds several files."""
    if name == "-":
        if sys.stdin is None or sys.stdin.isatty():
            raise UsageError("`-` reads from a pipe, and there is none: pipe a file in, or name it")
        return _unwrap(Source("standard input", _read_all(sys.stdin.buffer, "standard input")))
    if name.startswith(_demo.PREFIX) and not os.path.lexists(name):
        return [Source(name, _demo.table(name.removeprefix(_demo.PREFIX)))]
    path = str(Path(name).absolute())
    source = Source(name, path, _stamp(path, name))
    # A pipe can be read only once.
    return _unwrap(source if os.path.isfile(path) else Source(name, source.whole()))


def _unwrap(source: Source) -> list[Source]:
    head = source.head(512)
    container = next((name for name, magic in _MAGIC.items() if re.match(magic, head, re.DOTALL)), None)
    if container is None:
        return [source]
    if len(source.containers) >= _MAX_LAYERS:
        raise InputError(f"{source.name} is packed more than {_MAX_LAYERS} levels deep: unpack it first")
    if container not in ("zip", "tar"):
        return _unwrap(replace(source, layers=(*source.layers, (container, ""))))
    if container == "zip" and source.layers:  # its directory is at its end, which a stream cannot seek
        source = Source(source.name, source.whole(), unpacked=tuple(source.containers))
    with source.open() as stream:
        members = packing.members(stream, container)
    if members is None:
        raise joined(source.name, container)
    if "xl/workbook.xml" in members or "content.xml" in members:
        return [source]
    members = [member for member in members if is_data(member.split("/"))]
    if len(members) > _MOST_MEMBERS or not members:
        raise not_one_table(source.name, members)
    return [
        inner
        for member in members
        for inner in _unwrap(
            replace(
                source,
                name=f"{source.name}/{member}" if len(members) > 1 else source.name,
                layers=(*source.layers, (container, member)),
            )
        )
    ]


def not_one_table(name: str, members: list[str]) -> InputError:
    holds = f"{len(members):,} files ({', '.join(members[:5])})" if members else "no data file"
    return InputError(f"{name} holds {holds}, and must hold one table: unpack it and name the file")


def joined(name: str, kind: str) -> InputError:
    return InputError(
        f"{name} holds more than one {kind} file, end to end, and only one would be read: "
        "give the files that it was joined from"
    )
