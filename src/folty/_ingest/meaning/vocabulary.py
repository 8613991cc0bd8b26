"""A header's words, those that name times and measures, and what cells of times look like."""

import re
import unicodedata
from collections.abc import Collection
from functools import lru_cache

from folty._ingest.meaning.date_formats import formats_for
from folty._model.errors import UsageError
from folty._model.time import unit_named


def words(text: str) -> frozenset[str]:
    return frozenset(text.split())


# A column with one of these words is about an end, and is not the end.
_MEASURES = words(
    "amount amt balance bal value fee price weight rating score count duration dauer elapsed "
    "length size bytes port lat lng lon latitude longitude currency type betrag saldo memo subject"
)
_DATE = words("date day datum fecha data dt yyyymmdd buchungstag")
_TIME = _DATE - {"day", "data"} | words(
    "time timestamp ts t datetime unixts unixtime epoch when zeit uhrzeit heure hora timeset zeitpunkt "
    "zeitstempel timestamps"
)
_STEPS = words("step steps tick timestep")
_TIME_OF_LAST_RESORT = _STEPS | words(
    "year day created sent at data week hour minute second seconds days ms jahr"
)
# Beside a word for time, these leave it the time of the row itself, as `due` or `talk` would not.
_EVENTS = words(
    "of the local utc gmt start begin transaction trans txn tx event booking posting payment transfer "
    "message log call sent created creation block unix order trade hh mm ss hhmmss buchungs transaktions"
)
_GERMAN_UNITS = {
    word: unit
    for unit, spellings in {
        "ms": "millisekunden",
        "s": "sekunde sekunden",
        "m": "minuten",
        "h": "stunde stunden",
        "d": "tage tagen",
        "w": "woche wochen",
        "y": "jahr jahre jahren",
    }.items()
    for word in words(spellings)
}

NOBODY = frozenset({"", "\\N", "NULL", "#N/A"})
TIME_SET = re.compile(r"<\[([^\[\];]*)\]>")
NUMBER = re.compile(r"[+\-−]?(\d[\d.,'’ \u00a0\u202f]*|[.,]\d+)([eE][+-]?\d+)?")
CLOCK = re.compile(r"\d{1,2}:\d\d(:\d\d([.,]\d+)?)?\s*([ap]m|z|utc|[+-]\d\d:?(\d\d)?)?", re.IGNORECASE)


@lru_cache(4096)
def words_of(header: str) -> tuple[str, ...]:
    # Neo4j writes `name:START_ID(Space)`, and a column's type after a colon.
    header = re.sub(r"^.*:((?:START|END)_ID)\b.*|:(?:int|long|float|double|string)$", r"\1", header[:200])
    plain = unicodedata.normalize("NFKD", header).encode("ascii", "ignore").decode()
    return tuple(re.findall(r"[a-z]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain).lower()))


def names_a_measure(header: str) -> bool:
    return any(word in _MEASURES or word.endswith(("balance", "amount")) for word in words_of(header))


def time_rank(header: str) -> int | None:
    """0 for a time's own name, 1 for a name that contains one, 2 for a weak sign; else None."""
    words = words_of(header)
    if "".join(words) in _TIME | {"onset"}:
        return 0
    if words[-2:] == ("time", "zone"):
        return None
    if any(word in _TIME or word.endswith(("date", "datum", "timestamp")) for word in words if len(word) > 1):
        return 1
    if words[-1:] in (("by",), ("to",), ("from",)):  # as in `Sent To`
        return None
    return 2 if any(word in _TIME_OF_LAST_RESORT for word in words) else None


def names_the_rows_time(header: str, beside: Collection[str] = ()) -> bool:
    """`beside` are further words that may stand in it."""
    rest = {re.sub("(date|datum|timestamp)$", "", word) for word in words_of(header) if word not in _TIME}
    return time_rank(header) == 0 or (time_rank(header) is not None and rest <= {*_EVENTS, *beside, "at"})


def names_a_date(header: str) -> bool:
    return any(word in _DATE or word.endswith(("date", "datum", "datetime")) for word in words_of(header))


def is_plainly_steps(header: str) -> bool:
    return "".join(words_of(header)) in _STEPS


def names_steps(header: str) -> bool:
    return bool(_STEPS.intersection(words_of(header)))


def unit_in(header: str) -> str | None:
    """The unit that a header such as `year` or `time_ms` names."""
    for place, word in enumerate(reversed(words_of(header))):
        try:
            if len(word) > (3 if place else 1):  # not the `min` of `min_time`, nor the `us` of `US/Eastern`
                return unit_named(_GERMAN_UNITS.get(word, word))
        except UsageError:
            continue
    return None


def is_date(cell: str) -> bool:
    return not cell.isdigit() and bool(formats_for(cell))


def is_time(cell: str) -> bool:
    return bool(NUMBER.fullmatch(cell) or TIME_SET.fullmatch(cell)) or is_date(cell)
