"""A made-up literature, with one cohesive group of papers planted among ordinary citations."""

from collections.abc import Iterator

from folty._demo.dice import Dice

_OPENINGS = ("Counting", "Sampling", "Drawing", "Ranking", "Indexing", "Comparing")
_KINDS = ("sparse", "dense", "signed", "random", "planar")
_THINGS = ("graphs", "trees", "paths", "walks", "flows", "cuts", "cycles", "cliques")
_PER_YEAR, _FIRST_YEAR = 20, 2010

_ORDINARY = [f"{opening} {kind} {thing}" for thing in _THINGS for kind in _KINDS for opening in _OPENINGS]
_GROUP = [
    "Tidal graphs",
    "Tidal motifs",
    "Tidal cores",
    "Tidal paths",
    "A survey of tides",
    "Tides revisited",
]


def _paper(number: int) -> str:
    return f"P{number + 1:03}"


def titles() -> Iterator[tuple[object, ...]]:
    yield "paper", "title"
    yield from ((_paper(number), title) for number, title in enumerate(_ORDINARY + _GROUP))


def years() -> Iterator[tuple[object, ...]]:
    yield "paper", "year"
    yield from ((_paper(number), _FIRST_YEAR + number // _PER_YEAR) for number in range(len(_ORDINARY)))
    yield from (
        (_paper(len(_ORDINARY) + i), year) for i, year in enumerate((2015, 2015, 2016, 2016, 2017, 2018))
    )


def citations() -> Iterator[tuple[object, ...]]:
    dice = Dice(2)
    yield "citing", "cited"
    for number in range(_PER_YEAR, len(_ORDINARY)):
        earlier = range(number // _PER_YEAR * _PER_YEAR)[::-1]
        for cited in sorted({dice.favour_first(earlier) for _ in range(dice.between(4, 9))}):
            yield _paper(number), _paper(cited)
    for number in range(len(_ORDINARY), len(_ORDINARY) + len(_GROUP)):
        for cited in (dice.between(0, 99), *range(len(_ORDINARY), number)):
            yield _paper(number), _paper(cited)
