"""A page is handed on, so it names no folder, and no vertex that is not in its findings."""

import os
import re
from collections.abc import Callable, Collection, Iterable, Sequence
from typing import Any

import numpy as np

from folty._ingest.dataset import Reading
from folty._ingest.meaning.vertices import as_key, as_keys, spelling
from folty._ingest.tables.computed import definitions
from folty._model.errors import counted
from folty._model.expressions import (
    Column,
    Comparison,
    DurationLiteral,
    Expression,
    In,
    Literal,
    Predicate,
    walk,
)
from folty._model.question import Question
from folty._output.wording import Wording
from folty._sql.parse import parse_condition

_MOST_FILES = 6
_TEXT = re.compile(r"""'((?:[^']|'')*)'|"(?:[^"]|"")*"|(?<![\w.])(\d+)(?![\w%]|\.\d)""")
# What stands beside a number that is compared with an id, in `x.id not in (5, 7)` or `7 = x.id`.
_BEFORE_AN_ID = r"""(?i)(?<!\w)({})"?\s*([<>=!]+|(not\s+)?in\s*\([\d\s,]*)\s*$"""
_AFTER_AN_ID = r"""(?i)\s*[<>=!]+\s*(\w+\.)*"?({})(?!\w|\.\w)"""


def base_name(path: Any) -> str:
    return "FOLDER" if os.path.isdir(os.path.expanduser(path)) else os.path.basename(os.path.normpath(path))


def file_names(reading: Reading) -> list[str] | None:
    """None where only their folder would say which files they are."""
    names = list(map(base_name, reading.files))
    return (
        names
        if len(set(names)) == len(names) <= _MOST_FILES and not reading.tables[0].folder_columns
        else None
    )


def data_name(reading: Reading) -> str:
    names = file_names(reading)
    return counted(len(reading.files), "file") if names is None else ", ".join(names) or reading.name


def compared_with_ids(question: Question, ends: Collection[str], on_rows: Iterable[str] = ()) -> set[str]:
    """The values that conditions set against an id, whether or not the data has it.

    `ends` are the input's columns of sources and targets, and `on_rows` is further SQL on its rows.
    """
    named = {"source", "target", *map(str.lower, ends)}
    queries = [question.query, *(one.query for one in question.features)]
    clauses = question.query.clauses

    def is_id(node: Expression) -> bool:
        if not isinstance(node, Column):
            return False
        is_vertex = bool(node.end) or any(node.qualifier in query.names for query in queries)
        return node.name.lower() == "id" if is_vertex else node.name.lower() in named

    # In `having`, these stand as columns of their own.
    named |= {key.lower() for key, _, column in clauses.own_columns if is_id(column)}
    extremes = (one for one in clauses.aggregates if one.function in ("min", "max"))
    named |= {one.name.lower() for one in extremes if one.column and is_id(one.column)}
    conditions = [*(query.clauses.where for query in queries), clauses.having, *map(parse_condition, on_rows)]
    nodes = (node for condition in conditions if condition for node in walk(condition))
    tests = (list(walk(node)) for node in nodes if isinstance(node, Comparison | In | Predicate))
    values = (node for test in tests if any(map(is_id, test)) for node in test)
    return {
        str(node.written or getattr(node, "value", ""))
        for node in values
        if isinstance(node, Literal | DurationLiteral)
    } - {""}


def without_ids(text: str, ends: Collection[str], is_secret: Callable[[str], bool]) -> str:
    """With … for each secret text, and for each secret number that stands against an id."""
    column = "|".join(["id", "source", "target", *map(re.escape, ends)])
    before, after = re.compile(_BEFORE_AN_ID.format(column)), re.compile(_AFTER_AN_ID.format(column))

    def hidden(value: re.Match[str]) -> str:
        is_id = value[1] is not None or (
            value[2] and (before.search(text, 0, value.start()) or after.match(text, value.end()))
        )
        return "'…'" if is_id and is_secret(value[2] or value[1].replace("''", "'")) else value[0]

    return _TEXT.sub(hidden, text)


class Discretion:
    def __init__(self, wording: Wording, question: Question) -> None:
        self._reading, self._shown = wording.namer.reading, wording.full
        options, layout = self._reading.options, self._reading.layout
        self._ends = [self._reading.column_names[at] for at in (layout.source, layout.target)]
        on_rows = filter(None, [options.where, *(sql for _, sql in definitions(options.column))])
        self._compared = compared_with_ids(question, self._ends, on_rows)

    def _codes_shown(self, ids: Iterable[object]) -> list[int]:
        return [code for code in self._reading.vertices.find(ids)[0].tolist() if code in self._shown]

    def shows(self, id_: str) -> bool:
        return bool(self._codes_shown([id_]))

    def some_names(self, ids: Sequence[object], most: int) -> tuple[list[str], int]:
        """Those of the first few ids that the page shows, and the number of the others."""
        codes = self._codes_shown(ids)[:most]
        named = set(as_keys(self._reading.vertices.named(np.array(codes, np.int64))))
        others = {as_key(spelling(one)) for one in ids} - named
        return [self._shown[code] for code in codes], len(others)

    def is_secret(self, id_: str) -> bool:
        """A vertex that a filter has dropped is known only by the conditions that name it."""
        is_id = id_ in self._compared or bool(len(self._reading.vertices.find([id_])[0]))
        return is_id and not self.shows(id_)

    def of_sql(self, text: str) -> str:
        return without_ids(text, self._ends, self.is_secret)
