import statistics

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import folty
from tests.strategies import triads

RING = "exists u, exists v, forall 75% atleast 5 w: cycle within 6h"


@settings(max_examples=settings.default.max_examples // 2 + 1)
@given(st.sampled_from(["times", "timelines", "intervals", "rewire"]), triads())
def test_shared_indexes_change_no_count(null, case):
    case.rules["ties"] = case.rules["ties"].replace("row", "strict")
    network, query = case.network(), str(case.query)
    if all(u == v for u, v, *_ in case.edges):
        return
    drawn = (network.shuffled(null, np.random.default_rng([7, number])) for number in range(3))
    counts = [other.count(query, **case.options) for other in drawn]
    observed, mean, std, z, p, ratio, low, high, q = network.significance(
        query, null=null, shuffles=3, seed=7, **case.options
    ).row(0)
    assert observed == network.count(query, **case.options)
    assert (mean, std) == pytest.approx((statistics.mean(counts), statistics.stdev(counts)))
    assert z == (pytest.approx((observed - mean) / std) if std else None)
    assert p == (1 + sum(count >= observed for count in counts)) / 4
    assert ratio == (observed / mean if mean else None)
    assert (low, high) == pytest.approx(np.quantile(counts, [0.025, 0.975]))
    assert q == min(1, 2 * p, 2 * (1 + sum(count <= observed for count in counts)) / 4)


def test_the_planted_ring_is_significant():
    network = folty.read("demo:payments")
    assert network.significance(RING, shuffles=99)["p"][0] == 0.01
    assert network.significance(RING, null="reverse")["std", "z", "p"].row(0) == (None, None, None)


def test_samples_are_the_counts_behind_the_figures(cli, tmp_path):
    query = "exists u, exists v, exists w: cycle within 1w"
    ran = cli(
        "significance",
        "demo:payments",
        query,
        "--null",
        "local:1w",
        "--shuffles",
        7,
        "--samples",
        tmp_path / "s.csv",
    )
    samples, figures = pl.read_csv(tmp_path / "s.csv"), pl.read_csv(ran.out.encode())
    assert samples["shuffle"].to_list() == [*range(1, 8)]
    assert figures.select("mean", "std").row(0) == pytest.approx(
        (samples["count"].mean(), samples["count"].std())
    )


def test_p_is_calibrated_on_networks_from_the_null_model():
    random = np.random.default_rng(1)
    ends, query = random.integers(0, 12, (300, 2)), "exists u, exists v, atleast 1 w: triangle within 60"
    networks = (folty.read(np.column_stack([ends, random.permutation(300)]), quiet=True) for _ in range(100))
    ps = [network.significance(query, shuffles=19, seed=i)["p"][0] for i, network in enumerate(networks)]
    assert 3 <= sum(p <= 0.1 for p in ps) <= 15
