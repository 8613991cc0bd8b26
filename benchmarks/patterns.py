"""Patterns beyond triangles: against DuckDB, at their longest counts, and with nothing compiled."""

import csv
import sys

from duckdb_patterns import QUERIES
from measure import in_turn, once
from rows import PAPER, TIMED, Row, agree, count, whole
from workspace import HERE, folty, script, with_amounts

SECONDS = {"1d": 86_400, "2d": 172_800, "1w": 604_800}


def against_sql(shape, name, window):
    query, _, flags = QUERIES[shape].replace(" D", f" {window}").partition("  ")
    path = with_amounts(name)
    ours, sql = in_turn(
        folty("query", path, query, *flags.split(), "--count", *TIMED),
        script("duckdb_patterns.py", shape, path, SECONDS[window]),
    )
    agree(f"{shape} on {name}", ours.answer, sql.answer)
    work = f"{shape} {window}, {name}"
    yield Row(f"{work}, compute", "DuckDB", ours.compute, sql.median(lambda sample: sample.after("query")))
    yield whole(work, "DuckDB", ours, sql)


def one_condition():
    conditioned = PAPER.replace(
        "triangle within 4w", "u->v then u-[pay]->w then v->w within 4w where pay.amount > 1"
    )
    runs = (
        folty("query", with_amounts("forum 8M"), query, "--count", *TIMED) for query in (conditioned, PAPER)
    )
    yield whole("paper's query with a condition on one edge, forum 8M", "none", *in_turn(*runs))


def long_counts():
    """The rows of the expected counts that are too large for the tests."""
    with (HERE.parent / "tests" / "expected_patterns.tsv").open() as table:
        rows = [
            r
            for r in csv.DictReader(table, delimiter="\t", quoting=csv.QUOTE_NONE)
            if int(r["count"]) >= 10**8
        ]
    for row in rows:
        ran = once(count(row["file"].removesuffix(".txt.gz"), row["query"], *row["options"].split()))
        agree(row["query"], ran.answer, int(row["count"]))
    return []


def cold_start():
    """With an empty compile cache. The general search is the largest kernel."""
    emptied = 'cache=$(mktemp -d); NUMBA_CACHE_DIR=$cache "$@"; status=$?; rm -r "$cache"; exit $status'
    commands = {
        "paper's query, CollegeMsg": count("CollegeMsg", PAPER),
        "a cycle, CollegeMsg": count("CollegeMsg", "exists a: a->{3,6}a within 1h"),
        "the preset's features, demo:bank": folty("features", "demo:bank", "--preset", "payments"),
        "`folty demo`": folty("demo"),
    }
    imports, *colds = in_turn(
        [sys.executable, "-c", "import numba, polars"],
        *(["sh", "-c", emptied, "sh", *command] for command in commands.values()),
        runs=3,
    )
    for work, cold in zip(commands, colds, strict=True):
        yield whole(f"{work}, empty compile cache", "`import numba, polars`", cold, imports)


SHAPES = ("square", "diamond", "chain")
SUITES = {
    "patterns": [
        (against_sql, shape, *on) for on in (("forum 8M", "1d"), ("mail 1M", "1w")) for shape in SHAPES
    ],
    "amounts": [
        *(
            (against_sql, s, "shops 8M", w)
            for s, w in (("pass-through", "2d"), ("fan-out", "1d"), ("structuring", "1w"))
        ),
        (against_sql, "pass-through", "forum 8M", "1w"),
        (one_condition,),
    ],
    "totals": [(against_sql, shape, "shops 8M", "2d") for shape in ("rapid", "gather-scatter")],
    **{suite.__name__: [(suite,)] for suite in (long_counts, cold_start)},
}
