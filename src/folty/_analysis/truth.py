"""An answer against the edges that are known to be bad."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from folty._analysis.answer import Answer
from folty._execute.loaded import LoadedNetwork
from folty._language.parse import parse_query
from folty._model.edges import Array, distinct
from folty._model.errors import UsageError, counted, fault
from folty._model.expressions import Column, Expression, rewrite, spelled
from folty._model.question import Question
from folty._model.rows import Rows
from folty._runtime.context import note
from folty._sql.parse import parse_condition


def truth_question(condition: str) -> Question:
    """Its evidence is the edges that meet the condition."""

    def of_the_edge(node: Expression) -> Expression | None:
        if not isinstance(node, Column):
            return None
        end = node.qualifier and node.qualifier.lower()
        if node.end or end not in (None, "source", "target"):
            raise fault(condition, node.position, "write a column alone, or after `source.` or `target.`")
        return replace(node, qualifier="edge", end=end)

    try:
        where = spelled(rewrite(parse_condition(str(condition)), of_the_edge))
    except UsageError as error:
        raise UsageError(f"--truth: {error}") from None
    return Question(parse_query(f"exists a: a-[edge]->* where {where}", False))


def bad_edges(network: LoadedNetwork, condition: str) -> Rows:
    """Each one's `edge`, `source` and `target`, in order."""
    question = truth_question(condition)
    try:
        problem = network.problem(question)
    except UsageError as error:
        raise UsageError(f"--truth: {error}") from None
    found = [Rows.empty("edge", "source", "target"), *Answer(network, question, problem).edges()]
    bad = Rows.join([rows.select(["edge", "source", "target"]) for rows in found]).distinct("edge")
    if not len(bad):
        note("no edge meets --truth, so there is no recall")
    elif dropped := (tally := network.reading.tally).nobody + tally.bad + tally.self_loops:
        edges, rows = counted(len(bad), "bad edge"), counted(dropped, "dropped row")
        note(f"recall is a share of {edges}, and leaves out any among {rows}", "warning")
    return bad


class Tested(NamedTuple):
    solutions: int
    true: int  # those with a bad edge in their evidence
    found: Array  # the bad edges in any evidence
    bad: int

    @staticmethod
    def of(answer: Answer, bad: Rows) -> "Tested":
        true, found = [np.zeros(0, np.int64)], [np.zeros(0, np.int64)]
        for rows in answer.edges():
            rows = rows.where(np.isin(rows["edge"], bad["edge"]))
            true.append(distinct(rows["solution"]))
            found.append(distinct(rows["edge"]))
        true_count = len(distinct(np.concatenate(true)))
        return Tested(answer.length, true_count, distinct(np.concatenate(found)), len(bad))

    @property
    def precision(self) -> float | None:
        return self.true / self.solutions if self.solutions else None

    @property
    def recall(self) -> float | None:
        return len(self.found) / self.bad if self.bad else None
