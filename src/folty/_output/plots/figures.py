"""What all figures share: the user's style, plain text, and saving."""

import io
import os
import threading
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

from folty._model.errors import UsageError
from folty._model.options import FilePath
from folty._output.files import plot_format, writing
from folty._output.tables.cells import short

# Okabe and Ito's palette, which stays distinct for colour-blind readers. Markers differ too, for print.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"]
MARKERS = "os^DvPX*"
FAINT = "#d5d9de"

# An id such as $x$ is text, in any style.
_PLAIN_TEXT = {"text.parse_math": False, "text.usetex": False}
# Each holds only while the user has not chosen a look of their own.
_LOOK = {
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "grid.color": FAINT,
    "grid.linewidth": 0.6,
    "legend.frameon": False,
}
_SAVING = {"pdf.fonttype": 42, "svg.hashsalt": "folty"}  # publishers refuse Type 3 fonts
_one_style = threading.RLock()  # matplotlib's settings are global


class _Figure(Figure):
    """Shows itself in a notebook, where pyplot has not been set up."""

    def _repr_png_(self) -> bytes:
        return image(self, "png", dpi=110)


def is_unset(setting: str) -> bool:
    return matplotlib.rcParams[setting] == matplotlib.rcParamsDefault[setting]  # type: ignore[index]


@contextmanager
def _styled() -> Iterator[None]:
    with _one_style:
        look = _LOOK if all(map(is_unset, [*_LOOK, "axes.facecolor"])) else {}
        style = look | {name: value for name, value in _SAVING.items() if is_unset(name)} | _PLAIN_TEXT
        with matplotlib.rc_context(style), warnings.catch_warnings():  # type: ignore[arg-type]
            warnings.filterwarnings("ignore", "Glyph .* missing")
            yield


@contextmanager
def new_figure(width: float, height: float) -> Iterator[Figure]:
    with _styled():
        yield _Figure(figsize=(width, height), layout="constrained")


@contextmanager
def panels(
    ax: Any, rows: int, columns: int, size: tuple[float, float], count: int = 1
) -> Iterator[list[Axes]]:
    """Axes for `count` panels: the user's, or else new ones of this size each, in a figure of their own."""
    if ax is None:
        with new_figure(size[0] * columns, size[1] * rows) as figure:
            yield [figure.add_subplot(rows, columns, number + 1) for number in range(count)]
        return
    given = list(np.ravel(ax))
    if len(given) != count or not all(isinstance(axes, Axes) for axes in given):
        raise UsageError(
            "`ax` must be matplotlib Axes"
            if count == 1
            else f"this plot has {count} panels, so `ax` must be that many Axes"
        )
    with _styled():
        yield given


def as_table(table: Any) -> pl.DataFrame:
    """A table of folty's may have been through pandas or Arrow since."""
    if isinstance(table, pl.DataFrame):
        return table
    if not hasattr(table, "__arrow_c_stream__"):
        raise UsageError(
            f"a plot is drawn from a Polars, pandas or Arrow table, not a {type(table).__name__}"
        )
    return pl.DataFrame(table)


def figure_of(axes: Axes) -> Figure:
    return axes.figure.figure  # the outer one, if the axes lie in a subfigure


def colours() -> list[Any]:
    """Of the style, while a figure is being drawn."""
    return matplotlib.rcParams["axes.prop_cycle"].by_key().get("color") or [ink()]


def ink() -> Any:
    return matplotlib.rcParams["text.color"]


def file_labels(files: Iterable[str]) -> dict[str, str]:
    stems = {file: os.path.basename(file).removesuffix(".gz").rsplit(".", 1)[0] for file in files}
    return {
        file: short(stem if len(set(stems.values())) == len(stems) else file, 40)
        for file, stem in stems.items()
    }


def save(figure: Figure, path: FilePath) -> None:
    with writing(path) as stream:
        stream.write(image(figure, plot_format(path)))


def image(figure: Figure, format: str, dpi: int = 200) -> bytes:
    out = io.BytesIO()
    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(format)
    with _styled():
        figure.savefig(out, format=format, dpi=dpi, metadata=undated)
    return out.getvalue()
