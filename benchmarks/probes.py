"""Small programs that the benchmarks run as processes of their own: `probes.py NAME ARGUMENT...`."""

import gzip
import statistics
import sys
import time
from pathlib import Path


def _edges(path):
    import polars as pl

    return pl.read_csv(path, separator=" ", has_header=False, new_columns=["u", "v", "t"])


def unpack(path, to):
    Path(to).write_bytes(gzip.decompress(Path(path).read_bytes()))


def as_numbers(path, to, *columns):
    import polars as pl

    edges = pl.read_parquet(path).select(**dict(zip("uvt", columns, strict=True))).drop_nulls()
    ids = pl.Enum(pl.concat([edges["u"], edges["v"]]).unique(maintain_order=True))
    seconds = pl.col("t").dt.epoch("s") if edges["t"].dtype.is_temporal() else "t"
    edges = edges.select(pl.col("u", "v").cast(ids).to_physical(), seconds).sort("t", maintain_order=True)
    edges.write_csv(to, separator=" ", include_header=False)


def export(path, to):
    import polars as pl

    _edges(path).select(
        sender=pl.format("acct-{}", "u"), receiver=pl.format("acct-{}", "v"), date=pl.from_epoch("t")
    ).write_csv(to, datetime_format="%Y-%m-%dT%H:%M:%SZ")


def time_first(path, to):
    _edges(path).select("t", "u", "v").write_csv(to, separator=" ", include_header=False)


def exponents(path, to):
    _edges(path).cast({"t": float}).write_csv(to, separator=" ", include_header=False, float_scientific=True)


def headed(path, to):
    _edges(path).write_csv(to)


def long_ids(path, to):
    import polars as pl

    ends = pl.col("u", "v").cast(str).str.pad_start(300, "x").cast(pl.Categorical)
    _edges(path).with_columns(ends).write_parquet(to)


def in_parts(path, to):
    edges = _edges(path)
    Path(to).mkdir(exist_ok=True)
    for number, part in enumerate(edges.iter_slices(len(edges) // 2000)):
        part.write_csv(Path(to, f"part-{number:04}.csv"))


def polars_read(path):
    """The least that a script must do with such a file: parse it, and give the ids shared codes."""
    import polars as pl

    started = time.perf_counter()
    frame = pl.read_csv(path).select(
        pl.col("sender", "receiver").cast(pl.Categorical).to_physical(),
        pl.col("date").str.to_datetime("%Y-%m-%dT%H:%M:%SZ"),
    )
    print(len(frame), f"read {time.perf_counter() - started:.3f}")


def polars_read_parquet(path, *columns):
    """The same for some columns of a typed file, of which the first two are the ids."""
    import polars as pl

    started = time.perf_counter()
    frame = pl.read_parquet(path, columns=columns)
    frame = frame.with_columns(pl.col(columns[:2]).cast(pl.Categorical).to_physical())
    print(len(frame), f"read {time.perf_counter() - started:.3f}")


def witnesses(path):
    """What the baseline prints on its first two lines, as folty finds it."""
    import folty

    network = folty.read(path, quiet=True)
    query = "exists u, exists v, forall w in N(v): triangle within 4w"
    counts = network.witness_counts("triangle within 4w").cast(int)
    print(*network.sweep(query, share="25%,50%,75%")["solutions"])
    print("witnessed", (counts > 0).sum(), "witnesses", counts.sum())


def raphtory_motifs(path, window):
    import raphtory

    edges = _edges(path)
    graph = raphtory.Graph()
    graph.load_edges(edges.filter(edges["u"] != edges["v"]), time="t", src="u", dst="v")
    started = time.perf_counter()
    counts = raphtory.algorithms.global_temporal_three_node_motif(graph, int(window), 2)
    print(sum(counts[-8:]), f"build 0 query {time.perf_counter() - started:.3f}")


def preset(path):
    """The features of the preset as a DataFrame, from a network that has been read."""
    import folty

    folty.read(path, currency="none", quiet=True, threads=2).features(
        preset="payments", ties="row", timings=True
    )


def one_account(path, query):
    """On a network that is already indexed: the whole query, and the query from the median sender."""
    import folty

    senders = _edges(path)["u"].value_counts().sort("count", "u")
    account = senders["u"][len(senders) // 2]
    network = folty.read(path, quiet=True, threads=2)
    network.count(query)
    for name, only in (("whole", None), ("only", {"u": [account]})):
        seconds = []
        for _ in range(15 if only else 3):
            started = time.perf_counter()
            network.query(query, only=only).to_polars()
            seconds.append(time.perf_counter() - started)
        print(name, f"{statistics.median(seconds):.4f}")


if __name__ == "__main__":
    globals()[sys.argv[1]](*sys.argv[2:])
