"""Motif counts that the counters cannot give: with a gap, or by group for each vertex or edge.

Each motif is then a query, whose instances are listed and tallied.
"""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from folty._execute.loaded import LoadedNetwork
from folty._index.graph import Graph
from folty._language.parse import parse_query
from folty._match.motifs.catalogue import EDGES, ROLES, roles_of
from folty._match.motifs.listed import NOBODY, Instances, ListedCounts
from folty._match.motifs.request import MotifRequest
from folty._match.motifs.tally import Tally, narrowed
from folty._match.problem import Problem
from folty._model.edges import Array
from folty._model.frozen import frozen
from folty._model.options import Ties
from folty._model.question import Question
from folty._model.schema import edge_key
from folty._model.time import Duration
from folty._runtime.progress import progress


@frozen
class Listing:
    network: LoadedNetwork
    graph: Graph
    request: MotifRequest
    window: Duration
    gap: Duration | None

    def _problem(self, motif: str) -> Problem:
        request = self.request
        quantifiers = ", ".join(f"exists {role}" for role in roles_of(motif))
        pattern = " then ".join(f"{ROLES[source]}->{ROLES[target]}" for source, target in EDGES[motif])
        text = f"{quantifiers}: {pattern} within {self.window}" + (f" gap {self.gap}" if self.gap else "")
        ties: Ties = "strict" if request.strict else "row" if request.by_row else "allow"
        return self.network.problem(
            Question(parse_query(text, request.undirected), ties=ties, instances=True)
        )

    def _instances(self, motif: str) -> Iterator[Instances]:
        """Without directions, each set of edges comes once."""
        source = self.graph.edges.source
        for rows in self.network.solver.instances(self._problem(motif)):
            edges = np.stack([self.network.positions(rows[edge_key(place)]) for place in range(3)])
            kept = rows.vertex(0) == source[edges[0]] if motif == "pair" else np.ones(len(rows), bool)
            for first, second in combinations(range(3), 2) if self.request.undirected else ():
                if motif == "triangle" or EDGES[motif][first] == EDGES[motif][second]:
                    kept &= edges[first] < edges[second]
            players = np.stack(
                [rows[r] if r in roles_of(motif) else np.full(len(rows), NOBODY) for r in ROLES]
            )
            number = np.full(np.count_nonzero(kept), self.request.motifs.index(motif))
            yield Instances(number, edges[:, kept], players[:, kept])

    def tally(self, periods: Array | None, groups: Array | None) -> Tally:
        """As `count_apart`."""
        request, totals = self.request, []
        only_totals = periods is None and groups is None and not (request.per or request.undirected)
        listed = ListedCounts(self.graph, request, periods, groups)
        with progress("listing motifs", len(request.motifs)) as advance:
            for motif in request.motifs:
                if only_totals:
                    totals.append([self.network.solver.count(self._problem(motif))])
                else:
                    for instances in self._instances(motif):
                        listed.add(instances)
                advance()
        return Tally({}, narrowed(np.array(totals, object))) if only_totals else listed.tally()
