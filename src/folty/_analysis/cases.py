"""Rows with the same set of vertices, or with an edge in common, are one case: components, by union-find."""

from collections.abc import Iterable

import numpy as np

from folty._model.edges import Array
from folty._model.rows import Rows
from folty._runtime.jit import kernel


@kernel
def _unite(parent: Array, these: Array, those: Array) -> None:
    """A component's root is its first member."""
    for i in range(len(these)):
        a, b = these[i], those[i]
        while parent[a] != a:
            parent[a] = parent[parent[a]]
            a = parent[a]
        while parent[b] != b:
            parent[b] = parent[parent[b]]
            b = parent[b]
        parent[max(a, b)] = min(a, b)


def components(count: int, links: Iterable[tuple[Array, Array]]) -> Array:
    """For each of `count` things, the first of those that a chain of links joins it to."""
    parent = np.arange(count)
    for these, those in links:
        _unite(parent, these.astype(np.int64), those.astype(np.int64))
    while ((above := parent[parent]) != parent).any():
        parent = above
    return parent


def find_cases(vertices: Rows, count: int, evidence: Iterable[Rows], edge_count: int) -> Array:
    """The case of each of `count` rows, from 1 in their order. `vertices` has their variables alone."""

    def links() -> Iterable[tuple[Array, Array]]:
        if vertices:
            sets = Rows(
                **dict(zip(vertices.columns, np.sort(vertices.flat(vertices.columns), axis=0), strict=True))
            )
            yield np.arange(count), sets.places_in(sets, list(sets.columns))
        # One more than a row that has each edge. Room that is never written costs no memory.
        holder = np.zeros(edge_count, np.min_scalar_type(count))
        for found in evidence:
            is_new = holder[found["edge"]] == 0
            holder[found["edge"][is_new]] = found["solution"][is_new] + 1
            yield found["solution"], holder[found["edge"]] - 1

    first = components(count, links())
    return np.cumsum(first == np.arange(count))[first]
