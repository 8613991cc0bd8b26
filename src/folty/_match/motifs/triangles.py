"""The eight temporal triangles on a pair index: in total, by edge, or by the groups of their corners."""

from collections.abc import Callable, Iterator, Mapping
from functools import cache
from itertools import permutations, product

import numpy as np

from folty._index.pair_index import PairIndex
from folty._match.motifs.catalogue import classify
from folty._match.motifs.clock import Clock
from folty._match.motifs.merged import MOST_TIME, Counts, Window, count_merged
from folty._match.motifs.request import Credit
from folty._match.motifs.searched import Orders, Sides, Sums, count_triangles
from folty._match.motifs.tally import numbered
from folty._model.edges import Array, offsets
from folty._runtime import memory
from folty._runtime.context import tuning
from folty._runtime.schedule import PerThread, gather, width

_CORNERS = ((0, 1), (0, 2), (1, 2))  # of the sides xy, xz and yz
_NOTHING = np.zeros(0, np.int64)


def _kinds() -> tuple[list[tuple[int, tuple[int, ...]]], Array, Array]:
    numbers: dict[tuple[int, tuple[int, ...]], int] = {}
    searched, merged = np.zeros((3, 3, 3, 2, 2, 2), np.int64), np.zeros((3, 2) * 3, np.int64)
    for sides, place, downs in product(permutations(range(3)), range(3), product(range(2), repeat=3)):
        ring = [
            _CORNERS[side][::-1] if down else _CORNERS[side] for side, down in zip(sides, downs, strict=True)
        ]
        kind = numbers.setdefault(classify([ring[(i - place) % 3] for i in range(3)]), len(numbers))
        searched[sides[0], sides[1], place][downs] = kind
        if place == 2:
            merged[sides[0], downs[0], sides[1], downs[1], sides[2], downs[2]] = kind
    return list(numbers), searched, merged.ravel()


# The 48 kinds are a motif, and which corners are its u, v and w. The tables give the kind of each count that
# the two kernels make. Two edges on one side are never counted.
KINDS, _SEARCHED_KIND, _MERGED_KIND = _kinds()


def _links(window: int, strict: bool) -> Array:
    links = np.full((3, 3, 3, 3), int(strict))
    for place in range(3):
        links[:, :, place, 2 - place] = -window
    return links


@cache
def _edge_rows(rows: tuple[tuple[int, ...], ...]) -> Array:
    """`Orders.row`, from the row of each kind and place in time."""
    table = np.zeros((3, 3, 3, 3, 2, 2, 2), np.int64)
    for place, edge in product(range(3), repeat=2):
        table[:, :, place, edge] = np.array(rows)[_SEARCHED_KIND[:, :, place], (place + edge) % 3]
    return table


def _joined(words: Array) -> Array:
    low, high = words.T
    return low + high.astype(object) * tuning().word if high.any() else low


class Triangles:
    def __init__(self, index: PairIndex, laid_out: tuple[Array, Array], clock: Clock, strict: bool) -> None:
        """`laid_out` is the index's merged layout."""
        time, self._code = laid_out
        time = (time if clock.time is index.edges.time else clock.time[self._code >> 1]) - clock.time[0]
        self._index, self._window = index, Window(clock.window, strict)
        self._sides = Sides(index.pairs.bounds, time, offsets(self._code & 1))
        no_rows = _NOTHING.reshape(3, 3, 3, 0, 0, 0, 0)  # the kernel slices the first three axes
        self._orders = Orders(_links(clock.window, strict), _SEARCHED_KIND, no_rows)
        self._can_merge = clock.time[-1] - clock.time[0] <= MOST_TIME

    def _each_batch(self, count: Callable[[Array], None]) -> None:
        index = self._index
        masks, mark = index.masks(self._sides.time, self._window.length), PerThread(index.new_mark)

        def work(block: slice) -> None:
            for triangles in index.triangles(masks, block, mark.get()):
                if len(triangles):
                    count(triangles)

        gather(work, index.blocks(), "counting triangles")

    def _merge_some(self, triangles: Array, totals: Array) -> Array:
        """Add the totals of the triangles that are quicker to merge, and return the others."""
        apart, merged = np.empty((2, tuning().merged_edges + 3), np.int64)
        counts = Counts(apart, merged, *(np.zeros(6**edges, np.int64) for edges in (1, 2, 3)))
        left = count_merged(self._sides, triangles, self._window, counts)
        low, high = totals.T
        np.add.at(low, _MERGED_KIND, counts.threes)
        high += low // tuning().word
        low %= tuning().word
        return triangles[:left]

    def _search(self, triangles: Array, totals: Array, first_kind: Array = _NOTHING) -> None:
        count_triangles(
            self._sides,
            triangles,
            self._orders,
            Sums(totals, first_kind, _NOTHING.reshape(0, 0, 0), tuning().word),
        )

    def totals(self) -> Array:
        """[kind]."""
        totals = PerThread(lambda: np.zeros((len(KINDS), 2), np.int64))

        def count(triangles: Array) -> None:
            left = self._merge_some(triangles, totals.get()) if self._can_merge else triangles
            if len(left):
                self._search(left, totals.get())

        self._each_batch(count)
        return sum((_joined(words) for words in totals.all()), np.zeros(len(KINDS), object))

    def by_group(self, group: Array, take: Callable[[Array, Array], None]) -> None:
        """Hand over, from any thread, groups as [corner, n] with their totals as [n, kind]."""
        pairs = self._index.pairs

        def count(triangles: Array) -> None:
            xy, xz = triangles[:, 0], triangles[:, 1]
            corners = group[np.stack([pairs.low[xy], pairs.high[xy], pairs.high[xz]])]
            first, number = numbered(*corners)
            totals = np.zeros((len(first) * len(KINDS), 2), np.int64)
            self._search(triangles, totals, number * len(KINDS))
            take(corners[:, first], _joined(totals).reshape(-1, len(KINDS)))

        self._each_batch(count)

    def by_edge(
        self, credits: Mapping[tuple[int, int], tuple[Credit, ...]]
    ) -> Iterator[tuple[tuple[Credit, ...], Array]]:
        """Each distinct set of credits, with every edge's count for it."""
        wanted = [[credits.get((motif, place), ()) for place in range(3)] for motif, _ in KINDS]
        rows = list(dict.fromkeys(row for places in wanted for row in places))
        orders = self._orders._replace(
            row=_edge_rows(tuple(tuple(map(rows.index, places)) for places in wanted))
        )
        edge, down = self._code >> 1, self._code & 1
        shape = (len(rows), 2, len(edge) + 1)
        memory.require(
            8 * width() * int(np.prod(shape)),
            "Counting for each edge",
            "Shorten the window, or raise --memory.",
        )
        sums = PerThread(lambda: Sums(_NOTHING.reshape(0, 0), _NOTHING, np.zeros(shape, np.int64), 0))
        self._each_batch(lambda triangles: count_triangles(self._sides, triangles, orders, sums.get()))
        for row, credited in enumerate(rows):
            if credited and sums.all():
                running = np.cumsum(sum(part.change[row] for part in sums.all()), axis=1)
                counts = np.empty(len(edge), np.int64)
                counts[edge] = np.where(down, running[1, :-1], running[0, :-1])
                yield credited, counts
