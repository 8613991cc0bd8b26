"""Tiles: parts of a network that fit one task, and that the unchanged engine can answer by themselves.

A time slice holds a stretch of time and a halo, and owns the anchors in that stretch. It costs one pass,
but knows no neighbourhood whole. A class pair holds every edge at two ranges of vertices, and owns each
(u, v) with one end in each. That answers anything, at a cost that grows with the square of their number.
"""

from dataclasses import dataclass
from itertools import combinations_with_replacement, pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from folty._cluster.load import Columns, Spread
from folty._cluster.shuffle import EDGE_COLUMNS, addressed, received, shuffled
from folty._match.problem import Problem
from folty._model.edges import Array, Edges, offsets, run_starts, sort_order, spread
from folty._model.query import U, V
from folty._model.rows import Rows

# A slice owns at least this part of what it holds, or else halos would multiply the work.
_LEAST_OWNED = 1 / 16


@dataclass(frozen=True)
class TimeSlice:
    begin: int
    end: int

    def problems(self, problem: Problem, vertex_count: int) -> list[Problem]:
        return [problem]

    def owns(self, rows: Rows) -> Array:
        return (self.begin <= rows["time"]) & (rows["time"] < self.end)

    def signed_parts(self, edges: Edges) -> list[tuple[int, Edges]]:
        """Weights under which each match counts three times over all tiles, given a halo after the slice."""
        return [(3, edges), (-3, edges.take(slice(int(np.searchsorted(edges.time, self.end)), None)))]


@dataclass(frozen=True)
class ClassPair:
    first: range
    second: range
    classes: int

    def _ways(self) -> set[tuple[range, range]]:
        return {(self.first, self.second), (self.second, self.first)}

    def problems(self, problem: Problem, vertex_count: int) -> list[Problem]:
        def mask(vertices: range) -> Array:
            inside = np.zeros(vertex_count, bool)
            inside[vertices.start : vertices.stop] = True
            return inside

        return [problem.restricted(U, mask(us)).restricted(V, mask(vs)) for us, vs in self._ways()]

    def owns(self, rows: Rows) -> Array:
        u, v = rows["u"], rows["v"]
        return np.any(
            [(us.start <= u) & (u < us.stop) & (vs.start <= v) & (v < vs.stop) for us, vs in self._ways()],
            axis=0,
        )

    def signed_parts(self, edges: Edges) -> list[tuple[int, Edges]]:
        """A tile holds the triangles with two corners in its classes.

        One on three classes is in three tiles. Any other is in the tile of one class with itself, and
        in that class's other `classes - 1`.
        """
        return [(4 - self.classes if self.first == self.second else 1, edges)]


class LazyTile(NamedTuple):
    region: TimeSlice | ClassPair
    frames: list[Any]  # lazy


def assembled(frames: tuple[pd.DataFrame, ...], vertex_count: int) -> tuple[Edges, Array]:
    """A tile's edges in time order, each once, and their input rows."""
    rows = received(*frames)
    rows = rows.take(sort_order([rows["row"]]))
    rows = rows.where(run_starts(rows["row"]))
    rows = rows.take(sort_order([rows["time"]]))
    return Edges(rows["source"], rows["target"], rows["time"], vertex_count), rows["row"]


def _to_slices(edges: Columns, cuts: Array, reach: tuple[int, int]) -> pd.DataFrame:
    time = edges["time"]
    bins, position = spread(
        np.searchsorted(time, cuts[:-1] + reach[0]), np.searchsorted(time, cuts[1:] + reach[1])
    )
    return addressed({name: column[position] for name, column in edges.items()}, bins)


def time_slices(network: Spread, reach: tuple[int, int]) -> list[LazyTile] | None:
    """None if a burst or a long window leaves some slice too large."""
    times, (first, last), workers = network.times, network.extent, network.workers
    room = workers.task_edges // network.edges_per_sample
    cuts = [first]
    while cuts[-1] <= last:
        beyond = int(np.searchsorted(times, cuts[-1] + reach[0])) + room
        end = last + 1 if beyond >= len(times) else int(times[beyond]) - reach[1]
        if end <= cuts[-1] or (len(cuts) + 1) * _LEAST_OWNED * room > len(times) + room:
            return None
        cuts.append(end)
    frames = [workers.task(_to_slices, part, np.array(cuts, np.int64), reach) for part in network.parts]
    bins = shuffled(frames, EDGE_COLUMNS, len(cuts) - 1)
    return [LazyTile(TimeSlice(*ends), [frame]) for ends, frame in zip(pairwise(cuts), bins, strict=True)]


def _to_classes(columns: Columns, cuts: Array) -> pd.DataFrame:
    by_source, by_target = (np.searchsorted(cuts, columns[end], "right") - 1 for end in ("source", "target"))
    twice = np.flatnonzero(by_source != by_target)
    copies = {name: np.concatenate([column, column[twice]]) for name, column in columns.items()}
    return addressed(copies, np.concatenate([by_source, by_target[twice]]))


def class_pairs(network: Spread, edge_counts: Array) -> list[LazyTile]:
    before, workers = offsets(edge_counts), network.workers
    # Not half: a class pair needs more indexes than a time slice.
    class_edges = workers.task_edges // 3
    cuts = [0] if network.edge_count > workers.task_edges else [0, network.vertex_count]
    while cuts[-1] < network.vertex_count:
        # A hub that fills a class has it to itself.
        fitting = int(np.searchsorted(before, before[cuts[-1]] + class_edges, "right")) - 1
        cuts.append(max(fitting, cuts[-1] + 1))
    classes = [range(*ends) for ends in pairwise(cuts)]
    frames = [workers.task(_to_classes, part, np.array(cuts)) for part in network.parts]
    bins = shuffled(frames, EDGE_COLUMNS, len(classes))
    return [
        LazyTile(ClassPair(classes[a], classes[b], len(classes)), [bins[i] for i in {a, b}])
        for a, b in combinations_with_replacement(range(len(classes)), 2)
    ]
