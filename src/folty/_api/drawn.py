"""A network's edges as a table, and the networks that null models make of them."""

from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from folty._analysis.null_models import NullModel
from folty._execute.loaded import LoadedNetwork
from folty._ingest import pipeline
from folty._ingest.dataset import Dataset, Reading, Tally
from folty._ingest.meaning.columns import Layout
from folty._ingest.table import unique_names
from folty._ingest.tables.frames import FrameTable
from folty._model.edges import Array, Edges, sort_order
from folty._model.errors import FoltyError, UsageError
from folty._model.options import ReadOptions
from folty._model.time import SECONDS
from folty._output.tables import series

_OWN = ("source", "target", "time")


def _table(network: LoadedNetwork, edges: Edges, positions: Array) -> pl.DataFrame:
    """These edges, with the other columns of the network's own at these positions."""
    reading, attributes = network.reading, network.attributes
    times = series.times(edges.ticks(edges.time), reading.scale, edges.extent)
    ends = map(reading.vertices.named, (edges.source, edges.target))
    table = pl.DataFrame(dict(zip(_OWN, [*ends, times], strict=True)))
    names = [name for place, name in enumerate(reading.column_names) if place not in reading.layout.columns]
    if not names:
        return table
    cells = attributes.typed(attributes.cells(attributes.input_rows(positions))[names], positions)
    return table.hstack(cells.rename(dict(zip(names, unique_names(names, _OWN), strict=True))))


def _kept_options(network: LoadedNetwork) -> ReadOptions:
    """Those that say what ends and times mean. Filters and lists have done their work."""
    how, scale = network.reading.options, network.reading.scale
    return ReadOptions(
        undirected=how.undirected,
        two_sided=how.two_sided,
        timezone=how.timezone,
        time_unit=scale.unit if scale.kind != "date" and scale.unit in SECONDS else None,
        missing="none",
        split="none",
    )


def edge_table(network: LoadedNetwork) -> pl.DataFrame:
    edges = network.attributes.every_edge()[0]
    order = sort_order([edges.time])
    return _table(network, edges.take(order), order)


def shuffled(network: LoadedNetwork, model: NullModel, random: np.random.Generator) -> LoadedNetwork:
    """As if it had been read from its own table, so that its evidence shows the shuffled rows."""
    model = model.suited_to(network)
    if model.own:
        return model.networks(network)(random).network
    edges, origin = model.shuffle(network)(random)
    table = FrameTable(_table(network, edges, origin).lazy(), f"a shuffle by {model}", "Polars table")
    options = replace(_kept_options(network), node_times=network.reading.options.node_times)
    settled = replace(network.reading.settled, options=options, types={})
    count, vertices, scale = len(edges), network.reading.vertices, network.reading.scale
    tally, none = Tally(count, 0, 0, 0, 0, 0, 0), np.zeros(0, np.int32)
    reading = Reading([table], Layout(0, 1, (2,)), settled, vertices, scale, tally, (None, None))
    return LoadedNetwork.of(Dataset(reading, edges, none, None, None, [count], {}, none)).described_like(
        network
    )


def read_like(network: LoadedNetwork, data: Any) -> LoadedNetwork:
    """What a model of one's own gave, with ends and times that mean what this network's do."""
    named: dict[str, Any] = {name: name for name in _OWN if set(_OWN) <= set(getattr(data, "columns", ()))}
    options = replace(_kept_options(network), **named)
    if data is None:
        raise UsageError("the null model returned None. It must return edges, as folty.read takes them")
    try:
        return LoadedNetwork.of(pipeline.read(data, options))
    except FoltyError as error:
        raise UsageError(f"what the null model returned cannot be read: {error}") from None
