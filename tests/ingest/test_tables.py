"""Typed files, and what callers hold in memory."""

import subprocess
import sys
from datetime import datetime
from fractions import Fraction

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import psutil
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import folty
from tests.ingest.reading import edges_of

ROWS = [(3, 1, 20), (1, 2, 10)]
EDGES = [(str(u), str(v), t) for u, v, t in ROWS]
FRAME = pl.DataFrame(ROWS, schema=["src", "dst", "time"], orient="row")


@pytest.mark.parametrize(
    "method", ["write_parquet", "write_ipc", "write_ipc_stream", "write_json", "write_ndjson", "write_excel"]
)
def test_files_are_known_by_content(tmp_path, method):
    getattr(FRAME, method)(tmp_path / "edges.txt")
    assert edges_of(tmp_path / "edges.txt") == EDGES


@pytest.mark.parametrize(
    "data",
    [
        FRAME,
        FRAME.lazy(),
        FRAME.to_arrow(),
        FRAME.to_pandas(),
        FRAME.to_pandas().astype({"src": "category", "dst": float}),
        FRAME.cast({"src": pl.String}).cast({"src": pl.Categorical}),
        FRAME.to_dicts(),
        np.array(ROWS),
        np.array(ROWS, float),
        nx.MultiDiGraph([(u, v, {"time": t}) for u, v, t in ROWS]),
        iter(ROWS),
        [(3, 1.0, 20), (1, 2, 10.0)],
        FRAME.to_pandas().assign(odd=[pd.NA, np.zeros(2)], imaginary=1j),
        np.array(ROWS, [("src", int), ("dst", int), ("time", "datetime64[s]")]),
    ],
    ids=lambda data: type(data).__name__,
)
def test_tables_in_memory(data):
    assert edges_of(data) == EDGES


@pytest.mark.parametrize("unit", ["s", "ms", "us", "ns"])
@pytest.mark.parametrize(
    ("zone", "seconds"), [(None, 3600), ("UTC", 3600), ("Europe/Paris", 0), ("+00:30", 1800)]
)
def test_datetimes_of_any_unit_and_zone(tmp_path, unit, zone, seconds):
    when = pd.DatetimeIndex([datetime(1970, 1, 1, 1)], tz=zone).as_unit(unit)
    table = pd.DataFrame({"src": ["a"], "dst": ["b"], "when": when})
    table.to_parquet(tmp_path / "parquet")
    table.to_feather(tmp_path / "arrow")
    for data in (table, tmp_path / "parquet", tmp_path / "arrow"):
        assert edges_of(data) == [("a", "b", seconds)]


def test_a_spreadsheets_float_is_its_shortest_spelling(tmp_path):
    pl.DataFrame({"src": ["a"], "dst": ["b"], "t": [1_700_000_000.1]}).write_excel(tmp_path / "e.xlsx")
    assert edges_of(tmp_path / "e.xlsx") == [("a", "b", Fraction("1700000000.1"))]


def test_a_graph_with_no_directions_is_read_so():
    graph = nx.MultiGraph([(1, 2, {"time": 0})])
    network = folty.read(graph)
    assert network.count("exists u, exists v: u->v during 1") == 2
    assert folty.read(graph, directed=True).count("exists u, exists v: u->v during 1") == 1


def test_evidence_from_files_with_and_without_a_zone(tmp_path):
    for name, (u, v, zone) in enumerate([(1, 2, None), (2, 3, "UTC")]):
        when = pd.DatetimeIndex([datetime(2024, 1, 1)], tz=zone)
        pd.DataFrame({"src": [u], "dst": [v], "time": when}).to_parquet(tmp_path / str(name))
    result = folty.read(tmp_path).query("exists u, exists v, exists w: u->v then v->w within 0s")
    assert result.evidence()["row"].to_list() == [1, 2]


def test_decimals_never_pass_through_a_float(save):
    assert edges_of([("a", "b", 0.1)]) == [("a", "b", Fraction(1, 10))]
    path = save('{"src": "a", "dst": "b", "time": 1700000000.000000001}\n')
    assert edges_of(path) == [("a", "b", 1_700_000_000 + Fraction(1, 10**9))]


