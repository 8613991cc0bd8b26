"""Drawn tables in drawn dialects are read right or stopped, and read right after the stop's own flags."""

import csv
import io
import random
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

import pytest
from hypothesis import settings

import folty
from tests.ingest.reading import edges_of, in_parts_of, ways_in

ENDS = [("from", "to"), ("Sender", "Empfänger"), ("src_id", "dst_id"), ("calling", "called"), ("p", "q")]
IDS = [
    ["1", "2", "3", "40"],
    ["007", "7", "NA", "1e3"],
    ["Zoë", "Müller", "O'Neil", "Ada Doe"],
    ["Łukasz", "Żaneta", "bo", "cy"],
    ["nan", "None", "bo", "-1"],
    ["bo", "cy", "bo,cy", 'pipe 5"'],
]
DATES = [
    "%Y-%m-%d",
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%d.%m.%Y",
    "%y/%m/%d",
    "%d/%m/%y",
    "%Y%m%d",
    "%y%m%d",
    "%d %b %Y",
]
CURRENCIES = ["{}", "{}", "{}", "{} €", "${}", "NGN {}"]


def drawn_times(dice, moments, truth):
    """The header and the cells of the time's columns. `truth` gains the options that say what they mean."""
    style = dice.choice(["unix", "whole", "clock", "hour", "zone", "serial"])
    if style == "unix":
        factor, truth["time_unit"] = dice.choice([(1, "s"), (1000, "ms")])
        return ["timestamp"], [[int(moment.timestamp()) * factor] for moment in moments]
    if style == "serial":
        return ["date", "time"], [[int(m.timestamp()) // 86_400 + 25_569, f"{m:%H:%M}"] for m in moments]
    date = dice.choice(DATES if style != "whole" else [one for one in DATES if "%y%" not in one])
    truth["time_format"] = date
    if style == "whole":
        return ["date"], [[moment.strftime(f"{date} %H:%M")] for moment in moments]
    if style == "hour":
        return ["date", "hour"], [[moment.strftime(date), moment.hour] for moment in moments]
    if style == "clock":
        truth["time"] = "date," + (name := dice.choice(["time", "booked"]))
        return ["date", name], [[moment.strftime(date), f"{moment:%I:%M %p}"] for moment in moments]
    local = [
        moment.astimezone(ZoneInfo(dice.choice(["Asia/Tokyo", "UTC", "Asia/Kolkata"]))) for moment in moments
    ]
    return ["date", "time", "tz"], [[m.strftime(date), f"{m:%H:%M}", m.tzinfo.key] for m in local]


def drawn_file(dice):
    """Its bytes, its edges, and the options that tell the truth about it."""
    ids, (source, target), count = dice.choice(IDS), dice.choice(ENDS), dice.choice([2, 5, 25])
    truth = {"source": source, "target": target, "missing": "none", "split": "none"}
    start, hours = (
        datetime(dice.randint(2001, 2025), dice.randint(1, 12), 1, tzinfo=UTC),
        dice.choice([200, 9000]),
    )
    moments = [start + timedelta(hours=dice.randrange(hours)) for _ in range(count)]
    header, cells = drawn_times(dice, moments, truth)

    truth["decimal"], currency = dice.choice(".,"), dice.choice(CURRENCIES)
    decimals, grouping = dice.choice([0, 2, 3] if currency == "{}" else [0, 2]), dice.choice(["", ","])
    amounts = [Decimal(dice.randrange(10 ** dice.choice([3, 5, 8]))).scaleb(-decimals) for _ in moments]
    marks = str.maketrans(".,", ",." if truth["decimal"] == "," else ".,")
    pairs = [dice.sample(ids, 2) for _ in moments]
    rows = [[source, target, "amount", *header]] + [
        [*pair, currency.format(f"{amount:{grouping}f}".translate(marks)), *time]
        for pair, amount, time in zip(pairs, amounts, cells, strict=True)
    ]
    order = list(range(len(rows[0])))
    order = order if source == "p" else dice.sample(order, len(order))
    out, line_end = io.StringIO(), dice.choice(["\n", "\r\n"])
    out.write(dice.choice(["", "", "Payments for March" + 2 * line_end, "# exported" + line_end]))
    quote, quoting = dice.choice(
        [('"', csv.QUOTE_MINIMAL), ('"', csv.QUOTE_ALL), ("'", csv.QUOTE_NONNUMERIC)]
    )
    writer = csv.writer(
        out, delimiter=dice.choice(",;\t|"), quotechar=quote, quoting=quoting, lineterminator=line_end
    )
    writer.writerows([row[column] for column in order] for row in rows)
    legacy = "cp1250" if "Łukasz" in ids else "cp1252"
    truth["encoding"] = dice.choice(["utf-8", "utf-8-sig", "utf-16", legacy])
    edges = [(*pair, m.timestamp(), amount) for pair, m, amount in zip(pairs, moments, amounts, strict=True)]
    return out.getvalue().encode(truth["encoding"]), edges, truth


def is_true(way, truth):
    """A format may add the time of day to the dates' own."""
    return all(
        name in truth and (value.startswith(truth[name]) if name == "time_format" else value == truth[name])
        for name, value in way.items()
    )


@pytest.mark.parametrize("first", range(0, 2 * settings().max_examples, settings().max_examples // 2))
def test_a_drawn_file_is_read_right_or_stopped_once(save, monkeypatch, first):
    monkeypatch.setattr("folty._ingest.text.delimited.BLOCK_BYTES", 300)
    stopped = 0
    for seed in range(first, first + settings().max_examples // 2):
        data, edges, truth = drawn_file(random.Random(seed))
        path = save(data)
        with in_parts_of(8 if seed % 4 == 0 else None):
            try:
                found = edges_of(path, "amount")
            except folty.FoltyError as stop:
                questions, stopped = ways_in(str(stop)), stopped + 1
                answers = [[way for way in ways if is_true(way, truth)] for ways in questions]
                assert questions and all(answers), (seed, stop)
                options = {name: value for ways in answers for name, value in ways[0].items()}
                found = edges_of(path, "amount", **options)
        assert found == edges, seed
    assert 0 < stopped < settings().max_examples // 2
