"""A parsed query. Variables are numbered by position, whatever they are called."""

from collections.abc import Iterator
from dataclasses import field, replace
from enum import IntEnum
from fractions import Fraction
from functools import cached_property
from itertools import combinations, product
from typing import Literal

from folty._model.clauses import Clauses
from folty._model.expressions import Column, walk
from folty._model.frozen import frozen
from folty._model.time import Duration

U, V, W = range(3)
# What stands for `*`. It comes after all variables, as an edge with it is chosen with the last one.
ANYONE = 8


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


def mirrored(flags: int) -> int:
    """A neighbour's flags as that neighbour sees them: target and source change places."""
    return (flags & 1) << 1 | flags >> 1


@frozen
class Universe:
    sets: tuple[tuple[Direction, int], ...]
    minus: tuple[int, ...] = ()

    @property
    def owners(self) -> list[int]:
        return sorted({variable for _, variable in self.sets})

    @property
    def taken_out(self) -> list[int]:
        """The variables whose removal can matter: no vertex is its own neighbour."""
        return [variable for variable in self.minus if variable not in self.owners]

    def flags(self, owner: int) -> int:
        """The directions in which a member must be a neighbour of this variable."""
        return sum({direction.flag for direction, variable in self.sets if variable == owner})


@frozen
class Weight:
    """`by pay.amount`: a share of what edges carry, and not of vertices."""

    part: int
    column: str | None  # None: each edge weighs one
    position: int = field(default=0, compare=False)  # in the query's text


@frozen
class Quantifier:
    kind: Literal["exists", "forall", "atleast"]
    name: str
    share: Fraction = Fraction(0)
    atleast: int = 1
    universe: Universe | None = None  # None: all vertices
    weight: Weight | None = None


@frozen
class Part:
    """An edge, an edge that must be missing, or a path."""

    source: int
    target: int
    directed: bool = True
    name: str | None = None
    negated: bool = False
    hops: tuple[int, int] | None = None  # a path's fewest and most edges
    unordered: bool = False

    @property
    def ends(self) -> frozenset[int]:
        """Its variables."""
        return frozenset((self.source, self.target)) - {ANYONE}

    @property
    def level(self) -> int:
        """The variable right after which it is chosen."""
        return max(self.source, self.target)

    @property
    def has_anyone(self) -> bool:
        return self.level == ANYONE

    @property
    def is_edge(self) -> bool:
        """Whether it is one edge that joins two variables."""
        return not self.negated and self.hops is None and not self.has_anyone

    def may_share(self, other: "Part") -> bool:
        """Whether one edge of the network could play both."""
        if not (self.has_anyone or other.has_anyone):
            return self.ends == other.ends
        if not self.has_anyone:
            return other.may_share(self)
        (end,) = self.ends
        if end in other.ends:
            ways = self.direction_at(end), other.direction_at(end)
        else:
            ways = self.direction_at(end), other.direction_at(ANYONE)
        is_possible = end in other.ends or other.has_anyone
        return is_possible and (ways[0] == ways[1] or Direction.BOTH in ways or other.source == other.target)

    def other_end(self, end: int) -> int:
        return self.source + self.target - end

    def direction_at(self, end: int) -> Direction:
        if not self.directed:
            return Direction.BOTH
        return Direction.OUT if end == self.source else Direction.IN


@frozen
class Group:
    """Parts, by their places, and smaller groups."""

    ordered: bool  # joined by `then`, as against `and`
    members: tuple["int | Group", ...]

    def order(self) -> Iterator[tuple[int, int]]:
        for earlier, later in combinations(self.members, 2) if self.ordered else ():
            yield from product(_places(earlier), _places(later))
        for member in self.members:
            yield from () if isinstance(member, int) else member.order()


def _places(member: int | Group) -> list[int]:
    return [member] if isinstance(member, int) else [p for inner in member.members for p in _places(inner)]


