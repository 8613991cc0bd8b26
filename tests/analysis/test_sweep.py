from copy import deepcopy
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import folty
from tests.drawn import NAMES
from tests.strategies import SHARES, cases, triads, windows

RING = "exists u, exists v, forall 75% atleast 5 w: cycle within 6h"


def some(values):
    return st.lists(values, min_size=1, max_size=2, unique=True)


@given(triads() | cases(clauses=True), some(windows), some(st.sampled_from(SHARES)), some(st.integers(1, 3)))
def test_each_point_is_the_single_querys_count(case, within, shares, floors):
    kinds = dict(zip(NAMES, (quantifier.kind for quantifier in case.query.quantifiers), strict=False))
    share = {name: shares for name, kind in kinds.items() if kind == "forall"}
    atleast = {name: floors for name, kind in kinds.items() if kind == "atleast"}
    network = case.network()
    table = network.sweep(
        str(case.query), share=share or None, atleast=atleast or None, within=within, **case.options
    )
    assert len(table) == len(within) * len(shares) ** len(share) * len(floors) ** len(atleast)
    for point in table.to_dicts():
        query = deepcopy(case.query)
        query.window = int(point["within"])
        for name, quantifier in zip(NAMES, query.quantifiers, strict=False):
            quantifier.share = Fraction(point.get(f"share_{name}", 0)).limit_denominator(10)
            quantifier.atleast = point.get(f"atleast_{name}", quantifier.atleast)
        assert point["solutions"] == network.count(str(query), **case.options)


@pytest.mark.large
def test_ranges_and_defaults(cli):
    ran = cli("sweep", "demo:payments", RING, "--share", "w=10%:30%:10%", "--within", "30m:1h:30m")
    points = [line.rpartition(",")[0] for line in ran.out.splitlines()]
    assert points == ["within,share_w", *(f"{w},{s}" for w in ("30m", "1h") for s in (0.1, 0.2, 0.3))]
    table = folty.read("demo:payments").sweep(RING)
    assert table["within"].unique(maintain_order=True).to_list() == ["1.5h", "6h", "1d"]


def test_compare_keeps_files_apart(cli, save):
    files = save("1 2 1\n1 3 2\n2 3 3\n", "a.txt"), save("1 2 0\n", "b.txt")
    call = ["sweep", *files, "exists u, exists v, atleast 1 w: triangle within 5s", "--atleast", "1"]
    assert cli(*call).out.splitlines() == ["within,atleast_w,solutions", "5s,1,2"]
    assert cli(*call, "--compare").out.splitlines()[1:] == [f"{files[0]},5s,1,1", f"{files[1]},5s,1,0"]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--share", "0.001%:100%:0.001%"], "10,000"),
        (["--share", "u=10%"], "u has no `forall`"),
        (["--share", "90%:10%:10%"], "going up"),
        (["--plot", "curves.gif"], ".png"),
    ],
)
@pytest.mark.large
def test_bad_grids(cli, flags, cause):
    ran = cli("sweep", "demo:payments", RING, *flags)
    assert ran.status == 2
    assert cause in ran.err


@pytest.mark.parametrize(("flag", "values"), [("within", "1h,6h"), ("share", "10%,50%"), ("atleast", "2,5")])
def test_a_flag_does_not_overrule_a_swept_parameter(cli, flag, values):
    query = "exists u, exists v, forall $my_share atleast $my_atleast w: cycle within $my_within"
    given = {"within": "6h", "share": "75%", "atleast": "5"} | {flag: values}
    settings = [f"--set=my_{name}={value}" for name, value in given.items()]
    ran = cli("sweep", "demo:payments", query, *settings, f"--{flag}", values)
    assert ran.status == 2
    assert f"--{flag} and --set sweep the same value" in ran.err
    other = ["--share", "75%"] if flag == "within" else ["--within", "6h"]
    assert cli("sweep", "demo:payments", query, *settings, *other).status == 0
