"""Splitting a block in which every line is a whole row with no quotes, comments or padding.

A loop over bytes stalls at the end of each cell, as it cannot foresee where that is. Here NumPy marks the
ends in a bitmap first, and a cell's digits are then read eight at a time, so that cells overlap in the CPU.
"""

import sys
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from folty._ingest.text.cells import BLANKS, MAX_ROW_BYTES
from folty._model.edges import Array
from folty._runtime.jit import inlined, int64, kernel

_LF, _CR, _SPACE, _PERCENT, _ZERO = b"\n\r %0"
_ONE, _EIGHT, _WORD = np.uint64(1), np.uint64(8), np.uint64(10**8)
_LEAST = np.array([0, 0, *(10**power for power in range(1, 19))])  # by the count of digits
_ZEROS, _OVER_NINE, _TOP_BITS = (np.uint64(0x0101010101010101 * byte) for byte in (_ZERO, 0x76, 0x80))
# Multiplying this by a power of two leaves a different number in the top six bits for each.
_DE_BRUIJN = np.uint64(0x03F79D71B4CB0A89)
_EXPONENT = np.argsort([(int(_DE_BRUIJN) << bit) % 2**64 >> 58 for bit in range(64)]).astype(np.uint8)


def words_of(data: Array) -> Array:
    """The eight bytes from each position on, as a number whose lowest byte is the first."""
    padded = data if len(data) >= 16 else np.concatenate([data, np.zeros(16, np.uint8)])
    return np.ndarray(len(padded) - 7, "<u8", padded, strides=1)


@inlined
def _value(digits: np.uint64) -> np.uint64:
    """Of eight bytes that each hold a digit's value: pairs first, then fours."""
    digits = (digits * np.uint64(10 * 2**8 + 1) >> _EIGHT) & np.uint64(0x00FF00FF00FF00FF)
    digits = (digits * np.uint64(100 * 2**16 + 1) >> np.uint64(16)) & np.uint64(0x0000FFFF0000FFFF)
    return digits * np.uint64(10_000 * 2**32 + 1) >> np.uint64(32)


@kernel
def _set_bits(bits: Array, positions: Array) -> None:
    at = np.uint64(0)
    for group in range(len(bits)):
        left = bits[group]
        while left:
            lowest = left & (~left + _ONE)
            positions[at] = 64 * group + _EXPONENT[lowest * _DE_BRUIJN >> np.uint64(58)]
            left, at = left & (left - _ONE), at + _ONE


@kernel
def _naturals(data: Array, words: Array, ends: Array, stride: int, mark: int, values: Array) -> int:
    """Read each `stride`th cell, while it is digits with no needless zero and the mark after them.

    Returns how many were read.
    """
    at, last = np.uint64(0), np.uint64(len(words) - 1)
    for row in range(len(values)):
        begin, end = np.uint64(np.uint32(ends[at] + 1)), np.uint64(np.uint32(ends[at + _ONE]))
        at += np.uint64(stride)
        count = end - begin
        first = (words[begin] if begin <= last else words[last] >> _EIGHT * (begin - last)) ^ _ZEROS
        # The shift drops what follows the cell, or the digits that the later words hold.
        first <<= -(_EIGHT * count) & np.uint64(63)
        value, wrong = _value(first), first | (first + _OVER_NINE)
        if count - _ONE >= _EIGHT:
            if count - _ONE >= np.uint64(16):
                if count - _ONE >= np.uint64(19):
                    return row
                digits = words[end - np.uint64(16)] ^ _ZEROS
                value, wrong = value * _WORD + _value(digits), wrong | digits | (digits + _OVER_NINE)
            digits = words[end - _EIGHT] ^ _ZEROS
            value, wrong = value * _WORD + _value(digits), wrong | digits | (digits + _OVER_NINE)
        if wrong & _TOP_BITS or int64(value) < _LEAST[count] or data[end] != mark:
            return row
        values[row] = value
    return len(values)


@kernel
def _are_bare(data: Array, ends: Array, stride: int, mark: int, shortest: int, rows: int) -> bool:
    """Whether each `stride`th cell has the mark after it, and no quote, `#`, `%` or blank at an edge."""
    at = np.uint64(0)
    for _ in range(rows):
        begin, end = int64(ends[at]) + 1, int64(ends[at + _ONE])
        at += np.uint64(stride)
        if data[np.uint64(end)] != mark or end - begin < shortest:
            return False
        # Those all come early in ASCII.
        if begin < end and (data[np.uint64(begin)] <= _PERCENT or data[np.uint64(end - 1)] == _SPACE):
            return False
    return True


class Regular(NamedTuple):
    rows: int
    integers: dict[int, Array]  # of the wanted columns that hold nothing else
    ends: Array  # -1, and then where each cell ends
    stride: int

    def cells(self, column: int) -> Array | tuple[Array, Array]:
        if column in self.integers:
            return self.integers[column]
        return self.ends[column : -1 : self.stride] + 1, self.ends[column + 1 :: self.stride].copy()


def _cell_ends(data: Array, separator: int) -> Array:
    marked = np.empty(-(-len(data) // 64) * 64, bool)
    marked[len(data) :] = False
    np.less_equal(data, BLANKS if separator == BLANKS else _CR, out=marked[: len(data)])
    if separator > _CR and separator != BLANKS:
        marked[: len(data)] |= data == separator
    bits = np.packbits(marked, bitorder="little").view("<u8")
    ends = np.empty(int(np.bitwise_count(bits).sum()) + 1, np.int32)
    ends[0] = -1
    _set_bits(bits, ends[1:])
    return ends


def split_regular(data: Array, separator: int, width: int, wanted: Collection[int]) -> Regular | None:
    """None if the block is not of that kind."""
    if width < 2 or len(data) < 2 or data[-1] != _LF or data[0] <= _PERCENT or sys.byteorder != "little":
        return None
    line_end = [_CR, _LF] if data[-2] == _CR else [_LF]
    stride, ends, words = width - 1 + len(line_end), _cell_ends(data, separator), words_of(data)
    rows, left_over = divmod(len(ends) - 1, stride)
    if left_over or _longest(ends[::stride]) > MAX_ROW_BYTES:
        return None
    if len(line_end) == 2:
        last = ends[stride::stride]
        if (data[last] != _LF).any() or (last != ends[stride - 1 :: stride] + 1).any():
            return None
    integers = {}
    for column, mark in enumerate([*[separator] * (width - 1), line_end[0]]):
        values = np.empty(rows, np.int64)
        read = _naturals(data, words, ends[column:], stride, mark, values) if column in wanted else None
        if read == rows:
            integers[column] = values
        elif read is not None and _is_negative(data, *ends[read * stride + column :][:2]):
            return None  # the general splitter keeps such a column integers
        # A row of empty cells is no row.
        elif not _are_bare(data, ends[column:], stride, mark, int(separator == BLANKS or column == 0), rows):
            return None
    return Regular(rows, integers, ends, stride)


def _is_negative(data: Array, before: int, end: int) -> bool:
    cell = data[before + 1 : end].tobytes()
    return cell.startswith(b"-") and cell[1:].isdigit()


def _longest(row_ends: Array) -> int:
    """The longest row's bytes, or more if that is well within the limit."""
    rough = int(np.diff(row_ends[::256], append=row_ends[-1]).max())
    return rough if rough <= MAX_ROW_BYTES else int(np.diff(row_ends).max())
