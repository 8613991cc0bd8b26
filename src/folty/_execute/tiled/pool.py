"""Where tasks run, and how they send rows to each other: on this process's threads, or on a cluster."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from folty._execute.bins import Bins, Combine
from folty._model.edges import Array, run_starts, sort_order
from folty._model.rows import Rows
from folty._runtime import memory
from folty._runtime.context import current, tuning, using
from folty._runtime.schedule import stream

# A task's edges and all their indexes.
TASK_BYTES_PER_EDGE = 220
# Larger tiles would gain little on their halos, and fall further out of the cache.
MOST_TASK_EDGES = 2**26
_LEAST_TASK_BYTES, _GOOD_TASK_BYTES = 32 * 2**20, 256 * 2**20
_LEAST_TASK_EDGES = _LEAST_TASK_BYTES // TASK_BYTES_PER_EDGE
# What a process takes once kernels, Polars and PyArrow are loaded.
_LOADED_BYTES = 200 * 2**20
_FEWEST_TILES = 4

Parcels = Iterable[tuple[int, Rows]]  # each after the number of its bin


class Call:
    """A call that is yet to be made. Arguments that are calls are made first, in turn, by the same task."""

    def __init__(self, work: Callable[..., Any], *arguments: Any) -> None:
        self.work, self.arguments = work, arguments


def evaluated(value: Any) -> Any:
    return value.work(*map(evaluated, value.arguments)) if isinstance(value, Call) else value


def joined(*blocks: Rows) -> Rows:
    return Rows.join(blocks)


def addressed(rows: Rows, bins: Array) -> Parcels:
    if (bins[1:] < bins[:-1]).any():
        order = sort_order([bins])
        rows, bins = rows.take(order), bins[order]
    cuts = [*np.flatnonzero(run_starts(bins)).tolist(), len(bins)]
    return [(int(bins[a]), rows.take(slice(a, b))) for a, b in pairwise(cuts)]


def scattered(columns: Sequence[Array], count: int) -> Array:
    """A bin for each row, spread evenly whatever its values are."""
    mixed = np.zeros(len(columns[0]), np.uint64)
    for column in columns:
        mixed = (mixed + column.astype(np.uint64)) * np.uint64(0x9E3779B97F4A7C15)
    return ((mixed >> np.uint64(32)) * np.uint64(count) >> np.uint64(32)).astype(np.int32)


class Pool(ABC):
    width: int  # how many tasks run at once
    task_bytes: int
    task_edges: int
    client_bytes: int | None = None  # what this process may take, if that is less than --memory

    @abstractmethod
    def shared(self, value: Any) -> Any:
        """An argument that many calls take, and that should travel to each worker once."""

    @abstractmethod
    def results(self, calls: Sequence[Call], label: str) -> Iterator[tuple[int, Any]]:
        """Each call's number and result, in any order."""

    @abstractmethod
    def exchange(
        self, senders: Sequence[Call], count: int, label: str, combine: Combine | None = None
    ) -> list[Call]:
        """Run calls that give parcels. For each of `count` bins, a call that gives the rows sent to it.

        `combine` may be applied to any part of a bin, to save room.
        """

    @abstractmethod
    def keep(self, calls: Sequence[Call], label: str) -> list[Call]:
        """Run calls that give rows, and hold those for the calls that are returned."""

    def in_order(self, calls: Sequence[Call], label: str) -> list[Any]:
        return [result for _, result in sorted(self.results(calls, label), key=lambda found: found[0])]


class ThreadPool(Pool):
    def __init__(self, room: int, width: int) -> None:
        """Half of the room is for tasks. The rest is for ids, answers and the few exchanges that are open."""
        self.width, self._most_bytes, self._exchange_bytes = width, room, room // 8
        self.task_bytes = room // (2 * width)
        self.task_edges = tuning().tile_edges or min(self.task_bytes // TASK_BYTES_PER_EDGE, MOST_TASK_EDGES)

    @staticmethod
    def are_worth_it(rows: int) -> bool:
        """Whether tiles would be any smaller than the input."""
        return tuning().tile_edges is not None or rows > _LEAST_TASK_EDGES

    @staticmethod
    def within(room: int, rows: int) -> "ThreadPool | None":
        """For an input that did not fit whole. None if tiles would be too small to be worth it."""
        room -= max(_LOADED_BYTES - memory.held(), 0)
        pool = ThreadPool(room, max(min(current().threads, room // (2 * _GOOD_TASK_BYTES)), 1))
        if tuning().tile_edges is None:
            pool.task_edges = min(pool.task_edges, max(rows // _FEWEST_TILES, _LEAST_TASK_EDGES))
        return pool if room >= 2 * _LEAST_TASK_BYTES and ThreadPool.are_worth_it(rows) else None

    def shared(self, value: Any) -> Any:
        return value

    def _run(self, call: Call) -> Any:
        with using(replace(current(), quiet=True, said={}, task_bytes=self._most_bytes)):
            return evaluated(call)

    def results(self, calls: Sequence[Call], label: str) -> Iterator[tuple[int, Any]]:
        return enumerate(stream(self._run, calls, label, ahead=1, threads=self.width))

    def exchange(
        self, senders: Sequence[Call], count: int, label: str, combine: Combine | None = None
    ) -> list[Call]:
        bins = Bins(count, self._exchange_bytes, combine)

        def send(sender: Call) -> None:
            for parcel in self._run(sender):
                bins.add(parcel)

        for _ in stream(send, senders, label, ahead=8, threads=self.width):
            pass
        return [Call(bins.rows, number) for number in range(count)]

    def keep(self, calls: Sequence[Call], label: str) -> list[Call]:
        senders = [Call(lambda *parcel: [parcel], number, call) for number, call in enumerate(calls)]
        return self.exchange(senders, len(calls), label)
