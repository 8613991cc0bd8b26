"""Two-edge patterns as a join at the middle vertex: the pairs of a pattern with no anchor, or triples."""

from collections.abc import Callable, Iterator
from functools import cached_property, partial
from typing import Any

import numpy as np

from folty._index.graph import Graph
from folty._index.seek import codes
from folty._index.timelines import Timeline
from folty._match.method import Cutoff, Task, few_eligible, no_cutoff, warn_if_long
from folty._match.problem import Problem
from folty._match.triad import Triad, TriadMethod, has_anchor, is_triad, with_neighbours
from folty._match.universes import Threshold, in_universe
from folty._match.wedges.kernels import Join, Onward, Scratch, WedgeIndex, fill_onward, join_wedges
from folty._match.wedges.windows import windows_with_hits
from folty._model.edges import Array, offsets
from folty._model.query import U, V, W, mirrored
from folty._model.rows import Rows
from folty._model.schema import VARIABLES
from folty._runtime.context import tuning
from folty._runtime.schedule import PerThread, cost_blocks, gather

Needs = Callable[[Array], Array | int]  # each start's fewest useful hits
_NEVER = 2**40


class Wedges(TriadMethod):
    name = "wedges"
    summary = "joins the two edges at their middle vertex, with hubs last and only to confirm candidates"

    @staticmethod
    def supports(problem: Problem) -> bool:
        if not is_triad(problem) or problem.schema.instances or len(problem.pattern.parts) != 2:
            return False
        return problem.schema.level > W or not has_anchor(problem)

    def indexes(self) -> list[str]:
        return ["each vertex's edges in time order", "each vertex's edges by their middle vertex"]

    @cached_property
    def _threshold(self) -> Threshold | None:
        """None where rows are triples."""
        return None if self.problem.schema.level > W else Threshold(self.triad.graph, self.problem, W)

    @cached_property
    def _join(self) -> "_Join":
        """Start from the end that few may play, or else from the one whose threshold is known."""
        ends = self.triad.parts[0].ends ^ self.triad.parts[1].ends
        wishes = few_eligible(self.graph, self.problem), self._threshold and self._threshold.owner, min(ends)
        start = next(variable for variable in wishes if variable is not None and variable in ends)
        return _Join(self.triad, start, list_middles=self._threshold is None or self.problem.query.during)

    def _needs(self, cutoff: Cutoff) -> Needs:
        """Enough to hold, and to beat the last row of a full --limit."""
        threshold, start = self._threshold, self._join.start

        def needs(starts: Array) -> Array | int:
            least, last = threshold.least_hits(start, starts) if threshold else 1, cutoff()
            if last is None:
                return least
            loses_ties = starts > last["u"][0] if start == U else np.zeros(len(starts), bool)
            if threshold is None:
                return np.where(loses_ties, _NEVER, 1)
            if threshold.owner == start and "part" not in last:
                size = threshold.least_size(starts)
                loses_ties = (size > last["size"][0]) | (size == last["size"][0]) & loses_ties
            elif "size" in last:
                loses_ties[:] = False
            return np.maximum(least, last["hits"][0] + loses_ties)

        return needs

    def cost(self) -> float:
        return self._join.estimate(self._needs(no_cutoff)) if len(self.triad.graph) else 0

    def find(self, cutoff: Cutoff) -> list[Task]:
        triad, join = self.triad, self._join
        if triad.graph.vertex_count * len(triad.graph) >= tuning().steps_worth_a_warning:
            warn_if_long(
                self.cost(),
                "very many pairs meet at the same busy vertices",
                "A higher threshold (share or `atleast`), a shorter window, --only, or --exclude for the "
                "busiest vertices",
            )

        def finish(rows: Rows) -> Rows:
            rows = in_universe(triad.graph, triad.problem, V, rows)
            if self._threshold is None:
                return rows if join.middle == W else in_universe(triad.graph, triad.problem, W, rows)
            return windows_with_hits(triad, rows) if self.problem.query.during else rows

        return join.tasks(self._needs(cutoff), finish)


def _build_index(graph: Graph, incoming: Timeline, outgoing: Timeline) -> WedgeIndex:
    lengths = np.diff(outgoing.start)
    middle = codes(np.argsort(lengths, kind="stable"))
    size = len(outgoing.entry)
    far, rest, skip = np.empty((3, size), np.int32)
    onward = Onward(offsets(lengths[middle]), far, np.empty(size, np.int64), rest, skip)
    seen = np.zeros((graph.vertex_count, 2), np.int32)
    timelines = [incoming] if incoming is outgoing else [incoming, outgoing]
    jobs: list[Callable[[], Any]] = [partial(graph.regrouped, timeline, middle) for timeline in timelines]
    jobs.append(partial(fill_onward, outgoing, graph.edges.time, middle, seen, onward))
    built = gather(lambda job: job(), jobs, "indexing")
    return WedgeIndex(middle, built[0], built[-2], onward)


