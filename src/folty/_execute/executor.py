"""What runs a problem on a network's tiles: one that is all of it, or many."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from functools import partial
from typing import TypeVar

from folty._execute.reducers import Keeper, Reducer
from folty._execute.tile import Tile, playing
from folty._index.neighbourhoods import Neighbourhoods
from folty._match.motifs import count as motifs
from folty._match.problem import Problem
from folty._match.universes import Sizes
from folty._model.edges import Array
from folty._model.rows import Rows

AnyReducer = TypeVar("AnyReducer", bound=Reducer)


class Executor(ABC):
    """The methods are those of `Tile`, for the whole network."""

    network: Neighbourhoods
    edge_count: int
    extent: tuple[int, int]  # the first and last time, in ticks
    wide_ticks: Array | None = None  # as in Edges

    @abstractmethod
    def reduce(self, problem: Problem, new_reducer: Callable[[], AnyReducer]) -> AnyReducer:
        """A reducer that has been fed by every tile."""

    @abstractmethod
    def count_instances(self, problem: Problem) -> int: ...

    @abstractmethod
    def instances(self, problem: Problem) -> Iterator[Rows]: ...

    @abstractmethod
    def witnesses(self, problem: Problem, rows: Rows) -> Rows: ...

    @abstractmethod
    def evidence(self, problem: Problem, rows: Rows, places: list[int]) -> Iterator[tuple[int, Rows]]: ...

    @abstractmethod
    def has_late_match(self, problem: Problem) -> bool:
        """Whether a match of a problem with no thresholds begins less than a window before the last edge."""

    @abstractmethod
    def sizes(self, problem: Problem, level: int, rows: Rows) -> Array:
        """Of the whole-span universe of the variable after the rows' own."""

    @abstractmethod
    def members(self, problem: Problem, level: int, rows: Rows) -> tuple[Array, Array]:
        """Of that universe, as in `Sizes`."""

    @abstractmethod
    def positions(self, edges: Array) -> Array:
        """Where the edges with these numbers are in the network's attributes."""

    @abstractmethod
    def with_amounts(self, problem: Problem, edges: Array) -> tuple[Problem, Array]:
        """A problem that has the aggregates' amounts for the edges with these numbers, and where it has."""

    @abstractmethod
    def motifs(self, request: motifs.MotifRequest) -> motifs.MotifCounts: ...


class InMemory(Executor):
    """One tile, whose methods use all threads."""

    def __init__(self, tile: Tile) -> None:
        self._tile, edges = tile, tile.graph.edges
        self.network, self.edge_count = tile.graph, len(edges)
        self.extent, self.wide_ticks = edges.extent, edges.wide_ticks

    def reduce(self, problem: Problem, new_reducer: Callable[[], AnyReducer]) -> AnyReducer:
        reducer = new_reducer()
        self._tile.feed(problem, reducer)
        return reducer

    def count_instances(self, problem: Problem) -> int:
        return self._tile.count_instances(problem)

    def instances(self, problem: Problem) -> Iterator[Rows]:
        return self._tile.instances(problem)

    def witnesses(self, problem: Problem, rows: Rows) -> Rows:
        return self._tile.witnesses(problem, rows)

    def evidence(self, problem: Problem, rows: Rows, places: list[int]) -> Iterator[tuple[int, Rows]]:
        return self._tile.evidence(problem, rows, places)

    def has_late_match(self, problem: Problem) -> bool:
        graph = self._tile.graph
        problem = playing(problem, slice(int(graph.first_at(1 - problem.window)[-1]), len(graph)), len(graph))
        return len(self.reduce(problem, partial(Keeper, problem)).rows()) > 0

    def _sizes(self, problem: Problem, level: int) -> Sizes:
        universe = problem.universe(level)
        assert universe
        return Sizes(self.network, problem, level, universe)

    def sizes(self, problem: Problem, level: int, rows: Rows) -> Array:
        return self._sizes(problem, level)(rows)

    def members(self, problem: Problem, level: int, rows: Rows) -> tuple[Array, Array]:
        return self._sizes(problem, level).members(rows)

    def positions(self, edges: Array) -> Array:
        return self._tile.positions(edges)

    def with_amounts(self, problem: Problem, edges: Array) -> tuple[Problem, Array]:
        return problem, self.positions(edges)

    def motifs(self, request: motifs.MotifRequest) -> motifs.MotifCounts:
        return motifs.count(self._tile.graph, request)
