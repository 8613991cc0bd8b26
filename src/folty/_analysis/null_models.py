"""Null models: random networks that keep some of what a network has, and destroy the rest."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np

from folty._analysis import shuffles
from folty._analysis.periods import Periods
from folty._analysis.shuffles import Draw
from folty._execute.loaded import LoadedNetwork
from folty._model.edges import Array, run_starts
from folty._model.errors import UsageError, shown
from folty._model.frozen import frozen
from folty._model.time import Duration
from folty._runtime import memory
from folty._runtime.context import tuning
from folty._runtime.progress import progress
from folty._runtime.schedule import stream, width

Out = TypeVar("Out")
NAMES = ("times", "local:D", "timelines", "intervals", "rewire", "vertex-times", "labels", "reverse")
_MOVING_SINGLE_EDGES = ("times", "local", "timelines", "intervals")
# Who has an edge to whom stays the same, so indexes that know no time can be shared.
_KEEPING_PAIRS = ("times", "local", "intervals", "vertex-times", "reverse")


class Drawn(NamedTuple):
    network: LoadedNetwork
    origin: Array | None  # as in `Shuffled`; None from a model of one's own, whose edges are new ones


@frozen
class NullModel:
    name: str | None = None  # None until `suited_to` has picked the network's default
    block: Duration | None = None  # of `local`
    shuffles: int = 100
    seed: int = 0
    own: Callable[[np.random.Generator], LoadedNetwork] | None = None

    def __post_init__(self) -> None:
        if self.own is None and self.name is not None:
            spelled = f"{self.name}:D" if self.block else self.name
            if spelled not in NAMES or ":" in self.name:
                raise UsageError(
                    f"--null is one of {', '.join(NAMES)} (D as in local:1d), not {shown(self.name)}"
                )

    def __str__(self) -> str:
        return f"{self.name}:{self.block}" if self.block else f"{self.name}"

    def is_named(self, *names: str) -> bool:
        return self.own is None and self.name in names

    @property
    def is_random(self) -> bool:
        return not self.is_named("reverse")

    @property
    def runs(self) -> int:
        return self.shuffles if self.is_random else 1

    def suited_to(self, network: LoadedNetwork, ties: str | None = None, by: str | None = None) -> NullModel:
        """With the default filled in. A model that would mislead on this network is refused."""
        edges = network.in_memory("a null model")[0].edges
        timed_by_source = network.reading.options.node_times is not None
        model = self if self.name else replace(self, name="vertex-times" if timed_by_source else "times")
        if model.is_named("vertex-times") and not timed_by_source:
            raise UsageError(
                "--null vertex-times shuffles the times of --node-times, so it needs that option"
            )
        if model.is_named(*_MOVING_SINGLE_EDGES) and timed_by_source:
            raise UsageError(
                f"with --node-times a vertex's edges share one time. The model {model} parts them, so almost "
                "any pattern would stand out: give --null vertex-times, which keeps them together"
            )
        if model.is_named("labels") and by is None:
            raise UsageError("--null labels permutes the column of --by, so it is only for motifs by group")
        if ties == "row" and not run_starts(edges.time).all():
            raise UsageError(
                "some edges tie, and no shuffle keeps the order of their rows, so under --ties row the "
                "file's sorting would pass for a finding. Give --ties strict or --ties allow"
            )
        return model

    def shuffle(self, network: LoadedNetwork) -> Draw:
        edges, reading = network.in_memory("a null model")[0].edges, network.reading
        options = reading.options
        if self.block is not None:
            blocks = Periods(self.block, reading.scale, edges.extent[0], "null")
            return shuffles.local(edges, blocks.of(edges, reading.scale))
        if self.name == "timelines":
            return shuffles.timelines(edges, options.two_sided)
        # A source that has a side or a time of its own differs from a target even with no direction.
        ends_are_alike = options.undirected and not options.two_sided and options.node_times is None
        return {
            "times": shuffles.times,
            "intervals": shuffles.intervals,
            "rewire": shuffles.rewire_either_end if ends_are_alike else shuffles.rewire,
            "vertex-times": shuffles.vertex_times,
            "reverse": shuffles.reverse,
        }[str(self)](edges)

    def networks(self, network: LoadedNetwork) -> Callable[[np.random.Generator], Drawn]:
        if own := self.own:
            return lambda random: Drawn(own(random).described_like(network), None)
        shuffle = self.shuffle(network)

        def draw(random: np.random.Generator) -> Drawn:
            edges, origin = shuffle(random)
            return Drawn(network.shuffled(edges, origin, self.name in _KEEPING_PAIRS), origin)

        return draw

    def random(self, run: int) -> np.random.Generator:
        """The seed alone decides each shuffle, whatever the threads."""
        return np.random.default_rng([self.seed, run])

    def each_run(self, edge_count: int, work: Callable[[np.random.Generator], Out]) -> Iterator[Out]:
        """A user's function may not be safe across threads, so its runs go one after another."""
        side_by_side = edge_count <= tuning().side_by_side_edges and self.runs > 1 and not self.own
        memory.require(
            48 * edge_count * (width() if side_by_side else 1), "Shuffling this network", "Raise --memory."
        )
        randoms = map(self.random, range(self.runs))
        with progress("shuffling", self.runs) as advance:
            for found in stream(work, randoms, "shuffling") if side_by_side else map(work, randoms):
                yield found
                advance()
