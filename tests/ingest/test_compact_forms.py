"""The kernels that read cells straight from bytes, against Python's own parsers."""

from datetime import UTC, datetime, timedelta, timezone
from fractions import Fraction
from unittest.mock import patch

import numpy as np
import polars as pl
import pyarrow.parquet
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from folty._ingest.column import Form, Misfit, Scaled, as_coded, as_series
from folty._ingest.formats import Origin
from folty._ingest.text.blocks import Splitter, strings
from folty._ingest.text.regular import split_regular
from folty._ingest.text.spellings import Spellings
from folty._model.options import ReadOptions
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


naturals = st.integers(0, 19).flatmap(lambda digits: st.integers(10**digits // 10, 10**digits)).map(str)
awkward = st.sampled_from(
    ["", "007", "-5", "-0", "1:", "é", " 1", "1 ", '"1"', "#1", "%", "1\t", "1\r", "1\n2"]
)


@given(st.data(), st.sampled_from(" \t,|"), st.sampled_from(["\n", "\r\n"]), st.integers(2, 4))
def test_a_regular_block_is_split_as_any_other(data, separator, line_end, width):
    rows = data.draw(st.lists(st.lists(naturals, min_size=width, max_size=width), min_size=1, max_size=9))
    spoiled = data.draw(
        st.lists(st.tuples(st.sampled_from(rows), st.integers(0, width - 1), awkward), max_size=2)
    )
    for row, column, cell in spoiled:
        row[column] = cell
    chunk = bytearray("".join(separator.join(row) + line_end for row in rows).encode())
    assert spoiled or split_regular(np.frombuffer(chunk, np.uint8), ord(separator), width, {0})
    split = Splitter(separator, width, [(0, Form.RAW), (width - 1, Form.RAW)], None, False)

    def outcome(block):
        cells = [(type(column), list(as_series(column))) for column in block.columns]
        return cells, list(block.line), list(block.broken), block.taken, block.lines

    quick = outcome(split(chunk))
    with patch("folty._ingest.text.blocks.split_regular", return_value=None):
        assert quick == outcome(split(chunk))


@given(st.lists(st.lists(st.text("a\0", max_size=18) | st.text("xyz", max_size=3), min_size=1), min_size=1))
def test_each_spelling_has_one_code(blocks):
    spellings, known = Spellings(), {}
    for cells in blocks:
        ends = np.cumsum([0, *map(len, cells)], dtype=np.int32)
        codes = spellings.codes(
            np.frombuffer(bytearray("".join(cells).encode()), np.uint8), ends[:-1], ends[1:]
        )
        assert codes.tolist() == [known.setdefault(cell, len(known)) for cell in cells]
    assert [name for run in spellings.pieces(32) for name in strings(*spellings.spans(run))] == list(known)


@given(
    st.lists(
        st.sampled_from(["", "a", "twelve bytes", "a longer text", "a longer test", "é" * 9]) | st.text()
    )
)
def test_strings_are_coded_in_the_order_in_which_they_first_come(cells):
    # Gathered cells share their views, and those of the second copy do not.
    own = pl.Series(cells, dtype=pl.String)
    column = pl.concat([own, own.gather([0] * len(cells)), pl.Series([*cells, None], dtype=pl.String)]).slice(
        1
    )
    with patch("folty._ingest.text.views._ROWS_AT_ONCE", 5):
        coded = as_coded(column)
    expected = [cell or "" for cell in column]
    assert (as_series(coded).to_list(), coded.names.to_list()) == (expected, list(dict.fromkeys(expected)))


@pytest.mark.parametrize("use_dictionary", [True, False])
def test_row_groups_are_read_in_turn(tmp_path, monkeypatch, use_dictionary):
    monkeypatch.setattr("folty._ingest.tables.frames._LEAST_PIECE_ROWS", 10)
    monkeypatch.setattr("folty._ingest.tables.frames._BYTES_AT_ONCE", 200)
    rows = [(f" a long account {n % 13}", f"a long account {n // 9 + 13} ", n) for n in range(100)]
    frame, path = pl.DataFrame(rows, ["source", "target", "time"], orient="row"), tmp_path / "edges.parquet"
    pyarrow.parquet.write_table(frame.to_arrow(), path, row_group_size=7, use_dictionary=use_dictionary)
    assert edges_of(path) == [(u.strip(), v.strip(), time) for u, v, time in rows]
    (table,), some = Origin(path).tables(ReadOptions(), 3), np.array([0, 13, 14, 15, 44])
    assert table.rows_at(some).equals(frame[some])
    assert table.split(45)[1].rows_at(some).equals(frame[some + 45])
