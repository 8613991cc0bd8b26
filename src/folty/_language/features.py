"""Features' names and texts to Features."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace

from lark import Token

from folty._language.clauses import read_aggregate, read_clauses
from folty._language.numbers import read_duration
from folty._language.parameters import Parameters
from folty._language.pattern import PatternReader
from folty._language.syntax import Tree, branch, fault_at, parse_tree, tokens
from folty._model import expressions as sql
from folty._model.errors import UsageError, fault, shown
from folty._model.feature import EDGE_COLUMNS, Feature, named_among
from folty._model.options import Definitions
from folty._model.patterns import PATTERNS
from folty._model.query import Part, Quantifier, Query, U, V
from folty._model.schema import VARIABLES
from folty._sql.names import AGGREGATES
from folty._sql.parse import parse_condition

_THIS = Part(U, V, name="this")
_EXAMPLE = "count(p) of *-[p]->v within 1d"


@contextmanager
def about(name: str) -> Iterator[None]:
    """Say which feature an error is about."""
    try:
        yield
    except UsageError as error:
        error.args = (f"the feature {shown(name)}: {error}",)
        raise


def named_texts(given: Definitions) -> list[tuple[str, str]]:
    if isinstance(given, Mapping):
        return [(str(name), text) for name, text in given.items()]
    pairs = []
    for entry in given if isinstance(given, list | tuple) else [] if given is None else [given]:
        if not (found := re.fullmatch(r"\s*([^=()]*[^=()\s])\s*=\s*(.*)", str(entry), re.DOTALL)):
            raise UsageError(f'--feature takes NAME=FEATURE, as in "payers = {_EXAMPLE}", not {shown(entry)}')
        pairs.append((found[1], found[2]))
    return pairs


def parse_features(
    texts: Iterable[tuple[str, str]], undirected: bool, parameters: Parameters
) -> tuple[Feature, ...]:
    features: list[Feature] = []
    for name, text in texts:
        with about(name):
            if not name or name.casefold() in EDGE_COLUMNS or named_among(features, [name]):
                raise UsageError("that name is taken, so give it another")
            features.append(_feature(name, text, undirected, parameters))
    for number, one in enumerate(features):
        for later in named_among(features[number:], one.query.edge_columns):
            with about(one.name):
                raise UsageError(f"it can use only the features before it, and {shown(later.name)} is none")
    return tuple(features)


def _variables(text: str, tree: Tree) -> list[Token]:
    """u and v, and then the others as they come."""
    names = [Token("NAME", "u", 0), Token("NAME", "v", 0)]
    if tokens(tree):
        parts = next((p.parts for name, p in PATTERNS.items() if name.lower() == tokens(tree)[0].lower()), ())
        return names + [Token("NAME", "w", 0)] * any(part.level > V for part in parts)
    for edge in tree.find_data("edge"):
        words = [token for token in tokens(edge) if token.type in ("NAME", "ANYONE")]
        if tokens(edge)[0].type == "NOT":
            raise fault_at(
                text, edge, "a feature takes no `not`: count those edges, and ask for a count of 0"
            )
        if _THIS.name in words:
            raise fault_at(text, edge, "`this` is the edge at hand, which follows the pattern by itself")
        names += [word for word in (words[0], words[-1]) if word != "*" and word not in names]
        if len(names := list(dict.fromkeys(names))) > len(VARIABLES):
            raise fault_at(text, edge, f"a feature has at most {len(VARIABLES)} variables, with u and v")
    return names


def _feature(name: str, text: str, undirected: bool, parameters: Parameters) -> Feature:
    if isinstance(text, str) and not re.search(r"\)\s*of\b", text, re.IGNORECASE):
        raise fault(text, 0, f"write an aggregate, `of`, a pattern and `within`, as in `{_EXAMPLE}`")
    tree = parse_tree(text, "feature", parameters)
    head, *words = tokens(tree)
    names, gap = _variables(text, branch(tree, "pattern")), branch(tree, "gap")
    query = Query(
        tuple(Quantifier("exists", str(one)) for one in names),
        PatternReader(text, names, undirected).read(branch(tree, "pattern"), _THIS)[0],
        read_duration(text, branch(tree, "duration")),
        gap=gap and read_duration(text, gap.children[0]),
        text=text,
    )
    if words[-1].type == "CLAUSES":
        query = replace(query, clauses=read_clauses(query, words[-1].start_pos or 0, parameters))
        if query.clauses.pools:
            raise fault_at(text, words[-1], "a feature takes `where`, but no `having` or `order by`")
    return _with_aggregate(name, query, text[: (head.end_pos or 0) - len("of")])


def _with_aggregate(name: str, query: Query, text: str) -> Feature:
    if re.fullmatch(r"\s*count\s*\(\s*\*\s*\)\s*", text, re.IGNORECASE):
        return Feature(name, "count_matches", query)
    # `since` takes what `count` does.
    text, is_since = re.subn(r"^(\s*)since\b", r"\1count", text, flags=re.IGNORECASE)
    match call := parse_condition(text, in_query=True):
        case sql.Call("count", (sql.Column(None, word),)) if word in query.names and not is_since:
            return Feature(name, "count_vertices", query, query.names.index(word))
        case sql.Call(function) if function in AGGREGATES:
            aggregate = read_aggregate(query, call)
            if is_since and aggregate.column:
                raise fault(query.text, call.position, "since() takes an edge's name, as in since(p)")
            query = replace(query, clauses=replace(query.clauses, aggregates=(aggregate,)))
            return Feature(name, "since" if is_since else function, query)
    raise fault(query.text, 0, "a feature begins with one of count, since, sum, avg, min, max and stddev")
