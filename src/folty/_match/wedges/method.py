"""Two-edge patterns as a join at the middle vertex: the pairs of a pattern with no anchor, or triples."""

from collections.abc import Callable, Iterator
from functools import cached_property, partial

import numpy as np

from folty._match.method import Cutoff, Task, few_eligible, no_cutoff, warn_if_long
from folty._match.triad import Triad, TriadMethod, with_neighbours
from folty._match.universes import Threshold, in_universe
from folty._match.wedges.index import WedgeIndex, leg_counts, wedge_index
from folty._match.wedges.kernels import Join, Scratch, join_wedges
from folty._match.wedges.legs import Legs, keep_crowded, keep_ends, keep_partnered, legs_of
from folty._match.wedges.windows import SharedWindows
from folty._model.edges import Array, offsets
from folty._model.query import U, V, W
from folty._model.rows import Rows
from folty._model.schema import VARIABLES
from folty._runtime import memory
from folty._runtime.context import phase, tuning
from folty._runtime.schedule import PerThread, cost_blocks

Needs = Callable[[Array], Array | int]  # each start's fewest useful hits
_NEVER = 2**40
_BYTES_PER_EDGE = 36


class Wedges(TriadMethod):
    name = "wedges"
    summary = "joins the two edges at their middle vertex, with hubs last and only to confirm candidates"
    indexes = "the second edges by their middle vertex, and each first edge's range among them"

    @cached_property
    def _threshold(self) -> Threshold | None:
        """None where rows are triples."""
        return None if self.problem.schema.level > W else Threshold(self.triad.graph, self.problem, W)

    @cached_property
    def _join(self) -> "_Join":
        """Start from the end that few may play, or else from the one whose threshold is known."""
        ends = self.triad.parts[0].ends ^ self.triad.parts[1].ends
        wishes = few_eligible(self.problem), self._threshold and self._threshold.owner, min(ends)
        start = next(variable for variable in wishes if variable is not None and variable in ends)
        return _Join(self.triad, start, self._threshold)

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

    @property
    def cost(self) -> float:
        return self._join.estimate(self._needs(no_cutoff)) if len(self.triad.graph) else 0

    def find(self, cutoff: Cutoff) -> list[Task]:
        triad, join = self.triad, self._join
        if triad.graph.vertex_count * len(triad.graph) >= tuning().steps_worth_a_warning:
            warn_if_long(
                self.cost,
                "very many pairs meet at the same busy vertices",
                "A higher threshold (share or `atleast`), a shorter window, --only, or --exclude for the "
                "busiest vertices",
            )

        shared = SharedWindows(join.triad) if self._threshold and self.problem.query.during else None

        def finish(rows: Rows) -> Rows:
            rows = in_universe(triad.graph, triad.problem, V, rows)
            if self._threshold is None:
                return rows if join.middle == W else in_universe(triad.graph, triad.problem, W, rows)
            return shared(rows) if shared and len(rows) else rows

        return join.tasks(self._needs(cutoff), finish)


def _new_scratch(vertex_count: int, legs: int) -> Scratch:
    hits, last, candidates = np.zeros((3, vertex_count), np.int32)
    return Scratch(hits, last, candidates, np.empty((legs, 2), np.int64), np.empty((legs, 4), np.int64))


class _Join:
    """It runs from each `start` through its `middle`s to the `far` ends."""

    def __init__(self, triad: Triad, start: int, threshold: Threshold | None) -> None:
        graph, problem, eligible = triad.graph, triad.problem, triad.problem.eligible
        (middle,) = triad.parts[0].ends & triad.parts[1].ends
        self._edge_count, self.start, self.middle, self.far = (
            len(graph),
            start,
            middle,
            U + V + W - start - middle,
        )
        self.triad, rule = triad, triad.ring(triad.place(start, middle))[2]
        reach = rule.to_p, -rule.to_t

        def build(sieved: bool = False) -> WedgeIndex:
            memory.require(
                _BYTES_PER_EDGE * len(graph) * (1 + any(not p.directed for p in triad.parts)),
                "Indexing this network",
            )
            legs = {end: legs_of(triad, end, middle) for end in (start, self.far)}
            if sieved and threshold:
                self._sieve(legs, reach, threshold)
            return wedge_index(legs[start], legs[self.far], reach, graph.vertex_count)

        # An index of all legs is kept for those who ask about one account after another.
        is_kept = not graph.lacks_pairs and all(mask is None for mask in problem.kept)
        if is_kept and few_eligible(problem) is not None:
            asked = tuple(triad.conditions(W).items()) if middle == W else ()
            self._index = graph.index(("wedges", triad.parts, start, asked, reach), 0, build, passing=True)
        else:
            with phase("build"):
                self._index = build(sieved=True)
        ends = graph.mask(eligible[middle]), graph.mask(eligible[self.far])
        self._join = Join(*ends, threshold is None or problem.query.during, tuning().lookup_steps)
        starts = graph.mask(eligible[start])
        if few_eligible(triad.problem) == middle:
            starts = starts & graph.mask_of(with_neighbours(graph, np.flatnonzero(ends[0])))
        self._starts = np.flatnonzero(starts)
        self._legs = self._index.first.start[self._starts + 1] - self._index.first.start[self._starts]
        self._scratch = PerThread(
            partial(_new_scratch, graph.vertex_count, int(self._legs.max(initial=0)) + 1)
        )

    def _sieve(self, legs: dict[int, Legs], reach: tuple[int, int], threshold: Threshold) -> None:
        """Drop the legs with no partner, and those of ends that have too few for their threshold."""
        triad, count = self.triad, self.triad.graph.vertex_count
        for end, other, window in (
            (self.start, self.far, reach),
            (self.far, self.start, (-reach[1], -reach[0])),
        ):
            own, least = legs[end], threshold.least_hits(end, slice(None))
            if (eligible := triad.problem.eligible[end]) is not None:
                keep_ends(own, eligible)
            keep_partnered(own, legs[other], *window, np.zeros(count, np.uint32))
            if triad.problem.query.during:
                keep_crowded(own, triad.window, int(least), *np.zeros((2, count), np.uint32))
            else:
                keep_ends(own, leg_counts(own, own.outer, count) >= least)
        if triad.problem.query.during:
            kept = {triad.place(end, W): own.kept.reshape(len(triad.graph), -1) for end, own in legs.items()}
            self.triad = triad.with_edges([kept[place][:, 0] | kept[place][:, -1] for place in (0, 1)])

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
