"""--column: a table with one more column, which is worked out from each row."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from folty._ingest.column import Cells, Form, as_series
from folty._ingest.meaning import vocabulary
from folty._ingest.meaning.typed import typed
from folty._ingest.settled import Settled
from folty._ingest.table import Loaded, Table, Wanted, Wrapped
from folty._ingest.where import RowExpression
from folty._model.edges import Array
from folty._model.errors import FoltyError, UsageError, shown
from folty._model.expressions import (
    Arithmetic,
    Call,
    Case,
    Cast,
    Column,
    Comparison,
    Expression,
    In,
    Literal,
    Predicate,
    rewrite,
    walk,
)
from folty._model.options import ReadOptions
from folty._sql.values import Values, blanked

if TYPE_CHECKING:
    import polars as pl

# The qualifier of a column whose cells are taken as they were written, so that `007` keeps its zeros.
_WRITTEN = "written"
_SAMPLE = 200
_ON_TEXT = vocabulary.words("concat lower upper length char_length reverse trim ltrim rtrim replace strpos")
_ON_TEXT |= vocabulary.words("starts_with ends_with regexp_like")
_FIRST_IS_TEXT = vocabulary.words("left right substr substring split_part")


def definitions(column: Any) -> list[tuple[str, str]]:
    """Each new column's name and SQL."""
    if isinstance(column, Mapping):
        return [(str(name), str(sql)) for name, sql in column.items()]
    found = []
    for one in [column] if isinstance(column, str) else column or ():
        if not (match := re.fullmatch(r'\s*(?:"([^"]+)"|([^="]*[^="\s]))\s*=\s*(\S.*)', str(one), re.DOTALL)):
            raise UsageError(
                f"--column {shown(one)}: write NAME=SQL, as in \"payer = bank || ':' || account\""
            )
        found.append((match[1] or match[2], match[3]))
    return found


def with_columns(tables: list[Table], options: ReadOptions) -> list[Table]:
    for name, sql in definitions(options.column):
        tables = [_Computed(table, name, sql, options) if table.names else table for table in tables]
    return tables


class _Computed(Wrapped):
    def __init__(self, inner: Table, name: str, sql: str, options: ReadOptions) -> None:
        super().__init__(inner)
        if name.casefold() in map(str.casefold, inner.names):
            raise UsageError(
                f"--column: {inner.name} has a column {shown(name)} already. Choose another name"
            )
        self._formula = RowExpression(sql, inner.names, f"--column {name}", _as_written_where_possible)
        self._settled = Settled(options)
        self.names, self.folder_columns = [*inner.names, name], inner.folder_columns + 1
        self.computed = (*inner.computed, name)
        nodes = (node for node in walk(self._formula.expression) if isinstance(node, Column))
        self.typed_inputs = (*inner.typed_inputs, *(node.name for node in nodes if node.qualifier is None))
        self.sample = [[*row, cell] for row, cell in zip(inner.sample, self._sampled(), strict=False)]

    def _sampled(self) -> list[str]:
        import polars as pl

        rows = self.inner.sample[:_SAMPLE]
        cells = [
            pl.Series([row[column] for row in rows], dtype=pl.String) for column in self._formula.columns
        ]
        try:
            return self._worked_out(cells, len(rows)).cast(str).fill_null("").to_list()
        except (FoltyError, pl.exceptions.PolarsError):  # the whole columns tell whether it is a fault
            return [""] * len(rows)

    def _worked_out(self, columns: Sequence[Cells], length: int, broken: Array | None = None) -> pl.Series:
        import polars as pl

        names = (self.names[column] for column in self._formula.columns)
        cells = {name: as_series(c).alias("") for name, c in zip(names, columns, strict=True)}
        unread = None if broken is None or not len(broken) else np.isin(np.arange(length), broken)

        def values(node: Column) -> Values:
            column = blanked(cells[node.name], unread)
            if column.dtype != pl.String:
                return typed(column, self._settled.locale, node.name, self._whole_type(node))
            if node.qualifier == _WRITTEN:
                return Values.text(
                    blanked(column, column.is_in(list(vocabulary.NOBODY)).fill_null(True).to_numpy())
                )
            found = typed(column, self._settled.locale, node.name, self._whole_type(node))
            return replace(found, written=blanked(column, found.null)) if found.kind == "exact" else found

        return _as_cells(self._formula.value(values, length))

    def _whole_type(self, node: Column) -> Any:
        return None if node.qualifier else self._settled.types.get(node.name)

    def told(self, settled: Settled, time: int | None) -> Table:
        table: Any = super().told(settled, time)
        table._settled = settled
        return table

    def load(self, wanted: Wanted) -> Loaded:
        is_wanted = any(column == len(self.inner.names) for column, _ in wanted)
        more = [(column, Form.RAW) for column in self._formula.columns] if is_wanted else []
        loaded, found = self.load_with(wanted, more)
        if not is_wanted:
            return loaded
        inputs = loaded.columns[len(found) : len(found) + len(more)]
        new = self._worked_out(inputs, len(loaded.columns[0]), loaded.broken)
        return replace(loaded, columns=[found.get(at, new) for at in range(len(wanted))])

    def rows_at(self, rows: Array) -> pl.DataFrame:
        frame = self.inner.rows_at(rows)
        inputs = [frame.to_series(column).alias("") for column in self._formula.columns]
        inputs = [cells.str.strip_chars() if str(cells.dtype) == "String" else cells for cells in inputs]
        return frame.hstack([self._worked_out(inputs, len(frame)).alias(self.names[-1])])


