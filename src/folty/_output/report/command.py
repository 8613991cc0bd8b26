"""The command that makes a report again, with capitals in place of what the page must not name."""

import os
import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from folty._ingest.dataset import Reading
from folty._ingest.doubts import for_a_shell
from folty._language.spelling import query_text
from folty._model.options import Asking, Flag, ReadOptions, Showing, Writing, flag_of
from folty._model.query import Query
from folty._output.report.discretion import Discretion, base_name, file_names


def _listed(value: Any) -> list[Any]:
    """The values of a flag that can be repeated, from any form that its keyword takes."""
    if not isinstance(value, Mapping):
        return list(value) if isinstance(value, list | tuple | set) else [value]
    return [
        f"{name}={'file:' * isinstance(one, os.PathLike)}{one!s}"
        for name, given in value.items()
        for one in ([given] if np.isscalar(given) or isinstance(given, os.PathLike) else given)
    ]


def _spelled(flag: Flag, value: Any, discretion: Discretion) -> str:
    if flag.file:
        return base_name(value) if isinstance(value, str | os.PathLike) else "FILE"
    if flag.value == "VAR=ID":
        variable, _, id_ = str(value).partition("=")
        if id_.startswith("file:"):
            return f"{variable}=file:{base_name(id_.removeprefix('file:'))}"
        return str(value) if discretion.shows(id_) else f"{variable}=ID"
    text = ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
    return discretion.of_sql(text) if "SQL" in (flag.value or "") or "FEATURE" in (flag.value or "") else text


def _flag_words(given: Mapping[str, Any], discretion: Discretion) -> Iterator[str]:
    for option in (one for group in (ReadOptions, Asking, Showing, Writing) for one in group.declared()):
        flag, name, value = flag_of(option), "--" + option.name.replace("_", "-"), given.get(option.name)
        if value is True:
            yield name
        elif (
            value is not None
            and value is not False
            and not (isinstance(value, str) and value == option.default)
        ):
            values = _listed(value) if flag.repeats else [value]
            for word in dict.fromkeys(_spelled(flag, one, discretion) for one in values):
                yield from (name, word)


def _settings(query: Query, discretion: Discretion) -> Iterator[str]:
    """A value is left out where the page's own wording of the query leaves it out."""
    stated = discretion.of_sql(query_text(query))
    for name, value in query.parameters:
        may_be = "'…'" in stated or f"${name}" not in query.text
        is_left_out = may_be and not re.search(rf"(?<!\w){re.escape(value)}(?!\w)", stated)
        yield f"{name}={'ID' if is_left_out and discretion.is_secret(value) else value}"


def command_line(reading: Reading, query: Query, flags: Mapping[str, Any], discretion: Discretion) -> str:
    """FILE stands for a table that was passed in memory."""
    names = file_names(reading)
    files = ["FOLDER"] if names is None else ["-" if n == "standard input" else n for n in names] or ["FILE"]
    given = {**vars(reading.options), **flags, "set": list(_settings(query, discretion))}
    words = [*files, discretion.of_sql(query.text), *_flag_words(given, discretion)]
    return " ".join(["folty report", *map(for_a_shell, words)])
