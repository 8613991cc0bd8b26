"""A query's text and options to a Question. `explain` uses this, so it imports nothing heavy."""

import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from folty._api.options import Roles
from folty._language.explain import pattern_text
from folty._language.parse import parse_query
from folty._model.errors import UsageError, shown
from folty._model.query import Query
from folty._model.question import Question, Roster, is_strict
from folty._runtime.context import note

_FILE = "file:"


def ask(
    text: str,
    undirected: bool,
    ties: str = "allow",
    pairs: bool = False,
    distinct: bool = False,
    instances: bool = False,
    only: Roles = None,
    exclude: Roles = None,
) -> Question:
    query = parse_query(text, undirected)
    rosters = _roster(query, only, "only"), _roster(query, exclude, "exclude")
    return Question(query, is_strict(ties), pairs, distinct, instances, *rosters)


def spell_out(query: Query) -> None:
    if query.pattern_name and query.names != ("u", "v", "w"):
        note(f"{query.pattern_name} here is {pattern_text(query)}")


def variable_named(query: Query, name: str, flag: str) -> int:
    if name not in query.names:
        raise UsageError(
            f"--{flag}: the query has no variable {shown(name)}. It has {', '.join(query.names)}"
        )
    return query.names.index(name)


def _entries(roles: Roles, flag: str) -> Iterator[tuple[str, object]]:
    if isinstance(roles, Mapping):
        yield from roles.items()
        return
    if roles is None:
        return
    for entry in roles if isinstance(roles, Iterable) and not isinstance(roles, str) else [roles]:
        name, equals, value = str(entry).partition("=")
        if not equals or not value:
            raise UsageError(f"--{flag} takes VAR=ID or VAR=file:PATH, not {shown(entry)}")
        yield name.strip(), value


def _file_in(value: object) -> Path | None:
    if isinstance(value, str) and value.startswith(_FILE):
        return Path(value.removeprefix(_FILE)).expanduser()
    return Path(value) if isinstance(value, os.PathLike) else None


def roster_files(*rosters: Roles) -> list[Path]:
    sized = (roles for roles in rosters if not isinstance(roles, Iterator))
    return [path for roles in sized for _, value in _entries(roles, "only") if (path := _file_in(value))]


def _roster(query: Query, roles: Roles, flag: str) -> Roster:
    ids: dict[int, list[object]] = {}
    for name, value in _entries(roles, flag):
        listed = ids.setdefault(variable_named(query, name, flag), [])
        if path := _file_in(value):
            listed += _lines(path)
        else:
            listed += value if isinstance(value, Iterable) and not isinstance(value, str | bytes) else [value]
    return tuple((variable, tuple(listed)) for variable, listed in ids.items())


def _lines(path: Path) -> list[str]:
    from folty._ingest.side_tables import read_ids

    return read_ids(path)
