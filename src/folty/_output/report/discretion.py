"""A page is handed on, so it names no folder, and no vertex that is not in its findings."""

import os
import re
from collections.abc import Iterable
from typing import Any

from folty._ingest.dataset import Reading
from folty._model.errors import counted
from folty._output.wording import Wording

_MOST_FILES = 6
_TEXT = re.compile(r"""'((?:[^']|'')*)'|"(?:[^"]|"")*"|(?<![\w.])(\d+)(?![\w%]|\.\d)""")
# What stands before a number that is compared with an id, in `x.id = 7` or `x.id not in (5, 7)`.
_OF_IDS = r"""(?i)(?<!\w)(id|source|target|{})"?\s*(==?|<>|!=|(not\s+)?in\s*\([\d\s,]*)\s*$"""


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


class Discretion:
    def __init__(self, wording: Wording) -> None:
        self._reading, self._shown = wording.namer.reading, wording.full

    def in_findings(self, ids: Iterable[object]) -> list[str]:
        """The names of those that the page shows."""
        return [
            self._shown[code] for code in self._reading.vertices.find(ids)[0].tolist() if code in self._shown
        ]

    def is_secret(self, id_: str) -> bool:
        return bool(len(self._reading.vertices.find([id_])[0])) and not self.in_findings([id_])

    def of_sql(self, text: str) -> str:
        """With … for each value that is the id of a vertex in no finding."""
        reading = self._reading
        ends = (reading.column_names[at] for at in (reading.layout.source, reading.layout.target))
        of_ids = re.compile(_OF_IDS.format("|".join(map(re.escape, ends))))

        def hidden(value: re.Match[str]) -> str:
            is_id = value[1] is not None or (value[2] and of_ids.search(text, 0, value.start()))
            return "'…'" if is_id and self.is_secret(value[2] or value[1].replace("''", "'")) else value[0]

        return _TEXT.sub(hidden, text)
