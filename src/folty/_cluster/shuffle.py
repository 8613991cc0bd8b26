"""Sending rows to numbered bins, through Dask's shuffle.

The shuffle sorts and copies whatever it is given several times. So it is given one parcel for each
bin: a row whose cells hold whole columns as bytes.
"""

from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Any

import dask.dataframe
import numpy as np
import pandas as pd
import pyarrow as pa

from folty._model.edges import Array, run_starts, sort_order
from folty._model.rows import Rows

EDGE_COLUMNS = ("source", "target", "time", "row")


def _dtype(name: str) -> type:
    return np.int32 if name in ("source", "target") else np.int64


def addressed(columns: Mapping[str, Array], bins: Array) -> pd.DataFrame:
    order = sort_order([bins]) if (bins[1:] < bins[:-1]).any() else slice(None)
    bins = bins[order]
    starts = np.flatnonzero(run_starts(bins))
    parcels = {"bin": bins[starts].astype(np.int32)}
    for name, column in columns.items():
        column = column[order].astype(_dtype(name), copy=False)
        cells = [column[a:b].tobytes() for a, b in pairwise([*starts, len(bins)])]
        parcels[name] = pd.array(cells, pd.ArrowDtype(pa.large_binary()))
    return pd.DataFrame(parcels, copy=False)


def received(*frames: pd.DataFrame) -> Rows:
    """The rows that were sent to these bins."""

    def column(name: str) -> Array:
        cells = (cell.as_buffer() for frame in frames for cell in pa.array(frame[name]))
        return np.frombuffer(bytearray().join(cells), _dtype(name))

    return Rows(**{str(name): column(str(name)) for name in frames[0].columns})


def scattered(keys: Array, count: int) -> Array:
    """A bin for each key, spread evenly whatever the keys are."""
    return (keys.astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(32)) % np.uint64(count)


def shuffled(frames: Sequence[Any], names: Iterable[str], count: int) -> list[Any]:
    """From lazy `addressed` frames, one lazy frame for each bin."""
    empty = addressed(dict.fromkeys(names, np.zeros(0)), np.zeros(0))
    whole = dask.dataframe.from_delayed(list(frames), meta=empty, verify_meta=False)
    return whole.set_index("bin", divisions=list(range(count + 1)), shuffle_method="p2p").to_delayed()
