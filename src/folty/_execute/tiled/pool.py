"""Where tasks run, and how they send rows to each other: on this process's threads, or on a cluster."""

import io
import pickle
import tempfile
import threading
import weakref
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import IO, Any, NamedTuple

import numpy as np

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
Combine = Callable[[Rows], Rows]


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


class _Offsets(NamedTuple):
    """Times and numbers that travel together lie close together, and so fit half the room."""

    least: int
    above: Array

    @staticmethod
    def if_smaller(column: Any) -> Any:
        if not isinstance(column, np.ndarray) or column.dtype != np.int64 or not column.size:
            return column
        if int(column.max()) - (least := int(column.min())) >= 2**32:
            return column
        return _Offsets(
            least, np.subtract(column, least, out=np.empty(column.shape, np.uint32), casting="unsafe")
        )

    @staticmethod
    def restored(column: Any) -> Any:
        return np.add(column.above, column.least, dtype=np.int64) if isinstance(column, _Offsets) else column


def packed(rows: Rows) -> bytes:
    return pickle.dumps({name: _Offsets.if_smaller(c) for name, c in rows.columns.items()}, protocol=5)


def unpacked(*parcels: bytes) -> Rows:
    """From packed rows, end to end."""
    blocks = []
    for parcel in parcels:
        file = io.BytesIO(parcel)
        while file.tell() < len(parcel):
            blocks.append(Rows(**{name: _Offsets.restored(c) for name, c in pickle.load(file).items()}))
    return Rows.join(blocks)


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


class Bins:
    """Parcels stay in memory while they fit. The rest go to a file that has no name, and so leaves none."""

    def __init__(self, count: int, room: int, combine: Combine | None) -> None:
        self._room, self._combine, self._lock = room, combine, threading.Lock()
        self._held: list[list[bytes]] = [[] for _ in range(count)]
        self._written: list[list[tuple[int, int]]] = [[] for _ in range(count)]
        self._file: IO[bytes] | None = None

    def add(self, parcel: tuple[int, Rows]) -> None:
        number, data = parcel[0], packed(parcel[1])
        if self._combine and len(data) > self._room:
            with self._lock:
                held, self._held[number] = self._held[number], []
                self._room += sum(map(len, held))
            data = packed(self._combine(unpacked(*held, data))) if held else data
        with self._lock:
            if len(data) <= self._room:
                self._held[number].append(data)
                self._room -= len(data)
                return
            if self._file is None:
                self._file = tempfile.TemporaryFile(prefix="folty-")  # noqa: SIM115
                weakref.finalize(self, self._file.close)
            self._written[number].append((self._file.seek(0, io.SEEK_END), self._file.write(data)))

    def rows(self, number: int) -> Rows:
        def read(place: int, size: int) -> bytes:
            assert self._file
            self._file.seek(place)
            return self._file.read(size)

        with self._lock:
            written = [read(*where) for where in self._written[number]]
        return unpacked(*self._held[number], *written)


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
