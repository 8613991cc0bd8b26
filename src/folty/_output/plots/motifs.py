"""A table of motif counts as the grid of Paranjape, Benson and Leskovec, or as curves over its periods."""

import math
from typing import Any

import matplotlib
import numpy as np
import polars as pl
from matplotlib import colors, dates, ticker
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from folty._match.motifs.catalogue import EDGES, GRID, UNDIRECTED
from folty._model.edges import Array
from folty._model.errors import UsageError
from folty._output.plots import figures
from folty._output.plots.glyphs import draw_motif, write

_MOST_CURVES_TOGETHER = 8
_MOST_PANELS = 24
_TITLES = {"count": "instances", "z": "z-score against the null model"}


def _long(table: pl.DataFrame) -> pl.DataFrame:
    """One row for each motif, from either layout, with `value` for what is drawn."""
    names = [name for name in EDGES if name in table.columns]
    if names:
        about = [name for name in table.columns if name.rpartition("_")[2] not in EDGES]
        table = pl.concat(
            table.select(
                *about,
                motif=pl.lit(name),
                count=pl.col(name).cast(pl.Float64),
                z=pl.col(f"z_{name}") if f"z_{name}" in table.columns else None,
            )
            for name in names
        )
    keys = [name for name in ("file", "within", "period", "motif") if name in table.columns]
    if not {"motif", "count"} <= set(table.columns) or not set(table["motif"]) <= set(EDGES):
        raise UsageError("plot_motifs draws a table from `Network.motifs`, with its `motif` and `count`")
    if "vertex" in table.columns or "row" in table.columns or table.select(keys).is_duplicated().any():
        raise UsageError("plot_motifs draws one count for each motif: filter the table, or sum it, first")
    if table.is_empty():
        raise UsageError("there are no motif counts to draw")
    return table


def _layout(names: set[str]) -> list[list[str]]:
    """The whole grid, unless the motifs are few."""
    listed = [name for name in EDGES if name in names]
    if len(listed) > _MOST_CURVES_TOGETHER and not names & set(UNDIRECTED):
        listed = [motif.name for motif in GRID]
    columns = len(listed) if len(listed) <= 6 else 4 if len(listed) <= 8 else 6
    return [listed[begin : begin + columns] for begin in range(0, len(listed), columns)]


