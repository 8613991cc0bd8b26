"""Each kind of trouble, on the last row of a file: with any separator and header, in memory and in tiles."""

import csv
import io
import shlex
from collections.abc import Mapping
from decimal import Decimal
from typing import NamedTuple

import pytest

import folty
from tests.ingest.reading import edges_of, in_parts_of, stop_of, utc, ways_in

HEADERS = {",": "from to", ";": "Absender Empfänger", "\t": "src dst", "|": "payer_id payee_id"}
USUAL_ROWS = 30
T = 1_700_000_000
A, B = "0x" + "aB" * 20, "0x" + "11" * 20


class Kind(NamedTuple):
    header: str  # of the columns after the ends
    usual: str  # cells, with a blank between them, and _ for a blank inside one
    last: str
    edges: tuple  # the first and the last
    way: Mapping = {}  # that the stop must offer. With none, it must not stop
    given: Mapping = {}
    columns: tuple = ()


def amounts(usual, last, first_value, last_value, way={}, header="amount"):  # noqa: B006
    edges = ("a", "b", 1, Decimal(first_value)), ("b", "c", 2, Decimal(last_value))
    return Kind(f"time {header}", f"a b 1 {usual}", f"b c 2 {last}", edges, way, columns=("amount",))


def times(header, usual, last, first_time, last_time, way={}, **given):  # noqa: B006
    seconds = [utc(time) if isinstance(time, str) else time for time in (first_time, last_time)]
    return Kind(
        header, f"a b {usual}", f"b c {last}", (("a", "b", seconds[0]), ("b", "c", seconds[1])), way, given
    )


def ends(usual, last, first_edge, last_edge, way={}, **given):  # noqa: B006
    return Kind("time", f"{usual} 1", f"{last} 2", (first_edge, last_edge), way, given)


