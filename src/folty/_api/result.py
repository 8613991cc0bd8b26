"""The public Result."""

from typing import TYPE_CHECKING, Any

import polars as pl

from folty._api.options import Running
from folty._language.explain import query_text
from folty._model.errors import FoltyError, counted
from folty._output import cells, writers
from folty._output.answer import Answer
from folty._runtime.context import running

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ROWS_SHOWN = 10


class Result:
    """A query's rows, best first, from `Network.query`. `len(result)` is their number.

    >>> import folty
    >>> net = folty.read([("a", "b", 1), ("a", "c", 2), ("b", "c", 3)], quiet=True)
    >>> net.query("exists u, exists v, forall 50% w in N(v): triangle within 10s")
    u  v  time  hits  size  share
    -  -  ----  ----  ----  -----
    a  b     1     1     2    0.5
    (1 row)
    """

    def __init__(self, _answer: Answer, _running: Running) -> None:
        self._answer, self._running = _answer, _running

    def __len__(self) -> int:
        with running(**self._running):
            return self._answer.length

    def _head(self) -> tuple[pl.DataFrame, str]:
        with running(**self._running):
            head, length = self._answer.frame(self._answer.rows(_ROWS_SHOWN)), self._answer.length
        extent = counted(length, "row")
        return head, extent if len(head) == length else f"the first {len(head)} of {extent}"

    def __repr__(self) -> str:
        head, extent = self._head()
        return "\n".join(
            [*writers.aligned(head, [head] if len(head) else []), *[f"({extent})"] * bool(len(head))]
        )

    def _repr_html_(self) -> str:
        from folty._output.pages import render

        head, extent = self._head()
        rows = zip(*map(cells.for_people, head), strict=True)
        return render(
            "result.html",
            query=query_text(self._answer.question.query),
            columns=head.columns,
            rows=rows,
            extent=extent,
        )

    def to_polars(self) -> pl.DataFrame:
        with running(**self._running):
            return self._answer.frame(self._answer.rows())

    def to_arrow(self) -> Any:
        """The rows as a `pyarrow.Table`."""
        return writers.as_arrow(self.to_polars())

    def to_pandas(self) -> Any:
        """The rows as a `pandas.DataFrame`."""
        try:
            return self.to_arrow().to_pandas()
        except ImportError:
            raise FoltyError("to_pandas needs pandas: pip install pandas") from None

    def to_networkx(self) -> Any:
        """The rows as a `networkx.MultiDiGraph`, with their other columns as attributes.

        A pair or certificate is an edge from u to v, a triple or instance is its pattern's edges, and
        a row about one vertex is a node.
        """
        from folty._output.graphs import to_networkx

        return to_networkx(self.to_polars(), self._answer.question)

    def evidence(self, index: int | None = None) -> pl.DataFrame:
        """The input rows behind all solutions, or behind the one at `index`, from 0.

        The columns are `solution` (its rank, from 1), `edge` (the part of the pattern that the row
        plays), `row` (its place among the input's rows, from 1) and then every input column. Files are
        read again for this, so they must not have changed.

        >>> import folty
        >>> net = folty.read([("a", "b", 1), ("a", "c", 2), ("b", "c", 3)], quiet=True)
        >>> net.query("exists u, exists v, exists w: triangle within 10s").evidence(0).rows()
        [(1, 'u->v', 1, 'a', 'b', 1), (1, 'u->w', 2, 'a', 'c', 2), (1, 'v->w', 3, 'b', 'c', 3)]
        """
        answer = self._answer
        with running(**self._running):
            first, rows = (0, answer.rows()) if index is None else answer.one(index)
            return answer.evidence(answer.matches(rows), first)

    def plot(self, index: int = 0) -> "Figure":
        """Draw the evidence of the solution at `index`: who took part, and when. Save it with `savefig`."""
        from folty._output.evidence_plot import draw
        from folty._output.scene import scene

        answer = self._answer
        with running(**self._running):
            rows = answer.one(index)[1]
            return draw(scene(answer, rows, answer.matches(rows)))
