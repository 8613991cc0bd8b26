import statistics
from collections import Counter, defaultdict

import numpy as np
import pytest
from hypothesis import given

import folty
from folty._analysis.null_models import NullModel
from tests.strategies import networks, triads

RING = "exists u, exists v, forall 75% atleast 5 w: cycle within 6h"


def shuffled(network, null, seed=0):
    edges = network._loaded.attributes.dataset.edges
    drawn = NullModel(null).on(edges, network._loaded.reading)(np.random.default_rng(seed)).edges
    ends = (network._loaded.reading.vertices.named(codes) for codes in (drawn.source, drawn.target))
    return list(zip(*ends, drawn.time.tolist(), strict=True))


def timelines(edges):
    lists = defaultdict(list)
    for u, v, t in edges:
        if u != v:
            lists[u, v].append(t)
    return {pair: tuple(sorted(times)) for pair, times in lists.items()}


@given(networks())
def test_what_each_model_keeps(edges):
    network, before = folty.read(edges, quiet=True), timelines(edges)
    after = {null: timelines(shuffled(network, null)) for null in ("times", "timelines", "reverse")}
    assert {p: len(t) for p, t in after["times"].items()} == {p: len(t) for p, t in before.items()}
    assert sorted(sum(after["times"].values(), ())) == sorted(sum(before.values(), ()))
    assert after["timelines"].keys() == before.keys()
    assert Counter(after["timelines"].values()) == Counter(before.values())
    assert after["reverse"] == timelines(
        [(u, v, sum(network._loaded.attributes.dataset.edges.extent) - t) for u, v, t in edges]
    )


@pytest.mark.parametrize("null", ["times", "timelines"])
@given(case=triads())
def test_shared_indexes_change_no_count(null, case):
    case.undirected, query = False, str(case.query)
    network = case.network()
    if not timelines(case.edges):
        return
    drawn = (folty.read(shuffled(network, null, [7, number]), quiet=True) for number in range(3))
    counts = [other.count(query, **case.options) for other in drawn]
    observed, mean, std, z, p = network.significance(
        query, null=null, shuffles=3, seed=7, **case.options
    ).row(0)
    assert observed == network.count(query, **case.options)
    assert (mean, std) == pytest.approx((statistics.mean(counts), statistics.stdev(counts)))
    assert z == (pytest.approx((observed - mean) / std) if std else None)
    assert p == (1 + sum(count >= observed for count in counts)) / 4


def test_the_planted_ring_is_significant():
    network = folty.read("demo:payments")
    assert network.significance(RING, shuffles=99)["p"][0] == 0.01
    assert network.significance(RING, null="reverse").row(0)[2:] == (None, None, None)


def test_p_is_calibrated_on_networks_from_the_null_model():
    random = np.random.default_rng(1)
    ends, query = random.integers(0, 12, (300, 2)), "exists u, exists v, atleast 1 w: triangle within 60"
    networks = (folty.read(np.column_stack([ends, random.permutation(300)]), quiet=True) for _ in range(100))
    ps = [network.significance(query, shuffles=19, seed=i)["p"][0] for i, network in enumerate(networks)]
    assert 3 <= sum(p <= 0.1 for p in ps) <= 15
