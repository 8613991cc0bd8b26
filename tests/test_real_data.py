"""Published files open as their publishers describe them, and known schemes are found."""

import polars as pl
import pytest

import folty

SCATTER = "exists u, exists v, forall 80% atleast 3 w in Out(u): u->w and w->v within 4d"
FIRST_THREE = ("column 1", "column 2", "column 3")
WEIGHTED = ("column 1", "column 2", "column 4")
IBM = ("Account", "Account.1", "Timestamp")


@pytest.mark.parametrize(
    ("name", "rows", "columns", "unit"),
    [
        ("CollegeMsg.txt.gz", 59_835, FIRST_THREE, "seconds"),
        ("email-Eu-core-temporal.txt.gz", 332_334, FIRST_THREE, "seconds"),
        ("sx-mathoverflow.txt.gz", 506_550, FIRST_THREE, "seconds"),
        ("tij_pres_SFHH.ijt.txt.gz", 1_417_485, FIRST_THREE, "seconds"),
        ("more/sx-askubuntu-a2q.txt.gz", 280_102, FIRST_THREE, "seconds"),
        ("more/soc-sign-bitcoinalpha.csv.gz", 24_186, WEIGHTED, "seconds"),
        ("more/out.chess.gz", 65_053, WEIGHTED, "seconds"),
        ("formats/soc-sign-bitcoinotc.csv.gz", 35_592, WEIGHTED, "seconds"),
        ("formats/fb-forum.edges.gz", 33_720, FIRST_THREE, "seconds"),
        ("formats/ia-contact.edges", 28_244, WEIGHTED, "seconds"),
        ("formats/out.radoslaw_email_email.gz", 82_927, WEIGHTED, "seconds"),
        ("formats/tij_SFHH.dat.gz", 70_261, ("column 2", "column 3", "column 1"), "seconds"),
        (
            "formats/amlsim-20K_fanin200cycle200-transactions.csv.gz",
            120_558,
            ("sourceNodeId", "targetNodeId", "time"),
            "seconds",
        ),
        ("formats/HI-Small_Trans_sample.csv.gz", 28_374, IBM, "dates"),
        ("formats/HI-Small_Trans_1000_demo.csv", 1_000, IBM, "dates"),
        ("aml/mixed.csv.gz", 31_398, IBM, "dates"),
        ("aml/busy.csv.gz", 32_118, IBM, "dates"),
    ],
)
def test_a_file_opens_with_no_flags(data, name, rows, columns, unit):
    info = folty.read(data / name).info()
    assert [info[key] for key in ("rows", "source", "target", "time", "time_unit")] == [rows, *columns, unit]


def test_contract_creations_are_dropped(data):
    info = folty.read(data / "formats/ethereum-transactions_03300000_03399999_small.csv.gz").info()
    assert (info["rows"], info["one_ended_rows"], info["time"]) == (19_999, 31, "block_timestamp")


@pytest.mark.parametrize(
    ("edges", "times", "expected"),
    [
        ("vispub-citations.csv.gz", "vispub-years.csv.gz", (10_021, 0, 2_271, "years")),
        ("cit-HepPh-1992-1999.txt.gz", "cit-HepPh-dates.txt.gz", (201_300, 25, 21_550, "dates")),
    ],
)
def test_citations_take_their_papers_times(data, edges, times, expected):
    with pytest.raises(folty.FoltyError, match="node_times="):
        folty.read(data / "citations" / edges)
    info = folty.read(data / "citations" / edges, node_times=data / "citations" / times).info()
    assert (info["rows"], info["self_loops"], info["n"], info["time_unit"]) == expected


def test_cohesive_groups_are_listed_by_title(data):
    citations, years, titles = (
        data / f"citations/vispub-{n}.csv.gz" for n in ("citations", "years", "titles")
    )
    query = "exists u, exists v, forall 50% atleast 3 w in Out(v): v->w then u->v then u->w within 365d"
    groups = folty.read(citations, node_times=years).query(query, witnesses=True, labels=titles).to_polars()
    named = {*groups["u_label"], *groups["v_label"], *(title for row in groups["witnesses"] for title in row)}
    assert len(groups) == 99
    assert named <= set(pl.read_csv(titles)["title"].str.strip_chars())


def test_during_finds_schemes_in_accounts_that_have_a_past(data):
    clean, busy = (folty.read(data / "aml" / name) for name in ("mixed.csv.gz", "busy.csv.gz"))
    found = clean.query(SCATTER)
    assert (len(found), len(found.evidence())) == (30, 592)
    assert found.to_polars().row(0) == ("808338D40", "80AEBECB0", 16, 16, 1.0)
    assert busy.count(SCATTER) == 0
    again = busy.query(SCATTER.replace("within", "during"))
    assert sorted(again.to_polars()["u", "v"].rows()) == sorted(found.to_polars()["u", "v"].rows())
