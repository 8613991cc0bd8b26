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
    names = query.names[: question.schema.level]
    if not names:
        raise UsageError("a verdict names no vertices, so it makes no graph")
    graph = networkx.MultiDiGraph()
    for solution, row in enumerate(frame.iter_rows(named=True), 1):
        vertices = [row.pop(name) for name in names]
        for name, vertex in zip(names, vertices, strict=True):
            graph.add_node(vertex, **({"label": row.pop(f"{name}_label")} if f"{name}_label" in row else {}))
        lists_edges = question.instances or len(names) > 2
        if len(names) == 1 and not lists_edges:
            graph.add_node(vertices[0], solution=solution, **row)
        elif not lists_edges:
            graph.add_edge(*vertices, solution=solution, **row)
        else:
            for number, place in enumerate(query.pattern.chosen_before(len(names)), 1):
                part, timed = (
                    query.pattern.parts[place],
                    {"time": row[f"t{number}"]} if question.instances else {},
                )
                ends = vertices[part.source], vertices[part.target]
                graph.add_edge(*ends, solution=solution, edge=query.part_label(place), **timed)
    return graph
