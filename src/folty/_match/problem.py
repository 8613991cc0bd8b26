"""A question bound to one network: what a method is given to solve."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from folty._model.clauses import Topic
from folty._model.edges import Array
from folty._model.options import Ties
from folty._model.query import Pattern, Quantifier, Query, Universe
from folty._model.question import Question
from folty._model.rows import Rows
from folty._model.schema import Schema, rows_schema
from folty._sql.values import Values

Masks = tuple[Array | None, ...]  # None keeps everything


class Operand(NamedTuple):
    topic: Topic
    keys: Array  # for each edge or vertex: an int64 that compares as the value does


class Comparison(NamedTuple):
    left: Operand
    operator: str
    right: Operand | None  # None: the left one is a truth value, which must be 1


@dataclass(frozen=True, eq=False)
class Problem:
    query: Query
    schema: Schema
    window: int  # in ticks, like the gap
    gap: int | None
    ties: Ties
    allowed: Masks  # for each variable: who --only and --exclude leave in its universe
    eligible: Masks  # and who of those may play it in a match
    kept: Masks  # for each part: the edges that may play it
    inner: Masks  # and the vertices that a path may pass through, or that may be its `*`
    comparisons: tuple[Comparison, ...] = ()
    # For each edge: what each aggregate takes, its `weight` in a share, and its `row` if edges share rows.
    amounts: Rows = field(default_factory=Rows)
    vertex_columns: Mapping[str, Values] = field(default_factory=dict)  # that conditions name
    distinct: bool = False
    limit: int | None = None
    counting: bool = False  # whether only the number of rows is wanted
    covered: tuple[int, int] | None = None  # the times between which a `not` can be shown. None: at any
    # Where more data is expected, the newest edge's time. A share counts only in windows that end by then.
    newest: int | None = None

    @staticmethod
    def of(question: Question) -> "Problem":
        """On no network yet: enough to plan with."""
        query = question.query
        anyone, any_edge = (None,) * len(query.names), (None,) * len(query.pattern.parts)
        masks = anyone, anyone, any_edge, any_edge
        return Problem(query, question.schema, 1, None, question.ties, *masks, distinct=question.distinct)

    @property
    def pattern(self) -> Pattern:
        return self.query.pattern

    @property
    def needs_every_window(self) -> bool:
        """Whether a window can matter though an earlier one has as many hits, and no larger a universe."""
        query = self.query
        return bool(query.clauses.pools or query.quantifiers[-1].weight or self.schema.episodes)

    @property
    def has_distinct_vertices(self) -> bool:
        """Whether of the rows with the same set of vertices only the first is kept."""
        return self.distinct and not self.schema.episodes

    def quantifier(self, variable: int) -> Quantifier:
        return self.query.quantifiers[variable]

    def universe(self, variable: int) -> Universe | None:
        return self.query.quantifiers[variable].universe

    def restricted(self, variable: int, mask: Array) -> "Problem":
        """With only these vertices for a variable. Universes stay as they are."""
        before = self.eligible[variable]
        mask = mask if before is None else mask & before
        return replace(self, eligible=(*self.eligible[:variable], mask, *self.eligible[variable + 1 :]))

    def schema_at(self, level: int) -> Schema:
        """Of the rows that name this many variables, on the way to the problem's own."""
        return self.schema if level == self.schema.level else rows_schema(self.query, level)

    def at_level(self, level: int) -> "Problem":
        """The problem whose rows name this many variables, and stand behind the hits of this one's."""
        query = replace(
            self.query,
            clauses=replace(self.query.clauses, having=None, order=(), own_columns=(), order_positions=()),
        )
        schema = rows_schema(query, level)
        return replace(self, query=query, schema=schema, distinct=False, limit=None, counting=False)
