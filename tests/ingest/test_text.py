"""Each kind of file that a reader can misread, with the right value."""

from fractions import Fraction

import pytest

import folty
from tests.ingest.reading import as_keyword, edges_of, stop_of, ways_in

PAIR = [("a", "b", 1), ("b", "c", 2)]
FEBRUARY_1 = 1_706_745_600


@pytest.mark.parametrize(
    "text",
    [
        "a b 1\nb c 2",
        "  a   b\t1 \n\n\nb c 2\n\n",
        "a,b,1\rb,c,2\r",
        "a , b , 1\nb , c , 2\n",
        "a | b | 1\nb | c | 2\n",
        "# FromNodeId\tToNodeId\tTime\na\tb\t1\n# a remark\nb\tc\t2\n",
        "a b 1\n# part 2\nb c 2\n% 3 3\n",
        "% asym\n% 2 3 3\na b 5 1\nb c -1 2\n",
        "Time,Amount,To,From\n1,9,b,a\n2,9,c,b\n",
        "Report of May;;\n;;\nVON;AN;ZEIT\na;b;1\n;;\nb;c;2\n",
        "sep=;\nsrc;dst;t\na;b;1\nb;c;2\n",
        'src,dst,t,memo\na,b,1,"x,\n""y"""\nb,c,2,\n',
        "Timestamp,From Bank,Account,To Bank,Account\n1,8,a,9,b\n2,9,b,8,c\n",
        "src,dst,t\na,b,1\nb,b,7\nb,c,2\n",
        ",node1,node2,time\n0,a,b,1\n1,b,c,2\n",
        "Exported,2024-05-05,,\nsrc,dst,time,amount\na,b,1,5\nb,c,2,5\n",
        "Report for 2024\ndst src time\nb a 1\nc b 2\n",
        "\ufeffa b 1\n\ufeffb c 2\n",
    ],
)
def test_layouts(save, text):
    assert edges_of(save(text)) == PAIR


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_encodings(save, encoding):
    path, options = save("from\tto\tt\r\nZoë\t€5\t1\r\n".encode(encoding)), {}
    if encoding not in ("utf-8-sig", "utf-16"):
        assert (options := {"encoding": encoding}) in ways_in(stop_of(path))[0]
    assert edges_of(path, **options) == [("Zoë", "€5", 1)]


def test_time_first_is_confirmed_on_the_whole_column(save):
    rows = [(20 * i, 1000 + i % 7, 1001 + i % 7) for i in range(50)]
    path = save("".join(f"{t} {i} {j}\n" for t, i, j in rows))
    assert edges_of(path) == [(str(i), str(j), t) for t, i, j in rows]


@pytest.mark.parametrize("repeats", [1, 3, 10, 1300])
@pytest.mark.parametrize("pairs", [["1 2", "1 3", "2 3"], ["1 2", "1 30", "1 400"]])
def test_small_times_that_equal_some_ids_do_not_come_first(save, pairs, repeats):
    lines = [f"{pair} {i * repeats + t}" for i, pair in enumerate(pairs) for t in range(repeats)]
    assert [" ".join(map(str, edge)) for edge in edges_of(save("\n".join(lines)))] == lines


def test_unix_times_in_the_first_column_are_not_taken_for_ids(save):
    with pytest.raises(folty.FoltyError, match="column 1 or column 3"):
        folty.read(save("1700000000 1 50\n1700000020 2 60\n"))


@pytest.mark.parametrize("odd", ["007", "+7", "7.5", "-0", "1e1", "18446744073709551616", "NA", "0x07"])
def test_an_odd_id_late_in_a_file_of_integers_stays_itself(save, odd):
    edges = edges_of(save("7 0 1\n" * 400_000 + f"7 {odd} 2\n"), since=2)
    assert edges == [("7", odd, 2)]


def test_memory_follows_the_number_of_ids(save):
    assert edges_of(save(f"{-(2**62)} {2**62} 1\n")) == [(str(-(2**62)), str(2**62), 1)]


def test_a_row_that_begins_like_a_comment_is_data(save):
    assert edges_of(save("src,dst,t\n#a,b,1\n# no, row, here\n%c,b,2\n")) == [("#a", "b", 1), ("%c", "b", 2)]


