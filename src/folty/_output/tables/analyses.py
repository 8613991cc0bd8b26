"""The tables of the analyses: sweeps and significance."""

from collections.abc import Sequence

import polars as pl

from folty._analysis.significance import Significance
from folty._analysis.sweep import Grid, Point
from folty._output.tables import series


def sweep_table(points: Sequence[Point], grid: Grid) -> pl.DataFrame:
    columns: dict[str, object] = {} if points[0].file is None else {"file": [point.file for point in points]}
    columns["within"] = pl.Series(
        [p.query.duration and str(p.query.duration) for p in points], dtype=pl.String
    )
    query = points[0].query
    for variable, quantifier in enumerate(query.quantifiers):
        if quantifier.kind == "forall":
            columns[f"share_{quantifier.name}"] = [float(p.query.quantifiers[variable].share) for p in points]
    for variable in sorted(grid.floors):
        floors = [point.query.quantifiers[variable].atleast for point in points]
        columns[f"atleast_{query.names[variable]}"] = series.exact_integers(floors)
    return pl.DataFrame(columns | {"solutions": series.exact_integers([point.solutions for point in points])})


def samples_table(found: Significance) -> pl.DataFrame:
    return pl.DataFrame({"count": series.exact_integers(found.samples)}).with_row_index("shuffle", 1)


def significance_table(found: Significance) -> pl.DataFrame:
    figures = {
        name: pl.Series([getattr(found, name)], dtype=pl.Float64) for name in ("mean", "std", "z", "p")
    }
    return pl.DataFrame({"observed": series.exact_integers([found.observed]), **figures})
