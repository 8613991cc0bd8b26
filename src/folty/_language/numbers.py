"""Shares and durations, from a query or from an option."""

from fractions import Fraction

from lark import Token

from folty._language.parameters import value_text
from folty._language.syntax import Tree, fault_at, parse_tree, tokens
from folty._model.errors import UsageError
from folty._model.time import Duration, unit_named

_MAX_DIGITS = 100


def parse_share(value: object) -> Fraction:
    """From `25%`, `1/4`, `0.25` or a number. A float means its decimal spelling."""
    text = value_text(value) or str(value)
    return read_share(text, parse_tree(text, "share"))


def parse_duration(value: object) -> Duration:
    """From `4w`, a timedelta, or a number in the time column's own unit."""
    text = value_text(value) or str(value)
    return read_duration(text, parse_tree(text, "duration"))


def read_number(text: str, token: Token) -> Fraction:
    if len(token) > _MAX_DIGITS:
        raise fault_at(text, token, f"a number has at most {_MAX_DIGITS} digits")
    return Fraction(str(token))


def read_count(text: str, token: Token, what: str) -> int:
    number = read_number(text, token)
    if number < 1 or number.denominator != 1:
        raise fault_at(text, token, f"{what} needs a whole number from 1")
    return int(number)


def read_share(text: str, tree: Tree) -> Fraction:
    number, *rest = tokens(tree)
    divisor = 1 if not rest else 100 if rest[0].type == "PERCENT" else read_number(text, rest[0])
    if not 0 < read_number(text, number) <= divisor:
        raise fault_at(text, number, "a share is above 0 and at most 1: write 25%, 0.25 or 1/4")
    return read_number(text, number) / divisor


def read_duration(text: str, tree: Tree) -> Duration:
    number, *unit = tokens(tree)
    amount = read_number(text, number)
    try:
        return Duration(amount, unit_named(unit[0]) if unit else None)
    except UsageError as error:
        raise fault_at(text, unit[0], str(error)) from None
