"""A progress bar on stderr, which appears on a terminal or in a notebook once work proves long."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from folty._runtime.cleanup import finally_run
from folty._runtime.context import current

_DELAY_SECONDS = 1.0
_WIDTH = 30
_one_bar = threading.Lock()


class _Bar:
    def __init__(self, label: str, total: int | None) -> None:
        self._label, self._total, self._done = label, total, 0
        self._display: Any = None

    def show(self) -> None:
        from rich.console import Console
        from rich.progress import Progress

        display = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
        display.add_task(self._label, total=self._total, completed=self._done)
        display.start()
        self._display = display

    def advance(self, steps: int = 1) -> None:
        self._done += steps
        if self._display:
            self._display.update(self._display.task_ids[0], completed=self._done)

    def hide(self) -> None:
        if self._display:
            self._display.stop()


class _NotebookBar(_Bar):
    """A notebook's stderr knows a carriage return, but no other way to move the cursor."""

    def show(self) -> None:
        self._display = sys.stderr
        self._draw(self._done)

    def _draw(self, done: int) -> None:
        filled = _WIDTH * done // (self._total or max(done, 1))
        self._display.write(f"\r{self._label} [{'#' * filled:-<{_WIDTH}}] {done:,} of {self._total or '?'}")

    def advance(self, steps: int = 1) -> None:
        self._done += steps
        if self._display and self._done % ((self._total or 0) // 100 + 1) < steps:
            self._draw(self._done)

    def hide(self) -> None:
        if self._display:
            self._display.write("\r" + " " * (len(self._label) + _WIDTH + 30) + "\r")


@contextmanager
def progress(label: str, total: int | None) -> Iterator[Callable[..., None]]:
    """Yield a function to call after each step, or with their number. Of nested bars, the outermost shows."""
    run, in_notebook = current(), type(sys.stderr).__module__.startswith("ipykernel.")
    if (
        run.quiet
        or not run.progress
        or not (in_notebook or sys.stderr.isatty())
        or not _one_bar.acquire(blocking=False)
    ):
        yield lambda steps=1: None
        return
    bar = (_NotebookBar if in_notebook else _Bar)(label, total)
    timer = threading.Timer(_DELAY_SECONDS, bar.show)
    timer.daemon = True
    timer.start()

    def stop() -> None:
        timer.cancel()
        timer.join()
        bar.hide()
        _one_bar.release()

    with finally_run(stop):
        yield bar.advance
