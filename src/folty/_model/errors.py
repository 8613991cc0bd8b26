"""Errors. Each message names the cause, its place and the way out."""

from numbers import Integral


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


def shown(value: object, width: int = 60) -> str:
    """Quote a piece of user data for a message: short, and with no control characters."""
    text = str(value)
    return repr(text if len(text) <= width else text[: width - 1] + "…")


def counted(number: int, noun: str, plural: str | None = None) -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def whole_number(value: object, flag: str, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise UsageError(f"--{flag} needs a whole number from {least}, not {shown(value)}")
    return int(value)
