"""A parse tree to a Query: names resolved, defaults filled in, and the rules of the language checked."""

from dataclasses import replace
from datetime import timedelta
from decimal import Decimal
from difflib import get_close_matches
from fractions import Fraction
from numbers import Rational, Real
from typing import Any

from lark import Token, Tree

from folty._language.syntax import fault, parse_tree
from folty._model.errors import UsageError, shown
from folty._model.patterns import PATTERNS
from folty._model.query import Direction, Pattern, PatternEdge, Quantifier, Query, U, Universe, V, W
from folty._model.time import Duration, unit_named

_KEYWORDS = {"exists", "forall", "atleast", "in", "then", "and", "within", "during"}
_SETS = {"n": Direction.BOTH, "out": Direction.OUT, "in": Direction.IN}
_MAX_DIGITS = 100


def parse_query(text: str, undirected: bool = False) -> Query:
    return _Reader(text, undirected).query(parse_tree(text, "query"))


def parse_match(text: str, undirected: bool = False) -> Query:
    """From a pattern on u, v and w and its window, the query for every anchor that has a witness."""
    tree = parse_tree(text, "match")
    quantifiers = parse_tree("exists u exists v atleast 1 w: triangle within 0", "query").children[:3]
    return _Reader(text, undirected).query(Tree("query", [*quantifiers, *tree.children]))


def parse_share(value: object) -> Fraction:
    """From `25%`, `1/4`, `0.25` or a number. A float means its decimal spelling."""
    text = f"{value}" if isinstance(value, Rational) else _spelled(value)
    return _Reader(text).share(parse_tree(text, "share"))


def parse_duration(value: object) -> Duration:
    """From `4w`, a timedelta, or a number in the time column's own unit."""
    if isinstance(value, timedelta):
        value = f"{_spelled(Decimal(value // timedelta(microseconds=1)).scaleb(-6))}s"
    text = _spelled(value)
    return _Reader(text).duration(parse_tree(text, "duration"))


def _spelled(value: object) -> str:
    return (
        f"{Decimal(str(value)):f}"
        if isinstance(value, Real | Decimal) and not isinstance(value, bool | Fraction)
        else str(value)
    )


def _branch(tree: Tree[Token], name: str) -> Any:
    return next((child for child in tree.children if isinstance(child, Tree) and child.data == name), None)


def _tokens(tree: Tree[Token]) -> list[Token]:
    return [child for child in tree.children if isinstance(child, Token)]


