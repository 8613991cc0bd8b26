"""An answer as a NetworkX graph."""

from typing import Any

import polars as pl

from folty._model.errors import FoltyError, UsageError
from folty._model.question import Question


def to_networkx(frame: pl.DataFrame, question: Question) -> Any:
    try:
        import networkx
    except ImportError:
        raise FoltyError("to_networkx needs NetworkX: pip install networkx") from None
    query = question.query
    names = query.names[: question.shape.variables]
    if not names:
        raise UsageError("a verdict names no vertices, so it makes no graph")
    graph = networkx.MultiDiGraph()
    for solution, row in enumerate(frame.iter_rows(named=True), 1):
        vertices = [row.pop(name) for name in names]
        for name, vertex in zip(names, vertices, strict=True):
            graph.add_node(vertex, **({"label": row.pop(f"{name}_label")} if f"{name}_label" in row else {}))
        if len(names) == 1:
            graph.add_node(vertices[0], solution=solution, **row)
        elif len(names) == 2:
            graph.add_edge(*vertices, solution=solution, **row)
        else:
            for part, edge in enumerate(query.pattern.edges):
                timed = {"time": row[f"t{part + 1}"]} if question.instances else {}
                ends = vertices[edge.source], vertices[edge.target]
                graph.add_edge(*ends, solution=solution, edge=query.edge_text(part), **timed)
    return graph
