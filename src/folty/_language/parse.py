"""A query's text to a Query: names resolved, defaults filled in, and the rules of the language checked."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

from lark import Token

from folty._language.clauses import read_clauses
from folty._language.numbers import read_count, read_duration, read_share
from folty._language.parameters import SHELL_ADVICE, Parameters
from folty._language.pattern import PatternReader
from folty._language.syntax import Tree, branch, fault_at, parse_tree, tokens
from folty._model.errors import UsageError, fault, shown
from folty._model.query import Direction, Pattern, Quantifier, Query, Universe, Weight
from folty._model.schema import VARIABLES

_SETS = {"n": Direction.BOTH, "out": Direction.OUT, "in": Direction.IN}


def parse_query(text: str, undirected: bool = False, parameters: Parameters | None = None) -> Query:
    parameters = parameters or Parameters()
    try:
        return _Reader(text, undirected, parameters).query(parse_tree(text, "query", parameters))
    except UsageError as error:
        if parameters.are_given and "$" not in str(text):
            raise UsageError(f"{error}\n{SHELL_ADVICE}") from None
        raise


def parse_match(text: str, undirected: bool, parameters: Parameters) -> Query:
    """From a pattern on u, v and w and its window, the query for every anchor that has a witness."""
    tree = parse_tree(text, "match", parameters)
    quantifiers = parse_tree("exists u exists v atleast 1 w: triangle within 0", "query").children[:3]
    return _Reader(text, undirected, parameters).query(Tree("query", [*quantifiers, *tree.children]))


class _Reader:
    def __init__(self, text: str, undirected: bool, parameters: Parameters) -> None:
        self._text, self._undirected, self._parameters = text, undirected, parameters
        self._names: list[Token] = []

    def query(self, tree: Tree) -> Query:
        text, gap = self._text, branch(tree, "gap")
        written: list[Any] = [child for child in tree.children if getattr(child, "data", "") == "quantifier"]
        quantifiers = [self._quantifier(one) for one in written]
        pattern, name = PatternReader(text, self._names, self._undirected).read(branch(tree, "pattern"))
        for variable, quantifier in enumerate(quantifiers):
            if variable and quantifier.kind == "forall" and quantifier.universe is None:
                quantifier = replace(quantifier, universe=self._default_universe(pattern, variable, written))
            if weight := branch(written[variable], "weight"):
                quantifier = replace(quantifier, weight=self._weight(pattern, variable, quantifier, weight))
            quantifiers[variable] = quantifier
        words = {token.type: token for token in tokens(tree)}
        duration = (written_duration := branch(tree, "duration")) and read_duration(text, written_duration)
        gap = gap and read_duration(text, gap.children[0])
        query = Query(
            tuple(quantifiers), pattern, duration, "DURING" in words, gap, pattern_name=name, text=text
        )
        if duration is None and not query.is_one_edge:
            place = words["CLAUSES"].start_pos if "CLAUSES" in words else len(text.rstrip())
            reason = (
                "this pattern needs `within` or `during` before any `where`, as in `a->b then b->c within 1d`"
            )
            raise fault(text, place or 0, reason)
        if "CLAUSES" in words:
            start = words["CLAUSES"].start_pos or 0
            query = replace(query, clauses=read_clauses(query, start, self._parameters))
        if query.during:
            self._check_during(query, written)
        if "WITHIN" in words and query.is_one_edge and (query.thresholds or query.clauses.pools):
            raise fault_at(
                text,
                words["WITHIN"],
                "a single edge always fits `within`, so this would take edges that lie any time apart. Write "
                f"`during {duration}` for one shared window, or no duration for all time",
            )
        return replace(query, parameters=self._parameters.used)

    def _quantifier(self, tree: Tree) -> Quantifier:
        text = self._text
        *keyword, name = tokens(tree)
        if name in self._names:
            raise fault_at(text, name, f"the variable {name} is used twice: each needs its own name")
        if len(self._names) == len(VARIABLES):
            reason = (
                f"a query has at most {len(VARIABLES)} variables. A path needs none for its inner vertices"
            )
            raise fault_at(text, name, reason)
        share, floor, universe = (branch(tree, part) for part in ("share", "floor", "universe"))
        least = read_count(text, floor.children[0], "`atleast`") if floor else 1
        quantifier = Quantifier(
            "atleast", str(name), Fraction(0), least, universe and self._universe(universe)
        )
        self._names.append(name)
        if not keyword:
            return quantifier
        if keyword[0].type == "EXISTS":
            return replace(quantifier, kind="exists")
        return replace(quantifier, kind="forall", share=read_share(text, share) if share else Fraction(1))

    def _earlier(self, name: Token) -> int:
        if name not in self._names:
            known = f"expected {' or '.join(self._names)}" if self._names else "the first takes no `in`"
            raise fault_at(self._text, name, f"{shown(name)} is not an earlier variable: {known}")
        return self._names.index(name)

    def _universe(self, tree: Tree) -> Universe:
        sets = [
            (Direction.BOTH if self._undirected else _SETS[kind.lower()], self._earlier(name))
            for kind, name in (tokens(child) for child in tree.children if not isinstance(child, Token))
        ]
        return Universe(tuple(dict.fromkeys(sets)), tuple(sorted(set(map(self._earlier, tokens(tree))))))

    def _ways_in(self, pattern: Pattern, variable: int) -> str:
        """The sets that the pattern's edges put a variable into, as advice."""
        ways = [(min(part.ends), part) for part in pattern.parts if part.is_edge and part.level == variable]
        sets = {f"`in {part.direction_at(x).set_name}({self._names[x]})`": x for x, part in ways}
        return " or ".join(sorted(sets, key=sets.__getitem__))

    def _default_universe(self, pattern: Pattern, variable: int, written: list[Tree]) -> Universe:
        previous = self._names[variable - 1]
        if any(part.is_edge and part.level == max(variable - 1, 1) for part in pattern.parts):
            return Universe(((Direction.BOTH, variable - 1),))
        other = self._names[1] if variable == 1 else " or ".join(self._names[: variable - 1])
        advice = self._ways_in(pattern, variable) or f"`in Out({previous})` or `in N({previous})`"
        raise fault_at(
            self._text,
            written[variable],
            f"the pattern has no edge between {previous} and {other}, so this `forall` must say what it "
            f"ranges over: add {advice}, or use `atleast`",
        )

    def _check_during(self, query: Query, written: list[Tree]) -> None:
        pattern, universe, place = query.pattern, query.quantifiers[-1].universe, written[-1]
        for variable in set(query.thresholds) - {query.last}:
            raise fault_at(
                self._text,
                tokens(written[variable])[-1],
                f"with `during`, only the last variable's witnesses share the window, so those of "
                f"{query.names[variable]} could lie any time apart. Put `*` for the vertices to be "
                "counted, as in `exists m: *-[got]->m then m-[sent]->* during 4d having "
                "count(distinct got.source) >= 3 and count(distinct sent.target) >= 3`, or use `within`",
            )
        if universe is None:
            return
        (direction, owner), last = universe.sets[0], len(self._names) - 1
        if len(universe.sets) > 1 or not pattern.implies(owner, last, direction.flag):
            ways = self._ways_in(pattern, last)
            advice = (
                f"write {ways}" if ways else "a path puts it into none, so write `atleast K` with no `in`"
            )
            raise fault_at(
                self._text,
                place,
                f"with `during`, {self._names[last]} ranges over one set that holds every witness: "
                f"{advice}, or use `within`",
            )

    def _weight(self, pattern: Pattern, variable: int, quantifier: Quantifier, tree: Tree) -> Weight:
        text, universe = self._text, quantifier.universe
        name, *column = tokens(tree)
        if variable != len(self._names) - 1 or universe is None or len(universe.sets) > 1:
            raise fault_at(
                text, name, "`by` is for the last variable, which ranges over one set such as Out(u)"
            )
        place, (direction, owner) = pattern.named(name), universe.sets[0]
        part = None if place is None else pattern.parts[place]
        fits = part and part.is_edge and part.ends == {owner, variable}
        if place is None or not (part and fits and direction in (Direction.BOTH, part.direction_at(owner))):
            ends = [self._names[owner], quantifier.name][:: -1 if direction is Direction.IN else 1]
            advice = "" if place is not None or column else f". For a column, write `by pay.{name}`"
            label = "pay" if advice else name
            raise fault_at(
                text,
                name,
                f"`by` takes the name of the edge that puts {quantifier.name} into "
                f"{direction.set_name}({self._names[owner]}), as in {ends[0]}-[{label}]->{ends[1]}{advice}",
            )
        written = str(column[0]) if column else None
        if written and written.startswith('"'):
            written = written[1:-1].replace('""', '"')
        return Weight(place, written, name.start_pos or 0)
