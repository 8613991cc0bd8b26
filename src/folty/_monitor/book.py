"""A rule book, from TOML or a dict. All its faults are found at once, before any data is read."""

import hashlib
import json
import math
import os
import re
import time
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import numpy as np

from folty import _demo
from folty._api.questions import ask, roster_files
from folty._ingest.containers.sources import open_members
from folty._ingest.formats import paths_in
from folty._ingest.tables.computed import definitions
from folty._language.features import parse_features
from folty._language.parameters import Parameters
from folty._model.errors import FoltyError, InputError, UsageError, shown
from folty._model.frozen import frozen
from folty._model.options import Asking, ReadOptions, flag_of
from folty._model.question import Question
from folty._sql.parse import parse_condition

READING = [*ReadOptions.declared(), *Asking.declared("vertices")]
_SIDE_FILES = [one.name for one in READING if flag_of(one).file]
_TABLE = Mapping, "a table"
_TEXT = str, "text"
_BOOK_KEYS: dict[str, tuple[Any, str]] = dict.fromkeys(("input", "columns", "features"), _TABLE)
_BOOK_KEYS["rule"] = list | tuple, "a list of rules, each under [[rule]]"
_RULE_KEYS: dict[str, tuple[Any, str]] = {
    **dict.fromkeys(("id", "title", "query", "ties"), _TEXT),
    **dict.fromkeys(("set", "only", "exclude"), _TABLE),
    "subjects": (list | tuple | str, "a list of variables"),
    "score": (int | float, "a number"),
}
_INPUT_KEYS: dict[str, tuple[Any, str]] = {
    **dict.fromkeys((one.name for one in READING), _TEXT),
    **dict.fromkeys((one.name for one in READING if one.default is False), (bool, "true or false")),
    **dict.fromkeys(("source", "target", "time", "currency"), (str | int, "a column")),
    **dict.fromkeys(("id", "missing", "sequence"), (str | int | list | tuple, "text or a list")),
    **dict.fromkeys(("since", "until", *_SIDE_FILES), (object, "a value")),
    "column": (str | list | tuple | Mapping, "a list of NAME=SQL"),
}


@frozen
class Rule:
    id: str
    title: str
    subjects: tuple[str, ...]
    score: float
    asking: Asking
    question: Question

    def described(self) -> dict[str, Any]:
        """As a state keeps it."""
        query, asking = self.question.query, self.asking
        own: dict[str, Any] = {
            "id": self.id,
            "title": self.title,
            "query": query.text,
            "subjects": list(self.subjects),
        }
        own |= {"set": asking.set or {}, "ties": asking.ties, "features": asking.feature or {}}
        return json.loads(json.dumps(own | {"score": self.score}, default=str))


@frozen
class Book:
    text: str
    input: dict[str, Any]  # reading options and `vertices`, by their Python names
    rules: list[Rule]
    paths: list[Any]  # its own file, and its side files

    def undirected(self) -> "Book":
        """For files that mark their edges so."""

        def turned(rule: Rule) -> Rule:
            lists: dict[str, Any] = {"only": rule.question.only, "exclude": rule.question.exclude}
            question = ask(rule.question.query.text, True, replace(rule.asking, only=None, exclude=None))
            return replace(rule, question=replace(question, **lists))

        return replace(self, rules=list(map(turned, self.rules)))

    def meaning(self) -> str:
        """All that decides its alerts, with a digest in place of each side file."""
        given = {k: _digest(value) if k in _SIDE_FILES else value for k, value in self.input.items()}
        rules = [(rule.described(), rule.question.only, rule.question.exclude) for rule in self.rules]
        moment = int(time.time()) * any(map(self.mentions, ("current_date", "current_timestamp")))
        return json.dumps([given, rules, moment], default=str, sort_keys=True)

    def mentions(self, column: str) -> bool:
        """Whether it may use this column."""
        texts = [self.input.get(name, "") for name in ("where", "sequence", "currency")]
        texts += self.input.get("column", {}).values()
        for rule in self.rules:
            texts += [rule.question.query.text, *rule.described()["features"].values()]
        word = re.escape(column.replace('"', '""'))
        return any(re.search(rf"(?i)(?<!\w){word}(?!\w)", str(text)) for text in texts)


def _digest(side: Any) -> str:
    digest = hashlib.sha256()
    if (paths := paths_in(side)) is None:
        from folty._ingest.tables.in_memory import table_in_memory

        table = table_in_memory(side)
        digest.update(table.rows_at(np.arange(table.likely_rows())).write_json().encode())
    for source in (source for path in paths or () for source in open_members(path)):
        with source.open() as stream:
            while piece := stream.read(2**20):
                digest.update(piece)
    return digest.hexdigest()


@dataclass
class Faults:
    """They are gathered, so that one run shows them all."""

    found: list[FoltyError] = field(default_factory=list)

    def add(self, place: str, message: object, kind: type[FoltyError] = UsageError) -> None:
        self.found.append(kind(f"{place}: {message}"))

    @contextmanager
    def at(self, place: str) -> Iterator[None]:
        try:
            yield
        except FoltyError as error:
            if not any(str(one).endswith(f": {error}") and "feature" in str(error) for one in self.found):
                self.add(place, error, UsageError if isinstance(error, UsageError) else InputError)

    def fitting(self, place: str, table: Mapping[str, Any], keys: Mapping[str, Any]) -> dict[str, Any]:
        """Those of a table's entries that are known, and of the right type."""
        kept = {}
        for key, value in table.items():
            if key not in keys:
                close = "".join(f" Did you mean {one}?" for one in get_close_matches(str(key), keys, 1))
                self.add(place, f"unknown key {shown(key)}.{close or ' There are ' + ', '.join(keys)}")
            elif isinstance(value, keys[key][0]) and isinstance(value, bool) == (keys[key][0] is bool):
                kept[key] = value
            elif value is not None:
                self.add(place, f"{key} takes {keys[key][1]}, not {shown(value)}")
        return kept

    def refuse(self, name: str) -> None:
        if self.found:
            kind = UsageError if any(isinstance(one, UsageError) for one in self.found) else InputError
            heading = f"{name} has {len(self.found)} errors.\n" if self.found[1:] else f"{name}, "
            raise kind(heading + "\n".join(map(str, self.found)))


