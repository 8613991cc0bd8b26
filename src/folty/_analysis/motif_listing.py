"""Motif counts that the counters cannot give: with a gap, or by group for each vertex or edge.

Each motif is then a query, whose instances are listed and tallied.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from folty._execute.loaded import LoadedNetwork
from folty._language.parse import parse_query
from folty._match.motifs.catalogue import EDGES, ROLES
from folty._match.motifs.piece import NO_GROUP
from folty._match.motifs.request import MotifRequest
from folty._match.motifs.tally import RunningSum, Tally
from folty._match.problem import Problem
from folty._model.edges import Array
from folty._model.options import Ties
from folty._model.question import Question
from folty._model.rows import Rows
from folty._model.schema import edge_key
from folty._model.time import Duration
from folty._runtime.progress import progress


@dataclass(frozen=True)
class Listing:
    network: LoadedNetwork
    request: MotifRequest
    ties: Ties
    window: Duration
    gap: Duration | None

    def _problem(self, motif: str) -> Problem:
        quantifiers = ", ".join(f"exists {role}" for role in _roles(motif))
        pattern = " then ".join(f"{ROLES[source]}->{ROLES[target]}" for source, target in EDGES[motif])
        text = f"{quantifiers}: {pattern} within {self.window}" + (f" gap {self.gap}" if self.gap else "")
        return self.network.problem(
            Question(parse_query(text, self.request.undirected), ties=self.ties, instances=True)
        )

    def _instances(self, motif: str) -> Iterator[Rows]:
        """With edges as positions. Without directions, each set of edges comes once."""
        source = self.network.in_memory("--gap")[1].graph.edges.source
        for rows in self.network.solver.instances(self._problem(motif)):
            edges = [self.network.positions(rows[edge_key(place)]) for place in range(3)]
            kept = rows.vertex(0) == source[edges[0]] if motif == "pair" else np.ones(len(rows), bool)
            for first, second in combinations(range(3), 2) if self.request.undirected else ():
                if motif == "triangle" or EDGES[motif][first] == EDGES[motif][second]:
                    kept &= edges[first] < edges[second]
            yield rows.add(**{edge_key(place): edge for place, edge in enumerate(edges)}).where(kept)

    def _credits(self, motif: str, rows: Rows) -> Iterator[tuple[int, dict[str, Array]]]:
        """Each column that these instances count in, and for which vertex or edge."""
        request = self.request
        if request.per == "vertex":
            for role in _roles(motif):
                yield request.columns.index((motif, role if request.roles else None)), {"vertex": rows[role]}
            return
        for place in request.places if request.per else [0]:
            yield request.columns.index((motif, None)), {"edge": rows[edge_key(place)]} if request.per else {}

    def _parts(self, motif: str, periods: Array | None, groups: Array | None) -> Iterator[Tally]:
        request, columns = self.request, len(self.request.columns)
        if periods is None and groups is None and not (request.per or request.undirected):
            counts = np.zeros((columns, 1), object)
            counts[request.motifs.index(motif)] = self.network.solver.count(self._problem(motif))
            yield Tally({}, counts)
            return
        for rows in self._instances(motif):
            ones = np.ones(len(rows), np.int64)
            period = {} if periods is None else {"period": periods[rows[edge_key(0)]]}
            group = (
                {}
                if groups is None
                else {
                    role: groups[rows[role]] if role in _roles(motif) else NO_GROUP * ones for role in ROLES
                }
            )
            for column, item in self._credits(motif, rows):
                yield Tally.of_cells(period | item | group, column * ones, ones, columns)

    def tally(self, periods: Array | None, groups: Array | None) -> Tally:
        """As `count_apart`."""
        request = self.request
        keys = [
            *["period"] * (periods is not None),
            *filter(None, [request.per]),
            *ROLES * (groups is not None),
        ]
        total = RunningSum(Tally.empty(keys, len(request.columns)))
        with progress("listing motifs", len(request.motifs)) as advance:
            for motif in request.motifs:
                for part in self._parts(motif, periods, groups):
                    total.add(part)
                advance()
        return total.total()


def _roles(motif: str) -> str:
    return ROLES[: 1 + max(map(max, EDGES[motif]))]