AB, SKIP = ("a", "b", 1), {"skip_bad_rows": True}
KINDS = {
    "compact dates": times("time", "20240131", "20240201", "2024-01-31", "2024-02-01"),
    "compact dates with a slip": times(
        "time", "20240131", "20240231", 20240131, 20240231, {"time_unit": "s"}
    ),
    "six digits": times("date", "971231", "980101", "1997-12-31", "1998-01-01", {"time_format": "%y%m%d"}),
    "twelve digits": times(
        "time",
        "240131235959",
        "240201083000",
        "2024-01-31T23:59:59",
        "2024-02-01T08:30:00",
        {"time_format": "%y%m%d%H%M%S"},
    ),
    "digits day first": times(
        "date", "31012024", "01022024", "2024-01-31", "2024-02-01", {"time_format": "%d%m%Y"}
    ),
    "mixed units": times("time", T, 1000 * T, T, 1000 * T, {"time_unit": "s"}),
    "the largest time gives the unit": times("time", 5000, 1000 * T, 5, T),
    "one date gives the order": times("date", "01/02/2024", "01/31/2024", "2024-01-02", "2024-01-31"),
    "day or month": times(
        "date",
        "01/02/2024",
        "02/02/2024_10:00",
        "2024-02-01",
        "2024-02-02T10:00",
        {"time_format": "%d/%m/%Y"},
    ),
    "year first": times(
        "date", "24/01/31", "24/02/01", "2024-01-31", "2024-02-01", {"time_format": "%y/%m/%d"}
    ),
    "one date shows the year": times("date", "01-02-03", "99-02-03", "2001-02-03", "1999-02-03"),
    "points put the day first": times("date", "13.02.24", "14.02.24", "2024-02-13", "2024-02-14"),
    "unless the dates lie closer": times(
        "date", "24.02.13", "24.02.14", "2024-02-13", "2024-02-14", {"time_format": "%y.%m.%d"}
    ),
    "an hour": times("date hour", "2024-01-01 0", "2024-01-01 23", "2024-01-01", "2024-01-01T23:00"),
    "minutes too": times(
        "day hour minute", "2024-01-01 0 0", "2024-01-01 9 5", "2024-01-01", "2024-01-01T09:05"
    ),
    "an hour beside a whole time": times(
        "time hour", "2024-01-01_00:00 0", "2024-01-01_09:30 9", "2024-01-01", "2024-01-01T09:30"
    ),
    "an hour beside a day's number": times("day hour", "1 0", "2 5", 86_400, 2 * 86_400 + 5 * 3600),
    "a month": times("Jahr Monat", "2020 1", "2020 Dez", "2020-01-01", "2020-12-01"),
    "all parts": times("year month day hour", "2020 1 1 0", "2020 2 29 7", "2020-01-01", "2020-02-29T07:00"),
    "an offset": times(
        "time tz", "2024-01-01_10:00 Z", "2024-01-01_10:00 -08:00", "2024-01-01T10", "2024-01-01T18"
    ),
    "a zone": times(
        "Date Time TimeZone",
        "2024-07-01 10:00 PDT",
        "2024-07-01 10:00 Asia/Tokyo",
        "2024-07-01T17",
        "2024-07-01T01",
    ),
    "a zone beside a time in UTC": times(
        "time_utc tz", "2024-01-01_10:00 CET", "2024-01-01_09:00 PST", "2024-01-01T10", "2024-01-01T09"
    ),
    "a clock of digits": times(
        "date time",
        "2024-01-01 93000",
        "2024-01-01 5",
        "2024-01-01T09:30",
        "2024-01-01T00:00:05",
        {"time": "date,time"},
    ),
    "a clock of four digits": times(
        "date time",
        "2024-01-01 0930",
        "2024-01-01 754",
        "2024-01-01T09:30",
        "2024-01-01T07:54",
        {"time": "date,time"},
    ),
    "a day and an unnamed time": times(
        "seen day",
        "2024-01-01_09:30 2024-01-01",
        "2024-01-02_07:00 2024-01-02",
        "2024-01-01T09:30",
        "2024-01-02T07",
    ),
    "a sign and its code": amounts("€5", "6_EUR", 5, 6),
    "a zone beside an offset": times(
        "time tz", "2024-01-01_10:00 CET", "2024-01-01_10:00Z CET", "2024-01-01T09", "2024-01-01T10"
    ),
    "an unknown zone": Kind(
        "time tz",
        "a b 2024-01-01_10:00 UTC",
        "b c 2024-01-01_10:00 IST",
        [("a", "b", utc("2024-01-01T10"))] * 2,
        SKIP,
    ),
    "serial days and a clock": times(
        "date time", "45300 00:00", "45300 22:30:00", "2024-01-09", "2024-01-09T22:30"
    ),
    "serial days under a time's header": times(
        "time",
        "45300.25",
        "45300.4166666667",
        "2024-01-09T06",
        "2024-01-09T10",
        {"time_format": "spreadsheet"},
    ),
    "a flight's date": times("Year Month DayofMonth", "2020 1 1", "2020 2 9", "2020-01-01", "2020-02-09"),
    "an offset in hours": times(
        "time offset", "2024-01-01_10:00 -8", "2024-01-01_10:00 5.5", "2024-01-01T18", "2024-01-01T04:30"
    ),
    "an unnamed zone": times(
        "time at",
        "2024-01-01_10:00 PST",
        "2024-01-01_10:00 +0100",
        "2024-01-01T18",
        "2024-01-01T09",
        {"time": "time,at"},
    ),
    "a tariff's zone": times(
        "time zone", "2024-01-01_10:00 1", "2024-01-01_10:00 2", "2024-01-01T10", "2024-01-01T10"
    ),
    "an hour called the time": times(
        "date time", "2024-01-01 0", "2024-01-01 9", "2024-01-01", "2024-01-01T09", {"time": "date,time"}
    ),
    "an unnamed clock": times(
        "date booked",
        "2024-01-01 00:00",
        "2024-01-01 22:30",
        "2024-01-01",
        "2024-01-01T22:30",
        {"time": "date,booked"},
    ),
    "a clock that is none": times(
        "date talk", "2024-01-01 00:10", "2024-01-02 00:30", "2024-01-01", "2024-01-02", {"time": "date,none"}
    ),
    "a format and a clock": times(
        "date time",
        "01/02/2024 00:00",
        "01/02/2024 22:30",
        "2024-02-01",
        "2024-02-01T22:30",
        {"time_format": "%d/%m/%Y"},
    ),
    "a given zone": times(
        "time",
        "2024-11-03_01:30",
        "2024-11-03T01:30Z",
        "2024-11-03T05:30",
        "2024-11-03T01:30",
        timezone="America/New_York",
    ),
    "an hour that never occurs": Kind(
        "time",
        "a b 2024-03-10_01:30",
        "b c 2024-03-10_02:30",
        [("a", "b", utc("2024-03-10T06:30"))] * 2,
        SKIP,
        {"timezone": "America/New_York"},
    ),
    "times with thousands": times("time", "1.500", "2.250", 1500, 2250, {"decimal": ","}),
    "one time shows the mark": times("time", "1.500", "2,5", 1500, 2.5),
    "a dropped row has no unit": Kind(
        "time", f"a b {T}", f"x y {1000 * T}", [("a", "b", T)] * 2, given={"until": 2 * T}
    ),
    "nan": ends("a b", "b nan", AB, AB, {"missing": "nan"}),
    "(null)": ends("a b", "b (null)", AB, AB, {"missing": "(null)"}),
    "None as an id": ends("a b", "None c", AB, ("None", "c", 2), {"missing": "none"}),
    "NA": ends("a b", "NA c", AB, ("NA", "c", 2)),
    "a placeholder": ends("1 2", "2 -1", ("1", "2", 1), ("1", "2", 1), {"missing": "-1"}),
    "a placeholder as a float": ends("1 2.0", "2 -1.0", ("1", "2", 1), ("1", "2", 1), {"missing": "-1"}),
    "negative ids": ends("-7 2", "2 -1", ("-7", "2", 1), ("2", "-1", 2)),
    "a dropped row asks nothing": ends("a b", "1.2E+15 nan", AB, AB, where="time < 2"),
    "a rounded id": ends("a b", "b 1.23457E+15", AB, AB, SKIP),
    "ids like rounded ones": ends("a b", "801885E60 1e3", AB, ("801885E60", "1e3", 2)),
    "point zero": ends("1 2", "2.0 3.0", ("1", "2", 1), ("2", "3", 2)),
    "point zero among fractions": ends("1 2.0", "2 2.5", ("1", "2.0", 1), ("2", "2.5", 2)),
    "an address": ends(f"{B} {A.lower()}", f"{A} {B}", (B, A, 1), (A, B, 2)),
    "an address to itself": ends(f"{B} {A}", f"{A} {A.lower()}", (B, A, 1), (B, A, 1)),
    "a list": ends("a b", "c a;b", AB, ("c", "b", 2), {"split": ";"}),
    "a list with blanks": ends("a b", "c a_b", AB, ("c", "b", 2), {"split": " "}),
    "no list": ends("a b", "c a,x", AB, ("c", "a,x", 2), {"split": "none"}),
    "a name with a comma": ends("a b", "c Doe,_Jo", AB, ("c", "Doe, Jo", 2)),
    "some edges undirected": Kind(
        "t Type", "a b 1 Undirected", "b c 2 Directed", (AB, ("b", "c", 2)), {"directed": True}
    ),
    "point or thousands": amounts("12.500", "950", "12500", "950", {"decimal": ","}),
    "comma or thousands": amounts("18,000", "4,500", "18", "4.5", {"decimal": ","}),
    "one amount shows a point": amounts("12.500", "0.5", "12.5", "0.5"),
    "one amount shows a comma": amounts("12.500", "1.234,5", "12500", "1234.5"),
    "another column shows it": amounts("12.500 0,5", "3.250 1", "12500", "3250", header="amount fee"),
    "a currency": amounts("950_€", "12.500_€", "950", "12500"),
    "a code": amounts("18,000", "NGN_700", "18000", "700"),
    "dinars": amounts("KWD_1.500", "KWD_2.250", "1.5", "2.25", {"decimal": "."}),
    "Indian grouping": amounts("500", "1,00,000.00", "500", "100000"),
    "a condition on codes": Kind(
        "t code", "a b 1 007", "b c 2 x7", (AB, AB), given={"where": "code = '007'"}
    ),
    "a condition on dates": Kind(
        "t due", "a b 1 01/02/2024", "b c 2 01/31/2024", (AB, AB), given={"where": "due < '2024-01-20'"}
    ),
    "a new column's type": Kind(
        "t n",
        "a b 1 1.500",
        "b c 2 2,5",
        (("a", "b", 3000), ("b", "c", 5)),
        given={"column": "x = 2 * n", "time": "x"},
    ),
}


