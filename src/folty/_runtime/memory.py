"""Refusing work before it runs the machine out of memory."""

import ctypes
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from folty._model.errors import LimitError
from folty._runtime import cgroups
from folty._runtime.context import current, running, tuning

USE_A_CLUSTER = "Use --cluster local, which works in pieces, or raise --memory."
MORE_FOR_TILES = "Use a shorter window, or raise --memory or that of a cluster's workers."
# These two hold for any query. A caller that knows more says so with `advising`.
ASK_FOR_LESS = "Narrow the search with a shorter window, --only or --exclude, or raise --memory."
KEEP_FEWER_ROWS = "Ask for fewer rows with a shorter window, --only or --exclude, or raise --memory."

_PASSING_BYTES_PER_EDGE = 16
# A pass over this many edges takes far longer than faulting the kept blocks in again.
_MANY_EDGES = 2**24


def held() -> int:
    import psutil

    return psutil.Process().memory_info().rss


def room() -> int:
    """Bytes that this call may still take."""
    import psutil

    limit = current().memory
    free = min(
        size for size in (psutil.virtual_memory().available, cgroups.memory_room()) if size is not None
    )
    bounds = [int(free * 0.9), current().task_bytes]
    if limit is not None:
        bounds.append(limit - held())
    return max(0, min(bound for bound in bounds if bound is not None))


def reuse_freed_blocks(limit: int | None = None) -> None:
    """Have glibc keep freed blocks of a few MiB, or each task would fault its pages in again.

    What allocators keep counts against a limit, so under one they keep a small share of it.
    """
    trim_threshold, mmap_threshold, largest = -1, -3, min(32 * 2**20, (limit or 2**40) // 256)
    with suppress(AttributeError, OSError, TypeError):  # any other C library
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(mmap_threshold, largest)
        mallopt(trim_threshold, 4 * largest)
    if limit is not None:
        # Polars reads this as it is imported. It would hold all that it has freed for a second or more.
        os.environ.setdefault("_RJEM_MALLOC_CONF", "dirty_decay_ms:0,muzzy_decay_ms:0")


def release_freed_blocks(edges: int = 0) -> None:
    """Give back the blocks that glibc has kept: under a limit, or between passes over very many edges."""
    if current().memory is not None or edges >= _MANY_EDGES:
        with suppress(AttributeError, OSError, TypeError):
            ctypes.CDLL(None).malloc_trim(0)


@contextmanager
def sparing(edges: int) -> Iterator[None]:
    """Under a limit, leave room for the passing arrays that work on a whole network never asks for."""
    limit = current().memory
    with running(memory=limit and limit - min(_PASSING_BYTES_PER_EDGE * edges, limit // 6)):
        yield


def size_text(size: float) -> str:
    return f"{size / 2**30:,.1f} GiB" if size >= 2**30 else f"{size / 2**20:,.0f} MiB"


def _as_things_are(way_out: str) -> str:
    """A limit that was never set cannot be raised."""
    has_limit = current().memory is not None or current().task_bytes is not None
    return way_out if has_limit else way_out.replace("raise --memory", "free some memory")


@contextmanager
def advising(ways_out: list[str], *in_place_of: str) -> Iterator[None]:
    """Give a refusal from deeper down, which knows nothing of the call, the ways out that this call has."""
    try:
        yield
    except LimitError as error:
        for general in in_place_of or (ASK_FOR_LESS, KEEP_FEWER_ROWS):
            advice = general.rpartition(", or ")[0]
            error.args = (str(error).replace(advice, "Use " + ", or ".join(ways_out)),)
        raise


class Allowance:
    """Memory for something that grows, from any thread. It raises once the total cannot fit."""

    def __init__(self, what: str, way_out: str) -> None:
        is_tile = way_out == USE_A_CLUSTER and current().task_bytes is not None
        self._what, self._way_out = what, MORE_FOR_TILES if is_tile else way_out
        self._room = None if current().memory is None else room()
        self._spent = 0
        self._lock = threading.Lock()

    def spend(self, size: int) -> None:
        with self._lock:
            self._spent += size
            if self._room is None and self._spent > tuning().few_bytes:
                self._room = room()
            if self._room is not None and self._spent > self._room:
                raise LimitError(
                    f"{self._what} needs more than the {size_text(self._room)} of memory at hand.\n"
                    + _as_things_are(self._way_out)
                )


def require(size: int, what: str, way_out: str = USE_A_CLUSTER) -> None:
    Allowance(what, way_out).spend(size)