@frozen
class Pattern:
    parts: tuple[Part, ...]
    layout: Group

    @cached_property
    def order(self) -> frozenset[tuple[int, int]]:
        """Every pair of places of which the first may not be later than the second."""
        return frozenset(self.layout.order())

    @property
    def positive(self) -> list[int]:
        """The places of the parts that a match gives edges to."""
        return [place for place, part in enumerate(self.parts) if not part.negated]

    @property
    def centres(self) -> frozenset[int]:
        """The variables at which all its edges lie. With one, it is a star."""
        ends = (frozenset[int]() if part.hops else part.ends for part in self.parts)
        return frozenset.intersection(*ends)

    def chosen_before(self, variable: int) -> tuple[int, ...]:
        return tuple(place for place in self.positive if self.parts[place].level < variable)

    def open_ends(self, place: int) -> tuple[bool, bool]:
        """Whether the order lets a `not` lie before all edges of a match, and after them all."""
        before, after = ([(p, place)[::way] in self.order for p in self.positive] for way in (1, -1))
        return not any(before), not any(after)

    def named(self, name: str) -> int | None:
        return next((place for place, part in enumerate(self.parts) if part.name == name), None)

    def implies(self, owner: int, member: int, flags: int) -> bool:
        """Whether every match makes `member` a neighbour of `owner` in these directions."""
        joining = [part for part in self.parts if part.is_edge and part.ends == {owner, member}]
        return bool(joining) and not flags & ~sum({part.direction_at(owner).flag for part in joining})


@frozen
class Query:
    quantifiers: tuple[Quantifier, ...]
    pattern: Pattern
    duration: Duration | None  # None: one edge, at any time
    during: bool = False
    gap: Duration | None = None
    clauses: Clauses = field(default_factory=Clauses)
    pattern_name: str | None = None
    text: str = field(default="", compare=False)  # as it was written, for carets
    parameters: tuple[tuple[str, str], ...] = field(default=(), compare=False)  # each `$name` and its value

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(quantifier.name for quantifier in self.quantifiers)

    def end_name(self, end: int) -> str:
        return "*" if end == ANYONE else self.names[end]

    @property
    def last(self) -> int:
        return len(self.quantifiers) - 1

    @property
    def thresholds(self) -> list[int]:
        """The variables of `forall` and `atleast`."""
        return [i for i, quantifier in enumerate(self.quantifiers) if quantifier.kind != "exists"]

    @property
    def is_one_edge(self) -> bool:
        return len(self.pattern.parts) == 1 and not self.pattern.parts[0].hops

    @property
    def has_free_windows(self) -> bool:
        """Whether the last variable's witnesses share a window that no chosen edge holds in place."""
        return self.during and not self.pattern.chosen_before(self.last)

    @property
    def reads_columns(self) -> bool:
        return bool(
            self.clauses.where
            or self.clauses.aggregates
            or self.clauses.own_columns
            or self.quantifiers[-1].weight
        )

    @property
    def edge_columns(self) -> list[str]:
        """The input columns that conditions, sums and shares name."""
        clauses, weight = self.clauses, self.quantifiers[-1].weight
        nodes = [*(walk(clauses.where) if clauses.where else ()), *(one.column for one in clauses.aggregates)]
        names = [
            n.name for n in nodes if isinstance(n, Column) and n.qualifier not in self.names and not n.end
        ]
        return [
            name
            for name in dict.fromkeys([*names, weight.column if weight else None])
            if name and name != "time"
        ]

    def conditions(self, variable: int) -> dict[int, int]:
        """The flags that this variable's universe asks for, by owner, and that a match does not prove."""
        universe = self.quantifiers[variable].universe
        asked = {owner: universe.flags(owner) for owner in universe.owners} if universe else {}
        return {o: flags for o, flags in asked.items() if not self.pattern.implies(o, variable, flags)}

    def part_text(self, place: int) -> str:
        part = self.pattern.parts[place]
        arrow = "->" if part.directed else "-" if part.name else "--"
        words = "not " * part.negated + "unordered " * part.unordered + self.end_name(part.source)
        words += (f"-[{part.name}]" if part.name else "") + arrow
        return (
            words + (f"{{{part.hops[0]},{part.hops[1]}}}" if part.hops else "") + self.end_name(part.target)
        )

    def part_label(self, place: int) -> str:
        """What evidence calls a part: its name, or else its spelling, numbered if that is repeated."""
        spellings = {p: self.part_text(p).removeprefix("unordered ") for p in (*self.pattern.positive, place)}
        text, parts = spellings[place], self.pattern.parts
        alike = [other for other, spelling in spellings.items() if spelling == text]
        return parts[place].name or (f"{text} ({alike.index(place) + 1})" if len(alike) > 1 else text)

    def role_words(self, name: str) -> str:
        """Whom --only and --exclude mean by this name."""
        if (place := self.pattern.named(name)) is None:
            return name
        return f"an inner vertex of {name}" if self.pattern.parts[place].hops else f"the other end of {name}"

    def with_quantifier(self, variable: int, quantifier: Quantifier) -> "Query":
        kept = self.quantifiers
        return replace(self, quantifiers=(*kept[:variable], quantifier, *kept[variable + 1 :]))
