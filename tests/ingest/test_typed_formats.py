"""Parquet, Arrow and spreadsheets are read as they were written, or refused."""

import gzip
import io
import json
from datetime import datetime
from decimal import Decimal

import openpyxl
import polars as pl
import pyarrow as pa
import pyarrow.feather
import pyarrow.parquet
import pytest
import xlsxwriter

import folty
from tests.ingest.packers import tarred, zipped
from tests.ingest.reading import edges_of
from tests.tuning import tuned

FRAME = pl.DataFrame({"src": ["a", "b"], "dst": ["b", "c"], "t": [1, 2]})
PAIR = FRAME.rows()
CHAIN = "exists u, exists v, exists w: u-[p]->v then v-[q]->w within 5"


def written(frame, method, **options):
    getattr(frame, method)(out := io.BytesIO(), **options)
    return out.getvalue()


def parquet(table, **options):
    pa.parquet.write_table(table, out := io.BytesIO(), **options)
    return out.getvalue()


@pytest.mark.parametrize("wide", [False, True])
def test_int96_dates_reach_any_year(save, wide):
    dates = [datetime(9999, 12, 31), datetime(1500, 1, 1)]
    table = FRAME.with_columns(pl.Series("valid.to", dates)).to_arrow()
    table = table.append_column("big", pa.array([1, 2], pa.decimal256(76))) if wide else table
    path = save(parquet(table, use_deprecated_int96_timestamps=True, store_schema=False))
    assert edges_of(path, where="\"valid.to\" = '9999-12-31'") == PAIR[:1]
    assert folty.read(path).query(CHAIN).evidence()["valid.to"].to_list() == dates


def test_int96_dates_keep_their_nanoseconds(save):
    table = FRAME.cast({"t": pl.Datetime("ns")}).to_arrow()
    path = save(parquet(table, use_deprecated_int96_timestamps=True))
    assert [time * 10**9 for _, _, time in edges_of(path)] == [1, 2]


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("tiles", [{}, {"tile_edges": 20}])
def test_page_checksums_are_verified_where_they_are_read(save, pack, tiles):
    ids = [f"id-{i}" for i in range(61)]
    table = pa.table({"src": ids[:-1], "dst": [*ids[1:-1], "last"], "t": range(60), "memo": ["sound"] * 60})
    data = parquet(
        table, write_page_checksum=True, compression="none", write_statistics=False, row_group_size=25
    )
    with tuned(**tiles):
        assert folty.read(save(pack(data))).count(CHAIN) == 59
        with pytest.raises(folty.FoltyError, match=r"damaged.*(CRC|checksum)"):
            folty.read(save(pack(data.replace(b"last", b"lost")))).count(CHAIN)
        with pytest.raises(folty.FoltyError, match=r"damaged.*(CRC|checksum)"):
            folty.read(save(pack(data.replace(b"sound", b"round")))).query(CHAIN).evidence()


def first_feather(frame):
    with pytest.warns(Warning):
        pa.feather.write_feather(
            frame.rechunk()
            .to_arrow()
            .cast(pa.schema({"src": pa.string(), "dst": pa.string(), "t": pa.int64()})),
            out := io.BytesIO(),
            version=1,
        )
    return out.getvalue()


WRITERS = {
    "parquet": lambda frame: written(frame, "write_parquet"),
    "indexed parquet": lambda frame: parquet(frame.to_arrow(), write_page_index=True),
    "arrow": lambda frame: written(frame, "write_ipc"),
    "arrow stream": lambda frame: written(frame, "write_ipc_stream"),
    "feather": first_feather,
    "xlsx": lambda frame: written(frame, "write_excel"),
    "zip": lambda frame: zipped(written(frame, "write_csv")),
    "tar": lambda frame: tarred(written(frame, "write_csv")),
}


@pytest.mark.parametrize("write", WRITERS.values(), ids=WRITERS)
def test_files_that_were_joined_end_to_end_are_refused(save, write):
    short, long = write(FRAME), write(pl.concat([FRAME.with_columns(t=i) for i in range(300)]))
    assert edges_of(save(short)) == PAIR
    for data in (short + short, short + long, long + b"\n" + short, gzip.compress(short) * 2):
        with pytest.raises(folty.FoltyError, match=r"edges\.csv (holds more than one|is damaged)"):
            folty.read(save(data))


def test_a_stream_that_is_cut_between_its_parts_is_refused(save):
    tar = tarred(written(FRAME, "write_csv"))
    tar = gzip.decompress(tar) if tar.startswith(b"\x1f\x8b") else tar
    for data in (written(FRAME, "write_ipc_stream")[:-8], tar[:1024]):
        with pytest.raises(folty.FoltyError, match="cut off"):
            folty.read(save(data))


