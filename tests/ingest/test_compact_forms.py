"""The kernels that read numbers and dates from bytes, against Python's own parsers."""

from datetime import UTC, datetime, timedelta, timezone
from fractions import Fraction

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from folty._ingest.column import Form, Misfit, Scaled
from folty._ingest.text.blocks import Splitter
from tests.ingest.reading import edges_of


def read(cells, form):
    chunk = bytearray("".join(f"x;{cell}\n" for cell in cells).encode())
    (column,) = Splitter(";", 2, [(1, form)], None, False)(chunk).columns
    column = column if isinstance(column, Scaled) else Scaled(column, 0)
    null = [False] * len(cells) if column.null is None else column.null
    return [
        None if n else Fraction(int(v), 10**column.decimals) for v, n in zip(column.values, null, strict=True)
    ]


@given(
    st.lists(
        st.from_regex(r"(-?(0|[1-9][0-9]{0,6})(\.[0-9]{0,4}0{0,25})?([eE][+-]?0?[0-3])?)?", fullmatch=True)
    )
)
@example(["1.200000001000000000e+09", "0e-30"])
def test_plain_decimals(cells):
    assert read(cells, Form.NUMBER) == [Fraction(cell) if cell else None for cell in cells]


@given(
    st.lists(st.text("0019.e-+", min_size=1, max_size=24) | st.decimals().map(str), min_size=1, max_size=2)
)
@example(["9223372036854775807", "0.1"])
@example(["92233720368547758080"])
def test_a_number_is_exact_or_left_to_the_general_reader(cells):
    try:
        found = read(cells, Form.NUMBER)
    except Misfit:
        return
    assert found == list(map(Fraction, cells))


@given(
    st.datetimes(datetime(1002, 1, 1), datetime(9998, 1, 1)),
    st.none() | st.integers(-1439, 1439),
    st.sampled_from("T "),
    st.sampled_from(["minutes", "seconds", "milliseconds", "microseconds"]),
)
def test_iso_dates(moment, offset, mark, precision):
    zone = UTC if offset is None else timezone(timedelta(minutes=offset))
    cell = moment.replace(tzinfo=None if offset is None else zone).isoformat(mark, precision)
    since = datetime.fromisoformat(cell).replace(tzinfo=zone) - datetime(1970, 1, 1, tzinfo=UTC)
    assert read([cell, ""], Form.TIME) == [Fraction(since // timedelta(microseconds=1), 10**6), None]


@pytest.mark.parametrize(
    "cell",
    ["2023-02-29", "2100-02-29", "2024-04-31", "2024-13-01", "2024-01-01T24:00", "2024-01-01 10:00 PM"],
)
def test_other_dates_are_left_to_the_general_reader(cell):
    with pytest.raises(Misfit):
        read([cell], Form.TIME)


@pytest.mark.parametrize(
    ("usual", "last", "seconds"),
    [
        ("1", "2.25", (1, 2.25)),
        ("1.5", "+2", (1.5, 2)),
        ("9000000000.5", "0.0000000001", (9_000_000_000.5, Fraction(1, 10**10))),
        ("1970-01-02", "3 Jan 1970", (86_400, 172_800)),
    ],
)
def test_another_spelling_in_a_later_block_or_file(save, monkeypatch, usual, last, seconds):
    monkeypatch.setattr("folty._ingest.text.delimited.BLOCK_BYTES", 64)
    rows, end = f"a,b,{usual}\n" * 30, f"b,c,{last}\n"
    for data in (save(rows + end), [save(rows, "1.csv"), save(f"u,v,t\n{end}", "2.csv")]):
        assert edges_of(data)[-2:] == [("a", "b", seconds[0]), ("b", "c", seconds[1])]
