from collections import Counter

from hypothesis import given
from hypothesis import strategies as st

import folty
from tests.motifs import naive
from tests.strategies import networks, rarely, ties, windows


@given(networks(most=32), windows, rarely, ties, st.sampled_from([1, 1, 2**56, 2**57]))
def test_motifs(edges, window, undirected, ties, factor):
    edges, window = [(u, v, t * factor) for u, v, t in edges], window * factor
    network = folty.read(edges, undirected=undirected, time_unit="s", quiet=True)
    instances = [
        i[:2]
        for i in naive.instances(edges, window, undirected, ties)
        if len({frozenset(edges[r][:2]) for r in i.rows}) == 3
    ]

    def counted(per, *columns):
        table = network.motifs(window, per=per, ties=ties)
        return {tuple(key): count for count, *key in table.select("count", "motif", *columns).rows() if count}

    assert counted(None) == Counter((motif,) for motif, _ in instances)
    assert counted("edge", "row", "source", "target", "time") == Counter(
        (motif, i + 1, *edges[i]) for motif, chosen in instances for i in chosen
    )
    assert counted("vertex", "vertex") == Counter(
        (motif, x) for motif, chosen in instances for x in {x for i in chosen for x in edges[i][:2]}
    )
