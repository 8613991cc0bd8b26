"""The keywords that many methods share, and what every public call does with its errors."""

import inspect
import os
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import wraps
from importlib import import_module
from typing import Any, Literal, ParamSpec, TypeVar

from folty._model.errors import FoltyError, UsageError
from folty._runtime.context import current, running, using

FilePath = str | os.PathLike[str]
# "w=9", ["w=9", "v=file:ids.txt"] or {"w": [9, 32]}
Roles = str | Iterable[str] | Mapping[str, Any] | None
Ties = Literal["allow", "strict", "row"]
Keywords = ParamSpec("Keywords")
Returned = TypeVar("Returned")

# A flag and maybe its value, but not in a quoted value, and not the `--` of a pattern.
_VALUES = "local|strict|row|edge|vertex-times|vertex|timelines|times|grid"
_FLAG = re.compile(rf"""(?<![\w'"-])--([a-z][a-z-]*[a-z])\b(?: ({_VALUES})\b| (?=[A-Z]+\b|'))?""")


@dataclass(frozen=True)
class Asking:
    """What changes a query's answer."""

    ties: str = "allow"
    pairs: bool = False
    distinct: bool = False
    instances: bool = False
    only: Roles = None
    exclude: Roles = None
    vertices: Any = None
    known: Any = None


@dataclass(frozen=True)
class Writing:
    output: FilePath | None = None
    format: str | None = None
    raw: bool = False


@dataclass(frozen=True)
class Running:
    threads: int | None = None
    memory: int | str | None = None
    quiet: bool | None = None
    timings: bool = False

    def over(self, defaults: "Running") -> "Running":
        given = {name: value for name, value in vars(self).items() if value is not None}
        return replace(defaults, **given)

    def now(self) -> Any:
        """The context in which a call runs with these."""
        return running(self.threads, self.memory, self.quiet, self.timings)


class Imported:
    """Stands for a slow import in annotations, so that `typing.get_type_hints` can resolve them."""

    def __init__(self, module: str) -> None:
        self._module = module

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(import_module(self._module), name)


def as_keywords(message: str) -> str:
    def keyword(flag: re.Match[str]) -> str:
        name = flag[1].replace("-", "_")
        if flag[2] or flag[0].endswith(" "):
            return f"{name}={flag[2]!r}" if flag[2] else f"{name}="
        return "count()" if name == "count" else f"`{name}`"

    # An indented line is the user's own text, above a caret.
    return "\n".join(
        line if line.startswith("  ") else _FLAG.sub(keyword, line) for line in message.split("\n")
    )


def public(function: Callable[Keywords, Returned]) -> Callable[Keywords, Returned]:
    """Unless the command made the call, its errors and notes name keywords in place of flags."""
    known = inspect.signature(function).parameters

    @wraps(function)
    def call(*arguments: Keywords.args, **keywords: Keywords.kwargs) -> Returned:
        for name in keywords.keys() - known.keys():
            raise UsageError(
                f"this call has no option `{name}`. Reading options go to folty.read, and the rest to "
                "the method"
            )
        run = current()
        if run.wording is not None:
            return function(*arguments, **keywords)
        try:
            with using(replace(run, wording=as_keywords)):
                return function(*arguments, **keywords)
        except FoltyError as error:
            error.args = (as_keywords(str(error)),)
            raise

    return call
