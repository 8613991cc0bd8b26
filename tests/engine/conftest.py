import pytest

from folty._engine import instances, motifs, scan, slices, wedges


@pytest.fixture(autouse=True, params=["whole", "in tiny pieces"])
def pieces(request, monkeypatch):
    """Small networks reach the seams between slices and buffers only if those are small too."""
    if request.param != "whole":
        monkeypatch.setattr(slices, "LEAST_EDGES", 2)
        monkeypatch.setattr(slices, "EDGES_PER_HALO_EDGE", 0)
        monkeypatch.setattr(wedges, "BUFFER_ROWS", 2)
        monkeypatch.setattr(instances, "BLOCK_ROWS", 7)
        monkeypatch.setattr(scan, "SWEEP_BATCH", 2)
        monkeypatch.setattr(scan, "HASH_SLOTS", 2)
        monkeypatch.setattr(motifs, "MOST_EDGES", 5)
