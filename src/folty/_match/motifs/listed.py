"""Counts from instances that are listed one by one."""

import threading
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from folty._index.graph import Graph
from folty._match.motifs.catalogue import ROLES
from folty._match.motifs.piece import NO_GROUP
from folty._match.motifs.request import MotifRequest
from folty._match.motifs.tally import RunningSum, Tally
from folty._model.edges import Array
from folty._runtime import memory

NOBODY = -1  # plays the w of a motif on two vertices


class Instances(NamedTuple):
    motif: Array  # its place among those of the request
    edges: Array  # [first/second/third, instance]: positions
    players: Array  # [u/v/w, instance]


class ListedCounts:
    """Adds instances up, from any thread, under the same keys as `count_apart`."""

    def __init__(
        self,
        graph: Graph,
        request: MotifRequest,
        periods: Array | None,
        groups: Array | None,
        kind: type[np.integer] = np.int64,
    ) -> None:
        """`kind` holds the count of any one vertex or edge."""
        self._request, self._periods, self._lock = request, periods, threading.Lock()
        self._groups = None if groups is None else np.append(groups, NO_GROUP)  # the last is NOBODY's
        motifs = [motif for motif, _ in request.columns]
        self._first_column = np.array(list(map(motifs.index, request.motifs)))
        keys = [
            *["period"] * (periods is not None),
            *filter(None, [request.per]),
            *ROLES * (groups is not None),
        ]
        self._sparse, self._dense = RunningSum(Tally.empty(keys, len(motifs))), None
        if periods is None and groups is None:
            items = {"edge": len(graph), "vertex": graph.vertex_count, None: 1}[request.per]
            size = np.dtype(kind).itemsize * len(motifs) * items
            memory.require(
                size, f"Counting for each {request.per}", "Use --since and --until, or raise --memory."
            )
            self._dense = np.zeros((len(motifs), items), kind)

    def _credits(self, found: Instances) -> Iterator[tuple[Array | slice, Array, dict[str, Array]]]:
        """Some of the instances, the column that each counts in, and for which vertex or edge."""
        request, column, every = self._request, self._first_column[found.motif], slice(None)
        if request.per == "vertex":
            for role, vertex in enumerate(found.players):
                some = np.flatnonzero(vertex != NOBODY)
                yield some, column[some] + role * request.roles, {"vertex": vertex[some]}
        elif request.per == "edge":
            yield from ((every, column, {"edge": found.edges[place]}) for place in request.places)
        else:
            yield every, column, {}

    def add(self, found: Instances) -> None:
        for some, column, keys in self._credits(found):
            if self._dense is not None:
                cells = column * self._dense.shape[1] + sum(keys.values())
                with self._lock:
                    np.add.at(self._dense.ravel(), cells, self._dense.dtype.type(1))
                continue
            if self._periods is not None:
                keys = {"period": self._periods[found.edges[0, some]]} | keys
            if self._groups is not None:
                keys |= dict(zip(ROLES, self._groups[found.players[:, some]], strict=True))
            part = Tally.of_cells(keys, column, np.ones(len(column), np.int64), len(self._request.columns))
            with self._lock:
                self._sparse.add(part)

    def tally(self) -> Tally:
        if self._dense is None:
            return self._sparse.total()
        per = self._request.per
        return Tally({per: np.arange(self._dense.shape[1])} if per else {}, self._dense)
