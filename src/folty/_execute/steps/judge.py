"""From rows with hits to those that hold: the sizes of their universes, and their shares of value."""

from functools import cached_property

import numpy as np

from folty._execute.steps.aggregate import Trace, with_part
from folty._execute.steps.shares import Wholes, share_holds
from folty._index.graph import Graph
from folty._match import windows
from folty._match.problem import Problem
from folty._match.universes import Sizes, distinct_in_windows, is_windowed, required
from folty._model.edges import Array
from folty._model.query import Quantifier
from folty._model.rows import Rows


def meets(quantifier: Quantifier, rows: Rows) -> Array:
    enough = rows["hits"] >= required(quantifier, rows.columns.get("size"))
    return enough & share_holds(quantifier.share, rows) if quantifier.weight else enough


class Judge:
    """For rows that name the first `level` variables. A tile that cannot size them only weighs them."""

    def __init__(self, graph: Graph, problem: Problem, level: int, trace: Trace, is_sized: bool) -> None:
        self._graph, self._problem, self._level, self._trace = graph, problem, level, trace
        self._is_sized = is_sized
        is_timeless = is_sized and problem.universe(level) and not is_windowed(problem, level)
        self._sizes = Sizes(graph, problem, level) if is_timeless else None

    @cached_property
    def _wholes(self) -> Wholes:
        return Wholes(self._graph, self._problem)

    def __call__(self, rows: Rows) -> Rows:
        problem, quantifier = self._problem, self._problem.quantifier(self._level)
        universe, weight = quantifier.universe, quantifier.weight
        rows = rows.where(rows["hits"] >= required(quantifier, None))
        if problem.newest is not None and quantifier.share and is_windowed(problem, self._level) and rows:
            rows = rows.where(windows.have_ended(self._graph, problem, rows, problem.newest))
        if universe is None or not len(rows):
            return rows
        rows = with_part(weight.part, rows, self._trace) if weight else rows
        if not self._is_sized:
            return rows
        direction, owner = universe.sets[0]
        if self._sizes:
            rows, window = rows.add(size=self._sizes(rows)), None
        else:
            window = windows.window_of(self._graph, problem, rows)
            ignored = np.array(list(map(rows.vertex, universe.taken_out)), np.int32).reshape(-1, len(rows)).T
            asked = Rows(vertex=rows.vertex(owner), begin=window[0], end=window[1], ignored=ignored)
            timeline, allowed = self._graph.timeline(direction), problem.allowed[self._level]
            rows = rows.add(size=distinct_in_windows(self._graph, timeline, asked, allowed))
        rows = rows.add(whole=self._wholes(rows, window)) if weight else rows
        return rows.where(meets(quantifier, rows))
