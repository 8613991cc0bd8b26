"""A network that has been read, wherever it is held, and the binding of questions to it."""

import gc
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from folty._execute.executor import Executor, InMemory
from folty._execute.solver import Solver
from folty._execute.tile import Tile
from folty._index.graph import Graph
from folty._index.summary import Shape, shape_figures
from folty._ingest.currencies import Currencies
from folty._ingest.dataset import Dataset, Reading
from folty._ingest.table import spelling_among
from folty._match.problem import Problem
from folty._model.edges import Array, Edges
from folty._model.errors import LimitError, not_on_a_cluster
from folty._model.feature import Feature
from folty._model.frozen import frozen
from folty._model.options import Ties
from folty._model.query import Query
from folty._model.question import Question
from folty._model.rows import Rows
from folty._model.time import Duration
from folty._plan import hints
from folty._plan.attributes import Attributes
from folty._plan.bind import bind, check_covered
from folty._plan.currencies import check_query
from folty._plan.features import FeatureColumns, check_features
from folty._runtime import memory
from folty._runtime.context import current, note, phase
from folty._runtime.imported import Imported
from folty._sql.values import Values

if TYPE_CHECKING:
    from folty._execute import feature_pieces
    from folty._execute import features as calculating
else:
    feature_pieces = Imported("folty._execute.feature_pieces")
    calculating = Imported("folty._execute.features")

_BYTES_PER_VALUE = 9

Out = TypeVar("Out")


@frozen
class LoadedNetwork:
    attributes: Attributes
    executor: Executor
    whole: Tile | None = None  # None if it is read in parts
    # Sets its dataset aside and reads it again in tiles, unless there is no room for those either.
    reopen: Callable[[Dataset], "LoadedNetwork | None"] | None = None
    featured: tuple[Sequence[Feature], Ties] = (), "allow"  # for other edges, or in tiles, they are made anew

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
        if self.whole is None or self.reopen is None:
            return work(self)
        try:
            with memory.sparing(self.executor.edge_count):
                return work(self)
        except LimitError as error:
            refusal = error.with_traceback(None)
        self.whole.graph.forget()
        self.attributes.forget()
        gc.collect()
        if (tiled := self.reopen(self.in_memory("this")[0])) is None:
            if current().memory is None:
                raise refusal
            return work(self)  # with nothing to spare
        attributes = replace(tiled.attributes, vertex_table=self.attributes.vertex_table)
        return work(replace(tiled, attributes=attributes).with_features(*self.featured))

    def shuffled(self, edges: Edges, origin: Array, same_pairs: bool) -> "LoadedNetwork":
        """With a null model's edges, each of which keeps the columns of the one at `origin`."""
        tile = Tile(Graph(edges, self.executor.network if same_pairs else None))
        attributes = replace(self.attributes, shuffled=(edges, origin), features={})
        return LoadedNetwork(attributes, InMemory(tile), tile).with_features(*self.featured)

    def with_vertices(self, table: Any) -> "LoadedNetwork":
        """With the columns of this file or table for its vertices."""
        if table is None:
            return self
        from folty._ingest.side_tables import read_vertex_table

        with phase("read"):
            vertex_table = read_vertex_table(table, self.reading.options)
        return replace(self, attributes=replace(self.attributes, vertex_table=vertex_table))

    def with_features(self, features: Sequence[Feature], ties: Ties) -> "LoadedNetwork":
        """With these as columns of its edges."""
        check_features(features, self.attributes)
        return self._with_features(features, ties) if features else self

    def _calculator(self, ties: Ties) -> "calculating.Calculator":
        attributes, graph = self.attributes, self.in_memory("this")[1].graph
        return calculating.Calculator(
            graph, FeatureColumns(attributes), self.reading.scale, ties, attributes.shared_rows()
        )

    def _with_features(self, features: Sequence[Feature], ties: Ties) -> "LoadedNetwork":
        def build() -> dict[str, Values]:
            found: dict[str, Values] = {}
            memory.require(_BYTES_PER_VALUE * len(features) * self.executor.edge_count, "Holding features")
            self._calculator(ties).run(features, found.__setitem__)
            return {one.name: found[one.name] for one in features}

        columns = self.attributes.remembered((*features, ties), build)
        return replace(self, attributes=replace(self.attributes, features=columns), featured=(features, ties))

    def feature_rows(
        self, features: Sequence[Feature], ties: Ties
    ) -> tuple[Mapping[str, Values], Iterator[Rows]]:
        """Each one's largest value, and blocks of the edges with their `row` and features, in input order."""
        check_features(features, self.attributes)
        numbers = self.in_memory("this")[1].numbers
        positions = None if numbers is None else self.positions(np.arange(len(numbers)))
        return feature_pieces.by_way_of_bins(
            self._calculator(ties), features, positions, self.attributes.input_rows
        )

    def described_like(self, other: "LoadedNetwork") -> "LoadedNetwork":
        """With the other's vertex table and currencies, and its features worked out anew."""
        about = other.attributes
        attributes = replace(self.attributes, vertex_table=about.vertex_table, currencies=about.currencies)
        return replace(self, attributes=attributes).with_features(*other.featured)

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
            check_query(self.attributes, query)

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
