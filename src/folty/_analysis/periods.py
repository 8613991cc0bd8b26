"""Cutting a network's time into periods: those of the calendar, or equal ones from the first edge."""

from fractions import Fraction

import numpy as np

from folty._model.edges import Array, Edges, run_starts
from folty._model.errors import LimitError, UsageError
from folty._model.frozen import frozen
from folty._model.time import SECONDS, Duration, TimeScale
from folty._sql import zones

CALENDAR = ("day", "week", "month", "year")
_MONDAY = -3  # in days from 1970
_MOST_DAYS = 2_932_897  # from 1970 to the year 10000


def _floor_times(values: Array, factor: Fraction, less: int = 0) -> Array:
    """floor((values - less) * factor), exactly, for sorted values."""
    largest = max(abs(int(value)) for value in (*values[[0, -1]], 1)) + abs(less) if len(values) else 0
    if max(largest * factor.numerator, factor.denominator, factor.numerator) >= 2**63:
        values = values.astype(object)
    return (values - less) * factor.numerator // factor.denominator


@frozen
class Periods:
    """They are numbered in order of time. Period 0 holds the first edge, or else 1970 in the calendar."""

    every: Duration | str
    scale: TimeScale
    first: int  # the first edge's time, in ticks
    flag: str = "every"

    def __post_init__(self) -> None:
        if isinstance(self.every, Duration) and not self.every.amount:
            raise UsageError(f"--{self.flag}: a period needs a length above 0")
        if self.in_calendar and self.scale.unit == "y" and self.scale.kind != "date":
            raise UsageError(
                f"--{self.flag} {self.every}: the times count years, so write a length, as in 1y"
            )

    @property
    def in_calendar(self) -> bool:
        return isinstance(self.every, str)

    def _length(self) -> Fraction:
        """In ticks, of a period or of the calendar's day."""
        seconds = self.scale.seconds(
            Duration(Fraction(1), "d") if isinstance(self.every, str) else self.every
        )
        return seconds / self.scale.tick_seconds

    def of(self, edges: Edges, scale: TimeScale) -> Array:
        """The number of each edge's period. A model of one's own may give times of another scale."""
        instant = run_starts(edges.time)
        ticks = edges.ticks(edges.time[instant])
        tick = scale.tick_seconds / self.scale.tick_seconds
        ticks = ticks if tick == 1 else ticks.astype(object) * tick
        length = self._length()
        if self.in_calendar and self.scale.zone:
            seconds = _floor_times(ticks, self.scale.tick_seconds)
            # Where the clocks go back over midnight, the day that has begun goes on.
            ticks = np.maximum.accumulate(zones.on_the_clock(seconds, 0, self.scale.zone))
            length = SECONDS["d"]
        numbers = _floor_times(ticks, 1 / length, 0 if self.in_calendar else self.first)
        largest = max(map(abs, numbers[[0, -1]])) if len(numbers) else 0
        if largest >= (_MOST_DAYS if self.in_calendar else 2**62):
            way_out = "these times are no dates: give a length, or --time-unit" if self.in_calendar else ""
            raise LimitError(f"--{self.flag} {self.every}: {way_out or 'that makes too many periods'}")
        numbers = numbers.astype(np.int64)
        if self.every == "week":
            numbers = (numbers - _MONDAY) // 7
        elif self.every in ("month", "year"):
            numbers = numbers.astype("datetime64[D]").astype(self._numpy_type).astype(np.int64)
        return numbers[np.cumsum(instant) - 1]

    @property
    def _numpy_type(self) -> str:
        return "datetime64[M]" if self.every == "month" else "datetime64[Y]"

    def starts(self, numbers: Array) -> tuple[Array, TimeScale]:
        """When these sorted periods start: as dates in the calendar, and else like the network's times."""
        if self.every in ("month", "year"):
            numbers = numbers.astype(self._numpy_type).astype("datetime64[D]").astype(np.int64)
        if self.in_calendar:
            days = 7 * numbers + _MONDAY if self.every == "week" else numbers
            starts, zone = days * int(SECONDS["d"]), self.scale.zone
            return zones.in_utc(starts, 0, zone) if zone else starts, TimeScale("date")
        length = self._length()
        # A length with a fraction of a tick gets more decimals, where a few of them hold it.
        more = next((more for more in range(7) if (length * 10**more).denominator == 1), 0)
        more *= self.scale.kind != "date" or self.scale.decimals + more <= 6
        ticks = self.first * 10**more - (-numbers.astype(object) * (length * 10**more) // 1)
        return ticks, TimeScale(self.scale.kind, self.scale.unit, self.scale.decimals + more)
