"""What other versions of a query would find: a report's curves, and its advice where there are no findings.

A weaker query can take far longer than the one that was asked, so each search has a budget of steps.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

from folty._analysis.answer import Answer
from folty._analysis.sweep import Grid, Point, sweep, threshold_grid, window_grid
from folty._model.errors import FoltyError, LimitError
from folty._model.question import Question
from folty._runtime.context import current, using

_LEAST_STEPS, _STEPS_PER_EDGE = 10**8, 50


@dataclass
class Trials:
    sweeps: dict[str, list[Point]] = field(default_factory=dict)
    obstacles: list[str] = field(default_factory=list)  # the clauses and options without which there are rows
    given_up: list[str] = field(default_factory=list)  # names of either, whose searches were too long


def try_others(answer: Answer, is_empty: bool) -> Trials:
    trials, query = Trials(), answer.question.query
    thresholds = threshold_grid(query, [query.duration], step=5)
    if thresholds.shares or thresholds.floors:
        with _trying(answer, "threshold", trials):
            trials.sweeps["threshold"] = sweep(answer.network, answer.question, thresholds)
    if len(windows := window_grid(query).windows) > 1:
        with _trying(answer, "window", trials):
            for window in windows:  # the shortest first, as those stay if a longer one is given up
                answer.network.check_covered(replace(answer.question, query=replace(query, duration=window)))
                points = sweep(answer.network, answer.question, Grid([window]))
                trials.sweeps.setdefault("window", []).extend(points)
    for name, other in _weaker(answer.question).items() if is_empty else ():
        with _trying(answer, name, trials):
            rows = Answer(answer.network, other, replace(answer.network.problem(other), limit=1)).rows(1)
            trials.obstacles += [name] * bool(len(rows) and ("holds" not in rows or rows["holds"][0]))
    return trials


@contextmanager
def _trying(answer: Answer, name: str, trials: Trials) -> Iterator[None]:
    run, steps = current(), _LEAST_STEPS + _STEPS_PER_EDGE * answer.network.executor.edge_count
    try:
        with using(replace(run, quiet=True, said={}, tuning=replace(run.tuning, most_search_steps=steps))):
            yield
    except LimitError:
        trials.given_up.append(name)
    except FoltyError:  # it is no query, as when it would add up currencies, or outlast the data
        pass


def _weaker(question: Question) -> dict[str, Question]:
    query, clauses = question.query, question.query.clauses
    floors = tuple(replace(quantifier, atleast=1) for quantifier in query.quantifiers)
    unfiltered = replace(clauses, where=None, tests=(), relations=())
    plain = replace(question, query=replace(query, clauses=clauses.only_where()))
    weaker = {
        "--only": replace(question, only=()),
        "--exclude": replace(question, exclude=()),
        "where": replace(question, query=replace(query, clauses=unfiltered)),
        "having": plain if clauses.having else question,
        "gap": replace(question, query=replace(query, gap=None)),
        "atleast": replace(question, query=replace(query, quantifiers=floors)),
    }
    return {name: other for name, other in weaker.items() if other != question}
