"""A random network in a random dialect reads back the same, and random bytes fail cleanly."""

import csv
import gzip
import io
from datetime import UTC, datetime, timedelta, timezone
from fractions import Fraction
from unittest.mock import patch

import polars as pl
import psutil
import pytest
from hypothesis import given
from hypothesis import strategies as st

import folty
from folty._ingest.text import delimited as text
from tests.ingest.packers import PACKERS
from tests.ingest.reading import edges_of

IDS = {
    "plain": ["1", "22", "-3", "40", "0", "9223372036854775807"],
    "like numbers": ["007", "7", "+7", "7.5", "1e3", "123456789012345678901234567890"],
    "words": ["Zoë", "NA", "Null", "0xAB", "#tag", "%x"],
    "awkward": ["a,z", 'say "hi"', "x;y", "two words", "p|q", "line\nbreak"],
}
HEADERS = [("src", "dst", "time"), ("From", "To", "Date"), ("SENDER_ID", "RECEIVER_ID", "TIMESTAMP")]
# 25 March settles the order of day and month.
START = int(datetime(2024, 3, 25, tzinfo=UTC).timestamp())


def as_date(format, hours=0):
    return lambda t: datetime.fromtimestamp(t, timezone(timedelta(hours=hours))).strftime(format)


TIMES = [
    str,
    lambda t: f"{t}000",
    lambda t: f"{t}.000",
    as_date("%Y-%m-%dT%H:%M:%SZ"),
    as_date("%Y-%m-%d %H:%M:%S%z", hours=5.5),
    as_date("%d.%m.%Y %H:%M:%S"),
    as_date("%m/%d/%Y %I:%M:%S %p"),
    as_date("%d %b %Y %H:%M:%S"),
]


@st.composite
def written_networks(draw):
    random = draw(st.randoms(use_true_random=True))
    ids = IDS[draw(st.sampled_from(list(IDS)))]
    times = [START, *(START + random.randrange(10**7) for _ in range(draw(st.integers(2, 30))))]
    edges = [(*random.sample(ids, 2), time) for time in times]
    spell = draw(st.sampled_from(TIMES))
    rows = [[u, v, spell(time)] for u, v, time in edges]
    if ids is not IDS["plain"] or draw(st.booleans()):
        order = draw(st.permutations(range(4)))
        rows = [[*draw(st.sampled_from(HEADERS)), "amount"], *([*row, "12.50"] for row in rows)]
        rows = [[row[column] for column in order] for row in rows]
        rows = draw(st.sampled_from([[], [["Payments for March"], []], [["# exported"]]])) + rows
    out, end = io.StringIO(), draw(st.sampled_from(["\n", "\r\n", "\r"]))
    for row in rows:
        line = io.StringIO()
        quoting = draw(st.shared(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]), key="quoting"))
        separator = draw(st.shared(st.sampled_from(",;\t|"), key="separator"))
        csv.writer(line, delimiter=separator, quoting=quoting).writerow(row)
        out.write(line.getvalue().removesuffix("\r\n") + end)
    whole = out.getvalue().removesuffix(end * draw(st.booleans()))
    data = whole.encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32"])))
    return edges, draw(st.sampled_from([bytes] * 6 + PACKERS))(data)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("round-trip") / "network.dat"


@given(written_networks(), st.sampled_from([2**21, 64, 7]))
def test_a_network_reads_back_the_same(path, written, block_bytes):
    edges, data = written
    path.write_bytes(data)
    with patch.object(text, "BLOCK_BYTES", block_bytes):
        assert edges_of(path) == [(u, v, Fraction(time)) for u, v, time in edges]


MAGIC = [
    b"",
    b"\x1f\x8b",
    b"PK\x03\x04",
    b"PAR1",
    b"ARROW1",
    b"\xff\xfe",
    b"[{",
    b'{"a":',
    b"\x28\xb5\x2f\xfd",
]


@given(st.sampled_from(MAGIC), st.randoms(use_true_random=True), st.sampled_from([9, 300, 5000]))
def test_random_bytes_are_refused(path, magic, random, size):
    path.write_bytes(magic + random.randbytes(size))
    with pytest.raises(folty.FoltyError):
        folty.read(path)


FRAME = pl.DataFrame({"src": range(3000), "dst": range(1, 3001), "time": range(3000)})


def columnar(method):
    out = io.BytesIO()
    getattr(FRAME, method)(out)
    return out.getvalue()


@pytest.mark.parametrize("kept", [0.05, 0.5, 0.999])
@pytest.mark.parametrize("pack", [*PACKERS, "write_parquet", "write_ipc", "write_excel", "write_json"])
def test_a_cut_off_archive_is_refused(save, pack, kept):
    data = columnar(pack) if isinstance(pack, str) else pack(FRAME.write_csv().encode())
    assert len(edges_of(save(data))) == 3000
    with pytest.raises(folty.FoltyError, match=r"edges\.csv"):
        folty.read(save(data[: int(kept * len(data))]))


@pytest.mark.parametrize("row", [b"1,2,3\n", b'{"src":1,"dst":2,"t":3}\n', b"\n\n\n\n\n1,2,x\n"])
def test_an_archive_that_expands_past_the_memory_is_refused(save, row, monkeypatch):
    monkeypatch.setattr("folty._ingest.text.delimited._MOST_PACKED_PARTS", 10)
    bomb = save(gzip.compress(row * 2**20) * 400)
    memory = psutil.Process().memory_info().rss + 100 * 2**20
    with pytest.raises(folty.FoltyError, match="memory at hand"):
        folty.read(bomb, memory=memory)
