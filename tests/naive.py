"""The queries by their definitions, with no cleverness and nothing from folty.

Edges are (source, target, time), and known by their places in the input. A match is its vertices, and a walk
for each part: one edge, a path's edges, or none for a `not`.
"""

import math
import statistics
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from itertools import pairwise, product

from tests.drawn import ANYONE, NAMES


@dataclass
class Row:
    vertices: tuple
    chosen: tuple = ()  # the walks of a certificate
    time: int | None = None
    hits: int = 0
    size: int | None = None
    value: tuple | None = None  # part and whole
    witnesses: list = field(default_factory=list)
    evidence: set = field(default_factory=set)  # of (part, edge)
    ends: set = field(default_factory=set)  # of ("first" | "last", part, edge)
    holds: bool = True
    episode: tuple = ()  # first, last and edges
    whole: set | None = None  # an episode's evidence

    @property
    def share(self):
        part, whole = self.value or (self.hits, self.size)
        return Fraction(part) / whole if whole else None


class Solver:
    def __init__(
        self,
        edges,
        query,
        undirected=False,
        ties="allow",
        only=None,
        exclude=None,
        amounts=None,
        risks=None,
        complete=False,
    ):
        self.edges = {i: edge for i, edge in enumerate(edges) if edge[0] != edge[1]}
        self.query, self.undirected, self.ties, self.amounts, self.risks = (
            query,
            undirected,
            ties,
            amounts,
            risks,
        )
        self.vertices = {x for source, target, _ in self.edges.values() for x in (source, target)}
        self.only, self.exclude, self.order = only or {}, exclude or {}, query.in_order
        self.complete = complete
        self.last = len(query.quantifiers) - 1

    def allowed(self, name):
        return self.vertices.intersection(self.only.get(name, self.vertices)).difference(
            self.exclude.get(name, ())
        )

    def leaving(self, x, kind):
        """(edge, other end) for the edges that make Out(x), In(x) or N(x)."""
        ways = {"Out": [1], "In": [-1], "N": [1, -1]}["N" if self.undirected else kind]
        ends = ((i, edge[:2][::way]) for i, edge in self.edges.items() for way in ways)
        return [(i, other) for i, (end, other) in ends if end == x]

    def time(self, edge):
        return self.edges[edge][2]

    def times(self, walks):
        return sorted(self.time(edge) for walk in walks for edge in walk)

    def in_order(self, a, b):
        if self.ties == "row":
            return (self.time(a), a) < (self.time(b), b)
        return self.time(a) < self.time(b) if self.ties == "strict" else self.time(a) <= self.time(b)

    def walks(self, place, vertices):
        """(edges, inner vertices) for each way to play a part by itself."""
        part, inner = self.query.parts[place], self.allowed(f"e{place}") - set(vertices)
        if ANYONE in (part.source, part.target):
            kind = "N" if not part.directed else "Out" if part.target == ANYONE else "In"
            found = self.leaving(vertices[min(part.source, part.target)], kind)
            yield from (((edge,), ()) for edge, other in found if other in self.allowed(f"e{place}"))
            return
        fewest, most = part.hops or (1, 1)
        waiting = [((), (vertices[part.source],))]
        while waiting:
            walk, seen = waiting.pop()
            for edge, other in self.leaving(seen[-1], "Out" if part.directed else "N"):
                if walk and not (part.unordered or self.in_order(walk[-1], edge)):
                    continue
                if other == vertices[part.target] and len(walk) + 1 >= fewest:
                    yield (*walk, edge), seen[1:]
                if other in inner and other not in seen and len(walk) + 1 < most:
                    waiting.append(((*walk, edge), (*seen, other)))

    def cell(self, edge, column):
        end, _, of_end = column.partition(".")
        if end in ("source", "target"):
            vertex = self.edges[edge][end == "target"]
            return self.risks.get(vertex) if of_end else vertex
        return self.time(edge) if column == "time" else self.amounts[edge]

    def is_true(self, item, vertices, walks):
        """On a path, for each of its edges."""
        along = [
            walks[of] for role, of in item.about if role in ("edge", "prev") and self.query.parts[of].hops
        ]
        skipped = any(role == "prev" for role, _ in item.about)

        def value(role, of, hop):
            if role == "vertex":
                degree = len({other for _, other in self.leaving(vertices[of], "N")})
                return degree if item.column == "degree" else self.risks.get(vertices[of])
            at = {"edge": hop, "prev": hop - 1, "first": 0, "last": -1}[role]
            edge = walks[of][at if self.query.parts[of].hops else 0]
            return self.cell(edge, item.column)

        hops = range(skipped, len(along[0])) if along else [0]
        values = [[value(*about, hop) for about in item.about] for hop in hops]
        return all(None not in some and item.holds(*some) for some in values)

    def fits(self, vertices, walks, blocker=None):
        """All rules but `gap` and `not`. Of the items that name a `not`, only the blocker's are asked."""
        edges, times = [edge for walk in walks for edge in walk], self.times(walks)
        if len(set(edges)) < len(edges) or times[-1] - times[0] > self.query.window:
            return False
        if not all(self.in_order(a, b) for x, y in self.order for a in walks[x] for b in walks[y]):
            return False
        for item in self.query.where:
            missing = {of for role, of in item.about if role != "vertex" and self.query.parts[of].negated}
            if missing <= {blocker} and not self.is_true(item, vertices, walks):
                return False
        return True

    def is_covered(self, place, walks):
        """Whether all the time in which a missing edge could lie is between the first edge and the last."""
        times, every = self.times(walks), self.times([self.edges])
        earlier = self.times([walk for p, walk in enumerate(walks) if (p, place) in self.order])
        later = self.times([walk for p, walk in enumerate(walks) if (place, p) in self.order])
        begin, end = (
            max([times[-1] - self.query.window, *earlier]),
            min([times[0] + self.query.window, *later]),
        )
        return self.complete or (every[0] <= begin and end <= every[-1])

    def is_match(self, vertices, walks):
        gap = self.query.gap
        if not self.fits(vertices, walks) or (
            gap is not None and any(b - a > gap for a, b in pairwise(self.times(walks)))
        ):
            return False
        if not all(self.is_covered(p, walks) for p, part in enumerate(self.query.parts) if part.negated):
            return False
        return not any(
            self.fits(vertices, (*walks[:place], walk, *walks[place + 1 :]), place)
            for place, part in enumerate(self.query.parts)
            if part.negated
            for walk, _ in self.walks(place, vertices)
        )

    def universe(self, chosen, window=None):
        """Who the next variable ranges over."""
        quantifier, members = self.query.quantifiers[len(chosen)], self.allowed(NAMES[len(chosen)])
        for kind, owner in quantifier.sets:
            members &= {x for i, x in self.leaving(chosen[owner], kind) if self.is_inside([i], window)}
        return members - {chosen[variable] for variable in quantifier.minus}

    def is_inside(self, edges, window):
        return window is None or all(window[0] <= self.time(edge) <= window[1] for edge in edges)

    def tuples(self, chosen=()):
        if len(chosen) > self.last:
            return [chosen]
        return [t for x in sorted(self.universe(chosen) - set(chosen)) for t in self.tuples((*chosen, x))]

    @cached_property
    def matches(self):
        """(vertices, walks, each walk's inner vertices)."""
        found = []
        for vertices in self.tuples():
            ways = (
                [((), ())] if p.negated else self.walks(i, vertices) for i, p in enumerate(self.query.parts)
            )
            for choice in product(*ways):
                walks, inner = zip(*choice, strict=True)
                if len(set(sum(inner, ()))) == len(sum(inner, ())) and self.is_match(vertices, walks):
                    found.append((vertices, walks, inner))
        return found

    def grouped(self, matches, level):
        """By their first vertices, and the edges chosen among those."""
        groups, places = {}, self.query.chosen_before(level) if level <= self.last else []
        for match in matches:
            groups.setdefault((match[0][:level], tuple(match[1][place] for place in places)), []).append(
                match
            )
        return groups

    def window_round(self, chosen):
        query, d = self.query, self.query.window
        walks = dict(zip(query.chosen_before(self.last), chosen, strict=True))
        rest, times = set(query.positive) - set(walks), self.times(chosen)
        before = [walks[p] for p in walks if all((p, other) in self.order for other in rest)]
        after = [walks[p] for p in walks if all((other, p) in self.order for other in rest)]
        return max([times[-1] - d, *self.times(before)]), min([times[0] + d, *self.times(after)])

    def candidates(self, vertices, chosen, matches):
        """A row for this certificate, or for each window of these vertices, whether or not it holds."""
        query, level, d = self.query, len(vertices), self.query.window
        time = self.times(chosen)[0] if chosen else None
        pools = level > self.last and (query.having or query.order)
        if not query.during or not (level == self.last or pools):
            return [self.judged(Row(vertices, chosen, time), matches, None)]
        if chosen:
            return [self.judged(Row(vertices, chosen, time), matches, self.window_round(chosen))]
        starts = sorted({self.times(walks)[0] for _, walks, _ in matches})
        return [self.judged(Row(vertices, (), t), matches, (t, t + d)) for t in starts]

    def judged(self, row, matches, window):
        query, level = self.query, len(row.vertices)
        free = [place for place in query.positive if query.parts[place].level >= level or not row.chosen]
        matches = [m for m in matches if self.is_inside([edge for p in free for edge in m[1][p]], window)]
        if level >= self.last:
            row.evidence = {
                (p, edge) for _, walks, _ in matches for p, walk in enumerate(walks) for edge in walk
            }
            row.ends = {
                (role, p, walk[at])
                for m in matches
                for p, walk in enumerate(m[1])
                if walk
                for role, at in (("first", 0), ("last", -1))
            }
            row.witnesses = sorted({vertices[-1] for vertices, _, _ in matches})
        else:
            for (vertices, chosen), some in self.grouped(matches, level + 1).items():
                holding = [below for below in self.candidates(vertices, chosen, some) if below.holds]
                for below in sorted(holding, key=self.window_rank)[:1]:
                    row.witnesses = sorted({*row.witnesses, vertices[-1]})
                    row.evidence |= below.evidence
                    row.ends |= below.ends
        if level <= self.last:
            self.apply_threshold(row, window)
        return row

    def apply_threshold(self, row, window):
        quantifier, members = self.query.quantifiers[len(row.vertices)], self.universe(row.vertices, window)
        row.hits, row.size = len(row.witnesses), len(members) if quantifier.sets or not row.vertices else None
        row.holds = quantifier.holds(row.hits, None if quantifier.by else row.size)
        if quantifier.by:
            (place, by_amount), (kind, owner) = quantifier.by, quantifier.sets[0]
            whole = [
                i
                for i, x in self.leaving(row.vertices[owner], kind)
                if x in members and self.is_inside([i], window)
            ]
            part = [edge for p, edge in row.evidence if p == place]
            row.value = tuple(
                sum((self.amounts[i] or 0) if by_amount else 1 for i in some) for some in (part, whole)
            )
            row.holds &= row.value[1] > 0 and row.share >= quantifier.share

    def window_rank(self, row):
        return -row.hits, row.size or 0, row.time

    def aggregate(self, row, function, place, column="amount", role="edge"):
        played = row.ends | {("edge", *one) for one in row.evidence}
        edges = [edge for *of, edge in played if of == [role, place]]
        values = [value for edge in edges if (value := self.cell(edge, column)) is not None]
        if function in ("count", "distinct"):
            return len(edges if function == "count" else set(values))
        if function == "stddev":
            return math.sqrt(statistics.variance(map(Fraction, values))) if len(values) > 1 else None
        how = {"sum": sum, "min": min, "max": max, "avg": lambda some: float(sum(some) / len(some))}[function]
        return how(values) if values else None

    def asked_order(self, row):
        def key(name, down):
            if name in (f"{x}.risk" for x in NAMES):
                value = self.risks.get(row.vertices[NAMES.index(name[0])])
            elif isinstance(name, str):
                value = row.vertices[NAMES.index(name)] if len(name) == 1 else getattr(row, name)
            else:
                value = self.aggregate(row, *name)
            return (1, 0) if value is None else (0, -value if down else value)

        return [key(*one) for one in self.query.order]

    def meets_having(self, row):
        having = self.query.having
        values = [self.aggregate(row, *one) for one in having.about] if having else []
        return not having or (None not in values and having.holds(*values))

    def episodes(self, distinct):
        query, holding, rows = self.query, {}, []
        for (vertices, chosen), matches in self.grouped(self.matches, query.level).items():
            found = self.candidates(vertices, chosen, matches)
            holding.setdefault(vertices, []).extend(r for r in found if r.holds and self.meets_having(r))
        for some in filter(None, holding.values()):
            evidence, runs = set().union(*(row.evidence for row in some)), []
            is_cut = some[0].time is not None or not (query.has_threshold or query.having or query.order)
            for edge in sorted({edge for _, edge in evidence}, key=self.time):
                if not runs or (
                    is_cut and self.time(edge) - self.time(runs[-1][-1]) > query.window * query.has_duration
                ):
                    runs.append([])
                runs[-1].append(edge)
            for run in runs:
                meeting = [row for row in some if any(edge in run for _, edge in row.evidence)]
                best = min(
                    meeting,
                    key=lambda r: (
                        self.asked_order(r),
                        -r.hits,
                        not r.chosen and (r.size or 0),
                        r.time,
                        r.chosen,
                    ),
                )
                rows.append(
                    (
                        replace(best, episode=(self.time(run[0]), self.time(run[-1]), len(run))),
                        evidence,
                        set(run),
                    )
                )
        rows.sort(key=lambda found: (self.rank(found[0]), found[0].episode))
        sets = [edges for *_, edges in rows]
        return [
            replace(row, whole={one for one in evidence if one[1] in edges})
            for i, (row, evidence, edges) in enumerate(rows)
            if not distinct or not (edges in sets[:i] or any(edges < other for other in sets))
        ]

    def rank(self, row):
        return self.asked_order(row), -row.hits, -(row.share or 0), row.vertices, row.time, row.chosen

    def rows(self, pairs=False, distinct=False, episodes=False):
        level, rows = self.query.level, []
        if episodes:
            return self.episodes(distinct)
        if level == 0:
            rows = self.candidates((), (), self.matches) or [self.judged(Row(()), [], None)]
            for row in rows:
                row.holds &= self.meets_having(row)
            if holding := [row for row in rows if row.holds]:
                return [min(holding, key=lambda row: (self.asked_order(row), self.window_rank(row)))]
            return [min(rows, key=self.window_rank)]
        for (vertices, chosen), matches in self.grouped(self.matches, level).items():
            holding = [
                r for r in self.candidates(vertices, chosen, matches) if r.holds and self.meets_having(r)
            ]
            rows += sorted(holding, key=lambda row: (self.asked_order(row), self.window_rank(row)))[:1]
        if pairs:
            rows.sort(key=lambda row: (self.asked_order(row), -row.hits, row.time, row.chosen))
            rows = list({row.vertices: row for row in reversed(rows)}.values())
        rows.sort(key=self.rank)
        sets = [set(row.vertices) for row in rows]
        return [row for i, row in enumerate(rows) if not distinct or sets[i] not in sets[:i]]

    def cells(self, row):
        """As folty's columns hold them."""
        cells = [*row.vertices, *([row.holds] if not row.vertices else [row.time] * (row.time is not None))]
        if self.query.has_threshold:
            cells += [row.hits, row.size, None if row.share is None else float(row.share), *(row.value or ())]
        return (*cells, *(self.aggregate(row, *one) for one in self.query.aggregates), *row.episode)

    def instances(self, distinct=False):
        """The cells of each."""
        kept, rows = {}, []
        for match in sorted(self.matches, key=lambda match: (match[1], match[0])):
            kept.setdefault(frozenset(sum(match[1], ())) if distinct else match, match)
        for vertices, walks, inner in kept.values():
            paths = [p for p in self.query.positive if self.query.parts[p].hops]
            more = [cell for p in paths for cell in (self.time(walks[p][-1]), len(walks[p]), list(inner[p]))]
            rows.append((*vertices, *(self.time(walk[0]) for walk in walks if walk), *more))
        return rows
