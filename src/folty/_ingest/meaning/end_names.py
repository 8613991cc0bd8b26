"""What headers call the source and the target, and ids in general."""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from folty._ingest.meaning.vocabulary import names_a_measure, time_rank, words, words_of


def _pairs(*lines: str) -> list[tuple[frozenset[str], frozenset[str]]]:
    return [(words(line.partition(">")[0]), words(line.partition(">")[2])) for line in lines]


# Each of these words names its end by itself. Those on one line go together.
_END_WORDS = _pairs(
    "from > to",
    "source sources src > target targets tgt trg dst dest destination",
    "sender senders sending snd > receiver receiving recipient recipients receivers rcv recv",
    "origin orig originator originating ordering remitter"
    " > beneficiary bene benef dest destination terminating",
    "payer payor > payee",
    "debtor dbtr debitor > creditor cdtr kreditor",
    "caller calling > callee called dialed dialled",
    "citing citer > cited",
    "u > v",
    "von > an nach",
    "quelle quell ursprung > ziel",
    "rufende rufender > gerufene gerufener",
    "sendende sendender zahlende zahlender > empfangende empfangender",
    "schuldner > glaubiger glaeubiger",
    "zitierend zitierende > zitiert zitierte",
    "absender sender auftraggeber zahler zahlungspflichtige zahlungspflichtiger anrufer anrufende anrufender"
    " > empfanger empfaenger zahlungsempfanger zahlungsempfaenger begunstigter begunstigte beguenstigter"
    " beguenstigte angerufener angerufene",
    "expediteur emetteur > destinataire beneficiaire",
    "debiteur > creancier crediteur",
    "origen origem remitente remetente mittente > destino destinatario",
    "pagador ordenante ordinante > beneficiario favorecido recebedor",
)
# These mean other things too, so they count only in headers that are otherwise the same. The earlier win.
_PAIRED_WORDS = _pairs(
    "i > j",
    "u > i",
    "user > item",
    "follower > followee followed following",
    "rater > ratee rated",
    "lender > borrower",
    "debit debited dr soll > credit credited cr haben",
    "initiator orig > responder resp acceptor",
    "tx > rx",
    "verfasser > adressat",
    "exporter > importer",
    "infector > infectee infected",
    "von herkunft > auf zu ziel",
    "by > to",
    "ego > alter",
    "subject > object",
    "a 1 > b 2",
    "start begin beginn anfang > end ende ziel",
    "pickup departure abfahrt > dropoff arrival ankunft",
    "input > output",
)
# As a header by itself, each of these is as often over times or amounts as over ids.
_ALSO_VALUES = words(
    "start begin beginn anfang end ende pickup dropoff departure arrival abfahrt ankunft "
    "debit debited credit credited dr cr soll haben input output"
)
# The pairs that may be part of a longer word, as in `Zielhaltestelle`, `mailto` and `saddr`.
_COMPOUNDING = [*_PAIRED_WORDS, *_END_WORDS, *_pairs("s > d")]
_DIRECTIONS = frozenset[str]().union(*(first | second for first, second in _COMPOUNDING))
_ENDS = [frozenset[str]().union(*side) for side in zip(*_END_WORDS, strict=True)]
# Words that may stand beside one of those without changing what it means.
_FILLER = words(
    "id node vertex address addr account acct acc name user paper wallet iban email number no key "
    "ip party num nr nummer rufnummer konto kontonummer phone msisdn adresse knoten teilnehmer in r"
)
# What a row is, so that its number is neither of its ends.
_RECORDS = words(
    "case tx txn transaction transfer payment record row message msg call event order invoice ticket ref "
    "reference hash fall vorgang vorgangs beleg buchung buchungs aktenzeichen lfd"
)
_TRANSACTIONS = words(
    "tx txn trx trans tran transaction transfer payment record row message msg call event edge entry "
    "booking posting trade hash signature vorgang vorgangs beleg buchung buchungs transaktion transaktions "
    "zahlungs umsatz"
)
_REFERENCES = words("ref reference referenz uetr")
_TRAILING_ID = re.compile("(uuid|guid|^sid|^uid|id|identifier|hash|number|nummer|^num|nr|^no|^key|code)$")
_USERS = words("user customer reviewer visitor kunde kunden nutzer")
_ITEMS = words("item product movie film book song track artist page asin artikel produkt")
_ID_WORDS = _FILLER - {"in", "r", "no"} | words(
    "ids nodes vertices accounts users addresses customer entity person member index"
)
_TRAILING_FILLER = re.compile(
    "(?<=..)({})+$".format(
        "|".join(sorted((w for w in _FILLER if w not in ("no", "in", "r")), key=len)[::-1])
    )
)


@lru_cache(4096)
def _core(header: str) -> tuple[str, ...]:
    """The header's words, less filler; also where they run together, as in `fromnodeid`."""
    found = words_of(header.removesuffix(".1"))
    known = _ENDS[0] | _ENDS[1]
    return tuple(w if w in known else _TRAILING_FILLER.sub("", w) for w in found if w not in _FILLER)


class EndName(NamedTuple):
    vague: bool  # other words stand beside it, as in `Funding Source`
    words: frozenset[str]


def end_name(header: str, end: int) -> EndName | None:
    """How a header names the source (0) or the target (1), if it does."""
    core = _core(header)
    own = _ENDS[end].intersection(word for word in core if len(word) > 1 or len(core) == 1)
    if not own or names_a_measure(header):
        return None
    vague = len(own) < len(set(core))
    if vague and (time_rank(header) in (0, 1) or set(core) & _ENDS[1 - end]):
        return None
    return EndName(vague, own)


