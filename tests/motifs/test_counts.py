"""Every option of `motifs`, against instances that are listed from the definition."""

import math
from collections import Counter
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from functools import cached_property
from unittest.mock import Mock, patch

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import folty
from folty._model.tuning import Tuning
from folty._runtime.context import current, using
from tests.engine.conftest import TINY
from tests.motifs import naive

TUNINGS = [Tuning(), TINY, replace(TINY, per_edge_cost=10**9)]
# Each example makes several studies.
few = settings(max_examples=settings.default.max_examples // 4 + 1)
TRIANGLES = {"triangle", "M13", "M14", "M23", "M24", "M35", "M36", "M45", "M46"}
TEAMS = {3: "red", 11: "blue", -2: "red", 0: None, 20: "green"}  # and 7 is missing


@dataclass
class Case:
    edges: list
    window: int
    undirected: bool
    ties: str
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

    def instances(self, gap=None):
        found = naive.instances(self.edges, self.window, self.undirected, self.ties, self.sequence, gap)
        return [instance for instance in found if self.all or instance.motif in TRIANGLES]

    def table(self, **options):
        if options.get("by"):
            options["vertices"] = pl.DataFrame({"id": list(TEAMS), "team": list(TEAMS.values())})
        with using(replace(current(), tuning=self.tuning)):
            return self.network.motifs(self.window, all=self.all, ties=self.ties, **options)


@st.composite
def cases(draw, factors=(1,)):
    random = draw(st.randoms(use_true_random=True))
    ids, span = [*TEAMS, 7][: random.choice([2, 3, 3, 4, 6])], random.choice([1, 4, 12, 40])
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


def expected(case, per=None, roles=False, last_edge=False, every=None, by=None, gap=None):
    first = min((time for u, v, time in case.edges if u != v), default=0)
    counts = Counter()
    for motif, rows, players in case.instances(gap):
        items = [()]
        if per == "vertex":
            items = [(vertex, role)[: 1 + roles] for role, vertex in players.items()]
        elif per == "edge":
            items = [(row + 1, *case.edges[row]) for row in rows[2 * last_edge :]]
        more = [first + (case.edges[rows[0]][2] - first) // every * every] if every else []
        more += [TEAMS.get(players.get(role)) for role in "uvw"] if by else []
        counts.update((motif, *item, *more) for item in items)
    return counts


PER = [
    {},
    {"per": "vertex"},
    {"per": "vertex", "roles": True},
    {"per": "edge"},
    {"per": "edge", "last_edge": True},
]


@few
@given(cases(factors=(1, 1, 1, 2**55, 2**57)))
def test_totals_vertices_and_edges(case):
    for options in PER:
        assert counted(case.table(**options)) == expected(case, **options)


@few
@given(cases(), st.sampled_from([1, 3, 10]), st.sampled_from(PER))
def test_periods(case, every, options):
    assert counted(case.table(every=every)) == expected(case, every=every)
    assert counted(case.table(every=every, **options)) == expected(case, every=every, **options)


@few
@given(cases(), st.sampled_from([None, 4]))
def test_groups(case, every):
    assert counted(case.table(by="team", every=every)) == expected(case, by="team", every=every)


@few
@given(
    cases(), st.sampled_from([0, 1, 2, None]), st.sampled_from(PER), st.sampled_from([None, 4]), st.booleans()
)
def test_what_is_listed(case, gap, options, every, grouped):
    options = options | {"gap": gap, "every": every, "by": "team" if grouped or gap is None else None}
    assert counted(case.table(**options)) == expected(case, **options)


@few
@given(cases(), st.sampled_from(PER), st.sampled_from([None, 5]))
def test_a_wide_table_has_the_same_counts_and_zeros_too(case, options, every):
    wide = case.table(wide=True, every=every, **options)
    about = [name for name in wide.columns if name in ("vertex", "row", "source", "target", "time", "period")]
    counts = {}
    for row in wide.drop("within").iter_rows(named=True):
        key = [row.pop(name) for name in about]
        for name, count in row.items():
            motif, *role = name.split("_")
            counts |= {(motif, *key[:1], *role, *key[1:]): count} if count else {}
    assert counts == expected(case, every=every, **options)
    kept = {row: edge for row, edge in enumerate(case.edges, 1) if edge[0] != edge[1]}
    everyone = {"row": set(kept), "vertex": {end for edge in kept.values() for end in edge[:2]}}
    assert all(set(wide[name]) == items for name, items in everyone.items() if name in about)


@pytest.mark.parametrize(
    ("every", "start"),
    [
        ("day", lambda day: day),
        ("week", lambda day: day - timedelta(day.weekday())),
        ("month", lambda day: day.replace(day=1)),
        ("year", lambda day: day.replace(month=1, day=1)),
    ],
)
@pytest.mark.parametrize("as_dates", [False, True])
def test_calendar_periods(every, start, as_dates):
    epoch, random = datetime(1970, 1, 1, tzinfo=UTC), np.random.default_rng(0)
    edges = [(1, 2, int(hours) * 3600) for hours in random.integers(-1500, 1500, 25)]
    days = (epoch + timedelta(edges[found.rows[0]][2] // 86_400) for found in naive.instances(edges, 10**6))
    rows = [(u, v, epoch + timedelta(seconds=t)) for u, v, t in edges] if as_dates else edges
    table = folty.read(rows, quiet=True).motifs("1000000s", all=True, every=every).filter(motif="M61")
    assert dict(table.filter(pl.col("count") > 0).select("period", "count").rows()) == Counter(
        map(start, days)
    )
    first, last = (min(edges)[2] // 86_400, max(edges)[2] // 86_400)
    assert table["period"].to_list() == sorted(
        {start(epoch + timedelta(day)) for day in range(first, last + 1)}
    )


def test_a_period_may_be_shorter_than_a_tick():
    table = folty.read([(1, 2, t) for t in (1, 2, 3, 4)], quiet=True).motifs(9, all=True, every=0.75)
    assert table.filter(pl.col("count") > 0).select("period", "count").rows() == [(1, 3), (1.75, 1)]


CROWDED = [(i % 3, (i + 1 + i % 2) % 3, i // 3) for i in range(18)]


@pytest.mark.parametrize("options", PER[1::2])
def test_slices_shrink_when_memory_is_short(options):
    case = Case(CROWDED, 2, False, "allow", None, True, replace(TINY, edges_per_halo_edge=3))
    with patch("folty._match.motifs.count.memory", room=Mock(return_value=1)) as memory:
        assert counted(case.table(**options)) == expected(case, **options)
    assert memory.room.called


def test_ties_are_ordered_among_times_that_fill_a_word():
    case = Case([(u, v, t * 2**58) for u, v, t in CROWDED], 2**59, False, "row", None, True, Tuning())
    assert counted(case.table()) == expected(case)
    with patch("folty._match.motifs.clock.MAX_TIME", 5), pytest.raises(folty.FoltyError, match="shorten it"):
        case.table()


@pytest.mark.large
def test_counts_beyond_a_word_are_exact():
    edges = 2_200_000
    network = folty.read(np.tile([1, 2, 0], (edges, 1)), quiet=True)
    assert counted(network.motifs(0, all=True)) == {("M61",): math.perm(edges, 3)}


@pytest.mark.large
def test_an_edge_may_count_beyond_32_bits():
    edges = 100_000
    network = folty.read([(1, 2, time) for time in range(edges)], quiet=True)
    table = network.motifs(edges, all=True, per="edge", last_edge=True, wide=True)
    assert table["M61"].to_list() == [math.comb(earlier, 2) for earlier in range(edges)]
