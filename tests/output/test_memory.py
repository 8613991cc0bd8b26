"""Output keeps --memory, and a refusal advises what would work."""

import io

import polars as pl
import pytest

import folty
from folty._output.tables import writers
from folty._runtime import memory

FAN = "exists u, exists v, atleast 1 w: scatter-gather within 5"
EDGES = [edge for i in range(30) for w in range(9) for edge in ((f"u{i}", f"w{w}", 1), (f"w{w}", f"v{i}", 2))]


def test_long_witnesses_are_written_a_few_rows_at_a_time(monkeypatch, tmp_path):
    monkeypatch.setattr(writers, "_BLOCK_BYTES", 2000)
    table = folty.read(EDGES).query(FAN, witnesses=True, output=tmp_path / "rows.jsonl").to_polars()
    assert pl.read_ndjson(io.BytesIO((tmp_path / "rows.jsonl").read_bytes()))["witnesses"].equals(
        table["witnesses"]
    )
    assert max(map(len, writers._blocks(table))) <= 2000 // (9 * 5) + 1


@pytest.mark.parametrize(
    ("what", "flags", "advised", "not_advised"),
    [
        ("The answer", [], ["--limit N", "--count", "threshold", "free some memory"], ["--memory"]),
        ("The answer", ["--limit", 500, "--memory", "64G"], ["lower --limit", "raise --memory"], ["--count"]),
        ("The answer", ["--count", "--distinct"], ["--only"], ["--count", "--limit"]),
        ("Listing the witnesses", ["--witnesses"], ["--limit N", "without --witnesses"], ["--count"]),
        ("Listing the witnesses", ["--witnesses", "--limit", 1], ["without --witnesses"], ["--limit"]),
    ],
)
def test_a_refusal_advises_only_what_would_work(cli, save, monkeypatch, what, flags, advised, not_advised):
    spend = memory.Allowance.spend
    monkeypatch.setattr(
        memory.Allowance, "spend", lambda self, size: spend(self, size + 2**60 * (self._what == what))
    )
    ran = cli("query", save("\n".join(",".join(map(str, edge)) for edge in EDGES)), FAN, "-q", *flags)
    assert ran.status == 1
    assert [words for words in advised + not_advised if words in ran.err] == advised
