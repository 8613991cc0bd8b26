"""What runs a problem on a network's tiles: this process's threads, or a cluster."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import TypeVar

from folty._execute.reducers import Reducer
from folty._execute.tile import Tile
from folty._index.neighbourhoods import Neighbourhoods
from folty._match.motifs import count as motifs
from folty._match.problem import Problem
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
    def positions(self, edges: Array) -> Array:
        """Where the edges with these numbers are in a problem's arrays."""

    @abstractmethod
    def motifs(self, request: motifs.MotifRequest) -> motifs.MotifCounts: ...


class Threads(Executor):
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

    def positions(self, edges: Array) -> Array:
        return self._tile.positions(edges)

    def motifs(self, request: motifs.MotifRequest) -> motifs.MotifCounts:
        return motifs.count(self._tile.graph, request)
