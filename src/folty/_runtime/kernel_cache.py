"""Compiled kernels on disk. Whatever is wrong with the cache, the worst that follows is a compilation."""

import hashlib
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np

from folty._runtime import machine_code
from folty._runtime.cleanup import finally_run

_CHECKSUM_BYTES = 32
_IRRELEVANT = ("NUMBA_CACHE_DIR", "NUMBA_NUM_THREADS")


@cache
def _folder_name() -> str:
    """Machines and versions that share a cache each get a folder."""
    settings = sorted(s for s in os.environ.items() if s[0].startswith("NUMBA_") and s[0] not in _IRRELEVANT)
    options = Path(__file__).with_name("compiler.py").read_bytes()
    facts = (sys.version, np.__version__, machine_code.platform(), settings, options)
    return f"kernels-{hashlib.sha256(repr(facts).encode()).hexdigest()[:16]}"


def _folders(create: bool = False) -> Iterator[Path]:
    with suppress(RuntimeError):  # no home folder
        chosen = os.environ.get("NUMBA_CACHE_DIR")
        home = chosen or Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "folty"
        yield Path(home, _folder_name())
    if hasattr(os, "getuid"):
        import tempfile

        # The cache is executable code, so in a shared folder it must be this user's alone.
        with suppress(OSError):
            private = Path(tempfile.gettempdir()) / f"folty-{os.getuid()}"
            if create:
                private.mkdir(mode=0o700, exist_ok=True)
            status = private.lstat()
            if status.st_uid == os.getuid() and not status.st_mode & 0o077:
                yield private / _folder_name()


def _checksum(name: str, content: bytes) -> bytes:
    return hashlib.sha256(name.encode() + content).digest()


def read(name: str) -> bytes | None:
    for folder in _folders():
        with suppress(OSError):
            stored = (folder / name).read_bytes()
            if stored[:_CHECKSUM_BYTES] == _checksum(name, content := stored[_CHECKSUM_BYTES:]):
                return content
    return None


def _replace(path: Path, content: bytes) -> None:
    draft = path.with_name(f".{os.urandom(8).hex()}")
    path.parent.mkdir(parents=True, exist_ok=True)
    with finally_run(lambda: draft.unlink(missing_ok=True)):
        draft.write_bytes(content)
        draft.replace(path)


def write(name: str, content: bytes) -> None:
    """Into the first folder that takes it, if any does."""
    for folder in _folders(create=True):
        with suppress(OSError):
            _replace(folder / name, _checksum(name, content) + content)
            return


def is_empty() -> bool:
    return not any(os.path.isdir(folder) and any(folder.glob("*-*")) for folder in _folders())
