"""From matches to the rows that name their first `level` variables, with the next one's hits."""

import threading

import numpy as np

from folty._index.graph import Graph
from folty._match import windows
from folty._match.problem import Problem
from folty._model.rows import Rows
from folty._model.schema import VARIABLES
from folty._runtime import memory
from folty._runtime.context import tuning


class Pile:
    """Rows that may repeat, in memory that follows the number of different ones."""

    def __init__(self, what: str) -> None:
        self._what, self._blocks, self._lock = what, list[Rows](), threading.Lock()
        self._held, self._room = 0, 4 * tuning().block_rows

    def add(self, rows: Rows) -> None:
        with self._lock:
            self._blocks.append(rows)
            self._held += len(rows)
            if self._held > self._room:
                # Sorting takes a copy or two, and an order.
                row_bytes = 32 + 16 * len(rows.flat(rows.columns))
                memory.require(self._held * row_bytes, self._what, memory.ASK_FOR_LESS)
                self._blocks = [self.take()]
                self._held = len(self._blocks[0])
                self._room = max(self._room, 2 * self._held)

    def take(self) -> Rows:
        """All of them, sorted and each once."""
        rows, self._blocks, self._held = Rows.join(self._blocks), [], 0
        return rows.distinct()


def reported(problem: Problem, level: int, matches: Rows) -> Rows:
    """What `folded` needs of whole matches."""
    schema = problem.schema_at(level)
    rows = matches.select([*VARIABLES[: level + 1], *schema.edge_keys])
    if not schema.windows:
        return rows
    first, last = windows.extent(matches, problem.pattern.positive)
    return rows.add(first=first, last=last)


def folded(graph: Graph, problem: Problem, level: int, matches: Rows) -> Rows:
    """The matches are as `reported` gives them, sorted and distinct."""
    witness = VARIABLES[level] if level <= problem.query.last else None
    if not len(matches) or not (witness or "first" in matches):
        return matches
    if "first" in matches:
        opens, closes = graph.first_at(-problem.window)[matches["last"]], graph.first_at(0)[matches["first"]]
        return windows.with_hits(matches.add(opens=opens, closes=closes), VARIABLES[:level], witness)
    keys = [*VARIABLES[:level], *problem.schema_at(level).edge_keys]
    matches = matches.sorted_by(*keys) if len(keys) > level else matches
    first = np.flatnonzero(matches.starts(*keys))
    return matches.select(keys).take(first).add(hits=np.diff(first, append=len(matches)))