def _parsed(source: Any) -> tuple[str, str, Mapping[str, Any]]:
    """Its name, its text and its tables."""
    if isinstance(source, Mapping):
        return "the book", json.dumps(source, default=lambda value: type(value).__name__, indent=1), source
    if not isinstance(source, str | os.PathLike):
        raise UsageError(f"a book is a TOML file or a dict, not a {type(source).__name__}")
    name = os.fspath(source)
    try:
        is_example = name == _demo.RULES and not os.path.lexists(name)
        text = _demo.rules() if is_example else Path(name).expanduser().read_text("utf-8-sig")
        return name, text, tomllib.loads(text)
    except OSError as error:
        raise InputError(f"cannot read the book {name}: {error.strerror}") from None
    except ValueError as error:
        raise UsageError(f"{name} is no rule book in TOML: {error}. Give the book first") from None


def read_book(source: Any, flags: Mapping[str, Any]) -> Book:
    """Reading options among the `flags` take the place of the book's."""
    (name, text, whole), faults = _parsed(source), Faults()
    own: list[Any] = [] if isinstance(source, Mapping) else [Path(name).expanduser()]

    def placed(path: Any) -> Any:
        is_path = isinstance(path, str | os.PathLike) and not str(path).startswith(_demo.PREFIX)
        return os.path.join(own[0].parent, os.path.expanduser(path)) if own and is_path else path

    def roster(value: Any) -> Any:
        is_file = isinstance(value, str) and value.startswith("file:")
        return "file:" + placed(value.removeprefix("file:")) if is_file else value

    tables = faults.fitting("at its top", whole, _BOOK_KEYS)
    given = faults.fitting("[input]", tables.get("input", {}), _INPUT_KEYS)
    given = {key: placed(value) if key in _SIDE_FILES else value for key, value in given.items()}
    columns, features = (
        faults.fitting(f"[{key}]", tables.get(key, {}), dict.fromkeys(tables.get(key, ()), _TEXT))
        for key in ("columns", "features")
    )
    with faults.at("[input]"):
        columns = (
            dict(definitions(given.pop("column", None))) | columns | dict(definitions(flags.get("column")))
        )
        given |= {
            one.name: flags[one.name]
            for one in READING
            if flags.get(one.name, one.default) is not one.default
        }
        given |= {"column": columns} if columns else {}
        ReadOptions.of(given)
    for key in _SIDE_FILES:
        with faults.at(f"[input] {key}"):
            own += paths_in(given.get(key)) or ()
    conditions = {f"[columns] {key}": sql for key, sql in columns.items()}
    for place, sql in (conditions | {"[input] where": given.get("where", "true")}).items():
        with faults.at(place):
            parse_condition(sql)
    features = _sound_features(features, faults)

    rules, ids = list[Rule](), list[object]()
    for number, entry in enumerate(tables.get("rule", ()), 1):
        if not isinstance(entry, Mapping):
            faults.add(f"rule {number}", "a rule is a table, under [[rule]]")
            continue
        place = f"rule {shown(entry['id'])}" if entry.get("id") else f"rule {number}"
        keys = faults.fitting(place, entry, _RULE_KEYS)
        for key in (key for key in ("id", "query") if entry.get(key) in (None, "")):
            faults.add(place, f"it has no {key}")
        if "id" in keys and keys["id"] in ids:
            faults.add(place, "an earlier rule has that id too")
        if not math.isfinite(keys.get("score", 1)) or abs(keys.get("score", 1)) >= 10**15:
            faults.add(place, "score takes a number of up to 15 digits")
        ids.append(keys.get("id"))
        keys |= {
            key: {k: roster(v) for k, v in keys[key].items()} for key in keys.keys() & {"only", "exclude"}
        }
        asking = Asking.of(keys | {"feature": features, "episodes": True, "distinct": True})
        with faults.at(place):
            rules += [_rule(keys, asking, given)] if keys.get("query") else []
            own += roster_files(asking.only, asking.exclude)
    if not whole.get("rule"):
        faults.add("at its top", "there is no rule. Add a [[rule]] with an id and a query")
    faults.refuse(name)
    return Book(text, given, rules, own)


def _sound_features(features: dict[str, str], faults: Faults) -> dict[str, str]:
    """One with a parameter is checked with each rule, whose `set` gives it its value."""
    sound: dict[str, str] = {}
    for name, text in features.items():
        with faults.at("[features]"):
            plain = [(k, v) for k, v in (*sound.items(), (name, text)) if "$" not in v]
            parse_features(plain, False, Parameters())
            sound[name] = text
    return sound


def _rule(keys: Mapping[str, Any], asking: Asking, given: Mapping[str, Any]) -> Rule:
    question = ask(keys["query"], bool(given.get("undirected")), asking, given.get("encoding"))
    variables = question.query.names[: question.schema.level]
    subjects = keys.get("subjects", variables)
    subjects = (subjects,) if isinstance(subjects, str) else tuple(subjects)
    if not subjects or any(one not in variables for one in subjects):
        raise UsageError(f"subjects takes some of the variables that its rows have: {', '.join(variables)}")
    id = keys.get("id", "")
    return Rule(id, keys.get("title", id), subjects, keys.get("score", 1), asking, question)
