"""All the instances among the edges of one pair index."""

import threading
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from folty._index.pair_index import PairIndex
from folty._match.motifs import stars, triangles
from folty._match.motifs.catalogue import ROLES
from folty._match.motifs.clock import Clock, with_ties_broken
from folty._match.motifs.request import Credit, MotifRequest
from folty._match.motifs.stars_by_edge import stars_by_edge
from folty._match.motifs.tally import RunningSum, Tally, numbered, sums_by
from folty._model.edges import Array, distinct
from folty._runtime import memory
from folty._runtime.context import tuning

NO_GROUP = -1  # of the w that a motif on two vertices lacks
_BYTES_PER_EDGE_FOR_STARS = 450


class Piece:
    def __init__(self, index: PairIndex, request: MotifRequest, tie_rank: Array | None) -> None:
        self._index, self._request, edges = index, request, index.edges
        self._laid_out = laid_out = index.lay_out(False)
        clock = Clock(edges.time, request.window)
        if request.by_row:
            clock = with_ties_broken(edges, request.window, tie_rank)
        # Without directions a set of edges counts once, so like edges at one time get just one order.
        once = request.undirected and not request.strict
        self._time, self._rule = clock.time, stars.Rule(clock.window, request.strict, once)
        if once:
            clock = with_ties_broken(edges, request.window, None)
        self._triangles = triangles.Triangles(index, laid_out, clock, request.strict)

    @cached_property
    def _labels(self) -> Array:
        labels = np.empty((len(self._time), 4), np.uint32)
        stars.label_edges(self._index.pairs, *self._laid_out, self._request.window, labels)
        return labels

    def totals(self) -> Tally:
        request = self._request
        found = list(zip(triangles.KINDS, self._triangles.totals(), strict=True))
        if request.all:
            (totals,) = stars.star_totals(self._index.pairs, self._labels, self._time, self._rule)
            found += [(kind, totals[where]) for where, kind in stars.KINDS.items()]
        counts = [0] * len(request.columns)
        for (motif, _), count in found:
            counts[request.column(motif)] += int(count)
        return Tally({}, np.array(counts, object)[:, None])

    def _credited(self) -> Iterator[tuple[tuple[Credit, ...], Array]]:
        credits = self._request.credits
        yield from self._triangles.by_edge(credits)
        if self._request.all:
            size = _BYTES_PER_EDGE_FOR_STARS * len(self._time)
            memory.require(size, "Counting for each edge", "Shorten the window, or raise --memory.")
            for key, counts in stars_by_edge(self._labels, self._time, self._rule, credits):
                yield credits[key], counts

    def by_edge(self, first_edge: int) -> Tally:
        counts = np.zeros((len(self._request.columns), len(self._time)), np.int64)
        for (credit,), found in self._credited():
            counts[credit.column] += found
        return Tally({"edge": first_edge + np.arange(len(self._time))}, counts)

    def by_vertex(self) -> Tally:
        vertex, ends = self._index.pairs.vertex, self._labels[:, :2].T.astype(np.int64, order="C")
        counts, total = np.zeros((len(self._request.columns), len(vertex)), np.int64), 0.0
        for credits, found in self._credited():
            total += len(credits) * found.sum(dtype=np.float64)
            if total >= tuning().word:
                counts = counts.astype(object, copy=False)
            for column, end in credits:
                counts[column] += sums_by(ends[end], found, len(vertex))
        return Tally({"vertex": vertex}, counts)

    def by_group(self, groups: Array) -> Tally:
        """`groups` has a number from 0 for each vertex of the network."""
        request, group = self._request, groups[self._index.pairs.vertex]
        total, lock = RunningSum(Tally.empty(ROLES, len(request.columns))), threading.Lock()

        def take(members: Array, counts: Array, kinds: Sequence[tuple[int, tuple[int, ...]]]) -> None:
            """Groups as [member, n] and counts as [n, kind]. A kind says which members are u, v and w."""
            members = np.vstack([members, np.full(len(counts), NO_GROUP)])
            players = [[who[player] for player in request.players(motif)] for motif, who in kinds]
            rows = np.array([[*listed, -1][:3] for listed in players])
            n, kind = np.nonzero(counts)
            keys = dict(zip(ROLES, members[rows[kind].T, n], strict=True))
            column = np.array([request.column(motif) for motif, _ in kinds])[kind]
            found = Tally.of_cells(keys, column, counts[n, kind], len(request.columns))
            with lock:
                total.add(found)

        self._triangles.by_group(group, lambda members, counts: take(members, counts, triangles.KINDS))
        for members, counts, shapes in self._stars_by_group(group) if request.all else ():
            kinds = {where: kind for where, kind in stars.KINDS.items() if where[0] in shapes}
            take(members, counts[:, *np.array(list(kinds)).T], list(kinds.values()))
        return total.total()

    def _stars_by_group(self, group: Array) -> Iterator[tuple[Array, Array, range]]:
        """A pass for the pairs, and one for each group of a single's leaf, over the centres next to it."""
        pairs, labels = self._index.pairs, self._labels
        # Side 2p is pair p as its low end sees it, and 2p + 1 as its high end does.
        centre, leaf = (
            np.stack([pairs.low, pairs.high], 1).ravel(),
            np.stack([pairs.high, pairs.low], 1).ravel(),
        )
        first, row = numbered(group[centre], group[leaf])
        members = np.stack([group[centre[first]], group[leaf[first]]])
        everyone = np.ones(len(group), bool)
        yield members, stars.star_totals(pairs, labels, self._time, self._rule, everyone, row), range(3, 4)
        for single in distinct(group):
            singles, centres = group == single, ~everyone
            centres[centre[singles[leaf]]] = True
            near = np.flatnonzero(centres[labels[:, 0]] | centres[labels[:, 1]])
            used = np.zeros(len(first), bool)
            used[row[centres[centre]]] = True
            # The other sides have no singles, and share a last row that is dropped.
            rows = np.where(used, np.cumsum(used) - 1, used.sum())[row]
            counts = stars.star_totals(pairs, labels[near], self._time[near], self._rule, singles, rows)
            yield np.vstack([members[:, used], np.full(used.sum(), single)]), counts[: used.sum()], range(3)
