"""--column and --timezone."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl
import pytest

import folty
from folty._sql import zones
from tests.ingest.reading import edges_of, in_parts_of, utc

LEDGER = "bank,account,other,way,day,amount\n01,007,1.50,in,01/02/2024,5\n01,7,NULL,out,13/02/2024,2.5\n"


@pytest.mark.parametrize("rows", [None, 1])
@pytest.mark.parametrize(
    ("sql", "cells"),
    [
        ("bank || ':' || account", ["01:007", "01:7"]),
        ("coalesce(other, 'CASH')", ["1.50", "CASH"]),
        ("case way when 'in' then other else account end", ["1.50", "7"]),
        ("case when amount > 3 then account else bank || account end", ["007", "017"]),
        ("left(account, 2)", ["00", "7"]),
        ("cast(account as integer) + 1", ["8", "8"]),
        ("strftime(day, '%Y-%m')", ["2024-02", "2024-02"]),
    ],
)
def test_a_new_column_may_be_an_end(save, rows, sql, cells):
    with in_parts_of(rows):
        found = edges_of(save(LEDGER), column=f"new = {sql}", source="new", target="way", time="day")
    assert [edge[0] for edge in found] == cells


@pytest.mark.parametrize("rows", [None, 1])
def test_new_columns_build_on_each_other_and_come_last_in_evidence(save, rows):
    columns = {"source": "bank || account", "target": "way", "signed": "if(way = 'in', amount, -amount)"}
    with in_parts_of(rows):
        network = folty.read(
            save(LEDGER), column=columns | {"twice": "2 * signed"}, where="twice < 0", quiet=True
        )
        result = network.query("exists u, exists v: u-[p]->v during 1d having sum(p.twice) = -5")
        assert result.evidence().columns[-4:] == [*columns, "twice"]
        assert result.evidence().row(0)[-4:] == ("017", "out", -2.5, -5)


def test_a_new_column_may_be_the_time(save):
    path = save("from,to,d,h\na,b,31.01.2024,930\n")
    column = "at = d || ' ' || cast(h // 100 as text) || ':' || right(h, 2)"
    assert edges_of(path, column=column, time="at") == [("a", "b", utc("2024-01-31T09:30"))]


def test_a_new_column_of_a_typed_table():
    table = pl.DataFrame({"bank": [1, 2], "account": [7.0, None], "to": "x", "time": 1})
    assert edges_of(table, column="source = bank || ':' || account") == [("1:7", "x", 1)]


@pytest.mark.parametrize("name", ["America/New_York", "Australia/Lord_Howe", "America/Sao_Paulo", "+05:30"])
def test_clocks_agree_with_pythons(name):
    zone = ZoneInfo("Asia/Kolkata" if name.startswith("+") else name)
    moments = [datetime(2017, 1, 1) + timedelta(minutes=29 * step) for step in range(18_200)]
    ticks = np.array([int(moment.replace(tzinfo=UTC).timestamp()) * 1000 for moment in moments])
    assert zones.in_utc(ticks, 3, name).tolist() == [
        m.replace(tzinfo=zone).timestamp() * 1000 for m in moments
    ]
    local = (moment.replace(tzinfo=UTC).astimezone(zone).replace(tzinfo=UTC) for moment in moments)
    assert zones.on_the_clock(ticks, 3, name).tolist() == [moment.timestamp() * 1000 for moment in local]


NEW_YORK = "from,to,time,due\na,b,2024-03-09 23:30,2024-03-09\nb,c,2024-03-10 03:15,2024-03-09\n"


@pytest.mark.parametrize("rows", [None, 1])
@pytest.mark.parametrize(
    "condition",
    [
        "extract(hour from {}time) = 23",
        "{}time < '2024-03-10'",
        "{}time < timestamp '2024-03-10 00:00'",
        "{}time = '2024-03-10T04:30Z'",
        "date({0}time) = {0}due",
        "{0}time - {0}due < interval '24 hours'",
        "{}time + interval '1 month' = '2024-04-09 23:30'",
        "cast({}time as text) like '2024-03-09 23:30%'",
        "coalesce({}time, null) in ('2024-03-09 23:30')",
    ],
)
def test_conditions_go_by_the_zones_clock(save, rows, condition):
    path, options = save(NEW_YORK), {"timezone": "America/New_York", "quiet": True}
    with in_parts_of(rows):
        assert (
            folty.read(path, where=condition.format(""), **options).info()["last_time"]
            == "2024-03-10T04:30:00Z"
        )
        query = f"exists u, exists v: u-[p]->v during 1h where {condition.format('p.')}"
        assert folty.read(path, **options).query(query).to_polars()["u"].to_list() == ["a"]


def test_bounds_and_calendar_periods_go_by_the_zones_clock(save):
    path = save(
        "from,to,time\n" + "".join(f"{pair},{utc('2024-03-01T02:00')}\n" for pair in ("a,b", "a,c", "b,c"))
    )
    assert len(edges_of(path, timezone="America/New_York", until="2024-03-01")) == 3
    periods = folty.read(path, timezone="America/New_York", quiet=True).motifs(
        "1h", ties="allow", every="month"
    )["period"]
    assert set(periods) == {datetime(2024, 2, 1, 5, tzinfo=UTC)}


def test_a_typed_time_with_no_zone_is_in_the_given_one():
    table = pl.DataFrame({"from": 1, "to": 2, "time": [datetime(2024, 1, 1)]})
    aware = table.with_columns(pl.col("time").dt.replace_time_zone("UTC"))
    found = [edges_of(one, timezone="Asia/Tokyo")[0][2] for one in (table, aware)]
    assert found == [utc("2023-12-31T15:00"), utc("2024-01-01")]


def test_an_address_is_the_same_in_any_case_in_conditions(save):
    path = save("from,to,time\n0xAb,0x1,1\n0xab,0x2,2\n0x1,0x2,3\n")
    for where in ("\"from\" <> '0xAB'", "\"from\" not in ('0xaB', 'x')"):
        assert edges_of(path, where=where) == [("0x1", "0x2", 3)]


@pytest.mark.parametrize("offset", ["-300", "120", "330.0"])
def test_an_offset_that_may_count_minutes_is_not_read_as_hours_and_minutes(save, offset):
    text = "from,to,time,utc_offset\na,b,2024-01-01 12:00,{}\n"
    assert edges_of(save(text.format("-500")))[0][2] == utc("2024-01-01T17:00")
    with pytest.raises(folty.FoltyError, match=r"line 2: .* may count minutes"):
        edges_of(save(text.format(offset)))
