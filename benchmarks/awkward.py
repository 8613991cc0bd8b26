"""Small files that could make a query quadratic, or pass `--memory`. Each runs on a tenth of itself too."""

import tempfile

from measure import in_turn
from rows import PAPER, TIMED, agree, count, whole
from workspace import folty, network, respelled

RELAYED = "exists u, exists v, atleast 1 w: scatter-gather during 4w"
WITNESSED = "exists u, exists v, atleast 1 w: triangle within 4w"
TWO_LEGS = "exists u, exists v, exists w: v->u then v->w within 4w"
CAPPED, CAP_BYTES = ("--memory", "500M"), 500 * 2**20


def _rows(work, commands, names, plain=None):
    """From a command on an input and on a tenth of it, and maybe a plainer one with its name."""
    large, small, *usual = in_turn(*commands, *plain[1:] if plain else ())
    if CAPPED[0] in commands[0] and large.peak_bytes > CAP_BYTES:
        raise SystemExit(f"{work} took {large.peak_bytes / 2**20:.0f} MiB")
    if plain:
        yield whole(f"{work}, {names[0]}", plain[0], large, *usual)
    yield whole(f"{work}, {names[0]}", f"{names[1]}, in {small.peak_bytes / 2**20:.0f} MiB", large, small)


def _queries(work, names, query, flags, against=None, plain=(), source=network):
    commands = [folty("query", source(name), query, *flags, *TIMED) for name in names]
    usual = folty("query", source(names[0]), query.replace("during", "within"), *plain, *TIMED)
    return _rows(work, commands, names, against and (against, usual))


def quadratic():
    relay, trio, counted = ("relay 400k", "relay 40k"), ("trio 400k", "trio 40k"), ("--instances", "--count")
    with tempfile.TemporaryDirectory() as folder:
        to_file = "-o", f"{folder}/rows.csv"
        yield from _queries(
            "scatter-gather with `during`", relay, RELAYED, ("--count", *CAPPED), "`within`", ["--count"]
        )
        yield from _queries("`--witnesses`", trio, WITNESSED, ("--witnesses", *to_file), "without", to_file)
        yield from _queries(
            "`--exclude`", relay, TWO_LEGS, (*counted, "--exclude", "w=5"), "without", counted
        )


def long_condition():
    query = count("CollegeMsg", PAPER)
    commands = [[*query, "--where", " or ".join(f"column_3 > {i}" for i in range(n))] for n in (400, 40)]
    agree("400 terms", *(samples.answer for samples in in_turn(commands[0], query, runs=1)))
    yield from _rows("`--where` on CollegeMsg", commands, ("400 terms", "40 terms"), ("none", query))


def streamed():
    with tempfile.TemporaryDirectory() as folder:
        to_file, names = ("-o", f"{folder}/rows.csv", *CAPPED), ("mail 1M", "mail 100k")
        per_edge = "--within", "1d,1w,4w", "--per", "edge", *to_file, *TIMED
        commands = [folty("motifs", network(name), *per_edge) for name in names]
        yield from _rows("motifs `--per edge` at 3 windows", commands, names)
        evidence = "--limit", 1000, "--evidence", f"{folder}/evidence.csv", *to_file
        query = RELAYED.replace("during", "within")
        yield from _queries("`--evidence` of 1,000 rows", ("relay 40k", "relay 4k"), query, evidence)
        yield from _queries(
            "`--witnesses`, ids of 300 bytes in a Parquet dictionary",
            ("mail 400k", "mail 40k"),
            WITNESSED,
            ("--witnesses", *to_file),
            source=lambda name: respelled(name, "long_ids"),
        )


SUITES = {"awkward": [(quadratic,), (long_condition,), (streamed,)]}
