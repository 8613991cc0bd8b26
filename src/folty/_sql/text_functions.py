"""Functions of text, of the calendar and of nested values, by Polars' SQL.

That SQL can open files, so it only ever gets a known function's name around quoted constants and our own
column names.
"""

from collections.abc import Sequence

import polars as pl

from folty._sql.casts import NOUNS, as_text, cast, on_its_clock
from folty._sql.errors import Unfit
from folty._sql.series import from_series
from folty._sql.values import Values, common_length

# The kinds of the arguments, where they are not all text: t is text, n a whole number, d a date.
_ARGUMENTS = {
    "left": "tn",
    "right": "tn",
    "substr": "tnn",
    "substring": "tnn",
    "split_part": "ttn",
    "date_part": "td",
    "strftime": "dt",
}
_FORMS = {sign: f"{{0}} {sign} {{1}}" for sign in ("like", "ilike", "~", "~*")}
_FORMS |= {"trim": "trim(both {1} from {0})"}


def _argument(name: str, wanted: str, values: Values) -> pl.Series:
    if wanted == "t" and (values.kind in ("text", "null") or values.written is not None or name == "concat"):
        return as_text(values).data
    if wanted == "n" and values.kind in ("exact", "null") and not values.decimals:
        return values.to_series()
    if wanted == "d" and values.kind in ("date", "null"):
        return cast(on_its_clock(values), "timestamp", None, True).to_series().dt.replace_time_zone(None)
    if wanted == "d" and values.kind == "clock":
        return values.to_series()
    noun = {"t": "text", "n": "a whole number", "d": "a date"}[wanted]
    advice = ": use cast(… as text)" if wanted == "t" else ""
    raise Unfit(f"`{name}` takes {noun} here, not {NOUNS[values.kind]}{advice}")


def _constant(value: str | int) -> str:
    return "'" + value.replace("'", "''") + "'" if isinstance(value, str) else str(value)


def _element(whole: Values, key: Values) -> pl.Series:
    dtype, index = getattr(whole.data, "dtype", None), key.to_series().first()
    if whole.kind == "nested" and isinstance(dtype, pl.Struct) and isinstance(index, str):
        if index in whole.data.struct.fields:
            return whole.data.struct.field(index)
        raise Unfit(f"there is no such field. The fields are {', '.join(whole.data.struct.fields)}")
    if whole.kind == "nested" and isinstance(dtype, pl.List | pl.Array) and key.kind == "exact":
        places = key.to_series().cast(pl.Int64).replace(0, None)
        lists = whole.data.cast(pl.List(dtype.inner))
        return lists.list.get(places - (places > 0).cast(pl.Int64), null_on_oob=True)
    raise Unfit("only a list has numbered parts, and only a record has named ones")


def _by_sql(name: str, arguments: Sequence[Values]) -> pl.Series:
    kinds = _ARGUMENTS.get(name, "t" * len(arguments))
    length, columns, terms = common_length(arguments), {}, []
    for place, (wanted, values) in enumerate(zip(kinds, arguments, strict=False)):
        series = _argument(name, wanted, values)
        is_subject = place == (name == "date_part")
        if len(series) == 1 and not is_subject and isinstance(series[0], str | int):
            terms.append(_constant(series[0]))
        else:
            columns[f"c{place}"] = series if len(series) == length else series.new_from_index(0, length)
            terms.append(f"c{place}")
    form = _FORMS.get(name) if len(terms) == 2 else None
    sql = form.format(*terms) if form else f"{name}({', '.join(terms)})"
    return pl.DataFrame(columns).with_columns(result=pl.sql_expr(sql))["result"]


def call_polars(name: str, arguments: Sequence[Values]) -> Values:
    try:
        return from_series(_element(*arguments) if name == "element" else _by_sql(name, arguments))
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
        raise Unfit(f"`{name}`: {str(error).splitlines()[0].rstrip('.:')}") from None
