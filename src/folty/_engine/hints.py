"""Hints for when the query or the data show why an answer is empty or means little."""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from folty._engine.plan import Plan, other_end
from folty._model.edges import Edges
from folty._model.query import W
from folty._model.time import Duration, TimeScale, human_seconds


def about_query(plan: Plan) -> Iterator[str]:
    third, names = plan.quantifier(W), plan.query.names
    universe = third.universe
    if universe and third.share == 1 and len(universe.owners) == 1:
        owner = universe.owners[0]
        other = other_end(owner)
        barred = plan.allowed[W] is not None
        if (
            other not in universe.minus
            and not barred
            and plan.pattern.implies(owner, other, universe.flags(owner))
        ):
            whole = f"{universe.sets[0][0].set_name}({names[owner]})"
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
    for length in (1024, len(edges)):
        gaps = np.diff(edges.ticks(edges.time[:length]))
        gaps = gaps[gaps > 0]
        if len(gaps) and int(gaps.min()) <= window:
            return None
    return int(gaps.min())
