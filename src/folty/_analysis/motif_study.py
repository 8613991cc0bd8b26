"""A motif study: counts at each window, by period, role or group, and against a null model."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import starmap
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from folty._analysis.motif_listing import Listing
from folty._analysis.null_models import NullModel, Shuffled
from folty._analysis.periods import Periods
from folty._execute.loaded import LoadedNetwork
from folty._index.graph import Graph
from folty._match.motifs.count import MotifRequest, count_apart
from folty._match.motifs.tally import Tally
from folty._model.edges import Array, Edges
from folty._model.errors import UsageError, shown
from folty._model.options import Ties
from folty._model.question import checked_ties
from folty._model.time import Duration
from folty._runtime import memory

if TYPE_CHECKING:
    import polars as pl

_FEWER_PERIODS = "Use longer periods, or raise --memory."


@dataclass(frozen=True)
class Study:
    windows: list[Duration]
    ties: Ties = "allow"
    all: bool = False
    gap: Duration | None = None
    per: Literal["vertex", "edge"] | None = None
    roles: bool = False
    last_edge: bool = False
    every: Duration | str | None = None
    by: str | None = None
    null: NullModel | None = None
    wide: bool = False

    def __post_init__(self) -> None:
        checked_ties(self.ties)
        if self.per not in (None, "vertex", "edge"):
            raise UsageError(f"--per is vertex or edge, not {shown(self.per)}")
        if self.roles and self.per != "vertex":
            raise UsageError("--roles applies only with --per vertex")
        if self.last_edge and self.per != "edge":
            raise UsageError("--last-edge applies only with --per edge")

    @property
    def needs_memory(self) -> str | None:
        """The first of its options that a cluster cannot serve."""
        given: dict[str, object] = {
            "--gap": self.gap,
            "--every": self.every,
            "--by": self.by,
            "--null": self.null,
        }
        return next((flag for flag, value in given.items() if value), None)

    def request(self, network: LoadedNetwork, duration: Duration) -> MotifRequest:
        reading = network.reading
        return MotifRequest(
            reading.scale.ticks(duration),
            self.ties == "strict",
            reading.options.undirected,
            self.per,
            by_row=self.ties == "row",
            all=self.all,
            roles=self.roles,
            places=(2,) if self.last_edge else (0, 1, 2),
        )

    def periods(self, network: LoadedNetwork) -> Periods | None:
        return (
            None
            if self.every is None
            else Periods(self.every, network.reading.scale, network.executor.extent[0])
        )


class Findings(NamedTuple):
    """Of one window. Each array of `chance` is laid out like the counts, with NaN for no value."""

    duration: Duration
    request: MotifRequest
    tally: Tally
    chance: dict[str, Array]
    periods: Periods | None
    group_names: "pl.Series | None"  # the last is for a motif with no w
    every_edge: tuple[Edges, Array] | None  # with their input rows, if the counts are by edge


def _against_chance(observed: Array, shuffled: Iterator[Array], is_random: bool) -> dict[str, Array]:
    """As in significance.py, but as running sums, since there may be a count for every edge."""
    memory.require(
        72 * observed.size, "Comparing these counts with chance", "Leave out --per, or raise --memory."
    )
    total, excess, squares, reached = np.zeros((4, *observed.shape))
    runs = 0
    for runs, counts in enumerate(shuffled, 1):
        exact = object if object in (counts.dtype, observed.dtype) else np.int64
        difference = (observed.astype(exact, copy=False) - counts).astype(np.float64)
        step = difference - excess
        excess += step / runs
        squares += step * (difference - excess)  # Welford's, which stays exactly 0 while all are equal
        total += counts.astype(np.float64)
        reached += difference <= 0
    nothing = np.full(observed.shape, np.nan)
    if not is_random:
        return {"mean": total, "std": nothing, "z": nothing, "p": nothing}
    std = np.sqrt(squares / max(runs - 1, 1))
    z = np.divide(excess, std, out=nothing, where=std > 0)
    return {"mean": total / runs, "std": std, "z": z, "p": (1 + reached) / (1 + runs)}


def _with_zeros(tally: Tally, study: Study, periods: Array | None, graph: Graph) -> Tally:
    """A series has every period, and a wide table every vertex or edge."""
    if study.by or (study.per and not study.wide) or not tally.keys:
        return tally
    if study.per == "edge":
        if periods is None and len(tally) == len(graph):
            return tally
        keys = ({} if periods is None else {"period": periods}) | {"edge": np.arange(len(graph))}
        return Tally.sum([tally, Tally(keys, np.zeros((len(tally.counts), len(graph)), np.int64))])
    axes = {"vertex": range(graph.vertex_count)} if study.per else {}
    if periods is not None:
        axes = {"period": range(periods[0], periods[-1] + 1) if len(periods) else range(0)} | axes
    size = len(axes.get("period", [0])) * len(axes.get("vertex", [0]))
    memory.require(
        100 * len(tally.counts) * size * (periods is not None), "A row for every period", _FEWER_PERIODS
    )
    mesh = np.meshgrid(*(np.arange(axis.start, axis.stop) for axis in axes.values()), indexing="ij")
    keys = {name: key.ravel() for name, key in zip(axes, mesh, strict=True)}
    return Tally(keys, tally.at(keys))


def _graph(network: LoadedNetwork, study: Study) -> Graph:
    return network.in_memory(study.needs_memory or "")[1].graph


def _period_numbers(network: LoadedNetwork, study: Study) -> Array | None:
    periods = study.periods(network)
    return None if periods is None else periods.of(_graph(network, study).edges)


def _tally(network: LoadedNetwork, study: Study, duration: Duration, groups: Array | None) -> Tally:
    request, periods = study.request(network, duration), _period_numbers(network, study)
    gap = study.gap if study.gap and network.reading.scale.ticks(study.gap) < request.window else None
    if gap or (groups is not None and study.per):
        network.in_memory(study.needs_memory or "")
        return Listing(network, request, study.ties, duration, gap).tally(periods, groups)
    if periods is not None or groups is not None:
        return count_apart(_graph(network, study), request, periods, groups)
    counts = network.executor.motifs(request)
    return Tally({study.per: np.arange(counts.shape[1])} if study.per else {}, counts)


def _groups(network: LoadedNetwork, column: str) -> "tuple[Array, pl.Series]":
    """A number from 0 for each vertex, and what each number stands for."""
    if network.attributes.vertex_table is None:
        raise UsageError("--by names a column of --vertices, so it needs that option")
    cells = network.attributes.vertex_table.column(column, network.reading.vertices)
    names = cells.unique().sort(nulls_last=True)
    numbers = (cells.rank("dense") - 1).fill_null(len(names) - 1).to_numpy().astype(np.int64)
    return numbers, names.extend_constant(None, 1)


def findings(network: LoadedNetwork, study: Study) -> Iterator[Findings]:
    """Of each window in turn. All are checked at once, as a bad one must not stop a table halfway."""
    if flag := study.needs_memory:
        network.in_memory(flag)
    requests = [(duration, study.request(network, duration)) for duration in study.windows]
    groups, names = (None, None) if study.by is None else _groups(network, study.by)
    periods, edges = study.periods(network), network.attributes.every_edge() if study.per == "edge" else None

    def of_window(duration: Duration, request: MotifRequest) -> Findings:
        tally, chance = _counts(network, study, duration, groups)
        return Findings(duration, request, tally, chance, periods, names, edges)

    return starmap(of_window, requests)


def _counts(
    network: LoadedNetwork, study: Study, duration: Duration, groups: Array | None
) -> tuple[Tally, dict[str, Array]]:
    network.hint_at_window(duration)
    if null := study.null:
        null.check(network.reading)
    observed = _tally(network, study, duration, groups)
    if study.needs_memory:
        observed = _with_zeros(observed, study, _period_numbers(network, study), _graph(network, study))
    if null is None:
        return observed, {}

    def recount(shuffled: Shuffled) -> Array:
        found = _tally(network.shuffled(*shuffled, null.keeps_pairs), study, duration, groups)
        if "edge" in found.keys:
            found = Tally(found.keys | {"edge": shuffled.origin[found.keys["edge"]]}, found.counts)
        return found.at(observed.keys)

    counts = null.measure(_graph(network, study).edges, network.reading, recount)
    return observed, _against_chance(observed.counts, counts, null.is_random)
