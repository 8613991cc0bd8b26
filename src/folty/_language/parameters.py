"""The values of `$name`. Each becomes one leaf of a parse tree, so none is ever read as query text."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from datetime import date, time, timedelta
from decimal import Decimal
from difflib import get_close_matches
from fractions import Fraction
from numbers import Real
from typing import Any

from folty._model.errors import UsageError, fault, shown
from folty._model.expressions import DurationLiteral, Literal
from folty._model.time import Duration, decimal_text, unit_named

SHELL_ADVICE = "A shell keeps $name only in single quotes, or in double ones as \\$name"
_DIGITS = r"(?:[0-9]{1,100}(?:\.[0-9]{0,100})?|\.[0-9]{1,100})"


def entries(given: Any) -> Iterator[tuple[str, Any]]:
    """The names and values in a dict, in `name=value`, or in a list of those."""
    if given is None or isinstance(given, Mapping):
        yield from ((str(name).removeprefix("$"), value) for name, value in (given or {}).items())
        return
    for entry in given if isinstance(given, Iterable) and not isinstance(given, str) else [given]:
        name, equals, value = str(entry).partition("=")
        if not (equals and name.strip() and isinstance(entry, str)):
            raise UsageError(f"--set takes NAME=VALUE, not {shown(entry)}")
        yield name.strip().removeprefix("$"), value


def value_text(value: object) -> str | None:
    """As a command line would give it, or None if it is not one value. A float means its decimal spelling."""
    match value:
        case str():
            return value
        case bool():
            return str(value).lower()
        case timedelta():
            return f"{decimal_text(Fraction(value // timedelta(microseconds=1), 10**6))}s"
        case date() | time():
            return value.isoformat()
        case Fraction():
            return digits if Fraction(digits := decimal_text(value)) == value else str(value)
        case Real() | Decimal() if Decimal(str(value)).is_finite():
            return f"{Decimal(str(value)):f}"
    return None


def literal(value: str, position: int = 0) -> Literal | DurationLiteral:
    """A number, a percentage or a duration if it looks like one. Beside text it is still text, as written."""
    if re.fullmatch(rf"[+-]?{_DIGITS}([eE][+-]?[0-9]{{1,3}})?", bare := value.strip()):
        return Literal(Decimal(bare), written=value, position=position)
    if re.fullmatch(rf"[+-]?{_DIGITS}%", bare):
        return Literal(Decimal(f"{bare[:-1]}e-2"), written=value, position=position)
    if length := re.fullmatch(rf"({_DIGITS}) ?([^\W\d]+)", bare):
        with suppress(UsageError):
            duration = Duration(Fraction(Decimal(length[1])), unit_named(length[2]))
            return DurationLiteral(duration, written=value, position=position)
    return Literal(value, written=value, position=position)


class Parameters:
    """One call's values. Several texts may draw on them, and `check_used` follows the last."""

    def __init__(self, given: Any = None) -> None:
        self._values: dict[str, str] = {}
        self._used: dict[str, str] = {}
        for name, value in entries(given):
            if name in self._values:
                raise UsageError(f"--set gives {shown(name)} twice")
            if (text := value_text(value)) is None:
                raise UsageError(
                    f"--set: {shown(name)} takes one number, text or duration, not {shown(value)}. "
                    "Only a sweep takes several"
                )
            self._values[name] = text

    @property
    def are_given(self) -> bool:
        return bool(self._values)

    @property
    def used(self) -> tuple[tuple[str, str], ...]:
        return tuple(self._used.items())

    def value(self, text: str, written: str, position: int) -> str:
        """Of the `$name` that is written at this place in the text."""
        name = written.removeprefix("$")
        if name not in self._values:
            close = [one for one in get_close_matches(name, self._values) if f"${one}" not in text][:1]
            advice = "".join(f" {shown(one)} has one." for one in close)
            raise fault(text, position, f"{written} has no value.{advice} Give {name}=VALUE with --set")
        return self._used.setdefault(name, self._values[name])

    def check_used(self) -> None:
        for name in (name for name in self._values if name not in self._used):
            known = ", ".join(f"${one}" for one in self._used)
            advice = f"It has {known}" if known else SHELL_ADVICE
            raise UsageError(f"--set: the query has no parameter {shown('$' + name)}. {advice}")
