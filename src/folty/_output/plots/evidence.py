"""One solution in matplotlib: who took part on the left, and when on the right."""

import textwrap
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import FancyBboxPatch, PathPatch, Polygon
from matplotlib.path import Path

from folty._analysis.findings import Traces
from folty._model.errors import UsageError
from folty._output.naming import Namer
from folty._output.plots import figures, lettering
from folty._output.plots.routes import UNNAMED
from folty._output.plots.scene import NAME_SIZE, SMALL_SIZE, Scene, part_names, scene, score
from folty._output.plots.time_axis import time_ticks
from folty._output.wording import Wording

_POINTS_PER_INCH = 92  # of the scene's, in a figure of our own
_TIMELINE_INCHES = 4.6


def _style(traces: Traces, place: int) -> dict[str, Any]:
    """Where colours run out, dashes tell parts apart. A `not` is dotted."""
    palette, is_missing = figures.colours(), traces.question.query.pattern.parts[place].negated
    dashes = ":" if is_missing else ("-", "--", "-.")[place // len(palette) % 3]
    return {"color": palette[place % len(palette)], "linestyle": dashes}


def _diagram(axes: Axes, drawn: Scene, traces: Traces) -> None:
    ink, paper = figures.ink(), axes.figure.get_facecolor()
    write = partial(lettering.write, axes, zorder=4)

    def box(x: float, y: float, width: float, height: float, **style: Any) -> None:
        corner = x - width / 2, y - height / 2
        axes.add_patch(
            FancyBboxPatch(
                corner, width, height, "round,pad=0,rounding_size=4", facecolor=paper, zorder=3, **style
            )
        )

    for link in drawn.links:
        style, curve = _style(traces, link.part), link.line.curve
        path = Path(curve, [Path.MOVETO] + [Path.CURVE4] * (len(curve) - 1))
        axes.add_patch(PathPatch(path, fill=False, linewidth=1.1, **style))
        if traces.question.query.pattern.parts[link.part].directed:
            axes.add_patch(Polygon(link.line.arrow, color=style["color"], linewidth=0))
        box(*link.line.label, link.label_width, 13, linewidth=0)
        write(*link.line.label, link.label, SMALL_SIZE)
    for node in drawn.nodes:
        border = {"linewidth": 1.4 if node.is_named else 0.6, "ls": "--" if node.vertex == UNNAMED else "-"}
        box(node.x, node.y, node.width, node.height, edgecolor=ink, **border)
        write(node.role_x, node.y, node.role, SMALL_SIZE, style="italic", alpha=0.65)
        write(node.name_x, node.y, node.name, NAME_SIZE)
    axes.set(xlim=(0, drawn.size[0]), ylim=(drawn.size[1], 0), aspect="equal")
    axes.set_axis_off()


def _lanes(drawn: Scene, traces: Traces) -> dict[str, list[tuple[int, list[Any]]]]:
    """An edge lies in its witness's lane if it has one. Each lane has parts, and their times."""
    query, lanes = traces.question.query, dict[str, list[tuple[int, list[Any]]]]()
    for link in sorted((k for k in drawn.links if len(k.edges)), key=lambda link: link.edges["time"].min()):
        part, ends = query.pattern.parts[link.part], (drawn.nodes[link.source], drawn.nodes[link.target])
        lane = (" → " if part.directed else " – ").join(node.name for node in ends)
        if (
            not part.hops
            and part.level == query.last
            and min(part.ends) < traces.question.schema.level <= query.last
        ):
            lane = ends[part.target == query.last].name
        lanes.setdefault(lane, []).append((link.part, link.edges["time"]))
    return lanes


def _timeline(axes: Axes, drawn: Scene, traces: Traces, wording: Wording) -> None:
    lanes, window = _lanes(drawn, traces), []
    if (
        (duration := traces.question.query.duration)
        and traces.question.schema.windows
        and "time" in traces.rows
    ):
        start = wording.ticks(traces.rows["time"])[0]
        window = [start, min(start + wording.scale.ticks(duration), wording.namer.extent[1])]
    times = window + wording.ticks(np.concatenate([link.edges["time"] for link in drawn.links]))
    first, last = min(times), max(times)

    def along(ticks: list[Any]) -> list[float]:
        return [float(Fraction(tick - first) / (last - first)) if last > first else 0.5 for tick in ticks]

    if window:
        axes.axvspan(*along(window), color=figures.ink(), alpha=0.06, linewidth=0)
    for lane, marks in enumerate(lanes.values()):
        for place, time in marks:
            xs, marker = along(wording.ticks(np.unique(time))), figures.MARKERS[place % len(figures.MARKERS)]
            axes.plot(xs, [lane] * len(xs), marker, color=_style(traces, place)["color"], ms=5.5, alpha=0.85)
    ticks, title = time_ticks(first, last, wording.scale)
    axes.set_yticks(range(len(lanes)), list(lanes), fontsize="small")
    axes.set_xticks(along([tick for tick, _ in ticks]), [label for _, label in ticks], fontsize="small")
    axes.set(xlim=(-0.04, 1.04), ylim=(len(lanes) - 0.4, -0.6))
    shaded = f"; the {'best ' * traces.question.episodes}window is shaded"
    axes.set_xlabel(title + shaded * bool(window), fontsize="small")
    axes.grid(True, axis="y")
    axes.tick_params(axis="y", length=0)


def plot_evidence(traces: Traces, namer: Namer, ax: Any = None) -> Figure:
    if not len(traces.evidence):
        raise UsageError("the verdict has no hits, so there is nothing to draw")
    question = traces.question
    wording = Wording(namer, np.concatenate(traces.evidence.flat(["source", "target"])))
    drawn, names = scene(traces, wording), part_names(question.query)
    named = [
        f"{name} = {wording.short[traces.rows.vertex(i)[0]]}"
        for i, name in enumerate(question.query.names[: question.schema.level])
    ]
    title = "; ".join(filter(None, [", ".join(named) or "the whole network", score(traces)]))
    if ax is None:
        lanes = _lanes(drawn, traces)
        left, right = max(drawn.size[0] / _POINTS_PER_INCH, 2), _TIMELINE_INCHES
        height = (
            max(drawn.size[1] / _POINTS_PER_INCH, 0.6 + 0.22 * len(lanes), 1.6) + 0.9 + len(names) // 4 / 4
        )
        with figures.new_figure(left + right + 0.07 * max(map(len, lanes)) + 0.4, height) as figure:
            given = figure.subplots(1, 2, width_ratios=(left, right))
    else:
        given = ax
    with figures.panels(given, 1, 1, (0, 0), min(np.size(given), 2) or 1) as (axes, *rest):
        _diagram(axes, drawn, traces)
        for other in rest:
            _timeline(other, drawn, traces, wording)
        keys = [
            Line2D(
                [],
                [],
                marker=figures.MARKERS[place % len(figures.MARKERS)] if rest and not part.negated else "",
                **_style(traces, place),
            )
            for place, part in enumerate(question.query.pattern.parts)
        ]
        figure, caption = figures.figure_of(axes), drawn.caption().replace(". ", ".\n")
        legend: dict[str, Any] = {
            "ncols": 4,
            "fontsize": "small",
            "title": caption or None,
            "title_fontsize": "small",
        }
        if ax is None:
            figure.suptitle(textwrap.fill(title, 90), fontsize=rcParams["axes.titlesize"])
            figure.legend(keys, names, loc="outside lower center", **legend)
        else:
            axes.set_title("\n".join(textwrap.fill(line, 50) for line in title.rsplit("; ", 1)))
            axes.legend(keys, names, loc="upper center", bbox_to_anchor=(0.5, 0), **legend)
    return figure
