"""Where blocks of rows end up: kept in order, counted, or added up for the quantifier before."""

import threading
from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np

from folty._execute.judge import meets
from folty._execute.shares import share_order
from folty._match.problem import Problem
from folty._model.edges import Array, sort_order
from folty._model.query import Quantifier
from folty._model.rows import Rows
from folty._model.schema import VARIABLES, Field, Kind, Schema, edge_key
from folty._runtime import memory
from folty._runtime.context import tuning

# A row as found, while it is sorted, and in the result table.
_BYTES_PER_ROW = 160


class Reducer(Protocol):
    """Takes blocks from any thread. On a cluster, each task fills its own, and the client merges them."""

    def add(self, rows: Rows) -> None: ...
    def cutoff(self) -> Rows | None: ...
    def part(self) -> Any: ...
    def merge(self, part: Any) -> None: ...


def _sort_key(field: Field, rows: Rows, descending: bool) -> Array:
    from folty._sql.aggregates import sort_key

    if field.kind is Kind.SHARE and "size" in rows:
        return sort_key(share_order(rows), descending)
    if field.kind is Kind.VALUE:
        return sort_key(rows[field.key], descending)
    return rows.flat([field.key])[0].astype(np.int64) * (-1 if descending else 1)


def _asked_order(schema: Schema, rows: Rows) -> list[Array]:
    """`order by`, and then most hits first."""
    keys = [_sort_key(field, rows, descending) for field, descending in schema.order]
    return keys + ([-rows["hits"]] if "hits" in rows else [])


def _best_of_each_tuple(schema: Schema, rows: Rows) -> Rows:
    ties = ["size", "time"] if schema.windows else ["time", *schema.edge_keys]
    rows = rows.take(
        sort_order([*rows.flat(schema.vertex_keys), *_asked_order(schema, rows), *rows.flat(ties)])
    )
    return rows.where(rows.starts(*schema.vertex_keys))


def _ranked(schema: Schema, rows: Rows) -> Rows:
    # Among equal hits, the smaller universe is the larger share.
    share = [_sort_key(Field("", Kind.SHARE, ""), rows, True)] if "part" in rows else rows.flat(["size"])
    rest = rows.flat([*schema.vertex_keys, "time", *schema.edge_keys])
    return rows.take(sort_order([*_asked_order(schema, rows), *share, *rest]))


class Keeper:
    """Keeps rows. Under a limit it holds little more than that many."""

    def __init__(self, problem: Problem) -> None:
        self._schema, self._limit, self._distinct = problem.schema, problem.limit, problem.distinct
        self._blocks: list[Rows] = []
        self._held = self._paid_for = 0
        self._last: Rows | None = None
        self._lock = threading.Lock()
        self._allowance = memory.Allowance("The answer", memory.KEEP_FEWER_ROWS)

    def cutoff(self) -> Rows | None:
        return self._last

    def add(self, rows: Rows) -> None:
        if len(rows):
            self.merge(_best_of_each_tuple(self._schema, rows) if self._schema.best_only else rows)

    def merge(self, part: Rows) -> None:
        limit, last = self._limit, self._last
        if last is not None and len(part):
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
                if self._held == limit > 0 and not self._schema.order:
                    self._last = self._blocks[0].take(slice(-1, None))
            self._allowance.spend(max(0, self._held - self._paid_for) * _BYTES_PER_ROW)
            self._paid_for = max(self._paid_for, self._held)

    def part(self) -> Rows:
        return self.rows() if self._limit is not None else self.unordered()

    def unordered(self) -> Rows:
        return Rows.join(self._blocks)

    def rows(self) -> Rows:
        schema, rows = self._schema, self.unordered()
        if not len(rows):
            return rows
        rows = _ranked(schema, rows)
        if self._limit is not None and "hits" not in rows:
            rows = rows.where(rows.starts(*schema.vertex_keys))  # a method need not look for repeats then
        return (rows.first_of_each_set(schema.vertex_keys) if self._distinct else rows).take(
            slice(self._limit)
        )


class Counter:
    """Counts the rows that hold under each of several thresholds. None stands for the problem's own."""

    def __init__(self, problem: Problem, thresholds: Sequence[Quantifier | None]) -> None:
        self._schema, self._distinct, self._thresholds = problem.schema, problem.distinct, thresholds
        self.counts, self._lock = [0] * len(thresholds), threading.Lock()

    def cutoff(self) -> None:
        return None

    def _count(self, threshold: Quantifier | None, rows: Rows) -> int:
        keys = self._schema.vertex_keys
        rows = (rows.where(meets(threshold, rows)) if threshold else rows).select(keys)
        if self._distinct:
            return len(rows.first_of_each_set(keys))
        return len(rows.distinct() if self._schema.best_only else rows)

    def add(self, rows: Rows) -> None:
        if len(rows):
            self.merge([self._count(threshold, rows) for threshold in self._thresholds])

    def part(self) -> list[int]:
        return self.counts

    def merge(self, part: list[int]) -> None:
        with self._lock:
            self.counts = [a + b for a, b in zip(self.counts, part, strict=True)]


def _keys(problem: Problem, level: int) -> list[str]:
    """What tells the rows that name this many variables apart. Their time follows from their edges."""
    return [*VARIABLES[:level], *map(edge_key, problem.pattern.chosen_before(level))]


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
    if len(keys) + 1 < len(_keys(problem, level)) or problem.query.during:
        hits = hits.distinct(*keys, VARIABLES[level - 1])
    return _summed(hits.without(VARIABLES[level - 1]).add(hits=np.ones(len(hits), np.int64)), keys)


class Tally:
    """Adds up rows as hits of the variable before, under each of several thresholds."""

    def __init__(self, problem: Problem, level: int, thresholds: Sequence[Quantifier | None]) -> None:
        self._problem, self._level, self._thresholds = problem, level, thresholds
        self._blocks: list[list[Rows]] = []
        self._held, self._room, self._lock = 0, tuning().block_rows, threading.Lock()

    def cutoff(self) -> None:
        return None

    def add(self, rows: Rows) -> None:
        if len(rows):
            held = (
                rows.where(meets(threshold, rows)) if threshold else rows for threshold in self._thresholds
            )
            self.merge([one_level_up(self._problem, self._level, some) for some in held])

    def part(self) -> list[Rows]:
        """For each threshold."""
        keys = _keys(self._problem, self._level - 1)
        joined = (Rows.join([block[i] for block in self._blocks]) for i in range(len(self._thresholds)))
        return [_summed(rows, keys) if len(rows) else rows for rows in joined]

    def merge(self, part: list[Rows]) -> None:
        with self._lock:
            self._blocks.append(part)
            self._held += sum(map(len, part))
            if self._held > self._room:
                memory.require(_BYTES_PER_ROW * self._held // 2, "Counting the hits", memory.ASK_FOR_LESS)
                self._blocks = [self.part()]
                self._held = sum(map(len, self._blocks[0]))
                self._room = max(self._room, 2 * self._held)
