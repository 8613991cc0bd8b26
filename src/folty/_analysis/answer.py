"""A query's rows, and what stands behind them."""

from collections.abc import Iterable, Iterator
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from folty._analysis.cases import find_cases
from folty._execute.loaded import LoadedNetwork
from folty._execute.steps.aggregate import no_rows
from folty._match.problem import Problem
from folty._model.edges import Array
from folty._model.errors import PositionError, UsageError
from folty._model.question import Question
from folty._model.rows import Rows
from folty._runtime import memory
from folty._runtime.context import current

if TYPE_CHECKING:
    import polars as pl

_BYTES_PER_CELL = 32  # as it is found, joined, and named
_MOST_WAITING = 2**21  # rows of evidence


class Answer:
    """Rows are found at once, but for instances, which are listed anew each time that they are read."""

    def __init__(
        self,
        network: LoadedNetwork,
        question: Question,
        problem: Problem,
        witnesses: bool = False,
        misses: bool = False,
        cases: bool = False,
    ) -> None:
        self.network, self.question, self.problem = network, question, problem
        if witnesses and not question.query.thresholds:
            raise UsageError("--witnesses applies only to a query with `forall` or `atleast`")
        if misses:
            _check_universe(question)
        question.check_names(["witnesses"] * witnesses + ["misses"] * misses + ["case"] * cases)
        ways_out = [self._lower_limit, *["--count"] * (problem.limit is None and not problem.distinct)]
        ways_out += ["a higher threshold"] * bool(question.query.thresholds)
        with memory.advising(ways_out, memory.KEEP_FEWER_ROWS):
            self._rows = None if question.instances else network.solver.rows(problem) or no_rows(problem)
        self.lists: dict[str, Rows] = {}  # of vertices, by column: as `Solver.witnesses` gives them
        if witnesses or misses:
            flags = " and ".join(["--witnesses"] * witnesses + ["--misses"] * misses)
            with memory.advising([*[self._lower_limit] * (self.length > 1), f"the query without {flags}"]):
                found = network.solver.witnesses(problem, self.rows())
                self.lists |= {"misses": network.solver.misses(problem, self.rows(), found)} if misses else {}
            self.lists |= {"witnesses": found} if witnesses else {}
        self.cases = self.cases_of(self._edges(self.blocks())) if cases else None

    def cases_of(self, evidence: Iterable[Rows]) -> Array:
        """Each row's case, given all the evidence."""
        memory.require(
            _BYTES_PER_CELL * self.length * (2 + self.problem.schema.level), "--cases", "Use --limit."
        )
        vertices = Rows.join([rows.select(self.problem.schema.vertex_keys) for rows in self.blocks()])
        return find_cases(vertices, self.length, evidence, self.network.executor.edge_count)

    @property
    def _lower_limit(self) -> str:
        return "--limit N" if self.problem.limit is None else "a lower --limit"

    @cached_property
    def length(self) -> int:
        if self._rows is not None:
            return len(self._rows)
        count, limit = self.network.solver.count(self.problem), self.problem.limit
        return count if limit is None else min(count, limit)

    def head(self, count: int) -> "Answer":
        """The first rows. They keep their cases."""
        cut, limit = copy(self), self.problem.limit
        cut.problem = replace(self.problem, limit=count if limit is None else min(count, limit))
        cut._rows = None if self._rows is None else self._rows.take(slice(count))
        vars(cut).pop("length", None)
        return cut

    def blocks(self) -> Iterator[Rows]:
        """At least one, so that an empty answer has its columns."""
        blocks = self.network.solver.instances(self.problem) if self._rows is None else iter([self._rows])
        yield next(blocks, Rows())
        yield from blocks

    def rows(self, most: int | None = None) -> Rows:
        """All rows, or the first few."""
        if self._rows is None:
            cells = len(self.problem.schema.fields) + sum(
                (p.hops or (0, 0))[1] for p in self.problem.pattern.parts
            )
            count = self.length if most is None else min(most, self.length)
            memory.require(
                _BYTES_PER_CELL * cells * count,
                "Holding all instances",
                "Use --limit, or write them to a file.",
            )
        blocks, held = [], 0
        for block in self.blocks():
            blocks.append(block)
            held += len(block)
            if most is not None and held >= most:
                break
        return Rows.join(blocks).take(slice(most))

    def one(self, position: int) -> tuple[int, Rows]:
        """One row, and its position from the start."""
        is_number = isinstance(position, int | np.integer) and not isinstance(position, bool)
        if not is_number or not -self.length <= position < self.length:
            raise PositionError(
                f"there is no solution {position!r}: the answer has {self.length:,}, counted from 0"
            )
        position = int(position) % self.length
        return position, self.rows(position + 1).take(slice(position, None))

    def _edges(self, blocks: Iterable[Rows], first_solution: int = 0) -> Iterator[Rows]:
        for block in blocks:
            for found in self.network.solver.evidence(self.problem, block):
                yield found.add(solution=found["solution"] + first_solution)
            first_solution += len(block)

    def edges(self) -> Iterator[Rows]:
        """`Solver.evidence` for all rows."""
        return self._edges(self.blocks())

    def evidence(self, rows: Rows | None = None, first_solution: int = 0) -> Iterator[Rows]:
        """`Solver.evidence` for some rows or all, with each edge's `row` in the input, from 0, and `case`.

        There is at least one block.
        """
        attributes, executor = self.network.attributes, self.network.executor
        most = max(current().tuning.block_rows, min(executor.edge_count // 8, _MOST_WAITING))
        waiting = [Rows.empty("solution", "part", "edge", "source", "target", "time", "tail", "head")]

        def joined() -> Rows:
            found = Rows.join(waiting)
            del waiting[1:]
            found = found.add(row=attributes.input_rows(self.network.positions(found["edge"])))
            return found.add(case=self.cases[found["solution"]]) if self.cases is not None else found

        for found in self._edges(self.blocks() if rows is None else [rows], first_solution):
            waiting.append(found)
            # Each block costs a pass over the input, for its cells.
            if sum(map(len, waiting)) >= most:
                yield joined()
        yield joined()

    def cells(self, found: Rows) -> "pl.DataFrame":
        """The input rows of some evidence, as they were written, and then their features."""
        attributes, cells = self.network.attributes, self.network.attributes.cells(found["row"])
        if not (features := attributes.features):
            return cells
        columns = attributes.values_at(list(features), self.network.positions(found["edge"]))
        return cells.hstack(
            [
                own.to_series_like(features[name].largest()).alias(name)
                for name, own in zip(features, columns, strict=True)
            ]
        )

    def typed(self, cells: "pl.DataFrame", found: Rows) -> "pl.DataFrame":
        """The input rows of some evidence, with the numbers and dates that their whole columns spell."""
        return self.network.attributes.typed(cells, self.network.positions(found["edge"]))


def _check_universe(question: Question) -> None:
    query, level = question.query, question.schema.level
    if not query.thresholds:
        raise UsageError("--misses applies only to a query with `forall` or `atleast`")
    if level and query.quantifiers[level].universe is None:
        name = query.names[level]
        raise UsageError(
            f"--misses lists the rest of a universe, and {name} has none: give it one, as in "
            f"`{name} in N({query.names[level - 1]})`"
        )
