"""Half a year of made-up payments, with three schemes planted in ordinary traffic."""

from collections.abc import Iterator
from datetime import datetime, timedelta

from folty._demo.dice import Dice

HOUR, DAY = 60, 24 * 60  # times are in minutes
_DAYS = 180
_TREES = (
    "alder aspen beech birch cedar elm fir hazel holly juniper larch linden maple oak pine rowan spruce teak"
)
_SHOPS = "grocer fuel cafe pharmacy bakery books cinema garage florist hardware tailor vet"

PEOPLE = [f"{tree}-{number:02}" for number in range(1, 21) for tree in _TREES.split()]
PLAYERS, MULES, RECEIVERS = PEOPLE[20:160:21], PEOPLE[200:290:12], PEOPLE[300:350:9]

Payment = tuple[int, str, str, int, str]  # time, sender, receiver, cents, memo


def _ordinary(dice: Dice) -> Iterator[Payment]:
    shops = _SHOPS.split()
    for number, person in enumerate(PEOPLE):
        for payday in range(24, _DAYS, 30):
            yield (
                payday * DAY + 9 * HOUR,
                f"employer-{number % 7 + 1}",
                person,
                180_000 + 700 * number,
                "salary",
            )
        for _ in range(dice.between(8, 24)):
            yield _daytime(dice), person, dice.favour_first(shops), dice.between(300, 12_000), "purchase"
        for _ in range(dice.between(2, 9)):
            friend = PEOPLE[(number + dice.pick((-3, -2, -1, 1, 2, 3, 40))) % len(PEOPLE)]
            yield _daytime(dice), person, friend, 500 * dice.between(1, 30), "transfer"


def _daytime(dice: Dice, days: int = _DAYS) -> int:
    return dice.between(0, days - 1) * DAY + dice.between(7 * HOUR, 22 * HOUR)


def _gambling(dice: Dice) -> Iterator[Payment]:
    """An agent hands the pot to the host, who pays the players, who settle with the agent."""
    for night in range(11, _DAYS, 35):
        start = night * DAY + 20 * HOUR + dice.between(0, HOUR)
        yield start, "night-agent", "poker-host", 100_000 * dice.between(4, 9), "event"
        for player in PLAYERS:
            if dice.fraction() < 0.92:
                paid, cents = start + dice.between(5, 2 * HOUR), 5_000 * dice.between(4, 20)
                yield paid, "poker-host", player, cents, "transfer"
                yield paid + dice.between(5, 3 * HOUR), player, "night-agent", cents + 2_500, "transfer"


def _scatter_gather(dice: Dice) -> Iterator[Payment]:
    """A firm with an ordinary past sends one sum through mules to one account."""
    for supplier in _SHOPS.split():
        yield _daytime(dice, 100), "import-firm", supplier, dice.between(20_000, 90_000), "invoice"
    for mule in MULES:
        paid, cents = 131 * DAY + dice.between(9 * HOUR, 17 * HOUR), 1_000 * dice.between(900, 990)
        yield paid, "import-firm", mule, cents, "consulting"
        yield paid + dice.between(3 * HOUR, 30 * HOUR), mule, "offshore-ltd", cents * 97 // 100, "loan"


def _bipartite(dice: Dice) -> Iterator[Payment]:
    """Three shell companies pay the same accounts within a day."""
    for shell in ("shell-a", "shell-b", "shell-c"):
        for receiver in RECEIVERS:
            yield (
                75 * DAY + dice.between(8 * HOUR, 19 * HOUR),
                shell,
                receiver,
                1_000 * dice.between(400, 490),
                "fees",
            )


def table() -> Iterator[tuple[object, ...]]:
    dice = Dice(1)
    payments = sorted(
        p for source in (_ordinary, _gambling, _scatter_gather, _bipartite) for p in source(dice)
    )
    yield "id", "time", "sender", "receiver", "amount", "memo"
    for number, (minutes, sender, receiver, cents, memo) in enumerate(payments, 1):
        time = datetime(2025, 1, 1) + timedelta(minutes=minutes)
        yield f"T{number:05}", time.isoformat(), sender, receiver, f"{cents // 100}.{cents % 100:02}", memo
