"""Sorting `where`, `having` and `order by` into the forms that can be answered, and refusing the rest."""

import re
from typing import cast

from folty._language.parameters import Parameters, literal
from folty._model import expressions as sql
from folty._model.clauses import Aggregate, Clauses, Relation, Role, Term, Topic
from folty._model.errors import UsageError, fault, shown
from folty._model.expressions import Expression
from folty._model.query import Query
from folty._sql.names import AGGREGATES, PATH_FUNCTIONS
from folty._sql.parse import ParsedClauses, parse_clauses

# What people write out of habit, and the way out. These are looked for only in text that does not parse.
_HABITS = {
    r"\b(within|during)\s*[\d$]": "the window comes first, as in `a->b within 1d where ...`",
    r"\blimit\s+\d": "a query has no `limit`: give --limit N",
    r"\bgroup\s+by\b": "a query has no `group by`: each row of its leading `exists` variables is a group",
    r"(?<=\d)%\s*(\*|of\b|$)": "in a condition, % is the remainder: write 0.9 * pay.amount for 90% of it",
    r"(?<=\d),\d{3}\b(?![^(]*\))": "a number takes no separators: write 9000 for 9,000",
}


def _parsed(text: str, start: int, parameters: Parameters) -> ParsedClauses:
    try:
        return parse_clauses(text, start, lambda name, at: literal(parameters.value(text, name, at), at))
    except UsageError:
        unquoted = re.sub(r"'[^']*'|\"[^\"]*\"", lambda quoted: "_" * len(quoted[0]), text)
        for habit, way_out in _HABITS.items():
            if found := re.compile(habit, re.IGNORECASE).search(unquoted, start):
                raise fault(text, found.start(), way_out) from None
        raise


def _of_an_end(node: Expression) -> Expression | None:
    """SQL reads `pay.target.country` as a field of a record."""
    match node:
        case sql.Call("element", (sql.Column(str(edge), end, None) as column, sql.Literal(str(name)))) if (
            end.lower() in ("source", "target")
        ):
            return sql.Column(edge, name, end.lower(), position=column.position)
    return None


def read_clauses(query: Query, start: int, parameters: Parameters) -> Clauses:
    where, having, order = _parsed(query.text, start, parameters)
    where, having = (clause and sql.rewrite(clause, _of_an_end) for clause in (where, having))
    order = tuple((sql.rewrite(key, _of_an_end), descending) for key, descending in order)
    items = [_Where(query).item(item) for item in (() if where is None else sql.conjuncts(where))]
    pool = _Pool(query)
    having = None if having is None else pool.having(having)
    keys = tuple((pool.key(key), descending) for key, descending in order)
    return Clauses(
        where,
        tuple(item for item in items if isinstance(item, Term)),
        tuple(item for item in items if isinstance(item, Relation)),
        having,
        keys,
        tuple(pool.aggregates.values()),
        tuple(pool.own_columns.values()),
        tuple(key.position for key, _ in order),
    )


def read_aggregate(query: Query, call: sql.Call) -> Aggregate:
    (pool := _Pool(query)).key(sql.rewrite(call, _of_an_end))
    return next(iter(pool.aggregates.values()))


def _refusal(query: Query, node: Expression, reason: str) -> UsageError:
    return fault(query.text, node.position, reason)


def _edge_names(query: Query) -> str:
    names = [part.name for part in query.pattern.parts if part.name]
    part = query.pattern.parts[0]
    example = f"{query.end_name(part.source)}-[pay]->{query.end_name(part.target)}"
    return f"The named edges are {', '.join(names)}" if names else f"Name an edge as in {example}"


def _way_to_unmix(item: Expression) -> str:
    if not isinstance(item, sql.Comparison):
        return "Join comparisons between them with `and`. For `or`, run one query for each case"
    example = "`b.amount >= a.amount - 100` for `a.amount - b.amount <= 100`"
    for side in (item.left, item.right):
        match side:
            case sql.Arithmetic("/"):
                example = "`b.amount >= 0.9 * a.amount` for `b.amount / a.amount >= 0.9`"
            case sql.Call("abs"):
                example = (
                    "`b.amount between a.amount - 5 and a.amount + 5` for `abs(b.amount - a.amount) <= 5`"
                )
    return f"Keep each on its own side of one comparison, as in {example}"


