"""A problem's answer from any executor: outer quantifiers on top of what methods find, and the way back."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np

from folty._execute.executor import Executor
from folty._execute.judge import meets, meets_having, with_aggregates
from folty._execute.reducers import Counter, Keeper, Tally, one_level_up
from folty._match.problem import Problem
from folty._match.universes import is_windowed, required
from folty._model.edges import Array
from folty._model.query import Quantifier, Query
from folty._model.rows import Rows
from folty._plan.choose import level_found
from folty._runtime import memory


class Solver:
    def __init__(self, executor: Executor) -> None:
        self._executor = executor

    def rows(self, problem: Problem) -> Rows:
        """The answer, in order, unless it is instances."""
        level = level_found(problem)
        if level == 0:
            return self._verdict(problem, self._best_for_verdict(problem)).take(slice(problem.limit))
        if level == problem.schema.level:
            return self._executor.reduce(problem, partial(Keeper, problem)).rows()
        whole = replace(problem, limit=None)
        (hits,) = self._executor.reduce(whole, partial(Tally, whole, level, [None])).part()
        keeper = Keeper(problem)
        keeper.add(self._folded(problem, level - 1, hits))
        return keeper.rows()

    def unordered(self, problem: Problem) -> Rows:
        """Every certificate and window, for a problem whose method finds its own rows."""
        every = replace(problem, schema=replace(problem.schema, best_only=False))
        return self._executor.reduce(every, partial(Keeper, every)).unordered()

    def _folded(self, problem: Problem, level: int, rows: Rows) -> Rows:
        """From the hits of one variable, through those before it, to the problem's rows."""
        while level and len(rows):
            if problem.universe(level):
                rows = rows.add(size=self._executor.sizes(problem, level, rows))
            rows = rows.where(meets(problem.quantifier(level), rows))
            if level == problem.schema.level:
                rows = problem.new(rows)
                rows = self._pooled(problem, rows) if len(rows) else rows
                return rows.where(meets_having(problem, rows)) if len(rows) else rows
            rows, level = one_level_up(problem, level, rows), level - 1
        return rows if problem.schema.level else self._verdict(problem, rows)

    def _first_size(self, problem: Problem) -> Array:
        return np.array([np.count_nonzero(self._executor.network.mask(problem.allowed[0]))])

    def _best_for_verdict(self, problem: Problem) -> Rows:
        """The first variable's hits: in the best window that holds, or else in that with most."""

        def best(asked: Problem, least: int) -> Rows:
            floor = replace(asked.quantifier(0), share=Fraction(0), atleast=least)
            asked = replace(asked, query=asked.query.with_quantifier(0, floor), limit=None)
            return self._executor.reduce(asked, partial(Keeper, asked)).rows()

        least = int(np.max(required(problem.quantifier(0), self._first_size(problem))))
        holding = best(problem, least) if problem.schema.windows and problem.query.clauses.pools else None
        return holding or best(problem.at_level(0), 1)

    def _verdict(self, problem: Problem, rows: Rows) -> Rows:
        rows = rows if len(rows) else Rows(hits=np.zeros(1, np.int64))
        rows = self._pooled(problem, rows.add(size=self._first_size(problem)))
        return rows.add(holds=meets(problem.quantifier(0), rows) & meets_having(problem, rows))

    def _pooled(self, problem: Problem, rows: Rows) -> Rows:
        places = problem.query.clauses.pooled_parts
        if not places:
            return rows
        found = Rows.join([Rows.empty("solution", "part", "edge"), *self.evidence(problem, rows, places)])
        problem, edges = self._executor.with_amounts(problem, found["edge"])
        runs = Rows(edge=edges, begin=found["solution"], end=found["solution"] + 1)
        return with_aggregates(problem, rows, {place: runs.where(found["part"] == place) for place in places})

    def count(self, problem: Problem) -> int:
        return self.counts(problem, [problem.query])[0]

    def counts(self, problem: Problem, queries: Sequence[Query]) -> list[int]:
        """The number of rows of queries that differ only in their thresholds, from one search."""
        problem, executor = replace(problem, limit=None), self._executor
        if problem.schema.instances and (problem.distinct or problem.known):
            return [sum(map(len, self.instances(problem)))] * len(queries)
        problem = replace(problem, counting=True)
        if problem.schema.instances:
            return [executor.count_instances(problem)] * len(queries)
        level = level_found(problem)
        asked = [query.quantifiers[level] if level <= query.last else None for query in queries]
        thresholds = list(dict.fromkeys(asked))
        if weakest := _weakest(thresholds):
            problem = replace(problem, query=problem.query.with_quantifier(level, weakest))
        filters = [None if threshold == weakest else threshold for threshold in thresholds]
        if 0 < level == problem.schema.level:
            counter = Counter(problem, filters)
            if problem.distinct:
                # Rows with the same vertices may come in different blocks, so they must all be seen together.
                counter.add(self.unordered(problem))
            else:
                counter = executor.reduce(problem, partial(Counter, problem, filters))
            return [counter.counts[thresholds.index(threshold)] for threshold in asked]
        if level == 0:
            # The window with most hits holds under any threshold that another does.
            best = self._best_for_verdict(replace(problem, schema=replace(problem.schema, order=())))
            return [int(self._verdict(replace(problem, query=query), best)["holds"][0]) for query in queries]
        hits = executor.reduce(problem, partial(Tally, problem, level, filters)).part()

        def count(query: Query, threshold: Quantifier | None) -> int:
            rows = self._folded(replace(problem, query=query), level - 1, hits[thresholds.index(threshold)])
            counter = Counter(problem, [None])
            counter.add(rows)
            return int(rows["holds"][0]) if "holds" in rows else counter.counts[0]

        return list(map(count, queries, asked))

    def instances(self, problem: Problem) -> Iterator[Rows]:
        """In a fixed order, up to the limit."""
        blocks, left = self._executor.instances(replace(problem, limit=None)), problem.limit
        blocks = _first_of_each_edge_set(problem, blocks) if problem.distinct else blocks
        for rows in filter(len, map(problem.new, blocks)):
            yield rows.take(slice(left))
            left = None if left is None else left - len(rows)
            if left is not None and left <= 0:
                return

    def _behind(self, problem: Problem, rows: Rows) -> tuple[Problem, Rows]:
        """The rows that name one more variable and stand behind these hits, each with its `solution`."""
        schema, below = problem.schema, problem.at_level(problem.schema.level + 1)
        for variable in range(schema.level):
            below = below.restricted(variable, self._executor.network.mask_of(rows.vertex(variable)))
        found = self.rows(below)
        parent = found.places_in(rows, [*schema.vertex_keys, *schema.edge_keys])
        return below, found.add(solution=rows["solution"][parent]).where(parent >= 0)

    def witnesses(self, problem: Problem, rows: Rows) -> Rows:
        """`solution` and `witness`, in that order, for the vertices behind each row's hits."""
        level, found = problem.schema.level, Rows()
        if len(rows) and rows["hits"].any():
            if level_found(problem) == level:
                found = self._executor.witnesses(problem, rows)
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
            solution, witness = self._executor.members(problem, level, rows)
            members = Rows(solution=solution, witness=witness)
        else:
            members = self._executor.witnesses(replace(problem, lists_universe=True), rows)
        keys = "solution", "witness"
        return members.where(members.places_in(witnesses, keys) < 0).distinct(*keys)

    def _deepest(self, problem: Problem, rows: Rows) -> tuple[Problem, Rows]:
        """The rows behind these that a tile can trace, sorted by `solution`."""
        query, rows = problem.query, rows.add(solution=np.arange(len(rows)))
        # Only the best of the last variable's windows gives evidence, whether or not it has a threshold.
        deepest = query.last if query.thresholds and query.has_free_windows else level_found(problem)
        while problem.schema.level < deepest:
            problem, rows = self._behind(problem, rows)
        return problem, rows.sorted_by("solution")

    def routes(self, problem: Problem, rows: Rows) -> Rows:
        """`solution`, each variable's vertex and each path's `via`, for some of the matches behind rows."""
        if not len(rows) or ("hits" in rows and not rows["hits"].any()):
            return Rows.empty("solution")
        problem, rows = self._deepest(problem, rows)
        blocks = self._executor.evidence(replace(problem, lists_routes=True), rows, problem.pattern.positive)
        found = Rows.join([found for _, found in blocks])
        return Rows(
            solution=rows["solution"][found["solution"]], **found.without("solution").columns
        ).distinct()

    def evidence(self, problem: Problem, rows: Rows, places: list[int] | None = None) -> Iterator[Rows]:
        """As `Tile.evidence`, by solution, part and edge. Each block holds whole solutions."""
        if not len(rows) or ("hits" in rows and not rows["hits"].any()):
            return
        (problem, rows), waiting = self._deepest(problem, rows), Rows()
        solution = np.append(rows["solution"], len(rows) + rows["solution"][-1])
        for done, found in self._executor.evidence(problem, rows, places or problem.pattern.positive):
            found = Rows.join([waiting, found.add(solution=solution[found["solution"]])])
            found = found.distinct("solution", "part", "edge")
            whole = int(np.searchsorted(found["solution"], solution[done]))
            waiting = found.take(slice(whole, None))
            memory.require(200 * len(found), "The evidence", memory.ASK_FOR_LESS)
            if whole:
                yield found.take(slice(whole))


def _weakest(thresholds: list[Quantifier | None]) -> Quantifier | None:
    known = [threshold for threshold in thresholds if threshold]
    if not known:
        return None
    return replace(known[0], share=min(t.share for t in known), atleast=min(t.atleast for t in known))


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
