"""Hints for when the query or the data show why an answer is empty or means little."""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from folty._match.problem import Problem
from folty._model.edges import Edges
from folty._model.time import Duration, TimeScale, human_seconds

_PIECE = 2**16  # edges


def about_query(problem: Problem) -> Iterator[str]:
    query = problem.query
    yield from _about_whole_shares(problem)
    yield from _about_empty_conditions(problem)
    if query.clauses.aggregates and query.duration and not (query.during or query.thresholds):
        yield "under `within`, aggregates pool a row's matches of all time. Write `during` for one window's"


def _about_empty_conditions(problem: Problem) -> Iterator[str]:
    query = problem.query
    subjects = [("edge", query.part_label(place), kept) for place, kept in enumerate(problem.kept)]
    for name, allowed, eligible in zip(query.names, problem.allowed, problem.eligible, strict=True):
        subjects += [("vertex", name, eligible)] * (allowed is None)
    for kind, name, mask in subjects:
        if mask is not None and len(mask) and not mask.any():
            yield f"no {kind} meets the conditions on {name}. Text must match exactly, letter case too"


def _about_whole_shares(problem: Problem) -> Iterator[str]:
    query, names = problem.query, problem.query.names
    for variable, quantifier in enumerate(query.quantifiers):
        universe = quantifier.universe
        if not universe or quantifier.share < 1 or len(universe.owners) > 1 or quantifier.weight:
            continue
        direction, owner = universe.sets[0]
        for other in set(range(variable)) - {owner, *universe.minus}:
            if problem.allowed[variable] is None and query.pattern.implies(
                owner, other, universe.flags(owner)
            ):
                whole = f"{direction.set_name}({names[owner]})"
                yield (
                    f"100% of {whole} never holds: {names[other]} is in it, and is never a witness. "
                    f"Write `{whole} - {names[other]}`, or a lower share"
                )


def about_window(
    duration: Duration, scale: TimeScale, extent: tuple[int, int], edges: Edges | None
) -> Iterator[str]:
    window, span = scale.ticks(duration), extent[1] - extent[0]

    def length(ticks: int) -> str:
        seconds: Fraction = ticks * scale.tick_seconds
        return human_seconds(float(seconds)) if seconds >= 1 else f"{float(seconds):g} seconds"

    if window >= span:
        yield (
            f"the window of {duration} covers the whole span of the data ({length(span)}), so it rules "
            "nothing out. If the times are in another unit, give --time-unit"
        )
    elif duration.amount and edges is not None and (step := _step_above(edges, window)):
        yield (
            f"the window of {duration} is below the time resolution ({length(step)}), so only edges at "
            "the same instant can match"
        )


def _step_above(edges: Edges, window: int) -> int | None:
    """The least gap between different times, if it is longer than the window."""
    least = None
    for begin in range(0, len(edges), _PIECE):
        gaps = np.diff(edges.ticks(edges.time[begin : begin + _PIECE + 1]))
        if len(gaps := gaps[gaps > 0]):
            least = min(int(gaps.min()), least or int(gaps.min()))
            if least <= window:
                return None
    return least
