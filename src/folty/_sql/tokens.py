"""SQL text as tokens, and a cursor over them."""

import re
from typing import NamedTuple

from folty._model.errors import UsageError, fault, shown

_TOKEN = re.compile(
    r"""(?P<text>[eE]'(?:[^'\\]|''|\\.)*'|'(?:[^']|'')*')|(?P<name>"(?:[^"]|"")*"|`[^`]*`)"""
    r"|(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)|(?P<word>[^\W\d]\w*)"
    r"|(?P<parameter>\$[^\W\d]\w*)|(?P<sign><=>|<>|[<>=!]=|!?~~?\*?|\^@|\|\||//|::|->>?|--|/\*|\S)"
)
_ESCAPES = {"n": "\n", "t": "\t", "r": "\r"}
_BEYOND_ONE_ROW = {"select", "over", "exists", "with", "union", "values", "table", "--", "/*", ";"}


class Token(NamedTuple):
    kind: str  # text, name (in quotes), number, word, parameter, sign or end
    value: str  # without its quotes
    position: int

    @property
    def key(self) -> str:
        """What a keyword or an operator is matched against."""
        return self.value.lower() if self.kind in ("word", "sign") else ""


def _token(match: re.Match[str]) -> Token:
    value = match[0]
    if match.lastgroup == "text" and value[0] != "'":
        value = re.sub(r"[\\'](.)", lambda escape: _ESCAPES.get(escape[1], escape[1]), value[2:-1])
    elif match.lastgroup in ("text", "name"):
        value = value[1:-1].replace(2 * value[0], value[0])
    return Token(match.lastgroup or "", value, match.start())


class Cursor:
    def __init__(self, text: str, start: int) -> None:
        self._text = text
        self._tokens = [*map(_token, _TOKEN.finditer(text, start)), Token("end", "", len(text.rstrip()))]
        self._at = 0

    def peek(self, ahead: int = 0) -> Token:
        return self._tokens[min(self._at + ahead, len(self._tokens) - 1)]

    def next(self) -> Token:
        self._at += 1
        return self.peek(-1)

    def accept(self, *keys: str) -> bool:
        """Pass over these keywords or signs, if they are what comes."""
        if any(self.peek(ahead).key != key for ahead, key in enumerate(keys)):
            return False
        self._at += len(keys)
        return True

    def expect(self, key: str) -> None:
        if not self.accept(key):
            raise self.expected(f"`{key}`")

    def fault(self, position: int, message: str) -> UsageError:
        return fault(self._text, position, message)

    def expected(self, wanted: str) -> UsageError:
        token = self.peek()
        if token.key in _BEYOND_ONE_ROW:
            return self.fault(
                token.position, f"a condition sees one row, so it cannot use {shown(token.key)}"
            )
        if token.key in ("'", '"', "`"):
            return self.fault(token.position, "this quote is never closed")
        found = "the text ends" if token.kind == "end" else f"found {shown(token.value, 20)}"
        if token.kind == "word" and self._at and self.peek(-1).kind == "word":
            found += ". Put a name with spaces in double quotes, and text in single ones"
        return self.fault(token.position, f"expected {wanted}, but {found}")
