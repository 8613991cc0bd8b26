"""Reading small networks in tiles."""

from contextlib import contextmanager
from functools import cache
from unittest.mock import patch

from folty._ingest import pipeline
from tests.tuning import tuned

SHRUNK = {"classes_at_once": 2, "legs_per_edge": 0.5, "tiles_worth_a_warning": 0, "word": 5, "block_rows": 3}


@contextmanager
def in_tiles(edges, slack=99, **changes):
    """Networks are read as on a cluster, but by this process. With little slack, vertices are cut too."""
    load, inputs = pipeline.load, {}
    load_once = cache(lambda key: load(*inputs[key]))

    def remembering(part, settled, preload=(), known=None):
        """Reading a few rows again for each tile would take most of the time."""
        inputs[key := (id(part[0]), id(settled), id(known))] = part, settled, (), known
        return load_once(key)

    with (
        tuned(tile_edges=edges, tile_slack=slack, parts_per_tile=1, **changes),
        patch("folty._execute.tiled.parts.pipeline", load=remembering),
    ):
        yield


def cut(case, random):
    """Sorted input is read where it lies. One case in eight is cut by vertices where a window is too full."""
    if is_sorted := random.random() < 0.6:
        order = sorted(range(len(case.edges)), key=lambda i: case.edges[i][2])
        case.edges = [case.edges[i] for i in order]
        case.amounts = case.amounts and [case.amounts[i] for i in order]
    share, slack = random.choice([(0.9, 1), *[(0.7, 99)] * 4, *[(0.4, 99)] * 3])
    seams = SHRUNK if random.random() < 0.5 else {}
    return in_tiles(max(int(share * len(case.edges)), 4), slack, reads_worth_sorting=4 * is_sorted, **seams)
