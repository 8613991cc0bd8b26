"""Typed columns as text that no spreadsheet or terminal will act on."""

import json
import re
from collections.abc import Callable, Collection
from functools import wraps

import polars as pl

from folty._runtime.context import note, printable

_SIGN = r"[=+\-@＝＋－＠]"
# A spreadsheet may split on another separator than the file's, and then a cell begins after each of these.
_SPLIT = r";,\t\r\n"
_FORMULA = rf"""(?:^|[{_SPLIT}])[\s"]*{_SIGN}|^[\t\r]"""
_PIECE = re.compile(rf"[^{_SPLIT}]+")
_PLAIN_NUMBER = r"^[+-]?([0-9]+([.,][0-9]+)*\.?|[.,][0-9]+)([eE][+-]?[0-9]+)?$"
_STATISTICS = ("share", "precision", "recall", "mean", "std", "z", "p", "ratio", "low", "high", "q")
_VERTEX_LISTS = re.compile(r"witnesses|misses|via\d+")


def _nameless(work: Callable[[pl.Series], pl.Series]) -> Callable[[pl.Series], pl.Series]:
    """A Series' own methods take a name such as `^a.*$` for a pattern."""
    return wraps(work)(lambda column: work(column.alias("")).alias(column.name))


@_nameless
def without_times(column: pl.Series) -> pl.Series:
    """Dates in ISO 8601 and UTC, and text for the types that CSV and JSON lack. Numbers stay."""
    dtype = column.dtype
    if isinstance(dtype, pl.Datetime):
        return column.dt.convert_time_zone("UTC").dt.to_string("%Y-%m-%dT%H:%M:%S%.fZ")
    if dtype == pl.Duration:
        return column.dt.to_string("iso")
    if dtype == pl.Binary:
        return "0x" + column.bin.encode("hex")
    if dtype == pl.Object:
        return pl.Series(column.name, [None if cell is None else str(cell) for cell in column], pl.String)
    return column.cast(pl.String) if dtype in (pl.Categorical, pl.Enum) else column


@_nameless
def as_json(column: pl.Series) -> pl.Series:
    """Each cell's JSON. A decimal stays a number, with all its digits."""
    if column.dtype == pl.Decimal:
        return as_text(column).fill_null("null")
    cells = without_times(column).to_frame("c")
    try:
        return cells.select(
            pl.struct("c").struct.json_encode().str.slice(5).str.strip_suffix("}")
        ).to_series()
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException):
        return pl.Series(column.name, [json.dumps(cell, default=str) for cell in column.to_list()], pl.String)


def json_objects(table: pl.DataFrame, length: int, objects: Collection[str] = ()) -> pl.Series:
    """One for each row. The columns among `objects` hold JSON already. With no columns, each is `{}`."""
    if not table.width or not length:
        return pl.repeat("{}", length, dtype=pl.String, eager=True)
    members = [
        json.dumps(c.name, ensure_ascii=False) + ":" + (c if c.name in objects else as_json(c)).alias("")
        for c in table
    ]
    return pl.select("{" + pl.concat_str(members, separator=",") + "}").to_series()


@_nameless
def as_text(column: pl.Series) -> pl.Series:
    if column.dtype.is_nested():
        return as_json(column).scatter(column.is_null().arg_true(), None)
    text = without_times(column).cast(pl.String)
    return text.str.replace(r"(\.\d*[1-9])0+$|\.0+$", "${1}") if column.dtype == pl.Decimal else text


@_nameless
def defused(text: pl.Series) -> pl.Series:
    """With a leading ' where a spreadsheet would see a formula."""
    risky = text.str.contains(_FORMULA).fill_null(False)
    if not risky.any() or not (risky := risky & ~text.str.contains(_PLAIN_NUMBER).fill_null(True)).any():
        return text
    cells = text.filter(risky)
    safe = cells.replace({cell: _defused(cell) for cell in cells.unique()})
    if safe.equals(cells):
        return text
    note("cells that a spreadsheet would run as formulas have a leading '; --raw turns this off")
    return text.clone().scatter(risky.arg_true(), safe)


def _defused(cell: str) -> str:
    def piece(match: re.Match[str]) -> str:
        # A list of ids such as ["-1","-2"] must stay JSON that says the same.
        is_number = match.start() and re.match(_PLAIN_NUMBER, match[0].strip(' "]'))
        return "'" + match[0] if re.match(rf"""[\s"]*{_SIGN}""", match[0]) and not is_number else match[0]

    return "'" * cell.startswith(("\t", "\r")) + _PIECE.sub(piece, cell)


def for_people(column: pl.Series) -> list[str]:
    """One line for each cell, with control characters spelled out and statistics rounded."""
    if column.dtype.is_float() and column.name.partition("_")[0] in _STATISTICS:
        return ["" if x is None else f"{x:.1f}" if abs(x) >= 100 else f"{x:.3g}" for x in column]
    if column.dtype == pl.List and _VERTEX_LISTS.fullmatch(column.name):
        column = column.cast(pl.List(pl.String)).list.join(", ")
    return [one_line(cell or "") for cell in as_text(column)]


def one_line(text: str) -> str:
    return text if text.isprintable() else printable(text).replace("\n", "\\n")


def short(text: str, most: int) -> str:
    """Cut in the middle, since ids often differ only at their ends."""
    text = one_line(text)
    return text if len(text) <= most else f"{text[: most - most // 3 - 1]}…{text[-(most // 3) :]}"
