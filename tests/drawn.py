"""A query as the tests hold it: plain data that spells itself. Variables and parts go by position."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import combinations

NAMES = "uvwxyzab*"
ANYONE = NAMES.index("*")


@dataclass
class Quantifier:
    kind: str = "exists"
    share: Fraction = Fraction(0)
    atleast: int = 1
    sets: list = field(default_factory=list)  # of ("N" | "Out" | "In", variable)
    minus: list = field(default_factory=list)
    by: tuple | None = None  # a part, and whether its amounts count or its edges

    def holds(self, hits, size):
        return hits >= max(self.atleast, math.ceil(self.share * (size or 0)))

    def text(self, name):
        words = {"exists": "exists", "forall": f"forall {self.share}", "atleast": ""}[self.kind]
        words += f" by e{self.by[0]}{'.amount' * self.by[1]}" if self.by else ""
        words += f" atleast {self.atleast}" if self.kind != "exists" else ""
        sets = " & ".join(f"{kind}({NAMES[owner]})" for kind, owner in self.sets)
        return f"{words} {name}{f' in {sets}' if sets else ''}" + "".join(
            f" - {NAMES[x]}" for x in self.minus
        )


@dataclass
class Part:
    source: int
    target: int
    directed: bool = True
    negated: bool = False
    hops: tuple | None = None
    unordered: bool = False

    @property
    def level(self):
        return max(self.source, self.target)

    def text(self, place):
        hops = f"{{{self.hops[0]},{self.hops[1]}}}" if self.hops else ""
        arrow = f"-[e{place}]-{'>' * self.directed}{hops}"
        words = "not " * self.negated + "unordered " * self.unordered
        return f"{words}{NAMES[self.source]}{arrow}{NAMES[self.target]}"


@dataclass
class Item:
    """One item of `where` or `having`: its SQL, and the same in Python."""

    sql: str
    about: list  # of ("vertex" | "edge" | "prev" | "first" | "last", variable or part), or of aggregates
    holds: Callable = field(repr=False)  # of a value for each of those, none of them null
    column: str = "amount"  # of an edge. A vertex has "risk" and "degree", and an edge's end "source.risk"


def aggregate_text(function, place, column="amount", role="edge"):
    term = f"e{place}.{column}" if role == "edge" else f"{role}(e{place}.{column})"
    return (
        f"count(e{place})"
        if function == "count"
        else f"count(distinct {term})"
        if function == "distinct"
        else f"{function}({term})"
    )


@dataclass
class Query:
    quantifiers: list
    parts: list
    layout: tuple  # ("then" | "and", members), where a member is a part's place or another layout
    window: int
    during: bool = False
    gap: int | None = None
    where: list = field(default_factory=list)
    having: Item | None = None
    order: list = field(default_factory=list)  # of (an aggregate or a column, descending)

    @property
    def has_duration(self):
        """`within` is refused where it would seem to bound something, and does not."""
        is_one_edge = len(self.parts) == 1 and not self.parts[0].hops
        return self.during or not (
            is_one_edge and (self.has_threshold or self.having or self.order or self.window == 1)
        )

    def pattern_text(self):
        def text(member):
            if isinstance(member, int):
                return self.parts[member].text(member)
            return "(" + f" {member[0]} ".join(map(text, member[1])) + ")"

        keys = [
            (key if isinstance(key, str) else aggregate_text(*key)) + " desc" * down
            for key, down in self.order
        ]
        endings = {
            "during" if self.during else "within": self.has_duration and f"{self.window}s",
            "gap": self.gap is not None and self.has_duration and f"{self.gap}s",
            "where": " and ".join(item.sql for item in self.where),
            "having": self.having and self.having.sql,
            "order by": ", ".join(keys),
        }
        return " ".join(
            [text(self.layout)[1:-1], *(f"{word} {rest}" for word, rest in endings.items() if rest)]
        )

    def __str__(self):
        return ", ".join(map(Quantifier.text, self.quantifiers, NAMES)) + ": " + self.pattern_text()

    @property
    def in_order(self):
        """The pairs of parts of which the first may not be later."""

        def places(member):
            return [member] if isinstance(member, int) else [p for m in member[1] for p in places(m)]

        def pairs(member):
            if isinstance(member, int):
                return set()
            own = combinations(member[1], 2) if member[0] == "then" else ()
            return {(a, b) for x, y in own for a in places(x) for b in places(y)}.union(
                *map(pairs, member[1])
            )

        return pairs(self.layout)

    @property
    def positive(self):
        return [place for place, part in enumerate(self.parts) if not part.negated]

    def chosen_before(self, variable):
        return [place for place in self.positive if self.parts[place].level < min(variable, ANYONE)]

    @property
    def level(self):
        """How many variables a row names."""
        kinds = [quantifier.kind for quantifier in self.quantifiers]
        return next((i for i, kind in enumerate(kinds) if kind != "exists"), len(kinds))

    @property
    def has_threshold(self):
        return self.level < len(self.quantifiers)

    @property
    def aggregates(self):
        ordered_by = [key for key, _ in self.order if not isinstance(key, str)]
        return list(dict.fromkeys([*(self.having.about if self.having else []), *ordered_by]))