def _is_time(term: Term) -> bool:
    column = term.expression
    return (
        term.topic.role != "vertex"
        and isinstance(column, sql.Column)
        and column.name.lower() == "time"
        and not column.end
    )


class _Where:
    def __init__(self, query: Query) -> None:
        self._query = query

    def item(self, item: Expression) -> Term | Relation:
        topics = self._topics(item)
        if len(topics) <= 1:
            return self._term(item)
        query, parts = self._query, self._query.pattern.parts
        places = {topic.number for topic in topics if topic.role != "vertex"}
        if sum(parts[place].negated for place in places) > 1:
            raise _refusal(query, item, "two `not` edges cannot be compared: neither is there")
        if len({t.number for t in topics if t.role in ("edge", "prev") and parts[t.number].hops}) > 1:
            raise _refusal(query, item, "two paths compare only through their ends: use first() or last()")
        if isinstance(item, sql.Comparison):
            if len(self._topics(item.left)) == len(self._topics(item.right)) == 1:
                return Relation(self._term(item.left), item.operator, self._term(item.right))
            sides = (
                (item.left, item.operator, item.right),
                (item.right, sql.MIRRORED[item.operator], item.left),
            )
            for side in sides:
                if relation := self._time_apart(*side):
                    return relation
        raise _refusal(query, item, f"this mixes edges or vertices. {_way_to_unmix(item)}")

    def _time_apart(self, difference: Expression, operator: str, length: Expression) -> Relation | None:
        """`b.time - a.time >= 10m` is `b.time >= a.time + 10m`."""
        if self._topics(length) or not (
            isinstance(difference, sql.Arithmetic) and difference.operator == "-"
        ):
            return None
        later, earlier = difference.left, difference.right
        if len(self._topics(later)) != 1 or len(self._topics(earlier)) != 1:
            return None
        # A bare number is a duration only between edges' own times.
        has_unit = any(isinstance(node, sql.DurationLiteral | sql.Interval) for node in sql.walk(length))
        if not (has_unit or all(_is_time(self._term(side)) for side in (later, earlier))):
            return None
        shifted = sql.Arithmetic("+", earlier, length, position=length.position)
        return Relation(self._term(later), operator, self._term(shifted))

    def _term(self, expression: Expression) -> Term:
        def bare(node: Expression) -> Expression | None:
            return node.arguments[0] if isinstance(node, sql.Call) and node.name in PATH_FUNCTIONS else None

        topic = min(self._topics(expression), default=Topic("edge", self._query.pattern.positive[0]))
        return Term(topic, sql.rewrite(expression, bare))

    def _topics(self, node: Expression) -> set[Topic]:
        query = self._query
        if isinstance(node, sql.Column):
            return {self.topic(node)}
        if isinstance(node, sql.Call) and node.name in AGGREGATES:
            raise _refusal(
                query,
                node,
                f"`where` is asked of one match, so {node.name.partition('_')[0]}() belongs in `having`",
            )
        topics = {topic for child in sql.children(node) for topic in self._topics(child)}
        if not (isinstance(node, sql.Call) and node.name in PATH_FUNCTIONS):
            return topics
        role, place = min(topics, default=("", 0))
        if (
            len(topics) != 1
            or len(node.arguments) > 1
            or role != "edge"
            or not query.pattern.parts[place].hops
        ):
            reason = f"{node.name}() takes a column of a named path, as in {node.name}(hop.amount)"
            raise _refusal(query, node, reason)
        return {Topic(cast(Role, node.name), place)}

    def topic(self, column: sql.Column) -> Topic:
        query, owner = self._query, column.qualifier
        if owner in query.names and column.end:
            raise _refusal(
                query, column, f"{owner} is a vertex, and has no {column.end}: write {owner}.{column.name}"
            )
        if owner in query.names:
            return Topic("vertex", query.names.index(owner))
        if owner is not None and (place := query.pattern.named(owner)) is not None:
            return Topic("edge", place)
        if owner is None and column.name in query.names:
            raise _refusal(query, column, f"{column.name} is a vertex: write {column.name}.id for its id")
        if owner is None:
            edge = next((part.name for part in query.pattern.parts if part.name), "pay")
            as_column = sql.spelled(sql.Column(edge, column.name))
            reason = f"say whose {shown(column.name)} this is, as in {as_column}; text takes single quotes"
        else:
            reason = f"{shown(owner)} is neither a variable nor a named edge"
        raise _refusal(query, column, f"{reason}. {_edge_names(query)}")


