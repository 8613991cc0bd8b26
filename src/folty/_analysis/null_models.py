"""Null models. Each keeps who has an edge to whom, so all share the network's timeless indexes."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from folty._model.edges import Edges
from folty._model.rows import pair_keys

Shuffle = Callable[[np.random.Generator], Edges]


def times(edges: Edges, undirected: bool) -> Shuffle:
    """Deal all the times out again among the edges."""

    def shuffle(random: np.random.Generator) -> Edges:
        order = random.permutation(len(edges))
        return replace(edges, source=edges.source[order], target=edges.target[order])

    return shuffle


def timelines(edges: Edges, undirected: bool) -> Shuffle:
    """Give each pair another pair's whole list of times."""
    source, target = edges.source, edges.target
    ends = (np.minimum(source, target), np.maximum(source, target)) if undirected else (source, target)
    _, first, pair = np.unique(pair_keys(*ends), return_index=True, return_inverse=True)

    def shuffle(random: np.random.Generator) -> Edges:
        like = random.permutation(first)[pair]
        return replace(edges, source=source[like], target=target[like])

    return shuffle


def reverse(edges: Edges, undirected: bool) -> Shuffle:
    """Run time backwards."""
    wide = edges.wide_ticks
    time = -edges.time[::-1] + (0 if wide is None else len(wide) - 1)
    source, target = edges.source[::-1].copy(), edges.target[::-1].copy()
    return lambda _: Edges(source, target, time, edges.vertex_count, None if wide is None else -wide[::-1])


NULL_MODELS = {"times": times, "timelines": timelines, "reverse": reverse}
