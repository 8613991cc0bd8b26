"""The number of directed simple cycles in time order."""

import math
from collections.abc import Iterator
from itertools import count

import numpy as np

from folty._match.cycles.kernel import BUNDLE, FRAME, VERTEX, WRAPPED, Walk, count_cycles
from folty._match.stretches import DEPTH, ROOT, Progress, Stretch, StretchCounter
from folty._model.edges import Array
from folty._runtime.context import tuning


class Cycles(StretchCounter):
    name = "cycles"
    summary = "walks only the edges that can lead back in time, and counts parallel edges together"

    def _calls(
        self, stretch: Stretch, vertices: Array, budget: int, modulus: int
    ) -> Iterator[tuple[int, Walk]]:
        problem, lists, size = self.problem, stretch.lists, len(stretch.plays) + 1
        fewest, most = problem.pattern.parts[0].hops or (1, 1)
        lists.end[:], lists.added[0] = lists.start, 0
        marks = np.zeros(len(vertices), VERTEX)
        marks["seen"] = marks["reached"] = -1
        masks = problem.eligible[0], problem.inner[0]
        may_start, may_pass = (np.ones(len(vertices), bool) if m is None else m[vertices] for m in masks)
        walk = Walk(
            fewest,
            most,
            modulus,
            may_start,
            may_pass,
            np.array([stretch.first_root, 0, 0, 0]),
            marks,
            np.empty((3, len(vertices)), np.int32),
            np.empty(size, BUNDLE),
            np.empty(size, np.int32),
            np.zeros(most + 1, FRAME),
            np.empty((size, 2), np.int64),
        )
        while walk.place[ROOT] < stretch.end_root:
            yield count_cycles(stretch, walk, budget), walk

    def run(self, stretch: Stretch, vertices: Array, budget: int) -> Iterator[Progress]:
        total, product = 0, tuning().word
        for found, walk in self._calls(stretch, vertices, budget, product):
            total += found
            yield self.progress(stretch, walk.place, found, list(_candidates(walk)))
        # A count that passed the word is put together from its remainders, by the Chinese remainder theorem.
        moduli, exact = count(product + 1), total % product
        while walk.place[WRAPPED] and product <= _most_cycles(stretch, walk.most):
            modulus, remainder = next(n for n in moduli if math.gcd(n, product) == 1), 0
            for found, _ in self._calls(stretch, vertices, budget, modulus):
                remainder += found
                yield Progress(0, 0, 0)
            exact += product * ((remainder - exact) * pow(product, -1, modulus) % modulus)
            product *= modulus
        yield Progress(exact - total if walk.place[WRAPPED] else 0, 0, 0)


def _most_cycles(stretch: Stretch, longest: int) -> int:
    """Each vertex of a cycle leaves by one of its own edges, and any of them may come first."""
    degrees = sorted(np.bincount(stretch.lists.ends[:, 0]).tolist())
    return len(stretch.plays) * longest * math.prod(degree or 1 for degree in degrees[-longest:])


def _candidates(walk: Walk) -> Iterator[tuple[int, int]]:
    """Of the bundles that each frame could take, how many are done, and how many there are."""
    frames = walk.frames[1 : walk.place[DEPTH] + 1]
    for depth, frame in enumerate(frames):
        number, done, open_ = walk.vertices[frame.vertex].bundles, None, 0
        while number >= 0:
            bundle = walk.bundles[number]
            done = open_ if number == frame.bundle else done
            open_ += (
                bundle.last >= walk.ways[frame.begin, 0]
                and bundle.target not in frames["vertex"][: depth + 1]
            )
            number = bundle.next
        yield (open_ if done is None else done) - 1, open_