def _as_cells(values: Values) -> pl.Series:
    import polars as pl

    cells = values.to_series()
    if values.kind == "text":
        return cells.str.strip_chars()
    if values.kind == "date" and cells.dtype.is_temporal() and values.zone is None:
        # A date that was built from text or numbers has no zone of its own.
        return cells.dt.date() if values.unit else cells.dt.replace_time_zone(None)
    return cells.cast(pl.String) if values.kind == "clock" else cells


def _choices(node: Expression) -> tuple[Expression, ...] | None:
    """What a choice chooses from."""
    if isinstance(node, Case):
        return node.results
    if isinstance(node, Call) and node.name in ("coalesce", "ifnull", "nullif", "if"):
        return node.arguments[node.name == "if" :]
    return None


def _only_chooses(node: Expression) -> bool:
    """Whether its value is always a cell, some text or null."""
    if (choices := _choices(node)) is not None:
        return all(map(_only_chooses, choices))
    is_text = isinstance(node, Literal) and isinstance(node.value, str | None)
    joins = isinstance(node, Arithmetic) and node.operator == "||"
    return (
        is_text or joins or isinstance(node, Column) or (isinstance(node, Call) and node.name in _GIVE_TEXT)
    )


_GIVE_TEXT = _FIRST_IS_TEXT | vocabulary.words("concat lower upper reverse trim ltrim rtrim replace")


def _is_a_word(node: Expression) -> bool:
    return (
        isinstance(node, Literal)
        and isinstance(node.value, str | None)
        and not vocabulary.is_date(node.value or "")
    )


def _as_written_where_possible(expression: Expression) -> Expression:
    """A cell that is only handed on, or used as text, needs no type, and so raises no question."""

    def as_text(node: Expression) -> Expression:
        if isinstance(node, Column):
            return replace(node, qualifier=_WRITTEN)
        if not _only_chooses(node) or _choices(node) is None:
            return within(node)
        if isinstance(node, Case):
            return replace(
                node, tests=tuple(map(within, node.tests)), results=tuple(map(as_text, node.results))
            )
        assert isinstance(node, Call)
        tests = node.arguments[: node.name == "if"]
        return replace(node, arguments=(*map(within, tests), *map(as_text, node.arguments[len(tests) :])))

    def uses_text(node: Expression) -> Expression | None:
        match node:
            case Arithmetic("||", left, right) | Predicate("like" | "ilike" | "~" | "~*", left, right):
                return replace(node, left=as_text(left), right=as_text(right))
            case Comparison("=" | "<>", left, right) if _is_a_word(right):
                return replace(node, left=as_text(left))
            case Predicate("is", left, right) if _is_a_word(right):
                return replace(node, left=as_text(left))
            case In(item, options) if all(map(_is_a_word, options)):
                return replace(node, item=as_text(item))
            case Cast(item, "text"):
                return replace(node, item=as_text(item))
            case Call(name, arguments) if name in _ON_TEXT:
                return replace(node, arguments=tuple(map(as_text, arguments)))
            case Call(name, (first, *rest)) if name in _FIRST_IS_TEXT:
                return replace(node, arguments=(as_text(first), *map(within, rest)))
        return None

    def within(node: Expression) -> Expression:
        return rewrite(node, uses_text)

    return as_text(expression)
