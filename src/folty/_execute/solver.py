"""A problem's answer from any executor: the steps of its plan that follow the tiles', and the way back."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import takewhile

import numpy as np

from folty._execute import tracing
from folty._execute.executor import Executor
from folty._execute.steps import episodes
from folty._execute.steps.aggregate import Evidence, aggregated, meets_having, with_aggregates
from folty._execute.steps.fold import one_level_up
from folty._execute.steps.gather import reducer_for
from folty._execute.steps.judge import meets
from folty._match.problem import Problem
from folty._match.universes import is_windowed, required
from folty._model.clauses import Topic
from folty._model.edges import Array
from folty._model.query import Quantifier, Query
from folty._model.rows import Rows
from folty._plan.plan import Action, Plan, Step, plan_for
from folty._runtime import memory


class Solver:
    def __init__(self, executor: Executor) -> None:
        self._executor = executor

    def rows(self, problem: Problem) -> Rows:
        """The answer, in order, unless it is instances."""
        plan = plan_for(problem)
        return self._finished(plan, *self._gathered(plan)).take(slice(problem.limit))

    def count(self, problem: Problem) -> int:
        return self.counts(problem, [problem.query])[0]

    def counts(self, problem: Problem, queries: Sequence[Query]) -> list[int]:
        """The number of rows of queries that differ only in their thresholds, from one search."""
        # Whichever row is best, a tuple counts once, and the window with most hits holds if another does.
        plan = plan_for(replace(problem, limit=None, counting=True, schema=replace(problem.schema, order=())))
        if plan.gathering.action is Action.LIST:
            return [sum(map(len, self.instances(replace(problem, limit=None))))] * len(queries)
        asked = [query.quantifiers[plan.level] if plan.judged else None for query in queries]
        thresholds = list(dict.fromkeys(asked))
        blocks = self._gathered(_under_each(plan, thresholds))

        def count(query: Query, threshold: Quantifier | None) -> int:
            rows = blocks[thresholds.index(threshold) % len(blocks)]
            if plan.gathering.action is Action.GATHER and threshold and rows:
                rows = rows.where(meets(threshold, rows))  # they were gathered under the weakest alone
            return self._finished(plan.of(replace(plan.problem, query=query)), rows)["count"][0]

        return list(map(count, queries, asked))

    def unordered(self, problem: Problem) -> Rows:
        """Every certificate and window, for a problem whose method finds its own rows."""
        plan = plan_for(problem)
        return next(self._executor.run(replace(plan, gathering=Step(Action.GATHER, plan.level))))

    def _gathered(self, plan: Plan) -> list[Rows]:
        problem = plan.problem
        if plan.level == 0:
            return [self._best_for_verdict(problem)]
        whole = problem if plan.gathering.action is Action.RANK else replace(problem, limit=None)
        return list(self._executor.run(plan.of(whole)))

    def _finished(self, plan: Plan, rows: Rows) -> Rows:
        problem, trace = plan.problem, partial(self._amounts, plan.problem)
        for step in plan.later:
            match step.action:
                case Action.JUDGE:
                    rows = rows and self._judged(problem, step.level, rows)
                case Action.AGGREGATE:
                    rows = rows and aggregated(problem, rows, trace)
                case Action.FOLD:
                    rows = one_level_up(problem, step.level, rows)
                case Action.EPISODES if rows:
                    rows = episodes.by_tuple(problem, rows)
                    found = self._evidence(problem, rows.add(solution=rows["group"]), tracing.edges)
                    rows = episodes.episodes(problem, rows, found, self._executor.wide_ticks)
                case Action.VERDICT:
                    rows = (rows or Rows(hits=np.zeros(1, np.int64))).add(size=self._first_size(problem))
                    rows = with_aggregates(problem, rows, trace)
                    rows = rows.add(holds=meets(problem.quantifier(0), rows) & meets_having(problem, rows))
                case Action.RANK | Action.COUNT:
                    (reducer := reducer_for(replace(plan, gathering=step))).add(rows)
                    (rows,) = reducer.result()
        return rows

    def _judged(self, problem: Problem, level: int, rows: Rows) -> Rows:
        if problem.universe(level):
            rows = rows.add(size=self._executor.universes(problem, level)(rows))
        return rows.where(meets(problem.quantifier(level), rows))

    def _first_size(self, problem: Problem) -> Array:
        return np.array([np.count_nonzero(self._executor.network.mask(problem.allowed[0]))])

    def _best_for_verdict(self, problem: Problem) -> Rows:
        """The first variable's hits: in the best window that holds, or else in that with most."""

        def best(asked: Problem, least: int) -> Rows:
            floor = replace(asked.quantifier(0), share=Fraction(0), atleast=least)
            asked = replace(asked, query=asked.query.with_quantifier(0, floor), limit=None)
            return next(self._executor.run(plan_for(asked)))

        least = int(np.max(required(problem.quantifier(0), self._first_size(problem))))
        holding = best(problem, least) if problem.schema.windows and problem.query.clauses.pools else None
        return holding or best(problem.at_level(0), 1)

    def instances(self, problem: Problem) -> Iterator[Rows]:
        """In a fixed order, up to the limit."""
        blocks, left = filter(len, self._executor.run(plan_for(replace(problem, limit=None)))), problem.limit
        for rows in _first_of_each_edge_set(problem, blocks) if problem.distinct else blocks:
            yield rows.take(slice(left))
            left = None if left is None else left - len(rows)
            if left is not None and left <= 0:
                return

    def _traced(self, problem: Problem, rows: Rows, what: tracing.Tracing) -> Rows:
        return Rows.join([found for _, found in self._executor.trace(plan_for(problem), rows, what)])

    def _among(self, problem: Problem, rows: Rows) -> Problem:
        """With only these rows' vertices for their variables."""
        for variable in range(problem.schema.level):
            problem = problem.restricted(variable, self._executor.network.mask_of(rows.vertex(variable)))
        return problem

    def _behind(self, problem: Problem, rows: Rows) -> tuple[Problem, Rows]:
        """The rows that name one more variable and stand behind these hits, each with its `solution`."""
        schema, below = problem.schema, self._among(problem, rows).at_level(problem.schema.level + 1)
        found = self.rows(below)
        parent = found.places_in(rows, [*schema.vertex_keys, *schema.edge_keys])
        return below, found.add(solution=rows["solution"][parent]).where(parent >= 0)

    def witnesses(self, problem: Problem, rows: Rows) -> Rows:
        """`solution` and `witness`, in that order, for the vertices behind each row's hits."""
        level, found = problem.schema.level, Rows()
        if len(rows) and rows["hits"].any():
            if plan_for(problem).level == level:
                found = self._traced(problem, rows, tracing.witnesses)
            else:
                below = self._behind(problem, rows.add(solution=np.arange(len(rows))))[1]
                found = Rows(solution=below["solution"], witness=below.vertex(level))
        return found.distinct("solution", "witness") if len(found) else Rows.empty("solution", "witness")

    def misses(self, problem: Problem, rows: Rows, witnesses: Rows) -> Rows:
        """As `witnesses`, for the other members of each row's universe."""
        level, network = problem.schema.level, self._executor.network
        if not len(rows):
            return witnesses
        if level == 0:
            everyone = np.flatnonzero(network.mask(problem.allowed[0]))
            members = Rows(solution=np.zeros(len(everyone), np.int64), witness=everyone)
        elif not is_windowed(problem, level):
            members = self._executor.universes(problem, level).members(rows)
        else:
            members = self._traced(problem, rows, tracing.members)
        keys = "solution", "witness"
        return members.where(members.places_in(witnesses, keys) < 0).distinct(*keys)

    def _deepest(self, problem: Problem, rows: Rows) -> tuple[Problem, Rows]:
        """The rows behind these that a tile can trace, sorted by the `solution` that they stand behind."""
        deepest = plan_for(problem).level
        while problem.schema.level < deepest:
            problem, rows = self._behind(problem, rows)
        return problem, rows.sorted_by("solution")

    def routes(self, problem: Problem, rows: Rows) -> Rows:
        """`solution`, each variable's vertex and each path's `via`, for some of the matches behind rows."""
        if not len(rows) or ("hits" in rows and not rows["hits"].any()):
            return Rows.empty("solution")
        problem, rows = self._deepest(problem, rows.add(solution=np.arange(len(rows))))
        found = self._traced(problem, rows, tracing.routes)
        return Rows(
            solution=rows["solution"][found["solution"]], **found.without("solution").columns
        ).distinct()

    def _amounts(self, problem: Problem, rows: Rows, topics: list[Topic]) -> Evidence:
        rows = rows.add(solution=np.arange(len(rows)))
        found = self._evidence(problem, rows, partial(tracing.amounts, topics=topics))
        return Evidence.of(problem, Rows.join(list(found)), topics)

    def evidence(self, problem: Problem, rows: Rows) -> Iterator[Rows]:
        """As `tracing.edges`, by solution, part and edge. Each block holds whole solutions."""
        rows = rows.add(solution=np.arange(len(rows)))
        if problem.schema.episodes and rows:
            return self._evidence_of_episodes(problem, rows)
        return self._evidence(problem, rows, tracing.edges)

    def _before_episodes(self, problem: Problem) -> Rows:
        plan = plan_for(problem)
        plan = replace(
            plan, later=tuple(takewhile(lambda step: step.action is not Action.EPISODES, plan.later))
        )
        return self._finished(plan, *self._gathered(plan))

    def holding(self, problem: Problem) -> tuple[Rows, Iterator[Rows]]:
        """What episodes are made of: all rows that hold, by tuple, and each tuple's evidence."""
        if not (rows := self._before_episodes(problem)):
            return rows, iter(())
        rows = episodes.by_tuple(problem, rows)
        return rows, self._evidence(problem, rows.add(solution=rows["group"]), tracing.edges)

    def _evidence_of_episodes(self, problem: Problem, rows: Rows) -> Iterator[Rows]:
        """All that holds for their tuples is found again, and its edges are dealt out by time."""
        keys = problem.schema.vertex_keys
        rows = rows.sorted_by(*keys, "first")
        rows = rows.add(group=np.cumsum(rows.starts(*keys)) - 1)
        holding = tuples = rows.select([*keys, "group", "hits"]).distinct("group")
        if problem.schema.has("time"):
            holding = self._before_episodes(self._among(problem, rows))
            holding = holding.add(group=holding.places_in(tuples, keys))
            holding = holding.where(holding["group"] >= 0).sorted_by("group", "time")
        allowance, blocks = memory.Allowance("The evidence", memory.ASK_FOR_LESS), []
        for found in self._evidence(problem, holding.add(solution=holding["group"]), tracing.edges):
            at = episodes.latest_begun(rows, found.add(group=found["solution"]))
            is_own = (
                (at >= 0) & (rows["group"][at] == found["solution"]) & (found["time"] <= rows["last"][at])
            )
            blocks.append(found.add(solution=rows["solution"][at]).where(is_own))
            allowance.spend(200 * len(blocks[-1]))
        yield Rows.join(blocks).sorted_by("solution", "part", "edge")

    def _evidence(self, problem: Problem, rows: Rows, what: tracing.Tracing) -> Iterator[Rows]:
        """Rows with the same `solution` have their evidence together."""
        if not len(rows) or ("hits" in rows and not rows["hits"].any()):
            return
        (problem, rows), waiting = self._deepest(problem, rows), Rows()
        rows = rows.without("group") if rows.starts("solution").all() else rows.add(group=rows["solution"])
        solution = np.append(rows["solution"], len(rows) + rows["solution"][-1])
        for done, found in self._executor.trace(plan_for(problem), rows, what):
            found = Rows.join([waiting, found.add(solution=solution[found["solution"]])])
            found = found.distinct("solution", "part", "topic", "edge")
            whole = int(np.searchsorted(found["solution"], solution[done]))
            waiting = found.take(slice(whole, None))
            memory.require(200 * len(found), "The evidence", memory.ASK_FOR_LESS)
            if whole:
                yield found.take(slice(whole))


def _under_each(plan: Plan, thresholds: list[Quantifier | None]) -> Plan:
    """It searches under the weakest of these thresholds, and gathers under each."""
    if not (known := [threshold for threshold in thresholds if threshold]):
        return plan
    weakest = replace(known[0], share=min(t.share for t in known), atleast=min(t.atleast for t in known))
    problem = replace(plan.problem, query=plan.problem.query.with_quantifier(plan.level, weakest))
    return replace(plan, problem=problem, thresholds=tuple(None if t == weakest else t for t in thresholds))


def _first_of_each_edge_set(problem: Problem, blocks: Iterator[Rows]) -> Iterator[Rows]:
    schema, held = problem.schema, []
    allowance = memory.Allowance("--distinct on instances", "Narrow the query, or raise --memory.")
    for rows in blocks:
        allowance.spend(32 * len(rows) * len(rows.flat(rows.columns)))
        held.append(rows)
    if held:
        yield (
            Rows.join(held)
            .sorted_by(*schema.edge_keys, *schema.vertex_keys)
            .first_of_each_set(schema.edge_keys)
        )
