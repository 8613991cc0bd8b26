from contextlib import contextmanager
from functools import cache
from unittest.mock import patch

from folty._ingest import pipeline
from tests.engine.conftest import tuned


@contextmanager
def in_tiles(edges, slack=99, **changes):
    """Networks are read as on a cluster, but by this process. With little slack, vertices are cut too."""
    load, inputs = pipeline.load, {}
    load_once = cache(lambda key: load(*inputs[key]))

    def remembering(parts, options, order, preload=(), known=None):
        """Reading a few rows again for each tile would take most of the time."""
        inputs[key := (id(parts[0][0]), id(options), id(known))] = parts, options, order, (), known
        return load_once(key)

    with (
        tuned(tile_edges=edges, tile_slack=slack, parts_per_tile=1, **changes),
        patch("folty._execute.tiled.parts.pipeline", load=remembering),
    ):
        yield
