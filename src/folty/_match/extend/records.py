"""What the search reads and writes. A query becomes small arrays of records, so no query compiles anything.

Edges are known by their positions, which are in time order. Every rule about time is then a range of
positions, and the search never looks at a time.
"""

from typing import NamedTuple

from folty._model.edges import Array
from folty._runtime.jit import record

# What a step looks for: the edges of a part, an edge that must be missing, or a vertex in a universe.
EDGES, ABSENT, MEMBER = range(3)
# Which of several edges to the same vertex a step needs to follow. NEAREST are those round the match so far.
ALL, EARLIEST, LATEST, NEAREST = range(4)
# Which of its candidates another part could have taken.
NONE, CLOSING, ANY = range(3)
# Where an operand or an output column comes from. A path's frames run from its HEAD to its TAIL.
VERTEX, HEAD, TAIL, THIS, OLDER, TRUE, WALK, FIRST, LAST = range(9)
# Where a frame's candidates come from.
BY_TIME, ONE_PAIR, NEIGHBOURS, GIVEN = range(4)
LESS, EQUAL, GREATER = 1, 2, 4

# -1 stands for none.
STEP = record("""
    kind
    near far closing           # the variables that it leaves and reaches, and whether the second is bound
    fewest most ordered backward
    by_time by_other back      # lists: from near in time order, from near by other end, and towards far
    given                      # the seed's column that holds its edges
    unlimited                  # whether its edges may lie outside the seed's limits
    earlier later              # a bit for each step whose edges may not be later, or earlier, than its own
    follows dense              # under a gap: the step right before it, and whether its edges are adjacent
    keep_first keep_later      # ALL, EARLIEST or LATEST, for its first edge and for a path's others
    picky                      # whether its edge must pass a comparison before it stands for later ones
    anyone enough              # whether it leads to `*`; and how many edges do for all, whatever they lead to
    shares                     # NONE, CLOSING or ANY
    reports_tail               # whether every edge may end its path, though only one to a vertex extends it
    far_mask inner_mask
    least least_of least_at    # the fewest useful candidates; or whose vertex says that, and where
    degrees_at                 # where its vertices' numbers of neighbours are in `values`
    hop_checks end_checks checks_end
    marks                      # its row of marks, for a path that searches back from its end
    reports_vertex             # whether it is the cut, and a row depends on its vertex but not on its edge
    covered_last covered_first # a `not` needs the match to end no earlier, and to begin before
    counted                    # whether its candidates are only counted
""")
CHECK = record("""
    left left_of left_at right right_of right_at    # a source, its variable or step, and its values
    signs                      # those of LESS, EQUAL and GREATER that pass
    over skip newest           # a path's step, how many frames go unasked, and whether only its last is asked
""")
COLUMN = record("source of width")
FRAME = record("""
    step hop near
    source begin at end stride # its candidates
    lo hi keep serial left
    edge other bound retry     # its choice, the vertex that it holds, and whether a path is yet to pass there
    first last low high        # the extent of the match so far, and of its own part
""")
RUN = record("""
    head tail
    lo hi rounds stamp since budget    # of a path's search back from its end
""")
MARK = record("stamp hops latest queued")
PLACE = record("seed depth serial count work")


class Timing(NamedTuple):
    """For each edge, a position. An array that no step needs is empty."""

    after: Array  # the first that is in order after it
    before: Array  # the end of those that are in order before it
    window_begin: Array
    window_end: Array
    gap_end: Array


class Program(NamedTuple):
    steps: Array
    checks: Array
    columns: Array
    cut: int  # the last step that chooses anything that is written
    repeats: bool  # whether the same row can be found twice
    values: Array
    masks: Array  # [mask, vertex]
    start: Array  # [list, vertex]
    entry: Array  # `edge << 32 | other end` in a list by time, and the reverse in one by other end
    source: Array
    target: Array
    timing: Timing
    lookup_steps: int
    steps_before_looking_back: int


class Seeds(NamedTuple):
    """Where searches start."""

    variables: Array
    vertices: Array  # [seed, variable]
    edges: Array  # [seed, column]
    limits: Array  # [seed, lo/hi]: the positions that all edges must lie in; empty for no limit
    counts: Array  # takes each seed's number of matches, unless it is empty


class State(NamedTuple):
    """All that a search needs to go on after it has returned. `used` is all zero between seeds."""

    place: Array
    frames: Array
    runs: Array
    vertex: Array  # of each variable
    used: Array  # for each vertex
    cursor: Array  # [list, vertex]: where the last search of that list ended
    tried: Array  # a lossy table of the vertices that frames have followed
    written: Array  # a lossy table of the rows in the output
    marks: Array  # [path, vertex]
    queue: Array  # [2, vertex]
    in_time: Array  # scratch for a match's edges
