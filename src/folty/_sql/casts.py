"""Values of one kind as another: on request, or to bring several operands to one kind."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import UTC, datetime, time, timedelta
from fractions import Fraction

import numpy as np

from folty._model.errors import shown
from folty._sql import zones
from folty._sql.errors import Unfit
from folty._sql.integers import divided, holding
from folty._sql.values import SCALED, Kind, Values, blanked, digits_of

DAY = 86_400
NOUNS: dict[Kind, str] = {
    "exact": "a number",
    "float": "a number",
    "date": "a date",
    "clock": "a time of day",
    "interval": "a duration",
    "boolean": "true or false",
    "text": "text",
    "nested": "a list or record",
    "null": "null",
}
_ADVICE: dict[Kind, str] = {
    "date": ": write a date as '2024-01-31' or '2024-01-31 10:00'",
    "interval": ": write a duration with its unit, as in interval '1 hour'",
}
# Of two kinds that meet, the later one is taken.
_STRENGTH = ("null", "text", "boolean", "exact", "float", "interval", "clock", "date", "nested")
_TRUTHS = {"true": 1, "false": 0, "1": 1, "0": 0}


def _fraction_of_a_second(text: str) -> Fraction:
    """Python's own parser stops at microseconds."""
    digits = re.search(r":\d\d[.,](\d{1,30})", text)
    return Fraction(f"0.{digits[1]}") if digits else Fraction()


def _moment(text: str) -> Fraction:
    moment = datetime.fromisoformat(text)
    since = moment.replace(tzinfo=moment.tzinfo or UTC) - datetime(1970, 1, 1, tzinfo=UTC)
    return since // timedelta(seconds=1) + _fraction_of_a_second(text)


def _clock(text: str) -> Fraction:
    clock = time.fromisoformat(text)
    return 3600 * clock.hour + 60 * clock.minute + clock.second + _fraction_of_a_second(text)


_READERS: dict[Kind, Callable[[str], Fraction]] = {
    "date": _moment,
    "clock": _clock,
    "boolean": lambda text: Fraction(_TRUTHS[text.lower()]),
}


def _read(values: Values, kind: Kind, strict: bool) -> Values:
    """Text as numbers, dates, times of day or truths."""
    import polars as pl

    from folty._sql.series import PLAIN_NUMBER, from_plain

    text = values.data.str.strip_chars()
    if kind == "exact":
        readable = text.str.contains(PLAIN_NUMBER) & (text.str.len_bytes() <= 4000)
        found = from_plain(blanked(text, ~readable.fill_null(False).to_numpy()))
    else:
        spellings = text.unique().sort(nulls_last=True)
        numbers, null = [Fraction()] * len(spellings), np.zeros(len(spellings), bool)
        for place, spelling in enumerate(spellings):
            try:
                numbers[place] = _READERS[kind](spelling or "")
            except (ValueError, KeyError):
                null[place] = True
        table = Values.fractions(numbers)
        assert table is not None
        places = text.rank("dense").cast(pl.Int64).fill_null(len(spellings)).to_numpy() - 1
        found = replace(table, kind=kind, null=null).take(places)
    if strict and (unread := np.flatnonzero(found.missing & ~values.missing)).size:
        raise Unfit(f"{shown(text[int(unread[0])])} is not {NOUNS[kind]}{_ADVICE.get(kind, '')}")
    if kind == "date" and text.str.contains(r"(?i):\d\d.*(z|[+-]\d\d(:?\d\d)?)$").all():
        return replace(found, zone="UTC")
    return replace(found, data=found.data != 0) if kind == "boolean" else found


def on_its_clock(values: Values) -> Values:
    """Dates as the clock of their zone shows them."""
    if values.zone is None or values.zone == "UTC":
        return values
    return replace(values, data=zones.on_the_clock(values.data, values.decimals, values.zone), zone=None)


def in_zone(values: Values, zone: str | None) -> Values:
    """Dates with no zone are taken to be on this one's clock."""
    if values.kind != "date" or zone is None or zone in ("UTC", values.zone):
        return values
    data = values.data if values.zone else zones.in_utc(values.data, values.decimals, zone)
    return replace(values, data=data, zone=zone, unit=None)


def as_text(values: Values) -> Values:
    if values.kind == "text":
        return values
    if values.written is not None:
        return Values.text(values.written)
    if values.kind == "nested":
        raise Unfit(f"{NOUNS['nested']} is not text: pick one part, as in name[1] or name.field")
    if values.kind == "exact":
        digits = digits_of(values)
        return Values.text(digits.str.replace(r"(\.\d+?)0*$", "$1") if values.decimals else digits)
    series = on_its_clock(values).to_series()
    if not series.dtype.is_temporal():
        return Values.text(series.cast(str))
    if values.kind == "interval":
        return Values.text(series.dt.to_string())
    spelling = "%T%.f" if values.kind == "clock" else "%F" if values.unit else "%F %T%.f"
    return Values.text(series.dt.to_string(spelling).str.replace(r"(\.\d+?)0*$", "$1"))


