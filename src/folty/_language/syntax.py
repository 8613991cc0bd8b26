"""Text to a parse tree, with errors that put a caret under the fault."""

import hashlib
import io
import re
from functools import cache
from pathlib import Path
from typing import Any, TypeAlias, TypeGuard

import lark
from lark import Token

from folty._language.parameters import Parameters
from folty._model.errors import UsageError, fault, shown
from folty._runtime import disk_cache

Tree: TypeAlias = lark.Tree[Token]

MAX_LENGTH = 10_000
KEYWORDS = {
    *("exists", "forall", "atleast", "by", "in", "then", "and", "not", "unordered"),
    *("within", "during", "gap", "where", "having", "order", "asc", "desc"),
}
_STARTS = ["query", "match", "feature", "share", "duration"]
_MAX_DEPTH = 40
_WHOLE_VALUES = {"share": "a share such as 80%", "duration": "a duration such as 2d"}

_EXPECTED = {
    "EXISTS": "`exists`",
    "FORALL": "`forall`",
    "_ATLEAST": "`atleast`",
    "AGGREGATE": "an aggregate and `of`",
    "NAME": "a variable",
    "ANYONE": "`*`",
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
    (r"\+", "_OPEN_HOPS", _PATH),
    (r"", "_CLOSE_HOPS", _PATH),
    (r",?\s*\d*\}", "NUMBER", _PATH),
)


@cache
def _parser() -> lark.Lark:
    """Lark's own `cache=` keeps the same bytes, but with no checksum: one damaged byte can change a parse."""
    grammar = Path(__file__).with_name("grammar.lark").read_text(encoding="utf-8")
    name = hashlib.sha256(repr((grammar, _STARTS, lark.__version__)).encode()).hexdigest()
    if stored := disk_cache.read("grammar", name):
        return lark.Lark.load(io.BytesIO(stored))
    parser = lark.Lark(grammar, parser="lalr", start=_STARTS)
    parser.save(saved := io.BytesIO())
    disk_cache.write("grammar", name, saved.getvalue())
    return parser


def parse_tree(text: str, start: str, parameters: Parameters | None = None) -> Tree:
    """With its values in place of each `$name`, but for those in SQL."""
    tree = _tree(text, start)
    for node in list(tree.iter_subtrees_topdown()):
        node.children = [
            leaf
            for child in node.children
            for leaf in (_filled(text, node, child, parameters) if _is_parameter(child) else [child])
        ]
    return tree


def _is_parameter(child: object) -> TypeGuard[Token]:
    return isinstance(child, Token) and child.type == "NUMBER" and child.startswith("$")


def _filled(text: str, node: Tree, name: Token, parameters: Parameters | None) -> list[Token]:
    """A value's own tokens, all at the place of its name."""
    if parameters is None:
        raise fault_at(text, name, f"expected a number, but found {shown(name)}")
    value = parameters.value(text, name, name.start_pos or 0)
    is_whole = node.data in _WHOLE_VALUES and len(node.children) == 1
    try:
        found = tokens(_tree(value, node.data if is_whole else "share"))
    except UsageError:
        found = []
    if not found or any(map(_is_parameter, found)) or (len(found) > 1 and not is_whole):
        wanted = _WHOLE_VALUES[node.data] if is_whole else "a number"
        raise fault_at(text, name, f"{name} is {shown(value)}, but here it needs to be {wanted}")
    return [Token.new_borrow_pos(token.type, token.value, name) for token in found]


def _tree(text: str, start: str) -> Tree:
    if not isinstance(text, str):
        raise UsageError(f"a {start} is text, not {type(text).__name__}")
    if len(text) > MAX_LENGTH:
        raise UsageError(f"the {start} has {len(text):,} characters, and the limit is {MAX_LENGTH:,}")
    if opening := re.search(rf"(\(\s*){{{_MAX_DEPTH}}}", text):
        raise fault(text, opening.start(), "the brackets are nested too deeply")
    parser = _parser().parse_interactive(text, start)
    taken: list[Token] = []
    try:
        for token in parser.lexer_thread.lex(parser.parser_state):
            if token.type == "NAME" and token.lower() in KEYWORDS:
                raise _unexpected(text, start, taken)
            parser.feed_token(token)
            taken.append(token)
        return parser.feed_eof()
    except lark.UnexpectedInput:
        raise _unexpected(text, start, taken) from None


def _unexpected(text: str, start: str, taken: list[Token]) -> UsageError:
    """The tokens that fitted are fed again, since the one that did not may have closed some rules already."""
    parser = _parser().parse_interactive(start=start)
    for token in taken:
        parser.feed_token(token)
    possible, rest = parser.accepts(), text[taken[-1].end_pos if taken else 0 :].lstrip()
    *others, last = [words for terminal, words in _EXPECTED.items() if terminal in possible]
    expected = f"{', '.join(others)} or {last}" if others else last
    found = f"found {shown(rest.split()[0], 20)}" if rest else f"the {start} ends"
    ways_out = [way for ahead, due, way in _HABITS if due in possible and re.match(ahead, rest, re.I)][:1]
    if rest.startswith("$") and "NUMBER" not in possible:
        ways_out = ["A parameter stands for a value: a number, text, duration or share"]
    if taken and taken[-1].type == "_BY":
        expected, ways_out = "an edge's name", ["`by` is a keyword, so it cannot name a variable"]
    if taken and taken[-1].type == "ANYONE" and "_THEN" in possible:
        ways_out = [f"`*` stands for any vertex. {_PATH}"]
    if "NAME" in possible and (word := re.split(r"\W", rest)[0]).lower() in KEYWORDS:
        ways_out.append(f"`{word}` is a keyword, so it cannot name a variable or an edge")
    reason = ". ".join([f"expected {expected}, but {found}", *ways_out])
    return fault(text, len(text) - len(rest) if rest else len(text.rstrip()), reason)


def fault_at(text: str, place: Token | Tree, message: str) -> UsageError:
    while isinstance(place, lark.Tree):
        place = place.children[0]
    return fault(text, place.start_pos or 0, message)


def branch(tree: Tree, name: str) -> Any:
    return next(
        (child for child in tree.children if isinstance(child, lark.Tree) and child.data == name), None
    )


def tokens(tree: Tree) -> list[Token]:
    return [child for child in tree.children if isinstance(child, Token)]
