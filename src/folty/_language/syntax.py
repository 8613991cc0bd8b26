"""Text to a parse tree, with errors that put a caret under the fault."""

import re
from typing import Any

from folty._language.tree import Stuck, Token, Tree, parse
from folty._model.errors import UsageError, fault, shown

MAX_LENGTH = 10_000
KEYWORDS = {"exists", "forall", "atleast", "in", "then", "and", "within", "during"}
_MAX_DEPTH = 40

_EXPECTED = {
    "EXISTS": "`exists`",
    "FORALL": "`forall`",
    "_ATLEAST": "`atleast`",
    "NAME": "a variable",
    "PATTERN": "a pattern's name",
    "NUMBER": "a number",
    "UNIT": "a unit such as h or d",
    "PERCENT": "`%`",
    "_SLASH": "`/`",
    "_IN": "`in`",
    "SET": "`N`, `Out` or `In`",
    "_OPEN": "`(`",
    "_CLOSE": "`)`",
    "_INTERSECT": "`&`",
    "_MINUS": "`-`",
    "_COLON": "`:`",
    "ARROW": "`->`",
    "LINE": "`--`",
    "_LABEL": "`-[name]->`",
    "LABEL_ARROW": "`]->`",
    "LABEL_LINE": "`]-`",
    "_OPEN_HOPS": "a path's length such as `{2,6}`",
    "_CLOSE_HOPS": "`}`",
    "COLUMN": "a column",
    "_THEN": "`then`",
    "_AND": "`and`",
    "WITHIN": "`within`",
    "DURING": "`during`",
    "_GAP": "`gap`",
    "CLAUSES": "`where`, `having`, `order by`",
    "$END": "nothing more",
}

# Habits from other languages: how the text goes on at the fault, what could stand there, and the way out.
_PATH = "A path is written a->{2,6}b, or with a name a-[hop]->{2,6}b"
_HABITS = (
    (r"(where|having|order)\b", "WITHIN", "The window comes first, as in `a->b within 1d where ...`"),
    (r"$", "WITHIN", "End with a window, as in `a->b within 1d`"),
    (r"-[->[]|→", "_THEN", "Write each edge out, as in `a->b then b->c`"),
    (r"\w+\s*(-[->[]|→)", "WITHIN", "Join edges with `then` or `and`"),
    (r"<-|←", "ARROW", "Arrows point right: write b->a for a<-b"),
    (r"\)", "ARROW", "Variables take no brackets: write a-[pay]->b"),
    (r"\w+\s*[,:]", "_COLON", "Each variable has its own quantifier, as in `exists a, exists b`"),
    (
        r"[:{]|where\b",
        "LABEL_ARROW",
        "Conditions follow the window, as in `within 1d where pay.kind = 'cash'`",
    ),
    (r"\*|\]\s*\{", "LABEL_ARROW", _PATH),
    (r"[*+]", "_OPEN_HOPS", _PATH),
    (r"", "_CLOSE_HOPS", _PATH),
    (r",?\s*\d*\}", "NUMBER", _PATH),
)


def parse_tree(text: str, start: str) -> Tree:
    if not isinstance(text, str):
        raise UsageError(f"a {start} is text, not {type(text).__name__}")
    if len(text) > MAX_LENGTH:
        raise UsageError(f"the {start} has {len(text):,} characters, and the limit is {MAX_LENGTH:,}")
    if opening := re.search(rf"(\(\s*){{{_MAX_DEPTH}}}", text):
        raise fault(text, opening.start(), "the brackets are nested too deeply")
    try:
        return parse(text, start)
    except Stuck as stuck:
        rest = text[stuck.position :]
        *others, last = [words for terminal, words in _EXPECTED.items() if terminal in stuck.expected]
        expected = f"{', '.join(others)} or {last}" if others else last
        found = f"found {shown(rest.split()[0], 20)}" if rest else f"the {start} ends"
        habits = (way for ahead, due, way in _HABITS if due in stuck.expected and re.match(ahead, rest, re.I))
        reason = ". ".join(filter(None, [f"expected {expected}, but {found}", next(habits, "")]))
        raise fault(text, min(stuck.position, len(text.rstrip())), reason) from None


def fault_at(text: str, place: Token | Tree, message: str) -> UsageError:
    while isinstance(place, Tree):
        place = place.children[0]
    return fault(text, place.position, message)


def branch(tree: Tree, name: str) -> Any:
    return next((child for child in tree.children if isinstance(child, Tree) and child.rule == name), None)


def tokens(tree: Tree) -> list[Token]:
    return [child for child in tree.children if isinstance(child, Token)]
