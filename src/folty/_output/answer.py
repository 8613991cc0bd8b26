"""A query's rows as tables, with ids, times, labels, witnesses and evidence."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
import polars as pl

from folty._analysis.subject import Subject
from folty._engine import instances
from folty._engine.evidence import evidence
from folty._engine.plan import Plan
from folty._engine.search import fitted
from folty._ingest.table import unique_names
from folty._model.edges import Array
from folty._model.errors import UsageError
from folty._model.question import Question, Shape
from folty._model.rows import VARIABLES, Rows
from folty._output import series
from folty._runtime import memory
from folty._runtime.context import note

_BYTES_PER_INSTANCE = 200


class Answer:
    """Rows are found at once, but for instances, which are listed anew each time that they are read."""

    def __init__(
        self,
        subject: Subject,
        question: Question,
        plan: Plan,
        witnesses: bool = False,
        labels: pl.DataFrame | None = None,
    ) -> None:
        self.subject, self.question, self.plan, self._labels = subject, question, plan, labels
        self.names = question.query.names[: plan.shape.variables]
        if witnesses and plan.shape.variables == 3:
            raise UsageError("--witnesses applies only to a query with `forall` or `atleast`")
        if labels is not None and not (self.names or witnesses):
            raise UsageError(
                "--labels does not apply: a verdict names no vertices, unless you add --witnesses"
            )
        question.check_names(
            ["witnesses"] * witnesses + [f"{name}_label" for name in self.names if labels is not None]
        )
        if plan.shape is Shape.INSTANCES:
            subject.in_memory("Listing instances")
        if labels is not None and not len(subject.reading.vertices.find(labels["id"])[0]):
            note("--labels names no vertex: its first column must hold the ids, and its second the names")
        self._rows = None if plan.shape is Shape.INSTANCES else subject.solver.rows(plan)
        self._witnesses = subject.solver.witnesses(plan, self.rows()) if witnesses else None

    @cached_property
    def length(self) -> int:
        if self._rows is not None:
            return len(self._rows)
        count, limit = self.subject.solver.count(self.plan), self.plan.limit
        return count if limit is None else min(count, limit)

    def _blocks(self) -> Iterator[Rows]:
        """At least one, so that an empty answer has its columns."""
        if self._rows is not None:
            yield self._rows
            return
        yield Rows.empty(*VARIABLES, *(f"edge{i}" for i in range(len(self.plan.pattern.edges))))
        yield from instances.stream(*fitted(self.subject.in_memory("")[1].graph, self.plan))

    def rows(self, most: int | None = None) -> Rows:
        """All rows, or the first few."""
        if self._rows is None:
            count = self.length if most is None else min(most, self.length)
            memory.require(
                _BYTES_PER_INSTANCE * count, "Holding all instances", "Use --limit, or write them to a file."
            )
        blocks, held = [], 0
        for block in self._blocks():
            blocks.append(block)
            held += len(block)
            if most is not None and held >= most:
                break
        return Rows.join(blocks).take(slice(most))

    def one(self, position: int) -> tuple[int, Rows]:
        """One row, and its position from the start."""
        if (
            isinstance(position, bool)
            or not isinstance(position, int | np.integer)
            or not -self.length <= position < self.length
        ):
            raise UsageError(
                f"there is no solution {position!r}: the answer has {self.length:,}, counted from 0"
            )
        position = int(position) % self.length
        return position, self.rows(position + 1).take(slice(position, None))

    def frames(self) -> Iterator[pl.DataFrame]:
        return map(self.frame, self._blocks())

    def frame(self, rows: Rows) -> pl.DataFrame:
        """The table of the answer's first rows, or of any block of instances."""
        vertices = self.subject.reading.vertices
        columns = {name: vertices.named(rows.vertex(i)) for i, name in enumerate(self.names)}
        for name in self.question.columns[len(self.names) :]:
            columns[name] = self._column(name, rows)
        if self._labels is not None:
            columns |= {f"{name}_label": self._label(columns[name]) for name in self.names}
        if self._witnesses is not None:
            columns["witnesses"] = self._witness_lists(self._witnesses, len(rows))
        return pl.DataFrame(columns)

    def _column(self, name: str, rows: Rows) -> pl.Series:
        if name == "holds":
            return pl.Series(rows[name])
        if name in ("size", "share") and "size" not in rows:
            return pl.repeat(None, len(rows), dtype=pl.Int64 if name == "size" else pl.Float64, eager=True)
        if name == "share":
            return (pl.Series(rows["hits"]) / pl.Series(rows["size"])).fill_nan(None)
        if name in ("hits", "size"):
            return pl.Series(rows[name], dtype=pl.Int64)
        timed = rows if name == "time" else Rows(edge=rows[f"edge{int(name[1:]) - 1}"])
        solver = self.subject.solver
        return series.times(solver.ticks(timed), self.subject.reading.scale, solver.extent)

    def _label(self, ids: pl.Series) -> pl.Series:
        assert self._labels is not None
        return (
            ids.cast(pl.String)
            .to_frame("id")
            .join(self._labels, on="id", how="left", maintain_order="left")["label"]
        )

    def display_names(self, codes: Array) -> pl.Series:
        """Each vertex's label if it has one, and otherwise its id."""
        ids = self.subject.reading.vertices.named(codes)
        return ids if self._labels is None else self._label(ids).fill_null(ids.cast(pl.String))

    def _witness_lists(self, found: Rows, count: int) -> pl.Series:
        found = found.where(found["solution"] < count)
        lists = pl.DataFrame({"solution": found["solution"], "w": self.display_names(found["w"])})
        every = pl.DataFrame({"solution": np.arange(count)})
        return every.join(
            lists.group_by("solution").agg("w"), on="solution", how="left", maintain_order="left"
        )["w"].fill_null([])

    def matches(self, rows: Rows) -> Rows:
        """The edges behind some rows, each with its `row` in the input, from 0."""
        dataset, solver = self.subject.in_memory("Evidence")
        found = evidence(solver, self.plan, rows)
        return found.add(row=dataset.input_rows(found["edge"])).sorted_by("solution", "part", "row")

    def evidence(self, matches: Rows, first_solution: int = 0) -> pl.DataFrame:
        query = self.question.query
        parts = pl.Series([query.edge_text(part) for part in range(len(query.pattern.edges))])
        own = {
            "solution": matches["solution"] + first_solution + 1,
            "edge": parts.gather(matches["part"]),
            "row": matches["row"] + 1,
        }
        cells = self.subject.in_memory("Evidence")[0].cells(matches["row"])
        cells.columns = unique_names(cells.columns, list(own))
        return pl.DataFrame(own).hstack(cells)
