"""Which method a query gets, and how `explain` tells of it."""

import pytest

from folty._match.method import work_in_words
from folty._plan.shortcuts import SHORTCUTS
from folty._runtime.context import running
from tests.tuning import tuned

TWO, THREE = "exists u, exists v", "exists u, exists v, exists w"
PLANS = {
    "window scan": f"{TWO}, atleast 9 w: triangle within 3",
    "triangles": f"{THREE}: triangle within 3",
    "wedges": f"{TWO}, atleast 2 w: scatter-gather within 3",
    "triples": f"{THREE}: triangle within 3  --instances",
    "star": "exists u: *-[p]->u then u->* during 3 having count(p) > 1",
    "band": f"{THREE}: u-[a]->v then v-[b]->w within 3 where b.amount between a.amount and 2 * a.amount",
    "sequences": f"{THREE}, exists x: u->v then v->w then w->x within 3  --instances --count",
    "motif": f"{TWO}: M61 within 3  --instances --count",
    "cycles": "exists u: u->{2,4}u within 3  --instances --count",
    "extend": f"{TWO}: u->v then not v->u within 3",
}


@pytest.fixture(autouse=True)
def pieces():
    """Plans do not depend on how work is cut."""


@pytest.mark.parametrize("method", [*(entry.method.name for entry in SHORTCUTS), "extend"])
def test_each_method_is_chosen_and_described(cli, save, method):
    query, _, flags = PLANS[method].partition("  ")
    edges = "".join(f"{i % 4},{(i + 1 + i % 3) % 4},{i},{i % 5}\n" for i in range(30))
    path = save(f"from,to,time,amount\n{edges}")
    with tuned(triangle_steps_per_edge=0 if method == "motif" else 60):
        told = cli("explain", query, path, *flags.split()).out
    assert f"- Method: {method}, which" in told
    assert "- Estimated work on 30 edges: about" in told


@pytest.mark.parametrize(
    ("query", "flags", "steps", "reach"),
    [
        (
            f"{TWO}, atleast 2 w: triangle within 3s",
            "",
            "hits for w; rank the rows.",
            "up to 3s after its time",
        ),
        (
            f"{TWO}, atleast 2 w: v->w then u->v within 3s",
            "--count",
            "for w; count.",
            "up to 3s before its time",
        ),
        (
            "atleast 2 u, atleast 2 v: u->v then v->u within 3s",
            "",
            "hits for v; count them as hits for u; give the verdict.",
            "at any time",
        ),
        (
            f"{TWO}: u-[p]->v during 3s having count(p) > 1",
            "--count --distinct",
            "gather the rows; count.",
            "up to",
        ),
    ],
)
def test_the_steps_and_the_reach_are_told(cli, query, flags, steps, reach):
    told = " ".join(cli("explain", query, *["demo:payments"] * (not flags), *flags.split()).out.split())
    assert steps in told
    assert f"lie {reach}" in told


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


def test_listing_every_walk_is_estimated_and_warned_of(cli, save):
    edges = "".join(f"{a},{a + 1},{a}\n" for a in range(6) for _ in range(6))
    query = "exists a, exists z: a-[hop]->{1,12}z within 99"
    path = save(f"from,to,time\n{edges}")

    def warns(ending, *flags):
        with tuned(steps_worth_a_warning=10**6):
            return "warning" in cli("query", path, f"{query} {ending}", *flags).err

    assert not (warns("") or warns("order by max(last(hop.time))"))
    assert warns("order by count(hop)") and warns("", "--cases")
    plain, summed = (
        cli("explain", path, q).out.partition("Estimated")[2] for q in (query, f"{query} order by count(hop)")
    )
    assert "million" not in plain.partition("\n")[0]
    assert "million" in summed.partition("\n")[0]
