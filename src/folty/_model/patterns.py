"""The named patterns. Names bind by position: u, v and w are the first, second and third variable."""

from folty._model.query import Group, Part, Pattern


def _pattern(edges: str, ordered: bool = True) -> Pattern:
    parts = tuple(
        Part("uvw".index(source), "uvw".index(target)) for source, target in map(list, edges.split())
    )
    return Pattern(parts, Group(ordered, tuple(range(len(parts)))))


# Paranjape, Benson and Leskovec, "Motifs in Temporal Networks" (2017): by the second edge, then the third.
MOTIFS = {
    f"M{row}{column}": _pattern(f"uv {second} {third}")
    for row, second in enumerate(("wv", "vw", "wu", "uw", "vu", "uv"), 1)
    for column, third in enumerate(("uv", "vu", "uw", "wu", "vw", "wv"), 1)
}

PATTERNS = {
    "triangle": MOTIFS["M45"],
    "cycle": MOTIFS["M24"],
    "gambling": MOTIFS["M24"],
    "scatter-gather": _pattern("uw wv"),
    "bipartite": _pattern("uw vw", ordered=False),
    **MOTIFS,
}
