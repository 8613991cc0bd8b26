"""The tables of the analyses: sweeps and significance."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import polars as pl

from folty._analysis.significance import Significance
from folty._analysis.sweep import Grid, Point
from folty._analysis.truth import Tested
from folty._language.parameters import literal
from folty._model.errors import UsageError, shown
from folty._output.tables import series


def _parameter_column(values: list[str]) -> pl.Series:
    """Numbers, if all are and none is an id with leading zeros."""
    numbers = [n for value in values if isinstance(n := getattr(literal(value), "value", None), Decimal)]
    if len(numbers) < len(values) or any(value[0] == "0" and value[1:2].isdigit() for value in values):
        return pl.Series(values, dtype=pl.String)
    if all(number == int(number) for number in numbers) and not any("%" in value for value in values):
        return series.exact_integers(list(map(int, numbers)))
    return pl.Series(list(map(float, numbers)))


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
    for name in grid.parameters:
        if name in [*columns, "solutions", *["true", "precision", "recall"] * bool(points[0].tested)]:
            raise UsageError(f"--set: the parameter {shown(name)} is named like an output column: rename it")
        columns[name] = _parameter_column([point.value_of(name) for point in points])
    columns["solutions"] = series.exact_integers([point.solutions for point in points])
    tested = [point.tested for point in points if point.tested]
    return pl.DataFrame(columns | (tested_columns(tested) if tested else {}))


def tested_columns(tested: Sequence[Tested]) -> dict[str, Any]:
    shares = {name: [getattr(one, name) for one in tested] for name in ("precision", "recall")}
    return {"true": [one.true for one in tested]} | {
        k: pl.Series(v, dtype=pl.Float64) for k, v in shares.items()
    }


def samples_table(found: Significance) -> pl.DataFrame:
    return pl.DataFrame({"count": series.exact_integers(found.samples)}).with_row_index("shuffle", 1)


def significance_table(found: Significance) -> pl.DataFrame:
    figures = {name: pl.Series([value]).fill_nan(None) for name, value in found.figures.items()}
    return pl.DataFrame({"observed": series.exact_integers([found.observed]), **figures})
