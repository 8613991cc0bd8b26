"""What each null model promises to keep, what it refuses, and models of one's own."""

import statistics
from collections import Counter, defaultdict
from datetime import UTC, datetime
from itertools import pairwise

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import folty
from tests.motifs.cases import cases, few

seeds = st.integers(0, 99)
TRIPLES = "exists u, exists v, exists w: triangle within 9"


def numbered(edges, **options):
    rows = [{"source": u, "target": v, "time": str(t), "n": n} for n, (u, v, t) in enumerate(edges)]
    return folty.read(rows, time_unit="s", quiet=True, **options)


def listed(network):
    """In the order of the column `n`, which each edge takes along."""
    return [(u, v, int(t)) for u, v, t, *_ in network.edges().sort("n").rows()]


def column(edges, *places):
    return [tuple(edge[place] for place in places) for edge in edges]


def conversations(edges):
    """Each pair's times and directions."""
    lists = defaultdict(list)
    for u, v, t in edges:
        lists[frozenset((u, v))].append((t, u < v))
    return {pair: sorted(messages) for pair, messages in lists.items()}


def either_way_round(messages):
    return tuple(min(messages, sorted((t, not upward) for t, upward in messages)))


@few
@given(cases(factors=(1, 1, 2**60)), seeds)
def test_what_each_model_keeps(case, seed):
    network = numbered([*case.edges, (3, 11, 0)], undirected=case.undirected)
    before = listed(network)
    first, *_, last = sorted(t for *_, t in [*before, before[0]])

    def after(model):
        drawn = network.shuffled(model, seed)
        assert (times := list(map(int, drawn.edges()["time"]))) == sorted(times)
        return listed(drawn)

    for model, block in (("times", last - first + 1), ("local:3", 3 + 2**60 * (last - first > 2**59))):
        moved = after(model.replace("3", str(block)))
        assert column(moved, 0, 1) == column(before, 0, 1)
        assert sorted(column(moved, 2)) == sorted(column(before, 2))
        assert [(t - first) // block for *_, t in moved] == [(t - first) // block for *_, t in before]

    old, new = conversations(before), conversations(after("timelines"))
    assert new.keys() == old.keys()
    assert Counter(map(either_way_round, new.values())) == Counter(map(either_way_round, old.values()))

    moved = after("intervals")
    assert column(moved, 0, 1) == column(before, 0, 1)
    for pair, messages in conversations(moved).items():
        was, now = ([t for t, _ in some] for some in (old[pair], messages))
        assert (now[0], now[-1]) == (was[0], was[-1])
        assert sorted(b - a for a, b in pairwise(now)) == sorted(b - a for a, b in pairwise(was))
    for (u, v, t), (*_, then) in zip(before, moved, strict=True):
        assert all(
            then <= b[2] for a, b in zip(before, moved, strict=True) if {*a[:2]} == {u, v} and t < a[2]
        )

    assert after("reverse") == [(u, v, first + last - t) for u, v, t in before]

    moved = after("rewire")
    assert all(u != v for u, v, _ in moved)
    assert Counter(end for edge in moved for end in edge[:2]) == Counter(
        e for edge in before for e in edge[:2]
    )
    assert column(moved, 2) == column(before, 2)
    assert case.undirected or column(moved, 0) == column(before, 0)


@few
@given(cases(), seeds)
def test_vertex_times_deals_whole_vertices(case, seed):
    years = {u: t for u, _, t in case.edges}
    network = folty.read(column(case.edges, 0, 1), node_times=years, quiet=True)
    before, after = network.edges().rows(), network.shuffled(seed=seed).edges().rows()
    assert sorted(column(after, 0, 1)) == sorted(column(before, 0, 1))
    assert sorted(t for _, t in set(column(after, 0, 2))) == sorted(t for _, t in set(column(before, 0, 2)))


def test_labels_keeps_the_edges_and_each_groups_size(tmp_path):
    ring = [(i, (i + 1) % 3, i) for i in range(3)]
    teams = {"id": [0, 1, 2], "team": ["red", "red", "blue"]}
    options = {
        "by": "team",
        "vertices": teams,
        "null": "labels",
        "shuffles": 30,
        "samples": tmp_path / "s.csv",
    }
    table = folty.read(ring).motifs(9, **options)
    assert (table["count"].to_list(), table["mean"].sum()) == ([0, 0, 1], pytest.approx(1))
    drawn = pl.read_csv(tmp_path / "s.csv")
    assert drawn["shuffle", "motif", "count"].rows() == [(number, "M24", 1) for number in range(1, 31)]
    assert {tuple(sorted(row[-3:])) for row in drawn.rows()} == {("blue", "red", "red")}


@pytest.mark.parametrize("null", ["times", "timelines", "rewire", "local:9", "intervals", "vertex-times"])
def test_each_model_destroys_the_rest(null):
    edges = [(0, 1, u * u) if null == "intervals" else (u, 100 + u, u) for u in range(30)]
    years = {"node_times": {u: u for u in range(30)}} if null == "vertex-times" else {}
    network = folty.read([edge[: 3 - bool(years)] for edge in edges], quiet=True, **years)
    kept = [len(set(edges) & set(network.shuffled(null, seed).edges().rows())) for seed in range(40)]
    assert 0.2 < statistics.mean(kept) < (5 if null in ("local:9", "intervals") else 1.5)


def test_a_conversations_way_round_is_drawn():
    network = numbered([(1, 2, 0), (2, 1, 1), (1, 2, 2)])
    assert 10 < sum(listed(network.shuffled("timelines", seed))[0][0] == 1 for seed in range(40)) < 30


@pytest.mark.parametrize("null", ["rewire", "timelines"])
def test_with_no_directions_it_does_not_matter_which_id_is_first(null):
    random = np.random.default_rng(0)
    edges = np.column_stack([random.integers(0, (3, 12), (200, 2)), np.arange(200)])
    swapped = np.where(random.random((200, 1)) < 0.5, edges[:, [1, 0, 2]], edges)
    networks = (folty.read(some, undirected=True, quiet=True) for some in (edges, swapped))
    assert pl.DataFrame.equals(*(network.motifs(20, all=True, null=null, shuffles=5) for network in networks))


@pytest.mark.parametrize("null", ["rewire", "timelines"])
def test_two_sides_stay_apart(null):
    network = numbered([(i % 3, 10 + i % 4, i) for i in range(20)], two_sided=True, undirected=True)
    assert all(u < 10 <= v for u, v, _ in listed(network.shuffled(null)))


def test_rewiring_copes_with_a_vertex_on_every_edge():
    before = [(0, leaf, leaf) if leaf % 2 else (leaf, 0, leaf) for leaf in range(1, 5000)]
    after = folty.read(before, quiet=True).shuffled("rewire").edges().rows()
    assert all((u == 0) != (v == 0) for u, v, _ in after)
    assert len(set(before) & set(after)) < 2510


def test_node_times_take_their_own_model():
    network, query = folty.read("demo:citations", node_times="demo:years"), TRIPLES.replace("9", "2y")
    by_default, named = (
        network.significance(query, shuffles=5, null=null) for null in (None, "vertex-times")
    )
    assert by_default.equals(named)
    for null in ("times", "local:1y", "timelines", "intervals"):
        with pytest.raises(folty.FoltyError, match="null='vertex-times'"):
            network.shuffled().motifs("2y", null=null)


def test_the_order_of_rows_is_not_shuffled():
    tied, untied = (folty.read([(1, 2, 0), (1, 3, time), (2, 3, 2)]) for time in (0, 1))
    assert untied.significance(TRIPLES, ties="row", shuffles=2)["observed"][0] == 1
    for study in (lambda **options: tied.significance(TRIPLES, **options), lambda **o: tied.motifs(9, **o)):
        with pytest.raises(folty.FoltyError, match="ties='strict'"):
            study(ties="row", null="times")


def test_edges_have_their_columns_typed(save):
    text = (
        "amount,from,when,to,source\n1.50,b,2024-01-02,c,web\n7,x,2024-01-01,x,web\n2,007,2024-01-01,b,app\n"
    )
    network = folty.read(save(text), source="from", target="to", time="when")
    first, second = datetime(2024, 1, 1, tzinfo=UTC), datetime(2024, 1, 2, tzinfo=UTC)
    assert network.edges().columns == ["source", "target", "time", "amount", "source.1"]
    assert network.edges().rows() == [("007", "b", first, 2, "app"), ("b", "c", second, 1.5, "web")]
    result = network.shuffled("reverse").query(
        "exists a, exists b: a-[pay]->b within 1d where pay.amount > 1.9"
    )
    assert result.evidence().row(0)[3:] == ("007", "b", second, 2, "app")


@few
@given(cases(), st.sampled_from([{}, {"per": "vertex"}, {"by": "team", "every": 3}]), st.booleans())
def test_a_model_of_ones_own_is_counted_like_any_other(case, options, as_rows):
    def own(net, random):
        drawn = net.shuffled("rewire", random)
        return drawn.edges().drop("place", strict=False).rows() if as_rows else drawn

    case.ties, case.edges, case.sequence = "allow", [*case.edges, (3, 11, 0)], None
    assert case.table(null=own, shuffles=3, **options).equals(
        case.table(null="rewire", shuffles=3, **options)
    )


def test_a_model_of_ones_own_may_drop_edges_and_change_the_clock():
    edges = {"from": [7, 1, 1, 2], "to": [8, 2, 3, 3], "step": [0, 1, 4, 5], "amount": [1, 5, 5, 5]}
    network = folty.read(edges, time_unit="h")

    def later(net, random):
        return net.edges().tail(3).with_columns(pl.col("time") + 1.5)

    table = network.motifs("4h", per="vertex", every="2h", null=later, shuffles=2)
    assert table["vertex", "period", "count", "mean"].rows() == [
        (vertex, *rest) for rest in ((0, 1, 0), (2, 0, 1)) for vertex in (1, 2, 3)
    ]
    query = "exists a, exists b: a-[pay]->b within 1 where pay.amount > 0"
    assert network.significance(query, null=later, shuffles=2)["observed", "mean"].row(0) == (4, 3)


@pytest.mark.parametrize(
    ("returned", "options", "cause"),
    [
        (None, {}, "returned None"),
        ([(1, 2)], {}, "cannot be read"),
        ([(1, 9, 0)], {"per": "vertex"}, "'9', which the network lacks"),
        ([(1, 2, 0)], {"per": "edge"}, "new edges"),
    ],
)
def test_what_a_model_of_ones_own_cannot_give(returned, options, cause):
    with pytest.raises(folty.FoltyError, match=cause):
        folty.read([(1, 2, 0)]).motifs(9, null=lambda net, random: returned, **options)


def test_features_are_worked_out_anew_for_a_model_of_ones_own():
    network = folty.read([(1, 2, 0), (1, 3, 1), (1, 4, 50), (5, 6, 2), (5, 7, 90)], quiet=True)
    query = "exists a, exists b: a-[pay]->b where pay.recent >= 1"
    options = {"feature": {"recent": "count(p) of u-[p]->* within 5"}, "shuffles": 30}
    own = network.significance(
        query, null=lambda net, random: net.shuffled("times", random).edges(), **options
    )
    assert own.equals(network.significance(query, null="times", **options))
    assert own["std"][0] > 0
