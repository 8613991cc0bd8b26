"""Rows that may repeat, in memory that follows the number of different ones."""

import threading

from folty._model.rows import Rows
from folty._runtime import memory
from folty._runtime.context import tuning


class Pile:
    def __init__(self, what: str) -> None:
        self._what, self._blocks, self._lock = what, list[Rows](), threading.Lock()
        self._held, self._room = 0, 4 * tuning().block_rows

    def add(self, rows: Rows) -> None:
        with self._lock:
            self._blocks.append(rows)
            self._held += len(rows)
            if self._held > self._room:
                # Sorting takes a copy or two, and an order.
                row_bytes = 32 + 16 * len(rows.flat(rows.columns))
                memory.require(self._held * row_bytes, self._what, memory.ASK_FOR_LESS)
                self._blocks = [self.take()]
                self._held = len(self._blocks[0])
                self._room = max(self._room, 2 * self._held)

    def take(self) -> Rows:
        """All of them, sorted and each once."""
        rows, self._blocks, self._held = Rows.join(self._blocks), [], 0
        return rows.distinct()
