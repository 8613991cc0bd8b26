"""Drawn motif studies, and their counts by the definition."""

from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property

import polars as pl
from hypothesis import settings
from hypothesis import strategies as st

import folty
from folty._model.tuning import Tuning
from folty._runtime.context import current, using
from tests.motifs import naive
from tests.tuning import TINY

TUNINGS = [Tuning(), TINY, replace(TINY, per_edge_cost=10**9)]
# Each example makes several studies.
few = settings(max_examples=settings.default.max_examples // 4 + 1)
TRIANGLES = {"triangle", "M13", "M14", "M23", "M24", "M35", "M36", "M45", "M46"}
UNORDERED = {"triangle", "pair"}
TEAMS = {3: "red", 11: "blue", -3: "red", 0: None, 20: "green"}  # and 7 is missing
PER = [
    {},
    {"per": "vertex"},
    {"per": "vertex", "roles": True},
    {"per": "edge"},
    {"per": "edge", "last_edge": True},
]


@dataclass
class Case:
    edges: list
    window: int
    undirected: bool
    ties: str | None
    sequence: list | None
    all: bool
    tuning: Tuning

    @cached_property
    def network(self):
        frame = pl.DataFrame(self.edges, ["source", "target", "time"], orient="row")
        reading = {}
        if self.sequence:
            frame, reading["sequence"] = frame.with_columns(place=pl.Series(self.sequence)), "place"
        return folty.read(frame, undirected=self.undirected, time_unit="s", quiet=True, **reading)

    def instances(self, gap=None, consecutive=False):
        def under(ties):
            return naive.instances(
                self.edges, self.window, self.undirected, ties, self.sequence, gap, consecutive
            )

        found = list(under(self.ties or "strict"))
        if self.ties is None:
            found = [one for one in found if one.motif not in UNORDERED]
            found += [one for one in under("allow") if one.motif in UNORDERED]
        return [instance for instance in found if self.all or instance.motif in TRIANGLES]

    def table(self, **options):
        if options.get("by"):
            options["vertices"] = pl.DataFrame({"id": list(TEAMS), "team": list(TEAMS.values())})
        with using(replace(current(), tuning=self.tuning)):
            return self.network.motifs(self.window, all=self.all, ties=self.ties, **options)


@st.composite
def cases(draw, factors=(1,), spans=(1, 4, 12, 40)):
    random = draw(st.randoms(use_true_random=True))
    ids, span = [*TEAMS, 7][: random.choice([2, 3, 3, 4, 6])], random.choice(spans)
    factor, count = random.choice(factors), random.choice([1, 6, 14, 22])
    edges = [(*random.choices(ids, k=2), (random.randrange(span) - 2) * factor) for _ in range(count)]
    ties = random.choice(["allow", "strict", "row"])
    sequence = random.choices(range(3), k=count) if ties == "row" and random.random() < 0.5 else None
    window = random.choice([0, 1, 3, 6, 50]) * factor
    return Case(
        edges, window, random.random() < 0.3, ties, sequence, random.random() < 0.8, random.choice(TUNINGS)
    )


def counted(table):
    """The counts that are not zero, by the motif and all further columns."""
    counts = {(motif, *about): count for _, motif, count, *about in table.rows()}
    assert len(counts) == len(table)
    return {key: count for key, count in counts.items() if count}


def expected(case, per=None, roles=False, last_edge=False, every=None, by=None, gap=None, consecutive=False):
    first = min((time for u, v, time in case.edges if u != v), default=0)
    times = [time for u, v, time in case.edges if u != v]
    counts, has_open_order = Counter(), case.ties in (None, "allow") and len(set(times)) < len(times)
    for motif, rows, players in case.instances(gap, consecutive):
        items = [()]
        if per == "vertex":
            items = [(vertex, role)[: 1 + roles] for role, vertex in players.items()]
        elif per == "edge":
            items = [(row + 1, *case.edges[row]) for row in rows[2 * last_edge :]]
        more = [first + (case.edges[rows[0]][2] - first) // every * every] if every else []
        teams = [TEAMS.get(players.get(role)) for role in "uvw"] if by else []
        if not roles and (motif == "pair" or (motif == "triangle" and has_open_order)):
            teams[: len(players)] = sorted(teams[: len(players)], key=lambda team: (team is None, team))
        more += teams
        counts.update((motif, *item, *more) for item in items)
    return counts
