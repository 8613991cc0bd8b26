"""Amounts in different currencies are never added, ranked or compared, unless the user has said how."""

from collections.abc import Iterable, Iterator, Sequence

from folty._ingest.currencies import listed
from folty._ingest.doubts import Doubt, Unsettled, Way
from folty._ingest.table import spelling_among
from folty._model.clauses import Term
from folty._model.errors import shown
from folty._model.expressions import Column, walk
from folty._model.feature import Feature
from folty._model.query import Query
from folty._plan.attributes import Attributes


def check_query(attributes: Attributes, query: Query, features: Sequence[Feature] = ()) -> None:
    """A feature such as `max(p.amount)` is an amount too."""
    inputs: dict[str, str] = {}
    for one in features:
        if one.function in ("sum", "avg", "stddev", "min", "max") and (column := one.aggregate.column):
            inputs[one.name.casefold()] = inputs.get(column.name.casefold(), column.name)
    crossing = [inputs.get(name.casefold(), name) for name in across_rows(query)]
    # A share's whole ignores `where`, so no condition keeps its currencies apart.
    if (weight := query.quantifiers[-1].weight) and weight.column:
        check_currencies(attributes, [inputs.get(weight.column.casefold(), weight.column)], None)
    check_currencies(attributes, crossing, query.edge_columns)


def check_currencies(attributes: Attributes, across_rows: Iterable[str], named: Iterable[str] | None) -> None:
    """`named` are all the columns that are read, and `across_rows` those that are added, ranked or compared.

    Whoever names an amount's currency column is taken to keep the currencies apart, unless `named` is None.
    """
    currencies, columns = attributes.currencies, attributes.reading.column_names
    table = attributes.reading.tables[0]
    crossing, read = (
        {spelling_among(name, columns) for name in names} for names in (across_rows, named or ())
    )
    for amount, (units, is_settled) in currencies.units.items():
        if currencies.rates is not None:
            if amount in read | crossing and not is_settled:
                raise Unsettled([_whose_currency(amount, units)], table)
        elif amount in crossing and not read.intersection(units):
            for unit in units:
                if len(found := attributes.currencies_in(amount, unit)) > 1:
                    raise Unsettled([_mixed(amount, unit, sorted(found), is_settled, named is None)], table)


def _mixed(amount: str, unit: str, found: list[str], is_settled: bool, of_rows: bool) -> Doubt:
    text = (
        f"{shown(unit)} holds {listed(found)}, and the query would add, rank or compare {shown(amount)} "
        f"across them. A {'--where' if of_rows else 'condition'} on {shown(unit)} would keep them apart."
    )
    rates = {"rates": "FILE"} if is_settled else {"currency": "COLUMN", "rates": "FILE"}
    one_unit = Way("all amounts have one unit", {"currency": "none"})
    return Doubt(
        text, [Way("convert by a table of (currency, rate)", rates), one_unit], [amount, unit], one_unit.flags
    )


def _whose_currency(amount: str, units: tuple[str, ...]) -> Doubt:
    text = f"--rates needs the currency of {shown(amount)}, and nothing says which column holds it."
    return Doubt(text, [Way(f"{unit} does", {"currency": unit}) for unit in units], [amount, *units])


def across_rows(query: Query) -> Iterator[str]:
    """The columns that this query sets against those of other edges."""
    clauses = query.clauses
    yield from (
        one.column.name
        for one in clauses.aggregates
        if one.column and not one.column.end and not one.function.startswith("count")
    )
    for one in clauses.relations:
        if "vertex" not in (one.left.topic.role, one.right.topic.role):
            yield from (*_columns_of(one.left), *_columns_of(one.right))


def _columns_of(term: Term) -> Iterator[str]:
    return (node.name for node in walk(term.expression) if isinstance(node, Column) and not node.end)
