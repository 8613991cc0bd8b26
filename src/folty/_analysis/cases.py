"""Rows whose evidence shares a vertex are one case: the components of the evidence, by union-find.

A row's evidence is taken as one piece that holds the row's first vertex. So a number for each vertex says
every row's case, however many rows there are.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from folty._model.edges import Array
from folty._model.rows import Rows
from folty._runtime.jit import kernel


@kernel
def _unite(parent: Array, these: Array, those: Array) -> None:
    for i in range(len(these)):
        a, b = these[i], those[i]
        while parent[a] != a:
            parent[a] = parent[parent[a]]
            a = parent[a]
        while parent[b] != b:
            parent[b] = parent[parent[b]]
            b = parent[b]
        parent[max(a, b)] = min(a, b)


@dataclass(frozen=True, eq=False)
class Cases:
    of_vertex: Array  # from 1; 0 for a vertex in no evidence

    def of_rows(self, rows: Rows) -> Array:
        return self.of_vertex[rows["u"]] if "u" in rows else np.ones(len(rows), np.int64)


def _pieces(evidence: Iterable[Rows]) -> Iterator[tuple[Array, Rows]]:
    """Each block, after a vertex for each of its edges that stands for the edge's whole solution."""
    for found in filter(len, evidence):
        starts = found.starts("solution")
        yield found["source"][starts][np.cumsum(starts) - 1], found


def find_cases(evidence: Iterable[Rows], vertex_count: int) -> Cases:
    """From blocks of whole solutions, in their order."""
    never = np.iinfo(np.int64).max
    parent, first = np.arange(vertex_count, dtype=np.int32), np.full(vertex_count, never)
    for leaders, found in _pieces(evidence):
        for ends in (found["source"], found["target"]):
            _unite(parent, leaders.astype(np.int32), ends.astype(np.int32))
        np.minimum.at(first, leaders, found["solution"])
    while ((above := parent[parent]) != parent).any():
        parent = above
    np.minimum.at(first, parent, first.copy())
    roots = np.flatnonzero((parent == np.arange(vertex_count)) & (first < never))
    number = np.zeros(vertex_count, np.int64)
    number[roots[np.argsort(first[roots])]] = np.arange(1, len(roots) + 1)
    return Cases(number[parent])
