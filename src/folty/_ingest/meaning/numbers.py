"""Numbers as people write them, to exact values."""

from decimal import Decimal
from functools import cached_property

import numpy as np
import polars as pl

from folty._ingest.meaning.findings import Marks
from folty._model.edges import Array

_PLAIN = r"^[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,2})?$"
_LIKE_THOUSANDS = r"^[+-]?[1-9][0-9]{0,2}\.[0-9]{3}$"
_MAX_CHARACTERS = 200


def _respelled(text: pl.Series, decimal: str, group: str) -> pl.Series:
    gap = f"[{group}'’ \u00a0\u202f]"
    # In India, only the last group has three digits.
    groups = rf"[1-9][0-9]{{0,2}}({gap}[0-9]{{3}})+|[1-9][0-9]?({gap}[0-9]{{2}})+{gap}[0-9]{{3}}"
    text = text.str.replace("−", "-", literal=True)
    grouped = text.str.contains(rf"^[+-]?({groups})([{decimal}][0-9]*)?$")
    text = text.str.replace_all(gap, "").zip_with(grouped, text)
    if decimal == ",":
        text = text.str.replace(".", "?", literal=True).str.replace(",", ".", literal=True)
    return _only_plain(text)


def _only_plain(text: pl.Series) -> pl.Series:
    readable = text.str.contains(_PLAIN) & (text.str.len_bytes() <= _MAX_CHARACTERS)
    return text if readable.all() else pl.select(pl.when(readable).then(text)).to_series()


def marks_of_plain(text: pl.Series) -> Marks:
    """Of cells that all read with a decimal point."""
    twofold = text.str.contains(_LIKE_THOUSANDS)
    points = int(text.str.contains(".", literal=True).sum())
    return Marks((0, points - int(twofold.sum())), text[twofold.arg_max() or 0] if twofold.any() else None)


class Numerals:
    """Text that may be numbers, with a decimal point or a decimal comma."""

    def __init__(self, text: pl.Series) -> None:
        self._text, self._plain = text, _only_plain(text)
        self._are_plain = self._plain.null_count() == text.null_count()

    @cached_property
    def _with_point(self) -> pl.Series:
        return self._plain if self._are_plain else _respelled(self._text, ".", ",")

    @cached_property
    def _with_comma(self) -> pl.Series:
        return _respelled(self._text, ",", ".")

    def plain(self, comma: bool) -> pl.Series:
        """Each cell as digits with a decimal point, or null."""
        return self._with_comma if comma else self._with_point

    def marks(self) -> Marks:
        if self._are_plain:
            return marks_of_plain(self._text)
        point, comma, empty = self._with_point, self._with_comma, self._text.null_count()
        twofold = self._text.filter(point != comma).head(1)
        unread = point.null_count() - empty, comma.null_count() - empty
        return Marks(unread, twofold[0] if len(twofold) else None)


def plain_spelling(text: pl.Series, decimal_comma: bool | None, column: str = "") -> pl.Series:
    """Each cell as digits with a decimal point, or null. The whole column decides what its marks mean."""
    numerals = Numerals(text)
    marks = numerals.marks()
    if (comma := marks.comma(decimal_comma)) is None:
        raise marks.question(f"in {column}, with numbers", column)
    return numerals.plain(comma)


def scaled(plain: pl.Series) -> tuple[Array, int]:
    """Plain spellings as whole numbers of 10^-decimals, with zero for a null, and those decimals."""
    plain = plain.fill_null("0").rechunk()
    exponents = plain.str.contains("[eE]").arg_true()
    if len(exponents):
        plain = plain.clone().scatter(exponents, [f"{Decimal(text):f}" for text in plain[exponents]])
    whole, fraction = plain.str.split_exact(".", 1).struct.unnest()
    fraction = fraction.fill_null("").str.strip_chars_end("0")
    decimals = int(fraction.str.len_bytes().max() or 0)  # type: ignore[arg-type]
    digits = whole.str.replace(r"^([+-]?)$", "${1}0") + fraction.str.pad_end(decimals, "0")
    return integers(digits), decimals


def integers(column: pl.Series) -> Array:
    """int64 where all fit, and Python integers where not."""
    small = column.cast(pl.Int64, strict=False)
    return (
        np.array([int(value) for value in column], object)
        if small.null_count()
        else small.to_numpy(writable=True)
    )
