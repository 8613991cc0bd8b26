"""The one place that decides how a problem is solved: which methods may find its rows, and what follows."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import NamedTuple

from folty._index.graph import Graph
from folty._match.method import Method
from folty._match.problem import Problem
from folty._model.query import Quantifier
from folty._plan.shortcuts import EXTEND, SHORTCUTS
from folty._runtime.context import tuning


class Action(Enum):
    JUDGE = auto()  # keep the rows whose next variable meets its threshold
    AGGREGATE = auto()  # work out the aggregates, and keep the rows that meet `having`
    # The first of those below gathers the rows of all tiles.
    FOLD = auto()  # add rows up as hits of their last variable
    GATHER = auto()
    LIST = auto()  # hand instances on as they are found
    EPISODES = auto()
    RANK = auto()
    COUNT = auto()
    VERDICT = auto()


class Step(NamedTuple):
    action: Action
    level: int  # how many variables the rows that it takes name


@dataclass(frozen=True, eq=False)
class Plan:
    problem: Problem
    methods: tuple[type[Method], ...]  # one of them suits any tile
    level: int  # how many variables their rows name
    found: tuple[Step, ...]  # what a tile does with each block of those rows
    gathering: Step
    later: tuple[Step, ...]
    # How many durations before and after its time the matches of such a row lie. None: at any time.
    reach: tuple[int, int] | None
    # A sweep gathers the rows under each of several thresholds at once. None is the problem's own.
    thresholds: tuple[Quantifier | None, ...] = (None,)

    @property
    def span(self) -> tuple[int, int] | None:
        """The reach in ticks."""
        return self.reach and (self.reach[0] * self.problem.window, self.reach[1] * self.problem.window)

    @property
    def judged(self) -> Quantifier | None:
        """The quantifier whose hits the methods' rows have."""
        return self.problem.quantifier(self.level) if Step(Action.JUDGE, self.level) in self.found else None

    @property
    def aggregates(self) -> bool:
        return Step(Action.AGGREGATE, self.level) in self.found

    @property
    def is_divisible(self) -> bool:
        """Whether the rows of one tuple of vertices may be gathered from different slices of time."""
        problem = self.problem
        # Certificates count by themselves, and the first few tuples can be told from their repeats.
        stand_alone = self.reach is not None or (
            self.gathering.action is Action.RANK and problem.limit is not None and not self.found
        )
        return stand_alone and self.gathering.action is not Action.FOLD and not problem.schema.best_only

    def of(self, problem: Problem) -> "Plan":
        """For the same problem with other masks, as a tile has it."""
        return replace(self, problem=problem)

    def method(self, graph: Graph) -> Method:
        """The cheapest on this graph."""
        able = [method(graph, self.problem) for method in self.methods if method.suits(self.problem)]
        shortcuts = [method for method in able if method.name != "extend"] or able
        best = shortcuts[0] if len(shortcuts) == 1 else min(shortcuts, key=lambda method: method.cost)
        # Estimating `extend` builds its indexes, which is worth it only where the shortcut is slow.
        is_slow = best.may_lose and best.cost > tuning().steps_per_edge_before_doubting * len(graph)
        return min(able, key=lambda method: method.cost) if is_slow and not tuning().method else best


def _methods(problem: Problem) -> tuple[type[Method], ...]:
    """Tests and benchmarks can ask for one by name."""
    able = [entry.method for entry in SHORTCUTS if entry.supports(problem)] * (tuning().method != "extend")
    able = [method for method in able if method.name == tuning().method] or able
    return tuple(able) if any(method.suits is Method.suits for method in able) else (*able, EXTEND.method)


def _steps(problem: Problem, level: int) -> Iterator[Step]:
    schema, query = problem.schema, problem.query
    for at in range(level, schema.level, -1):
        yield from [Step(Action.JUDGE, at)] * (at <= query.last) + [Step(Action.FOLD, at)]
    is_verdict = schema.level == 0
    # A verdict is given whether or not it holds, so it is not judged, but for picking its best window.
    if level == 0 or not is_verdict:
        yield from [Step(Action.JUDGE, schema.level)] * (schema.level <= query.last)
        # Whichever row is best, a count is the same.
        is_needed = query.clauses.having is not None or (query.clauses.pools and not problem.counting)
        yield from [Step(Action.AGGREGATE, schema.level)] * is_needed
    if is_verdict:
        endings = [Action.RANK] * (level == 0) + [Action.VERDICT] + [Action.COUNT] * problem.counting
    elif schema.episodes:
        endings = [Action.GATHER] * (level == schema.level) + [Action.EPISODES]
        endings.append(Action.COUNT if problem.counting else Action.RANK)
    elif not problem.counting:
        endings = [Action.LIST if schema.instances else Action.RANK]
    elif schema.instances:
        endings = [Action.LIST] * problem.distinct + [Action.COUNT]
    else:
        # Rows with the same vertices may come in different blocks, so they must all be seen together.
        endings = [Action.GATHER] * (problem.distinct and level == schema.level) + [Action.COUNT]
    yield from (Step(action, schema.level) for action in endings)


def _reach(problem: Problem, level: int) -> tuple[int, int] | None:
    pattern, schema = problem.pattern, problem.schema_at(level)
    if schema.instances or not (chosen := schema.edges):
        return (0, 1) if schema.windows or schema.instances else None
    rest = [place for place in pattern.positive if place not in chosen]
    is_first = any(all((place, other) in pattern.order for other in rest) for place in chosen)
    is_one_edge = len(chosen) == 1 and pattern.parts[chosen[0]].is_edge
    is_last = is_one_edge and all((other, chosen[0]) in pattern.order for other in rest)
    return 0 if is_first else -1, 0 if is_last else 1


def plan_for(problem: Problem) -> Plan:
    methods = _methods(problem)
    level = methods[0].level(problem)
    steps = tuple(_steps(problem, level))
    first = next(i for i, step in enumerate(steps) if step.action not in (Action.JUDGE, Action.AGGREGATE))
    return Plan(
        problem, methods, level, steps[:first], steps[first], steps[first + 1 :], _reach(problem, level)
    )
