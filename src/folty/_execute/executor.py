"""What runs plans on a network's tiles: one that is all of it, or many."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import TYPE_CHECKING, Protocol

from folty._execute.steps.gather import reducer_for
from folty._execute.tile import Tile
from folty._execute.tracing import Traced, Tracing
from folty._index.instants import Instants
from folty._index.neighbourhoods import Neighbourhoods
from folty._match.problem import Problem
from folty._match.universes import Sizes
from folty._model.edges import Array
from folty._model.rows import Rows
from folty._plan.plan import Action, Plan
from folty._runtime.imported import Imported
from folty._runtime.progress import progress

if TYPE_CHECKING:
    from folty._match.motifs import count as motifs
    from folty._match.motifs.request import MotifRequest
else:
    motifs = Imported("folty._match.motifs.count")


class Universes(Protocol):
    """As `Sizes`."""

    def __call__(self, rows: Rows) -> Array: ...
    def members(self, rows: Rows) -> Rows: ...


class Executor(ABC):
    network: Neighbourhoods
    edge_count: int
    extent: tuple[int, int]  # the first and last time, in ticks
    wide_ticks: Array | None = None  # as in Edges

    @abstractmethod
    def run(self, plan: Plan) -> Iterator[Rows]:
        """Up to the step that gathers. It gives a block for each threshold, or a stream of instances."""

    @abstractmethod
    def trace(self, plan: Plan, rows: Rows, tracing: Tracing) -> Traced:
        """What stands behind rows that this plan's methods find."""

    @abstractmethod
    def universes(self, problem: Problem, level: int) -> Universes:
        """Over the whole span, for rows that name the variables before this one."""

    @abstractmethod
    def motifs(self, request: MotifRequest) -> motifs.MotifCounts: ...

    @abstractmethod
    def instants(self) -> Instants: ...


class InMemory(Executor):
    """One tile, whose methods use all threads."""

    def __init__(self, tile: Tile) -> None:
        self._tile, edges = tile, tile.graph.edges
        self.network, self.edge_count = tile.graph, len(edges)
        self.extent, self.wide_ticks = edges.extent, edges.wide_ticks

    def run(self, plan: Plan) -> Iterator[Rows]:
        if plan.gathering.action is not Action.LIST:
            self._tile.feed(plan, reducer := reducer_for(plan))
            yield from reducer.result()
            return
        tasks = self._tile.listings(plan)
        with progress("listing instances", len(tasks)) as advance:
            for task in tasks:
                yield from task()
                advance()

    def trace(self, plan: Plan, rows: Rows, tracing: Tracing) -> Traced:
        return tracing(self._tile, plan.problem, rows)

    def universes(self, problem: Problem, level: int) -> Universes:
        return Sizes(self.network, problem, level)

    def motifs(self, request: MotifRequest) -> motifs.MotifCounts:
        return motifs.count(self._tile.graph, request)

    def instants(self) -> Instants:
        return Instants.of(self._tile.graph.edges.time, self.wide_ticks)