@pytest.mark.parametrize("name", ["^s.*$", "*"])
@pytest.mark.parametrize("method", ["write_parquet", "write_ipc", "write_csv", "write_ndjson", None])
def test_a_columns_name_is_never_a_pattern(save, tmp_path, name, method):
    frame = FRAME.hstack([pl.Series(name, [5, 7])])
    data = save(written(frame, method)) if method else frame
    assert edges_of(data, where=f'"{name}" = 7') == PAIR[1:]
    assert edges_of(data, time=name) == [("a", "b", 5), ("b", "c", 7)]
    query, network = f'{CHAIN} having sum(q."{name}") > 6', folty.read(data)
    for ending in ("csv", "json", "xlsx", "graphml", "parquet"):
        network.query(query, evidence=tmp_path / f"out.{ending}", output=tmp_path / "rows.parquet")
    network.report(query, tmp_path / "page.html")
    assert list(map(int, pa.parquet.read_table(tmp_path / "out.parquet")[name].to_pylist())) == [5, 7]
    vertices = pl.DataFrame(
        [pl.Series("id", ["a", "b"]), pl.Series(name, ["1", "2"]), pl.Series("size", [3, 4])]
    )
    assert network.count(f'{CHAIN} where u."{name}" = 1', vertices=vertices) == 1


def book(path, *rows):
    """As a program writes it that cannot work formulas out."""
    sheet = (workbook := openpyxl.Workbook()).active
    for row in (["from", "to", "time", "amount"], *rows):
        sheet.append(row)
    workbook.save(path)
    return path


def test_a_spreadsheets_numbers_keep_their_last_digit(tmp_path):
    amounts = [1e-10, -2.5e-12, 0.1234567890123456, 1700000000.1, 1e20, 1234567890123456, "007", "1.10", 5, 0]
    path = book(tmp_path / "e.xlsx", *(["a", "b", 1, x] for x in amounts), ["b", "c", 2, 1])
    cells = folty.read(path).query(CHAIN).evidence()["amount"].to_list()[:-1]
    assert list(map(Decimal, cells)) == [Decimal(str(x)) for x in amounts]
    assert cells[6:8] == ["007", "1.10"]


def test_a_long_number_is_an_id_only_if_no_digit_can_be_lost(tmp_path):
    path, time = tmp_path / "e.xlsx", 1_700_000_000_000_000
    rows = ["4111111111111110", 4111111111111111, time, 1]
    assert edges_of(book(path, rows)) == [("4111111111111110", "4111111111111111", 1_700_000_000)]
    rounded = [4111111111111110, 12345678901234567890, 10**15]
    network = folty.read(book(path, *(["a", "b", 1, x] for x in rounded), ["b", "c", 2, 1]))
    spelled = network.query(CHAIN).evidence()["amount"].to_list()[:-1]
    assert spelled == ["4.11111111111111E+15", "1.234567890123457E+19", "1E+15"]  # as no id may be


@pytest.mark.parametrize(("cell", "cause"), [("=100*20", "never worked out"), ("#DIV/0!", "gave #DIV/0!")])
def test_a_formula_with_no_value_stops_what_reads_its_column(tmp_path, cell, cause):
    path = book(tmp_path / "e.xlsx", ["a", "b", 1, 5], ["b", "c", 2, cell])
    assert edges_of(path) == PAIR
    with pytest.raises(folty.FoltyError, match=f"e.xlsx, row 3, column 'amount': .*{cause}"):
        folty.read(path).count(f"{CHAIN} having sum(q.amount) > 0")
    with tuned(tile_edges=2, tile_slack=99), pytest.raises(folty.FoltyError, match=cause):
        folty.read(path).count(f"{CHAIN} having sum(q.amount) > 0")
    with pytest.raises(folty.FoltyError, match=cause):
        folty.read(book(path, ["a", "b", 1, 5], ["b", cell, 2, 5]))


def test_a_formula_has_its_stored_value_unless_that_only_stands_in(tmp_path):
    def with_values(*values):
        with xlsxwriter.Workbook(tmp_path / "e.xlsx") as workbook:
            sheet = workbook.add_worksheet()
            for at, row in enumerate([["src", "dst", "t", "amount"], *PAIR]):
                sheet.write_row(at, 0, row)
            for at, value in enumerate(values, 1):
                sheet.write_formula(at, 3, "=C2*2", value=value)
        return edges_of(tmp_path / "e.xlsx", where="amount = 0")

    assert with_values(4, 0) == PAIR[1:]
    with pytest.raises(folty.FoltyError, match="never worked out"):
        with_values(0, 0)


def test_a_spark_stream_is_what_its_log_has_committed(tmp_path, save):
    def batch(name, *files):
        lines = (json.dumps({"path": f"s3a://lake/env=prod/{file}", "action": "add"}) for file in files)
        save("\n".join(["v1", *lines]), f"_spark_metadata/{name}")

    for name, row in {"0": "a,b,1", "1": "b,c,2", "failed": "x,y,3"}.items():
        save(f"src,dst,t\n{row}\n", f"city=a b/{name}.csv")
    batch("8", "city=a%20b/failed.csv")
    batch("9.compact", "city=a%20b/0.csv")
    batch("10", "city=a%20b/1.csv")
    for data in (tmp_path, tmp_path / "*", tmp_path / "*/*.csv", sorted(tmp_path.glob("*/*.csv"))):
        assert edges_of(data, where="city = 'a b'") == PAIR
    for name, files in (("12", ["city=a%20b/1.csv"]), ("11", ["gone.csv"])):
        batch(name, *files)
        with pytest.raises(folty.FoltyError, match="_spark_metadata"):
            folty.read(tmp_path)
