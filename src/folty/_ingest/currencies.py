"""A network's currencies, and the rates of --rates."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import field, replace
from fractions import Fraction
from typing import Any

import numpy as np

from folty._ingest.column import roughly_coded
from folty._ingest.dataset import Reading
from folty._ingest.meaning.columns import given_column
from folty._ingest.meaning.currencies import Units, units_of_amounts, units_of_formula
from folty._ingest.tables.computed import definitions
from folty._ingest.where import RowExpression
from folty._model.errors import InputError, UsageError, shown
from folty._model.frozen import frozen
from folty._model.options import ReadOptions
from folty._sql.arithmetic import calculate
from folty._sql.casts import as_text
from folty._sql.values import Values


@frozen
class Currencies:
    units: dict[str, Units] = field(default_factory=dict)  # by column of amounts
    rates: dict[str, Fraction] | None = None

    @staticmethod
    def of(reading: Reading) -> Currencies:
        options, table = reading.options, reading.tables[0]
        if options.currency == "none":
            return Currencies()
        column = options.currency
        given = None if column is None else table.names[given_column(table, "currency", column)]
        units = units_of_amounts(table, set(reading.layout.columns), given)
        for name, sql in definitions(options.column):
            formula = RowExpression(sql, table.names, f"--column {name}").expression
            units |= {name: own} if (own := units_of_formula(formula, units)) else {}
        if options.rates is not None and not units:
            raise UsageError(
                f"--rates needs a column of amounts and one of currencies, and {reading.name} shows no such "
                "pair: name the second with --currency COLUMN"
            )
        return Currencies(units, None if options.rates is None else _read_rates(options))

    def converted_by(self, amount: str | None) -> str | None:
        """The column whose rates this one is multiplied by, if any."""
        units = self.units.get(amount or "")
        return units.columns[0] if units and units.is_settled and self.rates is not None else None

    def converted(self, amounts: Values, currencies: Values) -> Values:
        assert self.rates is not None
        if amounts.kind not in ("exact", "float"):
            return amounts
        keys = keys_of(currencies)
        places = keys.replace_strict(
            list(self.rates), range(len(self.rates)), default=-1, return_dtype=int
        ).to_numpy()
        if len(lacking := keys.filter((places < 0) & ~amounts.missing).unique().sort()):
            raise InputError(
                f"--rates has no rate for {listed(lacking)}: add each, or drop those rows with --where"
            )
        rates = Values.fractions(list(self.rates.values()))
        assert rates is not None
        return calculate("*", replace(amounts, written=None), rates.take(np.maximum(places, 0)))


def keys_of(currencies: Values) -> Any:
    """`usd` is `USD`, and `036` is `36`. An empty cell is a currency of its own, which is not known."""
    return as_text(currencies).data.fill_null("").str.to_uppercase().str.replace(r"^0+(\d+)$", "$1")


def currencies_in(amounts: Values, currencies: Values) -> set[str]:
    """Those of the rows that have an amount."""
    cells = as_text(currencies).data
    cells = cells if amounts.null is None else cells.filter(~amounts.null)
    return set(keys_of(Values.text(roughly_coded(cells).names)))


def listed(currencies: Iterable[str]) -> str:
    names = [shown(name) if name else "an empty cell" for name in currencies]
    return ", ".join(names[:8]) + f" and {len(names) - 8:,} more" * (len(names) > 8)


def _read_rates(options: ReadOptions) -> dict[str, Fraction]:
    from folty._ingest.side_tables import read_rates

    rates: dict[str, Fraction] = {}
    currencies, numbers = read_rates(options.rates, options)
    for currency, digits in zip(keys_of(currencies), numbers.data.tolist(), strict=True):
        number = Fraction(digits, 10**numbers.decimals)
        if rates.setdefault(currency, number) != number:
            raise InputError(f"--rates has two rates for {shown(currency)}: keep one")
    return rates
