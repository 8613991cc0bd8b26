"""Text to a parse tree, with errors that put a caret under the fault."""

from functools import cache
from importlib.resources import files

from lark import Lark, Token, Tree, UnexpectedInput, UnexpectedToken

from folty._model.errors import UsageError, shown
from folty._model.errors import fault as fault

MAX_LENGTH = 10_000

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
    "THEN": "`then`",
    "AND": "`and`",
    "WITHIN": "`within`",
    "DURING": "`during`",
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
