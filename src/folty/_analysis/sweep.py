"""Solutions against thresholds and windows, with one search for each window."""

import math
from collections.abc import Sequence
from dataclasses import field, replace
from fractions import Fraction
from itertools import product
from typing import Any

from folty._analysis.answer import Answer
from folty._analysis.truth import Tested, bad_edges
from folty._execute.loaded import LoadedNetwork
from folty._model.errors import UsageError
from folty._model.frozen import frozen
from folty._model.query import Query
from folty._model.question import Question
from folty._model.time import Duration
from folty._runtime.progress import progress

MAX_POINTS = 10_000


def too_many_points(count: int) -> UsageError:
    return UsageError(f"the sweep has {count:,} points, and the limit is {MAX_POINTS:,}: use a coarser grid")


@frozen
class Grid:
    """The values to try. Thresholds are by variable, and those left out stay as the query has them."""

    windows: Sequence[Duration | None]
    shares: dict[int, list[Fraction]] = field(default_factory=dict)
    floors: dict[int, list[int]] = field(default_factory=dict)
    parameters: tuple[str, ...] = ()  # those that are swept too, with a query for each of their values

    @property
    def count(self) -> int:
        return math.prod(map(len, [self.windows, *self.shares.values(), *self.floors.values()]))

    def queries(self, query: Query) -> list[Query]:
        """The query at every combination of thresholds."""
        grids: dict[str, dict[int, Any]] = {"share": self.shares, "atleast": self.floors}
        axes = [
            [(variable, {name: value}) for value in values]
            for name, grid in grids.items()
            for variable, values in sorted(grid.items())
        ]
        queries = []
        for changes in product(*axes):
            changed = query
            for variable, change in changes:
                changed = changed.with_quantifier(variable, replace(changed.quantifiers[variable], **change))
            queries.append(changed)
        return queries


def threshold_grid(query: Query, windows: Sequence[Duration | None], step: int = 10) -> Grid:
    """Shares in steps of this many percent for the last `forall`, or else floors for the last `atleast`."""
    last_of_kind = {quantifier.kind: variable for variable, quantifier in enumerate(query.quantifiers)}
    if (variable := last_of_kind.get("forall")) is not None:
        shares = {Fraction(percent, 100) for percent in range(step, 101, step)}
        return Grid(windows, shares={variable: sorted({*shares, query.quantifiers[variable].share})})
    if (variable := last_of_kind.get("atleast")) is not None:
        least = query.quantifiers[variable].atleast
        stride = -(-least // 5)
        return Grid(windows, floors={variable: sorted({*range(stride, 11 * stride, stride), least})})
    return Grid(windows)


def windows_around(duration: Duration | None, *factors: Fraction | int) -> list[Duration | None]:
    return list(dict.fromkeys(duration and duration.times(factor) for factor in factors))


def default_grid(query: Query) -> Grid:
    if all(quantifier.kind == "exists" for quantifier in query.quantifiers):
        return window_grid(query)
    return threshold_grid(query, windows_around(query.duration, Fraction(1, 4), 1, 4))


def window_grid(query: Query) -> Grid:
    return Grid(windows_around(query.duration, Fraction(1, 8), Fraction(1, 4), Fraction(1, 2), 1, 2, 4))


@frozen
class Point:
    query: Query
    seconds: float  # of the window
    solutions: int
    file: str | None = None
    tested: Tested | None = None

    def value_of(self, parameter: str) -> str:
        return dict(self.query.parameters)[parameter]


def sweep(network: LoadedNetwork, question: Question, grid: Grid, file: str | None = None) -> list[Point]:
    scale = network.reading.scale
    windows = [scale.ticks(duration) if duration else 0 for duration in grid.windows]
    problem = network.problem(replace(question, query=replace(question.query, duration=grid.windows[0])))
    queries, points = grid.queries(question.query), []
    with progress("sweeping windows", len(windows)) as advance:
        for duration, window in zip(grid.windows, windows, strict=True):
            counts = network.solver.counts(replace(problem, window=window), queries)
            seconds = float(scale.seconds(duration)) if duration else 0.0
            points += [
                Point(replace(q, duration=duration), seconds, n, file)
                for q, n in zip(queries, counts, strict=True)
            ]
            advance()
    return points


def tested_sweep(
    network: LoadedNetwork, question: Question, grid: Grid, file: str | None, truth: str
) -> list[Point]:
    """Against the edges that are known to be bad. Each point needs a search for its evidence."""
    bad, points = bad_edges(network, truth), []
    with progress("testing each point", grid.count) as advance:
        for duration, query in product(grid.windows, grid.queries(question.query)):
            asked = replace(question, query=replace(query, duration=duration))
            tested = Tested.of(Answer(network, asked, network.problem(asked)), bad)
            seconds = float(network.reading.scale.seconds(duration)) if duration else 0.0
            points.append(Point(asked.query, seconds, tested.solutions, file, tested))
            advance()
    return points
