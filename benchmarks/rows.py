"""What all suites share: the command that counts, and the rows of the table."""

from typing import NamedTuple

from workspace import folty, network

PAPER = "exists u, exists v, forall 25% w in N(v): triangle within 4w"
TIMED = ("--timings", "--quiet", "--threads", 2)


class Row(NamedTuple):
    work: str
    against: str
    ours: float
    theirs: float
    peak_bytes: int | None = None


def count(name, query, *flags):
    return folty("query", network(name), query, "--count", *TIMED, *flags)


def agree(what, *answers):
    if len(set(answers)) != 1:
        raise SystemExit(f"the answers differ on {what}: {answers}")


def whole(work, against, ours, theirs):
    return Row(work, against, ours.seconds, theirs.seconds, ours.peak_bytes)


def compute(work, against, ours, theirs):
    return Row(f"{work}, compute", against, ours.compute, theirs.compute)
