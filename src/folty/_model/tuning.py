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
    # Counting motifs in a slice costs as much as this many more edges would, in calls from Python.
    slice_overhead: int = 3000
    # Motif counts for each edge cost about this many times as much as totals.
    per_edge_cost: int = 12
    # Up to this many edges, shuffles run side by side. Above it one alone fills the threads, in less memory.
    side_by_side_edges: int = 2**20
    # A table of motif counts is built in blocks of this many rows: a few MiB, and little time in Python.
    table_rows: int = 2**16
