"""Every option of `motifs`, against instances that are listed from the definition."""

import math
from collections import Counter
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from unittest.mock import Mock, patch

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import folty
from folty._model.tuning import Tuning
from tests.motifs import naive
from tests.motifs.cases import PER, Case, cases, counted, expected, few
from tests.tuning import TINY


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


@given(
    cases(factors=(1, 1, 1, 2**57), spans=(2, 12, 25, 60)),
    st.sampled_from([None, None, 0, 2, 5]),
    st.sampled_from([{}, {}, {"every": 7}, {"by": "team"}]),
)
def test_consecutive_instances(case, gap, apart):
    factor = 2**57 if any(abs(time) >= 2**57 for *_, time in case.edges) else 1
    case.window = case.window * 3
    options = apart | {"gap": gap and gap * factor, "consecutive": True}
    options |= {"every": 7 * factor} if "every" in apart else {}
    for per in PER:
        assert counted(case.table(**options, **per)) == expected(case, **options, **per)


@pytest.mark.parametrize("ties", ["allow", "strict", "row"])
def test_consecutive_instances_across_slices(ties):
    """Sparse enough for most to be unbroken, and long enough for slices to see each other's leavings."""
    random = np.random.default_rng(0)
    edges = [(int(u), int(v), int(t)) for u, v, t in random.integers(0, (4, 4, 45), (45, 3))]
    case = Case(edges, 5, False, ties, None, True, TINY)
    assert counted(case.table(consecutive=True)) == (wanted := expected(case, consecutive=True))
    assert 5 < sum(wanted.values()) < sum(expected(case).values())


@few
@given(cases(spans=(4, 12)), st.sampled_from([*PER, {"by": "team"}, {"consecutive": True}, {"every": 3}]))
def test_by_default_ties_count_only_where_there_is_no_order(case, options):
    case.ties, case.window, case.undirected = None, 12, case.undirected or len(case.edges) == 14
    case.edges += [(3, 11, 0), (3, 11, 1)]
    case.sequence = None
    case.undirected &= not options.keys() & {"roles", "last_edge"}
    assert counted(case.table(**options)) == expected(case, **options)


def test_groups_of_tied_contacts_do_not_depend_on_the_files_order():
    contacts = [(3, -3, 0), (3, 11, 0), (-3, 11, 0), (3, 11, 1), (3, 11, 2)]
    turned = [(v, u, time) for u, v, time in reversed(contacts)]
    one, other = (Case(edges, 5, True, None, None, True, TINY) for edges in (contacts, turned))
    found = counted(one.table(by="team"))
    assert found == counted(other.table(by="team"))
    assert (found["triangle", "blue", "red", "red"], found["pair", "blue", "red", None]) == (3, 1)
    for options in ({"per": "vertex", "roles": True}, {"per": "edge", "last_edge": True}):
        with pytest.raises(folty.FoltyError, match="ties='strict'"):
            one.table(**options)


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
    table = (
        folty.read(rows, quiet=True)
        .motifs("1000000s", all=True, every=every, ties="allow")
        .filter(motif="M61")
    )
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
    assert counted(network.motifs(0, all=True, ties="allow")) == {("M61",): math.perm(edges, 3)}


@pytest.mark.large
def test_an_edge_may_count_beyond_32_bits():
    edges = 100_000
    network = folty.read([(1, 2, time) for time in range(edges)], quiet=True)
    table = network.motifs(edges, all=True, per="edge", last_edge=True, wide=True)
    assert table["M61"].to_list() == [math.comb(earlier, 2) for earlier in range(edges)]
