"""Folders, archives and streams."""

import bz2
import gzip
import io
import json
import lzma
import os
import sys
import zipfile
from datetime import datetime

import deltalake
import polars as pl
import pytest
import xlsxwriter

import folty
from tests.ingest.packers import tarred, zipped, zstd
from tests.ingest.reading import edges_of
from tests.tuning import tuned

TEXT, PAIR = b"src,dst,t\na,b,1\nb,c,2\n", [("a", "b", 1), ("b", "c", 2)]
FRAME = pl.read_csv(TEXT)


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress, zstd])
def test_a_stream_is_read_whole_or_refused(save, pack):
    assert edges_of(save(pack(TEXT[:16]) + bytes(8) + pack(TEXT[16:]))) == PAIR
    with pytest.raises(folty.FoltyError, match="damaged"):
        folty.read(save(pack(TEXT) + b"c,d,3\n"))


@pytest.mark.parametrize("method", ["write_parquet", "write_ipc", "write_excel", "write_csv"])
def test_any_format_in_any_wrappers_through_a_pipe(monkeypatch, method):
    getattr(FRAME, method)(out := io.BytesIO())
    for data in (out.getvalue(), tarred(zipped(out.getvalue())), zstd(out.getvalue())):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
        assert edges_of("-") == PAIR


def test_a_spreadsheet_in_the_1904_system(tmp_path):
    with xlsxwriter.Workbook(
        tmp_path / "mac.xlsx", {"date_1904": True, "default_date_format": "d/m/yy"}
    ) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["from", "to", "date"])
        sheet.write_row(1, 0, ["a", "b", datetime(1970, 1, 2, 12)])
    assert edges_of(tmp_path / "mac.xlsx") == [("a", "b", 129_600)]


@pytest.mark.parametrize(
    ("name", "text"),
    [("nodes.csv", "0,ada,30\n1,bo,31\n"), ("accounts.csv", "id,name,opened date\na,Ada,2020-01-01\n")],
)
def test_tables_of_vertices_are_no_edges(tmp_path, save, name, text):
    files = save(text, f"net/{name}"), save(TEXT, "net/payments.csv")
    with zipfile.ZipFile(tmp_path / "net.zip", "w") as archive:
        archive.writestr("logo.png", bytes(300))
        for file in files:
            archive.write(file, file.name)
    for data in (tmp_path / "net", tmp_path / "net/*.csv", tmp_path / "net.zip"):
        assert edges_of(data) == PAIR
    with pytest.raises(folty.FoltyError, match=f"{name} is no list of edges"):
        folty.read(files)


def test_folders_give_columns(tmp_path, save):
    (tmp_path / "in=a%20b").mkdir()
    files = [save(f"{u} {v}\n", f"in=a%20b/day=1970-01-0{d + 1}/0.txt") for u, v, d in PAIR]
    for data in (tmp_path, files, tmp_path / "*/*/*"):
        assert edges_of(data, where="\"in\" = 'a b'") == [(u, v, d * 86_400) for u, v, d in PAIR]
    evidence = folty.read(tmp_path).query("exists u, exists v, exists w: u->v then v->w within 1d").evidence()
    assert evidence["day"].to_list() == ["1970-01-02", "1970-01-03"]


def test_a_files_own_time_goes_before_its_folders(tmp_path, save):
    save("a b 1\nb c 2\n", "date=2024-01-01/0.txt")
    assert edges_of(tmp_path) == PAIR


@pytest.mark.parametrize("header", ["", "src,dst,t,memo\n"])
def test_many_small_files(tmp_path, save, header):
    memo = ',"x\ny"' * bool(header)
    for i in range(40):
        save(f"{header}{i},{i + 1},{i}{memo}" + "\r\n" * (i % 2), f"{i:02}.csv")
    save(gzip.compress(b"t;dst;src\n20;21;20\n"), "20.csv")
    assert edges_of(tmp_path) == [(str(i), str(i + 1), i) for i in range(40)]
    save(f"{header}1,2,3{memo}\n1,2,soon{memo}\n", "30.csv")
    with pytest.raises(folty.FoltyError, match=f"30.csv, line {4 if header else 2}: cannot read the time"):
        folty.read(tmp_path)
    save(f'{header}1,2,3{memo}\n"1,2,3\n', "30.csv")
    with pytest.raises(folty.FoltyError, match=r"30\.csv, line .: a quote is never closed"):
        folty.read(tmp_path)


@pytest.fixture
def delta(tmp_path):
    rows = pl.concat([FRAME, FRAME.with_columns(t=pl.lit(9, int))]).with_columns(part="src")
    deltalake.write_deltalake(tmp_path, rows.to_arrow(), partition_by="part")
    table = deltalake.DeltaTable(tmp_path)
    table.delete("t = 9")
    return table


def test_a_delta_table_is_read_as_its_log_says(tmp_path, delta):
    delta.create_checkpoint()
    for _ in ("from its commits", "from its checkpoint"):
        for data in (tmp_path, tmp_path / "*", tmp_path / "*/*.parquet"):
            assert sorted(edges_of(data, where="part in ('a', 'b')")) == PAIR
        (tmp_path / "_delta_log" / f"{0:020}.json").unlink(missing_ok=True)


