"""What each null model promises to keep, and the figures that a study draws from its shuffles."""

import statistics
from collections import Counter, defaultdict
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import folty
from folty._api.studies import null_model
from tests.motifs.cases import PER, cases, expected, few

seeds = st.integers(0, 99)


def shuffled(network, null, seed=0):
    """The edges before and after, where each of those after stands in the place of its origin."""
    reading, edges = network._loaded.reading, network._loaded.whole.graph.edges
    drawn, origin = null_model(null, 1, 0).on(edges, reading)(np.random.default_rng(seed))
    assert sorted(origin) == list(range(len(edges)))
    assert (np.diff(drawn.time) >= 0).all()
    assert drawn.tie_rank is None or (np.diff(drawn.tie_rank) >= np.sign(np.diff(drawn.time))).all()
    return [
        list(zip(*map(reading.vertices.named, (some.source, some.target)), some.time.tolist(), strict=True))
        for some in (edges, drawn.take(np.argsort(origin)))
    ]


def column(edges, *places):
    return [tuple(edge[place] for place in places) for edge in edges]


def timelines(edges, undirected):
    lists = defaultdict(tuple)
    for u, v, t in edges:
        lists[frozenset((u, v)) if undirected else (u, v)] += (t,)
    return lists


@few
@given(cases(), seeds)
def test_what_each_model_keeps(case, seed):
    network = case.network
    before, after = shuffled(network, "times", seed)
    assert column(after, 0, 1) == column(before, 0, 1)
    assert sorted(column(after, 2)) == column(before, 2)

    _, after = shuffled(network, "local:3", seed)
    assert column(after, 0, 1) == column(before, 0, 1)
    assert sorted(column(after, 2)) == column(before, 2)
    blocks = [[(t - before[0][2]) // 3 for *_, t in edges] for edges in (before, after)]
    assert blocks[0] == blocks[1]

    old, new = (timelines(edges, case.undirected) for edges in shuffled(network, "timelines", seed))
    assert new.keys() == old.keys()
    assert Counter(new.values()) == Counter(old.values())

    _, after = shuffled(network, "reverse")
    assert after == [(u, v, before[0][2] + before[-1][2] - t) for u, v, t in before]

    _, after = shuffled(network, "rewire", seed)
    assert column(after, 0, 2) == column(before, 0, 2)
    assert Counter(column(after, 1)) == Counter(column(before, 1))
    assert all(u != v for u, v, _ in after)


@few
@given(cases(), seeds)
def test_vertex_times_deals_whole_vertices(case, seed):
    years = {u: t for u, _, t in case.edges}
    network = folty.read(column(case.edges, 0, 1), node_times=years, quiet=True)
    before, after = shuffled(network, "vertex-times", seed)
    assert column(after, 0, 1) == column(before, 0, 1)
    assert sorted(t for _, t in set(column(after, 0, 2))) == sorted(t for _, t in set(column(before, 0, 2)))


@pytest.mark.parametrize("null", ["times", "timelines", "rewire", "local:9", "vertex-times"])
def test_each_model_destroys_the_rest(null):
    network = folty.read([(u, 100 + u) for u in range(30)], node_times={u: u for u in range(30)}, quiet=True)
    draws = [shuffled(network, null, seed) for seed in range(60)]
    assert (
        0.5
        < statistics.mean(len(set(before) & set(after)) for before, after in draws)
        < (5 if ":" in null else 1.5)
    )


def test_rewiring_copes_with_a_vertex_on_every_edge():
    network = folty.read(
        [(0, leaf, leaf) if leaf % 2 else (leaf, 0, leaf) for leaf in range(1, 5000)], quiet=True
    )
    before, after = shuffled(network, "rewire")
    assert all((u == 0) != (v == 0) for u, v, _ in after)
    assert len(set(before) & set(after)) < 2510


@few
@given(
    cases(),
    st.sampled_from(["times", "timelines", "rewire", "local:4", "reverse"]),
    st.sampled_from([*PER, {"by": "team"}, {"gap": 1}]),
    st.sampled_from([None, 5]),
)
def test_the_figures_are_those_of_the_shuffles(case, null, options, every):
    case.edges = sorted((edge for edge in case.edges if edge[0] != edge[1]), key=lambda edge: edge[2]) or [
        (3, 0, 1)
    ]
    case.ties, case.sequence, case.undirected = case.ties.replace("row", "allow"), None, False
    options, runs = options | {"every": every}, 1 if null == "reverse" else 3

    def key(motif, *about):
        return (motif, about[0], *about[4:]) if options.get("per") == "edge" else (motif, *about)

    drawn = (replace(case, edges=shuffled(case.network, null, [7, number])[1]) for number in range(runs))
    samples = [{key(*cell): n for cell, n in expected(other, **options).items()} for other in drawn]
    table = case.table(null=null, shuffles=3, seed=7, **options)
    assert table.drop("mean", "std", "z", "p").equals(case.table(**options))
    for _, motif, count, *about, mean, std, z, p in table.rows():
        counts = [sample.get(key(motif, *about), 0) for sample in samples]
        assert mean == sum(counts) / runs
        if null == "reverse":
            assert (std, z, p) == (None, None, None)
            continue
        assert std == pytest.approx(statistics.stdev(counts))
        assert z == (pytest.approx((count - mean) / std) if len(set(counts)) > 1 else None)
        assert p == (1 + sum(n >= count for n in counts)) / 4


def test_node_times_want_their_own_model(capsys):
    network = folty.read("demo:citations", node_times="demo:years")
    network.motifs("2y", null="vertex-times", shuffles=2)
    assert "warning" not in capsys.readouterr().err
    network.significance("exists u, exists v, exists w: triangle within 2y", shuffles=2)
    assert "null='vertex-times'" in capsys.readouterr().err
