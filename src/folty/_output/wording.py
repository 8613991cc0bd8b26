"""Vertices, times and amounts as a reader wants them, for drawings and the report."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from datetime import datetime, timedelta
from decimal import MAX_PREC, Context, Decimal
from itertools import repeat

import numpy as np

from folty._model.edges import Array
from folty._model.errors import counted
from folty._model.rows import Rows
from folty._model.time import TimeScale, decimal_text
from folty._output.naming import Namer
from folty._output.plots.figures import short
from folty._output.tables.cells import one_line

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
    whole, part = divmod(ticks * scale.tick_seconds, 1)
    text = (datetime(1970, 1, 1) + timedelta(seconds=int(whole))).isoformat(" ")
    return text + decimal_text(part)[1:] if part else text.removesuffix(":00")


def totals(evidence: Rows) -> dict[str, Decimal]:
    """Exactly, with each input row once. Currencies are never added to each other."""
    if "amount" not in evidence:
        return {}
    units: Iterable[str | None] = evidence.columns.get("currency", repeat(None))
    by_row = dict(zip(evidence["row"].tolist(), zip(evidence["amount"], units, strict=False), strict=True))
    sums: dict[str, Decimal] = defaultdict(Decimal)
    for amount, unit in by_row.values():
        if amount is not None and (number := Decimal(amount)).is_finite():
            sums[unit or ""] = _EXACT.add(sums[unit or ""], number)
    return dict(sorted(sums.items(), key=lambda item: -item[1]))


def number_text(number: Decimal) -> str:
    """With all its digits, and two decimals if it has any."""
    whole, point, decimals = f"{number:,f}".partition(".")
    return whole + point + decimals.rstrip("0").ljust(2, "0") if point else whole


def money(sums: dict[str, Decimal], most: int = 3) -> str:
    listed = [f"{number_text(number)} {short(unit, 20)}".strip() for unit, number in sums.items()]
    more = [counted(len(listed) - most, "other currency", "other currencies")] * (len(listed) > most)
    return " + ".join(listed[:most] + more)
