"""One network, read both in tiles and whole."""

import numpy as np
import polars as pl

import folty
from tests.tuning import tuned

PAPER = "exists u, exists v, forall 25% w in N(v): triangle within 6s"
_random = np.random.default_rng(0)
EDGES = pl.DataFrame(
    {
        "source": _random.integers(0, 9, 400),
        "target": _random.integers(0, 9, 400),
        "time": np.sort(_random.integers(0, 100, 400)),
        "step": _random.integers(0, 20, 400),
    }
)


def both(data, **options):
    whole = folty.read(data, quiet=True, **options)
    with tuned(tile_edges=150, parts_per_tile=2):
        return folty.read(data, quiet=True, **options), whole


def assert_same(networks, query, **options):
    tiled, whole = (network.query(query, **options) for network in networks)
    assert len(whole)
    assert tiled.to_polars().equals(whole.to_polars())
    assert tiled.evidence(typed=True).equals(whole.evidence(typed=True))


def assert_same_in_tiles(edges, query, has_rows=True, tile_edges=20, tile_slack=9, **options):
    def answer():
        result = folty.read(edges, quiet=True).query(query, **options)
        return result.to_polars(), result.evidence(typed=True)

    expected = answer()
    with tuned(tile_edges=tile_edges, tile_slack=tile_slack, parts_per_tile=1):
        found = answer()
    assert all(map(pl.DataFrame.equals, found, expected))
    assert bool(len(expected[1])) == has_rows
