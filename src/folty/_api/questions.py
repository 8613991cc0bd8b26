"""A query's text and options to a Question."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from folty._language.features import named_texts, parse_features
from folty._language.parameters import Parameters
from folty._language.parse import parse_query
from folty._language.spelling import pattern_text
from folty._model.errors import UsageError, shown
from folty._model.options import Asking, Roles
from folty._model.query import Query
from folty._model.question import Question, Roster, checked_ties
from folty._runtime.context import note

_FILE = "file:"


def ask(text: str, undirected: bool, asking: Asking, encoding: str | None = None) -> Question:
    """`encoding` is that of files of ids."""
    parameters = Parameters(asking.set)
    query = parse_query(text, undirected, parameters)
    features = parse_features(named_texts(asking.feature), undirected, parameters)
    parameters.check_used()
    query = replace(query, parameters=parameters.used)  # with those of the features
    rosters: dict[str, Any] = {
        flag: _roster(query, getattr(asking, flag), flag, encoding) for flag in ("only", "exclude")
    }
    plain = {
        name: getattr(asking, name) for name in ("pairs", "distinct", "instances", "episodes", "complete")
    }
    return Question(query, ties=checked_ties(asking.ties), features=features, **plain, **rosters)


def spell_out(query: Query) -> None:
    if query.pattern_name and query.names != tuple("uvw")[: len(query.names)]:
        note(f"{query.pattern_name} here is {pattern_text(query)}")


def known_name(name: str, names: Sequence[str], flag: str) -> str:
    if name not in names:
        raise UsageError(f"--{flag}: the query has no variable {shown(name)}. It has {', '.join(names)}")
    return name


def _is_collection(value: object) -> bool:
    return (
        isinstance(value, Iterable) and not isinstance(value, str | bytes) and getattr(value, "ndim", 1) > 0
    )


def _entries(roles: Roles, flag: str) -> Iterator[tuple[str, object]]:
    if isinstance(roles, Mapping):
        yield from roles.items()
        return
    if roles is None:
        return
    for entry in roles if _is_collection(roles) else [roles]:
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


def _ids(value: Any) -> Iterator[object]:
    """Of any iterable: a Series, an Arrow array, a table of one column."""
    if not _is_collection(value):
        yield value.as_py() if hasattr(value, "as_py") else value
        return
    for item in value.to_numpy() if hasattr(value, "columns") else value:
        yield from [item] if isinstance(item, tuple) else _ids(item)


def _roster(query: Query, roles: Roles, flag: str, encoding: str | None) -> Roster:
    names = [
        *query.names,
        *(part.name for part in query.pattern.parts if part.name and (part.hops or part.has_anyone)),
    ]
    ids: dict[str, list[object]] = {}
    for name, value in _entries(roles, flag):
        listed = ids.setdefault(known_name(name, names, flag), [])
        if path := _file_in(value):
            from folty._ingest.side_tables import read_ids

            listed += read_ids(path, encoding)
        else:
            listed += _ids(value)
    return tuple((name, tuple(listed)) for name, listed in ids.items())
