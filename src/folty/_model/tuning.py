"""Every number that decides how work is cut or which way it is done. None changes an answer.

Tests shrink them, so that small networks reach the seams that large ones do.
"""

from folty._model.frozen import frozen


@frozen
class Tuning:
    # Take this method wherever it applies, whatever it costs.
    method: str | None = None

    # A pass over the edges is cut into tasks of this many, which take a few milliseconds.
    task_edges: int = 2**19
    # A search is cut so that each thread has this many tasks, since their costs are only estimates.
    tasks_per_thread: int = 8
    # A smaller task would not pay for its fixed costs, and a larger one would hold up progress and Ctrl-C.
    least_task_steps: int = 2**12
    most_task_steps: int = 2**21
    # Kernels hand over rows in blocks that stay in the second-level cache.
    block_rows: int = 2**17
    # Work of this many steps takes some ten seconds or more, which is worth a warning.
    steps_worth_a_warning: int = 10**9
    # A search is given up, with a LimitError, once it is known to take more steps than this.
    most_search_steps: int | None = None
    # Work is estimated from this many starting points: within a factor of a few, in a few milliseconds.
    sample_size: int = 48
    # If one vertex in this many or fewer may play a variable, a search starts from those.
    few_vertices: int = 8

    # Listing triangles costs about this many steps of the window scan an edge. The scan can be quadratic.
    triangle_steps_per_edge: int = 60
    # Finding an anchor's two windows costs about as much as scanning this many edges.
    scan_steps_per_anchor: int = 100
    # This many edges share one update of a sweep's loads, which spares branches and costs little.
    sweep_batch: int = 32
    # The slots of a kernel's table of what it has just seen: a power of two that fits the first-level cache.
    hash_slots: int = 2**12
    # Looking a pair up costs about as much as scanning this many edges.
    lookup_steps: int = 16
    # `extend` indexes edges by their other end after this many steps an edge: that index's cost.
    steps_per_edge_before_indexing: int = 16
    # Each edge of a walk that is listed as evidence costs this many steps, until its repeats are dropped.
    steps_per_listed_edge: int = 10
    # A shortcut that takes this many steps an edge is set against `extend`.
    steps_per_edge_before_doubting: int = 100
    # A walk takes this many steps before it first searches backwards from its end: most die sooner.
    steps_before_looking_back: int = 256
    # Counts stay below this in 64 bits, so that several add up. Beyond it they are split, or Python's own.
    word: int = 2**61
    # Asking the system whether this many bytes are free would cost more than they do.
    few_bytes: int = 2**24

    # Read every input in tiles of this many edges. None: only one that does not fit, in tiles that do.
    tile_edges: int | None = None
    # A tile is made of about this many parts of the input, so those that it shares with the next add little.
    parts_per_tile: int = 6
    # A tile may outgrow its room this much, which estimates leave spare, before it is cut by vertices too.
    tile_slack: float = 1.2
    # Sorting the input by time costs about as much as reading it this many times.
    reads_worth_sorting: float = 4
    # A slice sends legs to this many classes of vertices at a time: each is a bit of one word.
    classes_at_once: int = 62
    # It sends about this many legs at most for each edge that a task holds, so that they fit beside those.
    legs_per_edge: float = 1.5
    # Cutting by vertices into this many tiles takes many minutes, which is worth a warning.
    tiles_worth_a_warning: int = 500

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
    table_rows: int = 2**15
    # Features are written in blocks of this many rows: 50 MiB for a hundred of them.
    feature_rows: int = 2**16
