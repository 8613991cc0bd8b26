"""What headers call the source, the target and the time, and what such cells look like."""

import re
import unicodedata

from folty._ingest.meaning.date_formats import formats_for
from folty._model.errors import UsageError
from folty._model.time import unit_named


def words(text: str) -> frozenset[str]:
    return frozenset(text.split())


_ENDS = {
    "source": words(
        "source src from sender payer origin orig originator citing caller debtor remitter u i "
        "von absender auftraggeber quelle expediteur emetteur origen remitente"
    ),
    "target": words(
        "target tgt trg dst dest destination to receiver recipient payee beneficiary cited callee creditor "
        "v j an nach empfanger empfaenger ziel destinataire beneficiaire destino destinatario"
    ),
}
# Words that may stand beside one of those without changing what it means.
_FILLER = words(
    "id node vertex address addr account acct acc name user paper wallet iban email number no key"
)
_DATE = words("date day datum fecha data dt yyyymmdd buchungstag")
_TIME = _DATE - {"day", "data"} | words(
    "time timestamp ts t datetime unixts unixtime epoch when zeit uhrzeit heure hora"
)
_TIME_OF_LAST_RESORT = words(
    "year day step tick created sent at data week hour minute second seconds days ms"
)

NUMBER = re.compile(r"[+\-−]?(\d[\d.,'’ \u00a0\u202f]*|[.,]\d+)([eE][+-]?\d+)?")
CLOCK = re.compile(r"\d{1,2}:\d\d(:\d\d([.,]\d+)?)?\s*([ap]m|z|utc|[+-]\d\d:?(\d\d)?)?", re.IGNORECASE)


def words_of(header: str) -> list[str]:
    plain = unicodedata.normalize("NFKD", header).encode("ascii", "ignore").decode()
    return re.findall(r"[a-z]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain).lower())


def _core(header: str) -> list[str]:
    """The header's words, less filler; also where they run together, as in `fromnodeid`."""
    filler = "|".join(sorted(_FILLER - {"no"}, key=len, reverse=True))
    return [re.sub(f"(?<=..)({filler})+$", "", word) for word in words_of(header) if word not in _FILLER]


def names_end(header: str, end: str) -> bool:
    core = _core(header)
    return len(core) == 1 and core[0] in _ENDS[end]


def hints_at_end(header: str, end: str) -> bool:
    return any(word in _ENDS[end] for word in _core(header) if len(word) > 1)


def time_rank(header: str) -> int | None:
    """0 for a time's own name, 1 for a name that contains one, 2 for a weak sign; else None."""
    words = words_of(header)
    if "".join(words) in _TIME:
        return 0
    if any(word in _TIME or word.endswith(("date", "datum", "timestamp")) for word in words if len(word) > 1):
        return 1
    return 2 if any(word in _TIME_OF_LAST_RESORT for word in words) else None


def names_a_role(header: str) -> bool:
    return names_end(header, "source") or names_end(header, "target") or time_rank(header) == 0


def names_a_date(header: str) -> bool:
    return any(word in _DATE or word.endswith(("date", "datum")) for word in words_of(header))


def unit_in(header: str) -> str | None:
    """The unit that a header such as `year` or `time_ms` names."""
    for place, word in enumerate(reversed(words_of(header))):
        try:
            if len(word) > (3 if place else 1):  # not the `min` of `min_time`, nor the `us` of `US/Eastern`
                return unit_named(word)
        except UsageError:
            continue
    return None


def is_date(cell: str) -> bool:
    return bool(formats_for(cell)) and not cell.isdigit()


def is_time(cell: str) -> bool:
    return bool(NUMBER.fullmatch(cell)) or is_date(cell)
