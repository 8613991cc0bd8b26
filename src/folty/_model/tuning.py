"""Every number that decides how work is cut or which way it is done. None changes an answer.

Tests shrink them, so that small networks reach the seams that large ones do.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    # Take this method wherever it applies, whatever it costs.
    method: str | None = None

    # A time slice owns at least this many edges: fewer would not pay for a task's fixed costs.
    slice_edges: int = 2**15
    # It also owns this many for each edge of its halo, so that halos add a third to the work at most.
    edges_per_halo_edge: int = 3
    # Triangles are listed in batches that stay in the second-level cache.
    triangle_batch: int = 2**15
    # The most edges of a triangle whose lists are merged. Counts of a batch then stay within one word.
    merged_edges: int = 2**15
