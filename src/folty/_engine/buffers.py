"""Output of unknown length from kernels that cannot allocate."""

from collections.abc import Callable

import numpy as np

from folty._model.edges import Array
from folty._runtime import memory


def three_columns(fill: Callable[[Array], int], guess: int) -> Array:
    """Call a kernel that writes while there is room and returns the full count, again if need be."""
    out = np.empty((3, guess), np.int64)
    found = fill(out)
    if found > guess:
        memory.require(24 * found, "The answer", memory.ASK_FOR_LESS)
        out = np.empty((3, found), np.int64)
        fill(out)
    return out[:, :found]
