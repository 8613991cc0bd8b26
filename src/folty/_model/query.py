"""A parsed query. Variables are numbered by position, whatever they are called."""

from dataclasses import dataclass, replace
from enum import IntEnum
from fractions import Fraction
from typing import Literal

from folty._model.time import Duration

U, V, W = range(3)


class Direction(IntEnum):
    """Of an edge, as one of its ends sees it."""

    OUT = 0
    IN = 1
    BOTH = 2

    @property
    def reverse(self) -> "Direction":
        return self if self is Direction.BOTH else Direction(1 - self)

    @property
    def flag(self) -> int:
        """The bit that a neighbour in this direction has set. Every neighbour has the zero of BOTH."""
        return (1, 2, 0)[self]

    @property
    def set_name(self) -> str:
        return ("Out", "In", "N")[self]


@dataclass(frozen=True)
class Universe:
    sets: tuple[tuple[Direction, int], ...]
    minus: tuple[int, ...] = ()

    @property
    def owners(self) -> list[int]:
        return sorted({variable for _, variable in self.sets})

    def flags(self, owner: int) -> int:
        """The directions in which a member must be a neighbour of this variable."""
        return sum({direction.flag for direction, variable in self.sets if variable == owner})


@dataclass(frozen=True)
class Quantifier:
    kind: Literal["exists", "forall", "atleast"]
    name: str
    share: Fraction = Fraction(0)
    atleast: int = 1
    universe: Universe | None = None  # None: all vertices


@dataclass(frozen=True)
class PatternEdge:
    source: int
    target: int
    directed: bool = True

    @property
    def ends(self) -> frozenset[int]:
        return frozenset((self.source, self.target))

    def direction_at(self, end: int) -> Direction:
        if not self.directed:
            return Direction.BOTH
        return Direction.OUT if end == self.source else Direction.IN


@dataclass(frozen=True)
class Pattern:
    edges: tuple[PatternEdge, ...]
    ordered: bool  # `then`, as against `and`

    def position(self, a: int, b: int) -> int | None:
        """Where the edge between two variables stands in the pattern."""
        return next((i for i, edge in enumerate(self.edges) if edge.ends == {a, b}), None)

    def direction(self, end: int, other: int) -> Direction:
        return next(edge for edge in self.edges if edge.ends == {end, other}).direction_at(end)

    def implies(self, owner: int, member: int, flags: int) -> bool:
        """Whether every match makes `member` a neighbour of `owner` in these directions."""
        return self.position(owner, member) is not None and not flags & ~self.direction(owner, member).flag

    @property
    def anchor(self) -> int | None:
        return self.position(U, V)


@dataclass(frozen=True)
class Query:
    quantifiers: tuple[Quantifier, ...]
    pattern: Pattern
    duration: Duration
    during: bool = False
    pattern_name: str | None = None

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(quantifier.name for quantifier in self.quantifiers)

    def edge_text(self, position: int) -> str:
        edge = self.pattern.edges[position]
        return f"{self.names[edge.source]}{'->' if edge.directed else '--'}{self.names[edge.target]}"

    def with_quantifier(self, variable: int, quantifier: Quantifier) -> "Query":
        kept = self.quantifiers
        return replace(self, quantifiers=(*kept[:variable], quantifier, *kept[variable + 1 :]))
