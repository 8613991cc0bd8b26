"""Lists, missing ends, two sides, --sequence, and the way back from edges to rows."""

import json
from fractions import Fraction

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import folty
from folty._ingest import pipeline
from folty._ingest.column import Scaled, as_series
from folty._model.options import ReadOptions
from tests.ingest.reading import edges_of

BO, CY = "bo@example.org", "cy@example.org"


@pytest.mark.parametrize(
    ("cell", "targets"),
    [
        (f"{BO} {CY}", [BO, CY]),
        (f"{BO},\n\t{CY};", [BO, CY]),
        (f"{BO};", [BO]),
        (f"['{BO}', '{CY}']", [BO, CY]),
        (f"[{BO}, {CY}]", [BO, CY]),
        (f"{{{BO},{CY}}}", [BO, CY]),
        (f"{{{BO}}}", [BO]),
        (f"{BO}|{CY}", [BO, CY]),
        (f"Bo | Sales <{BO}>", [f"Bo | Sales <{BO}>"]),
        (f"frozenset({{'{BO}'}})", [BO]),
        (f"all staff, {BO}, {CY}", ["all staff", BO, CY]),
        (f'"Doe, Bo" <{BO}>, Roe, Cy <{CY}>', [f'"Doe, Bo" <{BO}>', f"Roe, Cy <{CY}>"]),
        (f"Doe, Bo <{BO}>", [f"Doe, Bo <{BO}>"]),
        (f"@{BO}", [f"@{BO}"]),
        ("[deleted]", ["[deleted]"]),
    ],
)
def test_addresses(save, cell, targets):
    path = save(pl.DataFrame({"from": "a", "to": [CY, cell], "time": 1}).write_csv())
    assert [target for _, target, _ in edges_of(path)] == [CY, *sorted(targets)]


@pytest.mark.parametrize(
    "cells", [("[2, 3]", "[4]", "[]"), ("{2,3}", "{4}", "{}"), ("['2', '3']", '["4"]', "")]
)
def test_a_printed_list_loses_its_brackets(cli, save, cells):
    path = save(pl.DataFrame({"from": 1, "to": cells, "time": 1}).write_csv())
    assert [target for _, target, _ in edges_of(path, split=",")] == ["2", "3", "4"]
    assert "--split ," in cli("info", path).err


def test_brackets_round_no_list_are_part_of_an_id(save):
    found = edges_of(save("src,dst,t\na,b;c,1\na,[deleted],2\n"), split=";")
    assert [target for _, target, _ in found] == ["b", "c", "[deleted]"]


def test_typed_lists(save):
    rows = [{"src": 1, "dst": [2, 3], "t": [5, 6]}, {"src": 2, "dst": [], "t": [7]}]
    for data in (rows, pl.DataFrame(rows), save(json.dumps(rows))):
        assert edges_of(data) == [("1", v, t) for v in "23" for t in (5, 6)]


def test_the_edges_of_a_list_share_their_row(save):
    network = folty.read(save("src,dst,t\nx,x,0\na,b;c;d,1\nb,c;d,2\n"), split=";")
    assert network.witness_counts("triangle within 5").to_list() == [None, 2, 0]
    evidence = network.query("exists u, exists v, exists w: triangle within 5").evidence(0)
    assert evidence.select("row", "dst").rows() == [(2, "b;c;d"), (2, "b;c;d"), (3, "c;d")]


@pytest.mark.parametrize("nobody", ["", "\\N", "NULL", "#N/A"])
def test_nobody_on_the_last_row_of_a_large_file(cli, save, nobody):
    ran = cli("info", save("9,10,1\n" * 400_000 + f"{nobody},9,2\n"), "--format", "json")
    info = json.loads(ran.out)
    assert (info["n"], info["m"], info["one_ended_rows"]) == (2, 400_000, 1)
    assert "line 400001" in ran.err


def test_a_file_of_nobodies_is_refused(save):
    with pytest.raises(folty.FoltyError, match="no row has both ends"):
        folty.read(save("src,dst,t\na,,1\n"))


