"""Right answers about accounts, on real and labelled networks."""

import io
import shlex

import polars as pl
import pytest

from tests.expected import MONITORING


@pytest.mark.parametrize(
    "row",
    MONITORING,
    ids=lambda row: f"{row['query']} {row['options']}",
)
def test_expected_rows(row, data, cli, monkeypatch):
    monkeypatch.chdir(data)
    call = ["query", row["file"], row["query"], *shlex.split(row["options"])]
    table = pl.read_csv(io.StringIO(cli(*call).out), infer_schema=False)
    assert len(table) == int(row["count"])
    if row["edges"]:
        assert table["edges"].cast(int).sum() == int(row["edges"])
    if "tide" not in row["file"]:  # reading it takes a while
        assert cli(*call, "--count").out == f"{row['count']}\n"
