"""A quarter at a made-up bank: its accounts, ordinary traffic, and nine laundering schemes planted in it."""

from collections.abc import Iterator
from datetime import date, datetime, timedelta
from itertools import pairwise
from typing import NamedTuple

from folty._demo.dice import Dice
from folty._demo.payments import DAY, HOUR

_START, _DAYS = datetime(2025, 4, 1), 91
_GIVEN_NAMES = "ada ben cai dev eli fay gus hal ida jo kit lev mia ned ola pia raj sol tom uma"
_TRADES = "print steel timber textile freight dairy glass paper cable paint brick tool"

_PEOPLE = [f"{name}-{number:02}" for number in range(1, 16) for name in _GIVEN_NAMES.split()]
_FIRMS = [f"{trade}-co" for trade in _TRADES.split()]
_SHOPS = ["market", "petrol", "chemist", "diner", "railway", "telecom", "power", "outfitter"]
_LANDLORDS = ["city-homes", "park-estates"]
_BRANCHES = ["branch-north", "branch-south", "branch-west"]  # a cash deposit comes from its branch
_FRONTS = {  # the firms that only the schemes use, and their countries
    "apex-trading": "GB",
    "bluewater-ltd": "CY",
    "car-wash": "GB",
    "coral-holdings": "PA",
    "delta-consult": "GB",
    "ember-art": "GB",
    "fjord-metals": "MT",
    "gull-marine": "CY",
    "harbour-trust": "KY",
    "iris-events": "GB",
    "jade-exchange": "AE",
    "kite-property": "GB",
}


class _Payment(NamedTuple):
    minute: int
    sender: str
    receiver: str
    cents: int
    kind: str


def _during(dice: Dice, first_day: int = 0, days: int = _DAYS) -> int:
    return (first_day + dice.between(0, days - 1)) * DAY + dice.between(8 * HOUR, 20 * HOUR)


def _households(dice: Dice) -> Iterator[_Payment]:
    for number, person in enumerate(_PEOPLE):
        salary, rent = dice.between(170_000, 460_000), 2_500 * dice.between(26, 56)
        for month in (0, 30, 61):
            employer = _FIRMS[number % len(_FIRMS)]
            yield _Payment((month + 24) * DAY + 6 * HOUR, employer, person, salary, "salary")
            if number % 3:
                yield _Payment(_during(dice, month, 3), person, _LANDLORDS[number % 2], rent, "rent")
        for _ in range(dice.between(10, 26)):
            yield _Payment(
                _during(dice), person, dice.favour_first(_SHOPS), dice.between(250, 14_000), "card"
            )
        for _ in range(dice.between(1, 7)):
            friend = _PEOPLE[(number + dice.pick((-2, -1, 1, 2, 3, 57))) % len(_PEOPLE)]
            cents = 500 * dice.between(1, 40) if dice.fraction() < 0.96 else 10_000 * dice.between(10, 40)
            yield _Payment(_during(dice), person, friend, cents, "transfer")
        for _ in range(dice.between(0, 2)):
            yield _Payment(_during(dice), dice.pick(_BRANCHES), person, 2_000 * dice.between(1, 30), "cash")


def _businesses(dice: Dice) -> Iterator[_Payment]:
    for number, firm in enumerate(_FIRMS):
        for _ in range(dice.between(8, 14)):
            supplier = _FIRMS[(number + dice.between(1, 4)) % len(_FIRMS)]
            yield _Payment(_during(dice), firm, supplier, dice.between(40_000, 2_400_000), "invoice")
    for shop in _SHOPS:
        for week in range(0, _DAYS, 7):
            yield _Payment(
                _during(dice, week, 2), _BRANCHES[0], shop, 1_000 * dice.between(150, 1_200), "cash"
            )
            yield _Payment(
                _during(dice, week, 7), shop, dice.pick(_FIRMS), dice.between(10**5, 10**6), "invoice"
            )


def _recruits(first: int, count: int) -> list[str]:
    """Ordinary customers, who keep their salaries and shopping while a scheme uses them."""
    return _PEOPLE[first::7][:count]


