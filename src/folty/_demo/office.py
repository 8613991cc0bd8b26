"""Eight weeks of messages in a made-up office. People reply quickly, and one team passes news round."""

from collections.abc import Iterator
from itertools import pairwise

from folty._demo.dice import Dice

_TEAMS = {"design": range(101, 113), "sales": range(201, 213), "support": range(301, 313)}
_MONDAY, _HOUR, _DAY = 1_740_960_000, 3600, 86_400  # 3 March 2025


def people() -> Iterator[tuple[object, ...]]:
    yield "person", "team"
    yield from ((person, team) for team, members in _TEAMS.items() for person in members)


def messages() -> Iterator[tuple[object, ...]]:
    dice = Dice(3)
    yield "time", "sender", "receiver"
    yield from sorted(
        message for day in range(56) if day % 7 < 5 for _ in range(60) for message in _exchange(dice, day)
    )


def _exchange(dice: Dice, day: int) -> Iterator[tuple[int, int, int]]:
    team = dice.pick(list(_TEAMS))
    other_team = team if dice.fraction() < 0.8 else dice.pick(list(_TEAMS))
    first = dice.pick(_TEAMS[team])
    second = dice.pick([person for person in _TEAMS[other_team] if person != first])
    turns = [first, second]
    if team == "support" and dice.fraction() < 0.2:
        turns += [dice.pick([person for person in _TEAMS[team] if person not in turns]), first]
    while dice.fraction() < 0.4:
        turns.append(turns[-2])
    time = _MONDAY + day * _DAY + dice.between(9 * _HOUR, 17 * _HOUR)
    for sender, receiver in pairwise(turns):
        yield time, sender, receiver
        time += dice.between(20, 240)
