"""Write a network again and again as Parquet parts: `make_parts.py NETWORK COPIES FOLDER`.

Each copy is later than the one before by the network's span and 8 weeks, so no match has edges of two.
"""

import sys
from pathlib import Path

import polars as pl

GAP = 8 * 7 * 86_400


def main(network, copies, folder):
    edges = pl.read_csv(network, separator=" ", has_header=False, new_columns=["source", "target", "time"])
    step = edges["time"].max() - edges["time"].min() + GAP
    Path(folder).mkdir()
    for copy in range(int(copies)):
        later = edges.with_columns(pl.col("time") + copy * step)
        later.write_parquet(Path(folder, f"part-{copy:02}.parquet"), compression="snappy")


if __name__ == "__main__":
    main(*sys.argv[1:])
