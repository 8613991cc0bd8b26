"""Tasks, and the exchange of rows among them."""

from unittest.mock import patch

import numpy as np

from folty._execute.bins import Bins
from folty._execute.tiled.parts import runs_up_to
from folty._execute.tiled.pool import Call, ThreadPool, addressed
from folty._model.rows import Rows
from tests.tiles.twins import EDGES, PAPER, assert_same_in_tiles


def test_an_exchange_that_outgrows_its_room_loses_nothing():
    pool, numbers = ThreadPool(8 * 2000, 2), np.arange(4000).reshape(8, -1) % 1000
    bins = pool.exchange([Call(addressed, Rows(n=some), some % 3) for some in numbers], 3, "", Rows.distinct)
    found = [rows.distinct()["n"].tolist() for rows in pool.in_order(bins, "")]
    assert found == [list(range(i, 1000, 3)) for i in range(3)]


def test_pairs_that_outgrow_their_room_are_made_distinct():
    made = Bins.__init__
    with patch.object(Bins, "__init__", lambda bins, count, _, combine: made(bins, count, 2000, combine)):
        assert_same_in_tiles(EDGES.gather_every(4), PAPER.replace("25%", "10%"), tile_edges=30)


def test_no_sizes_make_no_runs():
    assert list(runs_up_to([], 5)) == []
