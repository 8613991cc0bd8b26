"""Shrinking the engine's sizes, so that small networks reach its seams."""

from contextlib import contextmanager
from dataclasses import replace

from folty._model.tuning import Tuning
from folty._runtime.context import current, using

TINY = Tuning(
    task_edges=4,
    least_task_steps=2,
    most_task_steps=24,
    block_rows=2,
    steps_worth_a_warning=50,
    sample_size=2,
    few_vertices=2,
    triangle_steps_per_edge=8,
    scan_steps_per_anchor=1,
    sweep_batch=2,
    hash_slots=2,
    lookup_steps=1,
    steps_per_edge_before_indexing=2,
    steps_before_looking_back=3,
    steps_per_edge_before_doubting=3,
    word=5,
    slice_edges=2,
    edges_per_halo_edge=0,
    triangle_batch=1,
    merged_edges=5,
    table_rows=11,
    classes_at_once=2,
    few_bytes=2000,
    tiles_worth_a_warning=2,
)


@contextmanager
def tuned(**changes):
    with using(replace(current(), tuning=replace(current().tuning, **changes))):
        yield
