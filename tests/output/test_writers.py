import csv
import io
import json

import polars as pl
import pytest

import folty

QUERY = "exists u, exists v, forall 50% w in N(v): triangle within 1d"
TRIPLES = "exists u, exists v, exists w: triangle within 1d"
BANK = """from,to,date,row,amount
007,=1+1,2024-02-01T10:00:00+01:00,r1,10.50
x,y,2024-02-01T10:00:00Z,r2,1
007,"c,d",2024-02-01T10:00:00Z,r3,-3
=1+1,"c,d",2024-02-01T11:00:00Z,r4,@x
"""
ROW = {"u": "007", "v": "=1+1", "time": "2024-02-01T09:00:00Z", "hits": 1, "size": 2, "share": 0.5}


def test_csv_defuses_formulas_and_says_so(cli, save):
    ran = cli("query", save(BANK), QUERY, "--witnesses")
    assert ran.out.splitlines()[1] == '007,\'=1+1,2024-02-01T09:00:00Z,1,2,0.5,"[""c,d""]"'
    assert "--raw" in ran.err
    assert cli("query", save(BANK), QUERY, "--raw", "--format", "tsv").out.split("\t")[6] == "=1+1"


def test_json_and_parquet_hold_ids_unchanged(cli, save, tmp_path):
    path = save(BANK)
    assert json.loads(cli("query", path, QUERY, "--format", "json").out) == [ROW]
    assert json.loads(cli("query", path, QUERY, "--format", "jsonl").out) == ROW
    cli("query", path, QUERY, "-o", tmp_path / "out.parquet")
    assert pl.read_parquet(tmp_path / "out.parquet").equals(folty.read(path).query(QUERY).to_polars())


@pytest.mark.parametrize(
    ("format", "text"),
    [("csv", "u,v,w\n"), ("json", "[]\n"), ("jsonl", ""), ("table", "u  v  w\n(no rows)\n")],
)
def test_an_empty_answer_is_well_formed(cli, save, format, text):
    assert cli("query", save("1 2 3\n"), TRIPLES, "--format", format)[:2] == (0, text)


def test_a_table_cuts_nothing_and_passes_no_escape(cli, save):
    long, hostile = "0x" + "f" * 200, "\x1b[31m[bold]:smile:"
    path = save(f"from,to,t\n{long},{hostile},1\n{long},c,2\n{hostile},c,3\n")
    assert cli("query", path, TRIPLES, "--format", "table").out.split()[-3:] == [
        long,
        f"\\x1b{hostile[1:]}",
        "c",
    ]


def test_evidence_joins_back_to_the_input(cli, save, tmp_path):
    cli("query", save(BANK), QUERY, "--evidence", tmp_path / "evidence.csv")
    assert list(csv.reader((tmp_path / "evidence.csv").read_text().splitlines())) == [
        ["solution", "edge", "row", "from", "to", "date", "row.1", "amount"],
        ["1", "u->v", "1", "007", "'=1+1", "2024-02-01T10:00:00+01:00", "r1", "10.50"],
        ["1", "u->w", "3", "007", "c,d", "2024-02-01T10:00:00Z", "r3", "-3"],
        ["1", "v->w", "4", "'=1+1", "c,d", "2024-02-01T11:00:00Z", "r4", "'@x"],
    ]


def test_labels_name_vertices_and_witnesses(save):
    labels = save('id,name\n007,Bond\n7,Seven\n"c,d",Cee\n', "labels.csv")
    table = folty.read(save(BANK)).query(QUERY, witnesses=True, labels=labels).to_polars()
    assert table["u_label", "v_label", "witnesses"].rows() == [("Bond", None, ["Cee"])]


@pytest.mark.parametrize(
    "labels",
    [
        "x,Ex from A to B\ny,007\nz,12\n",
        "id,type,name\nx,firm,Ex from A to B\n",
        "name,id\nEx from A to B,x\n",
        "x\tEx from A to B\n",
    ],
)
def test_label_files(save, labels):
    network = folty.read([("x", "y", 0), ("x", "z", 0), ("y", "z", 0)])
    assert network.query(TRIPLES, labels=save(labels)).to_polars()["u_label"][0] == "Ex from A to B"


@pytest.mark.parametrize("flag", ["-o", "--evidence"])
def test_an_input_is_never_overwritten(cli, save, tmp_path, flag):
    (tmp_path / "link.csv").symlink_to(save(BANK))
    assert cli("query", tmp_path / "edges.csv", QUERY, flag, tmp_path / "link.csv").status == 2
    assert (tmp_path / "edges.csv").read_text() == BANK


def test_a_file_is_replaced_only_once_the_result_is_whole(cli, save, tmp_path, monkeypatch):
    def fail(*_):
        yield b"half"
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("folty._output.tables.writers._pieces", fail)
    old = save("the old answer", "out.csv")
    ran = cli("query", save(BANK), QUERY, "-o", old)
    assert (ran.status, old.read_text()) == (1, "the old answer")
    assert "No space left" in ran.err
    assert sorted(path.name for path in tmp_path.iterdir()) == ["edges.csv", "out.csv"]


@pytest.mark.parametrize(
    ("cell", "written"),
    [("x;=1+1", "x;'=1+1"), ("x\n @y", "x\n' @y"), ("＋x", "'＋x"), ("x;-1", "x;-1"), ("a-b; c", "a-b; c")],
)
def test_no_part_of_a_cell_becomes_a_formula(tmp_path, cell, written):
    query = "exists u, exists v, exists w: u->v then v->w within 1"
    folty.read([(cell, "b", 0), ("b", "c", 0)], split="none").query(query, output=tmp_path / "out.csv")
    assert pl.read_csv(tmp_path / "out.csv")["u"].to_list() == [written]


@pytest.mark.parametrize(("console", "written"), [(True, b"Zo\xeb \\u6771"), (False, "Zoë 東".encode())])
def test_a_console_that_is_not_utf_8(monkeypatch, console, written):
    stdout = io.TextIOWrapper(io.BytesIO(), "latin-1")
    stdout.isatty = lambda: console
    monkeypatch.setattr("sys.stdout", stdout)
    query = "exists u, exists v, exists w: u->v then v->w within 1"
    folty.read([("Zoë 東", "b", 0), ("b", "c", 0)]).query(query, output="-")
    assert written in stdout.buffer.getvalue()
