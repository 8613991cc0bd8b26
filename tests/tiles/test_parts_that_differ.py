"""Parts that would each be read in another way, or be refused, if they stood alone."""

from unittest.mock import patch

import polars as pl
import pytest

import folty
from tests.tiles.twins import assert_same, both
from tests.tuning import tuned

PAIRS = "exists u, atleast 1 v: u-[pay]->v during 2d"


@pytest.fixture
def parts(save):
    def write(*times):
        for number, time in enumerate(times):
            text = f"from,to,time\n1,{number + 2},{time}\n"
            # Small files that look alike would be read as one.
            path = save(text.replace(",", ",\t"[number]), f"parts/{number}.csv")
        return path.parent

    return write


@pytest.mark.parametrize(
    "times",
    [("01/02/2024", "25/02/2024"), ("5", "6.25"), ("1700", "1700000000000")],
    ids=["one settles the order of dates", "one has decimals", "one suggests a finer unit"],
)
def test_times_are_read_as_in_the_whole(parts, times):
    assert_same(both(parts(*times)), PAIRS)


@pytest.mark.parametrize(
    ("times", "cause"),
    [
        (("25/02/2024", "02/25/2024"), "mix two orders"),
        (("01/02/2024", "02/01/2024"), "time_format"),
        (("2024-02-01", "5"), "cannot read the time '5'"),
        (("0.0000000001", "1700000000"), "more than 18 digits"),
    ],
)
def test_times_that_do_not_go_together(parts, times, cause):
    with tuned(tile_edges=9), pytest.raises(folty.FoltyError, match=cause):
        folty.read(parts(*times))


def test_time_comes_first_in_all_parts(save):
    contacts = "".join(f"{1000 + 20 * (i // 2)} {i % 5} {(i + 1) % 5}\n" for i in range(200))
    networks = both(save(contacts, "contacts.txt"))
    assert_same(networks, "exists u, atleast 1 v: u->v during 20s")
    assert networks[0].count("exists u, atleast 1 v: u->v") == 5


@pytest.mark.parametrize(
    ("cells", "clause"),
    [
        (([1], [2.5]), "order by sum(pay.x)"),
        (([1], [0.1 + 0.2]), "where pay.x > 0.3"),
        (([[1]], [None]), "where pay.x is not null"),
    ],
)
def test_typed_parts(tmp_path, cells, clause):
    for number, cell in enumerate(cells):
        pl.DataFrame({"from": [1], "to": [2], "time": [number], "x": cell}).write_parquet(
            tmp_path / f"{number}.parquet"
        )
    assert_same(both(tmp_path), f"{PAIRS} {clause}")


def test_no_part_has_an_edge():
    tiled, whole = (network.motifs(3, per="vertex") for network in both([(1, 1, 0)]))
    assert tiled.schema == whole.schema


def test_too_many_vertices(parts):
    with (
        patch("folty._execute.tiled.survey.MAX_EDGES", 2),
        pytest.raises(folty.FoltyError, match="vertices"),
    ):
        both(parts(1, 2))
