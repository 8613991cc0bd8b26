"""An answer's evidence as tables, a graph or a file."""

from collections.abc import Iterable, Iterator
from typing import Any

import polars as pl

from folty._analysis.answer import Answer
from folty._model.frozen import frozen
from folty._model.rows import Rows
from folty._output.files import Destination
from folty._output.naming import Namer, by_input_row, evidence_table
from folty._output.tables import writers


@frozen
class Evidence:
    answer: Answer
    namer: Namer

    def _table(self, found: Rows, cells: pl.DataFrame) -> pl.DataFrame:
        return evidence_table(self.answer.question.query, found, cells)

    def tables(self, blocks: Iterable[Rows], typed: bool = False) -> Iterator[pl.DataFrame]:
        for found in map(by_input_row, blocks):
            cells = self.answer.cells(found)
            yield self._table(found, self.answer.typed(cells, found) if typed else cells)

    def graph(self) -> Any:
        from folty._output.graphs import evidence_graph

        answer = self.answer
        blocks = ((f, self._table(f, answer.typed(answer.cells(f), f))) for f in answer.evidence())
        return evidence_graph(blocks, answer.question.query, self.namer)

    def write(self, destination: Destination) -> None:
        if destination.path and destination.format == "xlsx":
            from folty._output.tables.workbook import check_rows, write_workbook

            check_rows(len(by_input_row(found)) for found in self.answer.evidence())
            write_workbook({"evidence": self._sheet(), "solutions": self._solutions()}, destination.path)
        elif destination.path and destination.format in ("gexf", "graphml"):
            from folty._output.graphs import write_graph

            write_graph(self.graph(), destination.path, destination.format)
        else:
            writers.write(self.tables(self.answer.evidence()), destination)

    def _sheet(self) -> Iterator[tuple[pl.DataFrame, pl.DataFrame]]:
        for found in map(by_input_row, self.answer.evidence()):
            cells = self.answer.cells(found)
            yield self._table(found, cells), self._table(found, self.answer.typed(cells, found))

    def _solutions(self) -> Iterator[tuple[pl.DataFrame, pl.DataFrame]]:
        """The rows, less their lists, which the evidence spells out and a cell may be too small for."""
        answer, first = self.answer, 1
        for rows in answer.blocks():
            table = self.namer.table(answer.problem.schema, rows, cases=answer.cases, first=first - 1)
            table = table.with_row_index("solution" if "solution" not in table else "#", first)
            first += len(rows)
            yield table, table
