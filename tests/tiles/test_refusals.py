"""What does not fit into tiles, and what cannot be done in them."""

from unittest.mock import patch

import pytest

import folty
from tests.tiles.twins import EDGES, PAPER
from tests.tuning import tuned


@pytest.mark.parametrize(
    ("edges", "cause"),
    [
        ([("hub", str(i), 0) for i in range(20)], "'hub' has 20 edges"),
        ([(i, i + 1, 0) for i in range(20)], "20 edges lie close together"),
    ],
)
def test_a_tile_that_cannot_fit_is_explained(edges, cause):
    with tuned(tile_edges=30), patch("folty._execute.tiled.pieces._LEAST_BYTES_PER_EDGE", 2**50):
        network = folty.read(edges, quiet=True)
        with pytest.raises(folty.FoltyError, match=cause):
            network.count(PAPER)


def test_what_tiles_cannot_do():
    with tuned(tile_edges=20):
        network = folty.read(EDGES.gather_every(10), quiet=True)
    with pytest.raises(folty.FoltyError, match="does not fit the memory"):
        network.significance(PAPER)
    network.close()
    with pytest.raises(folty.FoltyError, match="closed"):
        network.count(PAPER)
