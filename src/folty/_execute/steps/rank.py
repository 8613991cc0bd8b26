"""Each tuple's best row, and all rows in their order."""

import threading

import numpy as np

from folty._execute.steps.reducer import BYTES_PER_ROW, Reducer
from folty._execute.steps.shares import share_order
from folty._model.edges import Array, sort_order
from folty._model.rows import Rows
from folty._model.schema import Field, Kind, Schema
from folty._plan.plan import Plan
from folty._runtime import memory
from folty._sql.aggregates import sort_key


def _sort_key(field: Field, rows: Rows, descending: bool) -> Array:
    if field.kind is Kind.SHARE and "size" in rows:
        return sort_key(share_order(rows), descending)
    if field.kind is Kind.VALUE:
        return sort_key(rows[field.key], descending)
    return rows.flat([field.key])[0].astype(np.int64) * (-1 if descending else 1)


def _asked_order(schema: Schema, rows: Rows) -> list[Array]:
    """`order by`, and then most hits first."""
    keys = [_sort_key(field, rows, descending) for field, descending in schema.order]
    return keys + ([-rows["hits"]] if "hits" in rows else [])


def best_of_each(schema: Schema, rows: Rows, keys: tuple[str, ...]) -> Rows:
    """The best certificate or window of those that agree in these columns."""
    ties = ["size", "time"] if schema.windows else ["time", *schema.edge_keys]
    rows = rows.take(sort_order([*rows.flat(keys), *_asked_order(schema, rows), *rows.flat(ties)]))
    return rows.where(rows.starts(*keys))


def ranked(schema: Schema, rows: Rows) -> Rows:
    # Among equal hits, the smaller universe is the larger share.
    share = [sort_key(share_order(rows), True)] if "part" in rows else rows.flat(["size"])
    rest = rows.flat([*schema.vertex_keys, "time", *schema.edge_keys, "first"])
    return rows.take(sort_order([*_asked_order(schema, rows), *share, *rest]))


class Ranker(Reducer):
    """Under a limit it holds little more than that many rows."""

    def __init__(self, plan: Plan) -> None:
        problem = plan.problem
        self._schema, self._limit = problem.schema, problem.limit
        self._distinct = problem.has_distinct_vertices
        self._blocks: list[Rows] = []
        self._held = self._paid_for = 0
        self._last: Rows | None = None
        self._lock = threading.Lock()
        self._allowance = memory.Allowance("The answer", memory.KEEP_FEWER_ROWS)

    def cutoff(self) -> Rows | None:
        return self._last

    def add(self, rows: Rows) -> None:
        schema = self._schema
        if len(rows):
            self.merge([best_of_each(schema, rows, schema.vertex_keys) if schema.best_only else rows])

    def merge(self, part: list[Rows]) -> None:
        limit, last, (rows,) = self._limit, self._last, part
        if last is not None and len(rows):
            rows = rows.where(
                rows["hits"] >= last["hits"][0] if "hits" in rows else rows["u"] <= last["u"][0]
            )
        if not len(rows):
            return
        with self._lock:
            self._blocks.append(rows)
            self._held += len(rows)
            if limit is not None and self._held > 2 * limit:
                self._blocks = self.result()
                self._held = len(self._blocks[0])
                if self._held == limit > 0 and not self._schema.order:
                    self._last = self._blocks[0].take(slice(-1, None))
            self._allowance.spend(max(0, self._held - self._paid_for) * BYTES_PER_ROW)
            self._paid_for = max(self._paid_for, self._held)

    def part(self) -> list[Rows]:
        return [Rows.join(self._blocks)] if self._limit is None else self.result()

    def result(self) -> list[Rows]:
        schema, rows = self._schema, Rows.join(self._blocks)
        if not len(rows):
            return [rows]
        rows = ranked(schema, rows)
        if self._limit is not None and "hits" not in rows and not schema.episodes:
            rows = rows.where(rows.starts(*schema.vertex_keys))  # a method need not look for repeats then
        rows = rows.first_of_each_set(schema.vertex_keys) if self._distinct else rows
        return [rows.take(slice(self._limit))]
