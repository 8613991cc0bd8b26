from dataclasses import replace

import pytest

from folty._engine import instances, scan, wedges
from folty._model.tuning import Tuning
from folty._runtime.context import current, using

TINY = Tuning(slice_edges=2, edges_per_halo_edge=0, triangle_batch=1, merged_edges=5)


@pytest.fixture(autouse=True, params=[Tuning(), TINY], ids=["whole", "in tiny pieces"])
def pieces(request, monkeypatch):
    """Small networks reach the seams between slices and buffers only if those are small too."""
    if request.param == TINY:
        monkeypatch.setattr(wedges, "BUFFER_ROWS", 2)
        monkeypatch.setattr(instances, "BLOCK_ROWS", 7)
        monkeypatch.setattr(scan, "SWEEP_BATCH", 2)
        monkeypatch.setattr(scan, "HASH_SLOTS", 2)
    with using(replace(current(), tuning=request.param)):
        yield
