"""Where blocks of rows end up: kept in order, or only counted. Blocks arrive from many threads."""

import threading
from collections.abc import Callable, Iterable, Sequence
from typing import Any, Protocol

import numpy as np

from folty._engine.plan import Plan, required
from folty._model.edges import Array, distinct, run_starts
from folty._model.query import Quantifier, W
from folty._model.question import Shape
from folty._model.rows import Rows, pair_keys
from folty._runtime import memory

Task = Callable[[], Iterable[Rows]]
Cutoff = Callable[[], Rows | None]  # the last row of a full --limit, once there is one

# A row as found, while it is sorted, and in the result table.
_BYTES_PER_ROW = 160


class Sink(Protocol):
    """Takes blocks. On a cluster, each task fills its own sink and the client merges their parts."""

    def add(self, rows: Rows) -> None: ...
    def cutoff(self) -> Rows | None: ...
    def part(self) -> Any: ...
    def merge(self, part: Any) -> None: ...


def _best_of_each_pair(plan: Plan, rows: Rows) -> Rows:
    if plan.shape is not Shape.PAIRS or "edge" not in rows:
        return rows
    ties = ("size", "time", "edge") if plan.pattern.anchor is None else ("time", "edge")
    rows = rows.sorted_by("u", "v", "hits", *ties)
    return rows.where(run_starts(rows["u"], rows["v"]))


class Keeper:
    """Keeps rows. Under a limit it holds little more than that many."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._blocks: list[Rows] = []
        self._held = self._paid_for = 0
        self._last: Rows | None = None
        self._lock = threading.Lock()
        self._allowance = memory.Allowance("The answer", memory.ASK_FOR_LESS)

    def cutoff(self) -> Rows | None:
        return self._last

    def add(self, rows: Rows) -> None:
        self.merge(_best_of_each_pair(self._plan, rows))

    def merge(self, part: Rows) -> None:
        limit, last = self._plan.limit, self._last
        if last is not None:
            part = part.where(
                part["hits"] >= last["hits"][0] if "hits" in part else part["u"] <= last["u"][0]
            )
        if not len(part):
            return
        with self._lock:
            self._blocks.append(part)
            self._held += len(part)
            if limit is not None and self._held > 2 * limit:
                self._blocks = [self.rows()]
                self._held = len(self._blocks[0])
                if self._held == limit > 0:
                    self._last = self._blocks[0].take(slice(-1, None))
            self._allowance.spend(max(0, self._held - self._paid_for) * _BYTES_PER_ROW)
            self._paid_for = max(self._paid_for, self._held)

    def part(self) -> Rows:
        return self.rows() if self._plan.limit is not None else self.unordered()

    def unordered(self) -> Rows:
        return Rows.join(self._blocks or [Rows.empty(*self._plan.pair_columns)])

    def rows(self) -> Rows:
        rows = self.unordered().ranked()
        return (rows.first_of_each_set() if self._plan.distinct else rows).take(slice(self._plan.limit))


class Counter:
    """Counts rows, or for each u the v that hold, under each of several thresholds for w."""

    def __init__(self, plan: Plan, thresholds: Sequence[Quantifier], vertex_count: int) -> None:
        self._plan, self._thresholds = plan, thresholds
        per_vertex = plan.shape.variables < 2
        shape = (len(thresholds), vertex_count if per_vertex else 1)
        memory.require(8 * shape[0] * shape[1], "This sweep", "Sweep over fewer thresholds.")
        self.counts = np.zeros(shape, np.int64)
        self._lock = threading.Lock()

    def cutoff(self) -> None:
        return None

    def add(self, rows: Rows) -> None:
        plan = self._plan
        size = rows.columns.get("size")
        for i, threshold in enumerate(self._thresholds):
            held = rows
            if threshold != plan.quantifier(W):
                held = rows.where(rows["hits"] >= required(threshold, size))
            if plan.distinct:
                held = held.first_of_each_set()
            u = held["u"]
            if "edge" in held and plan.shape is not Shape.CERTIFICATES:
                u = distinct(pair_keys(u, held["v"])) >> 32
            with self._lock:
                if plan.shape.variables < 2:
                    np.add.at(self.counts[i], u, 1)
                else:
                    self.counts[i] += len(u)

    def part(self) -> tuple[Array, Array]:
        where = np.flatnonzero(self.counts)
        return where, self.counts.ravel()[where]

    def merge(self, part: tuple[Array, Array]) -> None:
        self.counts.ravel()[part[0]] += part[1]
