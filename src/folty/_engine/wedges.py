"""Two-edge patterns as a join at the middle vertex: the pairs of a pattern with no anchor, or triples."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from folty._engine.collect import Cutoff, Task
from folty._engine.nearby import few_allowed, with_neighbours
from folty._engine.plan import Plan, mirrored
from folty._engine.universes import WitnessUniverse
from folty._index.graph import Graph, codes
from folty._match.wedges.kernels import Join, Onward, Scratch, WedgeIndex, fill_onward, join_wedges
from folty._model.edges import Array, offsets
from folty._model.query import Direction, U, V, W
from folty._model.rows import VARIABLES, Rows
from folty._runtime.context import note
from folty._runtime.schedule import PerThread, cost_blocks, gather

BUFFER_ROWS = 2**17
_STEPS_WORTH_A_WARNING = 10**9
_NEVER = 2**40

Leg = tuple[Direction, int]  # as its outer end sees it, and the flags that a universe asks of the middle


def _build_index(graph: Graph, first: Leg, second: Leg) -> WedgeIndex:
    def at_middle(leg: Leg) -> Leg:
        return leg[0].reverse, mirrored(leg[1])

    incoming, outgoing = graph.timeline_within(*at_middle(first)), graph.timeline_within(*at_middle(second))
    lengths = np.diff(outgoing.start)
    middle = codes(np.argsort(lengths, kind="stable"))
    size = len(outgoing.entry)
    far, rest, skip = np.empty((3, size), np.int32)
    onward = Onward(offsets(lengths[middle]), far, np.empty(size, np.int64), rest, skip)
    seen = np.zeros((graph.vertex_count, 2), np.int32)
    timelines = [incoming] if first == second else [incoming, outgoing]
    jobs: list[Callable[[], Any]] = [partial(graph.turn, timeline, middle) for timeline in timelines]
    jobs.append(partial(fill_onward, outgoing, graph.edges.time, middle, seen, onward))
    built = gather(lambda job: job(), jobs, "indexing")
    return WedgeIndex(middle, built[0], built[-2], onward)


def _new_scratch(vertex_count: int, legs: int) -> Scratch:
    hits, last, candidates = np.zeros((3, vertex_count), np.int32)
    return Scratch(hits, last, candidates, np.empty((legs, 2), np.int64), np.empty((legs, 3), np.int64))


class Wedges:
    """The join for one plan. It runs from each `start` through its `middle`s to the `far` ends."""

    def __init__(self, graph: Graph, plan: Plan, start: int, list_middles: bool) -> None:
        self._graph, self._plan = graph, plan
        pattern = plan.pattern
        (self.middle,) = pattern.edges[0].ends & pattern.edges[1].ends
        self.start, self.far = start, U + V + W - start - self.middle
        asked = plan.conditions(W) if self.middle == W else {}
        first, second = (
            (pattern.direction(end, self.middle), asked.get(end, 0)) for end in (start, self.far)
        )
        self._index = graph.index(("wedges", first, second), 80, lambda: _build_index(graph, first, second))
        rule = plan.ring(0 if start in pattern.edges[0].ends else 1)[2]
        masks = graph.mask(plan.allowed[self.middle]), graph.mask(plan.allowed[self.far])
        self._join = Join(rule.to_p, -rule.to_t, *masks, list_middles)
        self._starts = self._find_starts()
        legs = self._index.first.start
        self._legs = legs[self._starts + 1] - legs[self._starts]
        self._scratch = PerThread(
            partial(_new_scratch, graph.vertex_count, int(self._legs.max(initial=0)) + 1)
        )

    def _find_starts(self) -> Array:
        graph, allowed = self._graph, self._plan.allowed
        mask = graph.mask(allowed[self.start])
        if few_allowed(graph, self._plan) == self.middle:
            mask = mask & graph.mask_of(
                with_neighbours(graph, np.flatnonzero(graph.mask(allowed[self.middle])))
            )
        return np.flatnonzero(mask)

    def tasks(self, needs: Callable[[Array], Array | int], finish: Callable[[Rows], Rows]) -> list[Task]:
        """Each block that a task yields holds whole starts. `needs` gives their fewest useful hits."""
        useful = self._legs >= needs(self._starts)
        starts, legs = self._starts[useful], self._legs[useful]
        self._warn_if_long(starts, needs)
        blocks = cost_blocks(offsets(legs), max(2**11, len(self._graph) // 1024))
        return [partial(self._run, starts[block], needs, finish) for block in blocks]

    def _call(self, starts: Array, needs: Callable[[Array], Array | int], out: Array) -> tuple[int, int, int]:
        least = np.full(len(starts), needs(starts), np.int64)
        return join_wedges(self._index, self._join, starts, least, self._scratch.get(), out)

    def _run(
        self, starts: Array, needs: Callable[[Array], Array | int], finish: Callable[[Rows], Rows]
    ) -> Iterator[Rows]:
        room = BUFFER_ROWS
        names = VARIABLES[self.start], VARIABLES[self.far]
        third = VARIABLES[self.middle] if self._join.list_middles else "hits"
        while len(starts):
            out = np.empty((3, room), np.int32)
            done, written, _ = self._call(starts, needs, out)
            starts = starts[done:]
            # The start that overflows is done again, so that must be one of many.
            if done == 0 or (done < 16 and room < 16 * BUFFER_ROWS):
                room *= 4
            if written:
                # A few rows must not keep the whole buffer alive.
                found = out[:, :written].copy() if 2 * written < out.shape[1] else out[:, :written]
                yield finish(Rows(**dict(zip((*names, third), found, strict=True))))

    def _warn_if_long(self, starts: Array, needs: Callable[[Array], Array | int]) -> None:
        """Run the join on an even sample of starts, and scale up."""
        sample = starts[len(starts) // 128 :: max(len(starts) // 64, 64)]
        if len(starts) * len(self._graph) < _STEPS_WORTH_A_WARNING:
            return
        nowhere = np.empty((3, 0), np.int32)
        steps = sum(self._call(sample[i : i + 1].copy(), needs, nowhere)[2] for i in range(len(sample)))
        estimate = steps * len(starts) / len(sample)
        if estimate >= _STEPS_WORTH_A_WARNING:
            note(
                f"very many pairs meet at the same busy vertices, so this may take {estimate:.0e} steps. "
                "A higher threshold (share or `atleast`), a shorter window, --only, or --exclude for "
                "the busiest vertices would cut that",
                kind="warning",
            )


def best_start(graph: Graph, plan: Plan, universe: WitnessUniverse | None = None) -> int:
    """Start from the end that few may play, or else from the one whose threshold is known."""
    first, second = (edge.ends for edge in plan.pattern.edges)
    for variable in (few_allowed(graph, plan), universe and universe.owner):
        if variable is not None and variable in first ^ second:
            return variable
    return min(first ^ second)


def needs_for_pairs(
    plan: Plan, universe: WitnessUniverse, start: int, cutoff: Cutoff
) -> Callable[[Array], Array | int]:
    """A start's fewest useful hits: enough to hold, and to beat the last row of a full --limit."""

    def needs(starts: Array) -> Array | int:
        least, last = universe.least_hits(start, starts), cutoff()
        if last is None:
            return least
        loses_ties = starts > last["u"][0] if start == U else np.zeros(len(starts), bool)
        if universe.owner == start:
            size = universe.least_size(starts)
            loses_ties = (size > last["size"][0]) | (size == last["size"][0]) & loses_ties
        elif plan.universe(W) is not None:
            loses_ties[:] = False
        return np.maximum(least, last["hits"][0] + loses_ties)

    return needs


def needs_for_triples(start: int, cutoff: Cutoff) -> Callable[[Array], Array | int]:
    def needs(starts: Array) -> Array | int:
        last = cutoff()
        return 1 if last is None or start != U else np.where(starts > last["u"][0], _NEVER, 1)

    return needs
