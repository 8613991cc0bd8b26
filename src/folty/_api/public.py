"""What makes a function public: it takes declared options as keywords, and its messages name those."""

import inspect
import re
import textwrap
from collections.abc import Callable, Iterable
from dataclasses import Field, replace
from functools import wraps
from typing import Any, TypeVar, cast

from folty._model.errors import FoltyError, UsageError
from folty._model.options import flag_of
from folty._runtime.context import current, using

Function = TypeVar("Function", bound=Callable[..., Any])

# A flag and maybe its value, but not in a quoted value, and not the `--` of a pattern.
_VALUES = "local|strict|allow|labels|row|edge|vertex-times|vertex|timelines|times|grid"
_FLAG = re.compile(rf"""(?<![\w'"-])--([a-z][a-z-]*[a-z])\b(?: ({_VALUES})\b| (?=[A-Z]+\b|'))?""")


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


def public(*groups: Iterable[Field[Any]]) -> Callable[[Function], Function]:
    """The function's `**options` are these, which its signature and docstring then show.

    Unless the command made the call, its errors and notes name keywords in place of flags.
    """
    options = [one for group in groups for one in group]

    def decorate(function: Function) -> Function:
        signature = inspect.signature(function)
        parameters = [one for one in signature.parameters.values() if one.kind != one.VAR_KEYWORD] + [
            inspect.Parameter(o.name, inspect.Parameter.KEYWORD_ONLY, default=o.default, annotation=o.type)
            for o in options
        ]

        @wraps(function)
        def call(*arguments: Any, **keywords: Any) -> Any:
            for name in keywords.keys() - {one.name for one in parameters}:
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

        lines = "\n".join(f"{one.name}: {as_keywords(flag_of(one).help)}" for one in options)
        call.__doc__ = inspect.getdoc(function) or ""
        call.__doc__ += f"\n\nOptions:\n{textwrap.indent(lines, '    ')}" * bool(options)
        vars(call)["__signature__"] = signature.replace(parameters=parameters)
        return cast(Function, call)

    return decorate
