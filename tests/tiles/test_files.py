"""What reading in parts and solving in tiles could get wrong, beside the queries themselves."""

import gzip
import subprocess
import sys
from unittest.mock import patch

import numpy as np
import polars as pl
import pytest

import folty
from folty._execute.executor import InMemory
from folty._execute.tiled.pool import ThreadPool
from folty._model.errors import LimitError
from tests.tiles.twins import EDGES, PAPER, assert_same, both
from tests.tuning import tuned

SCATTER = "exists u, exists v, forall 20% atleast 2 w in Out(u): u-[pay]->w then w->v within 4s"


@pytest.mark.parametrize("is_sorted", [True, False])
def test_parts_in_time_order_are_read_where_they_lie(tmp_path, is_sorted):
    for day, part in enumerate(
        (EDGES if is_sorted else EDGES.sample(400, shuffle=True, seed=0)).iter_slices(50)
    ):
        part.write_parquet(tmp_path / f"{day}.parquet")
    tiled, whole = both(tmp_path)
    query = PAPER.replace("within", "during")
    with (
        tuned(reads_worth_sorting=2),
        patch.object(ThreadPool, "exchange", autospec=True, side_effect=ThreadPool.exchange) as exchange,
    ):
        assert tiled.count(query) == whole.count(query) > 0
    assert [call.args[3] for call in exchange.call_args_list] == ["sorting"] * (not is_sorted)


@pytest.mark.parametrize(
    ("cells", "clause"),
    [
        (["1", "2", "2.25", ""], "where pay.x > 1 order by sum(pay.x) desc"),
        (["007", "7", "7", "seven"], "where pay.x = '7'"),
        (["5", "$5", "n/a", "6"], "where pay.x = '5' or pay.x > 5"),
    ],
)
def test_a_column_has_one_type_in_all_parts(tmp_path, cells, clause):
    for number, (cell, part) in enumerate(zip(cells, EDGES.iter_slices(100), strict=True)):
        part.with_columns(x=pl.lit(cell or None, str)).write_csv(tmp_path / f"{number}.csv")
    assert_same(both(tmp_path), f"{SCATTER} {clause}")


def test_packed_text(tmp_path):
    (tmp_path / "edges.gz").write_bytes(gzip.compress(EDGES.write_csv().encode()))
    assert_same(both(tmp_path / "edges.gz"), SCATTER)


def test_a_sequence_orders_ties():
    networks = both(EDGES, sequence="step")
    assert_same(networks, PAPER, ties="row")
    assert pl.DataFrame.equals(*(network.motifs(3, ties="row", per="edge") for network in networks))


def test_a_row_with_a_list_is_summed_once(tmp_path):
    lists = EDGES.head(200).with_columns(target=pl.format("{};{}", "target", pl.col("step") % 9))
    lists.write_csv(tmp_path / "lists.csv")
    query = "exists u, atleast 2 v, atleast 2 w: u-[pay]->v then v->w within 2s order by sum(pay.step)"
    assert_same(both(tmp_path / "lists.csv", split=";"), query)


@pytest.mark.parametrize(
    "query", [PAPER.replace("N(v)", "N(u) & Out(v)"), SCATTER.replace("within", "during")]
)
def test_misses_and_cases(query):
    networks = both(EDGES)
    assert_same(networks, query, misses=True, cases=True)


def test_a_universe_may_rest_on_edges_of_another_time():
    edges = [(1, 3, 0), *((7, 8, time) for time in range(1, 9)), (1, 2, 50), (2, 3, 51)]
    query = "exists u, exists v, atleast 1 w in N(u): u-[a]->v then v-[b]->w within 2s"
    for tile_edges in (None, 4):
        with tuned(tile_edges=tile_edges, triangle_steps_per_edge=0):
            network = folty.read(edges, quiet=True)
            assert network.count(query) == network.count(f"{query} where a.time > 9 and b.time > 9") == 1


def test_sums_over_the_variables_after_a_threshold():
    query = "exists u, atleast 2 v, exists w, exists x: u->v then v-[pay]->w then w->x within 1s"
    assert_same(both(EDGES), f"{query} order by sum(pay.step)")


def test_sweeps_witness_counts_and_the_report(tmp_path):
    networks = both(EDGES)
    assert pl.DataFrame.equals(*(network.sweep(SCATTER, share="20%,60%") for network in networks))
    assert pl.Series.equals(*(network.witness_counts("triangle within 3s") for network in networks))
    networks[0].report(SCATTER.replace("within 4s", "during 1s"), output=tmp_path / "report.html", limit=2)
    assert "pay" in (tmp_path / "report.html").read_text()


@pytest.mark.large
def test_a_file_that_does_not_fit_is_read_in_tiles(tmp_path):
    edge = np.arange(9_000_000)
    pl.DataFrame({"source": edge % 1000, "target": (edge + 1) % 1000, "time": edge}).write_parquet(
        tmp_path / "ring.parquet"
    )
    call = ["query", tmp_path / "ring.parquet", "exists u, atleast 1 v: u->v during 1s", "--count"]
    ran = subprocess.run(
        [sys.executable, "-m", "folty", *call, "--memory", "450M"], capture_output=True, text=True
    )
    assert (ran.stdout, "read in tiles" in ran.stderr) == ("1000\n", True)


def test_work_that_does_not_fit_beside_the_network_goes_on_in_tiles(monkeypatch, tmp_path, capsys):
    network = folty.read([(edge % 7, edge % 5 + 7, edge) for edge in range(90)])
    query = "exists u, atleast 2 v: u->v during 9"
    whole = network.query(query, cases=True, evidence=tmp_path / "whole.csv").to_polars()

    def refuse(*_):
        raise LimitError("no room")

    monkeypatch.setattr(InMemory, "trace", refuse)
    with pytest.raises(LimitError, match="no room"):  # tiles of so small a network would not help
        network.query(query, cases=True)
    with tuned(tile_edges=30):
        assert network.query(query, cases=True, evidence=tmp_path / "tiled.csv").to_polars().equals(whole)
    assert "read in tiles" in capsys.readouterr().err
    assert (tmp_path / "tiled.csv").read_text() == (tmp_path / "whole.csv").read_text()
    monkeypatch.undo()
    assert network.query(query, cases=True).to_polars().equals(whole)  # its edges were only set aside


@pytest.mark.parametrize("is_sorted", [True, False])
def test_ties_and_edges_are_those_of_the_whole(capsys, is_sorted):
    edges = EDGES.sample(400, shuffle=not is_sorted, seed=0).with_columns(
        pl.col("time") * 5 + pl.col("step") // 19 * 2
    )
    networks, notes = both(edges), []
    assert pl.DataFrame.equals(*(network.edges() for network in networks))
    for network in networks:
        network.motifs(2, quiet=False)
        notes.append(capsys.readouterr().err)
        with pytest.raises(folty.FoltyError, match="below the time resolution"):
            network.motifs(1)
    assert notes[0] == notes[1]
    assert "% of the edges" in notes[0]
