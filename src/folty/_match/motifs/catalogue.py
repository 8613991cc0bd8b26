"""The 36 motifs of Paranjape, Benson and Leskovec, and the five that are left of them without directions.

The counters only know the 36, by their place in the grid. All else is a sum of those.
"""

from collections.abc import Sequence
from typing import NamedTuple

from folty._model.patterns import MOTIFS
from folty._model.query import Pattern

Edge = tuple[int, int]

ROLES = "uvw"
_UV, _UW, _VW = (0, 1), (0, 2), (1, 2)
UNDIRECTED = {
    "triangle": (_UV, _UW, _VW),
    "pair": (_UV, _UV, _UV),
    "star-aab": (_UV, _UV, _UW),
    "star-aba": (_UV, _UW, _UV),
    "star-abb": (_UV, _UW, _UW),
}


class Motif(NamedTuple):
    name: str
    edges: tuple[Edge, ...]  # in time order, between u = 0, v = 1 and w = 2
    shape: str  # its name without directions
    shape_roles: tuple[int, ...]  # which of u, v and w play the shape's own u, v and w


def _motif(name: str, pattern: Pattern) -> Motif:
    edges = tuple((part.source, part.target) for part in pattern.parts)
    first, second, third = map(set, edges)
    if first == second == third:
        return Motif(name, edges, "pair", (0, 1))
    (centre,) = first & (third if first == second else second)
    star = "aab" if first == second else "aba" if first == third else "abb" if second == third else None
    return Motif(name, edges, f"star-{star}" if star else "triangle", (centre, 1 - centre, 2))


GRID = [_motif(name, pattern) for name, pattern in MOTIFS.items()]
EDGES = {motif.name: motif.edges for motif in GRID} | UNDIRECTED
_PLACES = {motif.edges: place for place, motif in enumerate(GRID)}


def classify(edges: Sequence[Edge]) -> tuple[int, tuple[int, ...]]:
    """The place in the grid of three edges in time order, and which of their ends are u, v and w."""
    ends = tuple(dict.fromkeys(end for edge in edges for end in edge))
    return _PLACES[tuple((ends.index(source), ends.index(target)) for source, target in edges)], ends


def star_or_pair(pattern: Pattern) -> str | None:
    """The name of the motif that a pattern is, unless that is a triangle."""
    if len(pattern.order) != 3 or not all(part.is_edge and part.directed for part in pattern.parts):
        return None
    by_appearance = list(dict.fromkeys(end for part in pattern.parts for end in (part.source, part.target)))
    edges = tuple((by_appearance.index(p.source), by_appearance.index(p.target)) for p in pattern.parts)
    return next((motif.name for motif in GRID if motif.edges == edges and motif.shape != "triangle"), None)


def roles_of(motif: str) -> str:
    return ROLES[: 1 + max(map(max, EDGES[motif]))]
