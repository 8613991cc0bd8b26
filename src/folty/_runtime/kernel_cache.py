"""Compiled kernels on disk. Whatever is wrong with the cache, the worst that follows is a compilation."""

import hashlib
import os
import sys
from functools import cache
from pathlib import Path

import numpy as np

from folty._runtime import disk_cache, machine_code

_IRRELEVANT = ("NUMBA_CACHE_DIR", "NUMBA_NUM_THREADS")


@cache
def _folder_name() -> str:
    """Machines and versions that share a cache each get a folder."""
    settings = sorted(s for s in os.environ.items() if s[0].startswith("NUMBA_") and s[0] not in _IRRELEVANT)
    options = Path(__file__).with_name("compiler.py").read_bytes()
    facts = (sys.version, np.__version__, machine_code.platform(), settings, options)
    return f"kernels-{hashlib.sha256(repr(facts).encode()).hexdigest()[:16]}"


def read(name: str) -> bytes | None:
    return disk_cache.read(_folder_name(), name)


def write(name: str, content: bytes) -> None:
    disk_cache.write(_folder_name(), name, content)


def is_empty() -> bool:
    folders = (root / _folder_name() for root in disk_cache.roots())
    return not any(os.path.isdir(folder) and any(folder.glob("*-*")) for folder in folders)
