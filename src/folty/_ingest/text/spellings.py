"""Numbering text ids straight from a block's bytes, in a hash table that all blocks share."""

from __future__ import annotations

import os
import threading
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from folty._ingest.text.regular import words_of
from folty._model.edges import Array, distinct, offsets
from folty._runtime.jit import inlined, int64, kernel

if TYPE_CHECKING:
    import polars as pl

_BYTES_AT_ONCE = 2**22
_ONE, _HALF, _LOW = np.uint64(1), np.uint64(32), np.uint64(2**32 - 1)
_ODD = np.uint64(0x9E3779B97F4A7C15)
# An entry's first word is its code, its length in bytes, and whether it was quoted.
# A slot is some bits of the hash above the entry's place, or 0.
_PLACE_BITS = np.uint64(36)
_PLACE = np.uint64(2**36 - 1)


class _Table(NamedTuple):
    slots: Array
    entries: Array  # each is a word about it, and then its bytes in whole words
    places: Array  # of the entries, by code


@inlined
def _piece(words: Array, at: int, stop: int) -> np.uint64:
    last, beyond = len(words) - 1, np.uint64(8 * max(at + 8 - stop, 0))
    word = words[np.uint64(at)] if at <= last else words[last] >> np.uint64(8 * (at - last))
    return word << beyond >> beyond


@inlined
def _mixed(hashed: np.uint64, word: np.uint64) -> np.uint64:
    hashed = (hashed ^ word) * _ODD
    return hashed ^ hashed >> _HALF


@kernel
def _hash(words: Array, begin: Array, end: Array, seed: int, hashes: Array) -> None:
    for row in range(len(begin)):
        hashed, stop = np.uint64(seed), int64(abs(end[row]))
        for at in range(begin[row], stop, 8):
            hashed = _mixed(hashed, _piece(words, at, stop))
        hashes[row] = _mixed(hashed, _ONE)


@kernel
def _look_up(
    words: Array, begin: Array, end: Array, hashes: Array, table: _Table, count: int, used: int, codes: Array
) -> tuple[int, int]:
    """Adds what is new. Returns how many codes and how many words of entries there then are."""
    slots, entries, places = table
    mask = np.uint64(len(slots) - 1)
    for batch in range(0, len(begin), 64):
        rows = range(batch, min(batch + 64, len(begin)))
        # These loads depend on no branch, so their cache misses overlap, and the search below has none.
        for row in rows:
            codes[row] = entries[slots[hashes[row] & mask] & _PLACE] & _ONE
        for row in rows:
            first, stop = int64(begin[row]), int64(abs(end[row]))
            about, slot = np.uint64(2 * (stop - first) + (end[row] < 0)), hashes[row] & mask
            tag = hashes[row] >> _PLACE_BITS
            while slots[slot]:
                place = slots[slot] & _PLACE
                if slots[slot] >> _PLACE_BITS == tag and entries[place] & _LOW == about:
                    at, word = first, place + _ONE
                    while at < stop and entries[word] == _piece(words, at, stop):
                        at, word = at + 8, word + _ONE
                    if at >= stop:
                        break
                slot = (slot + _ONE) & mask
            if not slots[slot]:
                slots[slot], places[count] = tag << _PLACE_BITS | np.uint64(used), used
                entries[used] = np.uint64(count) << _HALF | about
                count, used = count + 1, used + 1
                for at in range(first, stop, 8):
                    entries[used] = _piece(words, at, stop)
                    used += 1
            codes[row] = entries[slots[slot] & _PLACE] >> _HALF
    return count, used


@kernel
def _refill(table: _Table, count: int, seed: int) -> None:
    slots, entries, places = table
    mask = np.uint64(len(slots) - 1)
    for place in places[:count]:
        hashed = np.uint64(seed)
        for word in range(place + 1, place + 1 + (int64((entries[place] & _LOW) >> _ONE) + 7) // 8):
            hashed = _mixed(hashed, entries[word])
        hashed = _mixed(hashed, _ONE)
        slot = hashed & mask
        while slots[slot]:
            slot = (slot + _ONE) & mask
        slots[slot] = hashed >> _PLACE_BITS << _PLACE_BITS | np.uint64(place)


def _with_room(array: Array, used: int, needed: int) -> Array:
    if needed <= len(array):
        return array
    larger = np.empty(2 * needed, array.dtype)
    larger[:used] = array[:used]
    return larger


class Spellings:
    def __init__(self) -> None:
        self._table = _Table(np.zeros(1, np.uint64), np.zeros(1, np.uint64), np.zeros(0, np.int64))
        self._count, self._used = 0, 1
        self._seed = int.from_bytes(os.urandom(7))  # so that no file can be made to collide
        self._lock = threading.Lock()

    def __len__(self) -> int:
        return self._count

    @property
    def size(self) -> int:
        """In bytes."""
        return 8 * (self._used + self._count + len(self._table.slots))

    def codes(self, data: Array, begin: Array, end: Array) -> Array:
        words, rows = words_of(data), len(begin)
        hashes, codes = np.empty(rows, np.uint64), np.empty(rows, np.int32)
        _hash(words, begin, end, self._seed, hashes)
        with self._lock:
            slots, entries, places = self._table
            count, used = self._count, self._used
            entries = _with_room(entries, used, used + 2 * rows + len(data) // 8)
            self._table = _Table(slots, entries, _with_room(places, count, count + rows))
            if len(slots) < 2 * count + rows + 1:
                slots = np.zeros(2 ** (3 * count + 2 * rows).bit_length(), np.uint64)
                self._table = self._table._replace(slots=slots)
                _refill(self._table, count, self._seed)
            self._count, self._used = _look_up(words, begin, end, hashes, self._table, count, used, codes)
        return codes

    def codes_of(self, text: pl.Series) -> Array:
        """Of strings with no nulls. Each is spelled out in turn, although many may share their bytes."""
        codes = np.empty(len(text), np.int32)
        for start in range(0, len(text), 2**16):
            some = text.slice(start, 2**16)
            ends = offsets(some.str.len_bytes().to_numpy())
            cuts = distinct(np.searchsorted(ends, [*range(0, ends[-1], _BYTES_AT_ONCE)]))
            for first, stop in pairwise(sorted({0, *cuts.tolist(), len(some)})):
                data = np.frombuffer(bytearray(some[first:stop].str.join().item().encode()), np.uint8)
                places = (ends[first : stop + 1] - ends[first]).astype(np.int32)
                codes[start + first : start + stop] = self.codes(data, places[:-1], places[1:])
        return codes

    def spans(self, codes: slice) -> tuple[Array, Array, Array]:
        """Bytes, and where each of these spellings begins and ends in them, as in a block."""
        places = self._table.places[: self._count][codes]
        about = (self._table.entries[places] & _LOW).astype(np.int64)
        begin = 8 * (places - places[0] + 1)
        end = begin + (about >> 1)
        data = self._table.entries[places[0] :].view(np.uint8)[: end[-1] + 8]
        return data, begin.astype(np.int32), np.where(about & 1, -end, end).astype(np.int32)

    def pieces(self, most_bytes: int = 2**26) -> list[slice]:
        """Runs of codes whose spans fit 32 bits."""
        places = self._table.places[: self._count]
        cuts = distinct(np.searchsorted(places, np.arange(0, self._used, most_bytes // 8))).tolist()
        return [slice(a, b) for a, b in zip(cuts, [*cuts[1:], self._count], strict=True) if a < b]
