"""Motifs over their periods: a few curves together, or each in its cell of the grid."""

from typing import Any

import matplotlib
import numpy as np
import polars as pl
from matplotlib import dates, ticker
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from folty._output.plots import figures
from folty._output.plots.glyphs import draw_motif
from folty._output.plots.lettering import write
from folty._output.plots.motif_grids import frame
from folty._output.plots.motif_scales import SIGNIFICANT, Scale

_MOST_MARKERS = 40


def positions(period: pl.Series) -> pl.Series:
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


def _time_axis(axes: Axes, periods: pl.Series, ticks: int) -> None:
    """Over the periods of the whole figure, so that all its panels agree."""
    ends = periods.sort()[[0, -1]].to_numpy()
    if periods.dtype.is_temporal():
        ends, locator = dates.date2num(ends), dates.AutoDateLocator(minticks=2, maxticks=ticks + 2)
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(
            dates.ConciseDateFormatter(locator, show_offset=ticks > 3, usetex=False)
        )
    else:
        axes.xaxis.set_major_locator(ticker.MaxNLocator(ticks - 1, integer=True))
        axes.xaxis.set_major_formatter(ticker.FuncFormatter(lambda value, _: f"{value:g}"))
    margin = 0.05 * np.ptp(ends) or 1
    axes.set_xlim(ends[0] - margin, ends[1] + margin)


def _curve(axes: Axes, table: pl.DataFrame, name: str, scale: Scale, **style: Any) -> None:
    """Against a null model, only the markers of what stands out are filled."""
    own = table.filter(motif=name).sort("period")
    period, value = own["period"].to_numpy(), scale.placed(own["value"].to_numpy())
    is_tested, stands_out = own["is_tested"].any(), own["stands_out"].to_numpy()
    # A value between two that are missing has no line, and needs its marker.
    marker = "" if len(own) > _MOST_MARKERS and not np.isnan(value).any() else style["marker"]
    (line,) = axes.plot(period, value, **style)
    line.set(marker=marker, fillstyle="none" if is_tested else "full")
    if is_tested:
        axes.plot(period[stands_out], value[stands_out], **style)[0].set(linestyle="", label="_marks")
    if "backwards" in own.columns:
        (line,) = axes.plot(period, own["backwards"].to_numpy(), **style)
        line.set(linestyle=":", marker="", label="_backwards")


def _marks(table: pl.DataFrame) -> dict[str, dict[str, Any]]:
    if "backwards" in table.columns:
        return {"as observed": {}, "with time reversed": {"linestyle": ":"}}
    dot = {"marker": "o", "markersize": 4, "linestyle": ""}
    return {SIGNIFICANT: dot, "other": dot | {"fillstyle": "none"}} if table["is_tested"].any() else {}


def _handles(table: pl.DataFrame) -> list[Line2D]:
    return [Line2D([], [], color=figures.ink(), label=text, **style) for text, style in _marks(table).items()]


def draw_together(
    axes: Axes, table: pl.DataFrame, scale: Scale, names: list[str], periods: pl.Series
) -> None:
    palette = figures.colours()
    for number, name in enumerate(names):
        dashes = {"linestyle": "--"} if number >= len(palette) else {}
        style = {"color": palette[number % len(palette)], "marker": figures.MARKERS[number], "markersize": 5}
        _curve(axes, table, name, scale, label=name, **style, **dashes)
    scale.fit(axes, 7)
    _time_axis(axes, periods, 7)
    axes.set(xlabel="start of the period", ylabel=scale.title)
    axes.grid(True, axis="y")
    handles = [*axes.get_legend_handles_labels()[0], *_handles(table)]
    axes.legend(handles=handles, loc="upper left", bbox_to_anchor=(1, 1))


def draw_apart(
    axes: Axes, table: pl.DataFrame, scale: Scale, layout: list[list[str]], periods: pl.Series
) -> None:
    frame(axes, len(layout[0]), len(layout))
    small = 0.7 * matplotlib.rcParams["font.size"]
    for row, names in enumerate(layout):
        for column, name in enumerate(names):
            cell = axes.inset_axes((column + 0.05, row + 0.44, 0.9, 0.52), transform=axes.transData)
            style = {"linewidth": 0.8, "marker": "o", "markersize": 2.6, "markeredgewidth": 0.5}
            _curve(cell, table, name, scale, color=figures.colours()[0], **style)
            scale.fit(cell, 3)
            _time_axis(cell, periods, 3)
            cell.patch.set_alpha(0 if figures.is_unset("axes.facecolor") else 1)
            cell.tick_params(
                labelsize=small, length=2, labelleft=column == 0, labelbottom=row == len(layout) - 1
            )
            write(axes, column + 0.1, row + 0.24, name, 0.11, color=figures.ink(), ha="left")
            draw_motif(axes, name, column + 0.68, row + 0.21, 0.38, figures.ink())
    first, last = (str(end).removesuffix(" 00:00:00") for end in periods.sort()[[0, -1]])
    middle: dict[str, Any] = {
        "xycoords": "axes fraction",
        "textcoords": "offset fontsize",
        "ha": "center",
        "va": "center",
    }
    axes.annotate(f"start of the period, from {first} to {last}", (0.5, 0), (0, -2.2), **middle)
    axes.annotate(scale.title, (0, 0.5), (-4, 0), rotation=90, **middle)
    if handles := _handles(table):
        axes.legend(handles=handles, loc="upper left", bbox_to_anchor=(1, 1), fontsize="small")