class _Pool:
    """The aggregates that `having` and `order by` mention, in that order."""

    def __init__(self, query: Query) -> None:
        self._query = query
        self.aggregates: dict[str, Aggregate] = {}
        self.own_columns: dict[str, tuple[str, int, sql.Column]] = {}

    def having(self, condition: Expression) -> Expression:
        def as_column(node: Expression) -> Expression | None:
            if isinstance(node, sql.Column) and node.qualifier in self._query.names:
                return sql.Column(None, self._own(node), position=node.position)
            if isinstance(node, sql.Column) or (isinstance(node, sql.Call) and node.name in PATH_FUNCTIONS):
                raise _refusal(
                    self._query,
                    node,
                    "`having` takes aggregates such as count(pay) and sum(pay.amount), and columns of a "
                    "row's variables. A condition on one edge belongs in `where`, and one on hits in the "
                    "quantifier",
                )
            if isinstance(node, sql.Call) and node.name in AGGREGATES:
                return sql.Column(None, self._aggregate(node), position=node.position)
            return None

        return sql.rewrite(condition, as_column)

    def key(self, key: Expression) -> str:
        if isinstance(key, sql.Call) and key.name in AGGREGATES:
            return self._aggregate(key)
        if isinstance(key, sql.Column) and key.qualifier is None:
            return key.name
        if isinstance(key, sql.Column) and key.qualifier in self._query.names:
            return self._own(key)
        reason = "`order by` takes an aggregate such as sum(pay.amount), or one of the answer's columns"
        raise _refusal(self._query, key, reason)

    def _own(self, column: sql.Column) -> str:
        query, key = self._query, sql.spelled(column)
        variable = _Where(query).topic(column).number
        if variable >= min(query.thresholds, default=len(query.names)):
            reason = f"a row does not name {column.qualifier}, so a condition on it belongs in `where`"
            raise _refusal(query, column, reason)
        return self.own_columns.setdefault(key, (key, variable, column))[0]

    def _aggregate(self, call: sql.Call) -> str:
        query, (term,), role = self._query, call.arguments, "edge"
        if isinstance(term, sql.Call) and term.name in ("first", "last"):
            role, (term,) = term.name, term.arguments
        match term:
            case sql.Column(None, owner) if call.name == "count":
                column = None
            case sql.Column(str(owner), _) as column if owner not in query.names:
                pass
            case _:
                raise _refusal(query, call, f"{_way_to_write(call.name)}. {_edge_names(query)}")
        place = query.pattern.named(owner)
        if place is None or query.pattern.parts[place].negated:
            what = "not a named edge" if place is None else "a `not` edge, which has no rows"
            raise _refusal(query, term, f"{shown(owner)} is {what}. {_edge_names(query)}")
        if role != "edge" and not query.pattern.parts[place].hops:
            raise _refusal(query, term, f"{role}() takes a column of a named path, and {owner} is one edge")
        words = call.name, role * (role != "edge"), owner, *((column.end, column.name) if column else ())
        aggregate = Aggregate(
            call.name, Topic(cast(Role, role), place), column, "_".join(filter(None, words))
        )
        if self.aggregates.setdefault(aggregate.name, aggregate) != aggregate:
            raise _refusal(
                query, call, f"two aggregates would both be called {aggregate.name}: rename an edge"
            )
        return aggregate.name


def _way_to_write(function: str) -> str:
    if function == "count_distinct":
        return (
            "write this as in count(distinct pay.source). To count a variable's vertices, write `atleast K x`"
        )
    return f"write this as in {function}(pay{'.amount' * (function != 'count')})"
