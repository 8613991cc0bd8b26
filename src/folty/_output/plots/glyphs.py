"""Small drawings of motifs, in data coordinates so that they grow and shrink with their axes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from folty._match.motifs.catalogue import EDGES, UNDIRECTED, Edge
from folty._model.edges import Array
from folty._output.plots.lettering import write

# Lengths are in units of a glyph's width. y runs down.
_CORNERS = np.array([(-0.42, 0.27), (0.42, 0.27), (0, -0.38)])
_RADIUS, _LINE, _HEAD, _BEND = 0.065, 0.011, 0.12, 0.16


def _arrow(start: Array, end: Array, bulge: Array, directed: bool) -> Array:
    """The outline of a curved line that stops short of both vertices."""
    t = np.linspace(0, 1, 60)[:, None]
    line = start + (end - start) * t + 4 * t * (1 - t) * bulge
    line = line[np.minimum(*(np.hypot(*(line - corner).T) for corner in (start, end))) > 1.5 * _RADIUS]
    tip = line[-1]
    line = line[np.hypot(*(line - tip).T) >= _HEAD * directed]
    along = np.gradient(line, axis=0)
    across = along[:, ::-1] * (1, -1) / np.hypot(*along.T)[:, None]
    wing = 0.4 * _HEAD * across[-1]
    head = [line[-1] + wing, tip, line[-1] - wing] if directed else []
    return np.vstack([line + _LINE * across, *head, (line - _LINE * across)[::-1]])


def _bends(edges: Sequence[Edge]) -> list[tuple[Array, Array]]:
    """For each edge, how far its middle lies from the straight line, and how far its number does."""
    bends = []
    for place, edge in enumerate(edges):
        parallel = [other for other, ends in enumerate(edges) if set(ends) == set(edge)]
        outward = _CORNERS[list(edge)].mean(axis=0) - _CORNERS.mean(axis=0)
        outward /= np.hypot(*outward)
        step = parallel.index(place) - (len(parallel) - 1) / 2
        bend = step * _BEND * (1.7 if len(parallel) == 3 else 1)
        bends.append(
            (bend * outward, (bend + (-0.115 if step < 0 or len(parallel) == 3 else 0.125)) * outward)
        )
    return bends


def draw_motif(axes: Axes, name: str, x: float, y: float, width: float, colour: Any) -> None:
    """u is at the lower left, v at the lower right and w on top. Edges are numbered in time order."""
    edges = EDGES[name]
    vertices = sorted({end for edge in edges for end in edge})
    corners = _CORNERS if len(vertices) == 3 else _CORNERS * (1, 0.15)
    angle = np.linspace(0, 2 * np.pi, 24)
    shapes = [
        corners[vertex] + _RADIUS * np.column_stack([np.cos(angle), np.sin(angle)]) for vertex in vertices
    ]
    for number, (edge, (bulge, aside)) in enumerate(zip(edges, _bends(edges), strict=True), 1):
        start, end = corners[list(edge)]
        shapes.append(_arrow(start, end, bulge, name not in UNDIRECTED))
        right, down = width * ((start + end) / 2 + aside)
        write(axes, x + right, y + down, str(number), 0.19 * width, color=colour)
    drawn = PolyCollection([(x, y) + width * shape for shape in shapes], color=colour, linewidth=0, zorder=3)
    axes.add_collection(drawn, autolim=False)
