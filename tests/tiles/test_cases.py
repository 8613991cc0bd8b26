"""Misses, cases and the report's findings are the same in tiles."""

import re

from hypothesis import given, settings

from tests.strategies import cases, seeds, triads
from tests.tiles.cutting import cut


def all_about(case, page):
    query, network = case.query, case.network()
    has_universe = query.has_threshold and bool(query.level == 0 or query.quantifiers[query.level].sets)
    table = network.query(str(query), cases=True, misses=has_universe, **case.options).to_polars()
    network.report(str(query), page, limit=2, **case.options)
    return table.rows(), re.findall("<article.*?</article>", page.read_text(), re.DOTALL)


@settings(max_examples=settings().max_examples // 15)
@given(triads() | cases(), seeds)
def test_tiles_change_nothing(tmp_path_factory, case, random):
    tiles, page = cut(case, random), tmp_path_factory.mktemp("report") / "page.html"
    whole = all_about(case, page)
    with tiles:
        assert all_about(case, page) == whole
