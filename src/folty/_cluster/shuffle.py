"""Sending rows to numbered bins, through Dask's shuffle."""

from collections.abc import Mapping, Sequence
from typing import Any

import dask.dataframe
import numpy as np
import pandas as pd

from folty._model.edges import Array

EDGE_COLUMNS = {"source": np.int32, "target": np.int32, "time": np.int64, "row": np.int64}


def addressed(columns: Mapping[str, Array], bins: Array) -> pd.DataFrame:
    return pd.DataFrame({**columns, "bin": bins.astype(np.int32)}, copy=False)


def scattered(keys: Array, count: int) -> Array:
    """A bin for each key, spread evenly whatever the keys are."""
    return (keys.astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(32)) % np.uint64(count)


def shuffled(frames: Sequence[Any], dtypes: Mapping[str, Any], count: int) -> list[Any]:
    """From lazy `addressed` frames, one lazy frame for each bin."""
    empty = addressed({name: np.zeros(0, dtype) for name, dtype in dtypes.items()}, np.zeros(0))
    whole = dask.dataframe.from_delayed(list(frames), meta=empty, verify_meta=False)
    return whole.set_index("bin", divisions=list(range(count + 1)), shuffle_method="p2p").to_delayed()


def columns_of(frame: pd.DataFrame) -> dict[str, Array]:
    return {str(name): frame[name].to_numpy() for name in frame.columns}
