"""The figures that a study draws from its shuffles, and that they find nothing where there is nothing."""

import statistics
from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import folty
from tests.motifs.cases import PER, cases, expected, few

FIGURES = ["mean", "std", "z", "p", "ratio", "low", "high", "q"]


def two_sided(count, counts):
    tail = min(sum(n >= count for n in counts), sum(n <= count for n in counts))
    return min(1, 2 * (1 + tail) / (1 + len(counts)))


def corrected(ps):
    """Benjamini and Hochberg's, from the definition."""
    rank = {p: sum(other <= p for other in ps) for p in set(ps)}
    return [min(1, *(other * len(ps) / rank[other] for other in rank if other >= p)) for p in ps]


@few
@given(
    cases(),
    st.sampled_from(["times", "timelines", "intervals", "rewire", "local:4", "reverse"]),
    st.sampled_from([*PER, {"by": "team"}, {"gap": 1}, {"consecutive": True, "per": "vertex"}]),
    st.sampled_from([None, 5]),
)
def test_the_figures_are_those_of_the_shuffles(case, null, options, every):
    case.edges = sorted((edge for edge in [*case.edges, (3, 0, 1)] if edge[0] != edge[1]), key=lambda e: e[2])
    case.ties, case.sequence, case.undirected = case.ties.replace("row", "allow"), None, False
    options, runs = options | {"every": every}, 1 if null == "reverse" else 3
    rows = [
        dict(zip(("source", "target", "time", "n"), (*e, n), strict=True)) for n, e in enumerate(case.edges)
    ]
    network = folty.read(rows, time_unit="s", quiet=True)

    def key(motif, *about):
        return (motif, about[0], *about[4:]) if options.get("per") == "edge" else (motif, *about)

    def counts_in(edges):
        return {key(*cell): n for cell, n in expected(replace(case, edges=edges), **options).items()}

    drawn = (network.shuffled(null, np.random.default_rng([7, run])).edges() for run in range(runs))
    samples = [counts_in(edges.sort("n").drop("n").rows()) for edges in drawn]
    table, observed = case.table(null=null, shuffles=3, seed=7, **options), counts_in(case.edges)
    assert table.columns[-8:] == FIGURES
    assert {key(m, *about) for _, m, n, *about in table.drop(FIGURES).rows()} >= set(observed).union(*samples)
    for _, motif, count, *about, mean, std, z, p, ratio, low, high, q in table.rows():
        counts = [sample.get(key(motif, *about), 0) for sample in samples]
        assert (count, mean) == (observed.get(key(motif, *about), 0), sum(counts) / runs)
        assert count or mean or not (options.get("per") or options.get("by"))
        assert ratio == (count / mean if mean else None)
        if null == "reverse":
            assert {std, z, p, low, high, q} == {None}
            continue
        assert (std, low, high) == pytest.approx(
            (statistics.stdev(counts), *np.quantile(counts, [0.025, 0.975]))
        )
        assert z == (pytest.approx((count - mean) / std) if len(set(counts)) > 1 else None)
        assert p == (1 + sum(n >= count for n in counts)) / 4
        assert two_sided(count, counts) <= q <= 1


def chats(seed, people=12, pairs=30):
    """Bursts of replies within pairs, some of which set off a third person's."""
    random, edges = np.random.default_rng(seed), []
    for _ in range(pairs):
        u, v, w = random.choice(people, 3, replace=False, p=(odds := np.arange(people) + 3.0) / odds.sum())
        time = random.integers(0, 3000) + np.cumsum(random.geometric(0.03, 12))
        edges += [(*[(u, v), (v, u), (u, v), (v, w), (w, u)][random.integers(5)], t) for t in time]
    return np.array(edges)


TEAMS = {"id": list(range(12)), "team": [number % 3 for number in range(12)]}


@pytest.mark.parametrize("options", [{"all": True}, {"per": "vertex", "every": 1000}, {"by": "team"}])
def test_q_is_over_all_windows_and_the_rows_of_zero(tmp_path, options):
    network, path = folty.read(chats(0, pairs=90), vertices=TEAMS, quiet=True), tmp_path / "samples.parquet"
    options |= {"null": "times", "shuffles": 45}
    wide = network.motifs("20,60", wide=True, **options)
    long = network.motifs("20,60", samples=path, **options)
    keys = [name for name in long.columns if name not in ("count", *FIGURES)]
    samples = {row[:-1]: row[-1] for row in pl.read_parquet(path).select("shuffle", *keys, "count").rows()}
    drawn = [[samples.get((run, *key), 0) for run in range(1, 46)] for key in long[keys].rows()]
    ps = list(map(two_sided, long["count"], drawn))
    every_q = wide.select("^q_.*$").to_numpy().ravel()
    assert long["q"].to_list() == pytest.approx(corrected(ps + [1] * (len(every_q) - len(ps)))[: len(ps)])
    assert min(every_q) < 1
    assert sorted(q for q in every_q if q < 1) == sorted(q for q in long["q"] if q < 1)
    assert long["low", "high"].to_numpy() == pytest.approx(np.quantile(drawn, [0.025, 0.975], axis=1).T)


def test_too_few_shuffles_for_any_q_get_a_hint(capsys):
    folty.read(chats(0)).motifs(60, null="times", shuffles=19)
    assert "Raise `shuffles` to" in capsys.readouterr().err


@pytest.mark.parametrize("undirected", [False, True])
@pytest.mark.parametrize(
    "null", ["times", "local:500", "timelines", "intervals", "rewire", "vertex-times", "labels"]
)
def test_a_model_finds_nothing_in_networks_that_it_drew(null, undirected):
    """A network's tests rise and fall together, so a few networks give only a rough share."""
    networks = settings().max_examples // 6
    shares = {"total": [], "vertex": [], "group": []}
    for seed in range(networks):
        edges, random = chats(seed), np.random.default_rng(seed)
        reading = {"node_times": {u: 20 * u for u in range(12)}} if null == "vertex-times" else {}
        teams = TEAMS | {"team": random.permutation(TEAMS["team"])} if null == "labels" else TEAMS
        network = folty.read(
            edges[:, : 3 - bool(reading)], undirected=undirected, vertices=teams, quiet=True, **reading
        )
        network = network if null == "labels" else network.shuffled(null, random)
        for kind, options in {
            "total": {"all": True},
            "vertex": {"per": "vertex"},
            "group": {"by": "team"},
        }.items():
            options |= {"by": "team"} if null == "labels" else {}
            table = network.motifs(200, null=null, shuffles=19, seed=seed + 1000, threads=1, **options)
            shares[kind].append((table["p"] <= 0.05).mean())
    assert max(map(statistics.mean, shares.values())) <= 0.05 + 0.2 / networks**0.5
