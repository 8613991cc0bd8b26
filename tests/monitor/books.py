"""A small book and its days, and what a state shows."""

BOOK = """
[input]
id = "txn"

[[rule]]
id = "fan"
title = "Pays several"
query = "exists a, atleast 2 b: a-[pay]->b during 2d where pay.amount >= $floor"
set = { floor = 100 }
score = 20

[[rule]]
id = "chain"
query = "exists a, exists z: a->{2,3}z within 2d"
subjects = ["z"]
"""
HEADER = "txn,from,to,time,amount\n"
MONDAY = (
    HEADER + "1,ann,bob,2025-03-17T09:00,500\n2,ann,cy,2025-03-17T10:00,700\n3,cy,dan,2025-03-17T11:00,50\n"
)
TUESDAY = (
    HEADER + "4,dan,eve,2025-03-18T09:00,40\n5,ann,fay,2025-03-18T10:00,900\n1,ann,bob,2025-03-17T09:00,550\n"
)


def changes(ran):
    assert ran.status == 0, ran.err
    return [(int(cells[0]), cells[3]) for cells in (line.split(",") for line in ran.out.splitlines()[1:])]


def shown(cli, state):
    """All that a user can see of it."""
    evidence = state.with_name("evidence.csv")
    listings = cli("alerts", state, "--all", "--evidence", evidence), cli("alerts", state, "--run", "last")
    return [ran.out for ran in listings], not listings[0].status and evidence.read_text()


def contents(state):
    return {path.name: path.read_bytes() for path in state.iterdir()}
