"""Earlier results in this network's terms: its vertex codes, and the times that each row covers."""

from fractions import Fraction

import numpy as np
import polars as pl

from folty._ingest.dataset import Reading
from folty._ingest.meaning import dates, numbers
from folty._ingest.meaning.vertices import as_keys
from folty._match.known import Known
from folty._model.edges import MAX_TIME, Array
from folty._model.errors import InputError, shown
from folty._model.question import EarlierResult, Question
from folty._model.rows import Rows
from folty._model.time import Duration, TimeScale
from folty._runtime.context import note

# The ' that csv and tsv put before what a spreadsheet would run.
_ESCAPE = r"""(^|[;,\t\r\n])'([\s"]*[=+\-@＝＋－＠])"""


def _unescaped(text: pl.Expr) -> pl.Expr:
    return text.str.replace(r"^'([\t\r])", "${1}").str.replace_all(_ESCAPE, "${1}${2}")


def _codes(cells: pl.Series, own: pl.DataFrame, result: EarlierResult) -> pl.DataFrame:
    """Each `cell` beside the `code` of each vertex that is written so."""
    cells = cells.unique()
    spellings = pl.DataFrame({"cell": cells, "key": as_keys(cells)})
    found = spellings.join(own, on="key")
    bare = _unescaped(pl.col("key"))
    if result.escaped and len(escaped := spellings.filter(bare != pl.col("key"))):
        found = pl.concat(
            [
                found,
                escaped.select("cell", bare=bare).join(own.with_columns(bare=bare), on="bare").drop("bare"),
            ]
        )
        for cell in found.filter(pl.col("key").n_unique().over("cell") > 1)["cell"].head(1):
            note(
                f"--known: {shown(cell)} in {result.name} could be an id with or without its ', so both are "
                "left out. Results in json or parquet tell them apart",
                "warning",
            )
    return found.select("cell", "code").unique()


def _stretches(result: EarlierResult, scale: TimeScale, duration: Duration) -> tuple[Array, Array]:
    """The first and last tick within a duration of each row's time, which may lie between ticks."""
    text = result.table["time"]
    try:
        if scale.kind == "date":
            found = dates.Datings(text).read()
            ticks, decimals, bad = found.ticks, found.decimals, found.bad
        else:
            plain = numbers.plain_spelling(text, False)
            (ticks, decimals), bad = numbers.scaled(plain), plain.is_null().to_numpy()
    except InputError:
        bad = np.ones(len(text), bool)
    if bad.any():
        raise InputError(
            f"--known: the time {shown(text[int(bad.argmax())])} in {result.name} is not a "
            f"{'date' if scale.kind == 'date' else 'number'}, as this network's times are"
        )
    reach = scale.seconds(duration) / scale.tick_seconds
    middle = ticks.astype(object) * (10**scale.decimals * reach.denominator)
    width, per_tick = reach.numerator * 10**decimals, reach.denominator * 10**decimals
    return -((width - middle) // per_tick), (middle + width) // per_tick


def bind_known(question: Question, reading: Reading, wide_ticks: Array | None) -> Known:
    schema = question.schema
    own = reading.vertices.keys().to_frame("key").with_row_index("code").select("key", "code")
    blocks = []
    for result in filter(lambda result: len(result.table), question.known):
        table = result.table.select(pl.nth(i).alias(key) for i, key in enumerate(schema.vertex_keys))
        codes, table = _codes(pl.concat(table.get_columns()), own, result), table.with_row_index("row")
        for key in schema.vertex_keys:
            table = table.join(codes, left_on=key, right_on="cell").drop(key).rename({"code": key})
        rows = Rows(**{key: table[key].to_numpy().astype(np.int32) for key in schema.vertex_keys})
        if schema.has("time"):
            begin, end = _stretches(
                result, reading.scale, question.query.duration or Duration(Fraction(), "s")
            )
            if wide_ticks is not None:
                begin, end = np.searchsorted(wide_ticks, begin), np.searchsorted(wide_ticks, end, "right") - 1
            begin, end = (
                bound.clip(-MAX_TIME - 1, MAX_TIME + 1).astype(np.int64)[table["row"].to_numpy()]
                for bound in (begin, end)
            )
            rows = rows.add(begin=begin, end=end)
        blocks.append(rows)
    # --distinct showed one arrangement of a set of vertices, and the others must not come back as new.
    as_sets = question.distinct and not schema.instances
    return Known.of(Rows.join([Rows.empty(*schema.vertex_keys), *blocks]), schema.level, as_sets)
