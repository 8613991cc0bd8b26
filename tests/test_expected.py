"""Right answers on real networks, and on small awkward files."""

import json

import pytest

from tests.expected import EXPECTED, HERE, PATTERNS

CASES = [
    case | {"folder": folder}
    for folder in (HERE / "cases", HERE / "cases" / "real")
    for case in json.loads((folder / "cases.json").read_text())
]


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


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case['file']}: {case['why']}")
def test_awkward_file(case, cli, monkeypatch):
    monkeypatch.chdir(case["folder"])
    ran = cli("query", case["file"], case["query"], *case["options"])
    assert ran.status == case.get("status", 0), ran.err
    assert case.get("stderr", "") in ran.err
    assert case.get("contains", "") in ran.out
    if "stdout" in case:
        assert ran.out == case["stdout"] + "\n"
