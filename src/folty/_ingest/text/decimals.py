"""Reading plain decimals and ISO dates from a block's bytes, so that they never become strings.

Each cell gives an integer and its count of decimals. Any other spelling makes a kernel give up, and the
column is then read as text, by code that knows many more spellings and can say what is wrong.
"""

import numpy as np

from folty._model.edges import Array
from folty._runtime.jit import inlined, int64, kernel

EMPTY = -(2**63)
GAVE_UP = -1
_PLUS, _MINUS, _POINT, _SLASH, _ZERO, _COLON, _SPACE, _LOWER_E, _T, _Z, _U, _C = b"+-./0: eTZUC"
_POWERS = 10 ** np.arange(19)
_ROOM = (2**63 - 1) // _POWERS  # the most that each power can multiply
_MONTH_DAYS = np.array([0, 31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])


@inlined
def _digit(data: Array, at: int) -> int:
    """Ten or more if it is none."""
    return int64(np.uint8(data[np.uint64(at)] - _ZERO))


@kernel
def read_decimals(data: Array, begin: Array, end: Array, mark: int, values: Array, decimals: Array) -> int:
    """Cells such as `-12.50` and `1.2e+09`. Returns the most decimals that one needs."""
    most = 0
    for row in range(len(begin)):
        at, stop = int64(begin[row]), int64(abs(end[row]))
        values[row], decimals[row] = EMPTY, 0
        if at == stop:
            continue
        negative = data[at] == _MINUS
        at += negative
        if _digit(data, at) > 9 or (data[at] == _ZERO and at + 1 < stop and _digit(data, at + 1) <= 9):
            return GAVE_UP  # `007` may be a label
        value = power = zeros = fraction = 0
        while at < stop:
            digit = _digit(data, at)
            if digit > 9:
                if data[np.uint64(at)] != mark or fraction:
                    break
                fraction = 1
            elif value < _ROOM[1] and not zeros:
                value, power = 10 * value + digit, power - fraction
            elif digit:
                return GAVE_UP
            else:
                zeros, power = 1, power + 1 - fraction  # these need no room
            at += 1
        if at < stop:
            sign = data[at + 1]
            first = at + 1 + (sign in (_PLUS, _MINUS))
            if data[at] | 32 != _LOWER_E or not 1 <= stop - first <= 2:
                return GAVE_UP
            tens, units = _digit(data, first) * (stop - first - 1), _digit(data, stop - 1)
            if tens > 9 or units > 9:
                return GAVE_UP
            power += -(10 * tens + units) if sign == _MINUS else 10 * tens + units
        while power < 0 and np.uint64(value) % np.uint64(10) == 0:
            value, power = int64(np.uint64(value) // np.uint64(10)), power + 1
        if abs(power) > 18 or value > _ROOM[max(power, 0)]:
            return GAVE_UP
        value *= _POWERS[max(power, 0)]
        values[row], decimals[row] = -value if negative else value, max(-power, 0)
        most = max(most, -power)
    return most


@inlined
def _two_digits(data: Array, at: int) -> int:
    """Ten thousand or more if they are none."""
    tens, units = _digit(data, at), _digit(data, at + 1)
    return 10 * tens + units if max(tens, units) <= 9 else 10_000


@inlined
def _days_since_1970(year: int, month: int, day: int) -> int:
    # In a year that begins in March, the leap day comes last.
    y, m = np.uint64(year - (month <= 2)), np.uint64(month + 9 if month <= 2 else month - 3)
    leap_days = y // np.uint64(4) - y // np.uint64(100) + y // np.uint64(400)
    before = (np.uint64(153) * m + np.uint64(2)) // np.uint64(5)
    return 365 * int64(y) + int64(leap_days) + int64(before) + day - 719_469


@kernel
def read_dates(data: Array, begin: Array, end: Array, values: Array, decimals: Array) -> int:
    """`2024-02-01[T10:00[:00[.5]][Z|+01:00]]` as seconds since 1970, with 0, 3, 6 or 9 decimals."""
    most = 0
    for row in range(len(begin)):
        at, stop = int64(begin[row]), int64(abs(end[row]))
        values[row], decimals[row] = EMPTY, 0
        if at == stop:
            continue
        if stop - at < 10 or data[at + 4] not in (_MINUS, _SLASH) or data[at + 7] != data[at + 4]:
            return GAVE_UP
        year = 100 * _two_digits(data, at) + _two_digits(data, at + 2)
        month, day = _two_digits(data, at + 5), _two_digits(data, at + 8)
        if not (1000 < year < 9999 and 1 <= month <= 12 and 1 <= day <= _MONTH_DAYS[month]):
            return GAVE_UP
        if month == 2 and day == 29 and (year % 4 or (year % 100 == 0 and year % 400)):
            return GAVE_UP
        value, nanos = 86_400 * _days_since_1970(year, month, day), 0
        at += 10
        if stop - at >= 6 and data[at] in (_T, _SPACE) and data[at + 3] == _COLON:
            hour, minute, second = _two_digits(data, at + 1), _two_digits(data, at + 4), 0
            at += 6
            if stop - at >= 3 and data[at] == _COLON:
                second = _two_digits(data, at + 1)
                at += 3
                if stop - at >= 2 and data[at] == _POINT and _digit(data, at + 1) <= 9:
                    at, place = at + 1, 8
                    while at < stop and place >= 0 and _digit(data, at) <= 9:
                        nanos += _digit(data, at) * _POWERS[place]
                        at, place = at + 1, place - 1
            if hour > 23 or minute > 59 or second > 59:
                return GAVE_UP
            value += 3600 * hour + 60 * minute + second
            left = stop - at
            if left in (3, 5, 6) and data[at] in (_PLUS, _MINUS) and (left < 6 or data[at + 3] == _COLON):
                hour, minute = _two_digits(data, at + 1), _two_digits(data, stop - 2) * (left > 3)
                if hour > 23 or minute > 59:
                    return GAVE_UP
                value += (3600 * hour + 60 * minute) * (1 if data[at] == _MINUS else -1)
                at = stop
            elif left == 1 and data[at] == _Z:
                at = stop
            elif left == 4 and data[at] == _SPACE and data[at + 1] == _U:
                at = stop if data[at + 2] == _T and data[at + 3] == _C else at
        if at < stop:
            return GAVE_UP
        places = 0 if not nanos else 3 if nanos % 10**6 == 0 else 6 if nanos % 10**3 == 0 else 9
        if places:
            if abs(value) >= _ROOM[places]:
                return GAVE_UP
            value = value * _POWERS[places] + nanos // _POWERS[9 - places]
        values[row], decimals[row] = value, places
        most = max(most, places)
    return most


@kernel
def give_decimals(values: Array, decimals: Array, wanted: int) -> int:
    """Bring all values to the same decimals. Returns how many cells are empty."""
    empty = 0
    for row in range(len(values)):
        if values[row] == EMPTY:
            empty += 1
        elif abs(values[row]) > _ROOM[wanted - decimals[row]]:
            return GAVE_UP
        else:
            values[row] *= _POWERS[wanted - decimals[row]]
    return empty
