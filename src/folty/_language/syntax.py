"""Text to a parse tree, with errors that put a caret under the fault."""

import re
from functools import cache
from importlib.resources import files
from typing import Any

from lark import Lark, Token, Tree, UnexpectedInput, UnexpectedToken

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


@cache
def _parser() -> Lark:
    grammar = files("folty._language").joinpath("grammar.lark").read_text(encoding="utf-8")
    return Lark(grammar, parser="lalr", start=["query", "match", "share", "duration"])


def parse_tree(text: str, start: str) -> Tree[Token]:
    if not isinstance(text, str):
        raise UsageError(f"a {start} is text, not {type(text).__name__}")
    if len(text) > MAX_LENGTH:
        raise UsageError(f"the {start} has {len(text):,} characters, and the limit is {MAX_LENGTH:,}")
    if opening := re.search(rf"(\(\s*){{{_MAX_DEPTH}}}", text):
        raise fault(text, opening.start(), "the brackets are nested too deeply")
    try:
        return _parser().parse(text, start)
    except UnexpectedInput as error:
        at_end = isinstance(error, UnexpectedToken) and error.token.type == "$END"
        position = len(text.rstrip()) if at_end else error.pos_in_stream or 0
        accepted = error.interactive_parser.accepts()
        *others, last = [words for terminal, words in _EXPECTED.items() if terminal in accepted]
        expected = f"{', '.join(others)} or {last}" if others else last
        found = f"the {start} ends" if at_end else f"found {shown(text[position:].split()[0], 20)}"
        raise fault(text, position, f"expected {expected}, but {found}") from None


def fault_at(text: str, place: Token | Tree[Token], message: str) -> UsageError:
    token = place if isinstance(place, Token) else next(place.scan_values(lambda _: True))
    return fault(text, token.start_pos or 0, message)


def branch(tree: Tree[Token], name: str) -> Any:
    return next((child for child in tree.children if isinstance(child, Tree) and child.data == name), None)


def tokens(tree: Tree[Token]) -> list[Token]:
    return [child for child in tree.children if isinstance(child, Token)]
