"""The amounts that a report or a drawing shows, with their currencies."""

from typing import NamedTuple

import numpy as np
import polars as pl

from folty._analysis.answer import Answer
from folty._ingest.currencies import keys_of
from folty._ingest.meaning.currencies import AMOUNT_WORDS
from folty._ingest.meaning.vocabulary import words_of
from folty._model.query import Query
from folty._model.rows import Rows
from folty._plan.attributes import Attributes
from folty._sql.casts import as_text

_SHOWN = (AMOUNT_WORDS[0], {"value", "sum", "usd", "eur", "gbp"})


class Amounts(NamedTuple):
    column: str
    currency: str | None = None
    is_open: bool = False  # which column holds its currency. Then nothing is added up
    has_rates: bool = False


def amounts_of(answer: Answer) -> Amounts | None:
    return usual_amounts(answer.network.attributes, answer.question.query)


def usual_amounts(attributes: Attributes, query: Query | None = None) -> Amounts | None:
    for name in _candidates(attributes, query):
        if attributes.of_input(name).kind in ("exact", "float"):
            units = attributes.currencies.units.get(name)
            if units is None or not units.is_settled:
                return Amounts(name, is_open=units is not None)
            return Amounts(name, units.columns[0], has_rates=attributes.currencies.rates is not None)
    return None


def _candidates(attributes: Attributes, query: Query | None) -> list[str]:
    """Best first: what the query adds up, and then what is headed like an amount, if the query names it."""
    reading, weight = attributes.reading, query.quantifiers[-1].weight if query else None
    aggregates = query.clauses.aggregates if query else ()
    names = [name for at, name in enumerate(reading.column_names) if at not in reading.layout.columns]
    summed = [one.column.name for one in aggregates if one.function == "sum" and one.column]
    summed += [weight.column] if weight and weight.column else []
    asked = {name.casefold() for name in (query.edge_columns if query else ())}
    headed = [name for words in _SHOWN for name in names if words & set(words_of(name))]
    return [
        *(name for one in summed for name in names if name.casefold() == one.casefold()),
        *sorted(headed, key=lambda name: name.casefold() not in asked),
        *attributes.currencies.units,
    ]


def with_amounts(answer: Answer, amounts: Amounts | None, evidence: Rows) -> Rows:
    """With `amount`, its `currency` and its `worth` at the rates, as text and as far as the data has them.

    `unit` is the same for `usd` and `USD`. `size` ranks the edges, unless that would set one currency
    against another.
    """
    if amounts is None or amounts.is_open or not len(evidence):
        return evidence
    attributes, positions = answer.network.attributes, answer.network.positions(evidence["edge"])
    numbers, *units = attributes.values_at(list(filter(None, (amounts.column, amounts.currency))), positions)
    texts, is_ranked = {"amount": numbers.to_series().cast(pl.String)}, True
    for unit in units:
        texts |= {"unit": (keys := keys_of(unit)), "currency": as_text(unit).data}
        is_ranked = amounts.has_rates or keys.filter(~numbers.missing).n_unique() <= 1
        if amounts.has_rates:
            numbers = attributes.currencies.converted(numbers, unit)
            texts["worth"] = numbers.to_series().cast(pl.String)
    sizes = {"size": np.where(numbers.missing, 0, abs(numbers.to_floats()))} if is_ranked else {}
    return evidence.add(**{key: text.to_numpy() for key, text in texts.items()}, **sizes)
