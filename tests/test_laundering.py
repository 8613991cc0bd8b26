"""The recipes on IBM's labelled laundering attempts."""

import polars as pl
import pytest

import folty
from benchmarks import laundering


@pytest.fixture(scope="module")
def mixed(data):
    return folty.read(data / "aml/mixed.csv.gz", quiet=True)


@pytest.fixture(scope="module")
def attempts(data):
    return list(laundering.attempts(data / "formats/HI-Small_Patterns.txt"))


def test_the_evidence_of_unordered_cycles_holds_every_row_of_every_cycle(mixed, attempts):
    found = laundering.evidence(mixed, "exists a: unordered a->{2,12}a within 4d")
    rows = set(found.select(laundering.KEY).rows())
    assert [own <= rows for kind, own in attempts if kind == "CYCLE"] == [True] * 54


def test_the_recipes_cover_most_attempts(mixed, attempts):
    found = pl.concat(laundering.evidence(mixed, query) for query in laundering.RECIPES.values()).unique(
        "row"
    )
    covered = laundering.coverage(found, attempts)
    assert [covered[kind] for kind in ("CYCLE", "SCATTER-GATHER", "GATHER-SCATTER")] == [54, 44, 51]
    assert (len(attempts), covered.total(), len(found)) == (370, 300, 2_526)
    assert laundering.laundering_share(found) >= 0.95


def test_the_order_of_payments_and_a_past_decide_which_scatter_gathers_are_found(data, mixed):
    query = "exists u, exists v, forall 80% atleast 3 w in Out(u): {} 4d"
    busy = folty.read(data / "aml/busy.csv.gz", quiet=True)
    assert [mixed.count(query.format(f"{p} within")) for p in ("scatter-gather", "u->w and w->v")] == [25, 30]
    assert [busy.count(query.format(f"scatter-gather {w}")) for w in ("within", "during")] == [0, 25]
