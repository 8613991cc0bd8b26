"""`*`, the aggregates about accounts, and episodes, wherever an answer is shown."""

import pytest

import folty
from tests.output.browsing import column
from tests.tuning import tuned

# Two chains from a to z, far apart in time, and by different ways.
EDGES = [("a", "p", 1, 90), ("p", "z", 2, 80), ("a", "q", 50, 70), ("q", "z", 51, 60), ("z", "y", 52, 5)]
CHAIN = "exists a, exists z: a-[hop]->{2}z within 5"
RECEIVING = "exists m: *-[got]->m during 5 having count(distinct got.source) > 0 and sum(got.amount) > 50"


def read():
    return folty.read([dict(zip(("from", "to", "time", "amount"), e, strict=True)) for e in EDGES])


@pytest.mark.parametrize("tuning", [{}, {"tile_edges": 4, "tile_slack": 99, "parts_per_tile": 1}])
def test_an_episode_is_drawn_with_its_own_edges_alone(tuning):
    with tuned(**tuning):
        for query, only, lanes in (
            (CHAIN, {"a": ["a"]}, [["a → p", "p → z"], ["a → q", "q → z"]]),
            (RECEIVING, {"m": ["z"]}, [["p → z"], ["q → z"]]),
        ):
            result = read().query(query, episodes=True, only=only)
            timelines = [result.plot(at).axes[1] for at in range(len(result))]
            assert [[label.get_text() for label in axes.get_yticklabels()] for axes in timelines] == lanes


def test_graphs():
    result = read().query(RECEIVING, episodes=True)
    node = result.to_networkx().nodes["z"]
    assert (node["first"], node["episodes"]) == (2, 2)
    roles = dict(result.to_networkx(evidence=True).nodes(data="role"))
    assert (roles["a"], roles["z"], set(roles["p"].split(", "))) == ("*", "m", {"m", "*"})
    instances = read().query("exists m, exists z: *->m then m->z within 5", instances=True, only={"m": ["p"]})
    assert list(instances.to_networkx().edges(data="time")) == [("p", "z", 2)]


def test_a_report_of_episodes(visit, tmp_path):
    read().report(RECEIVING, tmp_path / "page.html", episodes=True, only={"m": ["z"]})
    page = visit(tmp_path / "page.html")
    assert page.locator("#findings th").all_text_contents()[2:] == [
        *("m", "distinct sources of got", "total amount of got", "from", "to", "transactions")
    ]
    assert (column(page, 5), column(page, 6)) == (["80", "60"], ["2", "51"])
    assert "m receives from anyone (got)" in page.inner_text(".asked")
    assert "Each episode counts by itself" in page.inner_text(".asked")
    assert page.locator("#finding-2 .node .name").all_text_contents() == ["q", "z"]
