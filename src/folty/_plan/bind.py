"""A question and a network to a Problem: durations in ticks, ids and conditions as masks."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from folty._index.neighbourhoods import Neighbourhoods
from folty._match.problem import Problem
from folty._model.edges import Array
from folty._model.errors import TooShortError, UsageError, fault, shown
from folty._model.query import Query
from folty._model.question import Question
from folty._model.time import TimeScale
from folty._plan.attributes import Attributes
from folty._plan.conditions import Conditions
from folty._plan.currencies import check_query
from folty._runtime.context import note
from folty._sql.errors import ConditionError


@contextmanager
def with_caret(query: Query) -> Iterator[None]:
    try:
        yield
    except ConditionError as error:
        raise fault(query.text, error.position, error.reason) from None


def _both(first: Array | None, second: Array | None) -> Array | None:
    return second if first is None else first if second is None else first & second


def _allowed(question: Question, attributes: Attributes) -> dict[str, Array | None]:
    """Who --only and --exclude leave for each variable or path that they name."""
    vertices, allowed = attributes.reading.vertices, dict[str, Array | None]()
    for flag, roster in (("only", question.only), ("exclude", question.exclude)):
        for name, ids in roster:
            codes, unknown = vertices.find(ids)
            for one in unknown:
                if len(parts := str(one).split(",")) > 1 and len(vertices.find([*map(str.strip, parts)])[0]):
                    raise UsageError(
                        f"--{flag}: {shown(one)} is no vertex, but a list of them. Repeat the flag for "
                        f"each id, or give {name}=file:PATH"
                    )
            if unknown:
                more = f" and {len(unknown) - 5:,} more" if len(unknown) > 5 else ""
                advice = ". Repeat the flag for each id, or give VAR=file:PATH" * (not len(codes))
                note(
                    f"--{flag}: the network has no vertex {', '.join(map(shown, unknown[:5]))}{more}{advice}"
                )
            mask = np.full(len(vertices), flag == "exclude")
            mask[codes] = flag == "only"
            allowed[name] = _both(allowed.get(name), mask)
    return allowed


def bind(
    question: Question, attributes: Attributes, network: Neighbourhoods, extent: tuple[int, int]
) -> Problem:
    query, scale, by_name = question.query, attributes.reading.scale, _allowed(question, attributes)
    allowed = tuple(map(by_name.get, query.names))
    problem = replace(
        Problem.of(question),
        window=scale.ticks(query.duration) if query.duration else 0,
        covered=None if question.complete else extent,
        gap=None if query.gap is None else scale.ticks(query.gap),
        allowed=allowed,
        eligible=allowed,
        inner=tuple(by_name.get(part.name or "") for part in query.pattern.parts),
    )
    if not query.reads_columns:
        return problem
    check_query(attributes, query, question.features)
    with with_caret(query):
        conditions = Conditions(query, attributes, network)
    eligible = tuple(map(_both, allowed, conditions.vertices))
    problem = replace(problem, eligible=eligible)
    return conditions.on_edges(problem, attributes.shared_rows())


def check_covered(question: Question, scale: TimeScale, extent: tuple[int, int]) -> None:
    """Refuse a `not` that no match could meet, because the data is too short to show that it is missing."""
    query, pattern = question.query, question.query.pattern
    if question.complete or not query.duration or scale.ticks(query.duration) <= extent[1] - extent[0]:
        return
    for place, part in enumerate(pattern.parts):
        if part.negated and any(pattern.open_ends(place)):
            raise TooShortError(
                f"the data spans less than {query.duration}, so it cannot show `{query.part_text(place)}`. "
                "Shorten the window, or give --complete if nothing happened before or after the data"
            )
