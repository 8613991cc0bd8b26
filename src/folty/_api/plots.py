"""The public plots. Each takes a table, so that it can be filtered, joined or read back from a file first."""

from typing import Any

from matplotlib.figure import Figure

from folty._api.public import public
from folty._api.studies import MODEL_NAME
from folty._output.plots import curves, figures, motifs


@public()
def plot_motifs(table: Any, *, ax: Any = None, null: str | None = None) -> Figure:
    """Draw a table from `Network.motifs` as a heat map: of `ratio` if it has that column, else of `count`.

    A table with `period` becomes curves: up to eight together, and more each in its cell of the grid. One by
    vertex, role, edge or group gets a row for each of those. There is a panel for each `within` and `file`.

    Args:
        table: Counts, long or wide. Filter them to choose what is drawn.
        ax: Matplotlib Axes to draw in, or one for each panel. By default there is a new figure.
        null: The null model's name. A table knows it only until it is filtered or written to a file.

    >>> import folty
    >>> net = folty.read("demo:payments", quiet=True)
    >>> folty.plot_motifs(net.motifs("1w", all=True)).axes[0].get_title()
    'within 1w'
    """
    return motifs.plot_motifs(figures.as_table(table), ax, null or getattr(table, MODEL_NAME, None))


@public()
def plot_sweep(table: Any, *, ax: Any = None) -> Figure:
    """Draw a table from `Network.sweep` as curves of solutions.

    The column with most values is the x axis, and each combination of the others, and of `file`, is a curve.

    Args:
        table: One sweep, or several with a `file` column that names them.
        ax: Matplotlib Axes to draw in. By default there is a new figure.

    >>> import folty
    >>> net = folty.read("demo:payments", quiet=True)
    >>> table = net.sweep("exists u, exists v, forall w: cycle within 6h", share="10%:90%:20%")
    >>> folty.plot_sweep(table).axes[0].get_xlabel()
    'least share of w'
    """
    return curves.plot_sweep(figures.as_table(table), ax)
