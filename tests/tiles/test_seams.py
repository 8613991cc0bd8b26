"""Rows, windows and legs that span slices of time or classes of vertices, against the network in memory."""

import polars as pl
import pytest

from tests.tiles.twins import EDGES, assert_same_in_tiles
from tests.tuning import tuned

FEW = EDGES.gather_every(10)
TWO = "exists u, exists v"
# Two days far apart, and vertices that leave some classes empty.
BURSTS = pl.concat([FEW.head(14).with_columns(time=day) for day in (0, 100)]).with_columns(
    pl.col("source", "target") * 12
)


@pytest.mark.parametrize(
    "query",
    [
        "exists u, atleast 1 v, exists w: u->v then v->w within 9",
        "exists u, forall 10% by pay.step v in Out(u): u-[pay]->v",
        "exists u, forall 10% by pay.step v in Out(u): u-[pay]->v then not v->u within 9",
        "exists u, atleast 1 v: u->v then not v->u within 9 order by hits",
        "exists u, atleast 1 v: u-[pay]->v order by count(pay), max(pay.time)",
        "atleast 1 u, atleast 1 v: u-[pay]->v having count(pay) > 0 and max(pay.time) > 0",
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
        "atleast 1 u, atleast 9 v: u-[pay]->v having count(pay) > 0",
        "exists u, forall by pay.step v in Out(u): u-[pay]->v",
    ],
)
def test_no_rows(query):
    assert_same_in_tiles(FEW, query, has_rows=False, exclude={"v": list(range(9 * (" by " in query)))})


@pytest.mark.parametrize(
    "query",
    [
        f"{TWO}, atleast 1 w: u->v then v->w within 1",
        "exists u, atleast 1 v: u-[pay]->v order by sum(pay.step)",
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
    assert_same_in_tiles(pairs, "exists u, atleast 1 v: u->v", tile_edges=3, tile_slack=1)


def test_two_legs_whose_rows_name_one_end():
    assert_same_in_tiles(FEW, "exists u, atleast 1 v, exists w: u->w then w->v within 9", ties="row")
