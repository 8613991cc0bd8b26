"""The queries by their definitions, with no cleverness and nothing from folty.

Edges are (source, target, time). Variables are 0, 1 and 2, for u, v and w.
"""

import math
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import pairwise, product


@dataclass
class Quantifier:
    kind: str = "exists"
    share: Fraction = Fraction(0)
    atleast: int = 1
    sets: list = field(default_factory=list)  # of ("N" | "Out" | "In", variable)
    minus: list = field(default_factory=list)

    def holds(self, hits, size):
        return hits >= max(self.atleast, math.ceil(self.share * (size or 0)))

    def text(self, name):
        words = {"exists": "exists", "forall": f"forall {self.share}", "atleast": ""}[self.kind]
        words += f" atleast {self.atleast}" if self.kind != "exists" else ""
        sets = " & ".join(f"{kind}({'uvw'[owner]})" for kind, owner in self.sets)
        return (
            f"{words} {name}"
            + (f" in {sets}" if sets else "")
            + "".join(f" - {'uvw'[x]}" for x in self.minus)
        )


@dataclass
class Query:
    quantifiers: list
    pattern: list  # of (source, target, directed)
    ordered: bool
    window: int
    during: bool = False

    def pattern_text(self):
        edges = (f"{'uvw'[a]}{'->' if directed else '--'}{'uvw'[b]}" for a, b, directed in self.pattern)
        joined = (" then " if self.ordered else " and ").join(edges)
        return f"{joined} {'during' if self.during else 'within'} {self.window}s"

    def __str__(self):
        return ", ".join(map(Quantifier.text, self.quantifiers, "uvw")) + ": " + self.pattern_text()

    @property
    def anchor(self):
        return next((i for i, (a, b, _) in enumerate(self.pattern) if {a, b} == {0, 1}), None)

    @property
    def variables(self):
        """How many of them a row names."""
        return next((i for i, quantifier in enumerate(self.quantifiers) if quantifier.kind != "exists"), 3)


@dataclass
class Row:
    vertices: tuple
    hits: int = 0
    size: int | None = None
    time: int | None = None
    position: int = 0  # of the certificate in the input
    witnesses: list = field(default_factory=list)
    evidence: set = field(default_factory=set)  # of (place in the pattern, position in the input)
    holds: bool = True

    def rank(self):
        return -self.hits, -Fraction(self.hits, self.size or 1), self.vertices, self.time or 0, self.position


