"""Numbers as people write them, to exact values."""

from decimal import Decimal

import numpy as np
import polars as pl

from folty._model.edges import Array

_PLAIN = r"^[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,2})?$"
_MAX_CHARACTERS = 200


class AmbiguousNumbers(Exception):
    """Every mark could be a decimal one, or set off thousands."""


def _respelled(text: pl.Series, decimal: str, group: str) -> pl.Series:
    groups = f"[{group}'’ \u00a0\u202f]"
    grouped = text.str.contains(rf"^[+-]?[1-9][0-9]{{0,2}}({groups}[0-9]{{3}})+([{decimal}][0-9]*)?$")
    text = text.str.replace_all(groups, "").zip_with(grouped, text)
    if decimal == ",":
        text = text.str.replace(".", "?", literal=True).str.replace(",", ".", literal=True)
    return _only_plain(text)


def _only_plain(text: pl.Series) -> pl.Series:
    readable = text.str.contains(_PLAIN) & (text.str.len_bytes() <= _MAX_CHARACTERS)
    return text if readable.all() else pl.select(pl.when(readable).then(text)).to_series()


def plain_spelling(text: pl.Series, decimal_comma: bool | None) -> pl.Series:
    """Each cell as digits with a decimal point, or null. The whole column decides what its marks mean."""
    plain = _only_plain(text)
    if plain.null_count() == text.null_count() and not decimal_comma:
        return plain
    text = text.str.replace("−", "-", literal=True)
    point, comma = _respelled(text, ".", ","), _respelled(text, ",", ".")
    if point.null_count() != comma.null_count() or point.equals(comma):
        return min(point, comma, key=pl.Series.null_count)
    if decimal_comma is None and text.str.contains(",", literal=True).any():
        raise AmbiguousNumbers(text.filter(point.ne_missing(comma))[0])
    return comma if decimal_comma else point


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
