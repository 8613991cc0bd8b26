"""Which method a query gets, and how `explain` tells of it."""

from unittest.mock import patch

import pytest

from folty._match.method import work_in_words
from folty._plan.choose import SHORTCUTS, choose, describe
from folty._runtime.context import running
from tests.tuning import tuned

TWO, THREE = "exists u, exists v", "exists u, exists v, exists w"
PLANS = {
    "window scan": f"{TWO}, atleast 9 w: triangle within 3",
    "triangles": f"{THREE}: triangle within 3",
    "slide": f"{TWO}, atleast 2 w: u->v then v->w within 3",
    "wedges": f"{TWO}, atleast 2 w: scatter-gather within 3",
    "triples": f"{THREE}: triangle within 3  --instances",
    "fan": "exists u, atleast 2 v: u->v during 3",
    "band": f"{THREE}: u-[a]->v then v-[b]->w within 3 where b.amount between a.amount and 2 * a.amount",
    "sequences": f"{THREE}, exists x: u->v then v->w then w->x within 3  --instances --count",
    "motif": f"{TWO}: M61 within 3  --instances --count",
    "cycles": "exists u: u->{2,4}u within 3  --instances --count",
    "extend": f"{TWO}: u->v then not v->u within 3",
}


@pytest.fixture(autouse=True)
def pieces():
    """Plans do not depend on how work is cut."""


@pytest.mark.parametrize("method", [*(method.name for method in SHORTCUTS), "extend"])
def test_each_method_is_chosen_and_described(cli, save, method):
    query, _, flags = PLANS[method].partition("  ")
    edges = "".join(f"{i % 4},{(i + 1 + i % 3) % 4},{i},{i % 5}\n" for i in range(30))
    with (
        tuned(triangle_steps_per_edge=0 if method == "motif" else 60),
        patch("folty._execute.tile.choose", side_effect=choose) as chosen,
    ):
        assert cli("query", save(f"from,to,time,amount\n{edges}"), query, *flags.split()).status == 0
        name, indexes, work = describe(choose(*chosen.call_args_list[0].args))
    assert name.startswith(f"Method: {method}, which")
    assert "edges" in indexes
    assert work.startswith("Estimated work on 30 edges: about")


@pytest.mark.parametrize(
    ("steps", "threads", "words"),
    [
        (0, 1, "about 2 steps (under a second on 1 core)"),
        (26_400, 2, "about 30,000 steps (under a second on 2 cores)"),
        (980_000, 2, "about 1 million steps (under a second on 2 cores)"),
        (1.2e8, 1, "about 100 million steps (roughly 1 second on 1 core)"),
        (3.2e10, 2, "about 30 billion steps (roughly 2 minutes on 2 cores)"),
        (4e13, 1, "about 40 trillion steps (roughly 5 days on 1 core)"),
        (float("inf"), 8, "over 1,000 trillion steps (months on one core, or far longer)"),
    ],
)
def test_work_is_said_in_words(steps, threads, words):
    with running(threads):
        assert work_in_words(steps) == words
