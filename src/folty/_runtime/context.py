"""The running options of the current call, which every layer can see without passing them down."""

import os
import re
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace

from folty._model.errors import UsageError, shown
from folty._model.frozen import frozen
from folty._model.tuning import Tuning
from folty._runtime import cgroups, forks

_CONTROL = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")


def _core_count() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, cgroups.cpu_limit() or cores)


@dataclass
class _Clock:
    """Seconds per phase. A phase inside another is taken out of the outer one."""

    seconds: dict[str, float] = field(default_factory=lambda: dict.fromkeys(("read", "build", "query"), 0.0))
    thread: int = field(default_factory=threading.get_ident)
    running: str | None = None
    since: float = 0.0

    def switch(self, name: str | None) -> str | None:
        now, previous = time.perf_counter(), self.running
        if previous:
            self.seconds[previous] += now - self.since
        self.running, self.since = name, now
        return previous


@frozen
class Run:
    threads: int = field(default_factory=_core_count)
    memory: int | None = None
    quiet: bool = False
    progress: bool = True
    clock: _Clock | None = None
    task_bytes: int | None = None  # inside the task of a tile: its share of the memory
    tuning: Tuning = field(default_factory=Tuning)
    wording: Callable[[str], str] | None = None  # respells the flags in a message; None outside a public call
    said: dict[str, str] = field(default_factory=dict)  # each note, and its kind


_current: ContextVar[Run | None] = ContextVar("folty_run", default=None)


def current() -> Run:
    return _current.get() or Run()


def tuning() -> Tuning:
    return current().tuning


def parse_size(size: int | str) -> int:
    """Bytes from `2G`, `1.5GiB` or a number. Units are powers of 1024."""
    match = re.fullmatch(r"(\d+(?:\.\d+)?)\s*(?:([KMGT])i?)?B?", str(size).strip(), re.IGNORECASE)
    if not match or not float(match[1]):
        raise UsageError(f"--memory needs a size such as 500M or 2G, not {shown(size)}")
    return int(float(match[1]) * 1024 ** " KMGT".index((match[2] or " ").upper()))


@contextmanager
def using(run: Run) -> Iterator[None]:
    token = _current.set(run)
    try:
        with forks.without_hanging():
            yield
    finally:
        _current.reset(token)


@contextmanager
def running(
    threads: int | None = None,
    memory: int | str | None = None,
    quiet: bool | None = None,
    timings: bool = False,
) -> Iterator[None]:
    """Set the options that were given, and inherit the rest from the enclosing call."""
    outer = current()
    if threads is not None and (not isinstance(threads, int) or not 1 <= threads <= 1024):
        raise UsageError(f"--threads needs a whole number from 1 to 1024, not {shown(threads)}")
    clock = _Clock() if timings else None
    run = replace(
        outer,
        threads=threads or outer.threads,
        memory=outer.memory if memory is None else parse_size(memory),
        quiet=outer.quiet if quiet is None else quiet,
        clock=clock or outer.clock,
    )
    with using(run):
        yield
    if clock:
        print(" ".join(f"{name} {seconds:.3f}" for name, seconds in clock.seconds.items()), file=sys.stderr)


@contextmanager
def phase(name: str) -> Iterator[None]:
    clock = current().clock
    if clock is None or clock.thread != threading.get_ident():
        yield
        return
    previous = clock.switch(name)
    try:
        yield
    finally:
        clock.switch(previous)


def printable(text: str) -> str:
    """Spell out the characters that a terminal would act on."""
    return _CONTROL.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def note(message: str, kind: str = "note") -> None:
    """Tell the user on stderr, once in a call."""
    run = current()
    # A task's warnings are passed on by the call that it works for.
    is_heard = not run.quiet or (kind == "warning" and run.task_bytes is None)
    if is_heard and message not in run.said:
        print(f"{kind}: {printable((run.wording or str)(message))}", file=sys.stderr, flush=True)
    run.said[message] = kind