@pytest.mark.parametrize(
    ("header", "cell", "seconds"),
    [
        ("t", "0.1", Fraction(1, 10)),
        ("t", "-2.5e1", -25),
        ("t", "99999999999", 99_999_999_999),
        ("t", "1706745600001", FEBRUARY_1 + Fraction(1, 10**3)),
        ("t", "1706745600000001", FEBRUARY_1 + Fraction(1, 10**6)),
        ("t", "1706745600000000001", FEBRUARY_1 + Fraction(1, 10**9)),
        ("t", "9223372036854775807", Fraction(2**63 - 1, 10**9)),
        ("time_ms", "1500", Fraction(3, 2)),
        ("min_time", "15", 15),
        ("time (US/Eastern)", "15", 15),
        ("date", "Thu Feb 01 01:00:00 +0100 2024", FEBRUARY_1),
        ("date", "1 Sept 1970", 243 * 86_400),
        ("year", "2015", 2015 * 365 * 86_400),
        ("date", "20240201", FEBRUARY_1),
        ("date", "2024-02-01", FEBRUARY_1),
        ("date", "2024/02/01 00:01", FEBRUARY_1 + 60),
        ("date", "2024-02-01T01:00:00+01:00", FEBRUARY_1),
        ("date", "2024-02-01T00:00:00.000000001Z", FEBRUARY_1 + Fraction(1, 10**9)),
        ("date", "1 February 2024", FEBRUARY_1),
        ("date", '"Feb 1, 2024 12:00 AM"', FEBRUARY_1),
        ("date", '"Thu, 01 Feb 2024 00:00:00 GMT"', FEBRUARY_1),
        ("date", "13.02.24", FEBRUARY_1 + 12 * 86_400),
        ("date", "2300-01-01", 10_413_792_000),
    ],
)
def test_times(save, header, cell, seconds):
    assert edges_of(save(f"src,dst,{header}\na,b,{cell}\n")) == [("a", "b", seconds)]


def test_decimal_commas(save):
    assert edges_of(save("src;dst;t\na;b;0,5\nb;c;1.000,25\n")) == [("a", "b", 0.5), ("b", "c", 1000.25)]


@pytest.mark.parametrize(
    ("text", "seconds"),
    [
        ("from,to,date,time\na,b,2024-02-01,00:02\n", 120),
        ("from,to,date,time\na,b,2024-02-01T00:00:00Z,00:02\n", 120),
        ("from,to,date,duration\na,b,2024-02-01,00:02:00\n", 0),
        ("a b 2024-02-01 01:00:00 PM\n", 13 * 3600),
        ("a b 2024-02-01 01:00:00 PM +0100\n", 12 * 3600),
    ],
)
def test_a_time_of_day_in_columns_of_its_own(save, text, seconds):
    assert edges_of(save(text)) == [("a", "b", FEBRUARY_1 + seconds)]


@pytest.mark.parametrize("format", ["%Y-%m-%d %H:%M:%S:%f", "%Y-%m-%d %H:%M:%S %Z"])
def test_formats_that_would_be_misread_are_refused(save, format):
    with pytest.raises(folty.FoltyError, match="`time_format`: "):
        folty.read(save("src,dst,t\na,b,2024-02-01 10:00:00:123\n"), time_format=format)


@pytest.mark.parametrize(("last", "first_time"), [("31/01/2024", FEBRUARY_1), ("01/31/2024", 1_704_153_600)])
def test_the_last_row_can_settle_day_or_month_first(save, last, first_time):
    path = save("src,dst,date\n" + "a,b,01/02/2024\n" * 5000 + f"b,c,{last}\n")
    assert edges_of(path)[0] == ("a", "b", first_time)


