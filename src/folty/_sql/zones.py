"""Between the clock of a time zone and UTC."""

from datetime import UTC, datetime, timedelta, tzinfo

import numpy as np

from folty._model.edges import Array, distinct
from folty._model.time import zone_named

_DAY, _MINUTE = 86_400, 60
_EPOCH = datetime(1970, 1, 1)
_FIRST, _LAST = -62_000_000_000, 253_400_000_000  # in seconds, within the years that Python holds


def on_the_clock(ticks: Array, decimals: int, zone: str) -> Array:
    """Times in UTC, as the zone's clock shows them."""
    return ticks + _ahead(ticks, decimals, zone, local=False)


def in_utc(ticks: Array, decimals: int, zone: str) -> Array:
    """Of an hour that occurs twice the first is meant. One that is skipped counts on from before the gap."""
    return ticks - _ahead(ticks, decimals, zone, local=True)


def _offset(seconds: int, zone: tzinfo, local: bool) -> int:
    moment = (_EPOCH + timedelta(seconds=seconds)).replace(tzinfo=zone if local else UTC)
    return int(((moment if local else moment.astimezone(zone)).utcoffset() or timedelta()).total_seconds())


def _ahead(ticks: Array, decimals: int, name: str, local: bool) -> Array:
    """The zone is asked once for each day, and for each minute of the few days on which its clock changes."""
    zone = zone_named(name)
    assert zone is not None
    seconds = np.clip(ticks // 10**decimals, _FIRST, _LAST).astype(np.int64)

    def at_starts(length: int, some: Array, later: int = 0) -> Array:
        starts = distinct(some // length)
        offsets = [_offset((start + later) * length, zone, local) for start in starts.tolist()]
        return np.array(offsets, np.int64)[np.searchsorted(starts, some // length)]

    ahead = at_starts(_DAY, seconds)
    changing = ahead != at_starts(_DAY, seconds, later=1)
    ahead[changing] = at_starts(_MINUTE, seconds[changing])
    return (ahead.astype(object) if ticks.dtype == object or decimals > 12 else ahead) * 10**decimals
