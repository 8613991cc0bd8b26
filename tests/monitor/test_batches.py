"""Drawn rows come in drawn batches. After each, the state is what one run on all of them gives."""

import json
from collections import defaultdict
from dataclasses import replace

import networkx as nx
import polars as pl
import pytest
from hypothesis import given, settings

import folty
from folty._analysis.answer import Answer
from folty._api.result import Result, namer_for
from folty._model.options import Running
from folty._monitor import intake, survey
from folty._monitor.book import read_book
from tests.strategies import seeds

FEATURES = {
    "seen": "count(p) of u-[p]->* within 3",
    "usual": "avg(p.amount) of *-[p]->v within 4 where p.seen > 0",
}
QUERIES = [
    "exists a, atleast 2 b: a->b during {D}",
    "exists a, forall 60% b in Out(a): a-[p]->b during {D} where p.amount > 3",
    "exists a, forall 50% by p.amount b in Out(a): a-[p]->b then b->* during {D}",
    "exists a, forall 50% b in Out(a): a->b then not b->a during {D}",
    "exists a, atleast 1 b: not b->a then a-[p]->b during {D} having count(p) < 3",
    "exists m: *-[got]->m then m-[sent]->* during {D} having sum(sent.amount) < sum(got.amount)",
    "exists m: *-[got]->m during {D} having count(got) > 1 order by avg(got.amount), max(got.time) desc",
    "exists a: not a-[before]-* then a-[pay]->* within {D} where before.time < pay.time",
    "exists a, exists b: a->b then not b->a within {D}",
    "exists a, exists b: a->b and not b--* within {D}",
    "exists a, exists z: a-[hop]->{{1,3}}z within {D} where hop.amount <= prev(hop.amount)",
    "exists a: a->{{2,3}}a within {D}",
    "exists a, exists b, exists c: a->b and b->c and c->a within {D} gap 2",
    "exists a, exists b, atleast 1 c: a->b then b->c within {D}",
    "exists a, exists b, forall 50% c in N(b): a->b and b--c during {D}",
    "exists a, exists b, forall 50% c in In(a): c->a then a->b during {D}",
    "exists a, exists b, atleast 1 c: c-[p]->a then a->b then not b->c within {D} having sum(p.amount) < 9",
    "exists a, exists b, atleast 1 c, atleast 1 d: a->b and b->c and d->a within {D}",
    "exists a: a-[p]->* where p.amount > p.usual",
    "exists a, atleast 2 b: a-[p]-b during {D} where p.seen = 0",
    "exists a, exists b: a-[p]->b then b-[q]->* within {D} where p.code = q.code",
    "exists a, forall 50% b in Out(a): a->b then b->a within {D}",
    "exists a, exists b, forall 30% c in N(b): a->b then b->c within {D}",
    "exists a, exists b: a->b where a.degree < 4",
    "exists a: a-[p]->* having sum(p.amount) > 20",
]
COLUMNS = ["txn", "source", "target", "time", "amount", "code"]


@pytest.fixture(autouse=True)
def few_rows_at_hand(monkeypatch):
    monkeypatch.setattr(survey, "FIRST_ROWS", 1)
    monkeypatch.setattr(intake, "FILE_ROWS", 25)


def drawn_book(random):
    def rule(number, query):
        ties = random.choice(["allow", "allow", "strict", "row"])
        return {"id": f"r{number}", "query": query.format(D=random.randint(1, 5)), "ties": ties}

    rules = [rule(*one) for one in enumerate(random.sample(QUERIES, 3))]
    has_features = any(name in rule["query"] for rule in rules for name in FEATURES)
    filtered = {"where": "amount <> 5"} if random.random() < 0.3 else {}
    return {"input": {"id": "txn", **filtered}, "features": FEATURES if has_features else {}, "rule": rules}


def drawn_batches(random):
    people, span = (
        random.choice(["abcd", "abcdef", ["2", "10", "9", "100", "11"]]),
        random.choice([30, 60, 90]),
    )

    def cells():
        return random.randint(1, 9), random.choice(["7", "07", "8"] * 30 + ["x"])

    times = sorted(random.randrange(span) for _ in range(random.randint(30, 70)))
    ids = random.sample(range(len(times)), len(times))
    rows = [
        (f"t{id}", *random.choices(people, k=2), time, *cells()) for id, time in zip(ids, times, strict=True)
    ]
    cuts = sorted(random.sample(range(1, len(rows)), 4))
    batches = [rows[a:b] for a, b in zip([0, *cuts], [*cuts, len(rows)], strict=True)]
    batches.insert(random.randrange(5), batches.pop(random.randrange(5)))
    sent = []
    for batch in batches:
        sent += batch
        again = random.sample(sent, min(len(sent), random.choice([0, 0, 1, 2])))
        again += [(*row[:4], *cells()) for row in again[: random.randint(0, 2)]]
        sent += again
        yield batch + random.sample(again, len(again))