def pairs_of_ends(headers: Sequence[str]) -> dict[tuple[int, int], tuple[int, ...]]:
    """The (source, target) columns that the headers could mean, each with a rank. The least is likeliest."""
    sources, targets = ({c: name for c, h in enumerate(headers) if (name := end_name(h, e))} for e in (0, 1))
    pairs: dict[tuple[int, int], tuple[int, ...]] = {}
    for s, source in sources.items():
        for t, target in targets.items():
            partners = any(source.words & a and target.words & b for a, b in _END_WORDS)
            vague = source.vague + target.vague
            unlike = set(_core(headers[s])) - source.words != set(_core(headers[t])) - target.words
            pairs[s, t] = (2 * vague, not partners, unlike)
    plain = ["".join(_core(header)) for header in headers]
    if {"tail", "head"} <= set(plain):
        # An arrow runs from its tail to its head, but a knowledge graph's triple begins with its head.
        tail, head, arrows = plain.index("tail"), plain.index("head"), {"onset", "terminus"} & set(plain)
        triples = {"relation", "rel", "predicate"} & set(plain)
        pairs |= {
            pair: (1, 0) for pair, barred in (((tail, head), triples), ((head, tail), arrows)) if not barred
        }
    for pair, rank in sorted(_alike_but_for_a_word(headers), key=lambda found: found[1]):
        pairs.setdefault(pair, rank)
    return pairs


def partners_of_plain_ends(headers: Sequence[str]) -> list[tuple[int, int]]:
    """Pairs such as `callingNumber` and `finalCalledNumber`, of which just one is named plainly."""
    return [
        pair for pair, rank in pairs_of_ends(headers).items() if rank[:2] == (2, False) and len(rank) == 3
    ]


def names_either_end(header: str) -> bool:
    """As a statement's `Payee/Payer` does."""
    core = set(_core(header))
    return (
        all(core & {word for word in side if len(word) > 2} for side in _ENDS) and time_rank(header) is None
    )


def _alike_but_for_a_word(headers: Sequence[str]) -> Iterator[tuple[tuple[int, int], tuple[int, int]]]:
    # A header less one of its words, and the columns that have each word in that place.
    frames: dict[tuple[bool, tuple[str, ...]], dict[str, int]] = {}
    for column, header in enumerate(headers):
        for compound, frame, word in _frames(header):
            frames.setdefault((compound, frame), {})[word] = column
    for (compound, frame), columns in frames.items():
        vague = not set(frame) <= _ID_WORDS | {""}
        for rank, (first, second) in enumerate(_COMPOUNDING if compound else _PAIRED_WORDS):
            if not ("a" in first and (vague or {"c", "3"} & columns.keys() or not any(frame))):
                for a in first & columns.keys():
                    for b in second & columns.keys():
                        yield (columns[a], columns[b]), (5 if vague else 1, rank)


def _frames(header: str) -> Iterator[tuple[bool, tuple[str, ...], str]]:
    """Each word or part of one that could give a direction, after whether it is a part, and the rest."""
    found = words_of(header)
    if time_rank(header) is not None or (len(found) > 1 and names_a_measure(header)):
        return
    for place, word in enumerate(found):
        before, after = found[:place], found[place + 1 :]
        yield False, (*before, "", *after), word if word in _FILLER else _TRAILING_FILLER.sub("", word)
        for cut in range(1, len(word)):
            for part, rest in ((word[:cut], word[cut:]), (word[cut:], word[:cut])):
                if part in _DIRECTIONS and _could_follow(part, rest):
                    yield True, (*before, "", rest, *after), part


def _could_follow(direction: str, rest: str) -> bool:
    # Many words begin or end with any one letter.
    if len(direction) == 1:
        return rest in _ID_WORDS
    return len(rest) > 1 and time_rank(rest) is None and not names_a_measure(rest)


def names_a_role(header: str) -> bool:
    names = (end_name(header, 0), end_name(header, 1))
    return any(name and not name.vague for name in names) or time_rank(header) == 0


def names_ids(header: str) -> bool:
    """Whether a side table's column is that of the vertices."""
    found = words_of(header)
    return bool(found) and (found[-1] == "id" or all(w.removesuffix("id") in _ID_WORDS for w in found))


def may_name_values(header: str) -> bool:
    return "".join(words_of(header)) in _ALSO_VALUES


def names_a_record(header: str) -> bool:
    """As `case_id` and `Belegnummer` do."""
    return bool(core := set(_core(header))) and core <= _RECORDS


def id_rank(header: str) -> int | None:
    """0 for a transaction's id by name, 1 for a bare `id` and 2 for a reference; else None."""
    found = {_TRAILING_ID.sub("", word) for word in words_of(header)} - {""}
    if not words_of(header) or not found <= _TRANSACTIONS | _REFERENCES:
        return None
    numbered = found != set(words_of(header)) or bool(found & {"tx", "txn", "trx", "hash", "signature"})
    if found & _TRANSACTIONS and (numbered or found & _REFERENCES or found == {"transaction"}):
        return 0
    return (
        1
        if not found and not set(words_of(header)) <= {"number", "no", "num"}
        else 2
        if found & _REFERENCES
        else None
    )


def name_users_and_items(source: str, target: str) -> bool:
    one, other = ({_TRAILING_FILLER.sub("", word) for word in words_of(name)} for name in (source, target))
    if one & other & (_USERS | _ITEMS) or (one | other) & {"owner", "author", "seller"}:
        return False  # as `user_id` and `item_owner_id` are both users
    return bool((one & _USERS and other & _ITEMS) or (one & _ITEMS and other & _USERS))
