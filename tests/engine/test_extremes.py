"""Answers too large to list, or to hold in a word."""

import math

import numpy as np
import pytest

import folty
from tests.tuning import tuned

pytestmark = pytest.mark.large
INSTANCES = "exists u, exists v, exists w: triangle within 1y"


@pytest.fixture(autouse=True)
def pieces():
    """These networks are large enough to reach the seams at their real size."""


def ordered_triangle(repeats):
    ends = np.repeat([(1, 2), (1, 3), (2, 3)], repeats, axis=0)
    return folty.read(np.column_stack([ends, np.arange(len(ends))]), quiet=True)


@pytest.mark.parametrize(("repeats", "count"), [(1300, 2_197_000_000), (2_100_000, 2_100_000**3)])
def test_instances_are_counted_without_listing(repeats, count):
    network = ordered_triangle(repeats)
    assert network.count(INSTANCES, instances=True) == count
    assert {motif: n for _, motif, n in network.motifs("1y").rows() if n} == {"M45": count}
    assert network.motifs("1y", per="vertex")["count"].to_list() == [count] * 3


def test_instances_are_streamed():
    result = ordered_triangle(1300).query(INSTANCES, instances=True)
    assert len(result) == 1300**3
    assert "the first 10 of 2,197,000,000 rows" in repr(result)
    with pytest.raises(folty.FoltyError, match="`limit`"):
        result.to_polars()


def test_an_answer_that_cannot_fit_names_ways_out_that_work():
    import psutil

    payers = 4000
    network = folty.read([(payer, -1, 0) for payer in range(payers)], missing="none", quiet=True)
    query = "exists u, exists v, atleast 1 w: bipartite within 1h"
    network.query(query, limit=1)
    memory = psutil.Process().memory_info().rss + 300 * 2**20
    with pytest.raises(folty.FoltyError, match=r"limit=N, or count\(\), or a higher threshold"):
        network.query(query, memory=memory)
    assert network.count(query, memory=memory) == payers * (payers - 1)
    assert network.query(query, limit=2, memory=memory).to_polars()["v"].to_list() == [1, 2]
    assert len(network.query(query.replace("atleast 1", "atleast 2"), memory=memory)) == 0


def test_a_cycle_of_32_pairs_is_counted_beyond_a_word():
    network = folty.read([(i, (i + 1) % 32, i) for i in range(32)] * 5, quiet=True)
    assert network.count("exists a: a->{32,32}a within 99", instances=True) == 5**32


def test_the_many_walks_behind_a_sum_are_announced(capsys):
    network, query = (
        folty.read([(i % 3, (i + 1) % 3, i) for i in range(150)]),
        "exists a: a-[hop]->{3}a within 149",
    )
    with tuned(steps_worth_a_warning=20_000):
        assert network.count(query) == 3
        assert "warning" not in capsys.readouterr().err
        counts = network.query(f"{query} having count(hop) > 0").to_polars()["count_hop"]
    assert counts.to_list() == [150, 147, 147]
    assert "shorter paths" in capsys.readouterr().err


def test_quadratic_work_is_announced(capsys):
    network = folty.read([(payer, -1, 0) for payer in range(50_000)], missing="none")
    network.query("exists u, exists v, atleast 1 w: bipartite within 1h", limit=1)
    assert "`exclude`" in capsys.readouterr().err


def test_three_edges_on_a_busy_pair_are_counted_at_once():
    network = folty.read(np.column_stack([np.tile([1, 2], (200_000, 1)), np.arange(200_000)]), quiet=True)
    assert network.count("exists u, exists v: M61 within 1y", instances=True) == math.comb(200_000, 3)


def test_cycles_beyond_64_bits():
    ring = [(x, (x + 1) % 32, 10 * x + copy) for x in range(32) for copy in range(7)]
    assert folty.read(ring, quiet=True).count("exists a: a->{2,32}a within 1h", instances=True) == 7**32
