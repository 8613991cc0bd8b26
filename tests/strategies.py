"""Small networks full of ties, repeats and hubs, and whole queries from the grammar.

Both are drawn from a seed: Hypothesis's own lists are mostly too sparse to hold a match.
"""

import operator
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import partial
from itertools import pairwise
from random import Random

import polars as pl
from hypothesis import strategies as st

import folty
from tests import naive
from tests.drawn import ANYONE, NAMES, Item, Part, Quantifier, Query, aggregate_text

SHARES = [Fraction(share) for share in ("1/10", "1/5", "1/4", "1/3", "1/2", "2/3", "1")]
IDS = [3, 11, -3, 0, 20, 7, 100, 9, 5, 64, 12, 8]
WINDOWS = [3, 6, 2, 1, 0, 12, 40]
SIGNS = {
    "<": operator.lt,
    "<=": operator.le,
    "=": operator.eq,
    ">=": operator.ge,
    ">": operator.gt,
    "<>": operator.ne,
}
rarely = st.sampled_from([False, False, False, True])
ties = st.sampled_from(["allow", "strict"])
windows = st.sampled_from(WINDOWS)
seeds = st.randoms(use_true_random=True)


def _network(random, most, vertices=(5, 4, 7, 3, 12)):
    ids = IDS[: random.choice(vertices)]
    ends = ids + ids[:2] * random.choice([0, 0, 1, 6])
    span, count = (
        random.choice([12, 12, 4, 30, 1, 150]),
        random.choice([most // 2, most, most, most // 4, 6, 1]),
    )
    edges = [(random.choice(ends), random.choice(ends), random.randrange(span) - 2) for _ in range(count)]
    return edges + random.choices(edges, k=count // 8)


def networks(most=60):
    return seeds.map(lambda random: _network(random, most))


def _part(random, ends):
    return Part(*random.sample(ends, 2), directed=random.random() < 0.75)


def _triad(random, anchored):
    """Two or three edges on three variables, each on its own pair: what the shortcuts know."""
    sides = [[(0, 1), (0, 2), (1, 2)]] * 3 + [[(0, 1), (0, 2)], [(0, 1), (1, 2)]]
    sides = random.choice(sides * (anchored is not False) + [[(0, 2), (1, 2)]] * 3 * (not anchored))
    parts = [_part(random, ends) for ends in random.sample(sides, len(sides))]
    return parts, ("then" if random.random() < 0.75 else "and", list(range(len(parts))))


def _layout(random, places):
    cuts = [0, *(i for i in range(1, len(places)) if random.random() < 0.7), len(places)]
    groups = [places[a:b] for a, b in pairwise(cuts)] if len(cuts) > 2 else [[p] for p in places]
    members = [group[0] if len(group) == 1 else _layout(random, group) for group in groups]
    return "then" if random.random() < 0.7 else "and", members


def _any_pattern(random, count):
    order = random.sample(range(count), count)
    parts = [_part(random, (x, random.choice(order[:i]))) for i, x in enumerate(order) if i]
    for _ in range(random.choice([0, 0, 1, 1, 2]) if count > 1 else 0):
        parts.append(_part(random, range(count)))
        parts[-1].negated = random.random() < 0.35
    if count == 1 or random.random() < 0.1:
        parts.append(Part(*[random.randrange(count)] * 2, directed=random.random() < 0.8))
    for part in parts:
        if part.source == part.target or (not part.negated and random.random() < 0.5 / len(parts)):
            part.hops, part.unordered = (
                random.choice([(1, 2), (2, 3), (1, 4), (2, 5), (3, 3)]),
                random.random() < 0.3,
            )
    for _ in range(random.choice([0, 0, 0, 1, 1, 2]) if len(parts) < 4 else 0):
        parts.append(_part(random, (random.randrange(count), ANYONE)))
        parts[-1].negated = random.random() < 0.25
    random.shuffle(parts)
    return parts, _layout(random, list(range(len(parts))))


def _quantifier(random, variable, kind):
    share = random.choice(SHARES) if kind == "forall" else Fraction(0)
    quantifier = Quantifier(kind, share, 1 if kind == "exists" else random.choice([1, 1, 1, 2, 2, 3]))
    if variable and (kind == "forall" or random.random() < 0.2):
        sets = range(random.choice([1, 1, 1, 2, 3]))
        quantifier.sets = [(random.choice(["N", "N", "Out", "In"]), random.randrange(variable)) for _ in sets]
        quantifier.minus = [x for x in range(variable) if random.random() < 0.25]
    return quantifier


def _query(random, parts, layout, count, level):
    level = random.choice([count, count - 1, count - 1, random.randrange(count)]) if level is None else level
    kinds = ["exists"] * level + [random.choice(["forall", "atleast"])]
    kinds += random.choices(["forall", "atleast", "exists"], k=count)
    quantifiers = [_quantifier(random, variable, kinds[variable]) for variable in range(count)]
    return Query(quantifiers, parts, layout, random.choice(WINDOWS), random.random() < 0.35)


def _settle_last_universe(random, query, weighted):
    """`during` and `by` need one set that an edge puts the last variable into."""
    last, variable = query.quantifiers[-1], len(query.quantifiers) - 1
    weighted = weighted and last.kind == "forall"
    ways_in = [
        p for p in query.chosen_before(99) if query.parts[p].level == variable and not query.parts[p].hops
    ]
    if not last.sets or not (query.during or weighted):
        return
    if not ways_in:
        query.during = False
        return
    part = query.parts[place := random.choice(ways_in)]
    kind = "N" if not part.directed or random.random() < 0.4 else "Out" if part.target == variable else "In"
    last.sets, last.by = (
        [(kind, min(part.source, part.target))],
        (place, random.random() < 0.7) if weighted else None,
    )


def _topic(random, query):
    place = random.randrange(len(query.parts))
    return random.choice(["edge", "edge", "prev", "first", "last"]) if query.parts[
        place
    ].hops else "edge", place


def _term(role, of, column):
    if role == "vertex":
        return f"{NAMES[of]}.{column}"
    return f"e{of}.{column}" if role == "edge" else f"{role}(e{of}.{column})"


def _item(random, query, simple):
    sign, test = random.choice([*SIGNS.items(), *[(">=", operator.ge), ("<=", operator.le)] * 2])
    about, column = (
        [_topic(random, query), _topic(random, query)],
        random.choice(["amount", "amount", "time"]),
    )
    if random.random() < 0.25:
        about = [("vertex", random.randrange(len(query.quantifiers))) for _ in about]
        column = random.choice(["risk", "degree"])
    elif random.random() < 0.2:
        column = random.choice(["source.risk", "target.risk"])
    places = {of for role, of in about if role != "vertex"}
    along = {of for role, of in about if role in ("edge", "prev") and query.parts[of].hops}
    left, right = (_term(*one, column) for one in about)
    if simple or random.random() < 0.4 or len(along) > 1 or sum(query.parts[p].negated for p in places) > 1:
        return Item(f"{left} {sign} 2", about[:1], lambda a: test(a, 2), column)
    if column == "time":
        return Item(f"{left} - {right} {sign} 1.5s", about, lambda a, b: test(a - b, 1.5), column)
    if column == "amount" and random.random() < 0.2:
        about[1] = ("vertex", random.randrange(len(query.quantifiers)))
        return Item(f"{left} {sign} {_term(*about[1], 'risk')}", about, test, column)
    return Item(f"{left} {sign} 0.5 * {right} + 1", about, lambda a, b: test(a, Fraction(b) / 2 + 1), column)


def _add_clauses(random, query, simple):
    def aggregate():
        function = random.choice(["count", "sum", "sum", "min", "max", "avg", "distinct", "stddev"])
        place, ends = random.choice(query.positive), ["source", "target", "target.risk"]
        column = random.choice(["amount", *ends] if function == "distinct" else ["amount"] * 5 + ends[2:])
        role = random.choice(["edge", "first", "last"]) if query.parts[place].hops else "edge"
        return ("count", place) if function == "count" else (function, place, column, role)

    query.where = [_item(random, query, simple) for _ in range(random.choice([0, 1, 1, 2]))]
    if random.random() < 0.35:
        about = [aggregate(), aggregate()]
        left, right = (aggregate_text(*one) for one in about)
        query.having = Item(f"2 * {left} > {right} - 0.2", about, lambda a, b: 2 * a > b - Fraction(1, 5))
    if random.random() < 0.35:
        columns = [
            *NAMES[: query.level],
            *(f"{x}.risk" for x in NAMES[: query.level]),
            *["hits", "size", "share"] * query.has_threshold,
        ]
        keys = [aggregate() if random.random() < 0.7 else random.choice(columns) for _ in range(2)]
        query.order = [(key, random.random() < 0.5) for key in keys[: random.choice([1, 2])]]


@dataclass
class Case:
    edges: list
    query: Query
    undirected: bool
    rules: dict  # ties, only and exclude
    folding: dict  # pairs and distinct
    amounts: list | None = None
    risks: dict | None = None

    @property
    def options(self):
        vertices = self.risks and pl.DataFrame({"id": list(self.risks), "risk": list(self.risks.values())})
        return self.rules | self.folding | ({"vertices": vertices} if self.risks else {})

    def table(self):
        if self.amounts is None:
            return self.edges
        amounts = ["" if x is None else str(Decimal(x.numerator) / x.denominator) for x in self.amounts]
        return [
            {"source": u, "target": v, "time": t, "amount": amount}
            for (u, v, t), amount in zip(self.edges, amounts, strict=True)
        ]

    def network(self, **options):
        return folty.read(self.table(), undirected=self.undirected, quiet=True, **options)

    def solver(self):
        about = {"amounts": self.amounts, "risks": self.risks}
        return naive.Solver(self.edges, self.query, self.undirected, **self.rules, **about)


def _case(random, query, edges, clauses, simple=False):
    if query.during and query.level < len(query.quantifiers) - 1 and random.random() < 0.5:
        query.quantifiers[:-1] = [
            Quantifier(sets=one.sets, minus=one.minus) for one in query.quantifiers[:-1]
        ]
    query.during &= query.level >= len(query.quantifiers) - 1
    _settle_last_universe(random, query, clauses and random.random() < 0.6)
    rules, folding = {"ties": random.choice(["allow", "allow", "strict", *["row"] * (not simple)])}, {}
    names = [
        *NAMES[: len(query.quantifiers)],
        *(f"e{p}" for p, part in enumerate(query.parts) if part.hops or part.level == ANYONE),
    ]
    for option, most in (("only", 4), ("exclude", 2)):
        if random.random() < 0.2:
            chosen = random.sample(names, min(len(names), random.choice([1, 2])))
            rules[option] = {name: random.sample(IDS[:5], random.randint(1, most)) for name in chosen}
    if len(query.positive) < len(query.parts):
        times = [time for source, target, time in edges if source != target] or [0]
        rules["complete"] = query.window > max(times) - min(times) or random.random() < 0.3
    if query.has_threshold and query.chosen_before(query.level):
        folding["pairs"] = random.random() < 0.5
    if query.level >= 2:
        folding["distinct"] = random.random() < 0.25
    if query.level and random.random() < 0.25:
        folding = {"episodes": True, "distinct": random.random() < 0.4}
    case = Case(edges, query, random.random() < 0.15, rules, folding)
    if clauses:
        _add_clauses(random, query, simple)
        values = [None, *map(Fraction, ("0", "1", "2", "2", "2.5", "3", "4.25", "6"))]
        case.amounts = random.choices(values, k=len(edges))
        case.risks = {x: random.choice([1, 2, 3, 4]) for x in random.sample(IDS, 10)}
    return case


def triads(level=None, anchored=None, clauses=False):
    """`level` is how many variables a row names."""

    def draw(random):
        query = _query(random, *_triad(random, anchored), 3, level)
        return _case(random, query, _network(random, 60), clauses, simple=True)

    return seeds.map(draw)


def single_edges():
    def draw(random):
        query = _query(random, [_part(random, (0, 1))], ("then", [0]), 2, None)
        query.during = True
        case = _case(random, query, _network(random, 60), clauses=True)
        if random.random() < 0.4:
            sign = random.choice([">", ">=", "=", "<"])
            query.having = Item(f"count(e0) {sign} 2", [("count", 0)], lambda count: SIGNS[sign](count, 2))
        return case

    return seeds.map(draw)


def stars():
    """Edges at one vertex, of which most lead to anyone."""

    def draw(random):
        count = random.choice([1, 1, 1, 2, 2, 3])
        parts = [_part(random, (0, x)) for x in range(1, count)]
        parts += [_part(random, (0, ANYONE)) for _ in range(random.choice([1, 2, 2, 2, 3]) - len(parts))]
        if len(parts) == 2 and random.random() < 0.6:
            parts = [
                Part(*sorted((part.source, part.target), reverse=way))
                for part, way in zip(parts, (False, True), strict=True)
            ]
        random.shuffle(parts)
        query = _query(random, parts, _layout(random, list(range(len(parts)))), count, None)
        query.during = random.random() < 0.6
        case = _case(
            random, query, _network(random, 50 // len(parts) + 4), clauses=True, simple=random.random() < 0.8
        )
        if random.random() < 0.4:
            about = [random.choice([("count", 0), ("distinct", len(parts) - 1, "amount", "edge")])]
            query.having = Item(f"{aggregate_text(*about[0])} >= 2", about, lambda count: count >= 2)
        return case

    return seeds.map(draw)


def trails():
    """One long path, whose first or last edges are added up."""

    def draw(random):
        ends = random.choice([(0, 1), (0, 1), (1, 0), (0, 0)])
        part = Part(*ends, random.random() < 0.8, hops=(random.randint(1, 3), random.randint(3, 5)))
        query = _query(random, [part], ("then", [0]), max(ends) + 1, max(ends) + 1)
        query.window = random.choice([6, 12, 40])
        case = _case(random, query, _network(random, 28, (6, 7, 9)), clauses=True, simple=True)
        query.order = [(("sum", 0, "amount", role), True) for role in ("last", "first")]
        return case

    return seeds.map(draw)


def blocked():
    """A `not` under `during`, whose blocker may lie outside the shared window."""

    def draw(random):
        count = random.choice([2, 2, 3])
        parts = [_part(random, (x, count - 1)) for x in range(count - 1)] + [_part(random, range(count))]
        parts[-1].negated = True
        random.shuffle(parts)
        query = _query(random, parts, _layout(random, list(range(len(parts)))), count, None)
        query.during, query.window = True, random.choice([2, 3, 6])
        return _case(random, query, _network(random, 24, (4, 5, 6)), clauses=True)

    return seeds.map(draw)


def bands(only_exists=False):
    """Two edges at one vertex, with one's amount between two bounds that the other sets."""

    def draw(random):
        middle, *ends = random.sample(range(3), 3)
        parts = [_part(random, (middle, end)) for end in ends]
        query = _query(
            random, parts, (random.choice(["then", "then", "and"]), [0, 1]), 3, 3 if only_exists else None
        )
        case = _case(random, query, _network(random, 60), clauses=True)
        (a, b), about = random.sample(range(2), 2), []
        for sign, by in random.choice([[("=", 0)], [(">=", -1), ("<=", 0)], [("<", 2), (">", -0.5)]]):
            test = partial(lambda sign, by, x, y: SIGNS[sign](x, y + Fraction(by)), sign, by)
            about.append(Item(f"e{a}.amount {sign} e{b}.amount + {by}", [("edge", a), ("edge", b)], test))
        query.where += about
        return case

    return seeds.map(draw)


def in_one_order():
    """What the counters know: a cycle, or edges that are all joined by `then`."""

    def draw(random):
        count, directed = random.choice([1, 1, 2, 3, 3, 4, 4, 5]), random.random() < 0.8
        parts = [Part(0, 0, hops=random.choice([(1, 2), (2, 3), (3, 4), (2, 6), (4, 4)]))]
        if count > 1:
            pairs = [(x, random.randrange(x)) for x in range(1, count)]
            pairs += [random.sample(range(count), 2) for _ in range(max(4 - count, random.randrange(2)))]
            parts = [Part(*random.sample(ends, 2), directed) for ends in random.sample(pairs, len(pairs))]
        query = _query(random, parts, ("then", list(range(len(parts)))), count, count)
        query.quantifiers, query.window = [Quantifier() for _ in range(count)], random.choice([3, 6, 12, 40])
        return _case(random, query, _network(random, 30, (4, 5, 5, 6)), random.random() < 0.2, simple=True)

    return seeds.map(draw)


def cases(clauses=False, only_exists=False):
    """Any query. Of three drawn, it is the first that has a match."""

    def draw(random):
        for _ in range(3):
            count = random.choice([1, 2, 2, 3, 3, 3, 4, 4, 5])
            query = _query(random, *_any_pattern(random, count), count, count if only_exists else None)
            query.gap = random.choice([0, 1, 2, 4]) if random.random() < 0.15 else None
            case = _case(random, query, _network(random, 26 - 2 * len(query.parts), (4, 5, 5, 6)), clauses)
            if case.solver().matches:
                break
        return case

    return seeds.map(draw)


def of_pattern(parts, last=None, joiner="then", window=6, edges=(26, 5, 12), seeds=3, **rules):
    """On a few networks. `edges` is how many there are, among how many vertices, at how many times."""
    parts = [part if isinstance(part, Part) else Part(*part) for part in parts]
    ends = {end for part in parts for end in (part.source, part.target)} - {ANYONE}
    quantifiers = [Quantifier() for _ in ends]
    quantifiers[-1] = last or Quantifier()
    query = Query(quantifiers, parts, (joiner, list(range(len(parts)))), window, False)
    for seed in range(seeds):
        draw, (size, vertices, times) = Random(seed), edges
        network = [(*draw.sample(IDS[:vertices], 2), draw.randrange(times)) for _ in range(size)]
        yield Case(network, query, False, {"ties": "allow"} | rules, {})


def forall(share, *sets):
    quantifier = Quantifier("forall", share, 1)
    quantifier.sets = list(sets)
    return quantifier
