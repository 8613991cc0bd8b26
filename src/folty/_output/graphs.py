"""An answer as a NetworkX graph, and its evidence as one whose attributes GEXF and GraphML can hold."""

import re
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import networkx
import numpy as np
import polars as pl

from folty._ingest.table import unique_names
from folty._model.edges import Array
from folty._model.errors import UsageError
from folty._model.options import FilePath
from folty._model.query import Query
from folty._model.question import Question
from folty._model.rows import Rows
from folty._output.files import writing
from folty._output.naming import Namer
from folty._output.tables import cells
from folty._runtime import memory

# What GEXF, GraphML or Gephi take for an edge's own, and not for an attribute.
_RESERVED = ("id", "key", "label", "type", "start", "end", "spells", "slices", "viz", "pid", "parents")
_NOT_XML = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]")
_BYTES_PER_ATTRIBUTE = 700  # in the graph, and as an element while it is written


def _plain(column: pl.Series) -> pl.Series:
    """Numbers where 64 bits keep every digit, and else text."""
    if column.dtype.is_float() or column.dtype == pl.Boolean:
        return column
    text = cells.as_text(column)
    if column.dtype.is_integer() and (narrow := column.cast(pl.Int64, strict=False)).count() == text.count():
        return narrow
    is_short = column.dtype == pl.Decimal and not text.str.contains(r"(\d\.?){16}").any()
    return text.cast(pl.Float64) if is_short else text


def _known(row: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in row.items() if value is not None}


def rows_graph(frame: pl.DataFrame, question: Question) -> Any:
    query = question.query
    names = query.names[: question.schema.level]
    if not names:
        raise UsageError(
            "a verdict names no vertices, so it makes no graph. Its evidence does: evidence=True"
        )
    graph = networkx.MultiDiGraph()
    for solution, row in enumerate(frame.iter_rows(named=True), 1):
        vertices = [row.pop(name) for name in names]
        for name, vertex in zip(names, vertices, strict=True):
            graph.add_node(vertex, **({"label": row.pop(f"{name}_label")} if f"{name}_label" in row else {}))
        lists_edges = question.instances or len(names) > 2
        if len(names) == 1 and not lists_edges:
            node = graph.nodes[vertices[0]]
            node.update({} if "solution" in node else {"solution": solution, **row})
            node.update({"episodes": node.get("episodes", 0) + 1} if question.episodes else {})
        elif not lists_edges:
            graph.add_edge(*vertices, solution=solution, **row)
        else:
            for place in query.pattern.chosen_before(len(names)):
                part, number = query.pattern.parts[place], query.pattern.positive.index(place) + 1
                time = row[f"t{number}"] if question.instances else None
                about = {"edge": query.part_label(place), "time": time}
                about = _known(about | {name: row.get(name) for name in ("first", "last", "case")})
                graph.add_edge(vertices[part.source], vertices[part.target], solution=solution, **about)
    return graph


def _roles_of_ends(query: Query, found: Rows) -> list[Array]:
    """The variable that each edge's source plays, and its target. Then come inner vertices, and `*`."""
    tails, heads = np.array([(part.source, part.target) for part in query.pattern.parts])[found["part"]].T
    tails, heads = (np.minimum(role, query.last + 2) for role in (tails, heads))
    return [
        np.where(end == found["tail"], tails, np.where(end == found["head"], heads, query.last + 1))
        for end in (found["source"], found["target"])
    ]


def evidence_graph(blocks: Iterable[tuple[Rows, pl.DataFrame]], query: Query, namer: Namer) -> Any:
    """From evidence beside its typed table. An edge stands once, however many solutions it serves."""
    allowance = memory.Allowance("The graph", "Use --limit, or write the evidence as a table.")
    edges: dict[int, tuple[int, int, dict[str, Any]]] = {}
    solutions, parts, roles = (defaultdict[int, dict[str, None]](dict) for _ in range(3))
    case_of: dict[int, int] = {}
    role_names, has_cases = np.array([*query.names, "via", "*"]), False
    for found, table in blocks:
        new = len(set(found["edge"].tolist()) - edges.keys())
        allowance.spend(_BYTES_PER_ATTRIBUTE * (table.width + 4) * new + 200 * len(found))
        table, has_cases = _attributes(table), "case" in found
        played = (role_names[role].tolist() for role in _roles_of_ends(query, found))
        columns = (found[name].tolist() for name in ("edge", "source", "target"))
        for row, edge, source, target, *both in zip(
            table.iter_rows(named=True), *columns, *played, strict=True
        ):
            edges.setdefault(edge, (source, target, _known(row)))
            solutions[edge][str(row["solution"])] = parts[edge][row["edge"]] = None
            for vertex, role in zip((source, target), both, strict=True):
                roles[vertex][role] = None
                case_of.setdefault(vertex, row.get("case", 0))

    graph, codes = networkx.MultiDiGraph(), np.array(list(roles), np.int64)
    nodes = dict(zip(roles, namer.different_ids(codes), strict=True))
    for code, label in zip(roles, namer.display_names(codes), strict=True):
        graph.add_node(nodes[code], label=str(label), role=", ".join(roles[code]))
        graph.nodes[nodes[code]].update({"case": case_of[code]} if has_cases else {})
    for key, (edge, (source, target, about)) in enumerate(edges.items()):
        about |= {"edge": ", ".join(parts[edge]), "solutions": ", ".join(solutions[edge])}
        graph.add_edges_from([(nodes[source], nodes[target], key, about)])
    return graph


def _attributes(table: pl.DataFrame) -> pl.DataFrame:
    columns = list(map(_plain, table))
    is_no_weight = any(c.name == "weight" and not c.dtype.is_numeric() for c in columns)
    names = unique_names(table.columns, [*_RESERVED, "solutions", *["weight"] * is_no_weight])
    return pl.DataFrame(dict(zip(names, columns, strict=True)))


def write_graph(graph: Any, path: FilePath, format: str) -> None:
    """Characters that XML cannot hold are spelled out."""

    def spelled(value: Any) -> Any:
        return _NOT_XML.sub(lambda c: repr(c[0])[1:-1], value) if isinstance(value, str) else value

    for *_, about in (*graph.nodes(data=True), *graph.edges(data=True)):
        items = [(spelled(name), spelled(value)) for name, value in about.items()]
        about.clear()
        about.update(items)
    changed = [node for node in graph if spelled(node) != node]
    names = unique_names([spelled(node) for node in changed], list(graph))
    networkx.relabel_nodes(graph, dict(zip(changed, names, strict=True)), copy=False)
    with writing(path) as stream:
        (networkx.write_gexf if format == "gexf" else networkx.write_graphml_xml)(graph, stream)
