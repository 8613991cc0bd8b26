"""A progress bar on stderr, which appears only on a terminal and only once work proves long."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from folty._runtime.cleanup import finally_run
from folty._runtime.context import current

_DELAY_SECONDS = 1.0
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

    def advance(self) -> None:
        self._done += 1
        if self._display:
            self._display.update(self._display.task_ids[0], completed=self._done)

    def hide(self) -> None:
        if self._display:
            self._display.stop()


@contextmanager
def progress(label: str, total: int | None) -> Iterator[Callable[[], None]]:
    """Yield a function to call after each step. Of nested bars, the outermost shows."""
    run = current()
    if run.quiet or not run.progress or not sys.stderr.isatty() or not _one_bar.acquire(blocking=False):
        yield lambda: None
        return
    bar = _Bar(label, total)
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
