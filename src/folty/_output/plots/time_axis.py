"""Round times for an axis, from exact ticks of any size."""

import math
from datetime import UTC, datetime, timedelta
from fractions import Fraction

from folty._model.time import UNIT_NAMES, TimeScale, decimal_text
from folty._output.wording import moment

# Seconds between ticks, and how a tick is written at that step.
_DATE_STEPS = [
    *((step, "%H:%M:%S") for step in (1, 5, 15, 30)),
    *((60 * step, "%H:%M") for step in (1, 2, 5, 15, 30, 60, 120, 180, 360)),
    (43_200, "%d %b %H:%M"),
    *((86_400 * step, "%d %b") for step in (1, 2, 7, 14, 28, 56)),
    *((86_400 * step, "%b %Y") for step in (91, 183, 365, 731, 1826, 3652, 36_524, 365_243, 3_652_425)),
]
_MOST_TICKS = 5


def time_ticks(first: int, last: int, scale: TimeScale) -> tuple[list[tuple[Fraction, str]], str]:
    """Round times from the first tick to the last, and what the axis shows."""
    if first == last:
        is_date = scale.looks_like_a_date(first)
        label = moment(first, scale) if is_date else scale.text(first)
        return [(Fraction(first), label)], "time (UTC)" if is_date else "time"
    if (
        scale.looks_like_a_date(first)
        and scale.looks_like_a_date(last)
        and (last - first) * scale.tick_seconds >= 2
    ):
        begin, end = first * scale.tick_seconds, last * scale.tick_seconds
        step, format = next(choice for choice in _DATE_STEPS if end - begin < _MOST_TICKS * choice[0])
        seconds = range(math.ceil(begin / step) * step, math.floor(end) + 1, step)
        start = datetime(1970, 1, 1, tzinfo=UTC)
        ticks = [(s / scale.tick_seconds, f"{start + timedelta(seconds=s):{format}}") for s in seconds]
        return ticks, f"time (UTC), from {start + timedelta(seconds=math.floor(begin)):%Y-%m-%d}"
    step = next(
        s
        for power in range(200)
        for s in (10**power, 2 * 10**power, 5 * 10**power)
        if last - first < _MOST_TICKS * s
    )
    offsets = [
        (Fraction(tick), "+" + decimal_text(Fraction(tick - first, 10**scale.decimals)))
        for tick in range(first, last + 1, step)
    ]
    return offsets, f"{UNIT_NAMES[scale.unit]}s after {scale.text(first)}"
