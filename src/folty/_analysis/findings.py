"""All that a report shows, worked out before any of it is presented."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from folty._analysis.answer import Answer
from folty._analysis.sweep import Point, sweep, threshold_grid, window_grid
from folty._index.summary import Shape
from folty._model.question import Question
from folty._model.rows import Rows

_ROWS_PER_SOLUTION = 200


@dataclass(frozen=True)
class Findings:
    question: Question
    shape: Shape
    rows: Rows
    evidence: Rows
    listed: Rows  # the part of the evidence that the page has room for
    cells: pl.DataFrame  # its input rows
    sweeps: dict[str, list[Point]]


def findings(answer: Answer) -> Findings:
    network, query, rows = answer.network, answer.question.query, answer.rows()
    evidence = Rows.join(list(answer.evidence(rows)))
    listed = evidence.distinct("solution", "part", "row")
    first = np.searchsorted(listed["solution"], listed["solution"])
    listed = listed.where(np.arange(len(listed)) - first < _ROWS_PER_SOLUTION)
    grids = {"threshold": threshold_grid(query, [query.duration], step=5), "window": window_grid(query)}
    sweeps = {
        name: sweep(network, answer.question, grid)
        for name, grid in grids.items()
        if name == "window" or grid.shares or grid.floors
    }
    cells = network.in_memory("report")[0].cells(listed["row"])
    return Findings(answer.question, network.shape(), rows, evidence, listed, cells, sweeps)
