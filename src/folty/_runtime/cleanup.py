"""What must be undone even when Ctrl-C ends the command without unwinding its threads."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

_pending: dict[object, Callable[[], object]] = {}
leaving = threading.Event()


@contextmanager
def finally_run(undo: Callable[[], object]) -> Iterator[None]:
    key = object()
    _pending[key] = undo
    try:
        yield
    finally:
        if key in _pending:
            undo()
            _pending.pop(key, None)


def run_pending() -> None:
    leaving.set()
    while _pending:
        with suppress(Exception):
            _pending.popitem()[1]()