def current(versions):
    """Each id in its first place, with its last version that was new."""
    return list({row[0]: row for row in dict.fromkeys(versions)}.values())


def table(rows):
    return pl.DataFrame(rows, COLUMNS, orient="row")


def one_run(book, rows):
    """By the queries' own episodes: for each alert, its values and its evidence."""
    alerts, network = {}, folty.read(table(rows), where=book["input"].get("where"), quiet=True)._loaded
    for rule in read_book(book, {}).rules:
        loaded = network.with_features(rule.question.features, rule.question.ties)
        problem = replace(loaded.problem(rule.question), newest=loaded.executor.extent[1])
        answer, level = Answer(loaded, rule.question, problem), problem.schema.level
        result = Result(answer, namer_for(answer, None), Running())
        evidence = by_first_cell(result.evidence())
        for number, row in enumerate(result, 1):
            span, cells = (row.pop("first"), row.pop("last"), row.pop("edges")), list(row.items())
            alerts[rule.id, tuple(cells[:level]), *span] = dict(cells[level:]), evidence[number]
    return alerts


def by_first_cell(evidence):
    found = defaultdict(set)
    for number, *cells in evidence.rows():
        found[number].add(tuple(cells))
    return found


def listed(alerts):
    def key(one):
        return (
            one["rule"],
            tuple(json.loads(one["vertices"]).items()),
            one["first"],
            one["last"],
            one["edges"],
        )

    return {one["alert"]: (key(one), json.loads(one["values"])) for one in alerts.iter_rows(named=True)}


def cases_of(standing, evidence):
    graph = nx.Graph()
    for number, ((_, vertices, *_), _) in standing.items():
        graph.add_edge(number, frozenset(id for _, id in vertices))
        graph.add_edges_from((number, ("row", cells[1])) for cells in evidence[number])
    return {n: min(m for m in nx.node_connected_component(graph, n) if m in standing) for n in standing}


def check_changes(changes, before, after):
    """`before` and `after` have each alert's key, values and evidence."""
    kinds, into = dict(changes.select("alert", "change").rows()), listed(changes)

    def rows(alert):
        return {cells[1] for cells in alert[2]}

    def content(alert):
        return alert[1], {cells[1:] for cells in alert[2]}

    free = set(before)
    for number, alert in sorted(after.items(), key=lambda item: item[1][0][2]):
        earlier = [
            n for n in sorted(free) if before[n][0][:2] == alert[0][:2] and rows(before[n]) & rows(alert)
        ]
        assert number == earlier[0] if earlier else number > max(before, default=0)
        free -= {number}
        expected = "new" if not earlier else "changed" if content(alert) != content(before[number]) else None
        assert kinds.pop(number, None) == expected
    for number in free:
        holders = [
            n for n, a in after.items() if a[0][0] == before[number][0][0] and rows(before[number]) <= rows(a)
        ]
        assert kinds.pop(number) == ("merged" if holders else "withdrawn")
        assert into[number][1].get("into") == min(holders, default=None)
    assert not kinds


@settings(max_examples=settings().max_examples // 16)
@given(seeds)
def test_the_state_is_that_of_one_run(random):
    book, versions, replayed, before = drawn_book(random), [], {}, {}
    monitor = folty.Monitor(book, quiet=True)
    for batch in drawn_batches(random):
        if versions and random.random() < 0.1:
            book["rule"][0] |= {"query": book["rule"][0]["query"].replace("within ", "within 1")}
        changes = monitor.add(table(batch))
        versions += batch
        alerts, evidence = monitor.alerts(), by_first_cell(monitor.evidence())
        standing = listed(alerts)
        after = {number: (*alert, evidence[number]) for number, alert in standing.items()}
        assert {key: rest for key, *rest in after.values()} == {
            key: list(rest) for key, rest in one_run(book, current(versions)).items()
        }
        assert dict(alerts.select("alert", "case").rows()) == cases_of(standing, evidence)
        check_changes(changes, before, after)
        gone = changes.filter(pl.col("change").is_in(["merged", "withdrawn"]))["alert"]
        replayed = {n: alert for n, alert in (replayed | listed(changes)).items() if n not in gone}
        assert replayed == standing
        before = after
