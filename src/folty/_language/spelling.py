"""A query in its full written form, which parses back to the same query."""

from fractions import Fraction

from folty._model import expressions as sql
from folty._model.query import Group, Quantifier, Query, Universe, Weight
from folty._model.time import decimal_text


def share_text(share: Fraction) -> str:
    percent = decimal_text(share * 100)
    return f"{percent}%" if Fraction(percent) == share * 100 else str(share)


def pattern_text(query: Query) -> str:
    def text(member: int | Group, in_chain: bool) -> str:
        if isinstance(member, int):
            return query.part_text(member)
        joined = (" then " if member.ordered else " and ").join(
            text(m, member.ordered) for m in member.members
        )
        return f"({joined})" if in_chain else joined

    return text(query.pattern.layout, False)


def universe_text(query: Query, universe: Universe) -> str:
    sets = " & ".join(f"{direction.set_name}({query.names[owner]})" for direction, owner in universe.sets)
    return " - ".join([sets, *(query.names[variable] for variable in universe.minus)])


def weight_text(query: Query, weight: Weight) -> str:
    name = query.part_label(weight.part)
    return name if weight.column is None else sql.spelled(sql.Column(name, weight.column))


def _quantifier_text(query: Query, quantifier: Quantifier) -> str:
    words = ["exists"] if quantifier.kind == "exists" else []
    if quantifier.kind == "forall":
        words += ["forall", share_text(quantifier.share)]
    if quantifier.weight:
        words += ["by", weight_text(query, quantifier.weight)]
    if quantifier.kind == "atleast" or quantifier.atleast > 1:
        words += ["atleast", str(quantifier.atleast)]
    words.append(quantifier.name)
    if quantifier.universe:
        words += ["in", universe_text(query, quantifier.universe)]
    return " ".join(words)


def pooled_text(query: Query, expression: sql.Expression) -> str:
    """An expression on output columns, with aggregates as they are written."""
    calls: dict[sql.Column, sql.Expression] = {
        sql.Column(None, key): c for key, _, c in query.clauses.own_columns
    }
    for one in query.clauses.aggregates:
        role, place = one.topic
        term = one.column or sql.Column(None, query.part_label(place))
        calls[sql.Column(None, one.name)] = sql.Call(
            one.function, (term if role == "edge" else sql.Call(role, (term,)),)
        )
    return sql.spelled(sql.rewrite(expression, lambda n: calls.get(n) if isinstance(n, sql.Column) else None))


def order_text(query: Query) -> str:
    keys = (pooled_text(query, sql.Column(None, name)) + " desc" * down for name, down in query.clauses.order)
    return ", ".join(keys)


def query_text(query: Query) -> str:
    clauses = query.clauses
    head = ", ".join(_quantifier_text(query, quantifier) for quantifier in query.quantifiers)
    endings = {
        "during" if query.during else "within": query.duration,
        "gap": query.gap,
        "where": clauses.where and sql.spelled(clauses.where),
        "having": clauses.having and pooled_text(query, clauses.having),
        "order by": order_text(query),
    }
    return " ".join(
        [f"{head}: {pattern_text(query)}", *(f"{k} {text}" for k, text in endings.items() if text)]
    )
