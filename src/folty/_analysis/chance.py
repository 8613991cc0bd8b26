"""Observed counts against those of shuffles.

There may be a count for every edge, so the shuffles' own are not kept: only running sums, and the few lowest
and highest that the quantiles lie among. All of these are zero for a count that has only ever been zero, so
one that first shows in a late shuffle can join then.
"""

import math
from collections.abc import Sequence

import numpy as np

from folty._match.motifs.tally import Tally
from folty._model.edges import Array
from folty._runtime import memory
from folty._runtime.context import note

LEVEL = 0.05
_TAIL = LEVEL / 2


class Chance:
    def __init__(self, observed: Tally, runs: int, is_random: bool) -> None:
        self.observed, self._runs, self._is_random = observed, runs, is_random
        self.tests = observed.counts.size  # with those that are zero throughout, which may have no key
        self._kept = math.floor(_TAIL * (runs - 1)) + 2  # at each end
        self._done = self._held = 0
        self._sums, self._extremes = self._room(observed)

    def _room(self, tally: Tally) -> tuple[Array, Array]:
        held = 2 * self._kept + self._kept // 2
        size = 8 * (15 + held) * tally.counts.size
        memory.require(size, "Comparing these counts with chance", "Leave out --per, or raise --memory.")
        return np.zeros((5, *tally.counts.shape)), np.zeros((*tally.counts.shape, held))

    def _widen(self, found: Tally) -> None:
        old = self.observed
        keys = Tally.sum([Tally(one.keys, one.counts[:0]) for one in (old, found)]).keys
        self.observed = Tally(keys, old.at(keys))
        places = np.flatnonzero(Tally(old.keys, np.ones((1, len(old)), bool)).at(keys))
        sums, extremes = self._room(self.observed)
        sums[:, :, places], extremes[:, places] = self._sums, self._extremes
        self._sums, self._extremes = sums, extremes

    def add(self, found: Tally) -> Tally:
        """Take one shuffle's counts, and return them at the keys so far."""
        counts = found.at(self.observed.keys)
        if np.count_nonzero(counts) < np.count_nonzero(found.counts):
            self._widen(found.without_zeros())
            counts = found.at(self.observed.keys)
        total, excess, squares, below, above = self._sums
        exact = object if object in (counts.dtype, self.observed.counts.dtype) else np.int64
        difference = (self.observed.counts.astype(exact, copy=False) - counts).astype(np.float64)
        self._done += 1
        step = difference - excess
        excess += step / self._done
        squares += step * (difference - excess)  # Welford's, which stays exactly 0 while all are equal
        total += counts.astype(np.float64)
        below += difference > 0
        above += difference < 0
        if self._held == self._extremes.shape[-1]:
            self._extremes.sort()
            self._held = 2 * self._kept
            self._extremes[..., self._kept : self._held] = self._extremes[..., -self._kept :]
        self._extremes[..., self._held] = counts
        self._held += 1
        return Tally(self.observed.keys, counts)

    def _in_smaller_tail(self) -> Array:
        """How many shuffles are at least as extreme as each count, on the side where those are fewer."""
        return self._runs - self._sums[3:].max(axis=0).astype(np.int64)

    def _quantiles(self) -> tuple[Array, Array]:
        """Between the two nearest counts, as NumPy and R take them by default."""
        held = self._extremes[..., : self._held]
        held.sort()
        nearest, rest = divmod(_TAIL * (self._runs - 1), 1)
        outer, inner = int(nearest), min(int(nearest) + 1, self._runs - 1)
        low, high = (
            side[..., outer] + rest * (side[..., inner] - side[..., outer])
            for side in (held, held[..., ::-1])
        )
        return low, high

    def figures(self, q_by_tail: Array) -> dict[str, Array]:
        """Laid out like the counts, with NaN for no value."""
        total, excess, squares, below, _ = self._sums
        mean, nothing = total / self._runs, np.broadcast_to(np.nan, total.shape)
        ratio = np.divide(self.observed.counts.astype(np.float64), mean, out=nothing.copy(), where=mean > 0)
        std = z = p = low = high = q = nothing
        if self._is_random:
            std = np.sqrt(squares / max(self._runs - 1, 1))
            z = np.divide(excess, std, out=nothing.copy(), where=std > 0)
            p = (1 + self._runs - below) / (1 + self._runs)
            (low, high), q = self._quantiles(), q_by_tail[self._in_smaller_tail()]
        return {"mean": mean, "std": std, "z": z, "p": p, "ratio": ratio, "low": low, "high": high, "q": q}

    @staticmethod
    def corrected(family: Sequence["Chance"]) -> Array:
        """Benjamini and Hochberg's q over all these tests, by the number of shuffles in the smaller tail."""
        runs, tests = family[0]._runs, sum(one.tests for one in family)
        found = sum(np.bincount(one._in_smaller_tail().ravel(), minlength=runs + 1) for one in family)
        p, rank = 2 * np.arange(1, runs + 2) / (1 + runs), np.cumsum(found)
        q = np.minimum(np.minimum.accumulate((p * tests / np.maximum(rank, 1))[::-1])[::-1], 1)
        # Chance alone puts this many beyond all shuffles, at either end.
        if family[0]._is_random and q[0] >= LEVEL and rank[0] > 2 * tests / (1 + runs):
            least = 4 * tests / (LEVEL * rank[0])  # with a margin, as more shuffles leave fewer beyond all
            enough = math.ceil(least / (step := 10 ** math.floor(math.log10(least)))) * step
            note(
                f"some counts lie beyond all {runs:,} shuffles, but so few cannot take their q below "
                f"{LEVEL}. Raise --shuffles to {enough} or more",
                "hint",
            )
        return q