def test_deletion_vectors_take_rows_out(tmp_path):
    rows = pl.DataFrame({"src": list("axb"), "dst": list("byc"), "t": [1, 9, 2]})
    deltalake.write_deltalake(
        tmp_path, rows.to_arrow(), configuration={"delta.enableDeletionVectors": "true"}
    )
    log = (tmp_path / "_delta_log" / f"{0:020}.json").read_text().splitlines()
    add = next(action["add"] for action in map(json.loads, log) if "add" in action)
    second_row = "^Bg9^0rr910000000000iXQKl0rr91000005c8Xg0rr91"  # a bitmap, in Z85
    vector = {"storageType": "i", "pathOrInlineDv": second_row, "sizeInBytes": 34, "cardinality": 1}
    actions = {"remove": {"path": add["path"], "dataChange": True}}, {"add": add | {"deletionVector": vector}}
    (tmp_path / "_delta_log" / f"{1:020}.json").write_text("\n".join(map(json.dumps, actions)))
    assert edges_of(tmp_path) == PAIR


def test_a_delta_column_that_was_added_later_is_there(tmp_path):
    deltalake.write_deltalake(tmp_path, FRAME.to_arrow())
    later = pl.DataFrame({"src": ["c"], "dst": ["d"], "t": [3], "amount": [5]})
    deltalake.write_deltalake(tmp_path, later.to_arrow(), mode="append", schema_mode="merge")
    assert edges_of(tmp_path, where="amount = 5") == [("c", "d", 3)]
    assert edges_of(tmp_path, where="amount is null") == PAIR


def test_delta_partitions_have_the_type_of_the_schema(tmp_path):
    rows = FRAME.with_columns(branch=pl.Series(["007", "7"]), desk=pl.Series(["a %2F/b", None]), year=2024)
    deltalake.write_deltalake(tmp_path, rows.to_arrow(), partition_by=["branch", "desk", "year"])
    assert edges_of(tmp_path, where="branch = '007' and year > 2000 and desk = 'a %2F/b'") == PAIR[:1]
    assert edges_of(tmp_path / "branch=7", where="branch = '7' and desk is null") == PAIR[1:]
    passed_on = "exists u, exists v, exists w: u-[a]->v then v-[b]->w within 5 where a.branch <> b.branch"
    assert folty.read(tmp_path).query(passed_on).evidence()["branch"].to_list() == ["007", "7"]
    with tuned(tile_edges=4):
        assert folty.read(tmp_path).count(passed_on) == 1


def commit(folder, version, *actions):
    (folder / "_delta_log").mkdir(exist_ok=True)
    (folder / "_delta_log" / f"{version:020}.json").write_text("\n".join(map(json.dumps, actions)))


def test_delta_columns_have_the_names_of_the_schema(tmp_path):
    FRAME.drop("dst").rename({"src": "c0", "t": "c2"}).head(1).write_parquet(tmp_path / "0.parquet")
    mapping = "delta.columnMapping."
    fields = [
        {
            "name": name,
            "type": kind,
            "nullable": True,
            "metadata": {f"{mapping}id": at + 1, f"{mapping}physicalName": f"c{at}"},
        }
        for at, (name, kind) in enumerate({"src": "string", "dst": "string", "t": "long"}.items())
    ]
    about = {"id": "a", "format": {"provider": "parquet", "options": {}}, "partitionColumns": ["dst"]}
    about |= {"schemaString": json.dumps({"type": "struct", "fields": fields})}
    about |= {"configuration": {f"{mapping}mode": "name", f"{mapping}maxColumnId": "3"}}
    add = {
        "path": "0.parquet",
        "partitionValues": {"c1": "b"},
        "size": 1,
        "modificationTime": 1,
        "dataChange": True,
    }
    protocol = {"minReaderVersion": 2, "minWriterVersion": 5}
    commit(tmp_path, 0, {"protocol": protocol}, {"metaData": about}, {"add": add})
    assert edges_of(tmp_path) == PAIR[:1]


@pytest.mark.parametrize(
    "needs",
    [{"minReaderVersion": 9}, {"minReaderVersion": 3, "readerFeatures": ["x"], "writerFeatures": ["x"]}],
)
def test_a_delta_table_for_an_unknown_reader_is_refused(tmp_path, needs):
    deltalake.write_deltalake(tmp_path, FRAME.to_arrow())
    commit(tmp_path, 1, {"protocol": {"minWriterVersion": 7 if len(needs) > 1 else 2} | needs})
    with pytest.raises(folty.FoltyError, match=r"(?i)cannot read the Delta table.*(version|feature)"):
        folty.read(tmp_path)


def test_any_path_that_fails_is_a_folty_error(tmp_path):
    os.symlink(tmp_path / "loop", tmp_path / "loop")
    for path in (
        tmp_path / "loop/x.csv",
        tmp_path / ("x" * 300 + ".csv"),
        "a\0.csv",
        "~no such user/x.csv",
        "",
    ):
        with pytest.raises(folty.FoltyError):
            folty.read(path)
        with pytest.raises(folty.FoltyError):
            folty.read(FRAME).query("exists u, exists v, exists w: cycle within 9", output=path)
