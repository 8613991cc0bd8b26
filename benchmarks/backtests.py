"""How well a rule book finds the laundering of two simulated banks: `backtests.py`. See docs/recipes.md.

It needs `labelled/tide.parquet` and `labelled/amlgentex.parquet` in the folder that FOLTY_DATA names. Each
book in `books` runs on all rows, as it would have day by day. Its numbers were set on the first 60% of them,
so only the rest count.
"""

import os
import sys
from pathlib import Path
from typing import NamedTuple

import polars as pl

import folty

TUNED_ON = 0.6


class Figures(NamedTuple):
    alerts: int
    rows: int  # in the evidence
    precision: float  # the share of those that are laundering
    recall: float  # and their share of all laundering


def figures(bank, data):
    """For each rule, and for `all`. The book never sees the labels."""
    rows = pl.read_parquet(data / f"labelled/{bank}.parquet").sort("time", maintain_order=True)
    labels, cut = rows["label"], int(TUNED_ON * len(rows))
    monitor = folty.Monitor(Path(__file__).with_name("books") / f"{bank}.toml", quiet=True)
    alerts = monitor.add(rows.drop("label", "scheme")).select("alert", "rule")
    evidence = monitor.evidence().filter(pl.col("row") > cut).join(alerts, "alert")

    def of(evidence):
        found = labels.gather(evidence["row"].unique() - 1)
        return Figures(
            evidence["alert"].n_unique(), len(found), found.mean(), found.sum() / labels[cut:].sum()
        )

    return {
        rule: of(some) for (rule,), some in evidence.sort("rule").group_by("rule", maintain_order=True)
    } | {"all": of(evidence)}


def main():
    data = Path(os.environ.get("FOLTY_DATA", ""))
    if not (data / "labelled").is_dir():
        sys.exit("FOLTY_DATA names no folder with labelled/tide.parquet and labelled/amlgentex.parquet")
    print("| bank | rule | alerts | evidence rows | of which laundering | of all laundering |")
    print("| --- | --- | ---: | ---: | ---: | ---: |")
    for bank in ("tide", "amlgentex"):
        for rule, one in figures(bank, data).items():
            print(f"| {bank} | {rule} |", "{:,} | {:,} | {:.0%} | {:.0%} |".format(*one))


if __name__ == "__main__":
    main()
