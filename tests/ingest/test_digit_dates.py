"""Which integers spell a date, against Python's own calendar."""

from datetime import datetime
from random import Random

import numpy as np
import pytest

from folty._ingest.meaning.time_reading import DIGITS_UNDER_A_DATE, OPEN_DIGITS, SURE_DIGITS
from folty._ingest.meaning.times import _count_dates

NEAR_A_LIMIT = {
    "Y": ["1900", "2000", "2023", "2024"],
    "y": ["00", "23", "24", "96"],
    "m": ["00", "01", "02", "02", "04", "12", "13", "99"],
    "d": ["00", "01", "28", "29", "30", "31", "32"],
    "H": ["00", "23", "24"],
    "M": ["00", "59", "60"],
    "S": ["00", "59", "62"],
    "3f": ["000", "999"],
}


@pytest.mark.parametrize("format", SURE_DIGITS | OPEN_DIGITS | DIGITS_UNDER_A_DATE)
def test_dates_are_those_of_the_calendar(format):
    random, fields = Random(0), format.split("%")[1:]
    for _ in range(300):
        parts = [random.choice(NEAR_A_LIMIT[field]) for field in fields]
        try:
            is_date = bool(
                datetime.strptime(" ".join(parts), format.replace("3f", "f").replace("%", " %")[1:])
            )
        except ValueError:
            is_date = False
        assert _count_dates(np.array([int("".join(parts))]), format) == is_date, parts
