"""`during` with no anchor: the windows that a pair's witnesses share."""

import numpy as np

from folty._match.triad import Triad
from folty._match.wedges.kernels import list_windows
from folty._model.edges import run_starts, sort_order
from folty._model.rows import Rows, pair_keys
from folty._runtime import memory


def windows_with_hits(triad: Triad, triples: Rows) -> Rows:
    """u, v, hits and `start`, for each time at which one of a pair's matches begins."""
    p, q = triad.lists(triples)
    gap = int(triad.problem.ties == "strict" and triad.ordered)
    out = np.empty((3, 2 * len(triples)), np.int64)
    found = list_windows(p, q, gap, triad.window, not triad.ordered, out)
    if found > out.shape[1]:
        memory.require(24 * found, "The answer", memory.ASK_FOR_LESS)
        out = np.empty((3, found), np.int64)
        list_windows(p, q, gap, triad.window, not triad.ordered, out)
    triple, opens, begins = out[:, :found]
    pair = np.unique(pair_keys(triples["u"], triples["v"]), return_inverse=True)[1][triple]
    # Intervals are closed, so at one time they open before any closes.
    closing = np.repeat([0, 1], len(triple))
    pair, time = np.tile(pair, 2), np.concatenate([opens, begins])
    order = sort_order([pair, time])
    pair, time, closing = pair[order], time[order], closing[order]
    open_before = np.cumsum(1 - 2 * closing) + 1
    starts = np.flatnonzero((closing == 1) & run_starts(pair, time, closing))
    chosen = np.tile(triple, 2)[order[starts]]
    start = np.searchsorted(triad.graph.edges.time, time[starts])
    return Rows(u=triples["u"][chosen], v=triples["v"][chosen], hits=open_before[starts], start=start)
