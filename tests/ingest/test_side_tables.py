"""Ids in options and side files."""

import gzip
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest

import folty
from folty._ingest import pipeline
from folty._ingest.side_tables import read_ids, read_labels, read_vertex_table
from folty._model.options import ReadOptions
from tests.ingest.reading import edges_of


@pytest.mark.parametrize(
    "nine",
    [
        np.array([9]),
        np.array([9.0]),
        pd.Series([9]),
        pl.Series([9]),
        np.int8(9),
        np.float32(9),
        Decimal(9),
        {"9"},
        ["9.0"],
    ],
    ids=lambda value: type(value).__name__,
)
def test_any_iterable_or_scalar_names_ids(save, nine):
    for data in ([(9, 1, 0), (8, 1, 0), (1, 2, 1)], save("9 1 0\n8 1 0\n1 2 1\n")):
        vertices = pipeline.read(data, ReadOptions()).reading.vertices
        codes, unknown = vertices.find(nine if hasattr(nine, "__len__") else [nine])
        assert (codes.tolist(), unknown) == ([3], [])


def test_an_id_means_both_sides():
    vertices = pipeline.read([(1, 1, 0), (0, 2, 0)], ReadOptions(two_sided=True)).reading.vertices
    codes, unknown = vertices.find([1, 7])
    assert (codes.tolist(), unknown) == ([1, 2], ["7"])


@pytest.mark.parametrize(
    ("text", "ids"),
    [
        ("ada\n\n bo \n", ["ada", "bo"]),
        ("\ufeffaccount id\r\n007\r\n", ["007"]),
        ("# suspects\n#tag\nuser\n", ["#tag", "user"]),
        ("Ada Doe\nBo Roe\n", ["Ada Doe", "Bo Roe"]),
        ("Doe, Ada\nRoe, Bo\n", ["Doe, Ada", "Roe, Bo"]),
        ('"Doe, Ada"\nbo\n', ["Doe, Ada", "bo"]),
        ("ada;audit\nbo;tip\n", ["ada", "bo"]),
        ("reason\tcustomer_id\naudit\tada\n", ["ada"]),
        (",account\n0,ada\n1,bo\n", ["ada", "bo"]),
        ("", []),
    ],
)
def test_lists_of_ids(save, text, ids):
    assert read_ids(save(text)) == read_ids(save(gzip.compress(text.encode()))) == ids


@pytest.mark.parametrize("line", ["7 audit", "7, 0.9"])
def test_the_vertices_tell_a_line_from_a_row(save, line):
    for edge, found in (((line, "7"), line), (("7", "x"), "7")):
        vertices = pipeline.read([(*edge, 0)], ReadOptions(split="none")).reading.vertices
        assert vertices.named(vertices.find(read_ids(save(line)))[0]).to_list() == [found]


@pytest.mark.parametrize("method", ["write_parquet", "write_excel", "write_ndjson"])
def test_lists_of_ids_in_tables(tmp_path, method):
    getattr(pl.DataFrame({"account": [7.0, None, 8.0], "why": "x"}), method)(tmp_path / "ids.dat")
    assert read_ids(tmp_path / "ids.dat") == ["7", "8"]


def test_an_address_matches_in_any_case(save):
    edges = save("src,dst,t\n0xAb,0xcd,1\n")
    vertices = pipeline.read(edges, ReadOptions()).reading.vertices
    assert read_labels({"0xaB": "Ada"}, vertices).rows() == [("0xAb", "Ada")]
    assert read_vertex_table([{"id": "0XCD", "n": 1}]).column("n", vertices).to_list() == [None, 1]
    assert edges_of(save("0xAb 0xcd\n"), node_times={"0xab": 3}) == [("0xAb", "0xcd", 3)]


@pytest.mark.parametrize(
    "table",
    [
        "who,country\n3,FR\n1,DE\n9,IT\n1,DE\n",
        {"who": [3, 1], "country": ["FR", "DE"]},
        {3: {"country": "FR"}, "1": {"country": "DE"}},
        pd.DataFrame({"who": [3.0, 1.0], "country": ["FR", "DE"]}).set_index("who"),
    ],
)
def test_a_vertex_table_lines_up_with_the_codes(save, table):
    vertices = pipeline.read(save("1 2 0\n2 3 0\n"), ReadOptions()).reading.vertices
    table = read_vertex_table(save(table, "vertices.csv") if isinstance(table, str) else table)
    assert table.column("country", vertices).to_list() == ["DE", None, "FR"]


def test_a_vertex_with_two_rows_is_refused(save):
    with pytest.raises(folty.FoltyError, match="line 4: the vertex 'a' has two different rows"):
        read_vertex_table(save("id,n\na,1\nb,2\na,3\n"))
