"""Short tasks on a thread pool. Kernels release the GIL, and the calling thread stays free for Ctrl-C."""

import itertools
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sized
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import replace
from typing import Generic, TypeVar

import numpy as np

from folty._model.edges import Array
from folty._model.errors import LimitError
from folty._runtime.context import current, using
from folty._runtime.progress import progress

Item = TypeVar("Item")
Out = TypeVar("Out")

_worker = threading.local()


def width() -> int:
    """How many tasks can run at once from here. Work inside one of several stays on that task's thread."""
    return 1 if getattr(_worker, "busy", False) else current().threads


def _result(future: Future[Out]) -> Out:
    # Importing Polars makes the system resume a wait that Ctrl-C breaks, so an endless one would miss it.
    while not future.done():
        wait([future], timeout=0.1)
    return future.result()


def stream(
    work: Callable[[Item], Out], items: Iterable[Item], label: str, ahead: int = 2, threads: int | None = None
) -> Iterator[Out]:
    """Yield work(item) in order, with at most `ahead` tasks a thread started but not yet taken."""
    if getattr(_worker, "busy", False):
        yield from map(work, items)
        return
    run = replace(current(), progress=False, threads=min(current().threads, threads or 2**31))
    count = len(items) if isinstance(items, Sized) else None

    def task(item: Item) -> Out:
        _worker.busy = count != 1  # a task that is alone may use all threads itself
        with using(run):
            return work(item)

    pool = ThreadPoolExecutor(run.threads)
    started: deque[Future[Out]] = deque()
    try:
        with progress(label, count) as advance:
            for item in items:
                started.append(pool.submit(task, item))
                if len(started) > ahead * run.threads:
                    yield _result(started.popleft())
                    advance()
            while started:
                yield _result(started.popleft())
                advance()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def gather(work: Callable[[Item], Out], items: Iterable[Item], label: str) -> list[Out]:
    """All results in order. No thread waits for a slow task before it."""
    return list(stream(work, items, label, ahead=1024))


def check_steps(steps: float) -> None:
    if (most := current().tuning.most_search_steps) is not None and steps > most:
        raise LimitError(f"this search takes more than its budget of {most:,} steps")


def drain(
    work: Callable[[Item], Iterable[Out]], items: Iterable[Item], take: Callable[[Out], None], label: str
) -> None:
    """Hand all that tasks yield to `take`, on their threads. An error or Ctrl-C stops them at a yield."""
    stopped, resumed, steps_each = threading.Event(), itertools.count(1), current().tuning.most_task_steps

    def task(item: Item) -> None:
        for turn, out in enumerate(work(item)):
            if stopped.is_set():
                return
            if turn:  # a kernel yields when it has used up its steps, or filled a block, which costs as much
                check_steps(steps_each * next(resumed))
            take(out)

    try:
        gather(task, items, label)
    finally:
        stopped.set()


def even_blocks(length: int, most: int) -> list[slice]:
    """Equal blocks of at most `most` items, in a number that the threads share evenly."""
    count = -(-length // most)
    if length > most // 8:
        count += -count % width()
    return [slice(length * i // count, length * (i + 1) // count) for i in range(count)]


def task_steps(total: int) -> int:
    """What one task should cost, so that each thread has several to even out its load."""
    numbers = current().tuning
    return min(
        max(total // (numbers.tasks_per_thread * width()), numbers.least_task_steps), numbers.most_task_steps
    )


def cost_blocks(total_before: Array, cost: int) -> list[slice]:
    """Blocks of about equal cost, given the total cost before each item and after the last."""
    cuts = np.searchsorted(total_before, np.arange(cost, total_before[-1], cost))
    return [slice(a, b) for a, b in itertools.pairwise(sorted({0, *cuts.tolist(), len(total_before) - 1}))]


class PerThread(Generic[Out]):
    """Scratch space that each thread makes once and reuses for all its tasks."""

    def __init__(self, make: Callable[[], Out]) -> None:
        self._make = make
        self._made: dict[int, Out] = {}

    def get(self) -> Out:
        thread = threading.get_ident()
        if thread not in self._made:
            self._made[thread] = self._make()
        return self._made[thread]

    def all(self) -> list[Out]:
        return list(self._made.values())
