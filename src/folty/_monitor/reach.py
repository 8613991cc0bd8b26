"""How far from the changed rows a rule's alerts can change, and so which rows a run must read."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from folty._match.problem import Problem
from folty._match.universes import is_windowed
from folty._model import feature
from folty._model.expressions import Column, walk
from folty._model.question import Question
from folty._model.time import TimeScale
from folty._monitor.book import Rule
from folty._monitor.stored import ALWAYS, Zones
from folty._plan.plan import plan_for


def why_no_reach(question: Question) -> str | None:
    query, problem = question.query, Problem.of(question)
    if (query.thresholds or query.clauses.pools) and not question.schema.has("time"):
        return "it has one episode for all time"
    for at, quantifier in enumerate(query.quantifiers):
        if (
            quantifier.universe
            and not is_windowed(problem, at)
            and (at in query.thresholds or query.conditions(at))
        ):
            return f"the universe of {quantifier.name} covers all time"
    clauses = query.clauses
    nodes = [*(walk(clauses.where) if clauses.where else ()), *(one.column for one in clauses.aggregates)]
    for node in (*nodes, *(column for _, _, column in clauses.own_columns)):
        if isinstance(node, Column) and node.name.lower() in ("degree", "in_degree", "out_degree"):
            return "a degree covers all time"
    return None


def _reach(question: Question) -> int:
    """How many durations from an edge the rows can lie that decide whether it is evidence."""
    pattern, schema, plan = question.query.pattern, question.schema, plan_for(Problem.of(question))
    open_ends = [pattern.open_ends(at) for at, part in enumerate(pattern.parts) if part.negated]
    before, after = (any(ends[side] for ends in open_ends) for side in (0, 1))
    if not schema.has("time"):
        return 1
    if schema.windows:
        return 1 + (before or after)
    if plan.level != schema.level or plan.reach is None:
        return 2
    return bool(plan.reach[0] or before) + bool(plan.reach[1] or after)


class Scope(NamedTuple):
    """Where a rule's evidence may have changed, and the rows that show how."""

    changed: Zones = ALWAYS
    near: Zones = ALWAYS  # an episode that has no edge here is as it was
    read: Zones = ALWAYS

    @staticmethod
    def of(rule: Rule, dirty: Zones, scale: TimeScale) -> "Scope":
        question, tick = rule.question, float(scale.tick_seconds)
        window = float(scale.seconds(question.query.duration)) if question.query.duration else 0.0
        # A slice's ticks may be coarser than the history's, and then a feature's window is rounded down.
        past = (
            max(feature.reach(question.features, scale).values(), default=0) + len(question.features)
        ) * tick
        far = _reach(question) * window
        changed = dirty.widened(far, far + past)
        return Scope(changed, changed.widened(window, window), changed.widened(far + past, far))


def united(zones: Sequence[Zones]) -> Zones:
    if any(one is ALWAYS for one in zones):
        return ALWAYS
    return Zones.of(*(np.concatenate([getattr(one, end) for one in zones]) for end in ("begin", "end")))
