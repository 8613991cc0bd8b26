"""The command that makes a report again. A report is handed on, so it names files without their folders."""

import os
import shlex
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from folty._ingest.dataset import Reading
from folty._model.options import names_of_files

_FILE_FLAGS = {"known", *names_of_files("read"), *names_of_files("written")}
_MOST_FILES = 6


def base_name(path: Any) -> str:
    return os.path.basename(os.path.normpath(path))


def data_names(reading: Reading) -> list[str]:
    """Many files, or the parts of a table, go by the folder that holds them."""
    names = list(map(base_name, reading.files))
    if len(set(names)) == len(names) <= _MOST_FILES:
        return names
    return [base_name(os.path.commonpath(list(map(os.path.abspath, reading.files)))) + "/"]


def _flag_words(name: str, value: Any) -> Iterator[str]:
    flag, is_roster = "--" + name.replace("_", "-"), name in ("only", "exclude")
    if is_roster and isinstance(value, Mapping):
        for variable, ids in value.items():
            given: Any = f"file:{ids}" if isinstance(ids, os.PathLike) else ids
            listed: Any = [given] if np.isscalar(given) else given
            yield from _flag_words(name, [f"{variable}={one}" for one in listed])
    elif (is_roster or name == "known") and isinstance(value, list | tuple):
        yield from (word for one in value for word in _flag_words(name, one))
    elif value is True:
        yield flag
    elif name in _FILE_FLAGS and value is not None:
        yield from (flag, base_name(value) if isinstance(value, str | os.PathLike) else "FILE")
    elif is_roster and "=file:" in str(value):
        variable, _, path = str(value).partition("=file:")
        yield from (flag, f"{variable}=file:{base_name(path)}")
    elif value is not None and value is not False and (name, str(value)) != ("ties", "allow"):
        yield from (flag, str(value))


def _quoted(word: str) -> str:
    """A query with 'text' in it reads better in double quotes."""
    return f'"{word}"' if "'" in word and not set(word) & set('"$`\\!') else shlex.quote(word)


def command_line(reading: Reading, query: str, flags: Mapping[str, Any]) -> str:
    """FILE stands for a table that was passed in memory."""
    files = ["-" if name == "standard input" else name for name in data_names(reading)] or ["FILE"]
    given = vars(reading.options) | dict(flags)
    words = [*files, query, *(word for item in given.items() for word in _flag_words(*item))]
    return " ".join(["folty report", *map(_quoted, words)])
