"""Questions about one account on small files, where listing the pairs of its edges would be quadratic."""

import tempfile

from measure import in_turn
from rows import TIMED, agree, whole
from workspace import folty, real, with_amounts

MULES = "exists boss, exists sink, forall 10% {}mule in Out(boss): "
MULES += "boss-[pay]->mule then mule-[fwd]->sink during 2d"
BOUNDS = {
    "a lower bound": "fwd.amount >= 0.9 * pay.amount",
    "two bounds": "fwd.amount between 0.9 * pay.amount and pay.amount",
}
AT_A_HUB = {
    "cycles": "exists a: a-[hop]->{3,6}a within 3d where hop.amount < prev(hop.amount)",
    "two thresholds": "exists h, atleast 3 x, atleast 3 y: x->h then h->y within 4d",
    "`*`": "exists h: *-[x]->h then h-[y]->* during 4d "
    "having count(distinct x.source) >= 3 and count(distinct y.target) >= 3",
    "episodes": "exists h, atleast 3 y: *->h and h->y during 1d  --episodes",
    "three edges": "exists h: *->h and h-[y]->* and h--* during 1d having sum(y.amount) > 0",
}
TRAIL = "exists a, exists z: a-[hop]->{1,12}z within 1y where hop.value >= 1"
THIEF = "a=0xa09871aeadf4994ca12f5c0b6056bbd1d343c029"
BURSTS = "exists u, atleast 8 v: u-[p]->v during 1d having count(p) >= 24"


def compared_amounts(name, by):
    queries = [MULES.format(by), *(f"{MULES.format(by)} where {bound}" for bound in BOUNDS.values())]
    plain, *bounded = in_turn(*(folty("query", with_amounts(name), query, *TIMED) for query in queries))
    for bound, samples in zip(BOUNDS, bounded, strict=True):
        yield whole(f"a share {by}with {bound}, {name}", "no `where`", samples, plain)


def at_a_hub(work):
    query, _, flags = AT_A_HUB[work].partition("  ")
    with tempfile.TemporaryDirectory() as folder:
        shown = *flags.split(), "--cases", "--evidence", f"{folder}/evidence.csv", *TIMED
        runs = in_turn(
            *(folty("query", with_amounts(name), query, *shown) for name in ("hub 400k", "hub 40k"))
        )
    yield whole(f"{work} with evidence and cases, hub 400k", "hub 40k", *runs)


def where_it_went():
    queries = f"{TRAIL} order by sum(last(hop.value)) desc", TRAIL
    runs = in_turn(
        *(folty("query", real("labelled/ethereum.parquet"), q, "--only", THIEF, *TIMED) for q in queries)
    )
    yield whole("`order by sum(last(hop.value))`, ethereum", "no `order by`", *runs)


def under_limits():
    """More memory must never fail where less works, and the limit must be kept."""
    with tempfile.TemporaryDirectory() as folder:
        call = (
            "query",
            real("cricket.parquet"),
            BURSTS,
            *("--source", "bowler", "--target", "batter"),
            "--cases",
            "--evidence",
            f"{folder}/evidence.csv",
            *TIMED,
        )
        limits = (360, 420, 500, 600, 700, 800, 1000)
        free, *runs = in_turn(folty(*call), *(folty(*call, "--memory", f"{mib}M") for mib in limits), runs=1)
    agree("the bursts", *(samples[0].text.count("\n") for samples in (free, *runs)))
    for mib, samples in zip(limits, runs, strict=True):
        if samples.peak_bytes > mib * 2**20:
            raise SystemExit(f"--memory {mib}M took {samples.peak_bytes / 2**20:.0f} MiB")
        yield whole(f"bursts with evidence and cases, cricket, `--memory {mib}M`", "no limit", samples, free)


SUITES = {
    "accounts": [
        *(
            (compared_amounts, name, by)
            for name in ("chain 12k", "chain 400k")
            for by in ("", "by pay.amount ")
        ),
        *((at_a_hub, work) for work in AT_A_HUB),
        (where_it_went,),
        (under_limits,),
    ]
}
