"""A motif study: counts at each window, by period, role or group, and against a null model."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import field, replace
from typing import TYPE_CHECKING

import numpy as np

from folty._analysis.chance import Chance
from folty._analysis.motif_counts import Counting, Study
from folty._analysis.motif_ties import check_default_ties, unordered_motifs
from folty._analysis.null_models import NullModel
from folty._execute.loaded import LoadedNetwork
from folty._ingest.meaning.vertices import Vertices
from folty._match.motifs.catalogue import roles_of
from folty._match.motifs.piece import NO_GROUP
from folty._match.motifs.request import MotifRequest
from folty._match.motifs.tally import Tally
from folty._model.edges import Array, Edges
from folty._model.errors import UsageError, shown
from folty._model.frozen import frozen
from folty._runtime import memory

if TYPE_CHECKING:
    import polars as pl

    from folty._analysis.periods import Periods
    from folty._model.time import Duration


@frozen
class WindowCounts:
    """What a study found at one window."""

    duration: Duration
    request: MotifRequest
    tally: Tally
    periods: Periods | None
    group_names: pl.Series | None  # the last is for a motif with no w
    every_edge: tuple[Edges, Array] | None  # with their input rows, if the counts are by edge
    chance: Chance | None = None
    samples: Sequence[Tally] = ()  # each shuffle's counts, if the study keeps them
    figures: dict[str, Array] = field(default_factory=dict)  # from `with_figures`


def counts_by_window(network: LoadedNetwork, study: Study) -> Iterator[WindowCounts]:
    """All windows are checked at once, as a bad one must not stop a table halfway."""
    if flag := study.needs_memory:
        network.in_memory(flag)
    groups, names = (None, None) if study.by is None else _groups(network, study.by)
    periods, edges = study.periods(network), network.attributes.every_edge() if study.per == "edge" else None
    unordered = unordered_motifs(network, study)
    countings = [Counting(network, study, duration, periods, groups, unordered) for duration in study.windows]
    requests = [counting.request for counting in countings]
    null = study.null and study.null.suited_to(network, study.ties, study.by)
    check_default_ties(network, study)

    def of_window(counting: Counting, request: MotifRequest) -> WindowCounts:
        network.hint_at_window(counting.duration)
        tally = counting.with_zeros(counting.tally())
        found = WindowCounts(counting.duration, request, tally, periods, names, edges)
        return _against_chance(found, counting, null) if null else found

    return map(of_window, countings, requests)


def with_figures(family: Sequence[WindowCounts]) -> list[WindowCounts]:
    """Against chance, with q corrected over all of these."""
    chances = [found.chance for found in family if found.chance]
    q = Chance.corrected(chances)
    return [replace(f, chance=None, figures=c.figures(q)) for f, c in zip(family, chances, strict=True)]


def _groups(network: LoadedNetwork, column: str) -> tuple[Array, pl.Series]:
    """A number from 0 for each vertex, and what each number stands for."""
    if network.attributes.vertex_table is None:
        raise UsageError("--by names a column of --vertices, so it needs that option")
    cells = network.attributes.vertex_table.column(column, network.reading.vertices)
    names = cells.unique().sort(nulls_last=True)
    numbers = (cells.rank("dense") - 1).fill_null(len(names) - 1).to_numpy().astype(np.int64)
    return numbers, names.extend_constant(None, 1)


def _against_chance(found: WindowCounts, counting: Counting, null: NullModel) -> WindowCounts:
    study, samples = counting.study, []
    chance = Chance(found.tally, null.runs, null.is_random)
    allowance = memory.Allowance("Keeping every shuffle's counts", "Leave out --samples, or raise --memory.")
    for tally in null.each_run(len(counting.graph), _recounting(counting, null)):
        tally = chance.add(tally)
        if study.keeps_samples:
            samples.append(tally.without_zeros() if study.per and not study.wide else tally)
            allowance.spend(samples[-1].counts.nbytes)
    chance.tests = _tests(chance.observed, counting)
    return replace(found, tally=chance.observed, chance=chance, samples=samples)


def _tests(tally: Tally, counting: Counting) -> int:
    """The cells that a wide table would have, less those that no instance could count in."""

    def cells(motif: str) -> int:
        keys = [tally.keys[role] for role in roles_of(motif)]
        is_sorted = (np.diff(keys, axis=0) >= 0).all(axis=0) | (motif not in counting.unordered)
        return int(np.count_nonzero(is_sorted & ((tally.keys["w"] == NO_GROUP) == (len(keys) == 2))))

    if "w" in tally.keys:
        return sum(cells(motif) for motif, _ in counting.request.columns)
    return len(tally.counts) * max(len(tally), int(np.prod(list(map(len, counting.axes().values())))))


def _recounting(counting: Counting, null: NullModel) -> Callable[[np.random.Generator], Tally]:
    """The counts of one shuffle, under the keys of the network itself."""
    groups, study = counting.groups, counting.study
    if groups is not None and null.is_named("labels"):
        return lambda random: replace(counting, groups=random.permutation(groups)).tally()
    if null.own and study.per == "edge":
        raise UsageError("a model of one's own makes new edges, so it does not go with --per edge")
    draw = null.networks(counting.network)

    def recount(random: np.random.Generator) -> Tally:
        network, origin = draw(random)
        originals, own_groups = {"edge": origin}, groups
        if null.own and (study.per or study.by):
            originals["vertex"] = _codes(network.reading.vertices, counting.network.reading.vertices)
            own_groups = None if groups is None else groups[originals["vertex"]]
        tally = replace(counting, network=network, groups=own_groups).tally()
        keys = {
            name: key if (was := originals.get(name)) is None else was[key]
            for name, key in tally.keys.items()
        }
        return Tally(keys, tally.counts)

    return recount


def _codes(drawn: Vertices, known: Vertices) -> Array:
    """The network's code for each vertex that a model of one's own has."""

    def sided(vertices: Vertices) -> pl.DataFrame:
        side = False if vertices.is_target is None else vertices.is_target
        return vertices.keys().to_frame("id").with_columns(is_target=side)

    both = sided(drawn).join(
        sided(known).with_row_index(), ["id", "is_target"], "left", maintain_order="left"
    )
    if len(lacking := both.filter(both["index"].is_null())["id"]):
        raise UsageError(
            f"the null model gave the vertex {shown(lacking[0])}, which the network lacks. Counts by "
            "vertex or group need the network's own ids"
        )
    return both["index"].to_numpy().astype(np.int64)