@pytest.mark.parametrize(
    ("text", "flag", "options", "edge"),
    [
        ("src,dst,date\na,b,01/02/2024\n", "--time-format", {"time_format": "%d/%m/%Y"}, FEBRUARY_1),
        ("src,dst,start_time,end_time\na,b,1,2\n", "--time", {"time": "end_time"}, 2),
        ("src,dst,amount,fee\na,b,1,2\n", "--time", {"time": 4}, 2),
        ("sender,payer,to,t\na,x,b,1\n", "--source", {"source": "sender"}, 1),
        ("src,dst,created_at,response_time\na,b,1700000000,1\n", "--time", {"time": 3}, 1_700_000_000),
        ("paper,ref\na,b\n", "--node-times", {"source": "paper", "target": "ref", "node_times": {"a": 3}}, 3),
        ("a b\n", "--node-times", {"node_times": {"a": 3}}, 3),
    ],
)
def test_doubt_names_the_flag_that_settles_it(save, text, flag, options, edge):
    with pytest.raises(folty.FoltyError, match=as_keyword(flag)):
        folty.read(save(text))
    assert edges_of(save(text), **options) == [("a", "b", edge)]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("x,y,", "the time is empty"),
        ("x,y,soon", "cannot read the time 'soon'"),
        ("x,y", "the row has 2 cells"),
        ("x,y,5,6", "the row has 4 cells"),
    ],
)
def test_a_bad_row_is_named_or_skipped(save, row, cause):
    path = save(f"src,dst,t\n\na,b,1\n{row}\nb,c,2\n")
    with pytest.raises(folty.FoltyError, match=f"edges.csv, line 4: {cause}"):
        folty.read(path)
    assert edges_of(path, skip_bad_rows=True) == PAIR
    assert folty.read(path, skip_bad_rows=True).info()["bad_rows"] == 1


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "is empty"),
        ("src,dst,t\n", "no rows"),
        ("ann,bob,\ncy,dee,20\n", "line 1: the time is empty"),
        ('src,dst,t\na,b,1\n"b,c,2\n', "line 3: a quote is never closed"),
        ("src,dst,t\na,b,1\n" + "x" * 2**20 + ",c,2\n", "line 3: the row is longer than the limit of 1 MiB"),
        ("src,dst,date\na,b,13/01/2024\nb,c,01/13/2024\n", "mix two orders"),
    ],
    ids=range(6),
)
def test_refusals(save, text, cause):
    with pytest.raises(folty.FoltyError, match=cause):
        folty.read(save(text))


def test_one_message_names_every_flag_that_is_needed(save):
    with pytest.raises(folty.FoltyError, match=r"source.*\n.*target.*\n.*time"):
        folty.read(save("Debtor Name,Debtor IBAN,Payee,Payee IBAN,Booking Date,Value Date\na,b,c,d,1,2\n"))


def test_a_sentence_is_no_header(save):
    rows = "a a,b b,2024-02-01 00:00\n" * 2
    assert edges_of(save(f"Sent from May to June\n{rows}")) == [("a a", "b b", FEBRUARY_1)] * 2


@pytest.mark.parametrize(
    ("first", "second", "cause"),
    [
        ("src,dst,t,memo\na,b,1,x\n", "src,dst,t,memo\nb,c,2\n", "2.csv, line 2: the row has 3 cells"),
        ("src,dst,time_s\na,b,1\n", "src,dst,time_ms\nb,c,2\n", "different units"),
        ("src,dst,t\na,b,1.250\n", "src;dst;t\nb;c;1,500\n", "could be a decimal one"),
    ],
)
def test_files_that_disagree_are_refused(save, first, second, cause):
    with pytest.raises(folty.FoltyError, match=cause):
        folty.read([save(first, "1.csv"), save(second, "2.csv")])


def test_each_file_keeps_its_time_of_day(save):
    files = save("src,dst,date\na,b,1970-01-01\n", "1.csv"), save("src,dst,date,time\nb,c,1970-01-01,00:01\n")
    assert edges_of(files) == [("a", "b", 0), ("b", "c", 60)]


def test_files_folders_and_globs_are_one_network(save):
    first, second = save("src,dst,t\na,b,1\n", "parts/[1].csv"), save("t;dst;src\n2;c;b\n", "parts/2.csv")
    save("", "parts/_SUCCESS")
    for data in ([first, second], first.parent, str(first.parent / "*.csv")):
        assert sorted(edges_of(data)) == PAIR
