"""Right answers on real networks, and on small awkward files."""

import pytest

from tests.awkward import CASES, assert_as_given, name_of
from tests.expected import EXPECTED, PATTERNS
from tests.tuning import tuned


# The benchmarks check the larger counts.
@pytest.mark.parametrize(
    "row",
    EXPECTED + [row for row in PATTERNS if int(row["count"]) < 10**8],
    ids=lambda row: f"{row['file']} {row['query']} {row['options']}",
)
def test_expected_count(row, data, cli, monkeypatch):
    monkeypatch.chdir(data)
    call = ["query", row["file"], row["query"], *row["options"].split()]
    assert cli(*call, "--count")[:2] == (0, f"{row['count']}\n")
    if "--instances" not in call or int(row["count"]) < 200_000:
        assert cli(*call).out.count("\n") - 1 == int(row["count"])


@pytest.mark.parametrize("case", CASES, ids=name_of)
def test_awkward_file(case, cli, monkeypatch):
    monkeypatch.chdir(case["folder"])
    ran = cli("query", case["file"], case["query"], *case["options"])
    assert_as_given(ran, case)


@pytest.mark.parametrize("case", [case for case in CASES if case["folder"].name == "defaults"], ids=name_of)
def test_awkward_file_in_tiles(case, cli, monkeypatch):
    monkeypatch.chdir(case["folder"])
    with tuned(tile_edges=4, parts_per_tile=2, tile_slack=99):
        assert_as_given(cli("query", case["file"], case["query"], *case["options"]), case)
