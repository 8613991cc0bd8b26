"""Random choices that are the same in every Python: only `random()` is promised never to change."""

from collections.abc import Sequence
from random import Random
from typing import TypeVar

Item = TypeVar("Item")


class Dice:
    def __init__(self, seed: int) -> None:
        self.fraction = Random(seed).random

    def between(self, least: int, most: int) -> int:
        return least + int(self.fraction() * (most - least + 1))

    def pick(self, items: Sequence[Item]) -> Item:
        return items[self.between(0, len(items) - 1)]

    def favour_first(self, items: Sequence[Item]) -> Item:
        return items[int(self.fraction() * self.fraction() * len(items))]
