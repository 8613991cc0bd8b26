"""A network that has been read, wherever it is held, and the binding of questions to it."""

from dataclasses import dataclass

import numpy as np

from folty._engine import hints
from folty._engine.local import LocalSolver
from folty._engine.plan import Plan
from folty._engine.solver import Solver
from folty._index.graph import Graph
from folty._ingest.dataset import Dataset, Reading
from folty._model.edges import Array
from folty._model.errors import UsageError, shown
from folty._model.question import Question
from folty._model.time import Duration
from folty._runtime.context import note


@dataclass(frozen=True)
class Subject:
    reading: Reading
    solver: Solver
    dataset: Dataset | None = None  # None on a cluster

    @staticmethod
    def of(dataset: Dataset) -> "Subject":
        return Subject(dataset.reading, LocalSolver(Graph(dataset.edges)), dataset)

    def in_memory(self, what: str) -> tuple[Dataset, LocalSolver]:
        if self.dataset is None or not isinstance(self.solver, LocalSolver):
            raise not_on_a_cluster(what)
        return self.dataset, self.solver

    def plan(self, question: Question, limit: int | None = None) -> Plan:
        query = question.query
        window = self.reading.scale.ticks(query.duration)
        plan = Plan(query, question.shape, window, question.strict, distinct=question.distinct, limit=limit)
        for variable, ids in question.only:
            plan = plan.restricted(variable, self._mask(ids, "only"))
        for variable, ids in question.exclude:
            plan = plan.restricted(variable, ~self._mask(ids, "exclude"))
        return plan

    def _mask(self, ids: tuple[object, ...], flag: str) -> Array:
        codes, unknown = self.reading.vertices.find(ids)
        if unknown:
            more = f" and {len(unknown) - 5:,} more" if len(unknown) > 5 else ""
            advice = ". Repeat the flag for each id, or give VAR=file:PATH" * (not len(codes))
            note(f"--{flag}: the network has no vertex {', '.join(map(shown, unknown[:5]))}{more}{advice}")
        mask = np.zeros(self.solver.vertex_count, bool)
        mask[codes] = True
        return mask

    def hint_at_window(self, duration: Duration) -> None:
        if self.solver.edge_count:
            edges = self.dataset.edges if self.dataset else None
            for hint in hints.about_window(duration, self.reading.scale, self.solver.extent, edges):
                note(hint, "hint")

    def hinted_plan(self, question: Question, limit: int | None = None) -> Plan:
        plan = self.plan(question, limit)
        for hint in hints.about_query(plan):
            note(hint, "hint")
        self.hint_at_window(question.query.duration)
        return plan


def not_on_a_cluster(what: str) -> UsageError:
    return UsageError(
        f"{what} cannot run on a cluster. Find the rows there, then run without --cluster on the part of "
        "the data that they lie in (--since, --until, --where)"
    )
