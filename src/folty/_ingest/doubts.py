"""Open questions about the input, and the one stop that asks them all.

Code that cannot settle something raises `Unsettled`. `settle` then assumes one of the ways and reads again,
only to find the other questions. No answer is ever given from an assumed reading.
"""

from __future__ import annotations

import gc
import os
import shlex
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import numpy as np

from folty._model.errors import FoltyError, InputError
from folty._model.options import ReadOptions
from folty._runtime.context import current, printable
from folty._runtime.memory import release_freed_blocks

if TYPE_CHECKING:
    from folty._ingest.table import Table

Flags = Mapping[str, Any]  # reading options, by their Python names
Read = TypeVar("Read")

_ROWS_SHOWN, _COLUMNS_SHOWN, _CELL_WIDTH = 3, 12, 32
_ROLES = {"source", "target", "time"}


class Way(NamedTuple):
    meaning: str
    flags: Flags


class Doubt(NamedTuple):
    text: str  # a sentence, with the place and an example
    ways: Sequence[Way] = ()
    columns: Sequence[str] = ()  # whose first rows are shown
    assumed: Flags | None = None  # to look for more questions with, if not the first way


class Unsettled(InputError):
    """Its message is the stop."""

    def __init__(self, doubts: Sequence[Doubt], table: Table | None = None) -> None:
        super().__init__(_stop(doubts, table))
        self.doubts = list(doubts)

    def __reduce__(self) -> tuple[Any, ...]:
        return Unsettled, (self.doubts,)


def settle(
    read: Callable[[ReadOptions], Read], options: ReadOptions, table: Callable[[], Table | None]
) -> Read:
    """What `read` gives if no question is open. `table` gives the one to show rows from."""
    doubts: list[Doubt] = []
    assumed: dict[str, Any] = {}
    while True:
        try:
            found = read(replace(options, **assumed))
        except Unsettled as stop:
            fresh = [doubt for doubt in stop.doubts if doubt not in doubts]
        except FoltyError:
            if not doubts:
                raise
            break  # the assumed way may be what is wrong
        else:
            if not doubts:
                return found
            break
        more = {name: value for doubt in fresh for name, value in _assumed(doubt).items()}
        # Rows that are bad under an assumed column may be fine under the right one.
        if not ("skip_bad_rows" in more and _ROLES & assumed.keys()):
            doubts += fresh
        if more.keys() <= assumed.keys():
            break
        assumed |= more
        if current().memory is not None:
            gc.collect()  # the error's frames may hold all that was read
            release_freed_blocks()
    raise Unsettled(doubts, table())


def _assumed(doubt: Doubt) -> Flags:
    return doubt.assumed or (doubt.ways[0].flags if doubt.ways else {})


def as_typed(flags: Flags) -> str:
    """As they are written in a shell."""
    words = []
    for name, value in flags.items():
        flag = "--" + name.replace("_", "-")
        for one in value if isinstance(value, list) else [value]:
            # FILE stands for a table that was passed in memory.
            one = one if np.isscalar(one) or isinstance(one, os.PathLike | date) else "FILE"
            words += [flag] if one is True else [flag, _quoted(str(one))]
    # A bare comma before a flag would look like a formula in a CSV file, and be defused there.
    return " ".join([*("','" if word == "," else word for word in words[:-1]), *words[-1:]])


def for_a_shell(word: str) -> str:
    """SQL with 'text' in it reads better in double quotes."""
    return f'"{word}"' if "'" in word and not set(word) & set('"$`\\!') else shlex.quote(word)


def _quoted(word: str) -> str:
    if word == "\t":
        return "tab"
    return f"'{word}'" if "%" in word and "'" not in word else for_a_shell(word)


def _to_paste(flags: Flags) -> str:
    # A call from Python respells the flags in its messages, but leaves indented lines alone.
    in_python = (current().wording or str)("--flag") != "--flag"
    return ", ".join(f"{name}={value!r}" for name, value in flags.items()) if in_python else as_typed(flags)


def _stop(doubts: Sequence[Doubt], table: Table | None) -> str:
    several = len(doubts) > 1
    numbers = [f"{number}. " * several for number in range(1, len(doubts) + 1)]
    lines = [f"the input leaves {len(doubts)} questions open."] * several
    lines += [f"{number}{doubt.text}" for number, doubt in zip(numbers, doubts, strict=True)]
    if table and table.sample:
        asked = {name for doubt in doubts for name in doubt.columns}
        columns = [c for c, name in enumerate(table.names) if name in asked][:_COLUMNS_SHOWN]
        rows = [[_clipped(row[c]) for c in columns] for row in (table.names, *table.sample[:_ROWS_SHOWN])]
        lines += ["The first rows:", *_aligned(rows)] if columns else []
    ways = [
        [(" " * len(number) if place else number) + way.meaning, _to_paste(way.flags)]
        for number, doubt in zip(numbers, doubts, strict=True)
        for place, way in enumerate(doubt.ways)
    ]
    if ways:
        advice = "one of these for each question" if several else "one of these" if ways[1:] else "this"
        lines += [f"To go on, add {advice}:", *_aligned(ways)]
    return "\n".join(lines)


def _clipped(cell: str) -> str:
    cell = printable(cell.replace("\n", " "))
    return cell if len(cell) <= _CELL_WIDTH else cell[: _CELL_WIDTH - 1] + "…"


def _aligned(rows: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [("  " + "   ".join(map(str.ljust, row, widths))).rstrip() for row in rows]
