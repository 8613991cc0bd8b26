"""Evidence as a workbook and as a graph, opened by other programs."""

from datetime import datetime

import networkx
import openpyxl
import pytest

import folty
from folty._output.tables import workbook

QUERY = "exists u, exists v, atleast 1 w: scatter-gather during 1d"
WEI = "1234567890123456789012"
EDGES = f"""from,to,time,amount,zip,type,weight,memo
=cmd,007,2024-03-01 10:00,{WEI},01234,wire,heavy,http://127.0.0.1/
007,b\x01,2024-03-01 11:00,12.50,20500,cash,light,<r>&</r>
007,<c>,2024-03-01 12:00,n/a,,cash,,{{=1}}
"""


def test_a_workbook_keeps_text_and_digits(cli, save, tmp_path):
    path = tmp_path / "evidence.xlsx"
    assert cli("query", save(EDGES), QUERY, "--cases", "--evidence", path).status == 0
    book = openpyxl.load_workbook(path)
    header, *rows = book["evidence"].values
    assert header[:8] == ("solution", "case", "edge", "row", "from", "to", "time", "amount")
    assert rows[0][:9] == (1, 1, "u->w", 1, "=cmd", "007", datetime(2024, 3, 1, 10), WEI, "01234")
    assert [row[7] for row in rows] == [WEI, "n/a", WEI, 12.5]
    assert [row[-1] for row in rows[1::2]] == ["{=1}", "<r>&</r>"]
    assert not [c for sheet in book for row in sheet for c in row if c.data_type == "f" or c.hyperlink]
    assert [row[:2] for row in book["solutions"].values] == [("solution", "u"), (1, "=cmd"), (2, "=cmd")]


def test_evidence_beyond_a_sheet_is_refused_before_any_is_written(cli, save, tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "MOST_ROWS", 3)
    edges = save(EDGES)
    ran = cli("query", edges, QUERY, "--evidence", tmp_path / "evidence.xlsx")
    assert (ran.status, ran.out, list(tmp_path.iterdir())) == (1, "", [edges])
    assert "rows that a sheet holds" in ran.err


def test_a_cell_is_never_cut_short(tmp_path):
    with pytest.raises(folty.FoltyError, match="32,767 characters"):
        folty.read([("x" * 40_000, "m", 1), ("m", "b", 2)]).query(QUERY, evidence=tmp_path / "long.xlsx")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("format", ["gexf", "graphml"])
def test_a_graph_has_each_edge_once(cli, save, tmp_path, format):
    path = tmp_path / f"evidence.{format}"
    assert cli("query", save(EDGES), QUERY, "--cases", "--evidence", path).status == 0
    graph = getattr(networkx, f"read_{format}")(path)
    assert dict(graph.nodes(data="role")) == {"=cmd": "u", "007": "w", "<c>": "v", "b\\x01": "v"}
    assert graph.number_of_edges() == 3
    ((*_, first),) = graph.edges("=cmd", data=True)
    expected = {
        "amount": WEI,
        "solutions": "1, 2",
        "time": "2024-03-01T10:00:00Z",
        "type.1": "wire",
        "case": 1,
    }
    assert {name: first[name] for name in expected} == expected


@pytest.mark.parametrize("format", ["xlsx", "gexf", "graphml"])
def test_no_evidence_makes_an_empty_file(tmp_path, format):
    folty.read([(1, 2, 3)]).query(QUERY, evidence=(path := tmp_path / f"none.{format}"))
    if format == "xlsx":
        assert openpyxl.load_workbook(path)["evidence"].max_row == 1
    else:
        assert len(getattr(networkx, f"read_{format}")(path)) == 0


@pytest.mark.parametrize("format", ["gexf", "graphml"])
def test_networkx_can_write_the_evidence(save, tmp_path, format):
    result = folty.read(save(EDGES.replace("\x01", ""))).query(QUERY, labels={"b": "Bo"})
    getattr(networkx, f"write_{format}")(result.to_networkx(evidence=True), tmp_path / "graph")
    assert getattr(networkx, f"read_{format}")(tmp_path / "graph").number_of_edges() == 3


def test_a_graph_of_rows_is_plain_and_has_their_own_values(save):
    query = "exists u, exists v, atleast 1 w: u->w then w-[fwd]->v during 1d order by sum(fwd.amount)"
    result = folty.read(save(EDGES)).query(query, witnesses=True)
    row, graph = {"solution": 1} | result.to_polars().drop("u", "v").row(0, named=True), result.to_networkx()
    assert (type(graph), type(row["witnesses"])) == (networkx.MultiDiGraph, list)
    assert row in [about for *_, about in graph.edges(data=True)]


def test_two_sides_stay_apart():
    network = folty.read([(1, 1, 0), (2, 1, 1)], two_sided=True)
    graph = network.query("exists a, exists b: a->b within 1").to_networkx(evidence=True)
    assert sorted(graph.edges()) == [(1, "1 (target)"), (2, "1 (target)")]


def test_a_workbook_keeps_a_float_of_17_digits(tmp_path):
    amounts = [0.1 + 0.2, 1.2345678901234567e-20]
    rows = [
        {"from": "a", "to": "m", "time": 1, "x": amounts[0]},
        {"from": "m", "to": "b", "time": 2, "x": amounts[1]},
    ]
    folty.read(rows).query(QUERY, evidence=tmp_path / "evidence.xlsx")
    assert [row[-1] for row in openpyxl.load_workbook(tmp_path / "evidence.xlsx")["evidence"].values][
        1:
    ] == amounts
