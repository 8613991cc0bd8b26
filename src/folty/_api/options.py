"""The keywords that many methods share."""

import os
from collections.abc import Iterable, Mapping
from typing import Any, Literal, TypedDict

from folty._model.errors import UsageError

FilePath = str | os.PathLike[str]
# "w=9", ["w=9", "v=file:ids.txt"] or {"w": [9, 32]}
Roles = str | Iterable[str] | Mapping[str, Any] | None


class Running(TypedDict, total=False):
    threads: int | None
    memory: int | str | None
    quiet: bool | None
    timings: bool


class Writing(Running, total=False):
    output: FilePath | None
    format: str | None
    raw: bool


class Asking(TypedDict, total=False):
    ties: Literal["allow", "strict"]
    pairs: bool
    distinct: bool
    instances: bool
    only: Roles
    exclude: Roles


class AskingAndWriting(Asking, Writing, total=False):
    pass


class AskingAndRunning(Asking, Running, total=False):
    pass


def part(options: Mapping[str, Any], group: Any) -> Any:
    return {name: value for name, value in options.items() if name in group.__annotations__}


def check_names(options: Mapping[str, Any], group: Any) -> None:
    for name in options.keys() - group.__annotations__.keys():
        raise UsageError(
            f"this call has no option `{name}`. Reading options go to folty.read, and the rest to the method"
        )
