"""How much of two simulated banks' labelled laundering the recipes find: `laundering.py`.

See docs/recipes.md. It needs the FILES in the folder that FOLTY_DATA names.

IBM's attempts are mixed into 28,189 of its ordinary rows. Few laundering accounts have ordinary payments
there, and nearly all laundering goes by ACH, which gives it away. Most attempts that are not covered are
bipartite or stacks: single payments, or chains of two, between accounts that share nothing.
"""

import os
import re
import sys
from collections import Counter
from pathlib import Path

import polars as pl

import folty

FILES = ("aml/mixed.csv.gz", "formats/HI-Small_Patterns.txt", "labelled/tide.parquet")
COVERED = 0.8  # of an attempt's rows must be in the evidence
KEY = ("Timestamp", "Account", "Account.1", "Amount Paid")


def _ach(*edges):
    return "where " + " and ".join(f"""{edge}."Payment Format" = 'ACH'""" for edge in edges)


# The shapes of docs/recipes.md. IBM's amounts are in many currencies and do not follow the money, so the
# payment format stands in for the conditions on them.
RECIPES = {
    "fan-out": f"exists payer, atleast 4 payee: payer-[pay]->payee during 4d {_ach('pay')}",
    "fan-in": f"exists sink, atleast 4 payer: payer-[pay]->sink during 4d {_ach('pay')}",
    "scatter-gather": "exists boss, exists sink, atleast 2 mule: boss->mule and mule->sink during 4d",
    "gather-scatter": f"exists hub: *-[got]->hub then hub-[sent]->* during 8d {_ach('got', 'sent')} "
    "having count(distinct got.source) >= 2 and count(distinct sent.target) >= 2",
    "there and back": "exists boss, atleast 2 mule: boss->mule and mule->boss during 4d",
    "cycle": f"exists a: unordered a-[hop]->{{2,12}}a within 4d {_ach('hop')}",
    "layering": f"exists a, exists b: a-[hop]->{{3,3}}b within 4d {_ach('hop')}",
}
CHAIN = """exists a, exists z: a-[hop]->{3,8}z within 2w gap 2d
    where hop.amount between 0.94 * prev(hop.amount) and prev(hop.amount)"""


def attempts(path):
    """Each attempt's kind, and its rows by their KEY. Self-loops are no edges, so they do not count."""
    for kind, block in re.findall(r"BEGIN LAUNDERING ATTEMPT - ([A-Z-]+).*\n((?:\d.*\n)+)", path.read_text()):
        rows = [line.split(",") for line in block.splitlines()]
        yield kind, {(row[0], row[2], row[4], row[7]) for row in rows if row[2] != row[4]}


def evidence(network, query):
    return network.query(query).evidence().select("row", *KEY, "Is Laundering").unique("row")


def coverage(found, labelled):
    """For each kind, how many attempts the evidence covers."""
    rows = set(found.select(KEY).rows())
    return Counter(kind for kind, own in labelled if len(own & rows) >= COVERED * len(own))


def laundering_share(found):
    return (found["Is Laundering"] == "1").mean()


def chains(tide):
    """Tide's currencies are labels: a chain's amount keeps its number from one to the next."""
    network = folty.read(tide, where="kind = 'transfer'", currency="none", quiet=True)
    result = network.query(CHAIN, episodes=True, distinct=True)
    found, labels = result.evidence(typed=True), pl.read_parquet(tide, columns=["label"])["label"]
    rows = found.unique("row")["label"]
    false = len(result) - found.filter(label=1)["solution"].n_unique()
    print(
        f"\nTide: {len(result):,} chains, {false:,} of them with no laundering. Their {len(rows):,} rows "
        f"hold {rows.sum():,} of the {labels.sum():,} labelled ones ({rows.sum() / labels.sum():.1%}), "
        f"and {len(rows) - rows.sum():,} of the {len(labels) - labels.sum():,} others."
    )


def main():
    mixed, patterns, tide = paths = [Path(os.environ.get("FOLTY_DATA", ""), name) for name in FILES]
    if not all(path.exists() for path in paths):
        sys.exit(f"FOLTY_DATA names no folder with {', '.join(FILES)}")
    network, labelled = folty.read(mixed, quiet=True), list(attempts(patterns))
    totals = Counter(kind for kind, _ in labelled)
    kinds = sorted(totals)

    def line(*cells):
        print(f"| {' | '.join(map(str, cells))} |")

    found = {name: evidence(network, query) for name, query in RECIPES.items()}
    found["together"] = pl.concat(found.values()).unique("row")
    line("recipe", *kinds, "all", "evidence rows", "laundering")
    line("---", *["---:"] * (len(kinds) + 3))
    line("attempts", *map(totals.get, kinds), totals.total(), "", "")
    for name, rows in found.items():
        covered = coverage(rows, labelled)
        line(
            name,
            *(covered[k] for k in kinds),
            covered.total(),
            f"{len(rows):,}",
            f"{laundering_share(rows):.1%}",
        )
    chains(tide)


if __name__ == "__main__":
    main()
