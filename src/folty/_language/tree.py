"""Text to a parse tree, by the grammar's tables. A state tries only the terminals that it can take, so a
word is a keyword only where one can stand."""

import re
from typing import Any, NamedTuple

from folty._language.tables import END, tables

_BLANKS = re.compile(r"\s*")


class Token(str):
    type: str
    position: int


class Tree(NamedTuple):
    rule: str
    children: list[Any]  # tokens and trees; what the grammar names with a leading _ is left out or spliced in


class Stuck(Exception):
    def __init__(self, position: int, expected: set[str]) -> None:
        self.position, self.expected = position, expected


def _token(text: str, position: int, state: int) -> Token | None:
    possible = tables().actions[state]
    for name, pattern in tables().terminals.items() if position < len(text) else [(END, "")]:
        if name in possible and (found := re.compile(pattern).match(text, position)):
            token = Token(found[0])
            token.type, token.position = name, position
            return token
    return None


def _steps(
    states: list[int], terminal: str, accepting: int
) -> tuple[list[int], list[tuple[str, int]]] | None:
    """The states once a terminal is taken and the reductions on the way, or None if it cannot come next."""
    actions, states, reductions = tables().actions, list(states), []
    while isinstance(action := actions[states[-1]].get(terminal), tuple):
        reductions.append(action)
        del states[len(states) - action[1] :]
        following = actions[states[-1]][action[0]]
        assert isinstance(following, int)
        states.append(following)
        if terminal == END and following == accepting:
            return states, reductions
    return None if action is None else ([*states, action], reductions)


def parse(text: str, start: str) -> Tree:
    first, accepting = tables().starts[start]
    states, position = [first], 0
    symbols: list[list[Any]] = []  # what each symbol on the stack adds to its parent's children
    while True:
        position += len((_BLANKS.match(text, position) or [""])[0])
        token = _token(text, position, states[-1])
        if token is None or not (steps := _steps(states, token.type, accepting)):
            raise Stuck(position, {t for t in (*tables().terminals, END) if _steps(states, t, accepting)})
        states, reductions = steps
        for rule, length in reductions:
            kept = len(symbols) - length
            children = [child for symbol in symbols[kept:] for child in symbol]
            symbols[kept:] = [children if rule.startswith("_") else [Tree(rule, children)]]
        if token.type == END:
            return symbols[0][0]
        symbols.append([] if token.type.startswith("_") else [token])
        position += len(token)
