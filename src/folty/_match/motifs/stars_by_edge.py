"""For each edge, the stars and two-vertex motifs that it takes part in, by its place in time.

These are the sums of stars.py, kept apart. Each edge is seen from both its ends, as two half edges, and every
count is a difference of sums over the half edges before a cut. int64 may wrap on the way, but not in the end.
"""

from collections.abc import Container, Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from folty._match.motifs.stars import AFTER, BEFORE, CLOSE, KINDS, LEAF, OPEN, SHAPES, Rule, Shape
from folty._model.edges import Array
from folty._runtime.jit import kernel


class _Cut(NamedTuple):
    position: Array  # for each edge
    own: int = 0  # how many times to add the edge's own weight


@kernel
def _add_before(key: Array, weight: Array, cut: _Cut, sign: int, running: Array, out: Array) -> None:
    """Add to `out[edge, end, comes in]` the two weights of the half edges with its key before its cut."""
    passed = np.uint64(0)
    for edge in range(np.uint64(len(key))):
        while passed < np.uint64(cut.position[edge]):
            for end in range(2):
                for k in range(2):
                    running[np.uint32(key[passed, end]), end, k] += weight[passed, end, k]
            passed += np.uint64(1)
        for end in range(2):
            for k in range(2):
                for inward in range(2):
                    out[edge, end, inward, k] += sign * running[np.uint32(key[edge, end]), inward, k]
                out[edge, end, end, k] += sign * cut.own * weight[edge, end, k]


class _HalfEdges:
    def __init__(self, labels: Array, time: Array, rule: Rule) -> None:
        self._centre = np.ascontiguousarray(labels[:, :2])
        self._side = labels[:, 2:3] ^ np.arange(2, dtype=labels.dtype)
        start, end = np.searchsorted(time, time), np.searchsorted(time, time, "right")
        self._cuts = {
            OPEN: _Cut(np.searchsorted(time, time - rule.window)),
            BEFORE: _Cut(start if rule.strict else end),
            AFTER: _Cut(end if rule.strict else start),
            CLOSE: _Cut(np.searchsorted(time, time + rule.window, "right")),
        }
        # On its own pair, an edge comes neither before nor after itself.
        self._pair_cuts = dict(self._cuts)
        if rule.by_position:
            self._pair_cuts |= {BEFORE: _Cut(np.arange(len(time))), AFTER: _Cut(np.arange(len(time)), 1)}
        elif not rule.strict:
            self._pair_cuts |= {BEFORE: _Cut(end, -1), AFTER: _Cut(start, 1)}
        self._ones = np.ones((len(time), 2, 2), np.int64)
        self._earlier = self._between(self._ones, OPEN, BEFORE)[..., 0].copy()
        self._later = self._between(self._ones, AFTER, CLOSE)[..., 0].copy()

    def _sum(self, weight: Array, *terms: tuple[int, Array, _Cut]) -> Array:
        out = np.zeros((len(weight), 2, 2, 2), np.int64)
        for sign, key, cut in terms:
            _add_before(key, weight, cut, sign, np.zeros((key.max() + 1, 2, 2), np.int64), out)
        return out

    def _between(self, weight: Array, start: int, stop: int) -> Array:
        """Over a half edge's partners on its pair."""
        return self._sum(
            weight, (1, self._side, self._pair_cuts[stop]), (-1, self._side, self._pair_cuts[start])
        )

    def _singles(self, shape: Shape, weight: Array, sign: int, cut: int) -> Array:
        """Over the half edges before a cut that this shape joins to a half edge's pair."""
        if shape.leaf == LEAF:
            return self._sum(weight, (sign, self._side, self._pair_cuts[cut]))
        return self._sum(weight, (sign, self._centre, self._cuts[cut]), (-sign, self._side, self._cuts[cut]))

    def counts(self, shape: Shape, part: int) -> Array:
        """[edge, end, and whether each other edge comes in], as i, j or the single for part 0, 1 or 2."""
        if part == 2:
            # x is before y's cut just when y is not before x's opposite cut.
            counts = self._singles(shape, self._later, -shape.sign, CLOSE - shape.i_cut)
            counts += self._singles(shape, self._earlier, shape.sign, CLOSE - shape.j_cut).swapaxes(2, 3)
            return counts
        of_i = self._singles(shape, self._ones, shape.sign, shape.i_cut)[..., 0].copy()
        of_j = self._singles(shape, self._ones, -shape.sign, shape.j_cut)[..., 0].copy()
        counts = self._between(of_i, OPEN, BEFORE) if part else self._between(of_j, AFTER, CLOSE)
        partners, own = (self._earlier, of_j) if part else (self._later, of_i)
        for partner, single in product(range(2), repeat=2):
            counts[..., partner, single] += partners[..., partner] * own[..., single]
        return counts


def stars_by_edge(
    labels: Array, time: Array, rule: Rule, wanted: Container[tuple[int, int]]
) -> Iterator[tuple[tuple[int, int], Array]]:
    """Each wanted (motif, place in time), with every edge's count."""
    halves = _HalfEdges(labels, time, rule)
    for (number, shape), part in product(enumerate(SHAPES), range(3)):
        place = shape.places[part]
        kinds = [
            (kind[1:], motif)
            for kind, (motif, _) in KINDS.items()
            if kind[0] == number and (motif, place) in wanted
        ]
        if kinds:
            counts = halves.counts(shape, part)
            for inward, motif in kinds:
                one, other = inward[:part] + inward[part + 1 :]
                yield (motif, place), counts[:, inward[part], one, other]
