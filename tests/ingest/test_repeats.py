"""Rows that come twice: in two files, or under one --id."""

import random
from datetime import datetime
from unittest.mock import patch

import polars as pl
import pytest

import folty
from tests.ingest.reading import edges_of, in_parts_of, stop_of, ways_in

HEADER = "txn_id,from,to,time,amount\n"


def by_definition(rows):
    """The rows that stand, each with the number of its first, and how many are bad."""
    seen, bad = {}, 0
    for number, (id, *edge, amount) in enumerate(rows, 1):
        _, known, versions = seen.setdefault(id, (number, edge, []))
        if not id or edge != known:
            bad += 1
        elif amount not in versions:
            versions.append(amount)
    return [(first, *edge, versions[-1]) for id, (first, edge, versions) in seen.items() if id], bad


@pytest.mark.parametrize("seed", range(12))
def test_rows_with_one_id_are_one(save, seed):
    dice = random.Random(seed)
    ids = [dice.choice(["", *"ABCDEFGH"]) for _ in range(24)]
    rows = [(id, "a", dice.choice("bbbbbc"), dice.choice([1] * 7 + [2]), dice.randint(1, 3)) for id in ids]
    cuts = sorted([0, 24, *dice.sample(range(1, 24), 3)])
    files = [
        save(HEADER + "".join(",".join(map(str, row)) + "\n" for row in rows[a:b]), f"{a}.csv")
        for a, b in zip(cuts, cuts[1:], strict=False)  # noqa: RUF007
    ]
    standing, bad = by_definition(rows)
    with in_parts_of(6 if seed % 2 else None):
        options = {"id": "txn_id", "skip_bad_rows": True}
        assert edges_of(files, "amount", **options) == [row[1:] for row in standing]
        assert edges_of(files, where="amount = 2", **options) == [row[1:4] for row in standing if row[4] == 2]
        network = folty.read(files, quiet=True, **options)
        evidence = network._loaded.attributes.cells(network._loaded.attributes.every_edge()[1])
    assert sorted(evidence["amount"]) == sorted(str(row[4]) for row in standing)
    info = network.info()
    assert (info["bad_rows"], info["repeated_rows"]) == (bad, len(rows) - bad - len(standing))


def test_an_id_holds_across_formats_and_spellings(save, tmp_path):
    first = {
        "no": [7],
        "bank": "x",
        "src": [1],
        "dst": [2],
        "time": [datetime(2024, 1, 31, 10)],
        "amount": [5.5],
    }
    pl.DataFrame(first).write_parquet(tmp_path / "1.parquet")
    second = save(
        "bank;no;dst;src;time;amount\nx;7;2.0;1;31/01/2024 10:00;6.25\ny;7;2;1;31/01/2024 10:00;1\n"
    )
    found = edges_of([tmp_path / "1.parquet", second], "amount", id="bank,no")
    assert [edge[3] for edge in found] == [6.25, 1]


@pytest.mark.parametrize(
    ("row", "cause"),
    [("A,a,c,1,5", "an earlier row has the id 'A' too"), (",a,b,1,5", "txn_id, which `id` names, is empty")],
)
def test_a_row_that_moves_or_has_no_id_is_bad_unless_it_is_filtered(save, row, cause):
    path = save(f"{HEADER}A,a,b,1,1\n{row}\n")
    assert f"line 3: {cause}" in stop_of(path, id="txn_id")
    assert edges_of(path, id="txn_id", where="amount < 5") == [("a", "b", 1)]


def test_the_whole_row_may_be_the_id(save):
    path = save("from,to,time,amount\na,b,1,5\na,b,1,5.0\na,b,1,6\n")
    assert [len(edges_of(path, id=id)) for id in (None, "none", "all")] == [3, 3, 2]


def exports(save, header, *files, separators=",,,"):
    return [
        save((header + "\n".join(rows.split()) + "\n").replace(",", separator), f"exports/{number}.csv")
        for number, (rows, separator) in enumerate(zip(files, separators, strict=False))
    ]


@pytest.mark.parametrize("rows", [None, 2])
@pytest.mark.parametrize("separators", [",,,", ",;\t"])
class TestTwoFiles:
    @pytest.mark.parametrize("name", ["id", "Transaction ID", "tx_hash", "Belegnummer", "reference"])
    def test_a_row_with_a_transaction_id_is_read_once(self, save, rows, separators, name):
        header = HEADER.replace("txn_id", name)
        files = exports(
            save, header, "A,a,b,1,5", "B,b,c,2,5 C,c,d,3,5", "C,c,d,3,5.00 D,d,e,3,5", separators=separators
        )
        with in_parts_of(rows):
            assert [edge[0] for edge in edges_of(files)] == list("abcd")
            assert len(edges_of(files, id="none")) == 5

    def test_an_id_with_different_cells_is_asked_about(self, save, rows, separators):
        files = exports(save, HEADER, "A,a,b,1,5", "B,b,c,2,5 C,c,d,3,5", "C,c,d,3,6", separators=separators)
        with in_parts_of(rows):
            stop = stop_of(files)
            assert "1.csv, line 3: the txn_id 'C'" in stop
            assert ways_in(stop) == [[{"id": "txn_id"}, {"id": "all"}, {"id": "none"}]]
            assert len(edges_of(files, until=3)) == 2

    @pytest.mark.parametrize(
        ("second", "is_asked"),
        [
            ("b,c,2,5 c,d,3,9 d,e,4,5", True),
            ("c,d,3,9 b,c,2,5", True),
            ("c,d,3,9 d,e,4,5", False),
            ("b,c,2,5 c,d,3,8 d,e,4,5", False),
            ("b,c,2,5 b,c,2,5 c,d,3,9", False),
        ],
    )
    def test_the_same_rows_over_a_stretch_are_asked_about(self, save, rows, separators, second, is_asked):
        files = exports(
            save, "from,to,time,amount\n", "x,y,0,1", "a,b,1,5 b,c,2,5 c,d,3,9", second, separators=separators
        )
        with in_parts_of(rows):
            if is_asked:
                for options in ({}, {"where": "amount > 5"}):
                    assert ways_in(stop_of(files, **options)) == [[{"id": "all"}, {"id": "none"}]]
                assert len(edges_of(files, until=2)) == 2
            else:
                assert len(edges_of(files)) == 4 + len(second.split())


def test_files_whose_times_do_not_overlap_are_not_compared(save):
    files = exports(save, HEADER, "1,a,b,1,5", "1,b,c,2,5", "1,c,d,3,5")
    with patch("folty._ingest.whole.Whole.each", side_effect=AssertionError):
        assert len(edges_of(files)) == 3


def test_a_file_that_is_named_twice_is_read_once(save, tmp_path):
    path = save("from,to,time\na,b,1\n", "data/1.csv")
    (tmp_path / "link.csv").symlink_to(path)
    assert len(edges_of([path, path.parent, f"{path.parent}/../data/1.csv", tmp_path / "link.csv"])) == 1
