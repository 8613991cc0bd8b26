"""A sweep as curves of solutions."""

import math
import textwrap
from collections.abc import Sequence
from decimal import Decimal
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter, NullLocator

from folty._analysis.sweep import Point
from folty._language.numbers import parse_duration
from folty._language.parameters import literal, value_text
from folty._language.spelling import pattern_text, universe_text
from folty._model.errors import UsageError
from folty._model.expressions import DurationLiteral
from folty._model.options import FilePath
from folty._model.query import Query
from folty._model.time import SECONDS
from folty._output.plots import figures

_MOST_IN_LEGEND = 12
_MOST_TICKS = 8


class _Dimension(NamedTuple):
    """Something that a sweep can vary, with its value and its words at each point."""

    kind: str
    title: str
    values: list[float]
    labels: list[str]
    ticks: Sequence[str] = ()  # where its axis is not one of plain numbers

    @property
    def size(self) -> int:
        return len(set(self.values))


def _shares(name: str, shares: Sequence[Any], among: str = "") -> _Dimension:
    percent = [float(100 * share) for share in shares]
    return _Dimension(
        "share", f"least share of {name}{among}", percent, [f"{x:.4g}% of {name}" for x in percent]
    )


def _floors(name: str, floors: Sequence[Any]) -> _Dimension:
    labels = [f"at least {floor} {name}" for floor in floors]
    return _Dimension("atleast", f"least number of {name}", list(map(float, floors)), labels)


def _windows(seconds: list[float], durations: Sequence[object]) -> _Dimension:
    ticks = [str(duration or "all time") for duration in durations]
    return _Dimension("window", "window", seconds, [f"window {tick}" for tick in ticks], ticks)


def _parameter(name: str, texts: list[str]) -> _Dimension:
    given, labels = list(map(literal, texts)), [f"{name} = {text}" for text in texts]
    lengths = [one.duration for one in given if isinstance(one, DurationLiteral)]
    numbers = [float(n) for one in given if isinstance(n := getattr(one, "value", None), Decimal)]
    if len(lengths) == len(texts):
        numbers = [float(length.amount * SECONDS[length.unit or "s"]) for length in lengths]
    if len(numbers) == len(texts):
        return _Dimension("parameter", name, numbers, labels, texts)
    places = {text: float(place) for place, text in enumerate(dict.fromkeys(texts))}
    return _Dimension("text", name, [places[text] for text in texts], labels, texts)


def _independent(dimensions: list[_Dimension], parameters: list[_Dimension]) -> list[_Dimension]:
    """A threshold or window that follows a parameter is no dimension of its own."""
    settings = list(zip(*(parameter.values for parameter in parameters), strict=True))

    def follows(one: _Dimension) -> bool:
        return one.size > 1 and len(set(zip(settings, one.values, strict=True))) == len(set(settings))

    return [*parameters, *(one for one in dimensions if not (parameters and follows(one)))]


class _Sweep(NamedTuple):
    dimensions: list[_Dimension]  # in the order in which each is preferred for the x axis
    files: list[str | None]
    solutions: list[float]
    tested: Sequence[tuple[float | None, float | None]] = ()  # each point's recall and precision

    @property
    def x(self) -> _Dimension:
        most = max(self.dimensions, key=lambda one: (one.size > 1, one.kind != "text", one.size))
        return most if most.size > 1 else self.dimensions[-1]


def _of_points(points: Sequence[Point], parameters: Sequence[str]) -> _Sweep:
    query, dimensions = points[0].query, []
    for variable, quantifier in reversed(list(enumerate(query.quantifiers))):
        among = f" in {universe_text(query, quantifier.universe)}" if quantifier.universe else ""
        swept = [point.query.quantifiers[variable] for point in points]
        dimensions.append(_shares(quantifier.name, [one.share for one in swept], among))
        dimensions.append(_floors(quantifier.name, [one.atleast for one in swept]))
    dimensions.append(
        _windows([point.seconds for point in points], [point.query.duration for point in points])
    )
    named = [_parameter(name, [point.value_of(name) for point in points]) for name in parameters]
    dimensions = _independent(dimensions, named)
    tested = [(point.tested.recall, point.tested.precision) for point in points if point.tested]
    return _Sweep(dimensions, [p.file for p in points], [float(p.solutions) for p in points], tested)


def _of_table(table: pl.DataFrame) -> _Sweep:
    if not {"within", "solutions"} <= set(table.columns) or table.is_empty():
        raise UsageError("plot_sweep draws the rows of `Network.sweep`, with their `within` and `solutions`")
    dimensions = [
        make(name.removeprefix(prefix), table[name].to_list())
        for prefix, make in (("share_", _shares), ("atleast_", _floors))
        for name in reversed(table.columns)
        if name.startswith(prefix)
    ]
    lengths = {text: parse_duration(text or 0) for text in table["within"].unique()}
    seconds = [float(lengths[text].amount * SECONDS[lengths[text].unit or "s"]) for text in table["within"]]
    dimensions.append(_windows(seconds, table["within"].to_list()))
    between = table.columns[table.columns.index("within") + 1 : table.columns.index("solutions")]
    named = [
        _parameter(name, [value_text(value) or "" for value in table[name]])
        for name in between
        if not name.startswith(("share_", "atleast_", "file"))
    ]
    dimensions = _independent(dimensions, named)
    files = table["file"].cast(pl.String).to_list() if "file" in table.columns else [None] * len(table)
    is_tested = {"recall", "precision"} <= set(table.columns[table.columns.index("solutions") :])
    tested = table.select("recall", "precision").cast(pl.Float64).rows() if is_tested else ()
    return _Sweep(dimensions, files, table["solutions"].cast(pl.Float64).to_list(), tested)


