"""SQL expressions as trees. The parser bounds their depth, so they can be recursed over."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import field, replace
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeAlias

from folty._model.frozen import frozen
from folty._model.time import Duration, decimal_text


@frozen
class _Node:
    position: int = field(default=0, compare=False, repr=False, kw_only=True)  # in the whole text


@frozen
class Column(_Node):
    qualifier: str | None
    name: str
    end: str | None = None  # source or target, for a column of the vertex at that end of an edge


@frozen
class Literal(_Node):
    value: Decimal | str | bool | None
    written: str | None = field(default=None, kw_only=True)  # a parameter's value, as it was given
    _is_truth: bool = field(init=False, repr=False)  # Python takes True for 1

    def __post_init__(self) -> None:
        object.__setattr__(self, "_is_truth", isinstance(self.value, bool))


@frozen
class DurationLiteral(_Node):
    duration: Duration
    written: str | None = field(default=None, kw_only=True)


@frozen
class Interval(_Node):
    """SQL's own spelling of a length of time, which may count calendar months."""

    months: int
    seconds: Fraction


@frozen
class Call(_Node):
    name: str  # in lower case
    arguments: tuple[Expression, ...]


@frozen
class Comparison(_Node):
    operator: str  # = <> < <= > >=
    left: Expression
    right: Expression


@frozen
class Predicate(_Node):
    operator: str  # like ilike ~ ~*, or `is`: an equality under which null equals null
    left: Expression
    right: Expression


@frozen
class Arithmetic(_Node):
    operator: str  # + - * / // % & | xor ||
    left: Expression
    right: Expression


@frozen
class And(_Node):
    items: tuple[Expression, ...]


@frozen
class Or(_Node):
    items: tuple[Expression, ...]


@frozen
class Not(_Node):
    item: Expression


@frozen
class In(_Node):
    item: Expression
    options: tuple[Expression, ...]


@frozen
class Case(_Node):
    tests: tuple[Expression, ...]
    results: tuple[Expression, ...]  # one for each test, and then the `else`


@frozen
class Cast(_Node):
    item: Expression
    type: str  # integer decimal double text boolean date timestamp time
    decimals: int | None = None
    strict: bool = True  # or else a value that cannot be cast becomes null


Expression: TypeAlias = (
    Column
    | Literal
    | DurationLiteral
    | Interval
    | Call
    | Comparison
    | Predicate
    | Arithmetic
    | And
    | Or
    | Not
    | In
    | Case
    | Cast
)

# The comparison that says the same of its sides once they have changed places.
MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "=": "=", "<>": "<>"}

# Words that the parser does not always take for a column.
_RESERVED = re.compile(
    "not|case|when|null|true|false|select|distinct|both|leading|trailing|from|unknown|current_.*",
    re.IGNORECASE,
)


def _branches(node: Expression) -> dict[str, Any]:
    return {name: value for name, value in vars(node).items() if isinstance(value, _Node | tuple)}


def children(node: Expression) -> list[Expression]:
    groups = (value if isinstance(value, tuple) else (value,) for value in _branches(node).values())
    return [child for group in groups for child in group]


def walk(expression: Expression) -> Iterator[Expression]:
    """Every node, each before its children, from left to right."""
    waiting = [expression]
    while waiting:
        yield (node := waiting.pop())
        waiting += reversed(children(node))


def rewrite(expression: Expression, f: Callable[[Expression], Expression | None]) -> Expression:
    """Put f(node) in each node's place, or rewrite its children where that is None."""
    if (replacement := f(expression)) is not None:
        return replacement
    changes: dict[str, Any] = {
        name: tuple(rewrite(item, f) for item in value) if isinstance(value, tuple) else rewrite(value, f)
        for name, value in _branches(expression).items()
    }
    return replace(expression, **changes) if changes else expression


def conjuncts(expression: Expression) -> tuple[Expression, ...]:
    if isinstance(expression, And):
        return tuple(part for item in expression.items for part in conjuncts(item))
    return (expression,)


def _name(name: str, may_be_reserved: bool) -> str:
    bare = re.fullmatch(r"[^\W\d]\w*", name) and (may_be_reserved or not _RESERVED.fullmatch(name))
    return name if bare else '"' + name.replace('"', '""') + '"'


def _tightness(node: Expression) -> int:
    if isinstance(node, Arithmetic):
        return 6 if node.operator in ("*", "/", "//", "%") else 5 if node.operator in ("+", "-") else 4
    return {Or: 0, And: 1, Not: 2, Comparison: 3, Predicate: 3, In: 3}.get(type(node), 7)


def spelled(expression: Expression) -> str:
    """SQL that parses to an equal expression."""

    def operand(child: Expression) -> str:
        own = _tightness(expression)
        return spelled(child) if _tightness(child) > (6 if own == 4 else own) else f"({spelled(child)})"

    match expression:
        case Column(None, name):
            return _name(name, False)
        case Column(str(qualifier), name, end):
            return ".".join(_name(word, True) for word in (qualifier, end, name) if word is not None)
        case Literal(str(text)):
            return "'" + text.replace("'", "''") + "'"
        case Literal(written=str(digits)) if digits.isdecimal():  # an id's leading zeros count
            return digits
        case Literal(value):
            return "null" if value is None else str(value).lower()
        case DurationLiteral(duration):
            return str(duration)
        case Interval(months, seconds):
            parts = [f"{months} months"] * bool(months) + [f"{decimal_text(seconds)} seconds"]
            return f"interval '{' '.join(parts if seconds else parts[:1])}'"
        case Call("count_distinct", (item,)):
            return f"count(distinct {spelled(item)})"
        case Call(name, arguments):
            return f"{name}({', '.join(map(spelled, arguments))})"
        case Predicate("is", left, right) if not (
            isinstance(right, Literal) and isinstance(right.value, bool | None)
        ):
            return f"{operand(left)} is not distinct from {operand(right)}"
        case Comparison(sign, left, right) | Predicate(sign, left, right) | Arithmetic(sign, left, right):
            return f"{operand(left)} {sign} {operand(right)}"
        case And(items) | Or(items):
            return f" {type(expression).__name__.lower()} ".join(map(operand, items))
        case Not(item):
            return f"not {operand(item)}"
        case In(item, options):
            return f"{operand(item)} in ({', '.join(map(spelled, options))})"
        case Case(tests, results):
            arms = (f"when {spelled(a)} then {spelled(b)}" for a, b in zip(tests, results, strict=False))
            return f"case {' '.join(arms)} else {spelled(results[-1])} end"
        case Cast(item, target, decimals, strict):
            digits = "" if decimals is None else f"(38, {decimals})"
            return f"{'' if strict else 'try_'}cast({spelled(item)} as {target}{digits})"
    raise TypeError(expression)
