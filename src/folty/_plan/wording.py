"""A plan in words, as `explain` prints it."""

from dataclasses import replace

from folty._index.graph import Graph
from folty._match.extend.method import Extend
from folty._match.extend.tracer import steps_a_walk
from folty._match.method import work_in_words
from folty._match.problem import Problem
from folty._model.question import Question
from folty._model.schema import instances_schema
from folty._plan.plan import Action, Plan, Step, plan_for

_ACTIONS = {
    Action.JUDGE: "keep the rows with enough hits for {next}",
    Action.AGGREGATE: "add up each row's evidence",
    Action.FOLD: "count them as hits for {last}",
    Action.GATHER: "gather the rows",
    Action.LIST: "list the matches",
    Action.EPISODES: "cut each tuple's evidence into episodes",
    Action.RANK: "rank the rows",
    Action.COUNT: "count",
    Action.VERDICT: "give the verdict",
}


def _step(plan: Plan, step: Step) -> str:
    names = (*plan.problem.query.names, "")
    return _ACTIONS[step.action].format(last=names[step.level - 1], next=names[step.level])


def _reach(plan: Plan) -> str:
    if plan.reach is None:
        return "at any time"
    sides = " or ".join(word for word, far in zip(("before", "after"), plan.reach, strict=True) if far)
    return (
        f"up to {plan.problem.query.duration} {sides} its time"
        if sides and plan.problem.query.duration
        else "at its time"
    )


def _listing_walks(graph: Graph, problem: Problem) -> float:
    """A row needs one walk, but its evidence needs them all."""
    if problem.schema.instances or not any(part.hops for part in problem.pattern.parts):
        return 0
    every = replace(problem, schema=instances_schema(problem.query), counting=True)
    return Extend(graph, every).estimate(steps_a_walk(problem))


def describe(
    question: Question, counting: bool, bound: Problem | None = None, graph: Graph | None = None
) -> list[str]:
    """With a graph, the method is chosen and its work is estimated."""
    plan = plan_for(replace(bound or Problem.of(question), counting=counting))
    lines = [
        f"Steps: {'; '.join(_step(plan, step) for step in (*plan.found, plan.gathering, *plan.later))}.",
        f"Reach: the matches of a row that is found lie {_reach(plan)}.",
    ]
    if graph is None:
        names = " or ".join(method.name for method in plan.methods)
        return [f"Method: {names}{', as the data decides' * (len(plan.methods) > 1)}.", *lines]
    method, walks = plan.method(graph), _listing_walks(graph, plan.problem)
    parts, topics = plan.problem.pattern.parts, plan.problem.query.clauses.pooled_topics
    is_summed = Action.AGGREGATE in (step.action for step in (*plan.found, *plan.later))
    is_summed &= any(role == "edge" and parts[place].hops for role, place in topics)
    is_summed |= plan.problem.schema.episodes
    return [
        f"Method: {method.name}, which {method.summary}.",
        f"Indexes: {method.indexes}.",
        *lines,
        f"Estimated work on {len(graph):,} edges: {work_in_words(method.cost + walks * is_summed)}.",
        *[f"Evidence, cases or a report list every walk, which may take {work_in_words(walks)}."]
        * bool(walks),
    ]
