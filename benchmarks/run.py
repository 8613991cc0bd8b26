"""Run the benchmarks, and print a Markdown table: `run.py [SUITE...]`. See docs/performance.md."""

import sys

import accounts
import awkward
import features
import methods
import patterns
import scale
import suites
from workspace import Missing

SUITES = suites.SUITES | patterns.SUITES | methods.SUITES | accounts.SUITES | awkward.SUITES | scale.SUITES
SUITES |= features.SUITES
# The machine's speed drifts by this much, so a smaller difference means nothing.
DRIFT = 1.25


def line(row):
    faster = row.ours < row.theirs
    ratio = f"**{row.theirs / row.ours:.1f}× faster**" if faster else f"{row.ours / row.theirs:.1f}× as long"
    ratio = "level" if max(row.ours, row.theirs) < DRIFT * min(row.ours, row.theirs) else ratio
    peak = f"{row.peak_bytes / 2**20:,.0f}" if row.peak_bytes else ""
    return f"| {row.work} | {row.ours:.3g} | {row.against} | {row.theirs:.3g} | {ratio} | {peak} |"


def main(names):
    if not set(names) <= set(SUITES):
        sys.exit(f"the suites are: {' '.join(SUITES)}")
    suites.warm_up()
    print("| folty's work | seconds | against | seconds | ratio | peak MiB |")
    print("| --- | ---: | --- | ---: | ---: | ---: |")
    for name in names or SUITES:
        for suite, *arguments in SUITES[name]:
            try:
                for row in suite(*arguments):
                    print(line(row), flush=True)
            except Missing as reason:
                print(f"skipped part of {name}: {reason}", file=sys.stderr)


if __name__ == "__main__":
    main(sys.argv[1:])
