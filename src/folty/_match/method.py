"""What every method of finding matches offers."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from functools import partial
from typing import ClassVar, Protocol

import numpy as np

from folty._index.graph import Graph
from folty._match.problem import Problem
from folty._model.clauses import Topic
from folty._model.rows import Rows
from folty._model.time import human_seconds
from folty._runtime.context import current, note, tuning
from folty._runtime.schedule import check_steps, gather

_STEPS_A_SECOND = 10**8  # on one core
_LARGE_NUMBERS = {1: "", 10**6: " million", 10**9: " billion", 10**12: " trillion"}

# A task yields often, with no rows if need be, so that it can be stopped.
Task = Callable[[], Iterable[Rows]]
Cutoff = Callable[[], Rows | None]  # the last row of a full --limit, once there is one


class EdgeTracer(Protocol):
    def edges(self, rows: Rows, topics: Iterable[Topic]) -> dict[Topic, Rows]: ...


class Method(ABC):
    """Finds rows that name the first `level` variables.

    A row has those variables' vertices, and the edges chosen among them or, under a free window, the first
    edge of that window as `start`. It has `hits`, unless it names all variables. Rows that cannot hold may
    be left out. All rows of one tuple of vertices come in one block, unless they are instances.
    """

    name: ClassVar[str]
    summary: ClassVar[str]
    indexes: ClassVar[str]

    # Whether its work follows the matches, so that `extend` may be quicker where rows have very many.
    may_lose: ClassVar[bool] = False

    def __init__(self, graph: Graph, problem: Problem) -> None:
        self.graph, self.problem = graph, problem

    @staticmethod
    def suits(problem: Problem) -> bool:
        """By the masks and values, which differ from tile to tile."""
        return True

    @staticmethod
    def level(problem: Problem) -> int:
        """By default, that of the last threshold: the variables after it need only exist."""
        return max([problem.schema.level, *problem.query.thresholds])

    @property
    @abstractmethod
    def cost(self) -> float:
        """An estimate, in steps of a few nanoseconds."""

    def tasks(self, cutoff: Cutoff) -> list[Task]:
        raise AssertionError("a counter lists nothing")

    @property
    def tracer(self) -> EdgeTracer | None:
        """For a method whose rows come in order, and know their own evidence."""
        return None

    def count(self) -> int:
        """The number of instances."""
        return sum(gather(lambda task: sum(map(len, task())), self.tasks(no_cutoff), "counting"))


def no_cutoff() -> None:
    return None


def changed(tasks: list[Task], change: Callable[[Rows], Rows]) -> list[Task]:
    return [partial(lambda task: map(change, task()), task) for task in tasks]


def ready(rows: Rows) -> list[Task]:
    """For a method that has found all its rows at once."""

    return [lambda: [rows]]


def few_eligible(problem: Problem) -> int | None:
    """The variable that the fewest vertices may play, if they are a small part of the network."""
    masks = {variable: mask for variable, mask in enumerate(problem.eligible) if mask is not None}
    sizes = {variable: int(np.count_nonzero(mask)) for variable, mask in masks.items()}
    variable = min(sizes, key=sizes.__getitem__, default=None)
    is_few = variable is not None and tuning().few_vertices * (sizes[variable] - 1) <= len(masks[variable])
    return variable if is_few else None


def share_done(frames: Iterable[tuple[int, int]]) -> float:
    """Of a search, from each frame's candidates that are done and in all, if they all cost the same."""
    done, share = 0.0, 1.0
    for finished, candidates in frames:
        share /= max(candidates, 1)
        done += share * max(finished, 0)
    return done + share / 2


def warn_of_partial_matches(problem: Problem, steps: float) -> None:
    paths = ", shorter paths" * any(part.hops for part in problem.pattern.parts)
    ways_out = (
        f"A shorter window{paths}, `gap`, a `where` on an edge, --only, or --exclude for the busiest vertices"
    )
    warn_if_long(steps, "this pattern has very many partial matches", ways_out)


def warn_if_long(steps: float, cause: str, ways_out: str) -> None:
    if tuning().most_search_steps is not None:
        check_steps(steps)
    elif steps >= tuning().steps_worth_a_warning:
        note(f"{cause}, so this may take {work_in_words(steps)}. {ways_out} would cut that", "warning")


def work_in_words(steps: float) -> str:
    """Steps and their time, each to one digit: an estimate is good for no more."""
    if steps >= 1000 * max(_LARGE_NUMBERS):
        return "over 1,000 trillion steps (months on one core, or far longer)"
    cores, rounded = current().threads, _one_digit(max(steps, 2))
    size = max(size for size in _LARGE_NUMBERS if size <= rounded)
    seconds = rounded / _STEPS_A_SECOND / cores
    amount, unit = human_seconds(seconds).replace(",", "").split()
    length = _one_digit(float(amount))
    time = (
        f"roughly {length} {unit.removesuffix('s')}{'s' * (length > 1)}" if seconds >= 1 else "under a second"
    )
    return (
        f"about {rounded // size:,}{_LARGE_NUMBERS[size]} steps ({time} on {cores} core{'s' * (cores > 1)})"
    )


def _one_digit(number: float) -> int:
    return int(float(f"{number:.0e}"))
