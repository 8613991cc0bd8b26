"""SQL text to expressions, by precedence climbing.

A word is a keyword only where a column could not stand, so columns such as `from` and `end` need no quotes.
"""

import re
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from folty._model.errors import UsageError, counted, shown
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
)
from folty._model.time import SECONDS, Duration, unit_named
from folty._sql.names import QUERY_FUNCTIONS, ROW_FUNCTIONS, TYPES
from folty._sql.tokens import Cursor, Token

MAX_LENGTH = 10_000
# Hashing, pickling and evaluating a tree take a few of Python's 1,000 frames for each level.
MAX_DEPTH = 100
# `between` and `case x when` repeat their subject, so nested ones multiply.
_MAX_NODES = 50_000
_MAX_EXPONENT = 4000
# A longer run of + and -, or the like, is split in halves to keep the tree shallow.
_LONGEST_RUN = 16

_OR, _AND, _NOT, _IS, _COMPARE, _BIT_OR, _XOR, _BIT_AND, _JOIN, _SUM, _PRODUCT, _SIGN = range(12)
_COMPARISONS = {"==": "=", "!=": "<>"} | {sign: sign for sign in ("=", "<>", "<", "<=", ">", ">=")}
_PREDICATES = {"like": "like", "ilike": "ilike", "~~": "like", "~~*": "ilike", "<=>": "is"}
_PREDICATES |= {"~": "~", "~*": "~*", "regexp": "~", "rlike": "~"}
_NEGATABLE = ("in", "between", "like", "ilike", "regexp", "rlike", "null")
_LEVELS = (
    {"or": _OR, "and": _AND, "is": _IS, "|": _BIT_OR, "xor": _XOR, "&": _BIT_AND, "+": _SUM, "-": _SUM}
    | dict.fromkeys(
        [*_COMPARISONS, *_PREDICATES, "!~", "!~*", "!~~", "!~~*", "^@", "in", "between"], _COMPARE
    )
    | dict.fromkeys(["*", "/", "//", "%"], _PRODUCT)
    | {"||": _JOIN}
)
# Other words that may come after a number without being its unit.
_FOLLOWERS = ("not", "when", "then", "else", "end", "as", "from", "for", "having", "order", "asc", "desc")
_OPPOSITES = {"+": "-", "-": "+", "*": "/", "/": "*"}
_CONSTANTS = {"true": True, "false": False, "null": None}
_MONTHS = {"mo": 1, "mon": 1, "month": 1, "q": 3, "qtr": 3, "quarter": 3, "y": 12, "yr": 12, "year": 12}
_INTERVAL_PART = r"\s*([+-]?[0-9]{1,18}(?:\.[0-9]{1,18})?)\s*([^\W\d]+)\s*,?"

# The value of a `$name` at a position.
Fill = Callable[[str, int], Expression]


class ParsedClauses(NamedTuple):
    where: Expression | None = None
    having: Expression | None = None
    order: tuple[tuple[Expression, bool], ...] = ()  # each key, and whether it descends


def parse_condition(text: str, in_query: bool = False) -> Expression:
    """A condition on one row."""
    if len(text) > MAX_LENGTH:
        raise UsageError(f"the condition is longer than the limit of {MAX_LENGTH:,} characters")
    parser = _Parser(text, 0, in_query)
    condition = parser.whole()
    if parser.peek().kind != "end":
        raise parser.expected("an operator such as `=` or `and`")
    return condition


def parse_clauses(text: str, start: int, fill: Fill | None = None) -> ParsedClauses:
    """The end of a query, from offset `start`."""
    parser = _Parser(text, start, in_query=True, fill=fill)
    where = parser.whole() if parser.accept("where") else None
    having = parser.whole() if parser.accept("having") else None
    order: list[tuple[Expression, bool]] = []
    if parser.accept("order"):
        parser.expect("by")
        while not order or parser.accept(","):
            order.append((parser.whole(), not parser.accept("asc") and parser.accept("desc")))
    if parser.peek().kind != "end":
        later = "`having`, `order by`" if having is None else "`order by`"
        first = "`where`" if where is None and having is None else "an operator"
        raise parser.expected(("`asc`, `desc`, `,`" if order else f"{first}, {later}") + " or nothing more")
    return ParsedClauses(where, having, tuple(order))