def written(kind, separator, encoding="utf-8"):
    out = io.StringIO()
    rows = [row.split() for row in [kind.usual] * USUAL_ROWS + [kind.last]]
    writer = csv.writer(out, delimiter=separator, lineterminator="\n")
    writer.writerow([*HEADERS[separator].split(), *kind.header.split()])
    writer.writerows([cell.replace("_", " ") for cell in row] for row in rows)
    return out.getvalue().encode(encoding)


@pytest.fixture(autouse=True)
def only_the_first_rows_are_sampled(monkeypatch):
    """Thirty rows then stand for a large file."""
    monkeypatch.setattr("folty._ingest.text.dialect.SAMPLE_ROWS", 10)
    monkeypatch.setattr("folty._ingest.text.delimited.BLOCK_BYTES", 200)


@pytest.mark.parametrize(("number", "name"), list(enumerate(KINDS)))
def test_the_last_row_is_read_right_or_asked_about(save, number, name):
    kind, separators = KINDS[name], list(HEADERS)
    for separator, rows in ((separators[number % 4], None), (separators[(number + 1) % 4], 12)):
        path = save(written(kind, separator))
        with in_parts_of(rows):
            if kind.way:
                (ways,) = ways_in(stop_of(path, *kind.columns, **kind.given))
                assert kind.way in ways
            edges = edges_of(path, *kind.columns, **kind.given, **kind.way)
        assert (edges[0], edges[-1]) == tuple(kind.edges)


