"""A query's conditions as masks and integers, worked out once for each edge or vertex."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Protocol

import numpy as np

from folty._index.neighbourhoods import Neighbourhoods
from folty._match.problem import Comparison, Operand, Problem
from folty._model.clauses import Aggregate, Relation, Term
from folty._model.edges import Array, Edges
from folty._model.errors import shown
from folty._model.expressions import Call, Column, spelled
from folty._model.query import Query, Weight
from folty._model.rows import Rows
from folty._plan.attributes import IDS, KEYS_OF
from folty._runtime import memory
from folty._sql.aggregates import aggregate, summable
from folty._sql.compare import comparable
from folty._sql.errors import ConditionError
from folty._sql.evaluate import Lookup, evaluate, holds
from folty._sql.values import Values

_BYTES_PER_VALUE = 16  # a result, and the operand before it


class Columns(Protocol):
    """Of a network, or of a tile."""

    @property
    def edges(self) -> Edges: ...
    def end_named(self, name: str) -> str | None: ...
    def of_edges(self, column: Column) -> Values: ...
    def of_vertices(self, column: Column, network: Neighbourhoods) -> Values: ...


def _by_shared_term(relations: tuple[Relation, ...]) -> list[list[Relation]]:
    groups: list[list[Relation]] = []
    for one in relations:
        if group := next((g for g in groups if {one.left, one.right} & {g[0].left, g[0].right}), None):
            group.append(one)
        else:
            groups.append([one])
    return groups


def checked_amounts(one: Aggregate, values: Values) -> Values:
    """If they are of a kind that this aggregate takes."""
    try:
        aggregate(one.function, values[:0], nothing := np.zeros(0, np.int64), nothing, 0)
    except ConditionError as error:
        raise ConditionError(error.reason, one.column.position if one.column else 0) from None
    return values


class Conditions:
    def __init__(self, query: Query, attributes: Columns, network: Neighbourhoods) -> None:
        self._query, self._attributes, self._network = query, attributes, network
        self.vertices: list[Array | None] = [None] * len(query.names)  # who may play each variable
        self.edges: list[Array | None] = [None] * len(query.pattern.parts)  # and which edges each part
        self.vertex_columns: dict[str, Values] = {}
        self.comparisons = [
            c for some in _by_shared_term(query.clauses.relations) for c in self._compared(some)
        ]
        for test in query.clauses.tests:
            self._add_test(test)
        self.amounts = self._amounts()
        for _, _, column in query.clauses.own_columns:
            self._of_vertices(column)

    def on_edges(self, problem: Problem, shared_rows: Array | None) -> Problem:
        """The problem with all that is known for each edge, and the vertices' columns."""
        amounts = Rows(**self.amounts, **({} if shared_rows is None else {"row": shared_rows}))
        return replace(
            problem,
            kept=tuple(self.edges),
            comparisons=tuple(self.comparisons),
            amounts=amounts,
            vertex_columns=self.vertex_columns,
        )

    def _of_vertices(self, column: Column) -> Values:
        if column.name not in self.vertex_columns:
            self.vertex_columns[column.name] = self._attributes.of_vertices(column, self._network)
        return self.vertex_columns[column.name]

    def of_edges(self, column: Column, as_keys: bool = False) -> Values:
        """Keys for an end's column are worked out for the vertices, which are far fewer than the edges."""
        attributes = self._attributes
        if not column.end and (end := attributes.end_named(column.name)):
            column = replace(column, name=IDS, end=end)
        if column.end:
            values = self._of_vertices(replace(column, name=KEYS_OF * as_keys + column.name))
            return values.take(getattr(attributes.edges, column.end))
        return attributes.of_edges(column)

    def _source(self, term: Term) -> tuple[Lookup, int]:
        is_vertex = term.topic.role == "vertex"
        read = self._of_vertices if is_vertex else self.of_edges
        count = self._network.vertex_count if is_vertex else len(self._attributes.edges)
        memory.require(_BYTES_PER_VALUE * count, "Working out the conditions")
        return lambda node: None if isinstance(node, Call) else read(node), count

    def _add_test(self, test: Term) -> None:
        (role, number), passing = test.topic, holds(test.expression, *self._source(test))
        if role in ("vertex", "edge"):
            masks = self.vertices if role == "vertex" else self.edges
            before = masks[number]
            masks[number] = (
                None if before is None and passing.all() else passing & (True if before is None else before)
            )
        else:
            self.comparisons.append(Comparison(Operand(test.topic, passing.astype(np.int64)), "=", None))

    def _compared(self, relations: list[Relation]) -> Iterator[Comparison]:
        """Terms of one kind get one scale, so that the two ends of a `between` bound the same keys."""
        terms = dict.fromkeys(term for relation in relations for term in (relation.left, relation.right))
        sides = {term: evaluate(term.expression, *self._source(term)) for term in terms}
        if len(relations) > 1 and len({values.kind for values in sides.values()}) > 1:
            yield from (comparison for relation in relations for comparison in self._compared([relation]))
            return
        position = relations[0].left.expression.position
        keys = dict(zip(sides, comparable(*sides.values(), position=position), strict=True))
        for left, operator, right in ((one.left, one.operator, one.right) for one in relations):
            yield Comparison(Operand(left.topic, keys[left]), operator, Operand(right.topic, keys[right]))

    def _ones(self) -> Values:
        return Values.exact(np.ones(len(self._attributes.edges), np.int64))

    def _amounts(self) -> dict[str, Values]:
        amounts = {
            one.name: checked_amounts(one, self.of_edges(one.column, one.function == "count_distinct"))
            if one.column
            else self._ones()
            for one in self._query.clauses.aggregates
        }
        if weight := self._query.quantifiers[-1].weight:
            amounts["weight"] = self._weights(weight)
        return amounts

    def _weights(self, weight: Weight) -> Values:
        if weight.column is None:
            return self._ones()
        column = Column(self._query.part_label(weight.part), weight.column, position=weight.position)
        values = self.of_edges(column)
        try:
            values = summable(values, "`by`")
        except ConditionError as error:
            raise ConditionError(error.reason, weight.position) from None
        data = np.where(values.missing, 0, values.data)
        if len(negative := np.flatnonzero(data < 0)):
            example = shown(values.take(negative[:1]).to_series()[0])
            raise ConditionError(
                f"a share of {spelled(column)} needs values that are not negative, and one is {example}. "
                "Drop such rows with --where",
                weight.position,
            )
        return Values.exact(data, values.decimals)
