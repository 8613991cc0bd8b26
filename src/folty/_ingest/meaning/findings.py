"""What some cells allow. The findings of parts add up to those of the whole, from which it is settled."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from folty._ingest.doubts import Doubt, Unsettled, Way
from folty._ingest.meaning.date_formats import ANY_ORDER, DAY_FIRST, ORDERS, YEAR_FIRST, formats_for
from folty._model.errors import shown

Extent = tuple[int, int]


def spanning(one: Extent | None, other: Extent | None) -> Extent | None:
    return (min(one[0], other[0]), max(one[1], other[1])) if one and other else one or other


class Marks(NamedTuple):
    """How numbers read with a decimal point, and with a decimal comma."""

    unread: tuple[int, int] = (0, 0)  # cells, in each way
    twofold: str | None = None  # a cell that is two different numbers

    def plus(self, other: Marks) -> Marks:
        unread = self.unread[0] + other.unread[0], self.unread[1] + other.unread[1]
        return Marks(unread, self.twofold or other.twofold)

    def comma(self, otherwise: bool | None) -> bool | None:
        """Whether the mark is a comma: by the cells, or else as `otherwise` known. None if that is open."""
        if self.unread[0] != self.unread[1] or self.twofold is None:
            return self.unread[1] < self.unread[0]
        return otherwise

    def question(self, subject: str, column: str) -> Unsettled:
        cell = self.twofold or ""
        ways = [
            Way(f"it is {cell.replace(group, '').replace(mark, '.')}", {"decimal": mark})
            for mark, group in (".,", ",.")
        ]
        mark = "comma" if "," in cell else "point"
        text = f"{subject} such as {shown(cell)}, the {mark} could be a decimal one or set off thousands."
        return Unsettled([Doubt(text, ways, [column])])


class Readings(NamedTuple):
    """How a date reads in each of the ORDERS: 0 if it does not, and one number where it reads alike."""

    heard: bool  # no filter drops its row
    each: tuple[int, ...]


class Orders(NamedTuple):
    """How dates such as 01/02/03 read in each order of day, month and year."""

    examples: Mapping[Readings, str] = {}
    extents: Mapping[str, Extent | None] = {}  # in each order

    def plus(self, other: Orders) -> Orders:
        extents = {order: spanning(self.extents.get(order), other.extents.get(order)) for order in ORDERS}
        return Orders({**other.examples, **self.examples}, extents)

    def _reading(self, readings: list[Readings]) -> list[str]:
        return [order for at, order in enumerate(ORDERS) if all(one.each[at] for one in readings)]

    def _differing(self, orders: list[str]) -> str | None:
        """A cell that these orders read in more than one way."""
        places = list(map(ORDERS.index, orders))
        heard = ((one, cell) for one, cell in self.examples.items() if one.heard)
        return next((cell for one, cell in heard if len({one.each[at] for at in places}) > 1), None)

    def fitting(self) -> list[str]:
        """The orders that are left: one, if the dates settle it, and none if they contradict each other."""
        orders = self._reading([one for one in self.examples if one.heard])
        if len(orders) == len(ORDERS) and not self._differing(orders):
            return [ANY_ORDER]
        # A row that is dropped raises no question, but may answer one.
        orders = [order for order in self._reading(list(self.examples)) if order in orders] or orders
        # Points are the mark of the day coming first, unless the dates would lie closer the other way round.
        if {DAY_FIRST, YEAR_FIRST} <= set(orders) and "." in (self._differing(orders) or "")[:3]:
            days, years = (self.extents[order] or (0, 0) for order in (DAY_FIRST, YEAR_FIRST))
            orders = orders[:-1] if days[1] - days[0] <= years[1] - years[0] else orders
        return orders if self._differing(orders) else orders[:1]

    def format(self, order: str) -> str | None:
        formats = (formats_for(cell) for cell in self.examples.values())
        return min((some[order] for some in formats if order in some), key=len, default=None)

    def question(self, subject: str, column: str) -> Unsettled:
        if orders := self.fitting():
            text = f"{subject} such as {shown(self._differing(orders))} could be {' or '.join(orders)}."
        else:
            heard = [(self._reading([one]), cell) for one, cell in self.examples.items() if one.heard]
            first, one = min(heard, key=lambda found: len(found[0]))
            second, other = next(found for found in heard if first[0] not in found[0])
            orders = [first[0], second[0]]
            text = (
                f"{subject} mix two orders: {shown(one)} is {orders[0]}, but {shown(other)} is {orders[1]}. "
                "Mend the file, or name one order, which makes bad rows of the others."
            )
        ways = [Way(order, {"time_format": self.format(order)}) for order in orders]
        return Unsettled([Doubt(text, ways, [column])])
