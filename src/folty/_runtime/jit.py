"""The JIT options, and a compile cache that cannot go stale. No other module imports Numba."""

import hashlib
import os
import re
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from pickle import UnpicklingError
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.core.caching import FunctionCache

from folty._runtime.context import note

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels allocate nothing, so Numba's reference counting (_nrt) would only cost time.
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
# A literal such as 0 has a type of its own, for which Numba would compile each helper again.
int64 = cast(Callable[[Any], int], np.int64)
_NOTICE = "compiling kernels on first use; this takes a few seconds"


def _cache_homes() -> Iterator[Path]:
    if numba.config.CACHE_DIR:
        yield Path(numba.config.CACHE_DIR)
    with suppress(RuntimeError):
        yield Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "folty"
    if hasattr(os, "getuid"):
        # The cache is executable code, so in a shared folder it must be this user's alone.
        with suppress(OSError):
            private = Path(tempfile.gettempdir()) / f"folty-{os.getuid()}"
            private.mkdir(mode=0o700, exist_ok=True)
            status = private.lstat()
            if status.st_uid == os.getuid() and not status.st_mode & 0o077:
                yield private


def _cache_folder() -> str | None:
    digest = hashlib.sha256(f"{numba.config.BOUNDSCHECK} {sys.version}".encode())
    for home in _cache_homes():
        folder = home / f"kernels-{digest.hexdigest()[:16]}"
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return str(folder)
    return None


_CACHE = _cache_folder()


@cache
def _source_digest(module: str) -> str:
    """Of a module and the kernels' modules that it imports: Numba itself watches one file at a time."""
    path = sys.modules[module].__file__
    source = Path(path).read_text(encoding="utf-8") if path else ""
    if module != __name__ and f"from {__name__} import" not in source:
        return ""
    imported = map(_source_digest, re.findall(r"^from (folty\S+) import", source, re.MULTILINE))
    return hashlib.sha256("".join([source, *imported]).encode()).hexdigest()[:16]


class _QuickCache(FunctionCache):  # type: ignore[misc]
    """Numba imports its whole compiler before it loads cached code. These kernels need none of it."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(OSError, EOFError, UnpicklingError):  # a damaged entry is compiled again
            return self._load_overload(signature, context)
        self.flush()
        return None


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, on first use."""
    dispatcher = numba.njit(**_OPTIONS)(function)
    if _CACHE is not None:
        folder = os.path.join(_CACHE, _source_digest(function.__module__))
        users_own, numba.config.CACHE_DIR = numba.config.CACHE_DIR, folder
        try:
            dispatcher._cache = _QuickCache(function)
        finally:
            numba.config.CACHE_DIR = users_own
    return cast(Function, dispatcher)


def inlined(function: Function) -> Function:
    """Compile a function that only kernels call."""
    return cast(Function, numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function))


def announce_if_cold() -> None:
    """For a run that is otherwise quiet."""
    if _CACHE is None or not os.listdir(_CACHE):
        note(_NOTICE)


class _CompileNotice(event.Listener):  # type: ignore[misc]
    def on_start(self, started: Any) -> None:
        if started.data["dispatcher"].py_func.__module__.startswith("folty."):
            note(_NOTICE)

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _CompileNotice())