class _Reader:
    def __init__(self, text: str, undirected: bool = False) -> None:
        self._text, self._undirected = text, undirected
        self._names: list[str] = []

    def _fault(self, place: Token | Tree[Token], message: str) -> UsageError:
        token = place if isinstance(place, Token) else next(place.scan_values(lambda _: True))
        return fault(self._text, token.start_pos or 0, message)

    def query(self, tree: Tree[Token]) -> Query:
        parts: list[Any] = list(tree.children[:3])
        quantifiers = [self._quantifier(part) for part in parts]
        pattern, name = self._pattern(_branch(tree, "pattern"))
        for variable in (V, W):
            quantifier = quantifiers[variable]
            if quantifier.kind == "forall" and quantifier.universe is None:
                self._check_default_universe(pattern, parts[variable], variable)
                quantifiers[variable] = replace(
                    quantifier, universe=Universe(((Direction.BOTH, variable - 1),))
                )
        during = _tokens(tree)[0].type == "DURING"
        if during:
            self._check_during(pattern, quantifiers[W].universe, parts[W])
        return Query(tuple(quantifiers), pattern, self.duration(_branch(tree, "duration")), during, name)

    def _quantifier(self, tree: Tree[Token]) -> Quantifier:
        *keyword, name = _tokens(tree)
        if name.lower() in _KEYWORDS:
            raise self._fault(name, f"expected a variable, but `{name}` is a keyword")
        if name in self._names:
            raise self._fault(name, f"the variable {name} is used twice: the three need different names")
        share, floor, universe = (_branch(tree, part) for part in ("share", "floor", "universe"))
        quantifier = Quantifier("atleast", str(name), universe=universe and self._universe(universe))
        self._names.append(str(name))
        if floor:
            least = self._number(floor.children[0])
            if least < 1 or least.denominator != 1:
                raise self._fault(floor, "`atleast` needs a whole number from 1")
            quantifier = replace(quantifier, atleast=int(least))
        if not keyword:
            return quantifier
        if keyword[0].type == "EXISTS":
            return replace(quantifier, kind="exists")
        return replace(quantifier, kind="forall", share=self.share(share) if share else Fraction(1))

    def _variable(self, name: Token, which: str = "a variable of this query") -> int:
        if name not in self._names:
            known = (
                f"expected {' or '.join(self._names)}" if self._names else "the first variable takes no `in`"
            )
            raise self._fault(name, f"{shown(name)} is not {which}: {known}")
        return self._names.index(name)

    def _universe(self, tree: Tree[Token]) -> Universe:
        sets = [
            (
                Direction.BOTH if self._undirected else _SETS[kind.lower()],
                self._variable(name, "an earlier variable"),
            )
            for kind, name in (_tokens(child) for child in tree.children if isinstance(child, Tree))
        ]
        minus = {self._variable(name, "an earlier variable") for name in _tokens(tree)}
        return Universe(tuple(dict.fromkeys(sets)), tuple(sorted(minus)))

    def _pattern(self, tree: Tree[Token]) -> tuple[Pattern, str | None]:
        first = tree.children[0]
        name = self._pattern_name(first) if isinstance(first, Token) else None
        pattern = PATTERNS[name] if name else self._spelled_pattern(tree)
        if self._undirected:
            pattern = replace(pattern, edges=tuple(replace(edge, directed=False) for edge in pattern.edges))
        return pattern, name

    def _pattern_name(self, token: Token) -> str:
        known = {name.lower(): name for name in PATTERNS}
        if token.lower() not in known:
            close = get_close_matches(token.lower(), known, 1)
            advice = (
                f"did you mean {known[close[0]]}?" if close else f"expected {', '.join(PATTERNS)}, or edges"
            )
            raise self._fault(token, f"unknown pattern {shown(token)}: {advice}")
        return known[token.lower()]

    def _spelled_pattern(self, tree: Tree[Token]) -> Pattern:
        joints = _tokens(tree)
        for joint in joints:
            if joint.type != joints[0].type:
                raise self._fault(joint, "a pattern uses either `then` or `and`, not both")
        edges: list[PatternEdge] = []
        for child in tree.children[::2]:
            source, arrow, target = _tokens(child)  # type: ignore[arg-type]
            edge = PatternEdge(self._variable(source), self._variable(target), arrow.type == "ARROW")
            if source == target:
                raise self._fault(source, "an edge joins two different variables")
            if any(edge.ends == earlier.ends for earlier in edges):
                raise self._fault(
                    source, f"{source} and {target} have an edge already: each pair takes one at most"
                )
            edges.append(edge)
        return Pattern(tuple(edges), joints[0].type == "THEN")

    def _leg_sets(self, pattern: Pattern) -> list[str]:
        ends = [end for end in (U, V) if pattern.position(end, W) is not None]
        return [f"{pattern.direction(end, W).set_name}({self._names[end]})" for end in ends]

    def _check_default_universe(self, pattern: Pattern, place: Tree[Token], variable: int) -> None:
        if pattern.anchor is None:
            u, v, _ = self._names
            sets = self._leg_sets(pattern) if variable == W else [f"Out({u})", f"N({u})"]
            raise self._fault(
                place,
                f"the pattern has no edge between {u} and {v}, so this `forall` must say what it "
                "ranges over: "
                f"add `in {sets[0]}` or `in {sets[1]}`" + ("" if variable == W else ", or use `atleast`"),
            )

    def _check_during(self, pattern: Pattern, universe: Universe | None, place: Tree[Token]) -> None:
        if universe is None:
            return
        direction, owner = universe.sets[0]
        if len(universe.sets) > 1 or not pattern.implies(owner, W, direction.flag):
            raise self._fault(
                place,
                f"with `during`, {self._names[W]} ranges over one set that holds every witness: "
                f"write `in {'` or `in '.join(self._leg_sets(pattern))}`, or use `within`",
            )

    def _number(self, token: Token) -> Fraction:
        if len(token) > _MAX_DIGITS:
            raise self._fault(token, f"a number has at most {_MAX_DIGITS} digits")
        return Fraction(str(token))

    def share(self, tree: Tree[Token]) -> Fraction:
        number, *rest = _tokens(tree)
        divisor = 1 if not rest else 100 if rest[0].type == "PERCENT" else self._number(rest[0])
        if not 0 < self._number(number) <= divisor:
            raise self._fault(number, "a share is above 0 and at most 1: write 25%, 0.25 or 1/4")
        return self._number(number) / divisor

    def duration(self, tree: Tree[Token]) -> Duration:
        number, *unit = _tokens(tree)
        amount = self._number(number)
        try:
            return Duration(amount, unit_named(unit[0]) if unit else None)
        except UsageError as error:
            raise self._fault(unit[0], str(error)) from None
