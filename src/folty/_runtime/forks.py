"""A forked process has none of its parent's threads, and Polars would wait for them for ever."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from types import FrameType

from folty._model.errors import FoltyError

_POLARS_THREADS = ("polars-0", "async-executor")


class _Polars:
    had_threads = False  # at the last fork
    lost_threads = False


def _before_fork() -> None:
    _Polars.had_threads = "polars" in sys.modules
    with suppress(OSError):  # only Linux names them
        names = (Path("/proc/self/task", task, "comm").read_text() for task in os.listdir("/proc/self/task"))
        _Polars.had_threads = _Polars.had_threads and any(name.startswith(_POLARS_THREADS) for name in names)


def _in_child() -> None:
    _Polars.lost_threads = _Polars.lost_threads or _Polars.had_threads


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_before_fork, after_in_child=_in_child)


def _refuse_polars(frame: FrameType, event: str, _: object) -> None:
    if event == "call" and frame.f_globals.get("__name__", "").startswith("polars."):
        raise FoltyError(
            "this process was forked after Polars had started its threads, and would hang. Start it with "
            "spawn, as in multiprocessing.get_context('spawn').Pool(), or use threads"
        )


@contextmanager
def without_hanging() -> Iterator[None]:
    """In such a process, fail at the first call into Polars. Work that needs none, as counting, goes on."""
    if not _Polars.lost_threads:
        yield
        return
    profile = sys.getprofile()
    sys.setprofile(_refuse_polars)
    try:
        yield
    finally:
        sys.setprofile(profile)
