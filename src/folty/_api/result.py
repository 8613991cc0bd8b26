"""The public Result."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, overload

import polars as pl

from folty._analysis.answer import Answer
from folty._api.evidence import Evidence
from folty._api.public import public
from folty._ingest.side_tables import read_labels
from folty._language.spelling import query_text
from folty._model.errors import FoltyError, UsageError, counted, whole_number
from folty._model.options import Running
from folty._model.rows import Rows
from folty._output.naming import Namer
from folty._output.tables import cells, writers
from folty._runtime import memory
from folty._runtime.context import note, running
from folty._runtime.imported import Imported

if TYPE_CHECKING:
    from matplotlib import figure
else:
    figure = Imported("matplotlib.figure")

_ROWS_SHOWN = 10


def namer_for(answer: Answer, labels: Any) -> Namer:
    executor, question = answer.network.executor, answer.question
    namer = Namer(answer.network.reading, executor.extent, executor.wide_ticks)
    if labels is None:
        return namer
    named = question.query.names[: question.schema.level]
    if not named and not answer.lists:
        raise UsageError("--labels does not apply: a verdict names no vertices, unless you add --witnesses")
    question.check_names([f"{name}_label" for name in named])
    table = read_labels(labels, namer.reading.vertices, namer.reading.options)
    if not len(namer.reading.vertices.find(table["id"])[0]):
        note("--labels names no vertex: its first column must hold the ids, and its second the names")
    return replace(namer, labels=table)


class Result:
    """A query's rows, best first, from `Network.query`. `len(result)` is their number.

    `result[0]` is a row as a dict, and a loop gives each in turn.

    >>> import folty
    >>> net = folty.read([("a", "b", 1), ("a", "c", 2), ("b", "c", 3)], quiet=True)
    >>> net.query("exists u, exists v, forall 50% w in N(v): triangle within 10s")
    u  v  time  hits  size  share
    -  -  ----  ----  ----  -----
    a  b     1     1     2    0.5
    (1 row)
    """

    def __init__(self, answer: Answer, namer: Namer, options: Running) -> None:
        self._answer, self._namer, self._running = answer, namer, options

    def __len__(self) -> int:
        with running(**vars(self._running)):
            return self._answer.length

    def __iter__(self) -> Iterator[dict[str, Any]]:
        tables = self._tables()
        while True:
            # The caller's own code runs between rows, and must not inherit this call's options.
            with running(**vars(self._running)):
                table = next(tables, None)
            if table is None:
                return
            yield from table.iter_rows(named=True)

    @cached_property
    def _whole(self) -> pl.DataFrame:
        return self.to_polars()

    @overload
    def __getitem__(self, index: int) -> dict[str, Any]: ...
    @overload
    def __getitem__(self, index: slice) -> list[dict[str, Any]]: ...
    def __getitem__(self, index: int | slice) -> dict[str, Any] | list[dict[str, Any]]:
        if isinstance(index, str):
            raise UsageError(f"a result is indexed by row. For a column, use to_polars()[{index!r}]")
        if isinstance(index, slice):
            wanted = range(len(self))[index]
            return (
                self.head(max(wanted, default=-1) + 1).to_polars()[list(wanted)].to_dicts() if wanted else []
            )
        with running(**vars(self._running)):
            position, row = self._answer.one(index)
            # Instances may be too many to hold.
            table = (
                self._table(row, position)
                if self._answer.question.instances
                else self._whole.slice(position, 1)
            )
            return table.row(0, named=True)

    @public()
    def head(self, n: int = 5) -> Result:
        """The first `n` rows, as a result with their evidence and plots."""
        return Result(self._answer.head(whole_number(n, "n", 0)), self._namer, self._running)

    def _table(self, rows: Rows, first: int = 0) -> pl.DataFrame:
        answer = self._answer
        return self._namer.table(answer.problem.schema, rows, answer.lists, answer.cases, first)

    def _tables(self) -> Iterator[pl.DataFrame]:
        first = 0
        for rows in self._answer.blocks():
            yield self._table(rows, first)
            first += len(rows)

    @property
    def _evidence(self) -> Evidence:
        return Evidence(self._answer, self._namer)

    def _head(self) -> tuple[pl.DataFrame, str]:
        with running(**vars(self._running)):
            head, length = self._table(self._answer.rows(_ROWS_SHOWN)), self._answer.length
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

    @public()
    def to_polars(self) -> pl.DataFrame:
        """The rows as a `polars.DataFrame`."""
        with running(**vars(self._running)):
            return self._table(self._answer.rows())

    def to_arrow(self) -> Any:
        """The rows as a `pyarrow.Table`."""
        return writers.as_arrow(self.to_polars())

    def to_pandas(self) -> Any:
        """The rows as a `pandas.DataFrame`."""
        try:
            return self.to_arrow().to_pandas()
        except ImportError:
            raise FoltyError("to_pandas needs pandas: pip install pandas") from None

    @public()
    def to_networkx(self, *, evidence: bool = False) -> Any:
        """The rows as a `networkx.MultiDiGraph`, with their other columns as attributes.

        A pair or certificate is an edge from u to v, a longer tuple or an instance is its pattern's edges,
        and a row about one vertex is a node: its first, if it has several `episodes`. A `*` is left out.
        With `evidence`, the graph has an edge for each input edge
        behind the rows, with its columns. That graph holds only text and numbers, as GEXF and GraphML do.
        """
        from folty._output.graphs import rows_graph

        with running(**vars(self._running)):
            return self._evidence.graph() if evidence else rows_graph(self.to_polars(), self._answer.question)

    @public()
    def evidence(self, index: int | None = None, *, typed: bool = False) -> pl.DataFrame:
        """The input rows behind all solutions, or behind the one at `index`, from 0.

        The columns are `solution` (its rank, from 1), `edge` (the part of the pattern that the row
        plays), `row` (its place among the input's rows, from 1) and then every input column: as it was
        written, or with `typed` as the numbers and dates that conditions see. Files are read again for
        this, so they must not have changed.

        >>> import folty
        >>> net = folty.read([("a", "b", 1), ("a", "c", 2), ("b", "c", 3)], quiet=True)
        >>> net.query("exists u, exists v, exists w: triangle within 10s").evidence(0).rows()
        [(1, 'u->v', 1, 'a', 'b', 1), (1, 'u->w', 2, 'a', 'c', 2), (1, 'v->w', 3, 'b', 'c', 3)]
        """
        with running(**vars(self._running)):
            first, rows = (0, None) if index is None else self._answer.one(index)
            allowance, tables = memory.Allowance("The evidence", "Write it to a file with --evidence."), []
            for table in self._evidence.tables(self._answer.evidence(rows, first), typed):
                allowance.spend(2 * int(table.estimated_size()))
                tables.append(table)
            return pl.concat(tables, how="diagonal_relaxed")

    @public()
    def plot(self, index: int = 0, *, ax: Any = None) -> figure.Figure:
        """Draw the solution at `index`: who took part, and when. Save the figure with `savefig`.

        Args:
            index: The row, from 0.
            ax: One matplotlib Axes for the diagram, or two for it and the timeline.
        """
        from folty._analysis.amounts import amounts_of
        from folty._analysis.findings import traces
        from folty._output.plots.evidence import plot_evidence

        with running(**vars(self._running)):
            found = traces(self._answer, self._answer.one(index)[1], amounts_of(self._answer))
            return plot_evidence(found, self._namer, ax)
