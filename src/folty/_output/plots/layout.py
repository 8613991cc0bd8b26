"""A small graph in layers, after Sugiyama, Tagawa and Toda (1981).

Every link has a slot of its own in each layer that it crosses, and its label sits in one of them. So no line
runs through a box, and nothing overlaps.
"""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import combinations, pairwise
from statistics import fmean
from typing import NamedTuple

Point = tuple[float, float]
Size = tuple[float, float]
_MARGIN, _BETWEEN_SLOTS, _BETWEEN_PORTS, _ARROW = 6, 7, 7, 8
_WIDEST = 1050  # a wider drawing runs downwards instead, if that makes it narrower


def text_width(text: str, size: float) -> float:
    """No less than in the usual sans-serif fonts."""

    def ems(c: str) -> float:
        if c in "mwMW@%…" or unicodedata.east_asian_width(c) in "WF":
            return 1.0
        return 0.37 if c in " .,:;'|!()-/fijlrtIJ" else 0.74 if c.isupper() or not c.isascii() else 0.63

    return size * sum(map(ems, text))


class Bundle(NamedTuple):
    """The links that one part of a pattern makes between two variables."""

    source: int
    target: int
    links: int
    length: int  # in layers


def _layers(order: Sequence[int], bundles: Sequence[Bundle]) -> dict[int, int]:
    """Each variable lies beyond those before it that it is joined to, and no further out than need be."""
    joined = [(*sorted(b[:2], key=order.index), b.length) for b in bundles]
    layer: dict[int, int] = {}
    for variable in order:
        layer[variable] = max((layer[a] + length for a, b, length in joined if b == variable), default=0)
    for variable in reversed(order):
        if all(b != variable for _, b, _ in joined):
            layer[variable] = min((layer[b] - length for a, b, length in joined if a == variable), default=0)
    return layer


def _clutter(order: Sequence[int], bundles: Sequence[Bundle]) -> float:
    layer = _layers(order, bundles)
    cost = 0.0
    for number, one in enumerate(bundles):
        span = layer[one.target] - layer[one.source]
        cost += one.links * (abs(span) + (span < 0) * (0.6 - number / 100))
    for one, other in combinations(bundles, 2):
        # Two fans that reach the same vertices from one side cross each other.
        if len(shared := {*one[:2]} & {*other[:2]}) == 1 and min(one.links, other.links) > 1:
            (middle,) = shared
            sides = {layer[sum(b[:2]) - middle] < layer[middle] for b in (one, other)}
            cost += (len(sides) == 1) * one.links * other.links / 2
    return cost


@lru_cache(256)
def layers_of_variables(count: int, bundles: tuple[Bundle, ...]) -> dict[int, int]:
    """Links run forwards where that costs little, and a variable with many vertices lies between others."""
    order = list(dict.fromkeys([*(end for bundle in bundles for end in bundle[:2]), *range(count)]))
    while True:
        moves = [order]
        for variable in order:
            rest = [other for other in order if other != variable]
            moves += [[*rest[:at], variable, *rest[at:]] for at in range(count)]
        if (best := min(moves, key=lambda move: _clutter(move, bundles))) is order:
            return _layers(order, bundles)
        order = best


@dataclass(eq=False)
class _Slot:
    layer: int
    size: Size  # along the flow, and across it
    before: list["_Slot"] = field(default_factory=list)
    after: list["_Slot"] = field(default_factory=list)
    along: float = 0
    across: float = 0

    def port(self, other: "_Slot") -> float:
        side = sorted(self.after if other.layer > self.layer else self.before, key=lambda slot: slot.across)
        step = min((self.size[1] - 6) / len(side), 3 * _BETWEEN_PORTS)
        return self.across + step * (side.index(other) - (len(side) - 1) / 2)


class Line(NamedTuple):
    curve: list[Point]  # a start, and three points for each cubic Bézier piece
    arrow: list[Point]
    label: Point


class Layout(NamedTuple):
    size: Size
    boxes: list[tuple[float, float, float, float]]  # the centre, width and height of each
    lines: list[Line]


def _spaced(slots: list[_Slot], wishes: list[float]) -> None:
    """As near to the wishes as the order and the sizes allow: pool adjacent violators."""
    least = [0.0]
    for a, b in pairwise(slots):
        least.append(least[-1] + (a.size[1] + b.size[1]) / 2 + _BETWEEN_SLOTS)
    pools: list[tuple[float, int]] = []
    for wish, offset in zip(wishes, least, strict=False):
        total, count = wish - offset, 1
        while pools and pools[-1][0] * count > total * pools[-1][1]:
            total, count = total + pools[-1][0], count + pools.pop()[1]
        pools.append((total, count))
    shifts = (total / count for total, count in pools for _ in range(count))
    for slot, offset, shift in zip(slots, least, shifts, strict=False):
        slot.across = offset + shift


