"""Which input column holds amounts, and which says their currency."""

import polars as pl

from folty._analysis.answer import Answer
from folty._ingest.meaning.vocabulary import words_of
from folty._model.rows import Rows

_AMOUNTS = ({"amount", "amt", "betrag", "montant", "importe"}, {"value", "sum", "usd", "eur", "gbp"})
_CURRENCIES = {"currency", "ccy", "währung", "waehrung", "asset", "token", "symbol", "coin"}


def _candidates(answer: Answer) -> list[str]:
    """Best first: what the query adds up, and then what is headed like an amount, if the query names it."""
    reading, query = answer.network.reading, answer.question.query
    layout, weight = reading.layout, query.quantifiers[-1].weight
    names = [
        n for i, n in enumerate(reading.column_names) if i not in (layout.source, layout.target, *layout.time)
    ]
    summed = [one.column.name for one in query.clauses.aggregates if one.function == "sum" and one.column]
    summed += [weight.column] if weight and weight.column else []
    asked = {name.casefold() for name in query.edge_columns}
    headed = [name for words in _AMOUNTS for name in names if words & set(words_of(name))]
    return [
        *(name for one in summed for name in names if name.casefold() == one.casefold()),
        *sorted(headed, key=lambda name: name.casefold() not in asked),
    ]


def amount_columns(answer: Answer, found: Rows) -> pl.DataFrame:
    """For some evidence: its amounts and then their currencies, as far as the data has them."""
    if not len(found) or not (candidates := _candidates(answer)):
        return pl.DataFrame()
    cells = answer.cells(found)
    for name in candidates:
        amounts = answer.typed(cells.select(pl.nth(cells.columns.index(name))), found).to_series()
        if amounts.dtype.is_numeric():
            # Of two, as in "Amount Paid, Payment Currency", the nearest one after it is its own.
            place = cells.columns.index(name) + 0.25
            units = [i for i, n in enumerate(cells.columns) if n != name and _CURRENCIES & set(words_of(n))]
            nearest = sorted(units, key=lambda i: abs(i - place))[:1]
            return pl.DataFrame([amounts, *map(cells.to_series, nearest)])
    return pl.DataFrame()
