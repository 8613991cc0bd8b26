"""The named patterns. Names bind by position: u, v and w are the first, second and third variable."""

from folty._model.query import Pattern, PatternEdge


def _pattern(edges: str, ordered: bool = True) -> Pattern:
    return Pattern(tuple(PatternEdge("uvw".index(e[0]), "uvw".index(e[1])) for e in edges.split()), ordered)


# The eight triangles of Paranjape, Benson and Leskovec, "Motifs in Temporal Networks" (2017).
MOTIFS = {
    "M13": _pattern("uv wv uw"),
    "M14": _pattern("uv wv wu"),
    "M23": _pattern("uv vw uw"),
    "M24": _pattern("uv vw wu"),
    "M35": _pattern("uv wu vw"),
    "M36": _pattern("uv wu wv"),
    "M45": _pattern("uv uw vw"),
    "M46": _pattern("uv uw wv"),
}

PATTERNS = {
    "triangle": MOTIFS["M45"],
    "cycle": MOTIFS["M24"],
    "gambling": MOTIFS["M24"],
    "scatter-gather": _pattern("uw wv"),
    "bipartite": _pattern("uw vw", ordered=False),
    **MOTIFS,
}
