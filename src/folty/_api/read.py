"""The way in: from files or tables to a Network."""

import gc
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import cache, partial
from typing import Any

from folty._api.network import Network
from folty._api.public import public
from folty._execute.loaded import LoadedNetwork
from folty._execute.tiled.pool import Pool, ThreadPool
from folty._ingest import pipeline
from folty._ingest.containers.folders import patterns_in
from folty._ingest.dataset import Dataset
from folty._ingest.meaning.columns import Input
from folty._ingest.settled import Settled
from folty._model.edges import MAX_EDGES
from folty._model.errors import FoltyError, LimitError
from folty._model.options import Asking, Placing, ReadOptions, Running
from folty._model.query import Query
from folty._runtime.context import current, note, phase, running, tuning
from folty._runtime.memory import release_freed_blocks, room, sparing

# The least that an edge and the indexes of a query on it take.
_LEAST_BYTES_PER_ROW = 40
_LEAST_BYTES_PER_CELL = 16  # of a column that a query names: as it was read, and by edge
# For fewer rows than this, asking how much memory there is takes longer than it is worth.
_ALWAYS_TRIED = 2**20


@public(ReadOptions.declared(), Placing.declared(), Asking.declared("vertices"), Running.declared())
def read(data: Any, **options: Any) -> Network:
    """Read a temporal network: a list of edges (source, target, time), in any order.

    Self-loops are dropped. Whatever is settled goes into one note on stderr. Where two readings
    fit, one error asks all the open questions and gives the options that answer them.
    The data is never changed.

    `data` is a path, folder or glob, or a list of them; a Polars, pandas or Arrow table; a NetworkX
    multigraph; a NumPy array; or an iterable of rows. An option that names a file also takes a table, and
    `cluster` a `distributed.Client`. The network's methods inherit `vertices`, `threads`, `memory` and
    `quiet`.

    >>> import folty
    >>> folty.read("demo:payments", where="amount >= 1000", quiet=True)
    <folty.Network: 374 vertices, 2,201 edges, from demo:payments>
    """
    return open_network(data, options)


def open_network(data: Any, options: Mapping[str, Any], *queries: Query) -> Network:
    """The columns that queries name are read along with the edges, and all questions asked together."""
    how, cluster, defaults = ReadOptions.of(options), Placing.of(options).cluster, Running.of(options)
    with running(**vars(defaults)), phase("read"), ExitStack() as resources:
        loaded = pipeline.settled_or_stopped(data, how, partial(loader(cluster, resources), queries=queries))
        for warning in loaded.reading.warnings():
            note(warning, "warning")
        note(loaded.reading.summary())
        if loaded.executor.edge_count == 0:
            note("no edges are left, so every answer is empty")
        loaded = loaded.with_vertices(options.get("vertices"))
        return Network(loaded, replace(defaults, timings=False), resources.pop_all(), patterns_in(data))


def _asked(loaded: LoadedNetwork, queries: Sequence[Query]) -> LoadedNetwork:
    for query in queries:
        loaded.settle(query)
    return loaded


def loader(cluster: Any, resources: ExitStack) -> Callable[..., LoadedNetwork]:
    """It reads settled inputs for some `queries`: here, or on a cluster that starts on first need."""
    if cluster is None:
        return partial(_in_this_process, resources=resources)
    pool = cache(lambda: _connected(cluster, resources))
    return lambda inputs, settled, queries: _asked(_in_parts(pool(), inputs, settled, resources), queries)


def _in_this_process(
    inputs: list[Input], settled: Settled, queries: Sequence[Query], resources: ExitStack
) -> LoadedNetwork:
    """Whole if it fits. Otherwise files stay where they are, and are read a tile at a time."""
    rows = sum(table.likely_rows() for table, _ in inputs)
    columns = list(dict.fromkeys(name for query in queries for name in query.edge_columns))
    least = rows * (_LEAST_BYTES_PER_ROW + _LEAST_BYTES_PER_CELL * len(columns))
    in_tiles = partial(_in_tiles, inputs, settled, rows)

    def whole() -> LoadedNetwork:
        loaded = LoadedNetwork.of(pipeline.read_inputs(inputs, settled, columns))
        return _asked(replace(loaded, reopen=in_tiles), queries)

    refusal = None
    if tuning().tile_edges is None and (rows < _ALWAYS_TRIED or (rows <= MAX_EDGES and least <= room())):
        try:
            with sparing(rows):
                return whole()
        except LimitError as error:
            refusal = error.with_traceback(None)
        gc.collect()
    if tiled := in_tiles(None, resources):
        return _asked(tiled, queries)
    if refusal and current().memory is None:
        raise refusal
    return whole()  # with nothing to spare


def _in_tiles(
    inputs: list[Input], settled: Settled, rows: int, held: Dataset | None, resources: ExitStack | None = None
) -> LoadedNetwork | None:
    if held and ThreadPool.are_worth_it(rows):
        held.set_aside()
    release_freed_blocks()
    if (pool := ThreadPool.within(room(), rows)) is None:
        return None
    note(f"this does not fit the memory at hand, so it is read in tiles of {pool.task_edges:,} edges")
    return _in_parts(pool, inputs, settled, resources or ExitStack())


def _in_parts(pool: Pool, inputs: list[Input], settled: Settled, resources: ExitStack) -> LoadedNetwork:
    # Importing this takes longer than reading a small file.
    from folty._execute.tiled.network import open_in_parts

    return open_in_parts(pool, inputs, settled, resources)


def _connected(cluster: Any, resources: ExitStack) -> Pool:
    try:
        from folty._cluster.connect import connect
    except ModuleNotFoundError as error:
        if (error.name or "").partition(".")[0] not in ("dask", "distributed"):
            raise
        raise FoltyError(
            "--cluster needs Dask, the extra folty[cluster]: run pip install '.[cluster]' in folty's "
            "checkout, or pip install 'dask[distributed]' cryptography"
        ) from None
    return connect(cluster, resources)
