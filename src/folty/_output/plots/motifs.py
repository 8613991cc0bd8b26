"""A table of motif counts as a figure: what is drawn, in which form, and in how many panels."""

import math
import re
import textwrap
from typing import Any

import numpy as np
import polars as pl
from matplotlib.figure import Figure

from folty._analysis.chance import LEVEL
from folty._ingest.table import unique_names
from folty._match.motifs.catalogue import EDGES, GRID, ROLES, UNDIRECTED
from folty._model.errors import UsageError
from folty._output.plots import figures, motif_curves, motif_grids
from folty._output.plots.motif_scales import Counts, Ratios, Scale
from folty._output.tables.cells import short

_MOST_CURVES_TOGETHER = 8
_MOST_PANELS = 24
_TITLE_WIDTH = 50
_MOST_ROWS = 40
_FIGURES = ("mean", "std", "z", "ratio", "q")
_WIDE_COLUMN = re.compile(rf"(?:(mean|std|z|p|ratio|low|high|q)_)?({'|'.join(EDGES)})(?:_([{ROLES}]))?")


def _long(table: pl.DataFrame) -> pl.DataFrame:
    """One row for each motif, from either layout."""
    wide = [found for found in map(_WIDE_COLUMN.fullmatch, table.columns) if found]
    about = [name for name in table.columns if not _WIDE_COLUMN.fullmatch(name)]
    parts = [
        table.select(
            *about,
            motif=pl.lit(found[2]),
            count=pl.col(found[0]).cast(pl.Float64),
            **({"role": pl.lit(found[3])} if found[3] else {}),
            **{name: f"{name}_{found[0]}" for name in _FIGURES if f"{name}_{found[0]}" in table.columns},
        )
        for found in wide
        if not found[1]
    ]
    table = pl.concat(parts, how="diagonal_relaxed") if parts else table
    if not {"motif", "count"} <= set(table.columns) or not set(table["motif"].unique()) <= set(EDGES):
        raise UsageError("plot_motifs draws a table from `Network.motifs`, with its `motif` and `count`")
    if table.is_empty():
        raise UsageError("there are no motif counts to draw")
    numbers = [name for name in ("count", *_FIGURES) if name in table.columns]
    return table.with_columns(pl.col(numbers).cast(pl.Float64).fill_nan(None))


def _keyed(table: pl.DataFrame) -> tuple[pl.DataFrame, list[str], str]:
    """With a `key` in words for each vertex, role, edge or group. Also those to draw, and their title."""
    about = [name for name in table.columns if re.fullmatch(rf"vertex|role|row|[{ROLES}]_.+", name)]
    keys = table.group_by(about or pl.lit(0), maintain_order=True).agg(pl.sum("count"))
    title = "by " + ", ".join(about) if about else ""
    if len(keys) > _MOST_ROWS:
        title += f": the {_MOST_ROWS} of {len(keys):,} with most instances"
        keys = keys.sort("count", descending=True, maintain_order=True).head(_MOST_ROWS)
    if not about:
        return table.with_columns(key=pl.lit("")), [""], title
    keys = keys.select(about).sort(about, nulls_last=True)
    words = [", ".join("–" if x is None else short(str(x), 24) for x in row) for row in keys.rows()]
    words = unique_names(words, [])
    keys = keys.with_columns(key=pl.Series(words))
    return (
        table.drop("key", strict=False).join(keys, about, nulls_equal=True, maintain_order="left"),
        words,
        title,
    )


def _valued(table: pl.DataFrame, null: str | None) -> tuple[pl.DataFrame, str | None, str]:
    """With the `value` that is drawn, its `shade` and its marks.

    Also what the values are, if they are ratios, and words for the null model.
    """
    if not {"ratio", "mean"} <= set(table.columns):
        table = table.drop("z", strict=False)
        return table.with_columns(value="count", shade="count", is_tested=False, stands_out=False), None, ""
    q = pl.col("q") if "q" in table.columns else pl.lit(None, pl.Float64)
    table = table.with_columns(is_tested=q.is_not_null(), stands_out=(q < LEVEL).fill_null(False))
    title, against = "count / null mean", f"against {short(null or 'a null model', 30)}"
    if null == "reverse" or ("std" in table.columns and not table["std"].count()):
        table, title, against = table.with_columns(backwards="mean"), "count / reversed", "against reverse"
        if "period" in table.columns:
            return table.with_columns(value="count"), None, against
    # Unlike `ratio`, this is infinite for a count that no shuffle has.
    value = pl.col("count") / pl.col("mean")
    # A zero says little where little is expected, so it is shaded as half an instance.
    shade = pl.when(value == 0).then((0.5 / pl.col("mean")).clip(upper_bound=1)).otherwise(value)
    return table.with_columns(value=value, shade=shade), title, against