@pytest.mark.parametrize(
    "ids",
    [
        [1, 2],
        [1.0, 2.0],
        [1.0, 2.5],
        pl.Series([1, 2]).cast(pl.Decimal(9, 2)),
        pl.Series([1, 2], dtype=pl.UInt64),
    ],
)
def test_an_id_is_one_vertex_in_every_type(tmp_path, save, ids):
    typed = pl.DataFrame({"src": ids, "dst": ["x", "1"], "t": 0})
    typed.write_parquet(tmp_path / "1.parquet")
    files = save("src,dst,t\n1,3,0\n", "2.csv"), save('{"src": 1.0, "dst": 3, "t": 0}', "3.json")
    assert folty.read(typed).info()["n"] == 3
    assert folty.read([tmp_path / "1.parquet", *files]).info()["n"] == 4


@pytest.mark.parametrize(
    ("cells", "order"),
    [
        (["10", "9", "-1.5"], [2, 1, 0]),
        (["1" + "0" * 30, "9" * 30, "007"], [2, 1, 0]),
        (["0x10", "0x9", "0xa"], [1, 2, 0]),
        (["b", "a", "b"], [1, 0, 2]),
    ],
)
def test_sequence_compares_numbers_as_numbers(save, cells, order):
    path = save("src,dst,t,ix\n" + "".join(f"a,b,1,{cell}\n" for cell in cells))
    assert pipeline.read(path, ReadOptions(sequence="ix")).input_rows(slice(None)).tolist() == order


@pytest.mark.parametrize(("cell", "cause"), [("", "empty"), ("late", "'late', no number")])
def test_a_row_with_no_place_in_the_sequence_is_bad(save, cell, cause):
    path = save(f"src,dst,t,ix\na,b,1,1\nb,c,1,2\nc,d,1,{cell}\n")
    with pytest.raises(folty.FoltyError, match=f"line 4: ix, which `sequence` names, is {cause}"):
        folty.read(path, sequence="ix")
    assert len(edges_of(path, sequence="ix", skip_bad_rows=True)) == 2


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("items") / "edges.csv"


ids = st.sampled_from(["1", "2", "10", "NULL"])
small = st.integers(0, 2)
rows = st.tuples(ids, st.lists(ids, min_size=1, max_size=3), small, small, small, st.integers(-999, 999))


@settings(max_examples=60)
@given(st.lists(rows, max_size=30), st.booleans(), st.booleans(), st.booleans())
def test_a_dataset_is_what_the_definition_says(path, rows, two_sided, sequenced, preload):
    rows = [("1", ["2"], 0, 0, 0, 0), *rows]
    lines = (f"{u},{'|'.join(vs)},{t},{a},{b},{cents / 100}\n" for u, vs, t, a, b, cents in rows)
    path.write_text("src,dst,t,block,ix,amount\n" + "".join(lines))
    options = ReadOptions(split="|", two_sided=two_sided, sequence="block,ix" if sequenced else None)
    dataset = pipeline.read(path, options, ["amount"] * preload)

    edges = [
        ((t, a, b) if sequenced else (t,), row, (int(u), False), (int(v), two_sided), Fraction(cents, 100))
        for row, (u, vs, t, a, b, cents) in enumerate(rows)
        for v in vs
        if "NULL" not in (u, v) and (two_sided or u != v)
    ]
    keys, numbers, sources, targets, amounts = zip(*sorted(edges, key=lambda edge: edge[:2]), strict=True)
    vertices, ranks = sorted({*sources, *targets}), sorted(set(keys))
    assert list(as_series(dataset.reading.vertices.ids)) == [str(vertex) for vertex, _ in vertices]
    assert dataset.edges.source.tolist() == list(map(vertices.index, sources))
    assert dataset.edges.target.tolist() == list(map(vertices.index, targets))
    assert dataset.input_rows(slice(None)).tolist() == list(numbers)
    assert dataset.input_rows(np.array([len(edges) - 1])).tolist() == [numbers[-1]]
    assert dataset.reading.tally.edges == len(edges)
    assert (
        dataset.edges.tie_rank.tolist() == list(map(ranks.index, keys))
        if sequenced
        else dataset.edges.tie_rank is None
    )
    (exact,) = dataset.numbers(["amount"])
    exact = exact if isinstance(exact, Scaled) else Scaled(exact, 0)
    assert tuple(Fraction(int(value), 10**exact.decimals) for value in exact.values) == amounts
    written, ends = dataset.columns(["amount", "dst"])
    assert tuple(map(Fraction, written)) == amounts
    assert list(as_series(ends)) == [str(vertex) for vertex, _ in targets]
