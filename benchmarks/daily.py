"""Whether a daily run's cost follows the day or the history: `daily.py [8M]`. See docs/performance.md.

It runs books/shops.toml on each of the 90 days of `shops`, in turn and on one state.
"""

import resource
import shutil
import statistics
import sys
import tempfile
from pathlib import Path

import measure
import polars as pl
import workspace

REPEATS = 3  # of each day that is compared, on copies of the state before it
COMPARED = (20, 90)


def write_days(size, folder):
    rows = pl.read_csv(workspace.with_amounts(f"shops {size}"), infer_schema=False)
    # Ids in no order, so that every earlier file could hold a new one.
    rows = rows.with_columns(txn=pl.int_range(pl.len()).shuffle(seed=0))
    time = pl.col("time").cast(int)
    for (day,), some in rows.group_by((time - time.min()) // 86_400 + 1):
        some.write_csv(folder / f"{day}.csv")


def main(size="8M"):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        measure.once([sys.executable, __file__, "write", size, folder])
        book, state = shutil.copy(workspace.HERE / "books/shops.toml", folder), folder / "state"

        def run(day, state):
            return [sys.executable, "-m", "folty", "run", book, folder / f"{day}.csv", "--state", state]

        for day in range(1, max(COMPARED) + 1):
            if day in COMPARED:
                shutil.copytree(state, folder / f"before-{day}")
            measure.once(run(day, state))
        found = {day: [] for day in COMPARED}
        for day in COMPARED * REPEATS:
            shutil.rmtree(state)
            shutil.copytree(folder / f"before-{day}", state)
            before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
            sample = measure.once(run(day, state))
            cpu = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
            found[day].append((sample.seconds, cpu, sample.peak_bytes / 2**20))
        print("| day | seconds | CPU seconds | peak MiB |\n| --- | ---: | ---: | ---: |")
        first, last = (
            [statistics.median(column) for column in zip(*found[day], strict=True)] for day in COMPARED
        )
        for day, (seconds, cpu, peak) in zip(COMPARED, (first, last), strict=True):
            print(f"| {day} | {seconds:.1f} | {cpu:.1f} | {peak:.0f} |")
        print("| ratio |", " | ".join(f"{b / a:.2f}" for a, b in zip(first, last, strict=True)), "|")
        measure.once([sys.executable, "-m", "folty", "alerts", state, "-o", folder / "alerts.parquet"])
        alerts = pl.read_parquet(folder / "alerts.parquet")
        print(
            alerts.group_by("rule").agg(pl.len(), pl.col("vertices").n_unique(), pl.max("edges")).sort("rule")
        )


if __name__ == "__main__":
    if sys.argv[1:2] == ["write"]:  # in a process of its own, whose memory no run inherits
        write_days(sys.argv[2], Path(sys.argv[3]))
    else:
        main(*sys.argv[1:])
