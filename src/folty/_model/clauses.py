"""A query's `where`, `having` and `order by`, sorted into the forms that can be answered."""

from dataclasses import field
from typing import Literal, NamedTuple

from folty._model.expressions import Column, Expression
from folty._model.frozen import frozen

Role = Literal["vertex", "edge", "prev", "first", "last"]


class Topic(NamedTuple):
    """What an expression is about: a variable, or an edge of the part in this place."""

    role: Role
    number: int


@frozen
class Term:
    topic: Topic
    expression: Expression  # without prev(), first() and last()


@frozen
class Relation:
    left: Term
    operator: str
    right: Term


@frozen
class Aggregate:
    function: str
    topic: Topic  # an edge, all edges of a path, or its first or last ones
    column: Column | None  # None: the edges are counted
    name: str  # of its output column


@frozen
class Clauses:
    where: Expression | None = None
    tests: tuple[Term, ...] = ()  # the items of `where` that are about one edge or vertex
    relations: tuple[Relation, ...] = ()  # its other items
    having: Expression | None = None  # aggregates stand in it as their columns
    order: tuple[tuple[str, bool], ...] = ()  # output columns, and whether each goes down
    aggregates: tuple[Aggregate, ...] = ()
    own_columns: tuple[tuple[str, int, Column], ...] = ()  # of a row's variables: key, variable and column
    order_positions: tuple[int, ...] = field(default=(), compare=False)

    @property
    def compares(self) -> bool:
        """Whether `where` asks anything that no mask on edges or vertices settles."""
        return bool(self.relations) or any(test.topic.role not in ("vertex", "edge") for test in self.tests)

    @property
    def pools(self) -> bool:
        return self.having is not None or bool(self.order)

    @property
    def pooled_topics(self) -> list[Topic]:
        return sorted({one.topic for one in self.aggregates})

    def only_where(self) -> "Clauses":
        return Clauses(self.where, self.tests, self.relations)
