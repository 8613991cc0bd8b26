"""The reading options."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from folty._model.errors import UsageError
from folty._model.time import unit_named


@dataclass(frozen=True)
class ReadOptions:
    source: str | int | None = None
    target: str | int | None = None
    time: str | int | None = None
    time_format: str | None = None
    time_unit: str | None = None
    separator: str | None = None
    node_times: Any = None
    undirected: bool = False
    where: str | None = None
    since: Any = None
    until: Any = None
    skip_bad_rows: bool = False
    split: str | None = None
    two_sided: bool = False
    sequence: str | int | Sequence[str | int] | None = None

    def __post_init__(self) -> None:
        if self.split is not None and not (isinstance(self.split, str) and self.split):
            raise UsageError("--split takes what stands between the items of a list, such as ';'")
        if self.time_unit is not None:
            try:
                object.__setattr__(self, "time_unit", unit_named(self.time_unit))
            except UsageError as error:
                raise UsageError(f"--time-unit: {error}") from None
        if self.time_unit and self.time_format:
            raise UsageError("--time-unit is for numbers and --time-format for dates: give one of them")
        if self.time_format is not None and "%" not in self.time_format:
            raise UsageError("--time-format takes strptime codes, as in '%d/%m/%Y %H:%M:%S'")
        if self.node_times is not None and self.time is not None:
            raise UsageError("--node-times gives every edge its time, so --time does not apply")
