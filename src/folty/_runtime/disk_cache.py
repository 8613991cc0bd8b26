"""Checksummed files in the user's cache. Whatever is wrong with it, the worst that follows is a miss."""

import hashlib
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from folty._runtime.cleanup import finally_run

_CHECKSUM_BYTES = 32


def roots(create: bool = False) -> Iterator[Path]:
    with suppress(RuntimeError):  # no home folder
        chosen = os.environ.get("NUMBA_CACHE_DIR")
        yield Path(chosen or Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "folty")
    if hasattr(os, "getuid"):
        import tempfile

        # The cache holds executable code, so in a shared folder it must be this user's alone.
        with suppress(OSError):
            private = Path(tempfile.gettempdir()) / f"folty-{os.getuid()}"
            if create:
                private.mkdir(mode=0o700, exist_ok=True)
            status = private.lstat()
            if status.st_uid == os.getuid() and not status.st_mode & 0o077:
                yield private


def _checksum(name: str, content: bytes) -> bytes:
    return hashlib.sha256(name.encode() + content).digest()


def read(folder: str, name: str) -> bytes | None:
    for root in roots():
        with suppress(OSError):
            stored = (root / folder / name).read_bytes()
            if stored[:_CHECKSUM_BYTES] == _checksum(name, content := stored[_CHECKSUM_BYTES:]):
                return content
    return None


def _replace(path: Path, content: bytes) -> None:
    draft = path.with_name(f".{os.urandom(8).hex()}")
    path.parent.mkdir(parents=True, exist_ok=True)
    with finally_run(lambda: draft.unlink(missing_ok=True)):
        draft.write_bytes(content)
        draft.replace(path)


def write(folder: str, name: str, content: bytes) -> None:
    """Under the first root that takes it, if any does."""
    for root in roots(create=True):
        with suppress(OSError):
            _replace(root / folder / name, _checksum(name, content) + content)
            return
