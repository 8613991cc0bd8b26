"""Turns that drawn queries take too seldom in tiles, against the same network in memory."""

from unittest.mock import patch

import polars as pl
import pytest

import folty
from folty._execute.tiled.parts import runs_up_to
from folty._execute.tiled.pool import _Bins
from tests.engine.conftest import tuned
from tests.tiles.test_files import EDGES, PAPER

FEW = EDGES.gather_every(10)
TWO = "exists u, exists v"
# Two days far apart, and vertices that leave some classes empty.
BURSTS = pl.concat([FEW.head(14).with_columns(time=day) for day in (0, 100)]).with_columns(
    pl.col("source", "target") * 12
)


def assert_same_in_tiles(edges, query, has_rows=True, tile_edges=20, tile_slack=9, **options):
    def answer():
        result = folty.read(edges, quiet=True).query(query, **options)
        return result.to_polars(), result.evidence(typed=True)

    expected = answer()
    with tuned(tile_edges=tile_edges, tile_slack=tile_slack, parts_per_tile=1):
        found = answer()
    assert all(map(pl.DataFrame.equals, found, expected))
    assert bool(len(expected[1])) == has_rows


@pytest.mark.parametrize(
    "query",
    [
        "exists u, atleast 1 v, exists w: u->v then v->w within 9",
        "exists u, forall 10% by pay.step v in Out(u): u-[pay]->v within 9",
        "exists u, forall 10% by pay.step v in Out(u): u-[pay]->v then not v->u within 9",
        "exists u, atleast 1 v: u->v then not v->u within 9 order by hits",
        "exists u, atleast 1 v: u-[pay]->v within 9 order by count(pay), max(pay.time)",
        "atleast 1 u, atleast 1 v: u-[pay]->v within 9 having count(pay) > 0 and max(pay.time) > 0",
        "exists u, atleast 1 v, atleast 1 w: u-[pay]->v then v->w within 9 order by max(pay.time)",
    ],
)
def test_rows_that_many_slices_add_to(query):
    assert_same_in_tiles(FEW, query)


@pytest.mark.parametrize(
    "query",
    [
        f"{TWO}, atleast 9 w: scatter-gather within 9",
        f"{TWO}, forall 50% atleast 9 w in N(u) & N(v): scatter-gather within 9",
        "atleast 1 u, atleast 9 v: u-[pay]->v within 9 having count(pay) > 0",
        "exists u, forall by pay.step v in Out(u): u-[pay]->v within 9",
    ],
)
def test_no_rows(query):
    assert_same_in_tiles(FEW, query, has_rows=False, exclude={"v": list(range(9 * (" by " in query)))})


@pytest.mark.parametrize(
    "query",
    [
        f"{TWO}, atleast 1 w: u->v then v->w within 1",
        "exists u, atleast 1 v: u-[pay]->v within 1 order by sum(pay.step)",
    ],
)
def test_windows_that_are_cut_by_their_vertices(query):
    assert_same_in_tiles(BURSTS, query, tile_edges=10, tile_slack=1, witnesses=True)


def test_a_tile_of_two_classes_may_have_rows_in_one_way_only():
    query = f"{TWO}, atleast 1 w, exists x: u-[pay]->w then w->v then v->x within 1 order by sum(pay.step)"
    assert_same_in_tiles(
        pl.concat([FEW.head(14).with_columns(time=day) for day in (0, 100)]),
        query,
        tile_edges=10,
        tile_slack=1,
    )


def test_a_part_may_span_a_window_and_have_no_edge_in_it():
    edges = (
        [(1, 2, 0), (1, 2, 100)] * 5
        + [(i, i + 1, 50 + 9 * (i > 13)) for i in range(24)]
        + [(3, 4, 0), (3, 4, 100)] * 8
    )
    with tuned(reads_worth_sorting=99):
        assert_same_in_tiles(edges, "exists u, atleast 1 v: u->v during 1", tile_edges=10, tile_slack=1)


def test_a_class_may_have_no_edge_to_trace():
    pairs = [(2 * i, 2 * i + 1, 0) for i in range(3)] * 5
    assert_same_in_tiles(pairs, "exists u, atleast 1 v: u->v within 1", tile_edges=3, tile_slack=1)


def test_two_legs_whose_rows_name_one_end():
    assert_same_in_tiles(FEW, "exists u, atleast 1 v, exists w: u->w then w->v within 9", ties="row")


def test_no_sizes_make_no_runs():
    assert list(runs_up_to([], 5)) == []


def test_pairs_that_outgrow_their_room_are_made_distinct():
    made = _Bins.__init__
    with patch.object(_Bins, "__init__", lambda bins, count, _, combine: made(bins, count, 2000, combine)):
        assert_same_in_tiles(EDGES.gather_every(4), PAPER.replace("25%", "10%"), tile_edges=30)


def test_a_late_match_is_sought_in_the_last_slices_only(capsys):
    with tuned(tile_edges=4, tile_slack=9):
        folty.read([(1, 2, time) for time in range(0, 90, 9)]).query(f"{TWO}: u->v then not v->u within 5s")
    assert "of the data's end" in capsys.readouterr().err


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
        network = folty.read(FEW, quiet=True)
    with pytest.raises(folty.FoltyError, match="does not fit the memory"):
        network.significance(PAPER)
    network.close()
    with pytest.raises(folty.FoltyError, match="closed"):
        network.count(PAPER)
