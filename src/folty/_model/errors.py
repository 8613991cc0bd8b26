"""Errors. Each message names the cause, its place and the way out."""

import unicodedata
from numbers import Integral

_SHOWN_AROUND = 70


class FoltyError(Exception):
    """Anything that folty refuses or cannot do."""

    _status = 1


class InputError(FoltyError):
    """A missing, empty, ambiguous or bad file."""


class LimitError(FoltyError):
    """Work that does not fit a stated limit or the memory at hand."""


class UsageError(FoltyError):
    """A bad call, query or column name."""

    _status = 2


class TooShortError(UsageError):
    """A question that the data spans too little time to answer."""


class PositionError(UsageError, IndexError):
    """A row that an answer does not have."""


def shown(value: object, width: int = 60) -> str:
    """Quote a piece of user data for a message: short, and with no control characters."""
    text = str(value)
    return repr(text if len(text) <= width else text[: width - 1] + "…")


def fault(text: str, position: int, message: str) -> UsageError:
    """An error with a caret under its place in the text."""
    begin = max(0, position - _SHOWN_AROUND)
    line = "".join(c if c.isprintable() else " " for c in text[begin : position + _SHOWN_AROUND])
    column = sum(1 + (unicodedata.east_asian_width(c) in "WF") for c in line[: position - begin])
    return UsageError(f"{message}\n  {line}\n  {' ' * column}^")


def counted(number: int, noun: str, plural: str | None = None) -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def whole_number(value: object, flag: str, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise UsageError(f"--{flag} needs a whole number from {least}, not {shown(value)}")
    return int(value)


def not_on_a_cluster(what: str) -> UsageError:
    return UsageError(
        f"{what} cannot run on a cluster, or on a network that does not fit the memory. Run it without "
        "--cluster on a file with part of the data, or raise --memory"
    )
