"""What a motif study asks, and its counts on one network at one window."""

from dataclasses import replace
from typing import Literal

import numpy as np

from folty._analysis.motif_listing import Listing
from folty._analysis.null_models import NullModel
from folty._analysis.periods import Periods
from folty._execute.loaded import LoadedNetwork
from folty._index.graph import Graph
from folty._match.motifs.catalogue import roles_of
from folty._match.motifs.consecutive import count_consecutive
from folty._match.motifs.count import count_apart
from folty._match.motifs.request import MotifRequest
from folty._match.motifs.tally import Tally
from folty._model.edges import Array
from folty._model.errors import UsageError, shown
from folty._model.frozen import frozen
from folty._model.options import Ties
from folty._model.question import checked_ties
from folty._model.time import Duration
from folty._runtime import memory


@frozen
class Study:
    windows: list[Duration]
    ties: Ties | None = None  # None: strict, but the motifs that ask for no order count ties too
    all: bool = False
    gap: Duration | None = None
    consecutive: bool = False
    per: Literal["vertex", "edge"] | None = None
    roles: bool = False
    last_edge: bool = False
    every: Duration | str | None = None
    by: str | None = None
    null: NullModel | None = None
    keeps_samples: bool = False
    wide: bool = False

    def __post_init__(self) -> None:
        checked_ties("strict" if self.ties is None else self.ties)
        if self.per not in (None, "vertex", "edge"):
            raise UsageError(f"--per is vertex or edge, not {shown(self.per)}")
        if self.roles and self.per != "vertex":
            raise UsageError("--roles applies only with --per vertex")
        if self.last_edge and self.per != "edge":
            raise UsageError("--last-edge applies only with --per edge")

    @property
    def needs_memory(self) -> str | None:
        """The first of its options that a cluster cannot serve."""
        names = ("gap", "consecutive", "every", "by", "null")
        return next((f"--{name}" for name in names if getattr(self, name)), None)

    def periods(self, network: LoadedNetwork) -> Periods | None:
        if self.every is None:
            return None
        return Periods(self.every, network.reading.scale, network.executor.extent[0])


@frozen
class Counting:
    network: LoadedNetwork
    study: Study
    duration: Duration
    periods: Periods | None
    groups: Array | None  # a number from 0 for each vertex
    unordered: tuple[str, ...] = ()  # the motifs whose groups are sorted, as nothing tells their roles

    @property
    def graph(self) -> Graph:
        return self.network.in_memory(self.study.needs_memory or "")[1].graph

    @property
    def request(self) -> MotifRequest:
        reading, study = self.network.reading, self.study
        return MotifRequest(
            reading.scale.ticks(self.duration),
            study.ties == "strict" or (study.ties is None and not reading.options.undirected),
            reading.options.undirected,
            study.per,
            by_row=study.ties == "row",
            all=study.all,
            roles=study.roles,
            places=(2,) if study.last_edge else (0, 1, 2),
        )

    def _period_numbers(self) -> Array | None:
        return None if self.periods is None else self.periods.of(self.graph.edges, self.network.reading.scale)

    def tally(self) -> Tally:
        tally, parts = self._by_role(), []
        if not self.unordered:
            return tally
        for column, (motif, _) in enumerate(self.request.columns):
            own = tally.take(tally.counts[column] != 0)
            roles = roles_of(motif) if motif in self.unordered else ""
            keys = own.keys | dict(zip(roles, np.sort([own.keys[r] for r in roles], axis=0), strict=True))
            parts.append(Tally(keys, own.counts * (np.arange(len(own.counts)) == column)[:, None]))
        return Tally.sum(parts)

    def _by_role(self) -> Tally:
        request = self.request
        tally = self._tally(request)
        if self.study.ties is not None or request.strict or not request.all:
            return tally
        # The stars have an order even with no directions. What is strict is among what allows ties.
        strict = self._tally(replace(request, strict=True)).at(tally.keys)
        for column, (motif, _) in enumerate(request.columns):
            tally.counts[column] = (tally.counts if motif in ("triangle", "pair") else strict)[column]
        return tally

    def _tally(self, request: MotifRequest) -> Tally:
        study, network, periods, groups = self.study, self.network, self._period_numbers(), self.groups
        gap = request.window if study.gap is None else network.reading.scale.ticks(study.gap)
        if study.consecutive:
            return count_consecutive(self.graph, request, min(gap, request.window), periods, groups)
        if gap < request.window or (groups is not None and study.per):
            return Listing(network, self.graph, request, self.duration, study.gap).tally(periods, groups)
        if periods is not None or groups is not None:
            return count_apart(self.graph, request, periods, groups)
        counts = network.executor.motifs(request)
        return Tally({study.per: np.arange(counts.shape[1])} if study.per else {}, counts)

    def axes(self) -> dict[str, range]:
        """Every period and vertex, where the counts are by those."""
        axes, periods = {}, self._period_numbers()
        if periods is not None and self.study.per != "edge":
            axes["period"] = range(periods[0], periods[-1] + 1) if len(periods) else range(0)
        return axes | ({"vertex": range(self.graph.vertex_count)} if self.study.per == "vertex" else {})

    def with_zeros(self, tally: Tally) -> Tally:
        """A series has every period, and a wide table every vertex or edge. Others have them already."""
        study, periods = self.study, self._period_numbers()
        if study.by or periods is None:
            return tally
        if study.per == "edge" and (study.wide or study.null):
            keys = {"period": periods, "edge": np.arange(len(periods))}
            return Tally.sum([tally, Tally(keys, np.zeros((len(tally.counts), len(periods)), np.int64))])
        if study.per and not study.wide:
            return tally
        axes = self.axes()
        size = 100 * len(tally.counts) * len(axes["period"]) * len(axes.get("vertex", [0]))
        memory.require(size, "A row for every period", "Use longer periods, or raise --memory.")
        mesh = np.meshgrid(*(np.arange(axis.start, axis.stop) for axis in axes.values()), indexing="ij")
        keys = {name: key.ravel() for name, key in zip(axes, mesh, strict=True)}
        return Tally(keys, tally.at(keys))