def _number(value: float, kind: str) -> str:
    if math.isnan(value):
        return "–"
    if abs(value) >= 1e6:
        power = min(int(math.log10(abs(value))) // 3, 5)
        text = f"{value / 1000**power:.3g}{' kMBT'[power]}" if power < 5 else f"{value:.1e}"
    else:
        text = f"{value:.1f}" if kind == "z" and abs(value) < 100 else f"{value:,.0f}"
    return text.replace("-", "−")


def _tick_labels() -> ticker.Formatter:
    return ticker.FuncFormatter(
        lambda value, _: _number(value, "count") if value % 1 == 0 else f"{value:g}".replace("-", "−")
    )


def _is_spread(values: Array, kind: str) -> bool:
    """Whether a linear scale would flatten much of them."""
    sizes = np.abs(values[values != 0])
    if not len(sizes):
        return False
    return bool(sizes.max() >= 50 * (sizes.min() if kind == "count" else max(np.quantile(sizes, 0.2), 1)))


def _shades(values: Array, kind: str) -> ScalarMappable:
    most, spread = np.abs(values).max(initial=1), _is_spread(values, kind)
    norm: colors.Normalize
    if kind == "z":
        norm = colors.SymLogNorm(2, 0.5, -most, most) if spread else colors.Normalize(-most, most)
        return ScalarMappable(norm, "RdBu_r")
    norm = (
        colors.LogNorm(values[values > 0].min() / 2, most, clip=True) if spread else colors.Normalize(0, most)
    )
    return ScalarMappable(norm, "Blues" if figures.is_unset("image.cmap") else None)


def _frame(axes: Axes, layout: list[list[str]]) -> None:
    axes.set(xlim=(0, len(layout[0])), ylim=(len(layout), 0), aspect="equal")
    axes.set_axis_off()


def _heat_map(axes: Axes, table: pl.DataFrame, kind: str, layout: list[list[str]]) -> None:
    drawn = table[kind].drop_nans().to_numpy()
    values, shades = dict(table.select("motif", kind).rows()), _shades(drawn, kind)
    _frame(axes, layout)
    for row, names in enumerate(layout):
        for column, name in enumerate(names):
            value = values.get(name, math.nan)
            fill = (
                colors.to_rgba("0.92")
                if math.isnan(value)
                else shades.to_rgba(np.array(value or (kind == "count") * 1e-9))
            )
            ink = "white" if np.dot(fill[:3], (0.299, 0.587, 0.114)) < 0.55 else "black"
            axes.add_patch(Rectangle((column + 0.015, row + 0.015), 0.97, 0.97, facecolor=fill, linewidth=0))
            write(axes, column + 0.06, row + 0.1, name, 0.105, color=ink, ha="left")
            draw_motif(axes, name, column + 0.5, row + 0.44 + 0.03 * (name in UNDIRECTED), 0.6, ink)
            write(axes, column + 0.5, row + 0.875, _number(value, kind), 0.145, color=ink, weight="bold")
    width = len(layout[0])
    bar = axes.figure.colorbar(
        shades, cax=axes.inset_axes((1 + 0.12 / width, 0.003, 0.16 / width, 0.994)), label=_TITLES[kind]
    )
    if type(shades.norm) is colors.Normalize:
        bar.ax.yaxis.set_major_locator(ticker.MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    bar.ax.yaxis.set_major_formatter(_tick_labels())
    bar.ax.yaxis.set_minor_formatter(ticker.NullFormatter())
    bar.ax.grid(False)
    if kind == "z" and len(drawn) and (drawn.min() >= 0 or drawn.max() <= 0):
        bar.ax.set_ylim((0, None) if drawn.min() >= 0 else (None, 0))  # type: ignore[arg-type]


def _scale(axes: Axes, table: pl.DataFrame, kind: str, ticks: int) -> str:
    """Fit both axes to the whole table, and return the title of its values."""
    values = table[kind].drop_nans().to_numpy()
    low, high, spread = values.min(initial=0), values.max(initial=1), _is_spread(values, kind)
    if spread:
        # Linear near zero, so that a zero stays on the page.
        axes.set_yscale("symlog", linthresh=1, linscale=0.5)
        axes.set_ylim(values.min() / 2 if values.min() > 2 else 2 * low, 2 * high)
        decades = math.log10(2 * high / max(values.min() / 2, 1)) + math.log10(1 - 2 * low)
        stride = math.ceil(decades / ticks)
        powers = [sign * 10.0**power for power in range(stride, 40, stride) for sign in (1, -1)]
        axes.yaxis.set_major_locator(ticker.FixedLocator(sorted([0, *powers])))
        axes.yaxis.set_minor_locator(ticker.NullLocator())
    else:
        axes.set_ylim(low - 0.05 * (high - low) * (low < 0), high + 0.05 * (high - low))
        axes.yaxis.set_major_locator(ticker.MaxNLocator(ticks, integer=True, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_formatter(_tick_labels())
    if low < 0:
        axes.axhline(0, color=figures.ink(), linewidth=0.5, alpha=0.5)
    if table["period"].dtype.is_temporal():
        locator = dates.AutoDateLocator(minticks=2, maxticks=ticks + 2)
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(
            dates.ConciseDateFormatter(locator, show_offset=ticks > 3, usetex=False)
        )
    else:
        axes.xaxis.set_major_locator(ticker.MaxNLocator(ticks - 1, integer=True))
        axes.xaxis.set_major_formatter(ticker.FuncFormatter(lambda value, _: f"{value:g}"))
    return _TITLES[kind] + " (log scale)" * spread


def _positions(period: pl.Series) -> pl.Series:
    """Dates with no time zone, or floats. Numbers that look like Unix times are shown as dates."""
    if period.dtype == pl.String and ":" in period[0]:
        period = period.str.to_datetime(time_zone="UTC")
    if period.dtype.is_temporal():
        return period.cast(pl.Datetime("us", "UTC")).dt.replace_time_zone(None)
    numbers = period.cast(pl.Float64)
    for ticks_a_second in (1, 1e3, 1e6, 1e9):
        if (numbers / ticks_a_second).is_between(1e8, 1e10).all():
            return (numbers * (1e6 / ticks_a_second)).cast(pl.Int64).cast(pl.Datetime("us"))
    return numbers


def _curve(axes: Axes, table: pl.DataFrame, name: str, kind: str, **style: Any) -> None:
    own = table.filter(motif=name).sort("period")
    if len(own) > 40:
        style["marker"] = ""
    axes.plot(own["period"].to_numpy(), own[kind].to_numpy(), **style)


def _curves_together(axes: Axes, table: pl.DataFrame, kind: str, names: list[str]) -> None:
    palette = figures.colours()
    for number, name in enumerate(names):
        dashes = {"linestyle": "--"} if number >= len(palette) else {}
        style = {"color": palette[number % len(palette)], "marker": figures.MARKERS[number], "markersize": 4}
        _curve(axes, table, name, kind, label=name, **style, **dashes)
    axes.set(xlabel="start of the period", ylabel=_scale(axes, table, kind, 7))
    axes.grid(True, axis="y")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))


def _curves_apart(axes: Axes, table: pl.DataFrame, kind: str, layout: list[list[str]]) -> None:
    """Each in its cell of the grid, on the same scales."""
    _frame(axes, layout)
    small = 0.7 * matplotlib.rcParams["font.size"]
    for row, names in enumerate(layout):
        for column, name in enumerate(names):
            cell = axes.inset_axes((column + 0.05, row + 0.44, 0.9, 0.52), transform=axes.transData)
            _curve(
                cell, table, name, kind, color=figures.colours()[0], linewidth=1, marker="o", markersize=1.5
            )
            title = _scale(cell, table, kind, 3)
            cell.patch.set_alpha(0 if figures.is_unset("axes.facecolor") else 1)
            cell.tick_params(
                labelsize=small, length=2, labelleft=column == 0, labelbottom=row == len(layout) - 1
            )
            write(axes, column + 0.1, row + 0.24, name, 0.11, color=figures.ink(), ha="left")
            draw_motif(axes, name, column + 0.68, row + 0.21, 0.38, figures.ink())
    first, last = (str(end).removesuffix(" 00:00:00") for end in table["period"].sort()[[0, -1]])
    middle: dict[str, Any] = {
        "xycoords": "axes fraction",
        "textcoords": "offset fontsize",
        "ha": "center",
        "va": "center",
    }
    axes.annotate(f"start of the period, from {first} to {last}", (0.5, 0), (0, -2.2), **middle)
    axes.annotate(title, (0, 0.5), (-4, 0), rotation=90, **middle)


def plot_motifs(table: pl.DataFrame, ax: Any = None) -> Figure:
    table = _long(table)
    kind = "z" if "z" in table.columns and table["z"].cast(pl.Float64).fill_nan(None).count() else "count"
    table = table.with_columns(pl.col(kind).cast(pl.Float64).fill_null(math.nan))
    if "period" in table.columns:
        table = table.with_columns(_positions(table["period"]))
    keys = [name for name in ("file", "within") if name in table.columns]
    parts = table.partition_by(keys) if keys else [table]
    if len(parts) > _MOST_PANELS:
        raise UsageError(f"that plot would have {len(parts)} panels, and {_MOST_PANELS} is the most")
    layout = _layout(set(table["motif"]))
    names = [name for row in layout for name in row]
    together = "period" in table.columns and len(names) <= _MOST_CURVES_TOGETHER
    cell = 1.25 if "period" in table.columns else 1.0
    size = (6.8, 4.0) if together else (cell * len(layout[0]) + 1.8, cell * len(layout) + 0.5)
    windows = table["within"].n_unique() if len(keys) == 2 else 1
    columns = windows if windows > 1 else len(parts) if len(parts) <= 3 else math.ceil(len(parts) ** 0.5)
    files = figures.file_labels(table["file"].unique()) if "file" in keys else {}
    with figures.panels(ax, -(-len(parts) // columns), columns, size, len(parts)) as panels:
        for axes, part in zip(panels, parts, strict=True):
            if together:
                _curves_together(axes, part, kind, names)
            else:
                (_curves_apart if "period" in part.columns else _heat_map)(axes, part, kind, layout)
            if ax is None:
                axes.set_anchor("W")  # the layout leaves too little room beside axes of a fixed shape
            title = [files[part[key][0]] if key == "file" else f"within {part[key][0]}" for key in keys]
            axes.set_title(", ".join(title))
    return figures.figure_of(panels[0])
