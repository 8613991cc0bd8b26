"""Motif instances from the definition: every ordered choice of three edges is tried."""

from itertools import combinations, pairwise, permutations
from typing import NamedTuple

SECOND, THIRD = ["wv", "vw", "wu", "uw", "vu", "uv"], ["uv", "vu", "uw", "wu", "vw", "wv"]
DIRECTED = {
    f"M{row}{column}": ("uv", second, third)
    for row, second in enumerate(SECOND, 1)
    for column, third in enumerate(THIRD, 1)
}
UNDIRECTED = {
    "triangle": ("uv", "uw", "vw"),
    "pair": ("uv", "uv", "uv"),
    "star-aab": ("uv", "uv", "uw"),
    "star-aba": ("uv", "uw", "uv"),
    "star-abb": ("uv", "uw", "uw"),
}
_NAMED = {pattern: name for name, pattern in DIRECTED.items()}
_NAMED_UNDIRECTED = {tuple(map(frozenset, pattern)): name for name, pattern in UNDIRECTED.items()}


class Instance(NamedTuple):
    motif: str
    rows: tuple  # positions in the input, in the motif's order
    roles: dict  # the vertex that plays u, v and w


def instances(edges, window, undirected=False, ties="allow", sequence=None, gap=None, consecutive=False):
    def in_order(x, y):
        if edges[x][2] != edges[y][2] or ties != "row":
            return edges[x][2] < edges[y][2] or (ties == "allow" and edges[x][2] == edges[y][2])
        return x < y if sequence is None else sequence[x] <= sequence[y]

    def place(x):
        return edges[x][2], 0 if ties != "row" else x if sequence is None else sequence[x]

    def is_broken(chosen, vertex):
        near = [i for i, (u, v, _) in enumerate(edges) if u != v and vertex in (u, v)]
        own = [place(i) for i in near if i in chosen]
        return len(own) > 1 and any(min(own) <= place(i) <= max(own) for i in near if i not in chosen)

    for chosen in combinations([i for i, edge in enumerate(edges) if edge[0] != edge[1]], 3):
        vertices, times = {x for i in chosen for x in edges[i][:2]}, sorted(edges[i][2] for i in chosen)
        if len(vertices) > 3 or times[2] - times[0] > window:
            continue
        if gap is not None and any(b - a > gap for a, b in pairwise(times)):
            continue
        if consecutive and any(is_broken(chosen, vertex) for vertex in vertices):
            continue
        seen = set()
        for rows in permutations(chosen):
            if not all(in_order(x, y) for x, y in pairwise(rows)):
                continue
            first = edges[rows[0]][:2]
            for u, v in (first, first[::-1]) if undirected else (first,):
                role = dict.fromkeys(vertices, "w") | {u: "u", v: "v"}
                spelled = tuple(role[edges[i][0]] + role[edges[i][1]] for i in rows)
                motif = (
                    _NAMED_UNDIRECTED.get(tuple(map(frozenset, spelled))) if undirected else _NAMED[spelled]
                )
                if motif and not (undirected and motif in seen):
                    seen.add(motif)
                    yield Instance(motif, rows, {name: x for x, name in role.items()})
