"""Null models: random networks that keep some of what a network has, and destroy the rest."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar

import numpy as np

from folty._analysis.periods import Periods
from folty._ingest.dataset import Reading
from folty._model.edges import Array, Edges, distinct, run_starts, sort_order
from folty._model.errors import UsageError, shown
from folty._model.rows import pair_keys
from folty._model.time import Duration
from folty._runtime import memory
from folty._runtime.context import note, tuning
from folty._runtime.progress import progress
from folty._runtime.schedule import stream, width

Out = TypeVar("Out")
NAMES = ("times", "timelines", "reverse", "rewire", "local:D", "vertex-times")


class Shuffled(NamedTuple):
    edges: Edges
    origin: Array  # each edge's position in the original, whose other columns it keeps


Draw = Callable[["np.random.Generator"], Shuffled]  # in quotes, as NumPy imports that module on first use


def _dealt(edges: Edges, order: Array) -> Shuffled:
    """The edges in this order, on the times as they stand."""
    return Shuffled(replace(edges, source=edges.source[order], target=edges.target[order]), order)


def times(edges: Edges) -> Draw:
    """Deal all the times out again among the edges."""
    return lambda random: _dealt(edges, random.permutation(len(edges)))


def local(edges: Edges, block: Array) -> Draw:
    """Deal the times of each block out again among its edges."""

    def draw(random: np.random.Generator) -> Shuffled:
        order = random.permutation(len(edges))
        return _dealt(edges, order[sort_order([block[order]])])

    return draw


def timelines(edges: Edges, undirected: bool) -> Draw:
    """Give each pair another pair's whole list of times."""
    source, target = edges.source, edges.target
    ends = (np.minimum(source, target), np.maximum(source, target)) if undirected else (source, target)
    _, first, pair = np.unique(pair_keys(*ends), return_index=True, return_inverse=True)
    return lambda random: Shuffled(
        _dealt(edges, random.permutation(first)[pair]).edges, np.arange(len(edges))
    )


def reverse(edges: Edges) -> Draw:
    """Run time backwards, over the same span."""

    def mirrored(values: Array) -> Array:
        return values[:1] + values[-1:] - values[::-1]

    wide, rank = edges.wide_ticks, edges.tie_rank
    backwards = replace(
        edges,
        time=mirrored(edges.time) if wide is None else len(wide) - 1 - edges.time[::-1],
        wide_ticks=None if wide is None else sum(edges.extent) - wide[::-1],
        tie_rank=None if rank is None else mirrored(rank),
    )
    return lambda _: _dealt(backwards, np.arange(len(edges))[::-1])


def rewire(edges: Edges) -> Draw:
    """Deal the targets out again. Each self-loop then swaps targets with an edge that avoids its vertex."""
    source = edges.source

    def draw(random: np.random.Generator) -> Shuffled:
        target = random.permutation(edges.target)
        loops = np.flatnonzero(source == target)
        # Most loops find a partner at the first try. Only a vertex on most edges needs a search.
        while len(loops):
            partners = random.choice(len(edges), len(loops), replace=False)
            vertex, theirs = source[loops], target[partners]
            fit = (source[partners] != vertex) & (theirs != vertex) & (source[partners] != theirs)
            target[loops[fit]], target[partners[fit]] = theirs[fit], vertex[fit]
            loops = loops[~fit]
            if 4 * fit.sum() <= len(fit):
                break
        for vertex in distinct(source[loops]):
            own = loops[(source[loops] == vertex) & (target[loops] == vertex)]
            avoiding = np.flatnonzero((source != vertex) & (target != vertex))
            partners = random.choice(avoiding, len(own), replace=False)
            target[own], target[partners] = target[partners], vertex
        return Shuffled(replace(edges, target=target), np.arange(len(edges)))

    return draw


def vertex_times(edges: Edges) -> Draw:
    """Deal the sources' times out again among the sources."""
    _, first, source = np.unique(edges.source, return_index=True, return_inverse=True)

    def draw(random: np.random.Generator) -> Shuffled:
        time = edges.time[random.permutation(first)][source]
        order = sort_order([time])
        moved = replace(edges, time=time).take(order)
        if moved.tie_rank is not None:
            rank = np.cumsum(run_starts(moved.time, moved.tie_rank), dtype=np.int32) - 1
            moved = replace(moved, tie_rank=rank)
        return Shuffled(moved, order)

    return draw


@dataclass(frozen=True)
class NullModel:
    name: str
    block: Duration | None = None  # of `local`
    shuffles: int = 100
    seed: int = 0

    def __post_init__(self) -> None:
        if (f"{self.name}:D" if self.block else self.name) not in NAMES or ":" in self.name:
            raise UsageError(f"--null is one of {', '.join(NAMES)} (as in local:1d), not {shown(self.name)}")

    @property
    def is_random(self) -> bool:
        return self.name != "reverse"

    @property
    def keeps_pairs(self) -> bool:
        """Who has an edge to whom stays the same, so indexes that know no time can be shared."""
        return self.name != "rewire"

    def check(self, reading: Reading) -> None:
        timed_by_source = reading.options.node_times is not None
        if self.name == "vertex-times" and not timed_by_source:
            raise UsageError(
                "--null vertex-times shuffles the times of --node-times, so it needs that option"
            )
        if timed_by_source and self.name in ("times", "timelines", "local"):
            note(
                f"with --node-times a vertex's edges share one time, and --null {self.name} parts them, so "
                "almost any pattern will stand out. --null vertex-times keeps them together",
                "warning",
            )

    def on(self, edges: Edges, reading: Reading) -> Draw:
        if self.block is not None:
            return local(edges, Periods(self.block, reading.scale, edges.extent[0], "null").of(edges))
        if self.name == "timelines":
            return timelines(edges, reading.options.undirected)
        return {"times": times, "reverse": reverse, "rewire": rewire, "vertex-times": vertex_times}[
            self.name
        ](edges)

    def measure(self, edges: Edges, reading: Reading, measure: Callable[[Shuffled], Out]) -> Iterator[Out]:
        """Of each shuffle in turn. The seed alone decides them, whatever the threads."""
        side_by_side = len(edges) <= tuning().side_by_side_edges
        memory.require(
            48 * len(edges) * (width() if side_by_side else 1), "Shuffling this network", "Raise --memory."
        )
        draw, runs = self.on(edges, reading), range(self.shuffles if self.is_random else 1)

        def run(number: int) -> Out:
            return measure(draw(np.random.default_rng([self.seed, number])))

        with progress("shuffling", len(runs)) as advance:
            for found in stream(run, runs, "shuffling") if side_by_side and len(runs) > 1 else map(run, runs):
                yield found
                advance()
