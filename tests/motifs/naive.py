from collections import Counter
from itertools import combinations, permutations

MOTIFS = {"M13": "wv uw", "M14": "wv wu", "M23": "vw uw", "M24": "vw wu"}
MOTIFS |= {"M35": "wu vw", "M36": "wu wv", "M45": "uw vw", "M46": "uw wv"}


def motif_instances(edges, window, undirected, ties):
    """(motif, positions in the input) for every temporal triangle."""
    for chosen in combinations([i for i, edge in enumerate(edges) if edge[0] != edge[1]], 3):
        ends = Counter(x for i in chosen for x in edges[i][:2])
        times = [edges[i][2] for i in chosen]
        if list(ends.values()) != [2, 2, 2] or max(times) - min(times) > window:
            continue
        if ties == "strict" and len(set(times)) < 3:
            continue
        if undirected:
            yield "triangle", chosen
            continue
        for first, second, third in permutations(edges[i] for i in chosen):
            if first[2] <= second[2] <= third[2]:
                name = dict.fromkeys(ends, "w") | {first[0]: "u", first[1]: "v"}
                spelled = " ".join(name[a] + name[b] for a, b, _ in (second, third))
                yield next(motif for motif, rest in MOTIFS.items() if rest == spelled), chosen