def _draw_x_axis(axes: Axes, x: _Dimension) -> None:
    axes.set_xlabel(x.title)
    if not x.ticks:
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
        axes.xaxis.set_major_formatter("{x:g}%" if x.kind == "share" else "{x:,.0f}")
        return
    labels = dict(sorted(zip(x.values, x.ticks, strict=True)))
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
    axes.yaxis.set_minor_formatter(NullFormatter())
    axes.grid(True, axis="y")


def _draw_tested(axes: Axes, sweep: _Sweep) -> None:
    """Precision against recall. A point is named by its value, unless that would cover another's name."""
    places = [
        (r, p, label)
        for (r, p), label in zip(sweep.tested, sweep.x.labels, strict=True)
        if r is not None and p is not None
    ]
    wide, high = (min(1.15 * max([0.001, *(float(place[i]) for place in places)]), 1.02) for i in (0, 1))
    named: list[tuple[float, float]] = []
    for x, y, label in places:
        if all(abs(x - a) > 0.2 * wide or abs(y - b) > 0.05 * high for a, b in named):
            named.append((x, y))
            side, offset = ("right", -4) if x > 0.88 * wide else ("left", 4)
            axes.annotate(label, (x, y), (offset, 4), textcoords="offset points", ha=side, fontsize="small")
    axes.set(xlim=(0, wide), ylim=(0, 1.06 * high))
    axes.set_xlabel("recall: the share of bad edges that are found")
    axes.set_ylabel("precision: the share of solutions that are true")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(FuncFormatter(lambda share, _: f"{100 * share:.3g}%"))
    axes.grid(True)


def _draw(axes: Axes, sweep: _Sweep) -> dict[str, Line2D]:
    """The dimension with most values is the x axis, and each combination of the others is a curve."""
    x, files = sweep.x, figures.file_labels(filter(None, sweep.files))
    others = [dimension for dimension in sweep.dimensions if dimension is not x and dimension.size > 1]
    series: dict[str, list[tuple[float, int]]] = {}
    for at, file in enumerate(sweep.files):
        label = ", ".join([*([files[file]] if file else []), *(other.labels[at] for other in others)])
        series.setdefault(label, []).append((x.values[at], at))
    palette, lines, line = figures.colours(), {}, ":" if x.kind == "text" else "-"
    for i, (label, curve) in enumerate(series.items()):
        colour = palette[i] if len(series) <= len(palette) else colormaps["viridis"](0.9 * i / len(series))
        marker = figures.MARKERS[i % len(figures.MARKERS)] if len(curve) <= 40 else ""
        places = [
            sweep.tested[at] if sweep.tested else (own, sweep.solutions[at]) for own, at in sorted(curve)
        ]
        xs, ys = np.array(places, float).T
        (lines[label],) = axes.plot(
            xs, ys, line, color=colour, marker=marker, markersize=4.5, clip_on=False, label=label
        )
    if sweep.tested:
        _draw_tested(axes, sweep)
    else:
        _draw_x_axis(axes, x)
        _draw_y_axis(axes, sweep.solutions)
    every = -(-len(lines) // _MOST_IN_LEGEND)
    return {label: lines[label] for label in list(lines)[::every] if label}


def _legend_outside(figure: Figure, lines: dict[str, Line2D], place: Any) -> None:
    if lines:
        figure.legend(
            lines.values(), lines, loc=place, ncols=max(1, min(4, 70 // (max(map(len, lines)) + 6)))
        )


def plot_sweep(table: pl.DataFrame, ax: Any = None) -> Figure:
    sweep = _of_table(table)
    with figures.panels(ax, 1, 1, (6.4, 4.2)) as (axes,):
        lines = _draw(axes, sweep)
        if ax is None:
            _legend_outside(figures.figure_of(axes), lines, "outside lower center")
        elif lines:
            axes.legend(lines.values(), lines, fontsize="small")
    return figures.figure_of(axes)


def curves(
    points: Sequence[Point],
    chosen: Query | None = None,
    compact: bool = False,
    parameters: Sequence[str] = (),
) -> Figure:
    """Unlike a table, points know their query, which gives a title and a place to mark."""
    sweep = _of_points(points, parameters)
    with figures.new_figure(*((4.6, 3.0) if compact else (6.4, 4.2))) as figure:
        axes = figure.add_subplot()
        lines = _draw(axes, sweep)
        for x, point in zip(sweep.x.values, points, strict=True):
            if point.query == chosen:
                colour = (figures.colours() * 2)[1]
                (ring,) = axes.plot(
                    x,
                    float(point.solutions),
                    "o",
                    ms=12,
                    mew=2,
                    fillstyle="none",
                    color=colour,
                    clip_on=False,
                )
                lines = {f"this query: {point.solutions:,}": ring}
        _legend_outside(figure, lines, "outside upper right" if compact else "outside lower center")
        if not compact:
            fixed = [
                dimension.labels[0]
                for dimension in sweep.dimensions
                if dimension.size == 1
                and dimension is not sweep.x
                and dimension.values[0] > (dimension.kind == "atleast")
            ]
            title = textwrap.fill("; ".join([pattern_text(points[0].query), *fixed]), 75)
            axes.set_title(title, fontsize="medium", loc="left")
    return figure


def save_curves(points: Sequence[Point], parameters: Sequence[str], path: FilePath) -> None:
    figures.save(curves(points, parameters=parameters), path)
