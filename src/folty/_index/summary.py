"""The figures that describe a network's shape."""

from typing import NamedTuple

import numpy as np

from folty._index.graph import Graph
from folty._index.neighbours import peel
from folty._index.seek import codes
from folty._model.edges import offsets, run_starts
from folty._model.rows import pair_keys


class Shape(NamedTuple):
    edge_count: int
    extent: tuple[int, int]
    figures: dict[str, int] | None  # None on a cluster


def shape_figures(graph: Graph) -> dict[str, int]:
    """Adjacent pairs, the degeneracy (α in the bound), and the most edges on one pair (σ)."""
    if len(graph) == 0:
        return {"pairs": 0, "degeneracy": 0, "multiplicity": 0}
    source, target = graph.edges.source, graph.edges.target
    keys = np.sort(pair_keys(np.minimum(source, target), np.maximum(source, target)))
    repeats = np.diff(np.flatnonzero(run_starts(keys)), append=len(keys))
    index = graph.neighbours()
    core = codes(np.diff(index.start))
    order = codes(np.argsort(core, kind="stable"))
    peel(index, core, order, codes(np.argsort(order)), offsets(np.bincount(core)))
    return {"pairs": len(repeats), "degeneracy": int(core.max()), "multiplicity": int(repeats.max())}
