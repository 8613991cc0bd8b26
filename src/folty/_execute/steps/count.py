"""The number of rows, without building them."""

import threading

import numpy as np

from folty._execute.steps.judge import meets
from folty._execute.steps.reducer import Reducer
from folty._model.query import Quantifier
from folty._model.rows import Rows
from folty._plan.plan import Plan


def number(count: int) -> Rows:
    """Counts can pass 64 bits."""
    return Rows(count=np.array([count], object))


class Counter(Reducer):
    def __init__(self, plan: Plan) -> None:
        self._problem, self._thresholds = plan.problem, plan.thresholds
        self._counts, self._lock = [0] * len(plan.thresholds), threading.Lock()

    def _count(self, threshold: Quantifier | None, rows: Rows) -> int:
        schema = self._problem.schema
        if "holds" in rows:
            return int(rows["holds"][0])
        rows = (rows.where(meets(threshold, rows)) if threshold else rows).select(schema.vertex_keys)
        if self._problem.has_distinct_vertices:
            return len(rows.first_of_each_set(schema.vertex_keys))
        return len(rows.distinct() if schema.best_only else rows)

    def add(self, rows: Rows) -> None:
        if len(rows):
            self.merge([number(self._count(threshold, rows)) for threshold in self._thresholds])

    def part(self) -> list[Rows]:
        return list(map(number, self._counts))

    def merge(self, part: list[Rows]) -> None:
        with self._lock:
            self._counts = [a + b["count"][0] for a, b in zip(self._counts, part, strict=True)]
