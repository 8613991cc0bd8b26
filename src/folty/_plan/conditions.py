"""A query's conditions as masks and integers, worked out once for each edge or vertex."""

from fractions import Fraction

import numpy as np

from folty._index.neighbourhoods import Neighbourhoods
from folty._match.problem import Comparison, Operand
from folty._model.clauses import Relation, Term
from folty._model.edges import Array
from folty._model.errors import UsageError, shown
from folty._model.expressions import Call, Column, spelled
from folty._model.query import Query, Weight
from folty._plan.attributes import Attributes
from folty._sql.aggregates import aggregate, summable
from folty._sql.errors import ConditionError
from folty._sql.evaluate import Lookup, comparable, evaluate, holds
from folty._sql.integers import holding, magnitude
from folty._sql.values import Values


class Conditions:
    def __init__(self, query: Query, attributes: Attributes, network: Neighbourhoods) -> None:
        self._query, self._attributes, self._network = query, attributes, network
        self.vertices: list[Array | None] = [None] * len(query.names)  # who may play each variable
        self.edges: list[Array | None] = [None] * len(query.pattern.parts)  # and which edges each part
        self.comparisons = list(map(self._comparison, query.clauses.relations))
        for test in query.clauses.tests:
            self._add_test(test)
        self.amounts = self._amounts()

    def _source(self, term: Term) -> tuple[Lookup, int]:
        attributes, of_vertices = self._attributes, term.topic.role == "vertex"

        def lookup(node: Column | Call) -> Values | None:
            if isinstance(node, Call):
                return None
            return attributes.of_vertices(node, self._network) if of_vertices else attributes.of_edges(node)

        return lookup, self._network.vertex_count if of_vertices else len(attributes.edges)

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

    def _comparison(self, relation: Relation) -> Comparison:
        terms = relation.left, relation.right
        if relation.later_by is None:
            left, right = (evaluate(term.expression, *self._source(term)) for term in terms)
        else:
            edges, scale = self._attributes.edges, self._attributes.reading.scale
            try:
                apart: Fraction = scale.seconds(relation.later_by) / scale.tick_seconds
            except UsageError as error:
                raise ConditionError(str(error), relation.left.expression.position) from None
            ticks = edges.ticks(edges.time)
            bound = (magnitude(ticks) + 1) * apart.denominator + abs(apart.numerator)
            ticks = holding(ticks, bound) * apart.denominator
            left, right = Values.exact(ticks), Values.exact(ticks + apart.numerator)
        keys = comparable(left, right, relation.left.expression.position)
        return Comparison(
            Operand(terms[0].topic, keys[0]), relation.operator, Operand(terms[1].topic, keys[1])
        )

    def _ones(self) -> Values:
        return Values.exact(np.ones(len(self._attributes.edges), np.int64))

    def _amounts(self) -> dict[str, Values]:
        amounts, nothing = {}, np.zeros(0, np.int64)
        for one in self._query.clauses.aggregates:
            amounts[one.name] = self._ones() if one.column is None else self._attributes.of_edges(one.column)
            try:
                aggregate(one.function, amounts[one.name].take(nothing), nothing, nothing, 0)
            except ConditionError as error:
                raise ConditionError(error.reason, one.column.position if one.column else 0) from None
        if weight := self._query.quantifiers[-1].weight:
            amounts["part"] = self._weights(weight)
        return amounts

    def _weights(self, weight: Weight) -> Values:
        if weight.column is None:
            return self._ones()
        column = Column(self._query.part_label(weight.part), weight.column, position=weight.position)
        values = self._attributes.of_edges(column)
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