@pytest.mark.parametrize(
    "name", ["day or month", "all parts", "a zone", "serial days and a clock", "a code", "a list"]
)
def test_info_ends_with_flags_that_give_the_same_reading(cli, save, name):
    path, flags = save(written(KINDS[name], "\t")), []
    for option, value in KINDS[name].way.items():
        flags += ["--" + option.replace("_", "-"), value]
    first = cli("info", path, "--format", "table", *flags)
    settled = shlex.split(first.out.splitlines()[-1].removeprefix("with no guess"))
    assert {"--source", "--target", "--time", "--separator"} < set(settled)
    assert cli("info", path, "--format", "table", *settled).out == first.out


@pytest.mark.parametrize("rows", [None, 12])
@pytest.mark.parametrize(
    ("last", "way", "edge"),
    [
        ("Łukasz,c,2,x".encode("cp1250"), {"encoding": "cp1250"}, ("Łukasz", "c", 2)),
        (b'b,c,2,"urgent\nc,d,3,pipe 5"', {"quote": "none"}, ("c", "d", 3)),
        (b'b,c,2,"urgent\nc,d,3,pipe 5"', {"quote": '"'}, ("b", "c", 2)),
        (b'b,c,2,"urgent\nc,d,3,rent', {"quote": "none"}, ("c", "d", 3)),
    ],
)
def test_the_last_bytes_raise_a_question_too(save, monkeypatch, rows, last, way, edge):
    monkeypatch.setattr("folty._ingest.text.delimited._SAMPLE_BYTES", 64)
    one = save(b"from,to,time,memo\n" + b"a,b,1,x\n" * 400 + last)
    many = [
        save(b"from,to,time,memo\n" + text, f"parts/{n}.csv")
        for n, text in enumerate([b"a,b,0,x", b"a,b,1,x", last])
    ]
    for data, place in ((one, "edges.csv, line 402"), (many, "2.csv, line 2")):
        with in_parts_of(rows and 10 * rows):
            stop = stop_of(data)
            assert place in stop
            assert way in ways_in(stop)[0]
            assert edges_of(data, **way)[-1] == edge


