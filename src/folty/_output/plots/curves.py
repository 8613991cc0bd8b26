"""A sweep as curves of solutions."""

import math
import os
import textwrap
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullLocator

from folty._analysis.sweep import Point
from folty._language.spelling import pattern_text, share_text, universe_text
from folty._model.query import Query
from folty._output.files import FilePath, plot_format, writing
from folty._output.plots.figures import COLOURS, INK, MARKERS, image, new_figure, short

_MOST_IN_LEGEND = 12
_MOST_TICKS = 8


class _Dimension(NamedTuple):
    title: str
    value: Callable[[Point], float]
    label: Callable[[Point], str]
    kind: str


def _dimensions(query: Query) -> list[_Dimension]:
    """What can vary, in the order in which each is preferred for the x axis."""

    def of(variable: int) -> list[_Dimension]:
        name, universe = query.names[variable], query.quantifiers[variable].universe
        among = f" in {universe_text(query, universe)}" if universe else ""
        return [
            _Dimension(
                f"least share of {name}{among}",
                lambda p: float(100 * p.query.quantifiers[variable].share),
                lambda p: f"{share_text(p.query.quantifiers[variable].share)} of {name}",
                "share",
            ),
            _Dimension(
                f"least number of {name}",
                lambda p: p.query.quantifiers[variable].atleast,
                lambda p: f"at least {p.query.quantifiers[variable].atleast} {name}",
                "atleast",
            ),
        ]

    window = _Dimension("window", lambda p: p.seconds, lambda p: f"window {p.query.duration}", "window")
    return [*(one for variable in range(query.last, -1, -1) for one in of(variable)), window]


def _draw_x_axis(axes: Axes, x: _Dimension, points: Sequence[Point]) -> None:
    axes.set_xlabel(x.title)
    if x.kind != "window":
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
        axes.xaxis.set_major_formatter("{x:g}%" if x.kind == "share" else "{x:,.0f}")
        return
    labels = dict(sorted({point.seconds: str(point.query.duration) for point in points}.items()))
    evenly_spaced = len(labels) > 2 and len({round(b - a, 9) for a, b in pairwise(labels)}) == 1
    logarithmic = not evenly_spaced and 0 < 8 * min(labels) <= max(labels)
    if logarithmic:
        axes.set_xscale("log")
    place = math.log if logarithmic else float
    gap, ticks = (place(max(labels)) - place(min(labels))) / (_MOST_TICKS + 2), [min(labels)]
    for seconds in labels:
        ticks += [seconds] * (place(seconds) - place(ticks[-1]) > gap)
    axes.set_xticks(ticks, [labels[seconds] for seconds in ticks])
    axes.xaxis.set_minor_locator(NullLocator())


def _draw_y_axis(axes: Axes, counts: list[float]) -> None:
    least, most = min(filter(None, counts), default=1), max(*counts, 1)
    if most >= 50 * least:
        # Linear below 1, so that a count of zero stays on the page.
        axes.set_yscale("log") if all(counts) else axes.set_yscale("symlog", linthresh=1, linscale=0.5)
        axes.set_ylim(least / 2 if all(counts) else 0, 2 * most)
        axes.set_ylabel("solutions (log scale)")
    else:
        axes.set_ylim(0, 1.1 * most)
        axes.yaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
        axes.set_ylabel("solutions")
    axes.yaxis.set_major_formatter(FuncFormatter(lambda y, _: f"{y:,.0f}" if y < 1e9 else f"{y:.0e}"))
    axes.grid(axis="y")


def _file_labels(points: Sequence[Point]) -> dict[str | None, str]:
    files = {point.file for point in points if point.file}
    stems = {file: os.path.basename(file).removesuffix(".gz").rsplit(".", 1)[0] for file in files}
    return {
        file: short(stems[file] if len(set(stems.values())) == len(files) else file, 40) for file in files
    }


def curves(points: Sequence[Point], chosen: Query | None = None, compact: bool = False) -> Figure:
    """The dimension with most values is the x axis, and each combination of the others is a curve."""
    query = points[0].query
    dimensions = _dimensions(query)
    sizes = {d: len(set(map(d.value, points))) for d in dimensions}
    x = max(dimensions, key=sizes.__getitem__) if max(sizes.values()) > 1 else dimensions[-1]
    others, files = [d for d in dimensions if d != x and sizes[d] > 1], _file_labels(points)
    series: dict[str, list[Point]] = {}
    for point in points:
        label = ", ".join([*([files[point.file]] if point.file else []), *(d.label(point) for d in others)])
        series.setdefault(label, []).append(point)

    with new_figure(*((4.6, 3.0) if compact else (6.4, 4.2))) as figure:
        axes, lines = figure.add_subplot(), []
        for i, curve in enumerate(series.values()):
            curve.sort(key=x.value)
            colour = (
                COLOURS[i] if len(series) <= len(COLOURS) else colormaps["viridis"](0.9 * i / len(series))
            )
            marker = MARKERS[i % len(MARKERS)] if len(curve) <= 40 else ""
            ys = [float(point.solutions) for point in curve]
            lines += axes.plot(
                list(map(x.value, curve)), ys, color=colour, marker=marker, markersize=4.5, clip_on=False
            )
        labels = list(series)
        for point in (point for point in points if point.query == chosen):
            place = x.value(point), float(point.solutions)
            lines = axes.plot(*place, "o", ms=12, mew=2, fillstyle="none", color=COLOURS[1], clip_on=False)
            labels = [f"this query: {point.solutions:,}"]
        _draw_x_axis(axes, x, points)
        _draw_y_axis(axes, [float(point.solutions) for point in points])
        if any(labels):
            every = -(-len(labels) // _MOST_IN_LEGEND)
            columns = max(1, min(4, 70 // (max(map(len, labels)) + 6)))
            figure.legend(
                lines[::every],
                labels[::every],
                loc="outside upper right" if compact else "outside lower center",
                ncols=columns,
            )
        if not compact:
            fixed = [
                d.label(points[0])
                for d in dimensions
                if sizes[d] == 1 and d != x and d.value(points[0]) > (d.kind == "atleast")
            ]
            axes.set_title(
                textwrap.fill("; ".join([pattern_text(query), *fixed]), 75),
                fontsize=10,
                color=INK,
                loc="left",
            )
    return figure


def save_curves(points: Sequence[Point], path: FilePath) -> None:
    with writing(path) as stream:
        stream.write(image(curves(points), plot_format(path)))
