"""Which of the tables in a folder or an archive hold edges, and which is only their header."""

import copy
import os
import re

from folty._ingest.meaning import end_names, vocabulary
from folty._ingest.table import Table
from folty._model.errors import InputError
from folty._model.options import ReadOptions
from folty._runtime.context import note

# KONECT ships its edges as out.NAME, beside ent.NAME about the vertices.
_EDGES = vocabulary.words("edges edge edgelist links relationships out")
_OTHERS = vocabulary.words("nodes node vertices vertex nodelist gprops ent labels attributes metadata")


def with_header_file(tables: list[Table]) -> list[Table]:
    """A file with a header and no rows names the columns of those with rows and no header."""
    headers = [table for table in tables if table.has_header and table.names and not table.sample]
    named = []
    for table in tables:
        fitting = {
            tuple(h.names) for h in headers if not table.has_header and len(h.names) == len(table.names)
        }
        if len(fitting) > 1:
            raise InputError(f"{table.name} has no header, and several files could be it: name just one")
        if fitting:
            table = copy.copy(table)
            table.names, table.has_header = list(fitting.pop()), True
        named.append(table)
    return named


def _called(table: Table, words: frozenset[str]) -> bool:
    folder, name = os.path.split(table.name)
    return bool(words & {*re.findall("[a-z]+", name.lower()), os.path.basename(folder).lower()})


def _names_ends(table: Table, options: ReadOptions) -> bool:
    given = [name for name in (options.source, options.target) if name in table.names]
    return table.has_header and (bool(given) or bool(end_names.pairs_of_ends(table.names)))


def _is_no_edge_list(table: Table, edges: Table, options: ReadOptions) -> bool:
    if _names_ends(table, options) or (table.has_header and table.names == edges.names):
        return False
    if _called(table, _OTHERS) and not _called(edges, _OTHERS):
        return True
    if not table.has_header:
        return len(table.names) < min(len(edges.names), 3) and _called(edges, _EDGES)
    if len(table.names) < 2 + (options.node_times is None):
        return True
    first, second = map(set, (table.sample_column(0), table.sample_column(1)))
    keyed = len(first) == len(table.sample) and not first & second and end_names.names_ids(table.names[0])
    timed = any(vocabulary.time_rank(name) is not None for name in table.names)
    return keyed or not (timed or options.node_times is not None or first & second)


def edge_lists_among(tables: list[Table], named: list[bool], options: ReadOptions) -> list[Table]:
    """A table that the user named is never left out."""
    sure = (t for t in tables if _names_ends(t, options) or (_called(t, _EDGES) and not _called(t, _OTHERS)))
    if len(tables) < 2 or (edges := next(sure, None)) is None:
        return tables
    others = {id(t): t for t in tables if t is not edges and t.names and _is_no_edge_list(t, edges, options)}
    for table, by_name in zip(tables, named, strict=True):
        if by_name and id(table) in others:
            raise InputError(
                f"{table.name} is no list of edges, as {edges.name} is. Leave it out, or mend its header"
            )
    if others:
        names = [table.name for table in others.values()]
        note(f"left out, as no lists of edges: {', '.join(names[:5])}{', …' * (len(names) > 5)}")
    return [table for table in tables if id(table) not in others]
