"""A scene in matplotlib: who took part on the left, and when on the right."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from folty._output.plots.figures import COLOURS, FAINT, INK, MARKERS, new_figure, short
from folty._output.scene import Scene

_BOX = {"boxstyle": "round,pad=0.3", "facecolor": "white", "edgecolor": INK, "linewidth": 0.8}


def _diagram(axes: Axes, scene: Scene) -> None:
    boxes = [
        axes.text(x, y, short(name, 20), ha="center", va="center", fontsize=8.5, bbox=_BOX, zorder=3)
        for x, y, name in scene.nodes
    ]
    for source, target, part, directed in scene.links:
        a, b = scene.nodes[source], scene.nodes[target]
        side = float(a.x < b.x)
        arrow = {"arrowstyle": "-|>" if directed else "-", "color": COLOURS[part], "shrinkA": 4, "shrinkB": 4}
        if abs(a.x - b.x) == 1:
            # The anchor goes round underneath the witnesses.
            axes.plot([a.x, a.x, b.x], [a.y, 1.06, 1.06], color=COLOURS[part], linewidth=1, zorder=0.5)
            axes.annotate(
                "",
                (0.5, 0),
                (b.x, 1.06),
                xycoords=boxes[target],
                textcoords="data",
                arrowprops=arrow | {"shrinkA": 0},
                zorder=1,
            )
        else:
            axes.annotate(
                "",
                (1 - side, 0.5),
                (side, 0.5),
                xycoords=boxes[target],
                textcoords=boxes[source],
                arrowprops=arrow,
                zorder=1,
            )
    for column, name in enumerate(scene.variables):
        x = column / max(len(scene.variables) - 1, 1)
        axes.text(x, -0.05, short(name, 20), ha="center", va="center", style="italic", color="#57606a")
    axes.set(xlim=(-0.22, 1.22), ylim=(1.1, -0.1))
    axes.set_axis_off()


def _timeline(axes: Axes, scene: Scene) -> None:
    if scene.window:
        axes.axvspan(*scene.window, color=FAINT, alpha=0.35, linewidth=0)
    for part in range(len(scene.parts)):
        marks = [mark for mark in scene.marks if mark.part == part]
        axes.scatter(
            [m.x for m in marks],
            [m.lane for m in marks],
            30,
            COLOURS[part],
            marker=MARKERS[part],
            alpha=0.85,
            zorder=3,
        )
    axes.set_yticks(range(len(scene.lanes)), [short(lane, 28) for lane in scene.lanes], fontsize=8.5)
    axes.set_xticks([x for x, _ in scene.ticks], [label for _, label in scene.ticks], fontsize=8.5)
    axes.set(xlim=(-0.04, 1.04), ylim=(max(len(scene.lanes), 1) - 0.4, -0.6))
    axes.set_xlabel(scene.axis + ("; the window is shaded" if scene.window else ""), fontsize=9)
    axes.grid(axis="y")
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)


def draw(scene: Scene) -> Figure:
    with new_figure(10.5, 1.9 + 0.28 * max(len(scene.lanes), 4)) as figure:
        left, right = figure.subplots(1, 2, width_ratios=(1.15, 1))
        _diagram(left, scene)
        _timeline(right, scene)
        figure.suptitle(
            short(scene.title, 110) + (f" ({scene.left_out})" if scene.left_out else ""), fontsize=11
        )
        keys = [Line2D([], [], color=COLOURS[part], marker=MARKERS[part]) for part in range(len(scene.parts))]
        figure.legend(keys, scene.parts, loc="outside lower center", ncols=3)
    return figure
