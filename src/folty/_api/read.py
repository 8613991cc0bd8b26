"""The way in: from files or tables to a Network."""

from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any, Unpack

from folty._analysis.subject import Subject
from folty._api.network import Network
from folty._api.options import Running, check_names
from folty._ingest import pipeline
from folty._ingest.options import ReadOptions
from folty._model.errors import FoltyError
from folty._runtime.context import note, phase, running


def read(
    data: Any,
    *,
    source: str | int | None = None,
    target: str | int | None = None,
    time: str | int | None = None,
    time_format: str | None = None,
    time_unit: str | None = None,
    separator: str | None = None,
    node_times: Any = None,
    undirected: bool = False,
    where: str | None = None,
    since: Any = None,
    until: Any = None,
    skip_bad_rows: bool = False,
    split: str | None = None,
    two_sided: bool = False,
    sequence: str | int | Sequence[str | int] | None = None,
    cluster: Any = None,
    **options: Unpack[Running],
) -> Network:
    """Read a temporal network: a list of edges (source, target, time), in any order.

    Self-loops are dropped. Whatever is inferred goes into one note on stderr, and where two readings
    would differ, the error names the option that settles it. The data is never changed.

    Args:
        data: A path, folder or glob, or a list of them; a Polars, pandas or Arrow table; a NetworkX
            multigraph; a NumPy array; or an iterable of rows.
        source: The column of sources, by name or by position from 1. Likewise `target` and `time`.
        time_format: The dates' spelling, in `strptime` codes.
        time_unit: What numeric times count: ns, us, ms, s, m, h, d, w or y.
        separator: What separates the cells of a text file.
        node_times: A file, table or dict of (vertex, time), which gives each edge its source's time.
        undirected: Read every `->` in a query as `--`, and `Out` and `In` as `N`.
        where: An SQL condition on one row.
        since: Keep the rows from this time on. `until` keeps those before a time.
        skip_bad_rows: Drop and count the rows that would stop the run.
        split: What stands between the items of a list in a cell. Each item makes an edge.
        two_sided: Keep a source and a target with the same id apart, as users and items.
        sequence: The column, or columns, that order rows with equal times.
        cluster: "local", a Dask scheduler's address, or a `distributed.Client`.
        **options: `threads`, `memory` and `quiet`, which the network's methods inherit, and `timings`.

    >>> import folty
    >>> folty.read("demo:payments", where="amount >= 1000", quiet=True)
    <folty.Network: 374 vertices, 2,201 edges, from demo:payments>
    """
    check_names(options, Running)
    how = ReadOptions(
        source,
        target,
        time,
        time_format,
        time_unit,
        separator,
        node_times,
        undirected,
        where,
        since,
        until,
        skip_bad_rows,
        split,
        two_sided,
        sequence,
    )
    with running(**options), phase("read"), ExitStack() as resources:
        subject = (
            Subject.of(pipeline.read(data, how))
            if cluster is None
            else _on_cluster(data, how, cluster, resources)
        )
        note(subject.reading.summary())
        if subject.solver.edge_count == 0:
            note("no edges are left, so every answer is empty")
        return Network(subject, options | {"timings": False}, resources.pop_all())


def _on_cluster(data: Any, how: ReadOptions, cluster: Any, resources: ExitStack) -> Subject:
    try:
        from folty._cluster.solver import open_on_cluster
    except ModuleNotFoundError as error:
        if (error.name or "").partition(".")[0] not in ("dask", "distributed", "pandas"):
            raise
        raise FoltyError(
            "--cluster needs Dask, the extra folty[cluster]: run pip install '.[cluster]' in folty's "
            "checkout, or pip install 'dask[dataframe,distributed]'"
        ) from None
    return Subject(*open_on_cluster(data, how, cluster, resources))
