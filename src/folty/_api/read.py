"""The way in: from files or tables to a Network."""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

from folty._api.network import Network
from folty._api.options import Running, public
from folty._execute.loaded import LoadedNetwork
from folty._ingest import pipeline
from folty._ingest.options import ReadOptions
from folty._model.edges import MAX_EDGES
from folty._model.errors import FoltyError, LimitError
from folty._model.query import Query
from folty._runtime.context import note, phase, tuning
from folty._runtime.memory import release_freed_blocks, room

# The least that an edge and the indexes of a query on it take.
_LEAST_BYTES_PER_ROW = 40
# For fewer rows than this, asking how much memory there is takes longer than it is worth.
_ALWAYS_TRIED = 2**20


@public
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
    vertices: Any = None,
    threads: int | None = None,
    memory: int | str | None = None,
    quiet: bool | None = None,
    timings: bool = False,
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
        vertices: A file or table of what conditions may ask of a vertex. Its first column holds the ids.
        threads: Like `memory`, `quiet` and `vertices`, the network's methods inherit it.
        timings: Print the seconds that reading took.

    >>> import folty
    >>> folty.read("demo:payments", where="amount >= 1000", quiet=True)
    <folty.Network: 374 vertices, 2,201 edges, from demo:payments>
    """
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
    return open_network(data, how, cluster, Running(threads, memory, quiet, timings), vertices=vertices)


def open_network(
    data: Any,
    how: ReadOptions,
    cluster: Any,
    running: Running,
    query: Query | None = None,
    vertices: Any = None,
) -> Network:
    """The columns that a query names are read in the same pass as the edges."""
    with running.now(), phase("read"), ExitStack() as resources:
        if cluster is None:
            loaded = _in_this_process(data, how, query.edge_columns if query else (), resources)
        else:
            loaded = _on_cluster(data, how, cluster, resources)
        note(loaded.reading.summary())
        if loaded.executor.edge_count == 0:
            note("no edges are left, so every answer is empty")
        return Network(loaded.with_vertices(vertices), replace(running, timings=False), resources.pop_all())


def _in_this_process(
    data: Any, how: ReadOptions, columns: Sequence[str], resources: ExitStack
) -> LoadedNetwork:
    """Whole if it fits. Otherwise files stay where they are, and are read a tile at a time."""
    inputs = pipeline.open_inputs(data, how)
    rows = sum(table.likely_rows() for table, _ in inputs)
    fits = rows < _ALWAYS_TRIED or (rows <= MAX_EDGES and rows * _LEAST_BYTES_PER_ROW <= room())
    refusal = None
    if fits and tuning().tile_edges is None:
        try:
            return LoadedNetwork.of(pipeline.read_inputs(inputs, how, columns))
        except LimitError as error:
            refusal = error.with_traceback(None)
    from folty._execute.tiled.network import open_in_parts
    from folty._execute.tiled.pool import ThreadPool

    release_freed_blocks()
    pool = ThreadPool.within(room())
    if refusal and (pool is None or rows <= pool.task_edges):
        raise refusal
    if pool is None:
        return LoadedNetwork.of(pipeline.read_inputs(inputs, how, columns))
    note(f"this does not fit the memory at hand, so it is read in tiles of {pool.task_edges:,} edges")
    return open_in_parts(pool, inputs, how, resources)


def _on_cluster(data: Any, how: ReadOptions, cluster: Any, resources: ExitStack) -> LoadedNetwork:
    try:
        from folty._cluster.connect import connect
    except ModuleNotFoundError as error:
        if (error.name or "").partition(".")[0] not in ("dask", "distributed"):
            raise
        raise FoltyError(
            "--cluster needs Dask, the extra folty[cluster]: run pip install '.[cluster]' in folty's "
            "checkout, or pip install 'dask[distributed]'"
        ) from None
    from folty._execute.tiled.network import open_in_parts

    inputs = pipeline.open_inputs(data, how)
    return open_in_parts(connect(cluster, resources), inputs, how, resources)