def test_a_memo_may_run_over_lines_that_are_not_all_rows(save):
    assert edges_of(save('from,to,time,memo\na,b,1,"urgent\nb,c,2,x\nthanks"\n')) == [AB]


@pytest.mark.parametrize("rows", [None, 2])
def test_one_stop_asks_every_question(cli, save, rows):
    text = (
        "sender;payer;to;date;amount\nZoë;x;nan;01/02/2024;1.500\nb;y;Zoë|b;02/02/2024;2.500\nb;y;c;never;3\n"
    )
    call = [
        "query",
        save(text.encode("cp1252")),
        "exists u, exists v: u-[p]->v during 1d having sum(p.amount) > 1",
    ]
    with in_parts_of(rows):
        ran = cli(*call, "-q")
        assert (ran.status, ran.out) == (1, "")
        assert "Zoë      x       nan     01/02/2024   1.500" in ran.err
        lines = ran.err.partition("To go on")[2].splitlines()[1:]
        firsts = [shlex.split(line[line.index("--") :]) for line in lines if line[2].isdigit()]
        asked = ["--encoding", "--source", "--time-format", "--missing", "--split", "--decimal"]
        assert [flag for flag, _ in firsts] == asked
        answered = cli(*call, "-q", "--count", "--skip-bad-rows", *(word for way in firsts for word in way))
    assert answered.out == "1\n"
    assert [line.split(" The")[0] for line in answered.err.splitlines()] == [
        "warning: dropped 1 row that lacks a source or a target.",
        "warning: dropped 1 bad row.",
    ]


@pytest.mark.parametrize("clause", ["within 2h", "within 2 gap 1h", "within 2 where b.time - a.time < 1h"])
def test_steps_have_no_unit_until_they_are_given_one(cli, save, clause):
    query = f"exists u, exists v, exists w: u-[a]->v then v-[b]->w {clause}"
    call = ["query", save("from,to,step\na,b,1\nb,c,1\n"), query, "--count"]
    assert cli(*call).status
    assert cli(*call, "--time-unit", "h").out == "1\n"


@pytest.mark.parametrize("rows", [None, 40])
def test_contacts_whose_last_row_is_out_of_order_are_asked_about(save, monkeypatch, rows):
    monkeypatch.setattr("folty._ingest.text.dialect.SAMPLE_ROWS", 30)
    path = save("".join(f"{1000 + 20 * (i % 99)} {i % 5} {(i + 1) % 5}\n" for i in range(100)))
    with in_parts_of(rows):
        (ways,) = ways_in(stop_of(path))
        assert edges_of(path, **ways[0])[-1] == ("4", "0", 1000)


def test_a_generator_is_read_once_for_all_questions():
    stop = stop_of(row for row in [("a", "nan", "01/02/2024")])
    assert [list(ways[0]) for ways in ways_in(stop)] == [["time_format"], ["missing"]]


def test_a_column_that_no_query_uses_raises_no_question(save):
    network = folty.read(save("from;to;time;amount;due\na;b;1;12.500;01/02/2024\n"), quiet=True)
    evidence = network.query("exists u, exists v: u->v during 1").evidence(typed=True)
    assert evidence.select("amount", "due").rows() == [("12.500", "01/02/2024")]
    with pytest.raises(folty.FoltyError, match="day first or month first"):
        network.count("exists u, exists v: u-[p]->v during 1 where p.due > '2024-01-15'")


