"""--where: an SQL condition on one row."""

import re
from collections.abc import Iterator
from datetime import UTC, datetime

import polars as pl

from folty._ingest.meaning import numbers, vocabulary
from folty._ingest.meaning.dates import parse_dates
from folty._model.edges import Array
from folty._model.errors import UsageError, shown

_TOKEN = re.compile(
    r"""(?P<text>'(?:[^']|'')*')|"(?P<quoted>(?:[^"]|"")*)"|`(?P<ticked>[^`]*)`"""
    r"""|(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)|(?P<word>[^\W\d]\w*)(?P<call>\s*\()?|--|/\*|\S"""
)
# Anything else followed by a bracket is refused: Polars' SQL has aggregates, and can open other files.
_BEFORE_A_BRACKET = vocabulary.words(
    "and or not in between like ilike case when then else "
    "abs ceil ceiling floor round sign sqrt pow power exp ln log log10 log2 mod "
    "lower upper length char_length trim ltrim rtrim left right substr substring replace reverse concat "
    "starts_with ends_with strpos position regexp_like split_part coalesce ifnull nullif if greatest least "
    "cast try_cast date extract date_part strftime decimal varchar"
)
_BEYOND_ONE_ROW = {"select", "over", "exists", "with", "union", "values", "table", "--", "/*", ";", "$", "\\"}
_NUMBER = r"^[+-]?[0-9][0-9.,' ]*$"
_QUOTE_IT = ", so its values take single quotes"
_COMPARISON = re.compile(r"\s*[<>=!]+\s*")
_ORDERING = re.compile(r"(<=?|(?<!<)>=?|between)\s*$", re.IGNORECASE)
_MAX_LENGTH, _MAX_DEPTH = 10_000, 40


def _refuse(reason: str) -> UsageError:
    return UsageError(f"--where: {reason}")


