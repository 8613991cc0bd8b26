"""The grammar's LALR tables, as plain data. Lark makes them once, and the cache keeps them: importing Lark
and building a parser would be a quarter of a small run."""

import hashlib
import marshal
import sys
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from folty._runtime import disk_cache

GRAMMAR = Path(__file__).with_name("grammar.lark")
STARTS = ["query", "match", "share", "duration"]
END = "$END"
_FOLDER = "grammar"

Action = int | tuple[str, int]  # the state to go to, or the rule to reduce by and its length


class Tables(NamedTuple):
    terminals: dict[str, str]  # each one's regular expression, in the order that they are tried
    actions: dict[int, dict[str, Action]]  # by state, and then by terminal or rule
    starts: dict[str, tuple[int, int]]  # the first state and the accepting one


def _built() -> Tables:
    from lark import Lark

    lark = Lark(GRAMMAR.read_text(encoding="utf-8"), parser="lalr", start=STARTS)
    table: Any = lark.parse_interactive("", STARTS[0]).parser_state.parse_conf.parse_table
    terminals = sorted(
        lark.terminals, key=lambda t: (-t.priority, -t.pattern.max_width, -len(t.pattern.value))
    )

    def plain(to: Any) -> Action:
        return to if isinstance(to, int) else (f"{to.origin.name}", len(to.expansion))

    return Tables(
        {f"{terminal.name}": terminal.pattern.to_regexp() for terminal in terminals},
        {state: {f"{s}": plain(to) for s, (_, to) in row.items()} for state, row in table.states.items()},
        {start: (table.start_states[start], table.end_states[start]) for start in STARTS},
    )


@cache
def tables() -> Tables:
    name = hashlib.sha256(
        GRAMMAR.read_bytes() + Path(__file__).read_bytes() + sys.version.encode()
    ).hexdigest()
    if stored := disk_cache.read(_FOLDER, name):
        return Tables(*marshal.loads(stored))
    built = _built()
    disk_cache.write(_FOLDER, name, marshal.dumps(tuple(built)))
    return built
