"""Rows that hold are hits of their last variable."""

import threading

import numpy as np

from folty._execute.steps.judge import meets
from folty._execute.steps.reducer import BYTES_PER_ROW, Reducer
from folty._match.problem import Problem
from folty._model.rows import Rows
from folty._model.schema import VARIABLES
from folty._plan.plan import Plan
from folty._runtime import memory
from folty._runtime.context import tuning


def _keys(problem: Problem, level: int) -> list[str]:
    """What tells the rows that name this many variables apart. Their time follows from their edges."""
    return [*VARIABLES[:level], *problem.schema_at(level).edge_keys]


def _summed(rows: Rows, keys: list[str]) -> Rows:
    rows = rows.sorted_by(*keys)
    first = np.flatnonzero(rows.starts(*keys))
    return rows.take(first).add(hits=np.add.reduceat(rows["hits"], first))


def one_level_up(problem: Problem, level: int, rows: Rows) -> Rows:
    """Rows that hold, and name `level` variables, are hits of the last of those."""
    if not len(rows):
        return Rows()
    keys = _keys(problem, level - 1)
    hits = rows.select([*keys, VARIABLES[level - 1], *["time"] * bool(problem.schema.edges)])
    if len(keys) + 1 < len(_keys(problem, level)):
        hits = hits.distinct(*keys, VARIABLES[level - 1])
    return _summed(hits.without(VARIABLES[level - 1]).add(hits=np.ones(len(hits), np.int64)), keys)


class Folder(Reducer):
    def __init__(self, plan: Plan) -> None:
        self._problem, self._level, self._thresholds = plan.problem, plan.gathering.level, plan.thresholds
        self._blocks: list[list[Rows]] = []
        self._held, self._room, self._lock = 0, tuning().block_rows, threading.Lock()

    def add(self, rows: Rows) -> None:
        if len(rows):
            held = (
                rows.where(meets(threshold, rows)) if threshold else rows for threshold in self._thresholds
            )
            self.merge([one_level_up(self._problem, self._level, some) for some in held])

    def part(self) -> list[Rows]:
        keys = _keys(self._problem, self._level - 1)
        joined = (Rows.join([block[i] for block in self._blocks]) for i in range(len(self._thresholds)))
        return [_summed(rows, keys) if len(rows) else rows for rows in joined]

    def merge(self, part: list[Rows]) -> None:
        with self._lock:
            self._blocks.append(part)
            self._held += sum(map(len, part))
            if self._held > self._room:
                memory.require(BYTES_PER_ROW * self._held // 2, "Counting the hits", memory.ASK_FOR_LESS)
                self._blocks = [self.part()]
                self._held = sum(map(len, self._blocks[0]))
                self._room = max(self._room, 2 * self._held)
