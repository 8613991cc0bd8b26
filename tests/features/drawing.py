"""Features drawn from the grammar, and their values by the definition."""

from dataclasses import dataclass, replace
from fractions import Fraction

import polars as pl

from tests import naive, strategies
from tests.drawn import ANYONE, NAMES, Item, Part, Quantifier, Query, aggregate_text
from tests.strategies import IDS, SIGNS, Case

AMOUNTS = [None, *map(Fraction, ("0", "1", "2", "2", "2.5", "3", "4.25", "6", "-1"))]


@dataclass
class Drawn:
    """The case's query is the feature's pattern, and then `this`."""

    case: Case
    aggregates: list  # of ("matches",), ("vertices", variable), ("since", place) or as in a query

    def texts(self):
        query, this = self.case.query, f"e{len(self.case.query.parts) - 1}"
        pattern = replace(query, layout=query.layout[1][0], during=True).pattern_text()
        words = {"matches": "count(*)", "vertices": "count({1})", "since": "since(e{0})"}
        heads = [
            words[one[0]].format(one[-1], NAMES[one[-1]]) if one[0] in words else aggregate_text(*one)
            for one in self.aggregates
        ]
        return {
            f"f{number}": f"{head} of {pattern}".replace(this, "this").replace("during", "within")
            for number, head in enumerate(heads)
        }

    def found(self, rows=None):
        """By folty, on these input rows or all."""
        case = self.case
        if rows is not None:
            case = replace(case, edges=[case.edges[i] for i in rows], amounts=[case.amounts[i] for i in rows])
        vertices = pl.DataFrame({"id": list(case.risks), "risk": list(case.risks.values())})
        return case.network().features(self.texts(), vertices=vertices, **case.rules).rows()

    def expected(self):
        solver, by_edge = self.case.solver(), {}
        for vertices, (*walks, (this,)), _ in solver.matches:
            # Among themselves, edges follow --ties. Before `this`, equal times are in order only by row.
            is_past = all(solver.time(e) < solver.time(this) for walk in walks for e in walk)
            if vertices[:2] == solver.edges[this][:2] and (is_past or solver.ties == "row"):
                by_edge.setdefault(this, []).append((vertices, (*walks, (this,))))
        return [
            (i + 1, *edge, *(_value(solver, i, by_edge.get(i, []), *one) for one in self.aggregates))
            if i in solver.edges
            else (i + 1, *[None] * (3 + len(self.aggregates)))
            for i, edge in enumerate(self.case.edges)
        ]


def _value(solver, this, matches, function, of, *more):
    if function == "matches":
        return len(matches)
    if function == "vertices":
        return len({vertices[of] for vertices, _ in matches})
    played = [walks[of] for _, walks in matches]
    if function == "since":
        return min((solver.time(this) - solver.time(e) for walk in played for e in walk), default=None)
    row = naive.Row((), evidence={(of, edge) for walk in played for edge in walk})
    row.ends = {(role, of, walk[at]) for walk in played for role, at in (("first", 0), ("last", -1))}
    value = solver.aggregate(row, function, of, *more)
    return 0 if value is None and function == "sum" else value


def _pattern(random, one_edge):
    """Each variable is joined to u, v or one before it."""
    count = random.choice([2, 2, 2, 3] if one_edge else [2, 3, 3, 4])
    ends = [(x, random.randrange(x)) for x in range(2, count)]
    while len(ends) < (1 if one_edge else random.choice([1, 2, 2, 3])):
        ends.append(
            random.choice([(0, 1), random.sample(range(count), 2), *[(random.randrange(count), ANYONE)] * 3])
        )
    parts = [
        Part(*random.sample(pair, 2), directed=random.random() < 0.7)
        for pair in random.sample(ends, len(ends))
    ]
    for part in parts:
        if not one_edge and part.level != ANYONE and random.random() < 0.5 / len(parts):
            part.hops, part.unordered = random.choice([(1, 2), (2, 3), (1, 4)]), random.random() < 0.3
    return count, parts


def _against_this(random, this):
    """One of the comparisons that a single edge settles with no search."""
    column, about = random.choice(["amount", "amount", "time", "target.risk"]), [("edge", 0), ("edge", this)]
    items = []
    for sign, by in random.choice([[(random.choice(list(SIGNS)), 0)]] * 2 + [[(">=", -1), ("<", 1)]]):
        text = f"e0.{column} + {by} {sign} e{this}.{column}"
        items.append(Item(text, about, lambda a, b, sign=sign, by=by: SIGNS[sign](a + by, b), column))
    return items


def _aggregate(random, query):
    place = random.randrange(len(query.parts) - (random.random() < 0.95))
    function = random.choice(
        ["matches", "vertices", "since", "count", "distinct", *["sum", "avg", "min", "max", "stddev"]]
    )
    if function in ("matches", "vertices"):
        return function, random.choice([len(query.quantifiers) - 1] * 4 + [0])
    if function in ("since", "count"):
        return function, place
    column = random.choice(["amount", "target.risk", *["source" if function == "distinct" else "amount"] * 2])
    return (
        function,
        place,
        column,
        random.choice(["edge", "first", "last"]) if query.parts[place].hops else "edge",
    )


def features(one_edge):
    def draw(random):
        count, parts = _pattern(random, one_edge)
        layout = ("then", [strategies._layout(random, list(range(len(parts)))), len(parts)])
        query = Query([Quantifier()] * count, [*parts, Part(0, 1)], layout, random.choice([3, 6, 12, 0, 40]))
        query.gap = random.choice([1, 2, 4]) if random.random() < 0.2 else None
        items = (strategies._item(random, query, False) for _ in range(random.choice([0, 0, 1, 2])))
        query.where = [item for item in items if item.column != "degree"]
        query.where += [
            i
            for _ in range(random.choice([0, 0, 1, 1, 2]) * one_edge)
            for i in _against_this(random, len(parts))
        ]
        edges = strategies._network(random, 50 if one_edge else 30 - 3 * len(parts), (3, 4, 5, 6))
        case = Case(
            edges, query, random.random() < 0.15, {"ties": random.choice(["allow", "strict", "row"])}, {}
        )
        scale = random.choice([1, 1, 1, 10**9 + 7, 10**18, 10**22 + 1])
        case.amounts = [x and x * scale for x in random.choices(AMOUNTS, k=len(edges))]
        case.risks = {x: random.choice([1, 2, 3, 4]) for x in random.sample(IDS, 10)}
        return Drawn(case, [_aggregate(random, query) for _ in range(6)])

    return strategies.seeds.map(draw)
