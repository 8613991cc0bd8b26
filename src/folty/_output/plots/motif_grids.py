"""Heat maps of motifs: the grid of Paranjape, Benson and Leskovec, or a row for each vertex or group."""

import math
from typing import Any

import numpy as np
import polars as pl
from matplotlib import colors
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from folty._match.motifs.catalogue import UNDIRECTED
from folty._output.plots import figures
from folty._output.plots.glyphs import draw_motif
from folty._output.plots.lettering import write
from folty._output.plots.motif_scales import SIGNIFICANT, Scale, number_text

# In units of a cell's width.
ROW_HEIGHT, HEAD_HEIGHT, LETTER_WIDTH = 0.4, 1.25, 0.135


def frame(axes: Axes, width: float, height: float, left: float = 0, top: float = 0) -> None:
    axes.set(xlim=(left, width), ylim=(height, top), aspect="equal")
    axes.set_axis_off()


def _cell(axes: Axes, scale: Scale, value: float, x: float, y: float, height: float) -> str:
    """Fill it, and return the ink that can be read on it."""
    shade = scale.placed(np.array(max(value, 1e-300)))
    fill = colors.to_rgba("0.85") if math.isnan(value) else scale.shades().to_rgba(shade)
    axes.add_patch(Rectangle((x + 0.015, y + 0.015), 0.97, height - 0.03, facecolor=fill, linewidth=0))
    return "white" if np.dot(fill[:3], (0.299, 0.587, 0.114)) < 0.55 else "black"


def _text(scale: Scale, cell: dict[str, Any]) -> str:
    if "backwards" in cell:
        return f"→{number_text(cell['count'])} ←{number_text(cell['backwards'])}"
    return scale.text(cell.get("value", math.nan)) + " *" * cell.get("stands_out", False)


def _key(axes: Axes, scale: Scale, table: pl.DataFrame, width: float, height: float) -> None:
    bar = axes.inset_axes((width + 0.12, 0.015, 0.16, height - 0.03), transform=axes.transData)
    axes.figure.colorbar(scale.shades(), cax=bar, label=scale.title)
    scale.label(bar, 7 if height > 1 else 3)
    bar.grid(False)
    marks = f"* {SIGNIFICANT}" if table["is_tested"].any() else ""
    if "backwards" in table.columns:
        marks = "→ as observed    ← with time reversed"
    axes.annotate(
        marks, (1, 0), (0, -0.5), "axes fraction", "offset fontsize", ha="right", va="top", size="small"
    )


def draw_grid(axes: Axes, table: pl.DataFrame, scale: Scale, layout: list[list[str]]) -> None:
    cells = {cell["motif"]: cell for cell in table.iter_rows(named=True)}
    frame(axes, len(layout[0]), len(layout))
    for row, names in enumerate(layout):
        for column, name in enumerate(names):
            cell = cells.get(name, {})
            ink = _cell(axes, scale, cell.get("shade", math.nan), column, row, 1)
            write(axes, column + 0.06, row + 0.1, name, 0.105, color=ink, ha="left")
            draw_motif(axes, name, column + 0.5, row + 0.46 + 0.03 * (name in UNDIRECTED), 0.56, ink)
            aside = "" if cell.get("z") is None else f"z {number_text(cell['z'])}"
            aside = scale.text(cell["value"]) if "backwards" in cell else aside
            write(axes, column + 0.95, row + 0.1, aside, 0.095, color=ink, ha="right")
            size = min(0.145, 1.25 / len(text := _text(scale, cell)))
            write(axes, column + 0.5, row + 0.885, text, size, color=ink, weight="bold")
    _key(axes, scale, table, len(layout[0]), len(layout))


def draw_rows(axes: Axes, table: pl.DataFrame, scale: Scale, names: list[str], keys: list[str]) -> None:
    """A column for each motif, and a row for each of these values of `key`."""
    cells = {(cell["key"], cell["motif"]): cell for cell in table.iter_rows(named=True)}
    height = ROW_HEIGHT * max(len(keys), 4)
    frame(axes, len(names), height, -LETTER_WIDTH * (1 + max(map(len, keys))), -HEAD_HEIGHT)
    step = height / len(keys)
    for column, name in enumerate(names):
        write(axes, column + 0.5, 0.15 - HEAD_HEIGHT, name, 0.2, color=figures.ink())
        draw_motif(axes, name, column + 0.5, -0.45, 0.75, figures.ink())
    for row, key in enumerate(keys):
        write(axes, -0.1, step * (row + 0.5), key, 0.22, color=figures.ink(), ha="right")
        for column, name in enumerate(names):
            if cell := cells.get((key, name)):
                ink = _cell(axes, scale, cell["shade"], column, step * row, step)
                text = _text(scale, cell)
                write(axes, column + 0.5, step * (row + 0.5), text, min(0.2, 1.4 / len(text)), color=ink)
    _key(axes, scale, table, len(names), height)
