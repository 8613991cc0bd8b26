"""What the counters share: stretches of first edges, each counted on sliding lists of its own."""

from abc import abstractmethod
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from folty._index.sliding import Sliding, sliding_lists
from folty._match.method import Method, few_eligible, share_done, warn_of_partial_matches
from folty._match.problem import Problem
from folty._model.edges import Array
from folty._runtime import memory
from folty._runtime.context import tuning
from folty._runtime.schedule import PerThread, drain, width

# The places in a counter's state.
ROOT, DEPTH, STEPS = range(3)
_BYTES_PER_ITEM = 120


class Stretch(NamedTuple):
    """Its roots are the items that a match may begin with. The arrays are for each item."""

    lists: Sliding
    first_root: int
    end_root: int
    after: Array  # the first item that is in order after it
    before: Array  # the end of those that are in order before it
    window_end: Array
    plays: Array  # a bit for each part that it may play
    shift: int  # from an item to its edge


class Progress(NamedTuple):
    found: int
    steps: int
    roots: float  # how many are done


class StretchCounter(Method):
    indexes = "each vertex's edges in time order, for one stretch of time at once"

    @staticmethod
    def suits(problem: Problem) -> bool:
        return few_eligible(problem) is None

    @abstractmethod
    def run(self, stretch: Stretch, vertices: Array, budget: int) -> Iterator[Progress]:
        """What each call of the kernel adds. `vertices` has the network's code for each of the stretch's."""

    @staticmethod
    def progress(stretch: Stretch, place: Array, count: int, frames: list[tuple[int, int]]) -> Progress:
        steps, place[STEPS] = int(place[STEPS]), 0
        return Progress(
            count, steps, place[ROOT] - stretch.first_root + (share_done(frames) if frames else 0)
        )

    @cached_property
    def _bounds(self) -> list[Array]:
        graph, problem = self.graph, self.problem
        return [
            *(graph.in_order(problem.ties, after) for after in (True, False)),
            graph.first_at(problem.window + 1),
        ]

    @cached_property
    def _numbers(self) -> PerThread[Array]:
        count = self.graph.vertex_count
        return PerThread(lambda: np.zeros(count, np.int32))

    def _run(self, roots: range, budget: int) -> Iterator[Progress]:
        problem, bounds = self.problem, self._bounds
        own = slice(min(roots.start, int(bounds[0][roots.start])), int(bounds[2][roots.stop - 1]))
        edges, ways = self.graph.edges.take(own), 2 - problem.pattern.parts[0].directed
        memory.require(_BYTES_PER_ITEM * ways * len(edges), "Indexing a window of this length")
        slots = min(8 * ways * (own.stop - roots.stop) + tuning().hash_slots, 2**23)
        lists, vertices = sliding_lists(edges, ways == 2, self._numbers.get(), slots)
        plays = np.full(len(lists.ends), -1, np.int16)
        for place, part in enumerate(problem.pattern.parts):
            masks = [] if part.hops else [problem.eligible[part.source], problem.eligible[part.target]]
            for end, mask in enumerate(masks):
                if mask is not None:
                    plays[~mask[vertices[lists.ends[:, end]]]] &= ~(1 << place)
            if (kept := problem.kept[place]) is not None:
                plays[np.repeat(~kept[own], ways)] &= ~(1 << place)
        local = (np.repeat((bound[own] - own.start) * ways, ways) for bound in bounds)
        first, end = (ways * (root - own.start) for root in (roots.start, roots.stop))
        stretch = Stretch(lists, first, end, next(local), next(local), next(local), plays, ways - 1)
        return self.run(stretch, vertices, budget)

    @cached_property
    def cost(self) -> float:
        """From a few roots at each of several times."""
        edges, numbers = len(self.graph), tuning()
        size, ways = min(numbers.sample_size // 3 + 1, edges), 2 - self.problem.pattern.parts[0].directed
        starts = [(2 * i + 1) * edges // (2 * size) for i in range(size)]
        runs = [next(self._run(range(i, min(i + 8, edges)), 8 * numbers.least_task_steps)) for i in starts]
        return sum(ways * edges * run.steps / run.roots for run in runs) / max(size, 1)

    def count(self) -> int:
        warn_of_partial_matches(self.problem, self.cost)
        edges, numbers, ends = len(self.graph), tuning(), self._bounds[2]
        # Roots differ much in their work, so stretches are many. Each pays for the window after it.
        each = max(min(numbers.slice_edges, edges // (4 * numbers.tasks_per_thread * width())), 1)
        cuts, counts = [0], list[Progress]()
        while (begin := cuts[-1]) < edges:
            cuts.append(min(begin + max(each, (int(ends[begin]) - begin) // numbers.tasks_per_thread), edges))
        stretches = list(map(range, cuts, cuts[1:]))
        drain(
            lambda roots: self._run(roots, 8 * numbers.most_task_steps), stretches, counts.append, "counting"
        )
        return sum(one.found for one in counts)
