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
    Call,
    Column,
    Comparison,
    DurationLiteral,
    Expression,
    In,
    Literal,
    Predicate,
    children,
    walk,
)
from folty._model.question import Question
from folty._output.wording import Wording
from folty._sql.parse import parse_condition

_MOST_FILES = 6
_TEXT = re.compile(r"""'((?:[^']|'')*)'|"(?:[^"]|"")*"|(?<![\w.])(\d+)(?![\w%]|\.\d)""")
_QUOTED = "'[^']*'" + '|"[^"]*"'
# One test of a condition: all up to the next word that joins two, but for the `and` of a `between`.
_TEST = re.compile(
    rf"""(?is)(?:{_QUOTED}|\bbetween\b(?:{_QUOTED}|[^'"])*?\band\b|(?!\b(?:and|or|where|having)\b).)+"""
)
_TEXT_TESTS = ("starts_with", "ends_with", "regexp_like", "nullif")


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


def _conditions(question: Question) -> list[Expression]:
    queries = [question.query, *(one.query for one in question.features)]
    return [*filter(None, [*(query.clauses.where for query in queries), question.query.clauses.having])]


def _values(expressions: Iterable[Expression]) -> set[str]:
    nodes = (n for one in expressions for n in walk(one) if isinstance(n, Literal | DurationLiteral))
    return {str(node.written or getattr(node, "value", "")) for node in nodes} - {""}


def texts_in(question: Question) -> set[str]:
    """The quoted values in its conditions, any of which may be an id."""
    nodes = (node for one in _conditions(question) for node in walk(one) if isinstance(node, Literal))
    return _values(node for node in nodes if isinstance(node.value, str))


def compared_with_ids(question: Question, ends: Collection[str], on_rows: Iterable[str] = ()) -> set[str]:
    """The values that conditions set against an id, whether or not the data has it.

    `ends` are the input's columns of sources and targets, and `on_rows` is further SQL on its rows.
    """
    named, clauses = {"source", "target", *map(str.lower, ends)}, question.query.clauses
    variables = {*question.query.names, *(name for one in question.features for name in one.query.names)}

    def has_id(node: Expression) -> bool:
        if isinstance(node, Column):
            return node.name.lower() in ({"id"} if node.end or node.qualifier in variables else named)
        return not (isinstance(node, Call) and node.name == "length") and any(map(has_id, children(node)))

    # In `having`, these stand as columns of their own.
    named |= {key.lower() for key, _, column in clauses.own_columns if has_id(column)}
    extremes = (one for one in clauses.aggregates if one.function in ("min", "max"))
    named |= {one.name.lower() for one in extremes if one.column and has_id(one.column)}
    tests = (
        node
        for condition in (*_conditions(question), *map(parse_condition, on_rows))
        for node in walk(condition)
        if isinstance(node, Comparison | In | Predicate)
        or (isinstance(node, Call) and node.name in _TEXT_TESTS)
    )
    return _values(filter(has_id, tests))


def without_ids(
    text: str, ends: Collection[str], compared: Collection[str], is_secret: Callable[[str], bool]
) -> str:
    """With … for each secret text, and for each secret number that is `compared` in a test of an id."""
    of_ids = re.compile(rf"(?i)(?<!\w)({'|'.join(['id', 'source', 'target', *map(re.escape, ends)])})(?!\w)")

    def hidden(value: re.Match[str]) -> str:
        if value[2] and of_ids.search(value.string):
            ids = [number for number in (value[2], f"-{value[2]}") if number in compared]
        else:
            ids = [] if value[1] is None else [value[1].replace("''", "'")]
        return "'…'" if any(map(is_secret, ids)) else value[0]

    return _TEST.sub(lambda test: _TEXT.sub(hidden, test[0]), text)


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
        return without_ids(text, self._ends, self._compared, self.is_secret)
