"""A book's alerts on a history whose bad edges are known."""

from collections import Counter

import numpy as np
import polars as pl

from folty._analysis.answer import Answer
from folty._analysis.truth import Tested, bad_edges
from folty._execute.loaded import LoadedNetwork
from folty._monitor.book import Book, Rule
from folty._monitor.listing import scores
from folty._monitor.rules import bound, each_rule
from folty._output.tables.analyses import tested_columns


def backtest(network: LoadedNetwork, book: Book, truth: str, by_account: bool) -> pl.DataFrame:
    bad, tested, points = bad_edges(network, truth), list[Tested](), np.zeros(len(network.reading.vertices))
    is_subject = np.zeros(len(points), bool)

    def test(rule: Rule, network: LoadedNetwork) -> None:
        network, problem = bound(network, rule)
        if problem is None:
            return tested.append(Tested(0, 0, np.zeros(0, np.int64), len(bad)))
        answer, names = Answer(network, rule.question, problem), rule.question.query.names
        tested.append(Tested.of(answer, bad))
        subjects = np.unique([answer.rows().vertex(names.index(name)) for name in rule.subjects])
        points[subjects] += rule.score
        is_subject[subjects] = True
        return None

    each_rule(network, book, test)
    if by_account:
        own = points[is_subject].round(9)
        is_bad = np.isin(np.flatnonzero(is_subject), [bad["source"], bad["target"]])
        levels = np.unique(own)[::-1]
        counts = {
            "accounts": [int((own >= x).sum()) for x in levels],
            "true": [int(is_bad[own >= x].sum()) for x in levels],
        }
        table = pl.DataFrame(counts, dict.fromkeys(counts, pl.Int64))
        return table.select(
            scores(levels.tolist()).alias("score"), pl.all(), precision=pl.col("true") / pl.col("accounts")
        )
    finders = Counter(edge for one in tested for edge in one.found.tolist())
    only = [sum(finders[edge] == 1 for edge in one.found.tolist()) for one in tested]
    tested.append(
        Tested(
            sum(t.solutions for t in tested), sum(t.true for t in tested), np.array(list(finders)), len(bad)
        )
    )
    columns = {
        "rule": [*(rule.id for rule in book.rules), "all"],
        "alerts": [one.solutions for one in tested],
    }
    return pl.DataFrame(columns | tested_columns(tested) | {"only": [*only, None]})
