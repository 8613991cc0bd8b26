"""What all figures share: colours, plain text, and saving."""

import io
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import matplotlib
from matplotlib.figure import Figure

from folty._output.cells import one_line

# Okabe and Ito's palette, which stays distinct for colour-blind readers. Markers differ too, for print.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"]
MARKERS = "os^DvPX*"
INK, FAINT = "#22272e", "#d5d9de"

_STYLE = {
    "text.parse_math": False,  # an id such as $x$ is text
    "text.usetex": False,
    "font.size": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "grid.color": FAINT,
    "grid.linewidth": 0.6,
    "legend.frameon": False,
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
    "svg.hashsalt": "folty",
}
_one_style = threading.RLock()  # matplotlib's settings are global


class _Figure(Figure):
    """Shows itself in a notebook, where pyplot has not been set up."""

    def _repr_png_(self) -> bytes:
        return image(self, "png", dpi=110)


@contextmanager
def _styled() -> Iterator[None]:
    with _one_style, matplotlib.rc_context(_STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


@contextmanager
def new_figure(width: float, height: float) -> Iterator[Figure]:
    with _styled():
        yield _Figure(figsize=(width, height), layout="constrained")


def image(figure: Figure, format: str, dpi: int = 200) -> bytes:
    out = io.BytesIO()
    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(format)
    with _styled():
        figure.savefig(out, format=format, dpi=dpi, metadata=undated)
    return out.getvalue()


def short(text: str, most: int) -> str:
    """Cut in the middle, since ids often differ only at their ends."""
    text = one_line(text)
    return text if len(text) <= most else f"{text[: most - most // 3 - 1]}…{text[-(most // 3) :]}"
