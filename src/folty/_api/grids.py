"""The values of a sweep, as users write them: `10%,25%`, `w=10%:90%:10%`, lists, or dicts by variable."""

import math
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from itertools import product
from typing import Any, Self, TypeVar

from folty._analysis.sweep import MAX_POINTS, Grid, default_grid, too_many_points
from folty._api.questions import known_name
from folty._language.numbers import parse_duration, parse_share
from folty._language.parameters import entries, literal, value_text
from folty._model.errors import UsageError, shown, whole_number
from folty._model.expressions import DurationLiteral
from folty._model.frozen import frozen
from folty._model.options import Sweeping
from folty._model.query import Query
from folty._model.time import SECONDS, Duration, decimal_text
from folty._runtime.context import note

Value = TypeVar("Value")
Number = TypeVar("Number", int, Fraction)


def _listed(values: Any) -> list[Any]:
    return list(values) if isinstance(values, Iterable) and not isinstance(values, str) else [values]


def _steps(first: Number, last: Number, step: Number, flag: str) -> list[Number]:
    if last < first or not step:
        raise UsageError(f"--{flag}: a range is FIRST:LAST:STEP, going up")
    count = int((last - first) // step) + 1
    if count > MAX_POINTS:
        raise too_many_points(count)
    return [first + step * i for i in range(count)]


def _window_steps(first: Duration, last: Duration, step: Duration, flag: str) -> list[Duration]:
    units = {duration.unit for duration in (first, last, step)}
    if None in units and len(units) > 1:
        raise UsageError(f"--{flag}: give a unit to all three parts of a range, or to none")
    unit = replace(step, amount=Fraction(1))
    begin, end = (d.amount * SECONDS[d.unit or "s"] / SECONDS[unit.unit or "s"] for d in (first, last))
    return [unit.times(length) for length in _steps(begin, end, step.amount, flag)]


def _values(
    given: Any, flag: str, parse: Callable[[Any], Value], steps: Callable[..., list[Value]]
) -> list[Value]:
    values: list[Value] = []
    for entry in _listed(given):
        for item in entry.split(",") if isinstance(entry, str) else [entry]:
            parts = item.split(":") if isinstance(item, str) else [item]
            if len(parts) not in (1, 3):
                raise UsageError(f"--{flag}: a range is FIRST:LAST:STEP, not {shown(item)}")
            try:
                parsed = list(map(parse, parts))
            except UsageError as error:
                raise UsageError(f"--{flag}: {str(error).removeprefix(f'--{flag} ')}") from None
            values += parsed if len(parts) == 1 else steps(*parsed, flag)
    if not values:
        raise UsageError(f"--{flag} needs at least one value")
    return list(dict.fromkeys(values))


def windows(given: Any) -> list[Duration]:
    return _values(given, "within", parse_duration, _window_steps)


def _floor(value: Any) -> int:
    digits = isinstance(value, str) and value.strip().isdecimal() and len(value) < 100
    return whole_number(int(value) if digits else value, "atleast", 1)


def _by_variable(query: Query, given: Any, flag: str, kinds: tuple[str, ...]) -> dict[int, list[Any]]:
    if given is None:
        return {}
    fitting = [variable for variable, quantifier in enumerate(query.quantifiers) if quantifier.kind in kinds]
    needed = " or ".join(f"`{kind}`" for kind in kinds)
    if not fitting:
        raise UsageError(f"--{flag} applies only to a query with {needed}")
    entries = (
        list(given.items())
        if isinstance(given, Mapping)
        else [
            tuple(entry.split("=", 1)) if isinstance(entry, str) and "=" in entry else (None, entry)
            for entry in _listed(given)
        ]
    )
    grouped: dict[int, list[Any]] = {} if entries else {fitting[-1]: []}
    for name, values in entries:
        variable = (
            fitting[-1] if name is None else query.names.index(known_name(name.strip(), query.names, flag))
        )
        if variable not in fitting:
            raise UsageError(f"--{flag}: {name} has no {needed}")
        if name is None and len(fitting) > 1:
            swept, other = query.names[variable], query.names[fitting[0]]
            note(f"--{flag} sweeps {swept}; write {other}=... to sweep another variable")
        grouped.setdefault(variable, []).extend(_listed(values))
    return grouped


def _range(item: str) -> list[str] | None:
    """FIRST:LAST:STEP in numbers, percentages or durations. Anything else, such as 09:30:00, is one value."""
    parts = item.split(":")
    if len(parts) != 3 or re.fullmatch(r"\d\d:\d\d:00|0\d:\d\d:\d\d", item):
        return None
    ends = list(map(literal, parts))
    if any(isinstance(end, DurationLiteral) for end in ends):
        return list(map(str, _values(item, "set", parse_duration, _window_steps)))
    numbers = [Fraction(n) for end in ends if isinstance(n := getattr(end, "value", None), Decimal)]
    if len(numbers) < 3:
        return None
    steps = _steps(numbers[0], numbers[1], max(numbers[2], Fraction(0)), "set")
    return [f"{decimal_text(100 * step)}%" if "%" in item else decimal_text(step) for step in steps]


@frozen
class Settings:
    """The values of a query's parameters. Text is split at commas, but the items of a list are not."""

    values: dict[str, list[Any]]
    swept: tuple[str, ...]

    @classmethod
    def of(cls, given: Any) -> Self:
        values, swept = dict[str, list[Any]](), []
        for name, value in entries(given):
            items = _listed(value)
            if isinstance(value, str):
                items = [one for item in value.split(",") for one in _range(item) or [item]]
            if not items:
                raise UsageError(f"--set: {shown(name)} needs at least one value")
            if name in values or items != [value]:
                swept.append(name)
            by_text = {value_text(item): item for item in [*values.get(name, ()), *items]}
            values[name] = list(by_text.values())
        settings = cls(values, tuple(dict.fromkeys(swept)))
        if settings.count > MAX_POINTS:
            raise too_many_points(settings.count)
        return settings

    @property
    def count(self) -> int:
        return math.prod(map(len, self.values.values()))

    def each(self) -> list[dict[str, Any]]:
        return [dict(zip(self.values, chosen, strict=True)) for chosen in product(*self.values.values())]


def grid(query: Query, swept: Sweeping, settings: Settings) -> Grid:
    """For one of the settings."""
    found = replace(_grid(query, swept, bool(settings.swept)), parameters=settings.swept)
    if found.count * settings.count > MAX_POINTS:
        raise too_many_points(found.count * settings.count)
    return found


def check_swept_once(query: Query, other: Query, grid: Grid, swept: Sweeping) -> None:
    """A flag would overrule a parameter in its place, whose values would then label the same counts."""
    ours, theirs = query.quantifiers, other.quantifiers
    twice = {
        "within": swept.within is not None and query.duration != other.duration,
        "share": any(ours[variable].share != theirs[variable].share for variable in grid.shares),
        "atleast": any(ours[variable].atleast != theirs[variable].atleast for variable in grid.floors),
    }
    for flag in filter(twice.get, twice):
        raise UsageError(f"--{flag} and --set sweep the same value of the query: leave out one of them")


def _grid(query: Query, swept: Sweeping, by_parameters: bool) -> Grid:
    share, atleast, within = swept.share, swept.atleast, swept.within
    if within is not None and query.duration is None:
        raise UsageError("--within sweeps the query's window, and it has none: give it one with `during`")
    if share is None and atleast is None and within is None and not by_parameters:
        if query.duration is None and not query.thresholds:
            note("this query has no threshold or window to sweep: write $name for a value, and give --set")
        return default_grid(query)
    shares = _by_variable(query, share, "share", ("forall",))
    floors = _by_variable(query, atleast, "atleast", ("forall", "atleast"))
    return Grid(
        [query.duration] if within is None else windows(within),
        {variable: _values(given, "share", parse_share, _steps) for variable, given in shares.items()},
        {variable: _values(given, "atleast", _floor, _steps) for variable, given in floors.items()},
    )
