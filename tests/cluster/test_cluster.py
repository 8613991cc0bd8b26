import os
import socket
import subprocess
import sys
from unittest.mock import patch

import dask
import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import folty
from folty._cluster.workers import Workers
from tests.engine.test_against_naive import check_rows
from tests.strategies import networks, rarely, ties, triads, windows
from tests.test_expected import EXPECTED

# Dask's own threads use the random module while Hypothesis draws.
pytestmark = pytest.mark.filterwarnings("ignore:Do not use the `random` module")

PAPER = "exists u, exists v, forall 25% w in N(v): triangle within 4w"
fewer = settings(max_examples=settings().max_examples // 6)
task_edges = st.sampled_from([24, 40])


def on(cluster, data, edges_per_task, **options):
    with dask.config.set({"folty.task-edges": edges_per_task}):
        return folty.read(data, cluster=cluster.client, quiet=True, **options)


def assert_same_rows(spread, local, query, **options):
    expected = local.query(query, **options).to_polars()
    assert len(expected)
    assert spread.query(query, **options).to_polars().equals(expected)


@pytest.mark.parametrize("anchored", [True, False])
@fewer
@given(data=st.data(), size=task_edges, limit=st.sampled_from([None, None, 2]))
def test_drawn_queries_in_tiny_partitions(cluster, anchored, data, size, limit):
    case = data.draw(triads(anchored=anchored))
    check_rows(case, limit, on(cluster, case.edges, size, undirected=case.undirected))


@fewer
@given(networks(), task_edges, windows, rarely, ties, triads(level=3))
def test_motifs_and_instances(cluster, edges, size, window, undirected, ties, case):
    spread, local = on(cluster, edges, size, undirected=undirected), folty.read(edges, undirected=undirected)
    for per in (None, "vertex"):
        assert spread.motifs(window, per=per, ties=ties).equals(local.motifs(window, per=per, ties=ties))
    query, rules = str(case.query), case.rules | {"instances": True}
    assert spread.count(query, **rules) == local.count(query, **rules)


@pytest.mark.parametrize(
    "pattern", ["triangle within", "u->w then u->v then v->w during", "u--v and v->w within"]
)
def test_ties_on_the_borders_of_time_slices(cluster, pattern):
    random = np.random.default_rng(0)
    edges = np.column_stack([random.integers(0, 6, (600, 2)), random.integers(0, 40, 600)])
    spread, local = on(cluster, edges, 100), folty.read(edges)
    query = f"exists u, exists v, forall 25% w in N(v): {pattern} 1"
    with patch("folty._cluster.tiles.class_pairs", side_effect=AssertionError("not cut by time")):
        assert_same_rows(spread, local, query, witnesses=True)
        assert_same_rows(spread, local, query, pairs=True, distinct=True)
        assert spread.sweep(query, share="20%,40%").equals(local.sweep(query, share="20%,40%"))


def test_parts_are_read_alike(cluster, save):
    """Only the second part shows that days come first, or that ids are text."""
    save("from,to,date\n1,2,01/02/2024\n1,3,02/02/2024\n", "parts/a.csv")
    folder = save("date,to,from\n03/02/2024,3,2\n25/02/2024,x,01\n", "parts/b.csv").parent
    pl.DataFrame({"from": [2], "to": [4], "date": ["04/02/2024"]}).write_parquet(folder / "c.parquet")
    assert_same_rows(on(cluster, folder, 4), folty.read(folder), PAPER.replace("4w", "3d"))


def test_lists_and_two_sides_in_many_files(cluster, save):
    for i in range(6):
        folder = save(f"src,dst,t\n{i},{i % 2};2,{i}\n7,,1\n", f"parts/{i}.csv").parent
    options = {"split": ";", "two_sided": True}
    query = "exists u, exists v, exists w: bipartite within 3"
    assert_same_rows(on(cluster, folder, 30, **options), folty.read(folder, **options), query)


def test_a_bad_row_is_named(cluster, save):
    with pytest.raises(folty.FoltyError, match="line 3: cannot read the time 'x'"):
        on(cluster, save("1 2 3\n2 3 4\n3 4 x\n4 5 6\n"), 4)


def test_a_window_of_the_whole_span(cluster, data):
    path = data / "CollegeMsg.txt.gz"
    assert_same_rows(on(cluster, path, 50_000), folty.read(path), PAPER.replace("4w", "1y"))


@pytest.mark.parametrize("name", ["CollegeMsg", "email-Eu-core-temporal", "sx-mathoverflow"])
def test_the_papers_tables(cluster, data, name):
    network = on(cluster, data / f"{name}.txt.gz", 150_000)
    rows = [row for row in EXPECTED if row["file"].startswith(name) and "paper" in row.values()]
    assert len(rows) == 12
    assert [network.count(row["query"]) for row in rows] == [int(row["count"]) for row in rows]


def test_a_worker_killed_mid_query_changes_nothing(cluster):
    query = "exists u, exists v, atleast 1 w: triangle within 2d"
    spread, results = on(cluster, pl.read_csv(folty._demo.table("payments")), 600), Workers.results

    def interrupted(workers, tasks, label):
        for number, found in enumerate(results(workers, tasks, label)):
            if number == 1:
                cluster.kill_a_worker()
                cluster.add_worker()
                killed.append(label)
            yield found

    killed = []
    with patch.object(Workers, "results", interrupted):
        assert_same_rows(spread, folty.read("demo:payments"), query)
    assert killed == ["searching"]


def test_a_hub_too_large_for_a_worker_is_named(cluster):
    network = on(cluster, [("hub", i, 0) for i in map(str, range(100))], 40)
    network._loaded.executor._workers.task_bytes = 5000
    with pytest.raises(folty.FoltyError, match="'hub' has 100 edges"):
        network.count("exists u, exists v, exists w: bipartite within 1h")


def test_the_command_takes_an_address(cluster, cli):
    call = ["query", "demo:payments", PAPER.replace("25%", "5%")]
    assert cli(*call, "--cluster", cluster.address)[:2] == cli(*call)[:2]


@pytest.mark.parametrize(
    "call",
    [["significance"], ["report", "-o", "r.html"], ["query", "--evidence", "e.csv"]],
    ids=lambda c: c[0],
)
def test_what_cannot_run_says_so_before_it_starts(cli, call):
    ran = cli(*call, "demo:payments", PAPER, "--cluster", "local")
    assert ran.status == 2
    assert ran.err.splitlines()[0].startswith("error: ")
    assert "cannot run on a cluster" in ran.err


@pytest.mark.parametrize("accepts", [False, True])
def test_an_unreachable_scheduler(cli, monkeypatch, accepts):
    monkeypatch.setattr("folty._cluster.workers._CONNECT_SECONDS", 1)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        if accepts:
            silent.listen()
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        ran = cli("query", "demo:payments", PAPER, "--cluster", address)
    assert ran.status == 1
    assert f"cannot reach a Dask scheduler at {address}" in ran.err


def test_a_local_cluster_leaves_no_files(tmp_path):
    ring = "exists u, exists v, forall 75% atleast 5 w: cycle within 6h"
    call = ["query", "demo:payments", ring, "--count", "--quiet", "--cluster", "local", "--memory", "2G"]
    environment = os.environ | {"TMPDIR": str(tmp_path)}
    ran = subprocess.run(
        [sys.executable, "-m", "folty", *call], env=environment, capture_output=True, text=True
    )
    assert (ran.returncode, ran.stdout, ran.stderr, os.listdir(tmp_path)) == (0, "5\n", "", [])