class Condition:
    def __init__(self, text: str, names: list[str]) -> None:
        if len(text) > _MAX_LENGTH:
            raise _refuse(f"the condition is longer than the limit of {_MAX_LENGTH:,} characters")
        self._text, self._names = text, names
        depth = 0
        for token in _TOKEN.finditer(text):
            word = (token["word"] or token[0]).lower()
            if word in _BEYOND_ONE_ROW and self._column(token) is None:
                raise _refuse(f"a condition sees one row, so it cannot use {shown(word)}")
            if token["call"] and word not in _BEFORE_A_BRACKET:
                raise _refuse(
                    f"{word}() is not a function of one row: aggregates and subqueries are refused. "
                    "If it begins a column's name, put that name in double quotes"
                )
            depth += bool(token["call"]) + (word == "(") - (word == ")")
            if not 0 <= depth <= _MAX_DEPTH:
                raise _refuse("the brackets do not match, or are nested too deeply")
        self.columns = sorted(
            {c for token in _TOKEN.finditer(text) if (c := self._column(token)) is not None}
        )

    def _column(self, token: re.Match[str]) -> int | None:
        name = (
            token["ticked"]
            or (token["quoted"] or "").replace('""', '"')
            or (not token["call"] and token["word"])
        )
        # In DATE '2024-01-01' the word is a type, whatever the columns are called.
        if not name or (token["word"] and token.string[token.end() :].lstrip().startswith("'")):
            return None
        if name in self._names:
            return self._names.index(name)
        folded = [c for c, known in enumerate(self._names) if known.casefold() == name.casefold()]
        return folded[0] if len(folded) == 1 else None

    def _column_after(self, literal: re.Match[str]) -> int | None:
        """The column in `5 < amount`."""
        comparison = _COMPARISON.match(self._text, literal.end())
        other = comparison and _TOKEN.match(self._text, comparison.end())
        return self._column(other) if other else None

    def _pieces(self, frame: pl.DataFrame, whole_numbers: bool) -> Iterator[str]:
        """The condition with columns by number, and with dates where text is compared with a date."""
        on_dates, previous, end, latest = False, "", 0, None
        for token in _TOKEN.finditer(self._text):
            piece = token[0]
            if (token["number"] or token["text"]) and (column := self._column_after(token)) is not None:
                on_dates, latest = frame[str(column)].dtype == pl.Datetime, None
            if (column := self._column(token)) is not None:
                piece, latest = f'"{column}"', column
                on_dates = frame[str(column)].dtype == pl.Datetime
            elif token["number"] and on_dates and previous != ")":
                raise _refuse(f"a date cannot be compared with the number {piece}: write it as '2024-01-31'")
            elif token["number"] and whole_numbers:
                piece = "1"
            elif token["text"] and on_dates and previous not in ("date", "timestamp", "interval", ","):
                piece = _timestamp(piece)
            elif token["text"] and latest is not None and _ORDERING.search(self._text, 0, token.start()):
                cells = frame[str(latest)]
                if cells.dtype == pl.String and re.match(_NUMBER, piece[1:-1]):
                    why = _why_text(self._names[latest], cells).removesuffix(_QUOTE_IT)
                    raise _refuse(f"as text, '900' comes after '1000', so {piece} cannot be a bound.\n{why}.")
            on_dates = on_dates and token[0] != ")"
            yield self._text[end : token.start()] + piece
            previous, end = token[0].lower(), token.end()

    def holds(self, columns: dict[int, pl.Series]) -> Array:
        """For each row. A null, as in SQL, is not true."""
        frame = pl.DataFrame({str(column): cells for column, cells in columns.items()})
        if "*" in self._text:  # a product must not wrap around
            frame = frame.cast({pl.selectors.integer(): pl.Int128})
        try:
            # Polars refuses to compare text with an integer, but would compare it with 100.5 as text.
            probe, condition = (
                pl.sql_expr(f"({''.join(self._pieces(frame, whole))})") for whole in (True, False)
            )
            for name in condition.meta.root_names():
                if name not in frame.columns:
                    raise _refuse(
                        f"there is no column {shown(name)}. The columns are {', '.join(self._names)}; "
                        "put a name with spaces in double quotes, and text in single ones"
                    )
            frame.head(1).with_columns(result=probe)
            result = frame.with_columns(result=condition)["result"]
        except (pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
            texts = [
                _why_text(self._names[c], columns[c]) for c in self.columns if columns[c].dtype == pl.String
            ]
            hint = f"\n{'; '.join(texts)}." if texts else ""
            raise _refuse(f"{str(error).splitlines()[0].rstrip('.')}.{hint}") from None
        if result.dtype != pl.Boolean:
            raise _refuse(
                f"{shown(self._text)} is not true or false for a row: write a test, as in amount > 100"
            )
        return result.fill_null(False).to_numpy()


def _why_text(name: str, cells: pl.Series) -> str:
    odd = (~cells.str.contains(_NUMBER)).arg_true()
    if not len(odd):
        return f"{name} is text{_QUOTE_IT}"
    return f"{name} is text, as row {odd[0] + 1} holds {shown(cells[odd[0]])}: mend or empty such cells"


def _timestamp(literal: str) -> str:
    try:
        moment = datetime.fromisoformat(literal[1:-1])
        return f"TIMESTAMP '{moment.astimezone(UTC) if moment.tzinfo else moment:%Y-%m-%d %H:%M:%S.%f}'"
    except ValueError:
        raise _refuse(
            f"{literal} is compared with dates, so write it as '2024-01-31' or '2024-01-31 10:00'"
        ) from None


def as_datetimes(ticks: Array, decimals: int) -> pl.Series:
    micros = ticks * 10 ** (6 - decimals) if decimals <= 6 else ticks // 10 ** (decimals - 6)
    return pl.Series(micros.astype("int64")).cast(pl.Datetime("us"))


def typed(column: pl.Series, decimal_comma: bool | None, is_id: bool) -> pl.Series:
    """Numbers or dates if every cell is one, unless they are ids. An empty cell is null."""
    if column.dtype in (pl.Date, pl.Datetime):
        return column.cast(pl.Datetime("us", "UTC")).dt.replace_time_zone(None)
    if column.dtype != pl.String:
        return column.fill_nan(None) if column.dtype.is_float() else column
    column = column.replace("", None)
    if not is_id and vocabulary.is_date(column.drop_nulls().first() or ""):  # type: ignore[arg-type]
        found = parse_dates(column, "--where", None)
        if found.bad.sum() == column.null_count():
            return as_datetimes(found.ticks, found.decimals).scatter(column.is_null().arg_true(), None)
    try:
        plain = column if is_id else numbers.plain_spelling(column, decimal_comma)
    except numbers.AmbiguousNumbers as example:
        raise _refuse(
            f"in numbers such as {shown(example)}, the comma could be a decimal one or set off thousands"
        ) from None
    if is_id or plain.null_count() > column.null_count():
        return column
    exact = (plain.cast(dtype, strict=False) for dtype in (pl.Int64, pl.Int128))
    return next(
        (cells for cells in exact if cells.null_count() == plain.null_count()), plain.cast(pl.Float64)
    )