class Solver:
    def __init__(self, edges, query, undirected=False, ties="allow", only=None, exclude=None):
        self.edges = {i: edge for i, edge in enumerate(edges) if edge[0] != edge[1]}
        self.query, self.undirected, self.strict = query, undirected, ties == "strict"
        vertices = {x for source, target, _ in self.edges.values() for x in (source, target)}
        self.allowed = [
            vertices.intersection((only or {}).get(name, vertices)).difference((exclude or {}).get(name, ()))
            for name in "uvw"
        ]

    def neighbours(self, kind, x, window):
        edges = [(a, b) for a, b, t in self.edges.values() if window is None or window[0] <= t <= window[1]]
        out, into = {b for a, b in edges if a == x}, {a for a, b in edges if b == x}
        return out | into if kind == "N" or self.undirected else out if kind == "Out" else into

    def universe(self, chosen, window=None):
        """Who the next variable ranges over, and the size to show."""
        quantifier, members = self.query.quantifiers[len(chosen)], set(self.allowed[len(chosen)])
        for kind, owner in quantifier.sets:
            members &= self.neighbours(kind, chosen[owner], window)
        members -= {chosen[variable] for variable in quantifier.minus}
        return sorted(members - set(chosen)), len(members) if quantifier.sets or not chosen else None

    def between(self, a, b, directed):
        ways = [(a, b)] if directed and not self.undirected else [(a, b), (b, a)]
        return [i for i, (source, target, _) in self.edges.items() if (source, target) in ways]

    def times(self, match):
        return [self.edges[i][2] for i in match]

    def matches(self, *triple):
        def fits(times):
            in_order = all(a < b if self.strict else a <= b for a, b in pairwise(times))
            return max(times) - min(times) <= self.query.window and (in_order or not self.query.ordered)

        choices = product(
            *(self.between(triple[a], triple[b], directed) for a, b, directed in self.query.pattern)
        )
        return [match for match in choices if fits(self.times(match))]

    def pairs(self):
        return [(u, v) for u in self.universe(())[0] for v in self.universe((u,))[0]]

    def instances(self):
        triples = [(u, v, w) for u, v in self.pairs() for w in self.universe((u, v))[0]]
        return [(triple, match) for triple in triples for match in self.matches(*triple)]

    def judge(self, u, v, counts, window, **about):
        members, size = self.universe((u, v), window if self.query.during else None)
        found = {w: [match for match in self.matches(u, v, w) if counts(match)] for w in members}
        witnesses = [w for w in members if found[w]]
        evidence = {part for w in witnesses for match in found[w] for part in enumerate(match)}
        return Row((u, v), len(witnesses), size, witnesses=witnesses, evidence=evidence, **about)

    def candidates(self, u, v):
        query, d, anchor = self.query, self.query.window, self.query.anchor
        if anchor is not None:
            a, b, directed = query.pattern[anchor]
            before = 0 if query.ordered and anchor == 0 else d
            after = 0 if query.ordered and anchor == len(query.pattern) - 1 else d
            for i in self.between((u, v)[a], (u, v)[b], directed):
                t = self.edges[i][2]
                yield self.judge(
                    u, v, lambda m, i=i: m[anchor] == i, (t - before, t + after), time=t, position=i
                )
        elif query.during:
            for t in {min(self.times(m)) for w in self.universe((u, v))[0] for m in self.matches(u, v, w)}:
                yield self.judge(
                    u, v, lambda m, t=t: all(t <= x <= t + d for x in self.times(m)), (t, t + d), time=t
                )
        else:
            yield self.judge(u, v, lambda _: True, None)

    def pair_rows(self, u, v, pairs=False):
        rows = [row for row in self.candidates(u, v) if self.query.quantifiers[2].holds(row.hits, row.size)]
        if self.query.anchor is None:
            return sorted(rows, key=lambda row: (-row.hits, row.size or 0, row.time))[:1]
        return sorted(rows, key=lambda row: (-row.hits, row.time, row.position))[:1] if pairs else rows

    def above(self, chosen, rows_of):
        """The row for a vertex or the whole network, from the rows of the next variable."""
        members, size = self.universe(chosen)
        found = {x: rows for x in members if (rows := rows_of(x))}
        evidence = {part for rows in found.values() for row in rows for part in row.evidence}
        holds = self.query.quantifiers[len(chosen)].holds(len(found), size)
        return Row(chosen, len(found), size, witnesses=list(found), evidence=evidence, holds=holds)

    def vertex_rows(self, u):
        row = self.above((u,), lambda v: self.pair_rows(u, v))
        return [row] if row.holds else []

    def rows(self, pairs=False, distinct=False):
        if self.query.variables == 0:
            return [self.above((), self.vertex_rows)]
        if self.query.variables == 1:
            rows = [row for u in self.universe(())[0] for row in self.vertex_rows(u)]
        elif self.query.variables == 2:
            rows = [row for u, v in self.pairs() for row in self.pair_rows(u, v, pairs)]
        else:
            triples = {}
            for triple, match in self.instances():
                triples.setdefault(triple, Row(triple)).evidence.update(enumerate(match))
            rows = list(triples.values())
        rows.sort(key=Row.rank)
        sets = [set(row.vertices) for row in rows]
        return [row for i, row in enumerate(rows) if not distinct or sets[i] not in sets[:i]]

    def table(self, rows):
        """The rows as folty's columns hold them."""
        query = self.query
        timed = query.variables == 2 and (query.during or query.anchor is not None)
        figures = [(row.hits, row.size, row.hits / row.size if row.size else None) for row in rows]
        return [
            row.vertices
            + (row.holds,) * (query.variables == 0)
            + (row.time,) * timed
            + more * (query.variables < 3)
            for row, more in zip(rows, figures, strict=True)
        ]