def _joined(first: Expression, rest: list[tuple[Token, Expression]]) -> Expression:
    signs = {token.key for token, _ in rest}
    regroups = signs <= _OPPOSITES.keys() or (len(signs) == 1 and not signs & {"%", "//"})
    if len(rest) > _LONGEST_RUN and regroups:
        half = len(rest) // 2
        (middle, second), after = rest[half], rest[half + 1 :]
        if middle.key in ("-", "/"):
            after = [(token._replace(value=_OPPOSITES[token.key]), item) for token, item in after]
        first, rest = _joined(first, rest[:half]), [(middle, _joined(second, after))]
    for token, item in rest:
        first = Arithmetic(token.key, first, item, position=token.position)
    return first


class _Parser(Cursor):
    def __init__(self, text: str, start: int, in_query: bool, fill: Fill | None = None) -> None:
        super().__init__(text, start)
        self._in_query, self._fill = in_query, fill
        self._depth = 0

    def whole(self) -> Expression:
        expression = self._expression()
        waiting, seen = [(expression, 1)], 0
        while waiting:
            node, depth = waiting.pop()
            seen += 1
            if depth > MAX_DEPTH or seen > _MAX_NODES:
                raise self._too_deep(node.position)
            waiting += [(child, depth + 1) for child in children(node)]
        return expression

    def _too_deep(self, position: int) -> UsageError:
        return self.fault(position, "the brackets and operators are nested too deeply")

    def _level(self) -> int:
        """How tightly the next token binds, as an operator."""
        if self.peek().key == "not" and self.peek(1).key in _NEGATABLE:
            return _COMPARE
        return _LEVELS.get(self.peek().key, -1)

    def _expression(self, loosest: int = _OR) -> Expression:
        self._depth += 1
        if self._depth > MAX_DEPTH + _SIGN:
            raise self._too_deep(self.peek().position)
        left = self._prefixed()
        while (level := self._level()) >= loosest:
            if level in (_IS, _COMPARE):
                left = self._test(left)
                continue
            rest = []
            while self._level() == level:
                rest.append((self.next(), self._expression(level + 1)))
            if level in (_OR, _AND):
                items = (left, *(item for _, item in rest))
                left = (Or if level == _OR else And)(items, position=rest[0][0].position)
            else:
                left = _joined(left, rest)
        self._depth -= 1
        return left

    def _test(self, left: Expression) -> Expression:
        at, negated = self.peek().position, self.accept("not")
        key = self.next().key
        if key.startswith("!~"):
            key, negated = key[1:], True
        test: Expression
        if key in _COMPARISONS:
            test = Comparison(_COMPARISONS[key], left, self._expression(_BIT_OR), position=at)
        elif key in _PREDICATES:
            test = Predicate(_PREDICATES[key], left, self._expression(_BIT_OR), position=at)
        elif key == "^@":
            test = Call("starts_with", (left, self._expression(_BIT_OR)), position=at)
        elif key == "in":
            self.expect("(")
            test = In(left, tuple(self._listed(self._expression())), position=at)
        elif key == "between":
            low = Comparison(">=", left, self._expression(_BIT_OR), position=at)
            self.expect("and")
            test = And((low, Comparison("<=", left, self._expression(_BIT_OR), position=at)), position=at)
        elif key == "null":
            test = Predicate("is", left, Literal(None), position=at)
        else:
            negated = self.accept("not")
            if self.accept("distinct", "from"):
                negated, right = not negated, self._expression(_BIT_OR)
            elif self.peek().key in _CONSTANTS:
                right = Literal(_CONSTANTS[self.next().key], position=at)
            else:
                raise self.expected("`null`, `true`, `false` or `distinct from`")
            test = Predicate("is", left, right, position=at)
        return Not(test, position=at) if negated else test

    def _listed(self, first: Expression) -> list[Expression]:
        items = [first]
        while self.accept(","):
            items.append(self._expression())
        self.expect(")")
        return items

    def _opens(self, word: str) -> bool:
        """Pass over a keyword that stands before an operand, unless it is a column or a qualifier here."""
        after = self.peek(1)
        if after.kind == "sign":
            is_name = after.key not in ("(", "-", "+")
        else:
            is_name = after.kind == "end" or (after.key in _LEVELS and self.peek(2).key != ".")
        return not is_name and self.accept(word)

    def _prefixed(self) -> Expression:
        at = self.peek().position
        if self._opens("not"):
            return Not(self._expression(_NOT), position=at)
        if self.accept("+"):
            return self._expression(_SIGN)
        if self.accept("-"):
            item = self._expression(_SIGN)
            if isinstance(item, Literal) and isinstance(item.value, Decimal):
                return Literal(item.value.copy_negate(), position=at)
            return Arithmetic("*", Literal(Decimal(-1), position=at), item, position=at)
        item = self._operand()
        while self.peek().key in ("::", "[", ".", "->", "->>"):
            sign = self.next()
            if sign.key == "::":
                item = Cast(item, *self._type(), position=sign.position)
            elif sign.key == "[":
                item = Call("element", (item, self._expression()), position=sign.position)
                self.expect("]")
            else:
                item = Call("element", (item, Literal(self.next().value)), position=sign.position)
        return item

    def _operand(self) -> Expression:
        token, after = self.peek(), self.peek(1)
        at = token.position
        if self.accept("("):
            inner = self._expression()
            self.expect(")")
            return inner
        if self._opens("case"):
            return self._case(at)
        opens_a_query = token.key == "select" and (
            after.kind in ("word", "name", "number") or after.key == "*"
        )
        if token.kind in ("sign", "end") or (opens_a_query and after.key not in _LEVELS.keys() - {"*"}):
            raise self.expected("a column or a value")
        self.next()
        if token.kind == "parameter":
            if self._fill is None:
                raise self.fault(at, "only a query takes parameters: write the value here")
            return self._fill(token.value, at)
        if token.kind == "number":
            return self._number(token)
        if token.kind == "text":
            return Literal(token.value, position=at)
        if self.accept("."):
            if self.peek().kind not in ("word", "name"):
                raise self.expected("a column's name")
            return Column(token.value, self.next().value, position=at)
        if self.accept("("):
            return self._call(token)
        if token.key in _CONSTANTS:
            return Literal(_CONSTANTS[token.key], position=at)
        if token.key in ("current_date", "current_timestamp"):
            return Call(token.key, (), position=at)
        if token.key == "interval" and after.kind in ("text", "number"):
            return self._interval(at)
        if TYPES.get(token.key) in ("date", "timestamp", "time") and after.kind == "text":
            return Cast(Literal(self.next().value, position=after.position), TYPES[token.key], position=at)
        if after.kind == "number" and after.value[0] == ".":
            raise self.fault(at, f'put such a name in double quotes, as in "{token.value}{after.value}"')
        return Column(None, token.value, position=at)

    def _number(self, token: Token) -> Expression:
        if Decimal(token.value.lower().partition("e")[2] or 0).copy_abs() > _MAX_EXPONENT:
            raise self.fault(token.position, f"an exponent may be at most {_MAX_EXPONENT:,}")
        number, word = Decimal(token.value), self.peek()
        follows = word.key in _LEVELS or word.key in _FOLLOWERS
        if not self._in_query or word.kind != "word" or follows:
            return Literal(number, position=token.position)
        try:
            unit = unit_named(self.next().value)
        except UsageError as error:
            raise self.fault(word.position, str(error)) from None
        return DurationLiteral(Duration(Fraction(number), unit), position=token.position)

    def _interval(self, at: int) -> Interval:
        text = self.next().value
        if not re.search(r"[^\W\d]", text) and self.peek().kind == "word":
            text += self.next().value
        months, seconds = Fraction(), Fraction()
        refusal = self.fault(at, "write an interval with its units, as in interval '1 day 2 hours'")
        for amount, word in re.findall(_INTERVAL_PART, text):
            if (calendar := word.lower().removesuffix("s")) in _MONTHS:
                months += Fraction(amount) * _MONTHS[calendar]
                continue
            try:
                seconds += Fraction(amount) * SECONDS[unit_named(word)]
            except UsageError:
                raise refusal from None
        if not text or re.sub(_INTERVAL_PART, "", text) or months.denominator > 1:
            raise refusal
        return Interval(int(months), seconds, position=at)

    def _case(self, at: int) -> Case:
        subject = None if self.peek().key == "when" and self.peek(1).key != "." else self._expression()
        tests: list[Expression] = []
        results = []
        while not tests or self.peek().key == "when":
            self.expect("when")
            test = self._expression()
            tests.append(test if subject is None else Comparison("=", subject, test, position=test.position))
            self.expect("then")
            results.append(self._expression())
        results.append(self._expression() if self.accept("else") else Literal(None, position=at))
        self.expect("end")
        return Case(tuple(tests), tuple(results), position=at)

    def _type(self) -> tuple[str, int | None]:
        if self.peek().key not in TYPES:
            raise self.expected("a type such as integer, decimal, double, text or date")
        name, sizes = TYPES[self.next().key], list[int]()
        while self.peek().key in ("precision", "varying", "unsigned", "integer"):
            self.next()
        while self.accept("," if sizes else "("):
            if not re.fullmatch("[0-9]{1,9}", self.peek().value):
                raise self.expected("a number of digits")
            sizes.append(int(self.next().value))
        if sizes:
            self.expect(")")
        return name, min([*sizes, 0][1], _MAX_EXPONENT) if sizes and name == "decimal" else None

    def _call(self, token: Token) -> Expression:
        name, at = token.key, token.position
        if name in ("cast", "try_cast"):
            item = self._expression()
            self.expect("as")
            cast = Cast(item, *self._type(), name == "cast", position=at)
            self.expect(")")
            return cast
        known = QUERY_FUNCTIONS if self._in_query else ROW_FUNCTIONS
        if name not in known and name not in ("extract", "position"):
            cause = "" if self._in_query else " of one row: aggregates and subqueries are refused"
            raise self.fault(
                at,
                f"{shown(token.value + '()')[1:-1]} is not a function{cause}. "
                "If it begins a column's name, put that name in double quotes",
            )
        if name == "count" and self.peek().key == "*":
            raise self.fault(at, "count takes an edge's name, as in count(pay) for a-[pay]->b")
        if name == "count" and self._opens("distinct"):
            name = "count_distinct"
        name, arguments = self._arguments(name)
        fewest, most = known[name]
        if not fewest <= len(arguments) <= most:
            bound = "" if fewest == most else "at least " if len(arguments) < fewest else "at most "
            wanted = counted(fewest if len(arguments) < fewest else most, "argument")
            raise self.fault(at, f"{name}() takes {bound}{wanted}, not {len(arguments)}")
        return Call(name, tuple(arguments), position=at)

    def _arguments(self, name: str) -> tuple[str, list[Expression]]:
        """A function and its arguments, with SQL's wordy forms turned into plain calls."""
        if name == "extract":
            part = Literal(self.next().value.lower())
            self.expect("from")
            return "date_part", [part, *self._listed(self._expression())]
        if name == "position":
            sought = self._expression(_BIT_OR)
            self.expect("in")
            return "strpos", [*self._listed(self._expression()), sought]
        if self.accept(")"):
            return name, []
        sides = {"both": "trim", "leading": "ltrim", "trailing": "rtrim"}
        if name == "trim" and (side := next(filter(self._opens, sides), None)):
            name = sides[side]
            self.accept("from")
        first = self._expression()
        if name.endswith("trim") and self.accept("from"):
            return name, [*self._listed(self._expression()), first]
        if name.startswith("substr") and self.peek().key in ("from", "for"):
            first_place = self._expression() if self.accept("from") else Literal(Decimal(1))
            length = [self._expression()] if self.accept("for") else []
            self.expect(")")
            return name, [first, first_place, *length]
        return name, self._listed(first)