def test_ids_keep_their_type(save):
    query = "exists u, exists v, exists w: u->v and v->w within 1h"
    assert (
        folty.read(FRAME.cast({"src": pl.UInt8, "dst": pl.UInt8})).query(query).to_polars().dtypes[0]
        == pl.UInt8
    )
    assert folty.read(save("3 1 20\n1 2 10\n")).query(query).to_polars().rows() == [("3", "1", "2")]


@pytest.mark.parametrize("data", [np.array(ROWS), FRAME.to_pandas().copy()], ids=["NumPy", "pandas"])
def test_the_network_and_the_callers_data_are_independent(data):
    network = folty.read(data)
    assert np.array(data).tolist() == [list(row) for row in ROWS]
    (data.iloc if hasattr(data, "iloc") else data)[0, 0] = 99
    evidence = network.query("exists u, exists v, exists w: u->v and v->w within 1h").evidence()
    assert [row[3:] for row in evidence.rows()] == ROWS


@pytest.mark.parametrize(
    "data",
    [
        5,
        {"src": [1], "dst": [1, 2], "t": 3},
        [],
        [(1, 2, 3), (1, 2)],
        [(1, "1", 3), ("1", 2, 4)],
        [(2.0**60, 1.0, 3)],
    ],
)
def test_unusable_data_is_refused(data):
    with pytest.raises(folty.FoltyError):
        folty.read(data)


def test_evidence_refuses_a_file_that_has_changed(save):
    result = folty.read(save("a b 1\nb c 2\n")).query("exists u, exists v, exists w: u->v then v->w within 5")
    save("x y 1\nb c 22\n")
    with pytest.raises(folty.FoltyError, match="has changed"):
        result.evidence()


def test_a_dictionary_is_not_spelled_out_for_each_row(tmp_path):
    """That would take 400 MB for each of the two columns."""
    codes = np.arange(100_000, dtype=np.int32) % 50
    ids = [f" {i}{'x' * 4000}" for i in range(51)]
    src, dst = (pa.DictionaryArray.from_arrays(column, ids) for column in (codes, codes + 1))
    pq.write_table(pa.table({"src": src, "dst": dst, "t": codes}), tmp_path / "edges", store_schema=False)
    probe = (
        "import folty, psutil, re, sys; folty.read([('a', 'b', 1)]);"
        "limit = psutil.Process().memory_info().rss + 200 * 2**20;"
        "print(folty.read(sys.argv[1], memory=limit).info()['n'],"
        "1024 * int(re.search(r'VmHWM:\\s*(\\d+)', open('/proc/self/status').read())[1]) < limit)"
    )
    assert python(probe, tmp_path / "edges") == "51 True\n"


def test_long_ids_after_short_ones_are_refused_before_they_are_read(tmp_path):
    ids = [f"{i}{'x' * 4000 * (i > 3000)}" for i in range(13_000)]
    pl.DataFrame({"src": ids, "dst": "a", "t": 0}).write_parquet(tmp_path / "edges")
    with pytest.raises(folty.FoltyError, match="memory at hand"):
        folty.read(tmp_path / "edges", memory=psutil.Process().memory_info().rss + 50 * 2**20)


def test_a_forked_child_counts_and_says_why_it_can_do_no_more(save):
    probe = """if True:
        import folty, multiprocessing, sys
        network, query = folty.read(sys.argv[1]), "exists u, exists v, exists w: u->v then v->w within 5"
        def attempt(work):
            try:
                return eval(work)
            except folty.FoltyError as error:
                return "spawn" in str(error)
        works = "network.count(query)", "network.query(query).to_polars()", "folty.read(sys.argv[1])"
        with multiprocessing.get_context("fork").Pool(1) as pool:
            print(*pool.map_async(attempt, works).get(60))
    """
    assert python(probe, save("a b 1\nb c 2\n")) == "1 True True\n"


def python(program, *arguments):
    if sys.platform != "linux":
        pytest.skip("needs fork and /proc")
    return subprocess.run([sys.executable, "-c", program, *arguments], capture_output=True, text=True).stdout
