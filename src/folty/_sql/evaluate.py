"""An expression's value in every row, with SQL's rules for null."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from typing import TypeGuard

import numpy as np

from folty._model.edges import Array
from folty._model.errors import shown
from folty._model.expressions import (
    And,
    Arithmetic,
    Call,
    Case,
    Cast,
    Column,
    Comparison,
    DurationLiteral,
    Expression,
    In,
    Interval,
    Literal,
    Not,
    Or,
    Predicate,
    children,
    spelled,
    walk,
)
from folty._model.time import SECONDS
from folty._sql.arithmetic import calculate
from folty._sql.casts import cast
from folty._sql.compare import among, compare, same
from folty._sql.errors import ConditionError, Unfit
from folty._sql.functions import call, choose, is_true
from folty._sql.names import ROW_FUNCTIONS
from folty._sql.values import Values

Lookup = Callable[[Column | Call], Values | None]
_LIKE_A_NUMBER = re.compile(r"[+-]?[0-9][0-9.,' ]*")


def evaluate(expression: Expression, lookup: Lookup, length: int) -> Values:
    """`lookup` is asked first, and once, for each Column and Call."""
    with np.errstate(all="ignore"):
        return _Evaluation(lookup).value(expression).repeated(length)


def holds(expression: Expression, lookup: Lookup, length: int) -> Array:
    """For each row, in a new array. Null is not true."""
    with np.errstate(all="ignore"):
        return np.broadcast_to(is_true(_Evaluation(lookup).truth(expression)), length).copy()


def _number(number: Fraction) -> Values:
    values = Values.fractions([number])
    assert values is not None, "numbers are written as decimals"
    return values


def _is_parameter(node: Expression) -> TypeGuard[Literal | DurationLiteral]:
    return isinstance(node, Literal | DurationLiteral) and node.written is not None


def _connected(truths: Iterable[Values], decisive: bool) -> Values:
    """`or` is decided by one true item, and `and` by one false one."""
    decided, unknown = np.zeros(1, bool), None
    for truth in truths:
        settles = truth.data if decisive else ~truth.data
        if truth.null is not None:
            settles, unknown = settles & ~truth.null, truth.null if unknown is None else unknown | truth.null
        decided = settles if len(decided) == 1 and not decided[0] and len(settles) else decided | settles
    return Values(
        "boolean", decided if decisive else ~decided, None if unknown is None else unknown & ~decided
    )


def _with_lists(items: tuple[Expression, ...]) -> Iterator[Expression]:
    """The items of an `or`, with x = 1 or x = 2 as x in (1, 2): one pass over the rows."""
    lists = defaultdict[Expression, list[Comparison]](list)
    for item in items:
        if isinstance(item, Comparison) and item.operator == "=" and isinstance(item.right, Literal):
            lists[item.left].append(item)
        else:
            yield item
    for subject, tests in lists.items():
        options = tuple(test.right for test in tests)
        yield tests[0] if len(tests) == 1 else In(subject, options, position=tests[0].position)


class _Evaluation:
    def __init__(self, lookup: Lookup) -> None:
        self._lookup = lookup
        self._supplied: dict[Expression, Values | None] = {}

    def _looked_up(self, node: Column | Call) -> Values | None:
        if node not in self._supplied:
            self._supplied[node] = self._lookup(node)
        return self._supplied[node]

    def value(self, node: Expression) -> Values:
        if isinstance(node, Column | Call) and (supplied := self._looked_up(node)) is not None:
            return supplied
        try:
            return self._computed(node)
        except Unfit as error:
            place = next(filter(_is_parameter, children(node)), node)
            raise ConditionError(error.reason + self._hints(node), place.position) from None

    def truth(self, node: Expression) -> Values:
        values = self.value(node)
        if values.kind == "null":
            return Values.nulls(len(values), "boolean")
        if values.kind != "boolean":
            raise ConditionError(
                f"{shown(spelled(node))} is not true or false for a row: write a test, as in amount > 100",
                node.position,
            )
        return values

    def _computed(self, node: Expression) -> Values:
        match node:
            case Literal(Decimal(), written=str(text)) | DurationLiteral(written=str(text)):
                # Whether 007 is a number or text depends on what it meets.
                return replace(self.value(replace(node, written=None)), written=Values.text([text]).data)
            case Literal(Decimal() as number):
                return _number(Fraction(number))
            case Literal(str(text)):
                return Values.text([text])
            case Literal(truth):
                return Values.nulls(1) if truth is None else Values("boolean", np.array([truth]))
            case DurationLiteral(duration) if duration.unit:
                return replace(_number(duration.amount * SECONDS[duration.unit]), kind="interval")
            case DurationLiteral(duration):
                return _number(duration.amount)
            case Interval(months, seconds):
                return replace(_number(seconds), kind="interval", months=months)
            case Comparison(sign, left, right):
                sides = self.value(left), self.value(right)
                if sign not in ("=", "<>"):
                    self._refuse_a_number_as_text(left, right)
                    self._refuse_a_number_as_text(right, left)
                    if _is_parameter(left) or _is_parameter(right):  # no number is bounded as text
                        sides = replace(sides[0], written=None), replace(sides[1], written=None)
                return compare(sign, *sides)
            case Predicate("is", left, right):
                return same(self.value(left), self.value(right))
            case Predicate(sign, left, right):
                return call(sign, [self.value(left), self.value(right)])
            case Arithmetic(sign, left, right):
                return calculate(sign, self.value(left), self.value(right))
            case And(items):
                return _connected(map(self.truth, items), decisive=False)
            case Or(items):
                return _connected(map(self.truth, _with_lists(items)), decisive=True)
            case Not(item):
                values = self.truth(item)
                return Values("boolean", ~values.data, values.null)
            case In(item, options):
                return _connected(self._memberships(self.value(item), options), decisive=True)
            case Case(tests, results):
                return self._case(tests, results)
            case Call("if", (test, *results)):
                return self._case([test], results)
            case Call("coalesce" | "ifnull", arguments):
                wanted, found = np.ones(1, bool), []
                for argument in arguments:
                    found.append(self._only_in(wanted, _Evaluation.value, argument))
                    wanted = wanted & found[-1].missing
                return call("coalesce", found)
            case Cast(item, target, decimals, strict):
                return cast(self.value(item), target, decimals, strict)
            case Call(name, arguments) if name in ROW_FUNCTIONS:
                return call(name, list(map(self.value, arguments)))
            case Call(name):
                raise Unfit(f"{name}() cannot stand here")
        raise Unfit(f"there is no column {shown(spelled(node))}")

    def _case(self, tests: Sequence[Expression], results: Sequence[Expression]) -> Values:
        undecided, taken = np.ones(1, bool), []
        for test in tests:
            taken.append(undecided & is_true(self._only_in(undecided, _Evaluation.truth, test)))
            undecided = undecided & ~taken[-1]
        arms = zip([*taken, undecided], results, strict=True)
        return choose(taken, [self._only_in(rows, _Evaluation.value, result) for rows, result in arms])

    def _only_in(
        self, wanted: Array, work: Callable[["_Evaluation", Expression], Values], node: Expression
    ) -> Values:
        """Values that are right in the wanted rows. The others are not looked at, so they cannot fail."""
        if wanted.all() or isinstance(node, Column | Literal):
            return work(self, node)
        rows = np.flatnonzero(wanted)

        def lookup(name: Column | Call) -> Values | None:
            values = self._looked_up(name)
            return values if values is None or (len(values) == 1 and len(rows)) else values.take(rows)

        found = work(_Evaluation(lookup), node)
        if not len(found):
            nulls = Values.nulls(1, found.kind)
            written = None if found.written is None else Values.nulls(1, "text").data
            return replace(found, data=nulls.data, null=nulls.null, written=written)
        return found if len(found) == 1 else found.take(np.maximum(np.cumsum(wanted) - 1, 0))

    def _memberships(self, item: Values, options: tuple[Expression, ...]) -> Iterator[Values]:
        constants = defaultdict[str, list[Values]](list)
        for option in map(self.value, options):
            if len(option) == 1 and option.written is None:
                constants[option.kind].append(option)
            else:
                yield compare("=", item, option)
        yield from (among(item, group) for group in constants.values())

    def _refuse_a_number_as_text(self, column: Expression, bound: Expression) -> None:
        if not (isinstance(column, Column) and isinstance(bound, Literal) and isinstance(bound.value, str)):
            return
        values = self.value(column)
        if _LIKE_A_NUMBER.fullmatch(bound.value) and (values.kind == "text" or values.written is not None):
            advice = "" if values.kind == "text" else ": leave out the quotes"
            raise Unfit(f"as text, '900' comes after '1000', so {spelled(bound)} cannot be a bound{advice}")

    def _hints(self, node: Expression) -> str:
        columns = {part: self._supplied.get(part) for part in walk(node) if isinstance(part, Column)}
        texts = [
            f"{spelled(column)} is text, {values.why_text or 'so its values take single quotes'}"
            for column, values in columns.items()
            if values is not None and values.kind == "text"
        ]
        texts += [f"This parameter is {shown(p.written)}" for p in children(node) if _is_parameter(p)][:1]
        return f". {'; '.join(texts)}" if texts else ""
