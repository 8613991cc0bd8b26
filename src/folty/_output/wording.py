"""Vertices, times and amounts as a reader wants them, for drawings and the report."""

from collections import Counter, defaultdict
from dataclasses import replace
from decimal import MAX_PREC, Context, Decimal
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np

from folty._model.edges import Array
from folty._model.rows import Rows
from folty._model.time import TimeScale
from folty._output.naming import Namer
from folty._output.tables.cells import one_line, short

_MOST_CHARACTERS = 22
_EXACT = Context(prec=MAX_PREC)


def _shared_length(one: str, other: str) -> int:
    return next((i for i, (a, b) in enumerate(zip(one, other, strict=False)) if a != b), len(one))


def shortened(names: list[str], most: int) -> list[str]:
    """Names that differ stay different: where the usual cut would hide that, it shows where they part."""
    labels, alike = {name: short(name, most) for name in names}, defaultdict(list)
    for name, label in labels.items():
        alike[label].append(name)
    for group in filter(lambda group: len(group) > 1, alike.values()):
        begin = max(_shared_length(min(group), max(group)) - 3, 6)
        for name in filter(lambda name: len(name) > most, group):
            end = begin + most - 8
            labels[name] = f"{name[:6]}…{name[begin:end]}{'…' * (end < len(name))}"
    taken, seen = Counter(labels.values()), Counter[str]()
    for name, label in labels.items():
        seen[label] += 1
        labels[name] = f"{label} #{seen[label]}" if taken[label] > 1 else label
    return [labels[name] for name in names]


class Wording:
    """For these vertices. Each has an id, maybe a label, and a full and a short name that no other has."""

    def __init__(self, namer: Namer, vertices: Array) -> None:
        self.namer, self.scale, vertices = namer, namer.reading.scale, np.unique(vertices)
        ids = [one_line(str(id_)) for id_ in namer.different_ids(vertices)]
        labels = [None] * len(ids) if namer.labels is None else namer.label(vertices).to_list()
        names = [one_line(label) if label else id_ for id_, label in zip(ids, labels, strict=True)]
        uses, codes = Counter(names), vertices.tolist()
        full = [id_ if name == id_ else f"{name} ({id_})" for id_, name in zip(ids, names, strict=True)]
        brief = [both if uses[name] > 1 else name for name, both in zip(names, full, strict=True)]
        self.ids, self.labels = dict(zip(codes, ids, strict=True)), dict(zip(codes, names, strict=True))
        self.full = dict(zip(codes, full, strict=True))
        self.short = dict(zip(codes, shortened(brief, _MOST_CHARACTERS), strict=True))
        self.has_dates = all(map(self.scale.looks_like_a_date, namer.extent))

    def ticks(self, time: Array) -> list[int]:
        return self.namer.ticks(time).tolist()

    def moment(self, ticks: int) -> str:
        return moment(ticks, self.scale) if self.has_dates else self.scale.text(ticks)

    def period(self, first: int, last: int) -> str:
        begin, end = self.moment(first), self.moment(last)
        is_one_day = self.has_dates and begin[:10] == end[:10]
        return begin if first == last else f"{begin} to {end[11:] if is_one_day else end}"


def moment(ticks: int, scale: TimeScale) -> str:
    """In UTC, with seconds only if there are any."""
    return replace(scale, kind="date").text(ticks).replace("T", " ").removesuffix("Z").removesuffix(":00")


class Sums(NamedTuple):
    by_currency: dict[str, Decimal]
    worth: Decimal | None = None  # of all, under --rates

    def __bool__(self) -> bool:
        return bool(self.by_currency)

    @property
    def key(self) -> Any:
        """To sort by. With no rates, that is by currency first."""
        each = tuple((unit.upper(), number) for unit, number in self.by_currency.items())
        return self.worth if self.worth is not None else each or None


def totals(evidence: Rows) -> Sums:
    """Exactly, with each input row once. Currencies are added to each other only at their rates."""
    if "amount" not in evidence:
        return Sums({})
    columns = (evidence.columns.get(key, repeat(None)) for key in ("amount", "unit", "currency", "worth"))
    by_row = dict(zip(evidence["row"].tolist(), zip(*columns, strict=False), strict=True))
    sums, spellings, worth = defaultdict[str, Decimal](Decimal), dict[str, str](), None
    for amount, unit, spelled, value in by_row.values():
        if amount is not None and (number := Decimal(amount)).is_finite():
            currency = spellings.setdefault(unit, spelled or "")
            sums[currency] = _EXACT.add(sums[currency], number)
            worth = None if value is None else _EXACT.add(worth or 0, Decimal(value))
    return Sums(dict(sorted(sums.items(), key=lambda one: one[0].upper())), worth)


def number_text(number: Decimal) -> str:
    """With all its digits, and two decimals if it has any."""
    whole, point, decimals = f"{number:,f}".partition(".")
    return whole + point + decimals.rstrip("0").ljust(2, "0") if point else whole


def percent(share: Decimal) -> str:
    """With one decimal, or as many as keep it from reading as 0% or 100%."""
    decimals = next((n for n in range(1, 20) if 0 < round(share * 100, n) < 100), 1)
    return f"{share * 100:.{decimals}f}".removesuffix(".0") + "%"


def each_currency(sums: Sums) -> list[str]:
    return [f"{number_text(number)} {short(unit, 20)}".strip() for unit, number in sums.by_currency.items()]


def worth_text(worth: Decimal) -> str:
    """A rate adds decimals that mean nothing in a sum of some size."""
    return number_text(worth.quantize(Decimal("0.01"), context=_EXACT) if abs(worth) >= 1 else worth)


def money(sums: Sums) -> str:
    is_the_same = list(sums.by_currency.values()) == [sums.worth]
    worth = "" if sums.worth is None or is_the_same else f" (worth {worth_text(sums.worth)})"
    return " + ".join(each_currency(sums)) + worth
