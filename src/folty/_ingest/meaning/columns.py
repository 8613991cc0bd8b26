"""The part that each of a table's columns plays, and the columns that options name."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from folty._ingest.meaning.time_parts import Part
from folty._ingest.table import Table, listing, spelling_among
from folty._model.errors import UsageError, shown
from folty._model.frozen import frozen

if TYPE_CHECKING:
    from folty._ingest.settled import Settled


@frozen
class Layout:
    source: int
    target: int
    time: tuple[int, ...]  # its own column, and then those of its parts; none with --node-times
    parts: tuple[Part, ...] = ()
    # Time-first is judged from a sample. If the whole columns do not bear it out, this is used instead.
    fallback: Layout | None = None
    direction: int | None = None  # the column that marks edges as directed or not

    @property
    def columns(self) -> list[int]:
        return [self.source, self.target, *self.time]

    def told(self, table: Table, settled: Settled) -> Table:
        return table.told(settled, self.time[0] if self.time else None)


Input = tuple[Table, Layout]


def given_column(table: Table, flag: str, wanted: str | int) -> int:
    if isinstance(wanted, str) and (
        name := wanted if wanted in table.names else spelling_among(wanted.strip(), table.names)
    ):
        return table.names.index(name)
    if str(wanted).isdecimal() and 1 <= int(wanted) <= len(table.names):
        return int(wanted) - 1
    raise UsageError(
        f"--{flag}: {table.name} has no column {shown(wanted)}. Its columns are {listing(table)}"
    )


def listed_columns(table: Table, wanted: str | int | Sequence[str | int]) -> list[str | int]:
    if isinstance(wanted, str) and wanted.casefold() not in map(str.casefold, table.names):
        return [name.strip() for name in wanted.split(",")]
    return [wanted] if isinstance(wanted, str) or not hasattr(wanted, "__iter__") else list(wanted)


def given_columns(table: Table, flag: str, wanted: str | int | Sequence[str | int]) -> list[int]:
    if not (names := listed_columns(table, wanted)):
        raise UsageError(f"--{flag} needs a column")
    return [given_column(table, flag, name) for name in names]