@pytest.mark.parametrize(
    ("text", "undirected", "two_sided"),
    [
        ("% sym unweighted\n1 2 1 5\n", True, False),
        ("%%MatrixMarket matrix coordinate integer symmetric\n2 2 1\n1 2 5\n", True, False),
        ("# Undirected graph: x.txt\n1 2 5\n", True, False),
        ("from,to,kind,time\n1,2,UNDIRECTED,5\n", True, False),
        ("from,to,directed,time\n1,2,false,5\n", True, False),
        ("from,to,Type,time\n1,2,Directed,5\n", False, False),
        ("% bip\n1 2 5\n", False, True),
        ("userId,movieId,timestamp\n1,2,5\n", False, True),
        ("u,i,ts\n1,2,5\n", False, False),
    ],
)
def test_a_files_marks_hold_unless_a_flag_overrules_them(save, text, undirected, two_sided):
    for flags, expected in (
        ({}, (undirected, two_sided)),
        ({"directed": True, "one_sided": True}, (False, False)),
    ):
        options = folty.read(save(text), quiet=True, **flags)._loaded.reading.options
        assert (options.undirected, options.two_sided) == expected


@pytest.mark.parametrize(
    "text",
    [
        "from,to,time,amount\n'a',\"b\",1,2.5\n",
        "from,to,time\n'a,b,1\n",
        "from,to,time,memo\n'a',b,1,'x'\n",
    ],
)
def test_single_quotes_round_some_cells_are_part_of_them(save, text):
    assert edges_of(save(text))[0][0].startswith("'a")


@pytest.mark.parametrize("header", ['"from","to","time"', "'from','to','time'", "from,to,time"])
def test_single_quotes_round_every_text_cell_are_not(save, header):
    assert edges_of(save(f"{header}\n'O''Neil','Doe, Jo',1\n")) == [("O'Neil", "Doe, Jo", 1)]


@pytest.mark.parametrize(
    "types", ["string;string;int", "VARCHAR(9);VARCHAR(9);DECIMAL(9,2)", "object;object;int64"]
)
def test_a_row_of_types_is_no_data(save, types):
    assert edges_of(save(f"from;to;time\n{types}\na;b;1\n")) == [AB]


@pytest.mark.parametrize(
    "text",
    [
        "from,to,timestamp,date\na,b,2024-05-02 09:00:00 IST,2024-05-02\n",
        "from,to,booking_date,created\na,b,,2024-05-02\n",
        "tail,head,time\n1,2,3\n",
    ],
)
def test_a_worse_column_never_takes_a_better_ones_place(save, text):
    assert ways_in(stop_of(save(text)))


@pytest.mark.parametrize(
    "options",
    [{"encoding": "runes"}, {"encoding": "hex"}, {"decimal": ";"}, {"quote": "ab"}, {"timezone": "Mars/Base"},
     {"directed": True, "undirected": True}, {"column": "a + b"}, {"column": "time = 1"}, {"id": "serial"}],
    ids=str,
)  # fmt: skip
def test_a_bad_option_is_a_bad_call(cli, save, options):
    flags = [word for name, value in options.items() for word in (f"--{name}", value) if word is not True]
    ran = cli("info", save("from,to,time\na,b,1\n"), *flags)
    assert (ran.status, flags[0] in ran.err) == (2, True)


def test_a_statement_is_told_to_make_its_ends(save):
    rows = "date,account,counterparty,way\n2024-05-02,a,b,CR\n2024-05-03,a,c,DR\n"
    assert "'way' says which way the money went" in stop_of(save(rows))
    assert "which way" not in stop_of(save(rows.replace("DR", "SWIFT")))


def test_side_files_are_in_the_given_encoding(save):
    edges, labels, ids = (
        save(text.encode("cp1250"), name)
        for text, name in [("from,to,t\nŁ,b,1\nc,b,2\n", "e.csv"), ("Ł,Żaneta\n", "l.csv"), ("Ł\n", "i.txt")]
    )
    network = folty.read(edges, encoding="cp1250", quiet=True)
    found = network.query("exists u, exists v: u->v during 1", labels=labels, only=f"u=file:{ids}")
    assert found.to_polars()["u_label"].to_list() == ["Żaneta"]