def _chain(dice: Dice, start: int, accounts: list[str], cents: int, kind: str) -> Iterator[_Payment]:
    """Each account keeps a small cut, and passes the rest on within hours."""
    for sender, receiver in pairwise(accounts):
        yield _Payment(start, sender, receiver, cents, kind)
        start += dice.between(2 * HOUR, 14 * HOUR)
        cents = cents * dice.between(95, 98) // 100_000 * 1_000


def _schemes(dice: Dice) -> Iterator[_Payment]:
    def route(
        day: int, accounts: list[str], least: int, most: int, kind: str = "transfer"
    ) -> Iterator[_Payment]:
        return _chain(
            dice, _during(dice, day, 1), accounts, 1_000 * dice.between(least // 10, most // 10), kind
        )

    for day, payee in enumerate(_recruits(3, 9)):  # fan-out
        yield from route(8 + day % 3, ["apex-trading", payee], 2_000, 4_800)
    for day, payer in enumerate(_recruits(75, 8)):  # fan-in
        yield from route(17 + day % 3, [payer, "bluewater-ltd"], 1_500, 4_500)
    for mule in _recruits(141, 5):  # scatter-gather
        yield from route(36, ["delta-consult", mule, "coral-holdings"], 7_000, 8_900)
    for payer, payee in zip(_recruits(186, 4), _recruits(222, 4), strict=True):  # gather-scatter
        yield from route(44, [payer, "ember-art"], 5_000, 6_000)
        yield from route(46, ["ember-art", payee], 4_900, 5_700)
    for mule in _recruits(258, 4):  # there and back
        yield from route(51, ["iris-events", mule, "iris-events"], 3_000, 4_000)
    ring = ["kite-property", "fjord-metals", "gull-marine", _PEOPLE[12], "kite-property"]
    yield from route(58, ring, 48_000, 52_000, "wire")  # cycle
    for layers in (_recruits(6, 2), _recruits(48, 3), _recruits(97, 2)):  # layering
        yield from route(66, [_FIRMS[4], *layers, "harbour-trust"], 15_000, 19_000, "wire")
    deposit = _during(dice, 74, 1)  # pass-through
    yield _Payment(deposit, _BRANCHES[1], _PEOPLE[111], 1_450_000, "cash")
    yield _Payment(deposit + 3 * HOUR, _PEOPLE[111], "jade-exchange", 1_392_000, "wire")
    for day, branch in enumerate((0, 1, 0, 2, 0), 79):  # structuring
        yield from route(day, [_BRANCHES[branch], "car-wash"], 9_200, 9_950, "cash")


def transactions() -> Iterator[tuple[object, ...]]:
    dice = Dice(3)
    payments = sorted(p for source in (_households, _businesses, _schemes) for p in source(dice))
    yield "id", "time", "sender", "receiver", "amount", "kind"
    for number, (minute, sender, receiver, cents, kind) in enumerate(payments, 1):
        time = _START + timedelta(minutes=minute)
        yield f"B{number:04}", time.isoformat(), sender, receiver, f"{cents // 100}.{cents % 100:02}", kind


def labelled() -> Iterator[tuple[object, ...]]:
    """The transactions, with a 1 for those of the schemes."""
    dice = Dice(3)
    labels = sorted(
        (p, source is _schemes) for source in (_households, _businesses, _schemes) for p in source(dice)
    )
    cells = ["label", *(int(is_planted) for _, is_planted in labels)]
    return ((*row, cell) for row, cell in zip(transactions(), cells, strict=True))


def watch_list() -> Iterator[tuple[object, ...]]:
    yield "account", "listed"
    yield from ((front, 1) for front in ("coral-holdings", "harbour-trust", "jade-exchange"))


def accounts() -> Iterator[tuple[object, ...]]:
    dice = Dice(4)

    def opened(most_days_ago: int) -> date:
        return _START.date() - timedelta(days=dice.between(10, most_days_ago))

    yield "account", "type", "country", "opened"
    for person in _PEOPLE:
        yield (
            person,
            "person",
            "GB" if dice.fraction() < 0.9 else dice.pick(("IE", "FR", "PL")),
            opened(6_000),
        )
    yield from ((firm, "business", "GB", opened(9_000)) for firm in _FIRMS + _SHOPS + _LANDLORDS)
    yield from ((front, "business", country, opened(400)) for front, country in _FRONTS.items())
    yield from ((branch, "branch", "GB", "") for branch in _BRANCHES)
