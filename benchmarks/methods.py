"""Each shortcut against what would run without it. As a script: `methods.py NAME ARGUMENT...` runs one."""

import sys
from dataclasses import replace

from measure import in_turn
from rows import PAPER, TIMED, agree, compute
from workspace import network, script, with_amounts

TWO, THREE = "exists u, exists v", "exists u, exists v, exists w"
LISTED = "  --instances"
PASS_THROUGH = "u-[a]->v then v-[b]->w within 1w where b.amount between 0.99 * a.amount and a.amount"
# The shortcut, its fallback, the query, and the networks.
REAL = ("forum 8M", "sx-mathoverflow", "email-Eu-core-temporal")
WORK = [
    ("window scan", "triangles", PAPER, REAL),
    ("window scan", "triangles", f"{TWO}, forall 50% w in N(v): triangle within 1h", REAL),
    ("triangles", "extend", f"{TWO}, atleast 2 w: triangle within 4w", REAL),
    ("star", "extend", f"{TWO}, atleast 5 w: u->v then v->w within 1d", REAL),
    ("wedges", "extend", f"{TWO}, forall 50% atleast 3 w in Out(u): scatter-gather within 1d", REAL),
    ("triples", "extend", f"{THREE}: triangle within 1w{LISTED}", REAL),
    ("star", "extend", "exists u, atleast 10 v: u->v during 1d", REAL),
    ("band", "extend", f"{THREE}: {PASS_THROUGH}", ("forum 8M",)),
    ("sequences", "extend", f"{THREE}, exists x: u->v then v->w then w->x then x->u within 1d{LISTED}", REAL),
    ("motif", "sequences", f"{THREE}: M63 within 4w{LISTED}", REAL),
    ("cycles", "extend", f"exists u: u->{{2,4}}u within 1d{LISTED}", REAL),
]


def against_fallback(shortcut, fallback, asked, name):
    query, _, flags = asked.partition("  ")
    path = with_amounts(name) if "amount" in query else network(name)
    ours, theirs = in_turn(
        *(
            script("methods.py", method, "query", path, query, *flags.split(), "--count", *TIMED)
            for method in (shortcut, fallback)
        )
    )
    agree(f"{query} on {name}", ours.answer, theirs.answer)
    yield compute(f"{shortcut}, {name}", fallback, ours, theirs)


SUITES = {"methods": [(against_fallback, *work, name) for *work, names in WORK for name in names]}

if __name__ == "__main__":
    from folty._cli.main import run
    from folty._runtime.context import current, tuning, using

    with using(replace(current(), tuning=replace(tuning(), method=sys.argv[1]))):
        sys.exit(run(sys.argv[2:]))
