"""A pattern's parse tree to a Pattern, with its rules checked."""

from dataclasses import replace
from difflib import get_close_matches
from typing import Any

from lark import Token

from folty._language.numbers import read_count
from folty._language.syntax import Tree, branch, fault_at, tokens
from folty._model.errors import shown
from folty._model.patterns import PATTERNS
from folty._model.query import ANYONE, Group, Part, Pattern

MAX_PARTS, MAX_HOPS = 12, 32


class PatternReader:
    def __init__(self, text: str, names: list[Token], undirected: bool) -> None:
        self._text, self._names, self._undirected = text, names, undirected
        self._parts: list[Part] = []

    def read(self, tree: Tree, last: Part | None = None) -> tuple[Pattern, str | None]:
        """The pattern, and its name if it was given by one. A `last` part is put after all of it."""
        first = tree.children[0]
        if isinstance(first, Token):
            name = self._known_name(first)
            pattern = PATTERNS[name]
        else:
            name, layout = None, self._group(first)
            pattern = Pattern(
                tuple(self._parts), Group(True, (layout,)) if isinstance(layout, int) else layout
            )
        if self._undirected:
            pattern = replace(pattern, parts=tuple(replace(part, directed=False) for part in pattern.parts))
        if last:
            pattern = Pattern((*pattern.parts, last), Group(True, (pattern.layout, len(pattern.parts))))
        self._check_connected(pattern, tree)
        return pattern, name

    def _known_name(self, token: Token) -> str:
        known = {name.lower(): name for name in PATTERNS}
        if token.lower() not in known:
            close = get_close_matches(token.lower(), known, 1)
            listed = ", ".join(name for name in PATTERNS if name.islower())
            advice = (
                f"did you mean {known[close[0]]}?" if close else f"expected {listed}, M11 to M66, or edges"
            )
            raise fault_at(self._text, token, f"unknown pattern {shown(token)}: {advice}")
        name = known[token.lower()]
        wanted = 1 + max(part.level for part in PATTERNS[name].parts)
        if wanted != len(self._names):
            reason = f"{name} takes {wanted} variables, and the query has {len(self._names)}"
            raise fault_at(self._text, token, reason)
        return name

    def _group(self, tree: Any) -> int | Group:
        """Brackets that change nothing leave no trace."""
        if tree.data == "edge":
            self._parts.append(self._part(tree))
            return len(self._parts) - 1
        ordered, members = tree.data == "in_order", list(map(self._group, tree.children))
        if len(members) == 1:
            return members[0]
        alike = (m.members if not isinstance(m, int) and m.ordered == ordered else (m,) for m in members)
        return Group(ordered, tuple(member for some in alike for member in some))

    def _variable(self, name: Token) -> int:
        if name == "*":
            return ANYONE
        if name not in self._names:
            reason = f"{shown(name)} is not a variable of this query: expected {' or '.join(self._names)}"
            raise fault_at(self._text, name, reason)
        return self._names.index(name)

    def _part(self, tree: Tree) -> Part:
        text, kinds = self._text, {token.type for token in tokens(tree)}
        if len(self._parts) == MAX_PARTS:
            raise fault_at(text, tree, f"a pattern has at most {MAX_PARTS} edges and paths")
        source, *label, target = (token for token in tokens(tree) if token.type in ("NAME", "ANYONE"))
        hops = branch(tree, "hops")
        part = Part(
            self._variable(source),
            self._variable(target),
            directed=bool(kinds & {"ARROW", "LABEL_ARROW"}),
            name=self._new_name(label[0]) if label else None,
            negated="NOT" in kinds,
            hops=hops and self._hops(hops),
            unordered="UNORDERED" in kinds,
        )
        if part.has_anyone and (hops or not part.ends):
            raise fault_at(
                text,
                tree,
                "`*` stands for one end of a single edge: give the other end, or a path's, a variable",
            )
        if part.negated and hops:
            raise fault_at(text, tree, "`not` takes a single edge, not a path")
        if part.unordered and not hops:
            raise fault_at(text, tree, f"`unordered` is for a path, as in {source}->{{2,6}}{target}")
        if source == target and not hops:
            reason = f"an edge joins two different variables. A cycle is written {source}->{{2,6}}{source}"
            raise fault_at(text, source, reason)
        return part

    def _new_name(self, name: Token) -> str:
        if name in self._names or any(part.name == name for part in self._parts):
            reason = f"{name} is used twice: edges' names differ from each other and from the variables"
            raise fault_at(self._text, name, reason)
        return str(name)

    def _hops(self, tree: Tree) -> tuple[int, int]:
        bounds = tokens(tree)
        fewest, most = (read_count(self._text, bound, "a path's length") for bound in (bounds[0], bounds[-1]))
        if most > MAX_HOPS:
            raise fault_at(self._text, bounds[-1], f"a path has at most {MAX_HOPS} edges")
        if fewest > most:
            raise fault_at(self._text, bounds[0], "a path's fewest edges come first, as in {2,6}")
        return fewest, most

    def _check_connected(self, pattern: Pattern, tree: Tree) -> None:
        if not pattern.positive:
            raise fault_at(self._text, tree, "a pattern needs an edge or path that is not negated")
        reached = set(pattern.parts[pattern.positive[0]].ends)
        for place in pattern.positive * len(self._names):
            reached |= pattern.parts[place].ends if pattern.parts[place].ends & reached else set()
        for variable, name in enumerate(self._names):
            if variable not in reached:
                others = " or ".join(self._names[other] for other in sorted(reached))
                negated = " (a `not` joins nothing)" * (len(pattern.positive) < len(pattern.parts))
                raise fault_at(
                    self._text,
                    name,
                    f"the pattern is not connected: nothing joins {name} to {others}{negated}. "
                    f"Add an edge or path, or drop {name}",
                )