def _arrange(layers: list[list[_Slot]], boxes: set[_Slot]) -> None:
    for slots in layers:
        _spaced(slots, [0.0] * len(slots))
    for forwards in (True, False, True):
        for slots in layers if forwards else layers[::-1]:
            near = {slot: [n.across for n in (slot.before if forwards else slot.after)] for slot in slots}
            wishes = {slot: round(fmean(near[slot] or [slot.across]), 3) for slot in slots}
            slots.sort(key=wishes.__getitem__)
            _spaced(slots, [wishes[slot] for slot in slots])

    def wish(slot: _Slot) -> float:
        """A line keeps level with its quieter end, so that a label stands beside the box that it is about."""
        near = slot.before + slot.after
        pull = [(max(len(n.before), len(n.after)) ** -6) * (4 if n in boxes else 1) for n in near]
        return fmean([n.across for n in near] or [slot.across], pull or None)

    for slots in [*layers, *layers[::-1]] * 3:
        _spaced(slots, list(map(wish, slots)))


def _line(chain: list[_Slot], labelled: _Slot, depths: list[float]) -> Line:
    way = 1 if chain[-1].layer > chain[0].layer else -1
    first, last = chain[0], chain[-1]
    stops = [(first.along + way * first.size[0] / 2, first.port(chain[1]))]
    for slot in chain:
        across = (
            first.port(chain[1]) if slot is first else last.port(chain[-2]) if slot is last else slot.across
        )
        entry, leaving = (slot.along + side * way * depths[slot.layer] / 2 for side in (-1, 1))
        stops += [(leaving, across)] if slot is first else [(entry, across), (leaving, across)]
    tip, across = last.along - way * last.size[0] / 2, stops[-1][1]
    stops[-2:] = [(stops[-2][0] - way * _ARROW, across), (tip, across)]
    curve = stops[:1]
    for (x0, y0), (x1, y1) in pairwise(stops):
        curve += [((x0 + x1) / 2, y0), ((x0 + x1) / 2, y1), (x1, y1)]
    arrow = [(tip, across), *((tip - way * _ARROW, across + side * _ARROW * 0.42) for side in (-1, 1))]
    return Line(curve, arrow, (labelled.along, labelled.across))


def _laid_out(boxes: list[tuple[int, Size]], links: list[tuple[int, int, Size]], way: int) -> Layout:
    """`way` is 1 for left to right, and -1 for downwards, which swaps the two coordinates."""
    slots = [_Slot(2 * layer, (size[::way][0], size[::way][1])) for layer, size in boxes]
    chains, passing = [], set[_Slot]()
    for source, target, size in links:
        a, b = slots[source], slots[target]
        between = [
            _Slot(layer, (0, 2)) for layer in range(a.layer, b.layer, 1 if a.layer < b.layer else -1)[1:]
        ]
        labelled = between[len(between) // 4 * 2]
        labelled.size = size[::way][0], size[::way][1]
        chains.append(([a, *between, b], labelled))
        slots += between
        passing.update(between if len(between) > 1 else ())
        for one, other in pairwise(sorted(chains[-1][0], key=lambda slot: slot.layer)):
            one.after.append(other)
            other.before.append(one)
    for slot in slots[: len(boxes)]:
        slot.size = (
            slot.size[0],
            max(slot.size[1], 6 + _BETWEEN_PORTS * max(len(slot.before), len(slot.after))),
        )
    layers = [[s for s in slots if s.layer == layer] for layer in range(max(s.layer for s in slots) + 1)]
    for layer in layers:  # links that only pass by go round the outside
        layer.sort(key=passing.__contains__)
    _arrange(layers, set(slots[: len(boxes)]))
    top = min(slot.across - slot.size[1] / 2 for slot in slots) - _MARGIN
    depths, along = [max((slot.size[0] for slot in layer), default=0) for layer in layers], float(_MARGIN)
    for layer, depth in zip(layers, depths, strict=True):
        # Steep lines need more room to bend in.
        rise = max((abs(slot.across - n.across - top) for slot in layer for n in slot.before), default=None)
        along += 0 if rise is None else min(22 + rise / 2, 90)
        for slot in layer:
            slot.along, slot.across = along + depth / 2, slot.across - top
            slot.size = depth, slot.size[1]
        along += depth

    def turned(point: Point) -> Point:
        return round(point[::way][0], 1), round(point[::way][1], 1)

    lines = (_line(chain, labelled, depths) for chain, labelled in chains)
    return Layout(
        turned((along + _MARGIN, max(slot.across + slot.size[1] / 2 for slot in slots) + _MARGIN)),
        [(*turned((slot.along, slot.across)), *turned(slot.size)) for slot in slots[: len(boxes)]],
        [Line([*map(turned, curve)], [*map(turned, arrow)], turned(label)) for curve, arrow, label in lines],
    )


def lay_out(boxes: list[tuple[int, Size]], links: list[tuple[int, int, Size]]) -> Layout:
    """Each box has a layer and a size. Each link joins boxes of two layers, and has its label's size."""
    across = _laid_out(boxes, links, 1)
    if across.size[0] <= _WIDEST:
        return across
    return min(across, _laid_out(boxes, links, -1), key=lambda layout: layout.size[0])
