"""A question bound to one network: the window in ticks, and who may play each variable."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Literal

import numpy as np

from folty._match.runs import Rule
from folty._model.edges import Array
from folty._model.query import Direction, Pattern, Quantifier, Query, U, Universe, V, W
from folty._model.question import Shape


@dataclass(frozen=True, eq=False)
class Plan:
    query: Query
    shape: Shape
    window: int
    strict: bool = False
    allowed: tuple[Array | None, ...] = (None, None, None)  # per variable: a mask of vertices, or everyone
    distinct: bool = False
    limit: int | None = None
    method: Literal["scan", "triangles"] | None = None  # None lets the estimated cost decide

    @property
    def pattern(self) -> Pattern:
        return self.query.pattern

    def quantifier(self, variable: int) -> Quantifier:
        return self.query.quantifiers[variable]

    def universe(self, variable: int) -> Universe | None:
        return self.query.quantifiers[variable].universe

    def leg(self, end: int) -> Direction | None:
        """The direction of the pattern's edge between this variable and w, if it has one."""
        return None if self.pattern.position(end, W) is None else self.pattern.direction(end, W)

    def conditions(self, variable: int) -> dict[int, int]:
        """What this variable's universe asks, by owner, that a match does not already prove."""
        universe = self.universe(variable)
        if universe is None:
            return {}
        asked = {owner: universe.flags(owner) for owner in universe.owners}
        return {o: flags for o, flags in asked.items() if not self.pattern.implies(o, variable, flags)}

    def ring(self, position: int) -> tuple[int, int, Rule]:
        """The positions of p and q, and the rule, when the pattern's edge at this position is t."""
        count = len(self.pattern.edges)
        step = int(self.strict) if self.pattern.ordered else -self.window
        links = [step] * (count - 1) + [-self.window]
        p, last = (position + 1) % count, (position - 1) % count
        if count == 2:
            return p, p, Rule(links[position], 0, links[p], False)
        return p, last, Rule(links[position], links[p], links[last], not self.pattern.ordered)

    def anchor_ring(self) -> tuple[int, int, Rule]:
        """The variables that the legs p and q leave from, and the rule, when t is the anchor."""
        assert self.pattern.anchor is not None
        p, q, rule = self.ring(self.pattern.anchor)
        return min(self.pattern.edges[p].ends), min(self.pattern.edges[q].ends), rule

    def reach(self) -> tuple[int, int]:
        """The window that holds a certificate's matches, from its time. With no anchor, from its start."""
        anchor, ordered = self.pattern.anchor, self.pattern.ordered
        if anchor is None or (ordered and anchor == 0):
            return 0, self.window
        return -self.window, 0 if ordered and anchor == len(self.pattern.edges) - 1 else self.window

    def restricted(self, variable: int, mask: Array) -> "Plan":
        before = self.allowed[variable]
        mask = mask if before is None else mask & before
        return replace(self, allowed=(*self.allowed[:variable], mask, *self.allowed[variable + 1 :]))

    def one_level_down(self) -> "Plan":
        """The plan whose rows stand behind the hits of a verdict, or of a vertex."""
        shape = Shape.PAIRS if self.pattern.anchor is None else Shape.CERTIFICATES
        shape = Shape.VERTICES if self.shape is Shape.VERDICT else shape
        return replace(self, shape=shape, limit=None, distinct=False)

    @property
    def pair_columns(self) -> tuple[str, ...]:
        """The columns of the rows that the engine finds, before they are folded into the plan's shape."""
        if self.shape.variables == 3:
            return "u", "v", "w"
        timed = self.query.during or self.pattern.anchor is not None
        return ("u", "v", "hits") + ("edge",) * timed + ("size",) * (self.universe(W) is not None)


def mirrored(flags: int) -> int:
    """A neighbour's flags as that neighbour sees them: target and source change places."""
    return (flags & 1) << 1 | flags >> 1


def other_end(variable: int) -> int:
    return U + V - variable


def required(quantifier: Quantifier, size: Array | None) -> Array | int:
    """max(K, ceil(share * size)), exactly."""
    least = min(quantifier.atleast, 2**31 - 1)  # no universe is larger, and this fits every dtype in use
    share: Fraction = quantifier.share
    if size is None or not share:
        return least
    if share.denominator < 2**31:
        return np.maximum(-(size.astype(np.int64) * -share.numerator // share.denominator), least)
    sizes, inverse = np.unique(size, return_inverse=True)
    return np.array([max(math.ceil(share * int(s)), least) for s in sizes], np.int64)[inverse]
