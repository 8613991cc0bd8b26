"""Who is a neighbour of whom over the whole span, in bins. Each pair goes to one, so hubs need no care."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from folty._execute.tiled.parts import Parts
from folty._execute.tiled.pool import Call, Parcels, Pool, addressed
from folty._index.neighbourhoods import Neighbourhoods
from folty._index.neighbours import Neighbours
from folty._model.edges import Array, distinct, run_starts
from folty._model.rows import Rows

# Multiplying by this mixes a pair's 62 bits, and can be undone. Sorting then groups keys by their bins too.
_MIX = 0x1E3779B97F4A7C15
_UNMIX = pow(_MIX, -1, 2**62)
_PAIR, _VERTEX = 2**62 - 1, 2**31 - 1


def _keys(ends: Array, others: Array) -> Array:
    """The mixed pair, and then a bit for its direction."""
    keys = np.minimum(ends, others).astype(np.int64)
    keys <<= 31
    keys |= np.maximum(ends, others)
    keys *= _MIX
    keys &= _PAIR
    keys <<= 1
    keys |= ends > others
    return keys


def bin_of_pair(rows: Rows, count: int) -> Array:
    return (_keys(rows["owner"], rows["member"]) >> 32) * count >> 31


def _edge_keys(edges: Rows) -> Array:
    return _keys(edges["source"], edges["target"])


def _send_keys(count: int, *keys: Array) -> Parcels:
    found = distinct(np.concatenate(keys))
    firsts = [-(-(number << 31) // count) << 32 for number in range(1, count)]
    parts = np.split(found, np.searchsorted(found, np.array(firsts, np.int64)))
    return [(number, Rows(key=part)) for number, part in enumerate(parts) if len(part)]


def _distinct_keys(rows: Rows) -> Rows:
    return Rows(key=distinct(rows["key"]))


def _both_ways(rows: Rows) -> Rows:
    """`owner`, `member`, and its flags as `value`."""
    keys = np.sort(rows.columns.get("key", np.zeros(0, np.int64)))
    first = run_starts(keys >> 1)
    firsts, lasts = keys[first], keys[np.roll(first, -1)]
    pair, up, down = (firsts >> 1) * _UNMIX & _PAIR, ~firsts & 1, lasts & 1
    low, high = (pair >> 31).astype(np.int32), (pair & _VERTEX).astype(np.int32)
    flags = np.concatenate([up | down << 1, down | up << 1], dtype=np.uint8, casting="unsafe")
    return Rows(owner=np.concatenate([low, high]), member=np.concatenate([high, low]), value=flags)


def _tallied(vertices: Array) -> tuple[Array, Array]:
    vertices = np.sort(vertices)
    first = np.flatnonzero(run_starts(vertices))
    return vertices[first], np.diff(first, append=len(vertices)).astype(np.int32)


def _degrees(pairs: Rows, flags: int, allowed: Array | None) -> tuple[Array, Array]:
    counted = (pairs["value"] & flags == flags) & (True if allowed is None else allowed[pairs["member"]])
    return _tallied(pairs["owner"][counted])


def _ask(pairs: Rows, asker: int, count: int) -> Parcels:
    if not len(pairs):
        return []
    pairs = pairs.distinct()
    return addressed(pairs.add(asker=np.full(len(pairs), asker, np.int32)), bin_of_pair(pairs, count))


def _reply(table: Callable[[Rows], Rows], held: Rows, asked: Rows) -> Parcels:
    if not len(asked) or not len(held):
        return []
    known = table(held)
    place = asked.places_in(known, ["owner", "member"])
    return addressed(known.take(place[place >= 0]), asked["asker"][place >= 0])


def looked_up(
    pool: Pool, bins: Sequence[Call], table: Callable[[Rows], Rows], questions: Sequence[Call]
) -> list[Call]:
    """For each question's `owner` and `member` pairs, the rows that the `table` of their bin has."""
    senders = [Call(_ask, pairs, asker, len(bins)) for asker, pairs in enumerate(questions)]
    asked = pool.exchange(senders, len(bins), "asking for neighbours")
    replies = [Call(_reply, table, *both) for both in zip(bins, asked, strict=True)]
    return pool.exchange(replies, len(questions), "looking neighbours up")


def _by_member(pairs: Rows, count: int) -> Parcels:
    return addressed(pairs, pairs["member"] % count)


class Pairs(Neighbourhoods):
    def __init__(self, parts: Parts) -> None:
        self._parts, self._pool = parts, parts.pool
        self.vertex_count, self._degrees = len(parts.reading.vertices), dict[int, Array]()

    def close(self) -> None:
        vars(self).pop("_bins", None)
        vars(self).pop("by_member", None)

    @cached_property
    def _bins(self) -> list[Call]:
        parts, count = self._parts, self._parts.edge_count // self._pool.task_edges + 1
        senders = [
            Call(_send_keys, count, *(Call(_edge_keys, parts.edges(part)) for part in group))
            for group in parts.groups()
        ]
        return self._pool.exchange(senders, count, "finding neighbours", _distinct_keys)

    @cached_property
    def by_member(self) -> list[Call]:
        """All of `Told.pairs` again, by the remainder of the member's code."""
        count = 2 * len(self._bins) - 1
        senders = [Call(_by_member, Call(_both_ways, keys), count) for keys in self._bins]
        return self._pool.exchange(senders, count, "grouping neighbours")

    def among(self, questions: Sequence[Call]) -> list[Call]:
        """For each question, those of its pairs that are neighbours, as `Told.pairs`."""
        return looked_up(self._pool, self._bins, _both_ways, questions)

    def degrees(self, flags: int, allowed: Array | None = None) -> Array:
        if allowed is None and flags in self._degrees:
            return self._degrees[flags]
        mask = self._pool.shared(allowed)
        calls = [Call(_degrees, Call(_both_ways, keys), flags, mask) for keys in self._bins]
        degrees = np.zeros(self.vertex_count, np.int32)
        for _, (vertices, counts) in self._pool.results(calls, "counting neighbours"):
            degrees[vertices] += counts
        return self._degrees.setdefault(flags, degrees) if allowed is None else degrees

    def neighbours(self) -> Neighbours:
        raise AssertionError("no process holds them all: ask `among`")
