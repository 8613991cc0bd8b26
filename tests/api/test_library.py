import gc
import inspect
import threading
import weakref
from concurrent.futures import ThreadPoolExecutor

import pytest

import folty
from folty._cli.group import group

RING = "exists u, exists v, forall 75% atleast 5 w: cycle within 6h"
QUERIES = [
    RING,
    "exists u, exists v, exists w: triangle within 1w",
    "exists u, forall 10% v, exists w: M24 within 4w",
    "exists u, exists v, forall 50% atleast 2 w in Out(u): scatter-gather during 2d",
]


def test_a_network_can_be_queried_from_many_threads():
    def answers(run, network):
        return list(run(lambda query: network.query(query).to_polars().rows(), QUERIES * 3))

    with ThreadPoolExecutor(6) as pool:
        assert answers(pool.map, folty.read("demo:payments")) == answers(map, folty.read("demo:payments"))


@pytest.mark.parametrize("query", QUERIES)
def test_a_dropped_network_frees_its_indexes_at_once(query):
    """A cluster's worker drops one after every task, and cannot wait for the cycle collector."""
    folty.read("demo:payments").count(query)  # compiling leaves cycles of its own
    gc.disable()
    try:
        network = folty.read("demo:payments")
        network.count(query)
        graph = weakref.ref(network._loaded.whole.graph)
        del network
        for thread in threading.enumerate():
            if thread.name.startswith("ThreadPoolExecutor"):
                thread.join(0.5)
        assert graph() is None
    finally:
        gc.enable()


def test_conversions_agree():
    result = folty.read("demo:payments").query(RING)
    rows = result.to_polars().to_dicts()
    assert len(result) == len(rows) > 0
    assert result.to_arrow().to_pylist() == result.to_pandas().to_dict("records") == rows
    edges = [{"u": u, "v": v, **rest} for u, v, rest in result.to_networkx().edges(data=True)]
    assert edges == [row | {"solution": rank} for rank, row in enumerate(rows, 1)]


def test_triples_become_their_patterns_edges():
    result = folty.read([(1, 3, 0), (3, 2, 1)]).query("exists u, exists v, exists w: scatter-gather within 5")
    assert sorted(result.to_networkx().edges()) == [(1, 3), (3, 2)]


@pytest.mark.parametrize(
    "call",
    [
        lambda network: network.query(RING, pair=True),
        lambda network: network.query(RING, limit=-1),
        lambda network: network.query(RING, ties="loose"),
        lambda network: network.query(None),
        lambda network: network.query(RING.removesuffix("h")),
        lambda network: network.query(RING).evidence(99),
        lambda network: network.motifs("1h", per="pair"),
        lambda network: network.significance(RING, null="edges"),
        lambda network: network.witness_counts("bipartite within 1h"),
    ],
)
def test_a_bad_call_is_a_folty_error(call):
    with pytest.raises(folty.FoltyError):
        call(folty.read("demo:payments"))


@pytest.mark.parametrize("name", ["query", "motifs", "sweep", "significance", "report"])
def test_every_flag_is_a_keyword_with_its_help(name):
    calls = folty.read, getattr(folty.Network, name)
    flags = {one.name for one in group.commands[name].params} - {"arguments", "files", "count", "compare"}
    assert flags <= {keyword for call in calls for keyword in inspect.signature(call).parameters}
    assert "ties: Equal times" in calls[1].__doc__
