"""Small networks full of ties, repeats and hubs, and whole queries from the grammar."""

from dataclasses import dataclass
from fractions import Fraction

from hypothesis import strategies as st

import folty
from tests import naive

SHARES = [
    Fraction(1, 10),
    Fraction(1, 5),
    Fraction(1, 4),
    Fraction(1, 3),
    Fraction(1, 2),
    Fraction(2, 3),
    Fraction(1),
]
IDS = [3, 11, -2, 0, 20, 7, 100, 9, 5, 64, 12, 8]
rarely = st.sampled_from([False, False, False, True])
ties = st.sampled_from(["allow", "strict"])
windows = st.sampled_from([3, 6, 2, 1, 0, 12, 40])


@st.composite
def networks(draw, most=60):
    """Drawn from a seed, since Hypothesis's own lists are mostly too sparse to hold a triangle."""
    random = draw(st.randoms(use_true_random=True))
    ids = IDS[: draw(st.sampled_from([5, 4, 7, 3, 12]))]
    ends = ids + ids[:2] * draw(st.sampled_from([0, 1, 6]))
    span = draw(st.sampled_from([12, 4, 30, 1, 150]))
    count = draw(st.sampled_from([most // 2, most, most // 4, 6, 1]))
    edges = [(random.choice(ends), random.choice(ends), random.randrange(span) - 2) for _ in range(count)]
    return edges + random.choices(edges, k=count // 8)


@st.composite
def patterns(draw, anchored=None):
    sides = [[(0, 1), (0, 2), (1, 2)]] * 3 + [[(0, 1), (0, 2)], [(0, 1), (1, 2)]]
    sides = sides * (anchored is not False) + [[(0, 2), (1, 2)]] * 3 * (not anchored)
    chosen = draw(st.permutations(draw(st.sampled_from(sides))))
    return [(*draw(st.permutations(side)), not draw(rarely)) for side in chosen]


@st.composite
def quantifiers(draw, variable, kind):
    share = draw(st.sampled_from(SHARES)) if kind == "forall" else Fraction(0)
    atleast = 1 if kind == "exists" else draw(st.sampled_from([1, 1, 2, 3]))
    quantifier = naive.Quantifier(kind, share, atleast)
    if variable and (kind == "forall" or draw(rarely)):
        earlier = st.integers(0, variable - 1)
        quantifier.sets = draw(
            st.lists(st.tuples(st.sampled_from(["N", "Out", "In"]), earlier), min_size=1, max_size=2)
        )
        quantifier.minus = draw(st.lists(earlier, max_size=2)) if draw(rarely) else []
    return quantifier


@st.composite
def queries(draw, variables=None, anchored=None):
    """`variables` is how many of them a row names."""
    variables = draw(st.sampled_from([2, 2, 2, 1, 3, 0])) if variables is None else variables
    kinds = ["exists"] * variables + [draw(st.sampled_from(["forall", "atleast"]))]
    kinds += [draw(st.sampled_from(["forall", "atleast", "exists"])) for _ in range(2)]
    chosen = [draw(quantifiers(variable, kinds[variable])) for variable in range(3)]
    query = naive.Query(chosen, draw(patterns(anchored)), not draw(rarely), draw(windows), draw(rarely))
    if query.during and chosen[2].sets:
        a, b, directed = draw(st.sampled_from([edge for edge in query.pattern if 2 in edge[:2]]))
        kind = "N" if not directed or draw(st.booleans()) else "Out" if b == 2 else "In"
        chosen[2].sets = [(kind, min(a, b))]
    return query


@dataclass
class Case:
    edges: list
    query: naive.Query
    undirected: bool
    rules: dict  # ties, only and exclude
    folding: dict  # pairs and distinct

    @property
    def options(self):
        return self.rules | self.folding

    def network(self, **options):
        return folty.read(self.edges, undirected=self.undirected, quiet=True, **options)

    def solver(self):
        return naive.Solver(self.edges, self.query, self.undirected, **self.rules)


@st.composite
def cases(draw, variables=None, anchored=None):
    query = draw(queries(variables, anchored))
    rules, folding = {"ties": draw(ties)}, {}
    for option in ("only", "exclude"):
        if draw(rarely):
            ids = st.lists(st.sampled_from(IDS[:6]), min_size=1, max_size=4)
            rules[option] = draw(st.dictionaries(st.sampled_from("uvw"), ids, min_size=1, max_size=2))
    if query.variables == 2 and query.anchor is not None:
        folding["pairs"] = draw(st.booleans())
    if query.variables >= 2:
        folding["distinct"] = draw(rarely)
    return Case(draw(networks()), query, draw(st.sampled_from([False] * 5 + [True])), rules, folding)
