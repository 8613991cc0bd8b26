"""What makes results and networks handy in a notebook, and across processes."""

import pickle
import subprocess
import sys

import pytest

import folty

RING = "exists u, exists v, forall 75% atleast 5 w: cycle within 6h"
QUERIES = [
    (RING, {"witnesses": True}),
    ("exists u, exists v, exists w: cycle within 6h", {"instances": True}),
]


@pytest.fixture(scope="module")
def network():
    return folty.read("demo:payments", quiet=True)


@pytest.mark.parametrize(("query", "options"), QUERIES)
def test_a_result_is_a_sequence_of_dicts(network, query, options):
    result = network.query(query, **options)
    rows = result.to_polars().to_dicts()
    assert list(result) == rows
    assert (result[0], result[-2], result[1:4], result[::-2]) == (rows[0], rows[-2], rows[1:4], rows[::-2])
    with pytest.raises(IndexError, match="no solution"):
        result[len(rows)]
    with pytest.raises(folty.FoltyError, match="to_polars"):
        result["u"]
    assert [list(result.head(n)) for n in (0, 2, 10**6)] == [[], rows[:2], rows]
    assert len(result.head(2).head(3)) == 2
    assert result.head(2).evidence().equals(network.query(query, limit=2, **options).evidence())


@pytest.mark.parametrize(("query", "options"), QUERIES)
def test_another_process_reads_a_pickle(network, query, options):
    result = network.query(query, **options)
    program = (
        "import pickle, sys; network, result = pickle.load(sys.stdin.buffer); "
        f"pickle.dump((network.count({RING!r}), list(result), result.evidence(0)), sys.stdout.buffer)"
    )
    ran = subprocess.run(
        [sys.executable, "-c", program], input=pickle.dumps((network, result)), stdout=subprocess.PIPE
    )
    count, rows, evidence = pickle.loads(ran.stdout)
    assert (count, rows) == (5, list(result))
    assert evidence.equals(result.evidence(0))


@pytest.mark.parametrize(
    "name", ["edges.csv", "edges.csv.gz", "edges.parquet", "edges.jsonl", "polars", "pandas"]
)
def test_any_input_pickles(network, tmp_path, name):
    import gzip

    table = network.query(RING).evidence().drop("solution", "edge", "row")
    data = {"polars": table, "pandas": table.to_pandas()}.get(name, tmp_path / name)
    table.write_csv(tmp_path / "edges.csv")
    table.write_parquet(tmp_path / "edges.parquet")
    table.write_ndjson(tmp_path / "edges.jsonl")
    (tmp_path / "edges.csv.gz").write_bytes(gzip.compress(table.write_csv().encode()))
    query = "exists a, atleast 2 b: a-[pay]->b having sum(pay.amount) > 100"
    result = folty.read(data, quiet=True).query(query, labels={"poker-host": "Host"})
    copy = pickle.loads(pickle.dumps(result))
    assert list(copy) == list(result) != []
    assert copy.evidence().equals(result.evidence())


def test_explain_says_what_the_command_does(cli):
    assert f"{folty.explain(RING, ties='strict')}\n" == cli("explain", RING, "--ties", "strict").out