def _layout(names: set[str]) -> list[list[str]]:
    """The whole grid, unless the motifs are few."""
    listed = [name for name in EDGES if name in names]
    if len(listed) > _MOST_CURVES_TOGETHER and not names & set(UNDIRECTED):
        listed = [motif.name for motif in GRID]
    columns = len(listed) if len(listed) <= 6 else 4 if len(listed) <= 8 else 6
    return [listed[begin : begin + columns] for begin in range(0, len(listed), columns)]


def plot_motifs(table: pl.DataFrame, ax: Any = None, null: str | None = None) -> Figure:
    table, keys, about = _keyed(_long(table))
    table, ratio_title, against = _valued(table, null)
    table, periods = table.with_columns(pl.col("^(value|shade)$").fill_null(math.nan)), None
    if table.select(pl.col("^(file|within|period|motif|key)$")).is_duplicated().any():
        raise UsageError("plot_motifs draws one count for each motif: filter the table, or sum it, first")
    if "period" in table.columns:
        table = table.with_columns(periods := motif_curves.positions(table["period"]))
    in_rows = len(keys) > 1 and periods is None
    apart = [name for name in ("file", "within") if name in table.columns] + ["key"] * (not in_rows)
    parts = table.partition_by(apart) if apart else [table]
    if len(parts) > _MOST_PANELS:
        raise UsageError(
            f"a plot has at most {_MOST_PANELS} panels: filter the table, and give it to plot_motifs"
        )
    layout = _layout(set(table["motif"]))
    names = [name for name in EDGES if name in table["motif"]]
    together = periods is not None and len(names) <= _MOST_CURVES_TOGETHER
    if in_rows:
        width = len(names) + motif_grids.LETTER_WIDTH * max(map(len, keys))
        height = motif_grids.ROW_HEIGHT * max(len(keys), 4) + motif_grids.HEAD_HEIGHT
        size = max(0.55 * width + 1.6, 6.5), 0.55 * height + 0.9
    else:
        cell = 1.0 if periods is None else 1.25
        size = (7.2, 4.0) if together else (cell * len(layout[0]) + 1.9, cell * len(layout) + 0.7)
    windows = table["within"].n_unique() if "within" in apart and len(parts) > 3 else 1
    columns = len(parts) if len(parts) <= 3 else math.ceil(len(parts) ** 0.5)
    columns = 1 if in_rows else windows if 1 < windows < len(parts) else columns
    files = figures.file_labels(table["file"].unique()) if "file" in apart else {}
    with figures.panels(ax, -(-len(parts) // columns), columns, size, len(parts)) as panels:
        for axes, part in zip(panels, parts, strict=True):
            # Ratios compare across panels. Counts at different windows or in different files do not.
            counts = part.select(pl.col("^(count|backwards)$")).to_numpy().ravel()
            scale: Scale = Counts(counts[np.isfinite(counts)])
            scale = (
                Ratios(table["shade" if periods is None else "value"].to_numpy(), ratio_title)
                if ratio_title
                else scale
            )
            if in_rows:
                motif_grids.draw_rows(axes, part, scale, names, keys)
            elif periods is None:
                motif_grids.draw_grid(axes, part, scale, layout)
            elif together:
                motif_curves.draw_together(axes, part, scale, names, periods)
            else:
                motif_curves.draw_apart(axes, part, scale, layout, periods)
            if ax is None:
                axes.set_anchor("W")  # the layout leaves too little room beside axes of a fixed shape
            first = part.row(0, named=True)
            whose = (
                about
                if in_rows
                else about and f"{about.partition(':')[0].removeprefix('by ')}: {first['key']}"
            )
            window = f"within {first['within']}" if "within" in first else ""
            title = ", ".join(filter(None, [files.get(first.get("file", "")), window, against, whose]))
            axes.set_title(textwrap.fill(title, _TITLE_WIDTH), loc="left" if in_rows else "center")
    return figures.figure_of(panels[0])
