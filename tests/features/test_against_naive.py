"""Drawn features have the values of their definition, in memory and in tiles, and never see the future."""

from contextlib import nullcontext
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.features.drawing import features
from tests.strategies import seeds
from tests.tiles.cutting import cut
from tests.tuning import TINY, tuned

either = st.booleans().flatmap(features)
few = settings(max_examples=settings().max_examples // 3)


def check(found, expected):
    """Only floats are rounded."""
    for ours, theirs in zip(found, expected, strict=True):
        assert list(ours) == [pytest.approx(x, rel=1e-14) if isinstance(x, float) else x for x in theirs]


@pytest.mark.parametrize("one_edge", [True, False])
@given(st.data(), st.booleans())
def test_values(one_edge, data, is_tiny):
    drawn = data.draw(features(one_edge))
    with tuned(**vars(replace(TINY, feature_rows=7))) if is_tiny else nullcontext():
        check(drawn.found(), drawn.expected())


@few
@given(either, seeds)
def test_values_in_tiles(drawn, random):
    with cut(drawn.case, random):
        check(drawn.found(), drawn.expected())


@few
@given(either, seeds)
def test_later_rows_change_no_earlier_value(drawn, random):
    """The cut may fall among equal times."""
    edges = drawn.case.edges
    in_order = sorted(range(len(edges)), key=lambda i: edges[i][2])
    kept = sorted(in_order[: random.randint(1, len(edges))])
    whole = drawn.found()
    check([row[1:] for row in drawn.found(kept)], [whole[i][1:] for i in kept])
