"""Rows that wait for another task: packed as bytes, and kept in memory or on disk."""

import io
import pickle
import tempfile
import threading
import weakref
from collections.abc import Callable
from typing import IO, Any, NamedTuple

import numpy as np

from folty._model.edges import Array
from folty._model.rows import Rows

Combine = Callable[[Rows], Rows]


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
