"""The tables of the analyses: motifs, sweeps and significance."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from folty._analysis.significance import Significance
from folty._analysis.sweep import Grid, Point
from folty._execute.loaded import LoadedNetwork
from folty._match.motifs.count import MotifRequest
from folty._model.edges import sort_order
from folty._model.time import Duration
from folty._output import series


def motif_table(network: LoadedNetwork, duration: Duration, request: MotifRequest) -> pl.DataFrame:
    dataset = network.in_memory("--per edge")[0] if request.per == "edge" else None
    counts = network.executor.motifs(request)
    motif, item = np.nonzero(counts if request.per else np.ones(counts.shape, bool))
    vertices = network.reading.vertices
    about: dict[str, pl.Series] = {}
    if request.per == "vertex":
        about = {"vertex": vertices.named(item)}
    elif dataset:
        row = dataset.input_rows(item)
        order = sort_order([motif, row])
        motif, item, edges = motif[order], item[order], dataset.edges.take(item[order])
        about = {
            "row": pl.Series(row[order] + 1),
            "source": vertices.named(edges.source),
            "target": vertices.named(edges.target),
            "time": series.times(edges.ticks(edges.time), network.reading.scale, network.executor.extent),
        }
    within = pl.repeat(str(duration), len(motif), eager=True)
    count = series.exact_integers(counts[motif, item])
    return pl.DataFrame(
        {"within": within, "motif": pl.Series(request.names).gather(motif), "count": count, **about}
    )


def sweep_table(points: Sequence[Point], grid: Grid) -> pl.DataFrame:
    columns: dict[str, object] = {} if points[0].file is None else {"file": [point.file for point in points]}
    columns["within"] = [str(point.query.duration) for point in points]
    query = points[0].query
    for variable, quantifier in enumerate(query.quantifiers):
        if quantifier.kind == "forall":
            columns[f"share_{quantifier.name}"] = [float(p.query.quantifiers[variable].share) for p in points]
    for variable in sorted(grid.floors):
        floors = [point.query.quantifiers[variable].atleast for point in points]
        columns[f"atleast_{query.names[variable]}"] = series.exact_integers(floors)
    return pl.DataFrame(columns | {"solutions": series.exact_integers([point.solutions for point in points])})


def significance_table(found: Significance) -> pl.DataFrame:
    figures = {
        name: pl.Series([value], dtype=pl.Float64) for name, value in list(found._asdict().items())[1:]
    }
    return pl.DataFrame({"observed": series.exact_integers([found.observed]), **figures})