def _new_scratch(vertex_count: int, legs: int) -> Scratch:
    hits, last, candidates = np.zeros((3, vertex_count), np.int32)
    return Scratch(hits, last, candidates, np.empty((legs, 2), np.int64), np.empty((legs, 3), np.int64))


class _Join:
    """It runs from each `start` through its `middle`s to the `far` ends."""

    def __init__(self, triad: Triad, start: int, list_middles: bool) -> None:
        graph, eligible = triad.graph, triad.problem.eligible
        (middle,) = triad.parts[0].ends & triad.parts[1].ends
        self._edge_count, self.start, self.middle, self.far = (
            len(graph),
            start,
            middle,
            U + V + W - start - middle,
        )
        asked = triad.conditions(W) if middle == W else {}
        legs = [(triad.direction(middle, end), mirrored(asked.get(end, 0))) for end in (start, self.far)]
        masks = [triad.kept(middle, end) for end in (start, self.far)]

        def build() -> WedgeIndex:
            first, second = (graph.timeline_within(*leg, kept) for leg, kept in zip(legs, masks, strict=True))
            return _build_index(graph, first, second)

        self._index = graph.index(("wedges", *legs), 80, build) if all(m is None for m in masks) else build()
        rule = triad.ring(triad.place(start, middle))[2]
        ends = graph.mask(eligible[middle]), graph.mask(eligible[self.far])
        self._join = Join(rule.to_p, -rule.to_t, *ends, list_middles, tuning().lookup_steps)
        starts = graph.mask(eligible[start])
        if few_eligible(graph, triad.problem) == middle:
            starts = starts & graph.mask_of(with_neighbours(graph, np.flatnonzero(ends[0])))
        self._starts = np.flatnonzero(starts)
        self._legs = self._index.first.start[self._starts + 1] - self._index.first.start[self._starts]
        self._scratch = PerThread(
            partial(_new_scratch, graph.vertex_count, int(self._legs.max(initial=0)) + 1)
        )

    def tasks(self, needs: Needs, finish: Callable[[Rows], Rows]) -> list[Task]:
        """Each block that a task yields holds whole starts."""
        useful, numbers = self._legs >= needs(self._starts), tuning()
        # Legs say little about the work, which hubs decide, so tasks are many and small.
        legs_each = max(numbers.least_task_steps // 2, self._edge_count // 1024, 1)
        starts, blocks = self._starts[useful], cost_blocks(offsets(self._legs[useful]), legs_each)
        return [partial(self._run, starts[block], needs, finish) for block in blocks]

    def _call(self, starts: Array, needs: Needs, out: Array) -> tuple[int, int, int]:
        least = np.full(len(starts), needs(starts), np.int64)
        return join_wedges(self._index, self._join, starts, least, self._scratch.get(), out)

    def _run(self, starts: Array, needs: Needs, finish: Callable[[Rows], Rows]) -> Iterator[Rows]:
        room = usual = tuning().block_rows
        third = VARIABLES[self.middle] if self._join.list_middles else "hits"
        names = VARIABLES[self.start], VARIABLES[self.far], third
        while len(starts):
            out = np.empty((3, room), np.int32)
            done, written, _ = self._call(starts, needs, out)
            starts = starts[done:]
            # The start that overflows is done again, so that must be one of many.
            if done == 0 or (done < 16 and room < 16 * usual):
                room *= 4
            if written:
                # A few rows must not keep the whole buffer alive.
                found = out[:, :written].copy() if 2 * written < out.shape[1] else out[:, :written]
                yield finish(Rows(**dict(zip(names, found, strict=True))))

    def estimate(self, needs: Needs) -> float:
        """Run the join on an even sample of starts, and scale up."""
        starts, nowhere = self._starts[self._legs >= needs(self._starts)], np.empty((3, 0), np.int32)
        stride = max(len(starts) // tuning().sample_size, tuning().sample_size)
        sample = starts[min(stride, len(starts)) // 2 :: stride]
        steps = sum(self._call(sample[i : i + 1].copy(), needs, nowhere)[2] for i in range(len(sample)))
        return self._edge_count + steps * len(starts) / max(len(sample), 1)