def as_number(values: Values, purpose: str) -> Values:
    if values.kind in ("boolean", "null"):
        return Values.exact(values.data, 0, values.null)
    if values.kind not in ("exact", "float"):
        raise Unfit(f"{purpose} takes numbers, not {NOUNS[values.kind]}")
    return values


def rounded(values: Values, decimals: int, rounding: str) -> Values:
    if decimals >= values.decimals:
        return replace(values, written=None)
    data = divided(values.data, values.bound, 10 ** (values.decimals - decimals), rounding)
    return Values.exact(data, decimals, values.null).with_decimals(max(decimals, 0))


def _as_exact(values: Values, strict: bool) -> Values:
    if values.kind == "float":
        return _read(as_text(values), "exact", strict)
    if values.kind == "text":
        return _read(values, "exact", strict)
    if values.kind in ("date", "clock", "interval"):
        # As Polars counts them: days for a bare date, and else microseconds, or nanoseconds on a clock.
        series = values.to_series()
        ticks = (series.dt.date() if values.unit else series).to_physical()
        return Values.exact(ticks.fill_null(0).to_numpy(), 0, values.null)
    return replace(as_number(values, "this cast"), written=None)


def cast(values: Values, target: str, decimals: int | None, strict: bool) -> Values:
    if target == "text":
        return as_text(values)
    if target == "double":
        number = values if values.kind == "float" else _as_exact(values, strict)
        return Values.floats(number.to_floats(), number.null)
    if target == "integer" and values.kind == "float":
        values = replace(values, data=np.trunc(values.data))
    if target == "integer":
        return rounded(_as_exact(values, strict), 0, "truncate")
    if target == "decimal":
        number = _as_exact(values, strict)
        return number if decimals is None else rounded(number, decimals, "round")
    kind: Kind = "boolean" if target == "boolean" else "clock" if target == "time" else "date"
    if values.kind in ("text", "null"):
        values = _read(values, kind, strict) if values.kind == "text" else Values.nulls(len(values), kind)
    elif values.kind in ("exact", "float") and kind == "boolean":
        values = Values("boolean", values.data != 0, values.null)
    elif values.kind == "exact" and kind == "date":
        whole = rounded(values, 0, "truncate")
        values = replace(whole, unit="d" if target == "date" else "us").in_seconds("date")
    day, values = DAY * 10**values.decimals, values if target == "timestamp" else on_its_clock(values)
    if values.kind == "date" and target == "date":
        days = Values.exact(divided(values.data, values.bound, day, "floor"), 0, values.null)
        return replace(replace(days, unit="d").in_seconds("date"), unit="d")
    if values.kind == "date" and target == "time":
        return Values("clock", holding(values.data, values.bound + day) % day, values.null, values.decimals)
    if values.kind != kind:
        raise Unfit(f"cannot cast {NOUNS[values.kind]} to {NOUNS[kind]}")
    return replace(values, unit=None)


def _converted(values: Values, kind: Kind, other: Values, purpose: str) -> Values:
    if values.kind == kind:
        return values
    if values.kind == "null":
        return Values.nulls(len(values), kind)
    if values.kind == "text" and kind in _READERS:
        return _read(values, kind, strict=True)
    if values.kind == "boolean" and kind == "exact":
        return as_number(values, purpose)
    if values.kind in ("boolean", "exact") and kind == "float":
        return Values.floats(values.to_floats(), values.null)
    if values.kind == "exact" and values.unit and kind == "interval":
        return values.in_seconds("interval")
    raise Unfit(f"cannot {purpose} {NOUNS[values.kind]} with {NOUNS[other.kind]}{_ADVICE.get(kind, '')}")


def of_one_kind(operands: Sequence[Values], purpose: str) -> list[Values]:
    """`purpose` is a verb, for the error if there is no such kind."""
    if any(values.kind == "text" for values in operands):
        operands = [values if values.written is None else as_text(values) for values in operands]
    lead = max(operands, key=lambda values: _STRENGTH.index(values.kind))
    if lead.kind == "nested":
        raise Unfit(f"cannot {purpose} {NOUNS['nested']}: pick one part, as in name[1] or name.field")
    zone = next((values.zone for values in operands if values.zone not in (None, "UTC")), None)
    return [in_zone(_converted(values, lead.kind, lead, purpose), zone) for values in operands]


def on_one_scale(operands: Sequence[Values], purpose: str) -> list[Values]:
    operands = of_one_kind(operands, purpose)
    if operands[0].kind not in SCALED:
        return operands
    decimals = max(values.decimals for values in operands)
    return [values.with_decimals(decimals) for values in operands]


def end_to_end(operands: Sequence[Values], purpose: str) -> Values:
    first, *others = of_one_kind(operands, purpose)
    refuse_months(first, *others)
    unit = first.unit if all(values.unit == first.unit for values in others) else None
    return replace(first.followed_by(others), unit=unit)


def refuse_months(*operands: Values) -> None:
    if any(values.months for values in operands):
        raise Unfit("months and years differ in length: add them to a date, or write days")
