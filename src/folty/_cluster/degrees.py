"""The sizes of the whole network's neighbourhoods. Each pair goes to one bin, so hubs need no care."""

import numpy as np
import pandas as pd

from folty._cluster.load import Columns, Spread
from folty._cluster.shuffle import addressed, received, scattered, shuffled
from folty._model.edges import Array, distinct, run_starts


def _pairs(edges: Columns, count: int) -> pd.DataFrame:
    source, target = edges["source"], edges["target"]
    low, high = np.minimum(source, target).astype(np.int64), np.maximum(source, target).astype(np.int64)
    keys = distinct(low << 32 | high << 1 | (source > target))
    return addressed({"key": keys}, scattered(keys >> 1, count))


def _count(pairs: pd.DataFrame, flags: int, allowed: Array | None) -> tuple[Array, Array]:
    keys = np.sort(received(pairs)["key"])
    first = run_starts(keys >> 1)
    firsts, lasts = keys[first], keys[np.roll(first, -1)]
    low, high, up, down = firsts >> 32, firsts >> 1 & 2**31 - 1, ~firsts & 1, lasts & 1
    counted = []
    for end, other, found in ((low, high, up | down << 1), (high, low, down | up << 1)):
        counted.append(
            end[(found & flags == flags) & (True if allowed is None else allowed[other])].astype(np.int32)
        )
    return _tallied(np.concatenate(counted))


def _ends(edges: Columns) -> tuple[Array, Array]:
    return _tallied(np.concatenate([edges["source"], edges["target"]]))


def _tallied(vertices: Array) -> tuple[Array, Array]:
    found, counts = np.unique(vertices, return_counts=True)
    return found, counts.astype(np.int32)


def _summed(spread: Spread, tasks: list[object], dtype: type, label: str) -> Array:
    total: Array = np.zeros(spread.vertex_count, dtype)
    for _, (vertices, counts) in spread.workers.results(tasks, label):
        total[vertices] += counts
    return total


def neighbour_counts(spread: Spread, flags: int, allowed: Array | None) -> Array:
    workers, count = spread.workers, spread.edge_count // spread.workers.task_edges + 1
    bins = shuffled([workers.task(_pairs, part, count) for part in spread.parts], ["key"], count)
    mask = workers.shared(allowed)
    return _summed(
        spread, [workers.task(_count, pairs, flags, mask) for pairs in bins], np.int32, "counting neighbours"
    )


def edge_counts(spread: Spread) -> Array:
    """How many temporal edges each vertex has."""
    return _summed(
        spread, [spread.workers.task(_ends, part) for part in spread.parts], np.int64, "weighing vertices"
    )
