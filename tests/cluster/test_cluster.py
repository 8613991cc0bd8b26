import os
import socket
import ssl
import subprocess
import sys
from contextlib import closing
from http.client import HTTPConnection
from unittest.mock import patch
from urllib.parse import urlsplit

import dask
import numpy as np
import polars as pl
import psutil
import pytest
from hypothesis import given, settings

import folty
from folty._cluster.workers import Workers
from folty._execute.tiled.pool import Call, addressed
from folty._model.rows import Rows
from tests.checks import check_instances, check_rows_and_evidence
from tests.expected import EXPECTED
from tests.strategies import cases, triads
from tests.tuning import tuned

# Dask's own threads use the random module while Hypothesis draws.
pytestmark = pytest.mark.filterwarnings("ignore:Do not use the `random` module")

PAPER = "exists u, exists v, forall 25% w in N(v): triangle within 4w"
fewer = settings(max_examples=settings().max_examples // 30)


def on(cluster, data, edges_per_task, **options):
    with dask.config.set({"folty.task-edges": edges_per_task}):
        return folty.read(data, cluster=cluster.client, quiet=True, **options)


def assert_same_rows(spread, local, query, **options):
    expected = local.query(query, **options).to_polars()
    assert len(expected)
    assert spread.query(query, **options).to_polars().equals(expected)


@fewer
@given(triads(clauses=True) | cases(clauses=True))
def test_drawn_queries(cluster, case):
    """A few, for what travels between processes. tests/tiles has many more."""
    with tuned(parts_per_tile=2, tile_slack=99):
        network = on(cluster, case.table(), len(case.edges) // 2 + 4, undirected=case.undirected)
        check_rows_and_evidence(case, None, network)


@settings(fewer, max_examples=2)
@given(cases(clauses=True, only_exists=True))
def test_drawn_instances(cluster, case):
    with tuned(parts_per_tile=2, tile_slack=99):
        network = on(cluster, case.table(), len(case.edges) // 2 + 4, undirected=case.undirected)
        check_instances(case, network=network)


def test_an_exchange_in_several_steps(cluster, monkeypatch):
    monkeypatch.setattr("folty._cluster.workers.FAN_OUT", 2)
    pool, numbers = Workers(cluster.client), np.arange(40).reshape(5, 8)
    bins = pool.exchange([Call(addressed, Rows(n=some), some % 7) for some in numbers], 7, "sending")
    assert [rows["n"].tolist() for rows in pool.in_order(bins, "")] == [
        list(range(i, 40, 7)) for i in range(7)
    ]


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
            if number == 1 and label == "searching":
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
    network._loaded.executor._pool.task_bytes = 5000
    with pytest.raises(folty.FoltyError, match="'hub' has 100 edges"):
        network.count("exists u, exists v, exists w: bipartite within 1h")


def test_the_command_takes_an_address(cluster, cli):
    call = ["query", "demo:payments", PAPER.replace("25%", "5%")]
    assert cli(*call, "--cluster", cluster.address)[:2] == cli(*call)[:2]


def test_what_cannot_run_says_so_before_it_starts(cli):
    ran = cli("significance", "demo:payments", PAPER, "--cluster", "local")
    assert ran.status == 2
    assert ran.err.splitlines()[0].startswith("error: ")
    assert "cannot run on a cluster" in ran.err


@pytest.mark.parametrize("accepts", [False, True])
def test_an_unreachable_scheduler(cli, monkeypatch, accepts):
    monkeypatch.setattr("folty._cluster.connect._CONNECT_SECONDS", 1)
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


def test_a_local_cluster_serves_only_those_who_hold_its_keys():
    with closing(folty.read("demo:payments", cluster="local", memory="1G", threads=1, quiet=True)) as network:
        client = network._loaded.executor._pool.client
        about = client.scheduler_info()
        (worker,) = about["workers"].values()
        stranger = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        stranger.check_hostname, stranger.verify_mode = False, ssl.CERT_NONE
        stranger.maximum_version = ssl.TLSVersion.TLSv1_2  # in which the handshake itself fails
        for address in map(urlsplit, (about["address"], *about["workers"], worker["nanny"])):
            assert (address.scheme, address.hostname) == ("tls", "127.0.0.1")
            with socket.create_connection(("127.0.0.1", address.port), 5) as line, pytest.raises(OSError):
                stranger.wrap_socket(line)
        for services in (about["services"], worker["services"]):
            with closing(HTTPConnection("127.0.0.1", services["dashboard"], timeout=5)) as web:
                web.request("GET", "/health")
                assert web.getresponse().status == 404
        pids = (os.getpid(), *client.run(os.getpid).values())
        sockets = (one for pid in pids for one in psutil.Process(pid).net_connections())
        assert {one.laddr.ip for one in sockets if one.status == "LISTEN"} == {"127.0.0.1"}


def test_features(cluster):
    feature = {"usual": "avg(p.amount) of u-[p]->* within 2d", "back": "count(*) of v->{1,2}u within 1d"}
    spread, local = on(cluster, "demo:payments", 2000), folty.read("demo:payments", quiet=True)
    assert spread.features(feature).equals(local.features(feature))
    query = "exists a: a-[pay]->* where pay.amount > 3 * pay.usual order by sum(pay.back) desc"
    ours, theirs = (net.query(query, feature=feature).evidence() for net in (spread, local))
    assert len(ours) and ours.equals(theirs)
