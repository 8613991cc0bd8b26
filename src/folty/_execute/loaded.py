"""A network that has been read, wherever it is held, and the binding of questions to it."""

import gc
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from folty._execute.executor import Executor, InMemory
from folty._execute.solver import Solver
from folty._execute.tile import Tile
from folty._index.graph import Graph
from folty._index.summary import Shape, shape_figures
from folty._ingest.currencies import Currencies
from folty._ingest.dataset import Dataset, Reading
from folty._match.problem import Problem
from folty._model.edges import Array, Edges
from folty._model.errors import LimitError, not_on_a_cluster
from folty._model.query import Query
from folty._model.question import Question
from folty._model.time import Duration
from folty._plan import hints
from folty._plan.attributes import Attributes, spelling_among
from folty._plan.bind import bind, check_covered
from folty._plan.currencies import across_rows, check_currencies
from folty._runtime.context import note, phase

Out = TypeVar("Out")


@dataclass(frozen=True)
class LoadedNetwork:
    attributes: Attributes
    executor: Executor
    whole: Tile | None = None  # None if it is read in parts
    # Reads it again in tiles, unless there is no room for those either.
    reopen: Callable[[], "LoadedNetwork | None"] | None = None

    @staticmethod
    def of(dataset: Dataset) -> "LoadedNetwork":
        whole = Tile(Graph(dataset.edges), dataset.order)
        attributes = Attributes(dataset.reading, dataset, currencies=Currencies.of(dataset.reading))
        return LoadedNetwork(attributes, InMemory(whole), whole)

    @property
    def reading(self) -> Reading:
        return self.attributes.reading

    @property
    def solver(self) -> Solver:
        return Solver(self.executor)

    def in_memory(self, what: str) -> tuple[Dataset, Tile]:
        if self.attributes.dataset is None or self.whole is None:
            raise not_on_a_cluster(what)
        return self.attributes.dataset, self.whole

    def or_in_tiles(self, work: Callable[["LoadedNetwork"], Out]) -> Out:
        """A network may fit the memory where the work on it does not. That work then goes on in tiles."""
        try:
            return work(self)
        except LimitError as error:
            if self.whole is None or self.reopen is None:
                raise
            refusal = error.with_traceback(None)
        self.whole.graph.forget()
        self.attributes.forget()
        gc.collect()
        if (tiled := self.reopen()) is None:
            raise refusal
        return work(
            replace(tiled, attributes=replace(tiled.attributes, vertex_table=self.attributes.vertex_table))
        )

    def shuffled(self, edges: Edges, origin: Array, same_pairs: bool) -> "LoadedNetwork":
        """With a null model's edges, each of which keeps the columns of the one at `origin`."""
        tile = Tile(Graph(edges, self.executor.network if same_pairs else None))
        return LoadedNetwork(replace(self.attributes, shuffled=(edges, origin)), InMemory(tile), tile)

    def with_vertices(self, table: Any) -> "LoadedNetwork":
        """With the columns of this file or table for its vertices."""
        if table is None:
            return self
        from folty._ingest.side_tables import read_vertex_table

        with phase("read"):
            return replace(
                self,
                attributes=replace(
                    self.attributes, vertex_table=read_vertex_table(table, self.reading.options)
                ),
            )

    def positions(self, edges: Array) -> Array:
        """Where the edges with these numbers are in the attributes."""
        return self.whole.positions(edges) if self.whole else edges

    def settle(self, query: Query) -> None:
        """Raise the questions about the input that only a query's use of it raises."""
        for name in query.edge_columns:
            if name.lower() != "time" and (own := spelling_among(name, self.reading.column_names)):
                self.attributes.of_input(own)
        if query.duration and query.duration.unit:
            self.reading.scale.seconds(query.duration)
        if query.edge_columns:
            check_currencies(self.attributes, across_rows(query), query.edge_columns)

    def shape(self) -> Shape:
        figures = shape_figures(self.whole.graph) if self.whole else None
        return Shape(self.executor.edge_count, self.executor.extent, figures)

    def problem(self, question: Question) -> Problem:
        return bind(question, self.attributes, self.executor.network, self.executor.extent)

    def check_covered(self, question: Question) -> None:
        if self.executor.edge_count:
            check_covered(question, self.reading.scale, self.executor.extent)

    def hint_at_window(self, duration: Duration) -> None:
        if self.executor.edge_count:
            edges = self.whole.graph.edges if self.whole else None
            for hint in hints.about_window(duration, self.reading.scale, self.executor.extent, edges):
                note(hint, "hint")

    def hinted_problem(self, question: Question, limit: int | None = None) -> Problem:
        problem = replace(self.problem(question), limit=limit)
        for hint in hints.about_query(problem):
            note(hint, "hint")
        self.check_covered(question)
        if question.query.duration:
            self.hint_at_window(question.query.duration)
        return problem
