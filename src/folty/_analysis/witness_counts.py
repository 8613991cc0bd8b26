"""The paper's count[e]."""

import numpy as np

from folty._execute.loaded import LoadedNetwork
from folty._model.edges import Array
from folty._model.errors import UsageError
from folty._model.question import Question


def witness_counts(network: LoadedNetwork, question: Question) -> tuple[Array, Array]:
    """For each input row, the most hits that it has as an anchor, and whether it is an edge at all."""
    schema, parts = question.schema, question.query.pattern.parts
    if len(schema.edges) != 1 or parts[schema.edges[0]].hops:
        raise UsageError("witness_counts needs a pattern with one edge between u and v, to count for")
    certificates = network.solver.unordered(network.hinted_problem(question))
    input_rows, kept = network.attributes.every_edge()[1], np.zeros(network.reading.tally.rows, bool)
    kept[input_rows] = True
    counts = np.zeros(len(kept), np.int64)
    if len(certificates):
        rows = input_rows[network.positions(certificates[schema.edge_keys[0]])]
        np.maximum.at(counts, rows, certificates["hits"].astype(np.int64))
    return counts, kept
