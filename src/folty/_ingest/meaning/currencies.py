"""Which columns hold amounts, and which column says each one's currency."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from folty._ingest.meaning.vocabulary import words, words_of
from folty._ingest.table import Table
from folty._model.expressions import Arithmetic, Call, Case, Cast, Column, Expression, walk

# Best first, for the report.
AMOUNT_WORDS = (
    words("amount amounts amt betrag umsatz montant importe importo bedrag monto valor"),
    words("value val sum summe total wert paid price preis cost gross net notional principal"),
)
_BESIDE_AMOUNTS = words(
    "fee fees charge commission tax balance saldo gebuhr gebuehr limit debit credit deposit withdrawal"
)
_CURRENCY = re.compile(r".*(currency|wa?e?hrung)|ccy|curr?|crncy|whg|devise|moneda|moeda|divisa|valuta|munt")
_ASSETS = words("asset token symbol coin denom denomination unit ticker")
_ABOUT_IT = words("code iso name type id address contract of the in")
_NO_AMOUNT = words("id no nr number code type date time day rate count percent pct flag is kurs score rating")
_SIDES = dict.fromkeys(
    words("sent send sending sender paid pay payment payer source src from out debit orig origin sell sold"),
    "sent",
) | dict.fromkeys(
    words("received receive receiving receiver recv payee target dst dest destination to credit buy bought"),
    "received",
)
_CODES = words(
    "usd eur gbp jpy chf cny cad aud nzd hkd sgd inr krw sek nok dkk pln czk huf ron rub uah try ils aed sar "
    "zar ngn kes ghs egp brl mxn ars clp cop idr myr php thb vnd pkr btc eth usdt usdc dai"
)
_RATES = words("rate fx exchange conversion kurs wechselkurs") | _CODES
_KEEPING_UNITS = words("abs round floor ceil ceiling trunc coalesce ifnull nullif greatest least")
_NUMBER = re.compile(r"[-+(]?\D{0,4}\d[\d.,' ]*(e[-+]?\d+)?\D{0,4}", re.IGNORECASE)


class Units(NamedTuple):
    """The columns that may hold an amount's currency."""

    columns: tuple[str, ...]
    is_settled: bool


def units_of_amounts(table: Table, taken: set[int], given: str | None) -> dict[str, Units]:
    """For each column of amounts that has a currency. `taken` are the ends and the time."""
    cells = {
        name: [cell for cell in table.sample_column(at)[:200] if cell]
        for at, name in enumerate(table.names)
        if at not in taken
    }
    units = _unit_columns(cells)
    if not units and not given:
        return {}
    others = [name for name in cells if name not in (*units, given) and not _NO_AMOUNT & set(words_of(name))]
    # A column such as `amount_usd` names its own currency.
    others = [name for name in others if not (_CODES & set(words_of(name)) and name not in units)]
    amounts = [name for name in others if any(_has(name, some) for some in AMOUNT_WORDS)]
    numbers = [n for n in others if set(cells[n]) - {"0", "1"} and all(map(_NUMBER.fullmatch, cells[n]))]
    is_plain = bool(amounts) or sum(not _has(name, _BESIDE_AMOUNTS) for name in numbers) <= 1
    amounts = [*(amounts or numbers), *(name for name in others if _has(name, _BESIDE_AMOUNTS))]
    found = {name: _paired(name, units) for name in amounts}
    if given:
        # Where the header pairs the given column with one amount, the others keep their own.
        keeps = len(units) > 1 and Units((given,), True) in found.values()
        return {
            name: own if keeps and own.is_settled else Units((given,), True) for name, own in found.items()
        }
    return found if is_plain else {name: own._replace(is_settled=False) for name, own in found.items()}


def units_of_formula(formula: Expression, known: Mapping[str, Units]) -> Units | None:
    """A --column such as `abs(amount)` is an amount too. One with the currency or a rate converts it."""

    def amounts(node: Expression) -> Iterator[Units]:
        inner: Sequence[Expression] = ()
        match node:
            case Column(name=name) if name in known:
                yield known[name]
            case Arithmetic("+" | "-", left, right):
                inner = left, right
            case Arithmetic("/" | "//" | "%", item, divisor) if not any(amounts(divisor)):
                inner = (item,)
            case Arithmetic("*", left, right):
                inner = left, right
            case Cast(item, "integer" | "decimal" | "double"):
                inner = (item,)
            case Case(_, results) | Call("if", (_, *results)):
                inner = results
            case Call(name, arguments) if name in _KEEPING_UNITS:
                inner = arguments
        for one in inner:
            yield from amounts(one)

    found = set(amounts(formula))
    columns = tuple(sorted({column for units in found for column in units.columns}))
    named = {node.name for node in walk(formula) if isinstance(node, Column)}
    if not found or named & set(columns) or any(_RATES.intersection(words_of(name)) for name in named):
        return None
    return found.pop() if len(found) == 1 else Units(columns, False)


def _has(name: str, some: frozenset[str]) -> bool:
    """German joins its words, as in Buchungsbetrag."""
    found = {re.sub(r".+(?=betrag$|amount$)", "", word) for word in words_of(name)}
    return bool(found & some)


def _unit_columns(cells: dict[str, list[str]]) -> list[str]:
    named, assets = [], []
    for name, sample in cells.items():
        header = set(words_of(name))
        if any(_has(name, some) for some in AMOUNT_WORDS) and sample and all(map(_NUMBER.fullmatch, sample)):
            continue  # as in `Amount in account currency`
        if (any(map(_CURRENCY.fullmatch, header)) and not header & {"rate", "kurs"}) or (
            sample and _CODES.issuperset(cell.lower() for cell in sample)
        ):
            named.append(name)
        elif header & _ASSETS and header <= _ASSETS | _ABOUT_IT | _BESIDE_AMOUNTS | _SIDES.keys():
            assets.append(name)
    return named or assets


def _qualifiers(name: str) -> set[str]:
    """What tells a column from others of its kind, such as `sent` or `fee`."""
    plain = AMOUNT_WORDS[0] | _ASSETS | _ABOUT_IT | {"value"}
    return {
        _SIDES.get(word, word)
        for word in words_of(name)
        if word not in plain and not _CURRENCY.fullmatch(word)
    }


def _paired(amount: str, units: list[str]) -> Units:
    """By the header's words alone, as a currency may stand before its amount or after it."""
    own, theirs = _qualifiers(amount), {unit: _qualifiers(unit) for unit in units}
    possible = [u for u in units if not {"sent", "received"} <= own | theirs[u] or own == theirs[u]]
    for fitting in (
        [unit for unit in possible if theirs[unit] == own],
        [unit for unit in possible if theirs[unit] & own],
        possible if len(units) == 1 else [],
    ):
        if len(fitting) == 1:
            return Units((fitting[0],), True)
    return Units(tuple(units), False)
